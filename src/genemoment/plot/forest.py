"""Forest and dot plots: a row for each group, gene or cohort."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from genemoment.errors import InputError
from genemoment.plot import drawing
from genemoment.plot.drawing import (
    DOWN,
    UP,
    Drawing,
    Palette,
    ink,
    letters_wide,
    shortened,
    wrapped,
)
from genemoment.wording import phrases
from genemoment.wording.intervals import Effect, EffectScale, between_arms, unit_of
from genemoment.wording.replication import Replication
from genemoment.wording.stories import Answer, LeadingGene

ROWS = 20
_CLOSEST = 10
_LABEL_WIDTH = 32
_LETTER = 0.066
"""The width of a small letter, in inches."""
_FURTHEST_RATIO = np.log(1000)


class Mark(NamedTuple):
    effect: Effect
    colour: str
    marker: str = "s"
    filled: bool = True
    size: float = 5.0


class ForestRow(NamedTuple):
    label: str
    marks: Sequence[Mark]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Forest:
    """`titles` head the rows' notes, and `sides` say what left and right of no effect mean."""

    rows: Sequence[ForestRow]
    axis_label: str
    sides: tuple[str, str]
    is_ratio: bool = False
    titles: Sequence[str] = ()
    legend: Sequence[tuple[str, Mark]] = ()
    title: str = ""
    apart: float = 0.26
    """The distance between the marks of one row."""

    def as_drawing(self, caption: str, palette: Palette) -> Drawing:
        labels = [wrapped(row.label, _LABEL_WIDTH) for row in self.rows]
        widest = max(letters_wide(line) for label in labels for line in label.split("\n"))
        roomy = any("\n" in label for label in labels) or (self.apart and self.legend)
        width = 3.7 + _LETTER * (widest + sum(self._note_widths))
        height = 1.2 + (0.32 if roomy else 0.24) * len(self.rows) + (0.25 if self.title else 0)
        height += 0.12 * "".join(self.titles).count("\n")
        return Drawing(self._draw, caption, (width, height), palette)

    @property
    def _note_widths(self) -> list[float]:
        columns = zip(self.titles, *(row.notes for row in self.rows), strict=True)
        lines = ("\n".join(column).split("\n") for column in columns)
        return [2 + max(map(letters_wide, column)) for column in lines]

    def _draw(self, ax: Axes) -> None:
        low, high = self._set_axis(ax)
        ax.axvline(0, **drawing.guide())
        for place, row in enumerate(self.rows):
            for at, mark in enumerate(row.marks):
                _draw_mark(
                    ax, mark, place + self.apart * (at - (len(row.marks) - 1) / 2), low, high
                )
        labels = [wrapped(row.label, _LABEL_WIDTH) for row in self.rows]
        ax.set_yticks(range(len(labels)), labels, color=ink(), fontsize="small", linespacing=1.0)
        ax.set_ylim(len(labels) - 0.4, -0.6)
        ax.tick_params(axis="y", length=0)
        ax.spines[["left", "top", "right"]].set_visible(False)
        self._draw_notes(ax)
        self._draw_sides(ax)
        keys = [(label, drawing.key(mark.colour, mark.marker)) for label, mark in self.legend]
        drawing.legend_above(ax, keys, width=46)
        if self.title:
            drawing.set_title(ax, self.title, lines_below=1)

    def _set_axis(self, ax: Axes) -> tuple[float, float]:
        values = np.array(
            [0, *(end for row in self.rows for mark in row.marks for end in mark.effect)]
        )
        values = values[np.isfinite(values)]
        if self.is_ratio:
            values = np.append(np.clip(values, -_FURTHEST_RATIO, _FURTHEST_RATIO), [-0.25, 0.25])
        room = 0.06 * np.ptp(values) or 1.0
        low, high = values.min() - room, values.max() + room
        if self.is_ratio:
            ratios = _round_ratios(low, high)
            ax.set_xticks(np.log(ratios), [f"{ratio:.3g}" for ratio in ratios])
        else:
            ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.set_xlim(low, high)
        return low, high

    def _draw_notes(self, ax: Axes) -> None:
        letter = 72 * _LETTER * mpl.rcParams["font.size"] / drawing.FONT_SIZE
        style: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "fontsize": "small"}
        for column, right in enumerate(np.cumsum(self._note_widths) * letter):
            ax.annotate(
                self.titles[column], (1, 1), (right, 4), "axes fraction", color=ink(0.75), **style
            )
            for place, row in enumerate(self.rows):
                note, at = row.notes[column], ("axes fraction", "data")
                ax.annotate(note, (1, place), (right, 0), at, va="center_baseline", **style)

    def _draw_sides(self, ax: Axes) -> None:
        ax.set_xlabel(wrapped(self.axis_label, 52))
        left, right = (shortened(side, 52) for side in self.sides)
        between = 8 * "\N{NO-BREAK SPACE}" if letters_wide(left + right) <= 56 else "\n"
        ax.annotate(
            f"\N{LEFTWARDS ARROW} {left}{between}{right} \N{RIGHTWARDS ARROW}",
            (0.5, 0),
            (0, -3),
            xycoords=ax.xaxis.label,
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize="small",
            color=ink(0.75),
        )


def _draw_mark(ax: Axes, mark: Mark, y: float, low: float, high: float) -> None:
    """What lies beyond the axis is drawn at its end. An estimate without a bound has no point."""
    value, *ends = np.clip(mark.effect, low, high)
    ax.plot(ends, [y, y], color=mark.colour, linewidth=1.3, solid_capstyle="butt")
    marker, face = mark.marker, mark.colour if mark.filled else ink(0)
    if mark.effect.separates:
        value, marker = (high, ">") if mark.effect.value > 0 else (low, "<")
    style: dict[str, Any] = {"markersize": mark.size, "markerfacecolor": face, "clip_on": False}
    ax.plot([value], [y], color=mark.colour, marker=marker, **style)[0].set_in_layout(False)


def _round_ratios(low: float, high: float) -> list[float]:
    """Ticks for a range of logarithms."""
    ladders = (
        np.array([0.6, 0.8, 1, 1.25, 1.5]),
        np.array([0.25, 0.35, 0.5, 0.7, 1, 1.5, 2, 3, 4]),
        2.0 ** np.arange(-5, 6),
        np.outer(10.0 ** np.arange(-3, 4), [1, 3]).ravel(),
        10.0 ** (np.arange(-8, 9) * np.ceil((high - low) / 12)),
    )
    ladder = ladders[int(np.searchsorted([0.9, 2.0, 4.0, 7.0], high - low))]
    return [ratio for ratio in ladder.tolist() if low <= np.log(ratio) <= high]


def programmes_forest(answer: Answer, groups: Sequence[Any] | None = None) -> Drawing:
    """The effects of these rows of groups.tsv or, by default, of the programmes."""
    if not answer.has_enrichment:
        return _evidence_forest(answer, groups)
    question, title = answer.question, ""
    if groups is None and not (groups := [story.lead for story in answer.programmes[:ROWS]]):
        groups = list(answer.analysis.tested.nsmallest(_CLOSEST, "p_enriched").itertuples())
        title = "No group is significant"
    if not groups:
        raise InputError("There is no tested group to draw.")
    scale, rows = EffectScale.of(question), []
    for group in groups:
        effect, is_hit = Effect.of(group), group.q_enriched <= answer.summary.fdr
        marks = [Mark(effect, UP if effect.value > 0 else DOWN, filled=is_hit)]
        if question.arms:
            first, second = Effect.of_arms(group)
            marks = [Mark(first, "C0", "o"), Mark(second, "C1", "^")]
        notes = [scale.interval(effect), phrases.probability(group.q_enriched)]
        rows.append(ForestRow(answer.label(group), marks, notes))
    tested = f"{scale.name.capitalize()} (95% CI)"
    if question.arms:
        first_arm, second_arm = (shortened(arm, 26) for arm in phrases.side_names(question.arms))
        over = "over" if scale.is_ratio else "minus"
        tested = f"{scale.contrast.capitalize()} (95% CI) of\n{first_arm}\n{over} {second_arm}"
    down, up = (phrases.leaning(question, is_up, one_arm=True) for is_up in (False, True))
    forest = Forest(
        rows,
        f"{scale.name.capitalize()} {unit_of(question)}".strip(),
        (down, up),
        scale.is_ratio,
        [tested, "q"],
        list(zip(phrases.side_names(question.arms), rows[0].marks, strict=False)),
        title,
    )
    return forest.as_drawing(_caption(answer, rows), "levels" if question.arms else "directions")


def _caption(answer: Answer, rows: Sequence[ForestRow]) -> str:
    question = answer.question
    what = (
        "The mean change of each group's genes"
        if question.is_change
        else "The effect of each group's score"
    )
    sentences = [f"{what}{' in each arm' if question.arms else ''}, with its 95% interval."]
    if question.arms:
        contrast = EffectScale.of(question).contrast
        sentences.append(f"The numbers are the {contrast} of the two, {between_arms(question)}.")
    if question.covariates:
        sentences.append("It is adjusted for the covariates.")
    if not all(row.marks[0].filled for row in rows):
        sentences.append("An open mark is not significant.")
    if len(answer.programmes) > len(rows):
        sentences.append(f"The {len(rows)} strongest are drawn.")
    return " ".join([*sentences, "Other genes are not held fixed."])


def _evidence_forest(answer: Answer, groups: Sequence[Any] | None) -> Drawing:
    """Results of format version 1 hold no effects, so each group's top gene stands for it."""
    groups = groups or list(answer.analysis.tested.head(_CLOSEST).itertuples())
    rows = [
        ForestRow(
            answer.label(group),
            [Mark(Effect(group.top_z), "C1", "D", group.q_value <= answer.summary.fdr)],
            [group.top_gene, phrases.probability(group.q_value)],
        )
        for group in groups
    ]
    label = "Score z of the top gene, given the other genes"
    return Forest(rows, label, _gene_sides(answer), titles=["Top gene", "q"]).as_drawing(
        "", "tests"
    )


def drivers_forest(answer: Answer) -> Drawing:
    """The drivers of the findings of the conditional test."""
    each = min(max(1, ROWS // len(answer.conditional)), 5)
    genes = {gene.name: gene for story in answer.conditional for gene in story.genes[:each]}
    return genes_forest(answer, list(genes.values()))


def genes_forest(answer: Answer, genes: Sequence[LeadingGene], title: str = "") -> Drawing:
    """Each gene's score given the other genes, beside its plain association."""
    series = []
    if answer.has_enrichment and not (answer.question.null and answer.has_conditional):
        series.append(("Alone", "z_alone", Mark(Effect(0), "0.65", "o", size=8.5)))
    if answer.has_conditional:
        series.append(("Given the other genes", "z", Mark(Effect(0), "C1", "D")))
    rows = [
        ForestRow(
            gene.name, [mark._replace(effect=Effect(getattr(gene, z))) for _, z, mark in series]
        )
        for gene in genes[:ROWS]
    ]
    legend = [(label, mark) for label, _, mark in reversed(series)]
    label, sides = "Score z (evidence, not size)", _gene_sides(answer)
    caption = "The score of each leading gene with the genes outside its group held fixed"
    caption += ", and with them ignored." if len(series) > 1 else "."
    forest = Forest(rows, label, sides, legend=legend, title=title, apart=0)
    return forest.as_drawing(caption, "tests")


def _gene_sides(answer: Answer) -> tuple[str, str]:
    down, up = (phrases.leaning(answer.question, is_up, given=True) for is_up in (False, True))
    return down, up


def pooled_forest(replication: Replication, group: Any) -> Drawing:
    """One group's effect in each cohort, and pooled."""
    scale, question, pooled = (
        replication.scale,
        replication.first.question,
        Effect.of(group, "effect_pooled"),
    )
    lines = [
        (summary.name, Mark(effect, "0.4"), len(summary.sample_ids))
        for summary, effect in replication.cohort_effects(group)
    ]
    mark = Mark(pooled, UP if pooled.value > 0 else DOWN, "D", size=6)
    lines.append(("Pooled", mark, sum(size for *_, size in lines)))
    rows = [
        ForestRow(name, [mark], [scale.interval(mark.effect), f"{size:,}"])
        for name, mark, size in lines
    ]
    forest = Forest(
        rows,
        f"{scale.name.capitalize()} {unit_of(question)}".strip(),
        (phrases.leaning(question, False), phrases.leaning(question, True)),
        scale.is_ratio,
        ["Effect (95% CI)", "Samples"],
        title=replication.label(group),
    )
    replicates = group.q_enriched_replicability <= replication.first.fdr
    verdict = "Replicates" if replicates else "Passes only the combined test"
    return forest.as_drawing(f"{verdict}; I² = {group.i_squared:.0%}.", "directions")
