"""Everything that a result folder offers to people."""

from functools import partial
from pathlib import Path

from genemoment.report.calibration import Calibration
from genemoment.report.gallery import Gallery
from genemoment.report.page import page_content, render_page
from genemoment.report.parallel import run_all
from genemoment.report.terminal import closing_lines
from genemoment.report.workbook import write_workbook
from genemoment.results.folder import Results
from genemoment.wording.stories import answers


def write_report(
    folder: Path | str,
    calibrated: bool = False,
    into: Path | None = None,
    *,
    cores: int = 1,
    every_figure: bool = False,
) -> list[str]:
    """Write report.html, results.xlsx and figures/ for a result folder, by default into it.

    Returns the lines that tell the terminal the same.
    """
    results = Results(folder)
    into = into or results.folder
    calibration = Calibration.read(results) if calibrated else None
    found, gallery = answers(results), Gallery(into / "figures", results.analyses)
    content = page_content(results, found, gallery, calibration, every_figure)
    rates = calibration.summary if calibration else None
    workbook = partial(write_workbook, into / "results.xlsx", results, found, rates)
    run_all([workbook, *gallery.tasks()], cores)
    gallery.embed()
    (into / "report.html").write_text(render_page(content, gallery), encoding="utf-8")
    return closing_lines(results, found)
