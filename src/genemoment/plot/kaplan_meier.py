"""Kaplan-Meier curves, with their confidence bands and the numbers at risk."""

import re
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import OffsetFrom
from matplotlib.ticker import MaxNLocator

from genemoment.arrays import Floats, Mask
from genemoment.plot import drawing
from genemoment.plot.drawing import DOWN, UP, ink, shortened
from genemoment.plot.sample_sets import arm_rows, outcome_values
from genemoment.results.summary import AnalysisSummary

_HALVES = (("High", UP, 1.9), ("Low", DOWN, 1.2))
_REACH = 1.959964
_YEAR_IN = {"day": 365.25, "week": 52.18, "month": 12.0}


class Curve(NamedTuple):
    """The times of events, and just after each the share without one, with its 95% interval."""

    times: Floats
    shares: Floats
    low: Floats
    high: Floats


def kaplan_meier(times: Floats, events: Mask) -> Curve:
    """The interval is Greenwood's, on the scale of log(-log(share))."""
    steps, counts = np.unique(times[events], return_counts=True)
    exposed = at_risk(times, steps)
    shares = np.cumprod(1 - counts / exposed, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.cumsum(counts / (exposed * (exposed - counts)))) / -np.log(shares)
    power = np.exp(_REACH * np.nan_to_num(error, posinf=0))
    return Curve(steps, shares, shares**power, shares ** (1 / power))


def at_risk(times: Floats, moments: Floats) -> Floats:
    return (len(times) - np.searchsorted(np.sort(times), moments)).astype(float)


def draw_survival(
    ax: Axes, summary: AnalysisSummary, values: Floats, title: str, measure: str, notes: list[str]
) -> None:
    """A panel for each arm, whose samples are divided at their own median.

    `notes` has one for each panel, and a last one for the whole figure.
    """
    events, arms = np.asarray(summary.events, dtype=bool), arm_rows(summary)
    times, label, ticks = _time_axis(summary.question.column, outcome_values(summary))
    *notes, tested = notes
    if len(arms) == 1:
        notes = [f"{notes[0]}\n{tested}".strip()]
    panels = drawing.side_by_side(ax, len(arms))
    for panel, (arm, rows), note in zip(panels, arms, notes, strict=True):
        for line, half in enumerate(_halves(values, rows)):
            if half.any():
                _draw_curve(panel, times[half], events[half], line)
                _draw_at_risk(panel, times[half], ticks, line, named=panel is ax)
        panel.set(xlim=(0, 1.02 * times.max()), ylim=(0, 1.02), xticks=ticks)
        panel.set_xlabel(shortened(label, 60 // len(arms)))
        text = "\n".join(filter(None, [shortened(arm, 30), note]))
        backing = {"facecolor": ink(0), "edgecolor": "none", "alpha": 0.7, "pad": 1}
        panel.text(0.03, 0.03, text, transform=panel.transAxes, fontsize="small", bbox=backing)
    ax.set_ylabel("Event-free probability")
    keys = [(f"{half} {measure}", drawing.key(colour, "s")) for half, colour, _ in _HALVES]
    lines = drawing.legend_above(ax, keys)
    drawing.set_title(ax, title, 52 if len(arms) == 1 else 34, lines)
    for panel in panels[1:]:
        drawing.set_title(panel, "", lines_below=lines)
        style: dict[str, Any] = {"ha": "right", "va": "bottom", "fontsize": "small"}
        panel.annotate(tested, (1, 1), (0, 3), "axes fraction", "offset points", **style)
    _below(ax, "Number at risk", 0, 0, "axes fraction", ha="left", color=ink(0.75), shift=-3.6)


def _time_axis(column: str, times: Floats) -> tuple[Floats, str, Floats]:
    """The times, the label and the ticks. Long follow-up is shown in years, or in whole years."""
    found = re.search(r"day|week|month|year", column, re.IGNORECASE)
    unit, steps = found[0].lower() if found else "", [1, 2, 5, 10]
    if unit in ("day", "week") and times.max() > 3 * _YEAR_IN[unit]:
        times, unit = times / _YEAR_IN[unit], "year"
    ticks = np.asarray(MaxNLocator(6, steps=steps).tick_values(0, times.max()))
    if unit == "month" and times.max() > 12:
        step = next((step for step in (3, 6, 12, 24, 36, 60) if times.max() < 7 * step), 120)
        ticks = np.arange(0, times.max() + 1, step)
    label = f"{unit.capitalize()}s of follow-up" if unit else f"Time of follow-up ({column})"
    return times, label, ticks[(ticks >= 0) & (ticks <= times.max())]


def _halves(values: Floats, rows: Mask) -> tuple[Mask, Mask]:
    """The high and the low samples. Those at the median are low, unless none lies above it."""
    median = np.median(values[rows])
    high = values > median if values[rows].max() > median else values >= median
    return rows & high, rows & ~high


def _draw_curve(ax: Axes, times: Floats, events: Mask, line: int) -> None:
    name, colour, width = _HALVES[line]
    curve = kaplan_meier(times, events)
    x = np.r_[0, curve.times, times.max()]
    shares, low, high = (np.r_[1.0, ends, np.r_[1.0, ends][-1]] for ends in curve[1:])
    ax.fill_between(x, low, high, step="post", color=colour, alpha=0.14, linewidth=0)
    ax.step(x, shares, where="post", color=colour, linewidth=width, label=name)
    censored = np.unique(times[~events])
    heights = shares[np.searchsorted(curve.times, censored, side="right")]
    ax.plot(censored, heights, "|", color=colour, markersize=4, markeredgewidth=0.7)


def _draw_at_risk(ax: Axes, times: Floats, moments: Floats, line: int, named: bool) -> None:
    name, colour, _ = _HALVES[line]
    if named:
        _below(ax, name, 0, line + 1, "axes fraction", ha="left", color=colour, shift=-3.6)
    for moment, count in zip(moments, at_risk(times, moments), strict=True):
        _below(ax, f"{count:.0f}", moment, line + 1, "data", ha="center", color=colour)


def _below(
    ax: Axes, text: str, x: float, line: int, system: str, shift: float = 0, **style: Any
) -> None:
    """Text on a numbered line under the axis's label. `shift` is sideways, in font sizes."""
    size = mpl.rcParams["font.size"]
    place = (shift * size, -size * (0.2 + 1.1 * line))
    # It hangs from the axis, and so is hidden with its time if the user crops the follow-up.
    origin: Any = ("offset points", OffsetFrom(ax.xaxis.label, (0, 0)))
    style |= {"va": "top", "fontsize": "small", "annotation_clip": True}
    ax.annotate(text, (x, 0), place, (system, "axes fraction"), origin, **style)
