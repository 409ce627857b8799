"""The figures that show one analysis as a whole."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from genemoment.arrays import Floats
from genemoment.report.drawing import canvas
from genemoment.report.drawing.canvas import (
    MUTED,
    NEUTRAL,
    PAIR,
    Figure,
    Symbol,
    dot_radius,
    fitted,
)
from genemoment.report.drawing.plot import (
    GUIDE,
    LOG_P,
    Plot,
    linear_axis,
    log_p_axis,
    minus_log,
    new_plot,
    number,
)
from genemoment.report.figures.splits import arm_rows, level_rows, outcome_values
from genemoment.results.folder import AnalysisResults
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.phrases import outcome_name
from genemoment.wording.stories import Answer

OWN = Symbol(canvas.OWN, "diamond", 2.6, 0.85)
CHANCE = ("Chance (95% band)", Symbol(canvas.WASH, "square"))
_ENRICHED = Symbol(canvas.ENRICHED, radius=2.6, opacity=0.85)
_REST = Symbol(NEUTRAL, radius=1.8, opacity=0.85)
_SHADES = 8


def qq_plot(analysis: AnalysisResults) -> Figure:
    expected, observed = qq_coordinates(analysis.tested["p_value"])
    is_hit = analysis.tested.index.isin(analysis.hits.index)
    plot, others = chance_plot(observed), _REST._replace(colour=MUTED)
    plot.dots(expected[~is_hit], observed[~is_hit], others)
    plot.dots(expected[is_hit], observed[is_hit], OWN)
    hits = [("Own information", OWN), ("Other groups", others)] if is_hit.any() else []
    plot.legend([CHANCE, *hits])
    return plot.figure


def qq_coordinates(p_values: ArrayLike) -> tuple[Floats, Floats]:
    """Expected and observed -log10 p, smallest p first."""
    observed = np.sort(minus_log(p_values))[::-1]
    return minus_log(np.arange(1, observed.size + 1) / (observed.size + 1)), observed


def chance_band(count: int) -> tuple[Floats, Floats, Floats]:
    """Expected -log10 p of `count` independent tests, and the ends of its pointwise 95% band."""
    ranks = np.geomspace(1, count, 40)
    low, high = (minus_log(betaincinv(ranks, count + 1 - ranks, tail)) for tail in (0.975, 0.025))
    return minus_log(ranks / (count + 1)), low, high


def chance_plot(observed: Floats, title: str = "", figure: Figure | None = None) -> Plot:
    """The axes, the diagonal and the band of a QQ plot."""
    expected, low, high = chance_band(len(observed))
    x = linear_axis(f"Expected by chance, {LOG_P}", [0, expected[0]])
    plot = new_plot(x, log_p_axis(f"Observed, {LOG_P}", np.r_[observed, high]), title, figure)
    plot.lines(np.r_[expected, expected[::-1]], np.r_[low, high[::-1]], None, fill=canvas.WASH)
    plot.lines(np.r_[expected, 0], np.r_[expected, 0], **GUIDE)
    return plot


def histogram(analysis: AnalysisResults) -> Figure:
    p_values = analysis.tested["p_value"].to_numpy()
    counts, edges = np.histogram(p_values, 20 if len(p_values) >= 100 else 10, (0, 1))
    plot = new_plot(
        linear_axis("p-value, given all other genes", [0, 1], margin=0),
        linear_axis("Number of groups", [0, 1.05 * counts.max()], margin=0, integer=True),
    )
    left, right = plot.x(edges[:-1]) + 0.5, plot.x(edges[1:]) - 0.5
    plot.figure.boxes(left, plot.y(counts), right, plot.bottom, fill=NEUTRAL)
    plot.lines([0, 1], counts.mean(), **GUIDE)
    plot.figure.lines([plot.left, plot.left + 18], plot.top - 12, **GUIDE)
    plot.figure.text(plot.left + 23, plot.top - 9, "Expected by chance")
    return plot.figure


def evidence_plot(answer: Answer) -> Figure:
    """Results of format version 1 have no enrichment, and show the marginal test instead."""
    analysis = answer.analysis
    tested = analysis.tested
    column, title = ("p_enriched", "Enrichment")
    if not answer.has_enrichment:
        column, title = ("p_marginal", "Other genes ignored")
    x, y = minus_log(tested[column]), minus_log(tested["p_value"])
    plot = new_plot(
        log_p_axis(f"{title}, {LOG_P}", x), log_p_axis(f"Given other genes, {LOG_P}", y)
    )
    own, enriched = (tested.index.isin(rows.index) for rows in (analysis.hits, analysis.enriched))
    series = [
        ("Own information", OWN, own),
        ("Enriched only", _ENRICHED, enriched & ~own),
        ("Other groups", _REST, ~enriched & ~own),
    ]
    for _, symbol, rows in reversed(series):
        plot.dots(x[rows], y[rows], symbol)
    plot.legend([(label, symbol) for label, symbol, rows in series if rows.any()])
    named = [*answer.own[:3], *answer.programmes[:2]]
    places = tested.index.get_indexer([story.lead.Index for story in named])
    _name_points(plot, [story.title for story in named], plot.x(x[places]), plot.y(y[places]))
    return plot.figure


def _name_points(plot: Plot, names: list[str], across: Floats, down: Floats) -> None:
    """Label points, leaving out a label that would run into an earlier one."""
    taken: list[float] = []
    for name, x, y in zip(names, across, down, strict=True):
        if np.isfinite(x) and all(abs(y - other) > 10 for other in taken):
            taken.append(y)
            anchor, shift = ("end", -4) if x > (plot.left + plot.right) / 2 else ("start", 4)
            plot.figure.text(x + shift, y - 4, fitted(name, 160, 8), size=8, anchor=anchor)


def samples_plot(summary: AnalysisSummary) -> Figure:
    x, y = np.asarray(summary.components, dtype=float).T[:2]
    first, second = (
        linear_axis(f"Component {at + 1} ({summary.explained[at]:.0%} of variance)", values)
        for at, values in enumerate((x, y))
    )
    plot, radius = new_plot(first, second), dot_radius(len(x))
    parts = arm_rows(summary) if summary.arms else level_rows(summary)
    if parts:
        for (_, rows), symbol in zip(parts, PAIR, strict=True):
            plot.dots(x[rows], y[rows], symbol._replace(radius=radius, opacity=0.75))
        plot.legend([(name, symbol) for (name, _), symbol in zip(parts, PAIR, strict=True)])
        return plot.figure
    outcome = outcome_values(summary)
    shades = np.rint((_SHADES - 1) * (outcome - outcome.min()) / (np.ptp(outcome) or 1))
    for shade in np.unique(shades):
        colour = canvas.hex_colour("viridis", shade / (_SHADES - 1))
        plot.dots(x[shades == shade], y[shades == shade], Symbol(colour, "circle", radius, 0.85))
    ends = number(outcome.min(), 3), number(outcome.max(), 3)
    plot.figure.colour_bar(plot.left, plot.top - 9, "viridis", (*ends, outcome_name(summary)))
    return plot.figure
