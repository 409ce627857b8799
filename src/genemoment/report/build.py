"""Everything that a result folder offers to people."""

from pathlib import Path

from genemoment.report.calibration import Calibration
from genemoment.report.drawing import Gallery
from genemoment.report.page import render_page
from genemoment.report.results import Results
from genemoment.report.workbook import write_workbook


def write_report(folder: Path | str, calibrated: bool = False) -> None:
    """Write report.html, results.xlsx and figures/ from the tables of a result folder."""
    results = Results(folder)
    calibration = Calibration.read(results) if calibrated else None
    page = render_page(results, Gallery(results.folder / "figures"), calibration)
    (results.folder / "report.html").write_text(page, encoding="utf-8")
    write_workbook(results.folder / "results.xlsx", results, calibration and calibration.summary)
