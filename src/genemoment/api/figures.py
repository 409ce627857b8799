"""Figures for a finished folder, on request."""

from collections.abc import Sequence
from pathlib import Path

from genemoment.errors import InputError
from genemoment.launch.lock import locked
from genemoment.pipeline.costs import available_cores
from genemoment.pipeline.output_folder import PLOTS, WORK, rescue_figures
from genemoment.plot.forest import programmes_forest
from genemoment.plot.lookup import answer_of, group_row
from genemoment.report.build import write_report
from genemoment.report.gallery import Gallery
from genemoment.report.illustrating import group_figures
from genemoment.report.parallel import run_all
from genemoment.report.terminal import group_line
from genemoment.results.folder import Results
from genemoment.storage import staged


def draw_groups(
    folder: Path, groups: Sequence[str], analyses: Sequence[str] | None, out: Path | None
) -> list[str]:
    """Save a forest plot of these groups, and the two figures of each.

    By default they are drawn for every analysis that tested them. Returns lines that give each
    group's result, and then the files.
    """
    results, faults, lines = Results(folder), list[InputError](), list[str]()
    answers = [answer_of(results, name) for name in analyses or results.analyses]
    chosen = {answer.summary.name: list[object]() for answer in answers}
    for group in groups:
        faults.clear()
        for answer in answers:
            try:
                chosen[answer.summary.name].append(
                    group_row(answer, _with_collection(group, results))
                )
            except InputError as fault:
                faults.append(fault)
                lines.append(f"{answer.summary.name}: {fault}")
        if len(faults) == len(answers):
            raise faults[0]
    gallery = Gallery(out or folder / PLOTS, results.analyses)
    for answer in answers:
        if rows := chosen[answer.summary.name]:
            gallery.add(answer.summary.name, "groups", programmes_forest(answer, rows))
        for row in rows:
            group_figures(results, answer, row, gallery)
            lines.append(f"{answer.summary.name}: {group_line(answer, row)}")
    run_all(gallery.tasks(), available_cores())
    return lines + [str(path) for exhibit in gallery.exhibits for path in gallery.paths(exhibit)]


def _with_collection(name: str, results: Results) -> str | tuple[str, str]:
    """The command takes `collection:group` for a name that several collections have."""
    collection, _, group = name.partition(":")
    names = results.groups
    if ((names["collection"] == collection) & (names["group"] == group)).any():
        return collection, group
    return name


def draw_everything(folder: Path) -> list[str]:
    """Write the report again, with the figures of every finding and analysis."""
    results = Results(folder)
    calibrated = (folder / "calibration.tsv").exists() and "inputs" in results.run
    (folder / WORK).mkdir(exist_ok=True)
    with locked(folder), staged(folder) as scratch:
        moved = rescue_figures(folder)
        write_report(folder, calibrated, scratch, cores=available_cores(), every_figure=True)
    return moved
