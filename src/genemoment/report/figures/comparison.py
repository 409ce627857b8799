"""The figures across analyses."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from genemoment.report.drawing import canvas
from genemoment.report.drawing.canvas import MINUS, Figure, Symbol, fitted, text_width
from genemoment.report.drawing.plot import LOG_P, minus_log
from genemoment.report.figures.forest import Row, cohorts_plot
from genemoment.results.columns import GROUP_NAME
from genemoment.wording import phrases
from genemoment.wording.intervals import Effect
from genemoment.wording.replication import Replication
from genemoment.wording.stories import Answer

ROWS, COLUMNS = 15, 40
_DARKEST = 6
"""Smaller p-values share one colour, so that an extreme hit does not wash out the rest."""
_SHADES = 12
_ROW = 13
_SLANT = np.pi / 3
_UNTESTED = Symbol(canvas.NEUTRAL, "tick", 2.5)


class Block(NamedTuple):
    """Rows of one kind. The strength is -log10 p, with a sign if the colours have two sides."""

    title: str
    labels: list[str]
    strength: np.ndarray
    hits: np.ndarray
    signed: bool = True


def heat_map(answers: list[Answer]) -> Figure:
    """Findings by analyses. Of too many analyses, those with the strongest findings are drawn."""
    best = [min((story.q for story in one.stories), default=1.0) for one in answers]
    answers = [answers[at] for at in sorted(np.argsort(best, kind="stable")[:COLUMNS])]
    blocks = [block for block in heat_map_blocks(answers) if block.labels]
    names = [fitted(one.summary.name, 110) for one in answers]
    step = float(np.clip(320 / len(names), 13, 30))
    reach = max(map(text_width, names)) * np.array([np.cos(_SLANT), np.sin(_SLANT)])
    left = 12 + max([60, *(min(text_width(text), 190) for one in blocks for text in one.labels)])
    figure, top = Figure(max(left + step * len(names) + reach[0], left + 230), 0), reach[1] + 14
    for at, name in enumerate(names):
        figure.text(left + step * (at + 0.5), top - 3, name, angle=np.degrees(_SLANT))
    for block in blocks:
        figure.text(left, top + 12, block.title, bold=True)
        _draw_block(figure, block, left, top + 17, step)
        top += 21 + _ROW * len(block.labels)
    ends = (f"{MINUS}{_DARKEST} down", f"{_DARKEST} up", f"Signed {LOG_P}")
    figure.colour_bar(left, top + 14, "RdBu_r", ends)
    figure.legend(left, top + 29, [("Significant", Symbol(canvas.INK)), ("Not tested", _UNTESTED)])
    figure.height = top + 38
    return figure


def heat_map_blocks(answers: list[Answer]) -> list[Block]:
    """Without findings of any kind, the groups with the smallest p-values."""
    groups = _leading(answers, "group")
    if not any(one.stories for one in answers):
        tested = pd.concat([one.analysis.tested.head(ROWS) for one in answers])
        keys = tested.sort_values("p_value", kind="stable")[GROUP_NAME].drop_duplicates()
        groups = list(keys.head(ROWS).itertuples(index=False, name=None))
    return [
        _gene_block(answers, _leading(answers, "gene")),
        _group_block(answers, groups, "Groups, given all other genes (no direction)", "value"),
        _group_block(answers, _leading(answers, "programme"), "Programmes", "enriched"),
    ]


def _leading(answers: list[Answer], kind: str) -> list[Any]:
    """Each analysis's first finding before anyone's second; then the commonest and strongest."""
    places: list[tuple[int, float, Any]] = []
    for answer in answers:
        for rank, story in enumerate(one for one in answer.stories if one.kind == kind):
            key = story.title if kind == "gene" else (story.lead.collection, story.lead.group)
            places.append((rank, story.q, key))
    counts = Counter(key for *_, key in places)
    places.sort(key=lambda place: (place[0], -counts[place[2]], place[1]))
    return list(dict.fromkeys(key for *_, key in places))[:ROWS]


def _gene_block(answers: list[Answer], genes: list[str]) -> Block:
    """A gene has a score in each of its groups, and the largest is shown."""
    scores, hits = [], []
    for answer in answers:
        rows = answer.analysis.genes[answer.analysis.genes["gene"].isin(genes)]
        rows = rows.sort_values("z", key=np.abs, ascending=False).drop_duplicates("gene")
        scores.append(rows.set_index("gene")["z"].reindex(genes).to_numpy(float))
        drivers = {gene.name for one in answer.own if not one.finding.diffuse for gene in one.genes}
        hits.append([gene in drivers for gene in genes])
    z = np.transpose(scores)
    strength = -np.sign(z) * (log_ndtr(-np.abs(z)) + np.log(2)) / np.log(10)
    return Block("Genes, given all other genes", genes, strength, np.transpose(hits))


def _group_block(answers: list[Answer], keys: list[Any], title: str, test: str) -> Block:
    signed, strength, hits = test == "enriched", [], []
    for answer in answers if keys else ():
        rows = answer.analysis.tested.set_index(GROUP_NAME).reindex(keys)
        sign = np.where(signed & (rows["direction"] == "down"), -1, 1)
        strength.append(sign * minus_log(rows[f"p_{test}"]))
        hits.append((rows[f"q_{test}"] <= answer.summary.fdr).to_numpy())
    labels = [answers[0].labels[key] for key in keys]
    return Block(title, labels, np.transpose(strength), np.transpose(hits), signed)


def _draw_block(figure: Figure, block: Block, left: float, top: float, step: float) -> None:
    rows, columns = block.strength.shape
    x, y = np.meshgrid(left + step * np.arange(columns), top + _ROW * np.arange(rows))
    for at, label in enumerate(block.labels):
        figure.text(left - 5, top + _ROW * at + 9.5, fitted(label, 190), anchor="end")
    shades = np.rint(np.clip(block.strength / _DARKEST, -1, 1) * _SHADES) / _SHADES
    for shade in np.unique(shades[np.isfinite(shades)]):
        here = shades == shade
        colours = ("RdBu_r", 0.5 + shade / 2) if block.signed else ("Purples", 0.05 + 0.9 * shade)
        edges = x[here], y[here], x[here] + step - 1, y[here] + _ROW - 1
        figure.boxes(*edges, fill=canvas.hex_colour(*colours))
    x, y, dark = x + (step - 1) / 2, y + (_ROW - 1) / 2, np.abs(shades) > 0.6
    for colour, where in [("#FFFFFF", block.hits & dark), (canvas.INK, block.hits & ~dark)]:
        figure.dots(x[where], y[where], Symbol(colour))
    figure.dots(x[np.isnan(shades)], y[np.isnan(shades)], _UNTESTED)


def pooled_plot(replication: Replication, group: Any) -> Figure:
    """One group's effect in each cohort, and pooled."""
    scale, first = replication.scale, replication.first
    cohorts = replication.cohort_effects(group)
    lines = [
        (summary.name, effect, Symbol(canvas.MUTED, "square", 2.8), len(summary.sample_ids))
        for summary, effect in cohorts
    ]
    pooled = Effect.of(group, "effect_pooled")
    symbol = Symbol(canvas.UP if pooled.value > 0 else canvas.DOWN, "diamond", 3.6)
    lines.append(("Pooled", pooled, symbol, sum(line[3] for line in lines)))
    rows = [
        Row(name, [(effect, symbol)], [scale.interval(effect), f"{samples:,}"])
        for name, effect, symbol, samples in lines
    ]
    sides = phrases.leaning(first, False), phrases.leaning(first, True)
    return cohorts_plot(rows, scale, replication.label(group), sides)
