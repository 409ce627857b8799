"""Everything that a result folder offers to people."""

from pathlib import Path

from genemoment.report.calibration import Calibration
from genemoment.report.drawing.gallery import Gallery
from genemoment.report.page import render_page
from genemoment.report.workbook import write_workbook
from genemoment.results.folder import Results
from genemoment.wording.stories import answers


def write_report(folder: Path | str, calibrated: bool = False, into: Path | None = None) -> None:
    """Write report.html, results.xlsx and figures/ for a result folder, by default into it."""
    results = Results(folder)
    into = into or results.folder
    calibration = Calibration.read(results) if calibrated else None
    found = answers(results)
    page = render_page(results, found, Gallery(into / "figures"), calibration)
    (into / "report.html").write_text(page, encoding="utf-8")
    write_workbook(
        into / "results.xlsx", results, found, calibration.summary if calibration else None
    )
