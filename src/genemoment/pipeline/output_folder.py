"""The result folder: what a run writes there, and when it may."""

import os
import re
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from genemoment.errors import InputError
from genemoment.inputs.record import examples
from genemoment.results.run_file import read_record
from genemoment.storage import FORMAT_VERSION

WORK = ".genemoment"
FINISHED = "finished"
LOGS = "logs"
PLOTS = "plots"
"""The figures that the user asked for or made. No run touches them."""
RESULTS = (
    *("groups.tsv", "genes.tsv", "comparison.tsv", "replicates.tsv", "run.json"),
    *("findings.tsv", "scores", "report.html", "results.xlsx", "figures"),
    *("gene_changes.tsv", "sample_quality.tsv"),
)
CALIBRATION = (
    *("calibration.tsv", "calibration.svg", "calibration.txt"),
    *("calibration_draws.tsv.gz", "calibration.json"),
)
_WRITTEN_SINCE = {"findings.tsv": 2, "scores": 2, "gene_changes.tsv": 3, "sample_quality.tsv": 3}
"""Format versions. Beside the results of an earlier one, such a file is the user's own."""
_WRITTEN = (*RESULTS, *CALIBRATION, "plot_data", "study")
_STEP = re.compile(r"(\w+-)?[0-9a-f]{12}")


def refuse_overwriting(folder: Path, inputs: Iterable[str]) -> None:
    """Refuse a folder in which a result's name is taken by the user's own file, or by an input."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and the results need a folder.")
    taken = [name for name in _WRITTEN if os.path.lexists(folder / name)]
    for path in inputs:
        if any(Path(path).resolve().is_relative_to((folder / name).resolve()) for name in taken):
            raise InputError(f"The results would replace the input {path}. Choose another folder.")
    if _holds_a_run(folder):
        version = (read_record(folder / "run.json") or {}).get("format_version", FORMAT_VERSION)
        taken = [name for name in taken if _WRITTEN_SINCE.get(name, 1) > version]
    if taken:
        raise InputError(
            f"{folder} already has {taken[0]}, which no run wrote and this one may replace. "
            "Choose another folder."
        )


def rescue_figures(folder: Path) -> list[str]:
    """Move the user's own files out of figures/, which a run replaces whole, and say so."""
    page, figures = folder / "report.html", folder / "figures"
    if not (page.is_file() and figures.is_dir()):
        return []
    linked = {name.decode() for name in re.findall(rb'"figures/([\w.-]+)"', page.read_bytes())}
    own = [path for path in figures.iterdir() if path.name not in linked and path.name[0] != "."]
    for path in own:
        target = folder / PLOTS / path.name
        target.parent.mkdir(exist_ok=True)
        while os.path.lexists(target):
            target = target.with_stem(f"{target.stem}_")
        path.rename(target)
    names = examples(sorted(path.name for path in own))
    return (
        [f"Moved to {folder / PLOTS}, as a run replaces all of figures/: {names}."] if own else []
    )


def drop_other_work(batches: Collection[Path]) -> None:
    """Delete the cohorts and batches of earlier configs, beside these. Their tests are kept."""
    cohorts = {batch.parent for batch in batches}
    for place in {*cohorts, *(cohort.parent for cohort in cohorts)}:
        for path in set(place.iterdir()) - cohorts - set(batches):
            if _STEP.fullmatch(path.name) and path.is_dir():
                shutil.rmtree(path, ignore_errors=True)


def _holds_a_run(folder: Path) -> bool:
    records = (read_record(folder / name) or {} for name in ("run.json", "calibration.json"))
    return (folder / WORK).is_dir() or any("inputs" in record for record in records)
