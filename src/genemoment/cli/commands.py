"""One function for each command. Each yields the lines to print."""

import argparse
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from genemoment.cli.from_flags import example_settings, input_settings
from genemoment.errors import InputError
from genemoment.launch.starting import Execution, run_workflow
from genemoment.pipeline import WORKFLOW, Settings
from genemoment.pipeline.plan import Plan
from genemoment.pipeline.replacing import replaced_lines
from genemoment.results.run_file import changed_inputs, changed_versions, read_record, versions


def run(arguments: argparse.Namespace) -> Iterator[str]:
    yield from _scan(input_settings(arguments), arguments)


def example(arguments: argparse.Namespace) -> Iterator[str]:
    yield from _scan(example_settings(arguments), arguments)


def calibrate(arguments: argparse.Namespace) -> Iterator[str]:
    settings = input_settings(arguments)
    plan = Plan(settings)
    yield from _changes(plan, arguments)
    calibrating = settings | {"calibration": settings["calibration"] | {"always": True}}
    if not run_workflow(calibrating, ["calibrate"], _execution(arguments)):
        return
    yield from _lines(plan.path("calibration.txt"))
    yield f"Rates: {plan.path('calibration.tsv')}"
    yield f"QQ plot: {plan.path('calibration.svg')}"
    # The report of a finished run gains the calibration; no run is started for its sake.
    if os.path.exists(plan.stamp("merge")) and run_workflow(settings, [], _execution(arguments)):
        yield f"Report: {plan.path('report.html')}"


def study(arguments: argparse.Namespace) -> Iterator[str]:
    plan = Plan(example_settings(arguments))
    if run_workflow(plan.settings, ["study"], _execution(arguments)):
        yield from _lines(plan.path("study", "summary.txt"))
        yield f"Tables and figures: {plan.path('study')}"


def check(arguments: argparse.Namespace) -> Iterator[str]:
    from genemoment.cli.check import checked_lines

    yield from checked_lines(input_settings(arguments), _execution(arguments))


def init(arguments: argparse.Namespace) -> Iterator[str]:
    folder = arguments.folder
    copies = {"starter.yaml": folder / "config.yaml", "README.md": folder / "config.md"}
    for target in copies.values():
        if os.path.lexists(target):
            raise InputError(f"{target} exists already, and is left as it is.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, target in copies.items():
        shutil.copyfile(WORKFLOW / "config" / name, target)
    yield f"Wrote {folder / 'config.yaml'}. Fill in your files and columns, as config.md explains."


def merge(arguments: argparse.Namespace) -> Iterator[str]:
    from genemoment.api.merging import merge_folders

    yield from merge_folders(
        arguments.folders,
        arguments.out,
        [] if arguments.no_combine else arguments.replicates,
        arguments.at_least,
        arguments.distinct_samples,
    )


def plot(arguments: argparse.Namespace) -> Iterator[str]:
    from genemoment.api.figures import draw_everything, draw_groups

    if arguments.groups:
        yield from draw_groups(
            arguments.folder, arguments.groups, arguments.analysis, arguments.out
        )
    elif arguments.analysis or arguments.out:
        raise InputError("--analysis and --out are for the figures of --groups. Name the groups.")
    else:
        yield from draw_everything(arguments.folder)
        yield f"Figures: {arguments.folder / 'figures'}"
        yield f"Report: {arguments.folder / 'report.html'}"


def _execution(arguments: argparse.Namespace) -> Execution:
    return Execution(arguments.cores, arguments.slurm, arguments.snakemake)


def _scan(settings: Settings, arguments: argparse.Namespace) -> Iterator[str]:
    plan = Plan(settings)
    said = _changes(plan, arguments)
    yield from [*replaced_lines(settings), *said]
    earlier = _earlier_run(plan, arguments)
    finished = run_workflow(settings, [], _execution(arguments))
    if finished and all(map(os.path.exists, plan.results)):
        if earlier and (now := read_record(Path(plan.path("run.json")))):
            changed = changed_versions(earlier[1], now["versions"], earlier[0])
            yield from (line for line in changed if line not in said)
        yield from json.loads(Path(plan.closing).read_bytes())
        yield f"Table: {Path(settings['out'], 'groups.tsv')}"
        yield f"Report: {Path(settings['out'], 'report.html')}"


def _earlier_run(plan: Plan, arguments: argparse.Namespace) -> tuple[Path, dict[str, Any]] | None:
    """The run that is being repeated, or else the folder's last run."""
    for path in (getattr(arguments, "config", None), Path(plan.path("run.json"))):
        if path and (record := read_record(path)):
            return path, record
    return None


def _changes(plan: Plan, arguments: argparse.Namespace) -> list[str]:
    if not (earlier := _earlier_run(plan, arguments)):
        return []
    path, record = earlier
    # The versions of jobs in a conda environment are known only once they have run.
    known = {} if {"conda", "--use-conda"} & set(arguments.snakemake) else versions()
    return changed_inputs(record, plan.checksums(), path) + changed_versions(record, known, path)


def _lines(path: str) -> list[str]:
    file = Path(path)
    return file.read_text(encoding="utf-8").splitlines() if file.exists() else []
