"""The result of `genemoment calibrate`, as the report shows it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from genemoment.plot.diagnostics import calibration_drawing
from genemoment.plot.saving import save
from genemoment.results.folder import Results, read_table
from genemoment.results.run_file import read_record


@dataclass(frozen=True)
class Calibration:
    summary: pd.DataFrame
    draws: pd.DataFrame

    @classmethod
    def read(cls, results: Results) -> "Calibration | None":
        """The folder's calibration, or None if an upstream rule has since rebuilt an input."""
        record = read_record(results.folder / "calibration.json")
        if record and record["inputs"] != results.run["inputs"]:
            return None
        summary = read_table(results.path("calibration.tsv"), ["analysis", "kind", "rate"])
        draws = read_table(results.path("calibration_draws.tsv.gz"), ["analysis", "p_value"])
        return cls(summary, draws)

    def of(self, analysis: str) -> "Calibration":
        tables = (self.summary, self.draws)
        return Calibration(*(table[table["analysis"] == analysis] for table in tables))


def write_calibration_figure(draws: pd.DataFrame, path: Path | str) -> None:
    """Save the QQ plot of the simulated null p-values, one panel for each analysis."""
    save(calibration_drawing(draws), [Path(path)])
