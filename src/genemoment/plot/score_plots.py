"""A value of each sample against the outcome or condition, in the form that suits the question."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from genemoment.arrays import Floats, Mask
from genemoment.plot import drawing
from genemoment.plot.drawing import MARKERS, Drawing, ink, shortened, wrapped
from genemoment.plot.kaplan_meier import draw_survival
from genemoment.plot.sample_sets import arm_rows, level_rows, outcome_values
from genemoment.results.folder import Results
from genemoment.results.summary import AnalysisSummary, unpack_points
from genemoment.wording import phrases
from genemoment.wording.intervals import Effect, EffectScale
from genemoment.wording.stories import Answer, Story

_GOLDEN = (np.sqrt(5) - 1) / 2
_FEWEST_FOR_A_BOX = 7
_HOLDS_OTHERS_FIXED = "The test also holds all other genes fixed, which the figure does not."


@dataclass(frozen=True)
class Measured:
    """A value for each sample, what it is called, and how it relates to the test."""

    values: Floats
    title: str
    name: str
    unit: str
    relation: str = ""
    group: Any = None
    """The row of groups.tsv whose effect is of these very values."""


def group_outcome(results: Results, answer: Answer, group: Any) -> Drawing:
    """The figure of a group's score. Format version 1 has no scores, and shows its top gene."""
    if (scores := results.scores(answer.summary.name)) is None:
        return _residual_drawing(results, answer, group)
    values = scores.loc[(group.collection, group.group)].to_numpy()
    name, unit = ("mean log expression", "") if answer.question.is_change else ("score", "SD")
    genes = answer.analysis.genes
    of_group = (genes["collection"] == group.collection) & (genes["group"] == group.group)
    if answer.question.is_change and genes["weight"][of_group].notna().any():
        name = "weighted mean log expression"
    relation = "The effect and the enrichment test use the score itself, with no cut."
    if not answer.question.is_survival:
        relation = ""
    relation += f" Of its {group.n_listed:,} genes, {group.n_genes:,} were measured."
    return _outcome(answer, Measured(values, answer.label(group), name, unit, relation, group))


def finding_outcome(results: Results, answer: Answer, story: Story) -> Drawing:
    """A programme is drawn by its score, and a finding of the conditional test by its drivers."""
    leading = results.leading(answer.summary.name)
    if story.kind == "programme" or leading is None:
        return group_outcome(results, answer, story.lead)
    if story.kind == "gene":
        values = leading.loc[story.title].to_numpy()
        return _outcome(
            answer, Measured(values, story.title, "expression", "SD", _HOLDS_OTHERS_FIXED)
        )
    drivers = [gene for gene in story.genes if gene.name in leading.index]
    total = np.array([gene.z for gene in drivers]) @ leading.loc[[gene.name for gene in drivers]]
    relation = (
        "The driver sum adds up the group's driver genes, each times its score z. It is only an "
        "illustration: the test used no such sum, and as the drivers were picked on these samples, "
        "the figure overstates their effect."
    )
    values = np.asarray(total / (total.std() or 1))
    return _outcome(answer, Measured(values, story.title, "driver sum", "SD", relation))


def _outcome(answer: Answer, measured: Measured) -> Drawing:
    summary, question = answer.summary, answer.question
    ending = [measured.relation.strip()]
    if question.covariates:
        ending.append("The samples are drawn without allowing for the covariates.")
    if question.is_survival:
        median = f"median {measured.name}{' of their arm' if question.arms else ''}"
        caption = (
            f"Kaplan-Meier curves of the samples above and below the {median}, with 95% bands. "
            "Ticks are censored samples."
        )
        draw = partial(
            draw_survival,
            summary=summary,
            values=measured.values,
            title=measured.title,
            measure=measured.name,
            notes=_hazards(answer, measured),
        )
        size = (7.2 if question.arms else drawing.WIDTH), 4.3
        return Drawing(draw, " ".join([caption, *ending]), size, "directions")
    joined = "A line joins each subject's samples." if summary.subjects else ""
    if question.has_two_classes:
        painter, sentences = _draw_classes, ["A dot is a sample, and a bar the median.", joined]
    elif question.is_change:
        painter, sentences = _draw_course, ["A dot is a sample, and the line is the trend.", joined]
    else:
        painter, sentences = _draw_scatter, ["A dot is a sample, and the line is the trend."]
        if summary.subjects:
            sentences.append("Each subject's mean is subtracted from both axes.")
    caption = " ".join(filter(None, [*sentences, *ending]))
    return Drawing(partial(painter, summary=summary, measured=measured), caption)


def _hazards(answer: Answer, measured: Measured) -> list[str]:
    """Each arm's hazard ratio for the values that are drawn, and then their test."""
    question, group = answer.question, measured.group
    if group is None:
        return [""] * (len(answer.summary.arm_sizes) + 1)
    effects = Effect.of_arms(group) if question.arms else [Effect.of(group)]
    scale, tested = (
        EffectScale.of(question),
        f"enrichment q = {phrases.probability(group.q_enriched)}",
    )
    if not np.isnan(group.p_effect):
        name = "Interaction p" if question.arms else "p"
        tested = f"{name} = {phrases.probability(group.p_effect)}; {tested}"
    return [*(f"Hazard ratio per SD\n{scale.interval(effect)}" for effect in effects), tested]


def _axis_label(measured: Measured) -> str:
    name = measured.name.capitalize()
    return f"{name} ({measured.unit})" if measured.unit else name


def _draw_scatter(ax: Axes, summary: AnalysisSummary, measured: Measured) -> None:
    x, y = measured.values, outcome_values(summary)
    labels = [_axis_label(measured), phrases.outcome_name(summary.question)]
    if summary.subjects:
        x, y = (
            each - pd.Series(each).groupby(summary.subjects).transform("mean").to_numpy()
            for each in (x, y)
        )
        labels = [f"{label}, within subjects" for label in labels]
    _draw_points(ax, summary, x, y, measured.title, labels)


def _draw_course(ax: Axes, summary: AnalysisSummary, measured: Measured) -> None:
    x, y = outcome_values(summary), measured.values
    for _, rows in arm_rows(summary) if summary.subjects else ():
        _join_subjects(ax, summary, x, y, rows)
    _draw_points(
        ax, summary, x, y, measured.title, [summary.question.column, _axis_label(measured)]
    )


def _draw_points(
    ax: Axes, summary: AnalysisSummary, x: Floats, y: Floats, title: str, labels: list[str]
) -> None:
    arms, keys = arm_rows(summary), []
    for at, (arm, rows) in enumerate(arms):
        drawing.dots(ax, x[rows], y[rows], f"C{at}", MARKERS[at], alpha=0.6, among=len(x))
        if np.ptp(x[rows]) > 1e-9:
            ends = np.array([x[rows].min(), x[rows].max()])
            trend = np.polyval(np.polyfit(x[rows], y[rows], 1), ends)
            ax.plot(ends, trend, color=f"C{at}" if arm else ink(), linewidth=1.8)
        if arm:
            keys.append((arm, drawing.key(f"C{at}", MARKERS[at])))
    ax.set(xlabel=shortened(labels[0], 60), ylabel=wrapped(labels[1], 38))
    drawing.set_title(ax, title, lines_below=drawing.legend_above(ax, keys))


def _draw_classes(ax: Axes, summary: AnalysisSummary, measured: Measured) -> None:
    arms, levels, values = arm_rows(summary), level_rows(summary), measured.values
    ticks, width = {}, 56 // (2 * len(arms))
    names = [summary.question.levels.reference, summary.question.levels.level]  # type: ignore[union-attr]
    for number, (arm, in_arm) in enumerate(arms):
        places = levels[1][1].astype(np.float64) + 2.5 * number
        if summary.subjects:
            _join_subjects(ax, summary, places, values, in_arm)
        for at, (_, rows) in enumerate(levels):
            shown, place = values[in_arm & rows], 2.5 * number + at
            # An even spread that needs no random numbers.
            jitter = (np.arange(len(shown)) * _GOLDEN % 1 - 0.5) * (0 if summary.subjects else 0.4)
            style: dict[str, Any] = {
                "alpha": 0.85 if len(values) <= 30 else 0.55,
                "among": len(values),
            }
            drawing.dots(ax, place + jitter, shown, f"C{at}", MARKERS[at], **style)
            _draw_summary(ax, place, shown)
            ticks[place] = f"{wrapped(names[at], width)}\nn = {len(shown):,}"
        if arm:
            place_of_name = (2.5 * number + 0.5, 1)
            ax.annotate(
                shortened(arm, 28),
                place_of_name,
                (0, 2),
                ("data", "axes fraction"),
                "offset points",
                ha="center",
            )
    ax.set_xticks(list(ticks), list(ticks.values()), color=ink())
    ax.tick_params(axis="x", length=0)
    ax.set(xlim=(-0.7, 2.5 * len(arms) - 0.8), xlabel=shortened(summary.question.column, 60))
    ax.set_ylabel(_axis_label(measured))
    drawing.set_title(ax, measured.title, lines_below=len(arms) - 1)


def _draw_summary(ax: Axes, place: float, values: Floats) -> None:
    """Tukey's box or, for a few samples, their median alone."""
    line = {"color": ink(), "linewidth": 0.8}
    if len(values) >= _FEWEST_FOR_A_BOX:
        style: dict[str, Any] = {
            "boxprops": line,
            "whiskerprops": line,
            "medianprops": line | {"linewidth": 2},
        }
        ax.boxplot(
            values,
            positions=[place],
            widths=0.6,
            showfliers=False,
            showcaps=False,
            manage_ticks=False,
            **style,
        )
    elif len(values):
        ax.hlines(np.median(values), place - 0.3, place + 0.3, color=ink(), linewidth=1.5, zorder=1)


def _join_subjects(ax: Axes, summary: AnalysisSummary, x: Floats, y: Floats, rows: Mask) -> None:
    """A subject with several samples at one place is joined at their mean."""
    table = pd.DataFrame({"subject": summary.subjects, "x": x, "y": y})[rows]
    means = table.groupby(["subject", "x"], as_index=False).mean()
    lines = [points[["x", "y"]].to_numpy() for _, points in means.groupby("subject")]
    ax.add_collection(LineCollection(lines, colors=[ink(0.4)], linewidths=0.6, alpha=0.8, zorder=1))


def _residual_drawing(results: Results, answer: Answer, group: Any) -> Drawing:
    packed = results.points.set_index(["analysis", "collection", "group"])["points"]
    x, y = unpack_points(packed[answer.summary.name, group.collection, group.group])

    def draw(ax: Axes) -> None:
        drawing.dots(ax, x, y, "C0", alpha=0.6)
        ax.set_xlabel(f"{shortened(group.top_gene, 30)} expression, residual (SD)")
        ax.set_ylabel(wrapped(f"{phrases.residual_name(answer.question)}, residual (SD)", 38))
        drawing.set_title(ax, answer.label(group))

    return Drawing(draw, "The group's top gene against the outcome, both given the other genes.")
