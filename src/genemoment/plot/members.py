"""The genes of one group: their changes among all genes, or a heat map of the leading ones."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from genemoment.arrays import Floats
from genemoment.plot import drawing
from genemoment.plot.drawing import DOWN, UP, Drawing, ink, shortened
from genemoment.plot.forest import genes_forest
from genemoment.plot.sample_sets import arm_rows, level_rows, outcome_values
from genemoment.results.folder import Results
from genemoment.results.summary import AnalysisSummary
from genemoment.wording import phrases
from genemoment.wording.intervals import Effect, EffectScale
from genemoment.wording.stories import Answer, LeadingGene

GENES = 15
_NAMED = 10
_REACH = 2.5


def members_drawing(
    results: Results, answer: Answer, group: Any, leading: Sequence[str] = ()
) -> Drawing:
    """`leading` names the genes to show first. By default, they are those that lean its way."""
    summary, title = answer.summary, answer.label(group)
    members = answer.genes_of(group).set_index("gene", drop=False)
    names = list(leading) or _leading(members, group)
    if answer.question.is_change:
        changes = results.gene_changes[results.gene_changes["analysis"] == summary.name]
        caption = (
            "Each point is a gene. The group's members are coloured, and the leading ones named."
        )
        if (members["weight"] < 0).any():
            caption += " Members with a negative weight count the other way."
        options = {"changes": changes.set_index("gene"), "members": members, "names": names}
        return Drawing(
            partial(_draw_changes, answer=answer, title=title, **options),
            caption,
            palette="directions",
        )
    scores = results.scores(summary.name)
    for stored in (results.members(summary.name), results.leading(summary.name)):
        if (
            scores is not None
            and stored is not None
            and names
            and set(names[:GENES]) <= set(stored.index)
        ):
            score = scores.loc[(group.collection, group.group)].to_numpy()
            return _heat_map(summary, stored.loc[names[:GENES]], score, title)
    rows = members.loc[names].itertuples()
    return genes_forest(
        answer, [LeadingGene(row.gene, row.z, row.z_alone, Effect.of(row)) for row in rows], title
    )


def _leading(members: pd.DataFrame, group: Any) -> list[str]:
    if members["z_alone"].isna().all():  # format version 1
        return list(members.index)
    way = np.sign(members["weight"].fillna(1)) * (1 if group.direction == "up" else -1)
    return list((members["z_alone"] * way).sort_values(ascending=False, kind="stable").index)


def _draw_changes(
    ax: Axes,
    answer: Answer,
    title: str,
    changes: pd.DataFrame,
    members: pd.DataFrame,
    names: list[str],
) -> None:
    x, y, is_negative = changes["mean_expression"], changes["effect"], members["weight"] < 0
    others = ~changes.index.isin(members.index)
    drawing.dots(ax, x[others], y[others], ink(0.25), markersize=2.2, rasterized=True)
    ax.axhline(0, **drawing.guide() | {"zorder": 2.5})
    keys = [("Other genes", drawing.key(ink(0.25)))]
    signed = {"Members": ~is_negative, "Members of negative weight": is_negative}
    for (label, chosen), colour, marker in zip(signed.items(), (UP, DOWN), "ov", strict=True):
        if len(genes := members.index[chosen]):
            drawing.dots(ax, x[genes], y[genes], colour, marker, alpha=0.8, among=4 * len(members))
            keys.append((label, drawing.key(colour, marker)))
    _name_at_the_side(ax, changes.loc[names[:_NAMED]])
    question = answer.question
    effect = EffectScale.of_tested(question).name.capitalize()
    sides = question.arms or question.levels
    detail = phrases.against(sides) if sides else f"per unit of {question.column}"
    ax.set(xlabel="Mean log expression", ylabel=f"{effect}\n{shortened(detail, 38)}")
    drawing.set_title(ax, title, lines_below=drawing.legend_above(ax, keys))


def _name_at_the_side(ax: Axes, genes: pd.DataFrame) -> None:
    """Names in a column to the right, each with a line to its point, so that none hides another."""
    genes = genes.sort_values("effect", ascending=False)
    top = 0.97 if genes["effect"].mean() > 0 else 0.03 + 0.065 * (len(genes) - 1)
    line = {
        "arrowstyle": "-",
        "color": ink(0.45),
        "linewidth": 0.4,
        "relpos": (0, 0.5),
        "shrinkB": 1.5,
    }
    for at, row in enumerate(genes.itertuples()):
        point, place = (row.mean_expression, row.effect), (1.03, top - 0.065 * at)
        name = shortened(str(row.Index), 18)
        ax.annotate(
            name, point, place, "data", "axes fraction", line, va="center", fontsize="small"
        )


def _heat_map(summary: AnalysisSummary, genes: pd.DataFrame, score: Floats, title: str) -> Drawing:
    """`genes` holds standardised expression, a column a sample."""
    then = ", and then of the group's score" if level_rows(summary) else ""
    caption = f"The leading genes. Each column is a sample, in order of the top strip{then}."
    draw = partial(_draw_heat_map, summary=summary, genes=genes, score=score, title=title)
    return Drawing(draw, caption, (drawing.WIDTH, 1.25 + 0.165 * max(len(genes), 8)))


def _draw_heat_map(
    ax: Axes, summary: AnalysisSummary, genes: pd.DataFrame, score: Floats, title: str
) -> None:
    levels, arms = level_rows(summary), arm_rows(summary)
    strip = levels[1][1].astype(float) if levels else outcome_values(summary)
    order = np.lexsort((score, strip, ~arms[0][1]))
    style: dict[str, Any] = {"aspect": "auto", "interpolation": "none"}
    cells = ax.imshow(genes.to_numpy()[:, order], cmap="RdBu_r", vmin=-_REACH, vmax=_REACH, **style)
    colours = ListedColormap(["C0", "C1"]) if levels else None
    top = ax.imshow(
        strip[None, order], cmap=colours, extent=(-0.5, len(order) - 0.5, -0.75, -1.5), **style
    )
    ax.set_ylim(len(genes) - 0.5, -1.5)
    names = [shortened(str(name), 18) for name in genes.index]
    ax.set_yticks(range(len(names)), names, color=ink(), fontsize="small")
    sizes = [int(rows.sum()) for _, rows in arms]
    if len(arms) == 2:
        ax.axvline(sizes[0] - 0.5, color=ink(0), linewidth=3)
    middles = np.cumsum(sizes) - np.array(sizes) / 2
    ax.set_xticks(middles, [shortened(arm, 22) for arm, _ in arms], color=ink())
    ax.tick_params(length=0)
    ax.grid(False)
    ax.spines[:].set_visible(False)
    drawing.colour_bar(ax, cells, "Expression (SD)", pad=0.02)
    keys = [(name, drawing.key(f"C{at}", "s")) for at, (name, _) in enumerate(levels)]
    if not levels:
        name = shortened(phrases.outcome_name(summary.question), 24)
        ends = (strip.min(), strip.max())
        keys = [(f"{name} = {end:.3g}", drawing.key(top.to_rgba(end), "s")) for end in ends]
    drawing.set_title(ax, title, 46, drawing.legend_above(ax, keys, 58))
