"""Forest and dot plots: a row for each finding, gene or cohort."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genemoment.report.drawing.canvas import (
    DOWN,
    INK,
    MUTED,
    NEUTRAL,
    OWN,
    PAIR,
    UP,
    Figure,
    Symbol,
    fitted,
    text_width,
    wrapped,
)
from genemoment.report.drawing.plot import GUIDE, Axis, Plot, linear_axis, ratio_axis
from genemoment.wording.intervals import Effect, EffectScale
from genemoment.wording.phrases import arm_labels, leaning, probability
from genemoment.wording.stories import Answer

ROWS = 20
_LABELS, _PLOT = 170, 190
_FURTHEST_RATIO = np.log(1000)


class Row(NamedTuple):
    label: str
    marks: Sequence[tuple[Effect, Symbol]]
    notes: Sequence[str] = ()


def programmes_plot(answer: Answer) -> Figure:
    summary = answer.analysis.summary
    scale, rows = EffectScale.of(summary), []
    for story in answer.programmes[:ROWS]:
        effect = Effect.of(story.lead)
        marks = [(effect, Symbol(UP if effect.value > 0 else DOWN, "square", 2.8))]
        if summary.arms:
            marks = list(zip(Effect.of_arms(story.lead), PAIR, strict=True))
        rows.append(Row(story.title, marks, [scale.interval(effect), probability(story.q)]))
    contrast = f"{scale.contrast} of arms" if summary.arms else scale.name
    legend = list(zip(arm_labels(summary) or (), PAIR, strict=False))
    sides = leaning(summary, False, one_arm=True), leaning(summary, True, one_arm=True)
    titles = [f"{contrast.capitalize()} (95% CI)", "q"]
    return forest(rows, effect_axis(scale, rows), titles, legend, sides)


def genes_plot(answer: Answer) -> Figure:
    """Each driver's score given the other genes, beside its plain association."""
    summary = answer.analysis.summary
    given, alone = Symbol(OWN, "diamond", 3), Symbol(NEUTRAL, radius=4.4)
    both = answer.has_enrichment and not summary.null
    shown = max(1, ROWS // len(answer.own))
    genes = {gene.name: gene for story in answer.own for gene in story.genes[: min(shown, 5)]}
    rows = [
        Row(gene.name, [(Effect(gene.z_alone), alone)] * both + [(Effect(gene.z), given)])
        for gene in list(genes.values())[:ROWS]
    ]
    scores = [effect.value for row in rows for effect, _ in row.marks]
    axis = linear_axis("Score z (evidence, not size)", [*scores, -2, 2], 0.08)
    legend = [("Given the other genes", given), *[("Alone", alone)] * both]
    sides = leaning(summary, False, given=True), leaning(summary, True, given=True)
    return forest(rows, axis, [], legend, sides, apart=0)


def cohorts_plot(rows: list[Row], scale: EffectScale, title: str, sides: tuple[str, str]) -> Figure:
    titles = [f"{scale.name.capitalize()} (95% CI)", "Samples"]
    return forest(rows, effect_axis(scale, rows), titles, [], sides, title=title)


def effect_axis(scale: EffectScale, rows: list[Row]) -> Axis:
    values = np.array([0, *(value for row in rows for effect, _ in row.marks for value in effect)])
    label = f"{scale.name.capitalize()} per SD of the score"
    if scale.is_ratio:
        return ratio_axis(label, np.clip(values, -_FURTHEST_RATIO, _FURTHEST_RATIO))
    return linear_axis(label, values)


def forest(
    rows: list[Row],
    axis: Axis,
    titles: list[str],
    legend: list[tuple[str, Symbol]],
    sides: tuple[str, str],
    *,
    apart: float = 6,
    title: str = "",
) -> Figure:
    """`titles` head the rows' notes, and `sides` say what left and right of no effect mean."""
    labels = [wrapped(row.label, _LABELS) for row in rows]
    left = 14 + max(30, *(text_width(line) for lines in labels for line in lines))
    columns = list(zip(titles, *(row.notes for row in rows), strict=True))
    widths = [12 + max(map(text_width, column)) for column in columns]
    right = left + (_PLOT if titles else 1.5 * _PLOT)
    roomy = max(map(len, labels)) > 1 or (apart and legend)
    step, top = 22 if roomy else 16, 22 + 16 * bool(title)
    bottom = top + step * len(rows) + 4
    figure = Figure(right + sum(widths) + 10, bottom + 60)
    plot = Plot(figure, axis, Axis("", 0, 1), left, top, right, bottom)
    figure.lines(plot.x(0), [top, bottom], **GUIDE)
    figure.legend(left, top - 8, legend)
    figure.text(6, 13, fitted(title, figure.width - 10, 10, True), size=10, bold=True)
    middles = top + step * (np.arange(len(rows)) + 0.5)
    for row, lines, y in zip(rows, labels, middles, strict=True):
        for at, line in enumerate(lines):
            figure.text(left - 8, y + 3 + 10 * (at - (len(lines) - 1) / 2), line, anchor="end")
        _draw_marks(plot, row, y, apart)
    for column, x in zip(columns, right + np.cumsum(widths), strict=True):
        figure.text(x, top - 8, column[0], anchor="end", colour=MUTED)
        for note, y in zip(column[1:], middles, strict=True):
            figure.text(x, y + 3, note, anchor="end", colour=INK)
    _draw_sides(plot, sides)
    return figure


def _draw_marks(plot: Plot, row: Row, middle: float, apart: float) -> None:
    """What lies beyond the axis is drawn at its end."""
    for at, (effect, symbol) in enumerate(row.marks):
        value, low, high = np.clip(plot.x(effect), plot.left, plot.right)
        y = middle + apart * (at - (len(row.marks) - 1) / 2)
        plot.figure.lines([low, high], y, symbol.colour, width=1.2)
        plot.figure.dots([value], y, symbol)


def _draw_sides(plot: Plot, sides: tuple[str, str]) -> None:
    """Each is written on its own side of the line of no effect, if it has room there."""
    figure, centre = plot.figure, float(plot.x(0))
    rooms = (centre - 10, figure.width - centre - 10)
    for text, room, shift, anchor in zip(sides, rooms, (-6, 6), ("end", "start"), strict=True):
        for at, line in enumerate(wrapped(text, min(room, 170), 8) if room > 40 else ()):
            y = plot.bottom + 43 + 10 * at
            figure.text(centre + shift, y, line, size=8, anchor=anchor, colour=MUTED)
