"""The outcome against one score or gene, in the form that suits its kind."""

import numpy as np

from genemoment.arrays import Floats
from genemoment.report.drawing.canvas import (
    INK,
    MUTED,
    NEUTRAL,
    PAIR,
    Figure,
    Symbol,
    dot_radius,
    fitted,
)
from genemoment.report.drawing.plot import Axis, Plot, linear_axis, new_plot
from genemoment.report.figures.splits import Rows, arm_rows, level_rows, outcome_values
from genemoment.report.figures.survival import survival_plot
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.phrases import outcome_name

_GOLDEN = (np.sqrt(5) - 1) / 2
_HALF_BOX = 0.3


def outcome_plot(
    summary: AnalysisSummary, values: Floats, title: str, measure: str
) -> tuple[Figure, str]:
    """The figure and its caption. `values` are a `measure` of each sample, such as its score."""
    if summary.events:
        caption = (
            f"Kaplan-Meier curves of the samples above and below the median {measure}"
            f"{' of their arm' if summary.arms else ''}; ticks are censored samples. The test "
            f"uses the {measure} itself, with no cut."
        )
        return survival_plot(summary, values, title, measure), caption
    label = f"{measure.capitalize()} (SD)"
    if summary.outcome_levels:
        caption = "Boxes show the median and quartiles. "
        caption += (
            "A line joins each subject's samples." if summary.subjects else "A dot is a sample."
        )
        return _boxes(summary, values, title, label), caption
    caption = "A dot is a sample, and the line is fitted by least squares."
    caption += " Each subject's mean is subtracted from both." * bool(summary.subjects)
    return _scatter(summary, values, title, label), caption


def _scatter(summary: AnalysisSummary, x: Floats, title: str, label: str) -> Figure:
    y, name = outcome_values(summary), outcome_name(summary)
    if summary.subjects:
        subjects = np.unique(summary.subjects, return_inverse=True)[1]
        x, y = (one - _means(one, subjects, len(x))[subjects] for one in (x, y))
        label, name = f"{label}, within subjects", f"{name}, within subjects"
    plot = new_plot(linear_axis(label, x), linear_axis(name, y), title)
    arms = list(zip(arm_rows(summary), PAIR if summary.arms else [Symbol(MUTED)], strict=True))
    for (_, rows), symbol in arms:
        plot.dots(x[rows], y[rows], symbol._replace(radius=dot_radius(len(x)), opacity=0.55))
    for (_, rows), symbol in arms:
        _draw_trend(plot, x[rows], y[rows], symbol.colour if summary.arms else INK)
    plot.legend([(arm, symbol) for (arm, _), symbol in arms if arm])
    return plot.figure


def _draw_trend(plot: Plot, x: Floats, y: Floats, colour: str) -> None:
    if np.ptp(x) > 1e-9:
        along = np.linspace(x.min(), x.max(), 50)
        fitted_y = np.polyval(np.polyfit(x, y, 1), along)
        inside = np.flatnonzero((plot.y_axis.low <= fitted_y) & (fitted_y <= plot.y_axis.high))
        ends = np.r_[inside[:1], inside[-1:]]
        plot.lines(along[ends], fitted_y[ends], colour, width=1.8)


def _boxes(summary: AnalysisSummary, values: Floats, title: str, label: str) -> Figure:
    arms, levels = arm_rows(summary), level_rows(summary)
    x = Axis("" if summary.arms else summary.outcome, -0.7, 2.5 * len(arms) - 0.8)
    plot = new_plot(x, linear_axis(label, values), title)
    figure, room = plot.figure, float(plot.x(0.95) - plot.x(0))
    for number, (arm, in_arm) in enumerate(arms):
        start = 2.5 * number
        if summary.subjects:
            _draw_pairs(plot, start, values, summary, [in_arm & rows for _, rows in levels])
        for place, ((level, rows), symbol) in enumerate(zip(levels, PAIR, strict=True)):
            own, at = values[in_arm & rows], start + place
            # An even spread that needs no random numbers.
            jitter = (np.arange(len(own)) * _GOLDEN % 1 - 0.5) * 0.45 * (not summary.subjects)
            plot.dots(
                at + jitter, own, symbol._replace(radius=dot_radius(len(values)), opacity=0.5)
            )
            _draw_box(plot, at, own)
            across = float(plot.x(at))
            figure.text(across, plot.bottom + 14, fitted(level, room), anchor="middle")
            figure.text(across, plot.top - 6, f"n = {len(own):,}", size=8, anchor="middle")
        middle = float(plot.x(start + 0.5))
        figure.text(middle, plot.bottom + 29, fitted(arm, 2 * room, 10), size=10, anchor="middle")
    return figure


def box_statistics(values: Floats) -> Floats:
    """The lower whisker, the quartiles and the upper whisker, by Tukey's rule."""
    first, median, third = np.percentile(values, [25, 50, 75])
    reach = 1.5 * (third - first)
    near = np.r_[first, third, values[(values >= first - reach) & (values <= third + reach)]]
    return np.array([near.min(), first, median, third, near.max()])


def _draw_box(plot: Plot, at: float, values: Floats) -> None:
    if len(values):
        low, first, median, third, high = box_statistics(values)
        left, right = at - _HALF_BOX, at + _HALF_BOX
        plot.lines([left, right, right, left, left], [first, first, third, third, first], INK)
        plot.lines(at, [[low, first], [third, high]], INK)
        plot.lines([left, right], median, INK, width=2)


def _draw_pairs(
    plot: Plot, start: float, values: Floats, summary: AnalysisSummary, levels: list[Rows]
) -> None:
    """A subject with several samples of one level is drawn at their mean."""
    subjects = np.unique(summary.subjects, return_inverse=True)[1]
    means = np.column_stack([_means(values[rows], subjects[rows], len(values)) for rows in levels])
    plot.lines([start, start + 1], means, NEUTRAL, width=0.5, opacity=0.7)


def _means(values: Floats, subjects: np.ndarray, count: int) -> Floats:
    sizes = np.bincount(subjects, minlength=count)
    return np.bincount(subjects, values, count) / np.where(sizes > 0, sizes, np.nan)
