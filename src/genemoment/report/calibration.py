"""The result of `genemoment calibrate`, as the report shows it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from genemoment.report.drawing.canvas import INK, PAIR, Figure, Symbol, fitted
from genemoment.report.drawing.gallery import save
from genemoment.report.drawing.plot import WIDTH, Axis, linear_axis, minus_log, new_plot
from genemoment.report.figures.diagnostics import CHANCE, chance_plot, qq_coordinates
from genemoment.results.folder import Results, read_table
from genemoment.results.run_file import read_record

_SERIES = {
    "p_max": ("Maximum", Symbol("#56B4E9", "triangle", 1.6)),
    "p_sum": ("Sum", Symbol("#E69F00", "square", 1.5)),
    "p_value": ("Reported p-value", Symbol(INK, "circle", 1.7)),
}
_POINTS_PER_SERIES = 300
_ALTERNATIVES = {"one_gene": "One gene", "many_genes": "Many small effects"}


@dataclass(frozen=True)
class Calibration:
    summary: pd.DataFrame
    draws: pd.DataFrame

    @classmethod
    def read(cls, results: Results) -> "Calibration | None":
        """None if an upstream rule has since rebuilt an input."""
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
    save(calibration_plot(draws), Path(path))


def calibration_plot(draws: pd.DataFrame) -> Figure:
    figure = Figure(WIDTH, 0)
    for name, nulls in draws[draws["kind"] == "null"].groupby("analysis", sort=False):
        title = f"{fitted(str(name), 180)}: {len(nulls):,} simulated null tests"
        plot = chance_plot(minus_log(nulls[list(_SERIES)].min(axis=1)), title, figure)
        # Every point of the tail, and ever fewer towards p = 1, where they would overlap.
        shown = np.unique(np.geomspace(1, len(nulls), _POINTS_PER_SERIES).round().astype(int)) - 1
        for column, (_, symbol) in _SERIES.items():
            expected, observed = qq_coordinates(nulls[column])
            plot.dots(expected[shown], observed[shown], symbol)
        plot.legend([CHANCE, *_SERIES.values()])
    figure.height = max(figure.height, 1)
    return figure


def power_plot(summary: pd.DataFrame) -> Figure:
    """Power against effect size, at the laxest and the strictest level that was measured."""
    power = summary[summary["kind"] == "power"].sort_values("effect")
    laxest, strictest = power["level"].max(), power["level"].min()
    label = "Effect: share explained of what the other genes leave"
    plot = new_plot(
        _in_percent(linear_axis(label, [0, *(1.05 * power["effect"])], margin=0)),
        _in_percent(linear_axis("Effects detected", [0, 1.03], margin=0)),
        f"Solid: p at most {laxest:g}. Dashed: p at most {strictest:g}",
    )
    for scenario, symbol in zip(_ALTERNATIVES, PAIR, strict=True):
        for level, dashed in [(laxest, False), (strictest, True)]:
            curve = power[(power["scenario"] == scenario) & (power["level"] == level)]
            plot.lines(curve["effect"], curve["rate"], symbol.colour, width=1.4, dashed=dashed)
            plot.dots(curve["effect"], curve["rate"], symbol)
    plot.legend(list(zip(_ALTERNATIVES.values(), PAIR, strict=True)))
    return plot.figure


def _in_percent(axis: Axis) -> Axis:
    return replace(axis, ticks=[(at, f"{100 * at:.3g}%") for at, _ in axis.ticks])
