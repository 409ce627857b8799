"""The figures that show one analysis's p-values as a whole, and those of a calibration."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.special import betaincinv

from genemoment.arrays import Floats
from genemoment.plot import drawing
from genemoment.plot.drawing import LOG_P, MARKERS, Drawing, ink, minus_log, shortened
from genemoment.results.folder import AnalysisResults
from genemoment.study.trust import PLANTED
from genemoment.wording.phrases import capitalised
from genemoment.wording.stories import Answer

_ENRICHED, _CONDITIONAL = "C0", "C1"
_LINEAR_UP_TO = 4
_COMPRESSED_TICKS = (0, 1, 2, 3, 4, 10, 20, 50, 100, 300)
_POINTS_PER_SERIES = 300
_NULL_SERIES = {
    "Conditional: maximum": ("null", "p_max"),
    "Conditional: sum": ("null", "p_sum"),
    "Conditional test": ("null", "p_value"),
    "Enrichment": ("enrichment_null", "p_value"),
}
_ALTERNATIVES = {
    "one_gene": "Conditional: one gene",
    "many_genes": "Conditional: many genes",
    "score": "Enrichment",
    "change": "Enrichment",
    "ratio": "Enrichment",
}


def qq_coordinates(p_values: Any) -> tuple[Floats, Floats]:
    """Expected and observed -log10 p, smallest p first."""
    observed = np.sort(minus_log(p_values))[::-1]
    return minus_log(np.arange(1, observed.size + 1) / (observed.size + 1)), observed


def chance_band(count: int) -> tuple[Floats, Floats, Floats]:
    """Expected -log10 p of `count` independent tests, and the ends of its pointwise 95% band."""
    ranks = np.geomspace(1, count, 40)
    low, high = (minus_log(betaincinv(ranks, count + 1 - ranks, tail)) for tail in (0.975, 0.025))
    return minus_log(ranks / (count + 1)), low, high


def _draw_chance(ax: Axes, count: int, largest: float) -> tuple[str, Line2D]:
    """Draw the axes, the diagonal and the band of a QQ plot. Returns the band's legend entry."""
    expected, low, high = chance_band(count)
    ax.fill_between(expected, low, high, color=ink(0.12), linewidth=0)
    ax.plot(np.r_[expected, 0], np.r_[expected, 0], **drawing.guide())
    ax.set_xlabel(f"Expected by chance, {LOG_P}")
    _log_p_axis(ax, ax.yaxis, f"Observed, {LOG_P}", max(largest, high.max()))
    return "Chance (95% band)", drawing.key(ink(0.12), "s")


def _log_p_axis(ax: Axes, axis: Axis, label: str, largest: float) -> None:
    """Reach p = 0.001, or noise looks large; compress extreme hits, or they flatten the rest."""
    name, limits = (
        "x" if axis is ax.xaxis else "y",
        (-0.03 * max(largest, 3), 1.08 * max(largest, 3)),
    )
    if largest > 3 * _LINEAR_UP_TO:
        getattr(ax, f"set_{name}scale")("symlog", linthresh=_LINEAR_UP_TO)
        axis.set_ticks(_COMPRESSED_TICKS, map(str, _COMPRESSED_TICKS))
        label, limits = f"{label} (log scale past {_LINEAR_UP_TO})", (-0.3, 1.5 * largest)
    ax.set(**{f"{name}label": label, f"{name}lim": limits})


def qq_drawing(analysis: AnalysisResults) -> Drawing:
    def draw(ax: Axes) -> None:
        expected, observed = qq_coordinates(analysis.conditional["p_value"])
        is_hit = analysis.conditional.index.isin(analysis.hits.index)
        keys = [_draw_chance(ax, len(observed), observed.max())]
        drawing.dots(ax, expected[~is_hit], observed[~is_hit], ink(0.7), markersize=3.6)
        drawing.dots(ax, expected[is_hit], observed[is_hit], _CONDITIONAL, "D", markersize=5)
        if is_hit.any():
            keys += [
                ("Significant", drawing.key(_CONDITIONAL, "D")),
                ("Other groups", drawing.key(ink(0.7))),
            ]
        drawing.legend_above(ax, keys)

    caption = (
        "Groups without an effect follow the dashed line, and hits rise above it. The band is only "
        "a guide, since groups that share genes move together."
    )
    return Drawing(draw, caption, palette="tests")


def histogram_drawing(analysis: AnalysisResults) -> Drawing:
    p_values = analysis.conditional["p_value"].to_numpy()

    def draw(ax: Axes) -> None:
        counts, edges = np.histogram(p_values, 20 if len(p_values) >= 100 else 10, (0, 1))
        ax.bar(edges[:-1] + 0.002, counts, np.diff(edges) - 0.004, align="edge", color=ink(0.45))
        chance = ax.axhline(counts.mean(), **drawing.guide() | {"zorder": 3})
        ax.set(xlim=(0, 1), xlabel="p-value, given all other genes", ylabel="Number of groups")
        ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        drawing.legend_above(ax, [("Expected by chance", chance)])

    caption = (
        f"Of the {len(p_values):,} p-values, {np.sum(p_values <= 0.05):,} reached 0.05, where "
        f"chance alone gives {0.05 * len(p_values):,.1f} on average. A flat histogram means little "
        "signal, and a peak at the left points to effects."
    )
    return Drawing(draw, caption)


def evidence_drawing(answer: Answer) -> Drawing:
    """Both tests of every group. Format version 1 has the marginal test in place of enrichment."""
    passing = "are enriched" if answer.has_enrichment else "pass the marginal test"
    caption = (
        f"Each point is a group. To the right are those that {passing}, and high up those that "
        "stand out given all the other genes."
    )
    return Drawing(partial(_draw_evidence, answer=answer), caption, palette="tests")


def _draw_evidence(ax: Axes, answer: Answer) -> None:
    analysis, tested = answer.analysis, answer.analysis.conditional
    column, title = ("p_enriched", "Enrichment")
    if not answer.has_enrichment:
        column, title = ("p_marginal", "Other genes ignored")
    x, y = minus_log(tested[column]), minus_log(tested["p_value"])
    hit, enriched = (tested.index.isin(rows.index) for rows in (analysis.hits, analysis.enriched))
    series = [
        ("Significant given other genes", _CONDITIONAL, "D", hit),
        ("Enriched only", _ENRICHED, "o", enriched & ~hit),
        ("Other groups", ink(0.45), "o", ~enriched & ~hit),
    ]
    for _, colour, marker, rows in reversed(series):
        size = 5.2 if isinstance(colour, str) else 3.6
        drawing.dots(ax, x[rows], y[rows], colour, marker, alpha=0.85, markersize=size)
    _log_p_axis(ax, ax.xaxis, f"{title}, {LOG_P}", x.max())
    _log_p_axis(ax, ax.yaxis, f"Given other genes, {LOG_P}", y.max())
    keys = [
        (label, drawing.key(colour, marker)) for label, colour, marker, rows in series if rows.any()
    ]
    drawing.legend_above(ax, keys, width=100)
    heights: list[float] = []
    for story in [*answer.conditional[:3], *answer.programmes[:2]]:
        if (at := tested.index.get_indexer([story.lead.Index])[0]) < 0:
            continue
        across, height = (ax.transScale + ax.transLimits).transform((x[at], y[at]))
        if all(abs(height - other) > 0.05 for other in heights):  # It would run into another name.
            heights.append(height)
            side, align = (-4, "right") if across > 0.5 else (4, "left")
            name = shortened(story.title, 34)
            ax.annotate(
                name,
                (x[at], y[at]),
                (side, 4),
                textcoords="offset points",
                ha=align,
                fontsize="small",
            )


def calibration_drawing(draws: pd.DataFrame) -> Drawing:
    """The QQ plot of the simulated null p-values, with a panel for each analysis."""
    nulls = draws[draws["kind"].isin(["null", "enrichment_null"])].groupby("analysis", sort=False)

    def draw(ax: Axes) -> None:
        for panel, (name, rows) in zip(drawing.stacked(ax, len(nulls)), nulls, strict=True):
            _draw_nulls(panel, str(name), rows)

    caption = (
        "Points in or below the grey band mean valid p-values. Points well above it are too small."
    )
    return Drawing(draw, caption, (drawing.WIDTH, 4 * len(nulls)))


def _draw_nulls(ax: Axes, name: str, draws: pd.DataFrame) -> None:
    series = {
        label: draws.loc[draws["kind"] == kind, column].dropna()
        for label, (kind, column) in _NULL_SERIES.items()
    }
    series = {label: p_values for label, p_values in series.items() if len(p_values)}
    largest = max(minus_log(p_values).max() for p_values in series.values())
    keys = [_draw_chance(ax, min(map(len, series.values())), largest)]
    colours = dict(zip(_NULL_SERIES, ("C4", "C1", ink(), "C2"), strict=True))
    for (label, p_values), marker in zip(series.items(), "^soD", strict=False):
        # Every point of the tail, and ever fewer towards p = 1, where they would overlap.
        shown = (
            np.unique(np.geomspace(1, len(p_values), _POINTS_PER_SERIES).round().astype(int)) - 1
        )
        expected, observed = qq_coordinates(p_values)
        drawing.dots(ax, expected[shown], observed[shown], colours[label], marker, markersize=3.4)
        keys.append((label, drawing.key(colours[label], marker)))
    title = f"{shortened(name, 24)}: {len(draws):,} simulated null tests"
    drawing.set_title(ax, title, 60, drawing.legend_above(ax, keys, width=78))


def power_drawing(summary: pd.DataFrame) -> Drawing:
    """Power against effect size, at the laxest and the strictest level that was measured."""
    power = summary[summary["kind"].isin(["power", "enrichment_power"])].sort_values("effect")
    laxest, strictest = power["level"].max(), power["level"].min()
    units = power["scenario"].map(lambda name: capitalised(PLANTED.get(name, PLANTED["score"])))
    scales = dict(list(power.groupby(units, sort=False)))

    def draw(ax: Axes) -> None:
        keys = []
        for panel, (label, rows) in zip(
            drawing.side_by_side(ax, len(scales)), scales.items(), strict=True
        ):
            for scenario, curves in rows.groupby("scenario", sort=False):
                at = min(list(_ALTERNATIVES).index(str(scenario)), 2)
                for level, dashes in [(laxest, "-"), (strictest, "--")]:
                    curve = curves[curves["level"] == level]
                    panel.plot(
                        curve["effect"],
                        curve["rate"],
                        dashes,
                        color=f"C{at}",
                        marker=MARKERS[at],
                        markersize=4,
                    )
                keys.append((_ALTERNATIVES[str(scenario)], drawing.key(f"C{at}", MARKERS[at])))
            panel.set(xlim=(int(scenario == "ratio"), None), ylim=(0, 1.03), xlabel=label)
            if not rows["scenario"].isin(["change", "ratio"]).any():
                panel.xaxis.set_major_formatter(PercentFormatter(1, 0))
        ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
        ax.set_ylabel("Effects detected")
        lines = drawing.legend_above(ax, keys, 78 if len(scales) == 1 else 42)
        drawing.set_title(
            ax, f"Solid: p ≤ {laxest:g}. Dashed: p ≤ {strictest:g}", lines_below=lines
        )

    caption = (
        "How often a planted effect was found. After correction for many groups, a lone hit needs "
        "a small p-value, so the dashed lines are the better guide."
    )
    return Drawing(draw, caption)
