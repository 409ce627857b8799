"""The heat map of a finding's leading genes."""

import numpy as np
import pandas as pd

from genemoment.arrays import Floats
from genemoment.report.drawing.canvas import MINUS, PAIR, Figure, colours, fitted, text_width
from genemoment.report.drawing.plot import WIDTH, number
from genemoment.report.figures.splits import arm_rows, level_rows, outcome_values
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.phrases import outcome_name

GENES = 15
_REACH = 2.5
_ROW, _GAP = 11.5, 4
_SQUARES = [symbol._replace(shape="square") for symbol in PAIR]


def leading_heat_map(
    summary: AnalysisSummary, genes: pd.DataFrame, score: Floats, title: str
) -> tuple[Figure, str]:
    """The figure and its caption. `genes` holds standardised expression, a column a sample."""
    names = [fitted(str(name), 90) for name in genes.index[:GENES]]
    shades = colours("RdBu_r", 0.5 + genes.to_numpy()[:GENES] / (2 * _REACH))
    left, top = 10 + max(map(text_width, names)), 46 if summary.arms else 34
    bottom = top + _ROW * len(names)
    figure = Figure(WIDTH, bottom + 36)
    figure.text(left, 13, fitted(title, WIDTH - left - 4, 10, True), size=10, bold=True)
    for row, name in enumerate(names):
        figure.text(left - 4, top + _ROW * row + 9, name, anchor="end")
    values, strip = _outcome_strip(figure, summary, left, bottom + 29)
    order, arms = np.lexsort((score, values)), arm_rows(summary)
    step, x = (WIDTH - 8 - left - _GAP * (len(arms) - 1)) / len(order), left
    for (arm, rows), (end, anchor) in zip(
        arms, [(left, "start"), (WIDTH - 8, "end")], strict=False
    ):
        samples = order[rows[order]]
        figure.cells(x, top, step * len(samples), bottom - top, shades[:, samples])
        figure.cells(x, top - 11, step * len(samples), 8, strip[None, samples])
        figure.text(end, top - 15, fitted(arm, (WIDTH - left) / 2 - 10), anchor=anchor)
        x += step * len(samples) + _GAP
    scale = (f"{MINUS}{_REACH}", f"{_REACH}", "Expression (SD)")
    figure.colour_bar(left, bottom + 15, "RdBu_r", scale)
    then = ", and then of the group's score" * bool(level_rows(summary))
    caption = f"The leading genes. Each column is a sample, in order of the top strip{then}."
    return figure, caption


def _outcome_strip(
    figure: Figure, summary: AnalysisSummary, x: float, y: float
) -> tuple[Floats, np.ndarray]:
    """Each sample's outcome and its colour. The key is drawn at this place."""
    if levels := level_rows(summary):
        figure.legend(x, y, [(name, one) for (name, _), one in zip(levels, _SQUARES, strict=True)])
        second = levels[1][1].astype(int)
        palette = np.array([list(bytes.fromhex(one.colour[1:] + "ff")) for one in _SQUARES])
        return second.astype(float), palette[second]
    values = outcome_values(summary)
    ends = number(values.min(), 3), number(values.max(), 3)
    figure.colour_bar(x, y, "viridis", (*ends, outcome_name(summary)))
    return values, colours("viridis", (values - values.min()) / (np.ptp(values) or 1))
