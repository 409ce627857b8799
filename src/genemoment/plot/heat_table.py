"""Findings by analyses, as a table of coloured cells."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from scipy.special import log_ndtr

from genemoment.plot import drawing
from genemoment.plot.drawing import LOG_P, Drawing, ink, letters_wide, minus_log, shortened
from genemoment.results.columns import GROUP_NAME
from genemoment.wording.stories import Answer, leading_findings

ROWS, COLUMNS = 15, 40
_DARKEST = 6
"""Smaller p-values share one colour, so that an extreme hit does not wash out the rest."""
_LABEL_WIDTH, _NAME_WIDTH = 40, 26


class HeatBlock(NamedTuple):
    """Rows of one kind. The strength is -log10 p, with a sign if the colours have two sides."""

    title: str
    labels: list[str]
    strength: np.ndarray
    hits: np.ndarray
    signed: bool = True


def heat_table_drawing(answers: list[Answer]) -> Drawing:
    """Of too many analyses, those with the strongest findings are drawn."""
    caption = (
        "Darker is stronger evidence. A finding in one analysis and not in another does not show "
        f"that the two differ. At most {ROWS} findings of each kind are drawn"
    )
    caption += (
        f", for the {COLUMNS} analyses with the strongest." if len(answers) > COLUMNS else "."
    )
    best = [min((story.q for story in answer.stories), default=1.0) for answer in answers]
    answers = [answers[at] for at in sorted(np.argsort(best, kind="stable")[:COLUMNS])]
    blocks = [block for block in heat_blocks(answers) if block.labels]
    names = [shortened(answer.summary.name, _NAME_WIDTH) for answer in answers]
    widest = min(
        max(letters_wide(label) for block in blocks for label in block.labels), _LABEL_WIDTH
    )
    slant = 0.062 * max(map(letters_wide, names))
    width = 0.3 + 0.066 * max(widest, 12) + max(0.27 * len(names) + slant / 2, 3.1)
    height = 1.1 + slant + 0.19 * sum(len(block.labels) + 1.5 for block in blocks)
    return Drawing(partial(_draw, blocks=blocks, names=names), caption, (width, height))


def heat_blocks(answers: list[Answer]) -> list[HeatBlock]:
    """The genes, groups and programmes. Without any finding, the groups with the smallest p."""
    groups, programmes = _leading(answers, "group"), _leading(answers, "programme")
    if not any(answer.stories for answer in answers):
        test = "p_enriched" if all(answer.has_enrichment for answer in answers) else "p_value"
        tested = pd.concat([answer.analysis.tested for answer in answers])
        keys = tested.sort_values(test, kind="stable")[GROUP_NAME].drop_duplicates().head(ROWS)
        (programmes if test == "p_enriched" else groups).extend(
            keys.itertuples(index=False, name=None)
        )
    return [
        _gene_block(answers, _leading(answers, "gene")),
        _group_block(answers, groups, "Groups, given all other genes (no direction)", "value"),
        _group_block(answers, programmes, "Programmes", "enriched"),
    ]


def _leading(answers: list[Answer], kind: str) -> list[Any]:
    return leading_findings(answers, kind)[:ROWS]


def _gene_block(answers: list[Answer], genes: list[str]) -> HeatBlock:
    """A gene has a score in each of its groups, and the largest is shown."""
    scores, hits = [], []
    for answer in answers:
        rows = answer.analysis.genes[answer.analysis.genes["gene"].isin(genes)]
        rows = rows.sort_values("z", key=np.abs, ascending=False).drop_duplicates("gene")
        scores.append(rows.set_index("gene")["z"].reindex(genes).to_numpy(float))
        clear = [story for story in answer.conditional if not story.finding.diffuse]
        drivers = {gene.name for story in clear for gene in story.genes}
        hits.append([gene in drivers for gene in genes])
    z = np.transpose(scores)
    strength = -np.sign(z) * (log_ndtr(-np.abs(z)) + np.log(2)) / np.log(10)
    return HeatBlock("Genes, given all other genes", genes, strength, np.transpose(hits))


def _group_block(answers: list[Answer], keys: list[Any], title: str, test: str) -> HeatBlock:
    signed, strength, hits = test == "enriched", [], []
    for answer in answers if keys else ():
        rows = answer.analysis.tested.set_index(GROUP_NAME).reindex(keys)
        sign = np.where(signed & (rows["direction"] == "down"), -1, 1)
        strength.append(sign * minus_log(rows[f"p_{test}"]))
        hits.append((rows[f"q_{test}"] <= answer.summary.fdr).to_numpy())
    labels = [answers[0].labels[key] for key in keys]
    return HeatBlock(title, labels, np.transpose(strength), np.transpose(hits), signed)


def _draw(ax: Axes, blocks: list[HeatBlock], names: list[str]) -> None:
    top, labels, edges = 0.0, dict[float, str](), np.arange(len(names) + 1)
    for block in blocks:
        if len(blocks) > 1 or block.title != "Programmes":
            ax.text(0, top + 1.2, block.title, fontsize="small", fontweight="bold")
            top += 1.5
        rows = top + np.arange(len(block.labels) + 1)
        colours, lowest = ("RdBu_r", -_DARKEST) if block.signed else ("Purples", 0)
        style: dict[str, Any] = {
            "cmap": colours,
            "vmin": lowest,
            "vmax": _DARKEST,
            "edgecolors": ink(0),
        }
        ax.pcolormesh(edges, rows, np.ma.masked_invalid(block.strength), linewidth=0.8, **style)
        x, y = np.meshgrid(edges[:-1] + 0.5, rows[:-1] + 0.5)
        dark, untested = np.abs(block.strength) > 0.6 * _DARKEST, np.isnan(block.strength)
        for colour, where in [("white", block.hits & dark), ("black", block.hits & ~dark)]:
            drawing.dots(ax, x[where], y[where], colour, markersize=4.4)
        ax.plot(x[untested], y[untested], "|", color=ink(0.45), markersize=5)
        labels |= dict(zip(rows[:-1] + 0.5, block.labels, strict=True))
        top = float(rows[-1])
    shown = [shortened(label, _LABEL_WIDTH) for label in labels.values()]
    ax.set_yticks(list(labels), shown, color=ink(), fontsize="small")
    ax.set_xticks(edges[:-1] + 0.5, names, rotation=60, rotation_mode="anchor", color=ink())
    ax.tick_params(length=0, labeltop=True, labelbottom=False, labelsize="small")
    for label in ax.get_xticklabels():
        label.set_horizontalalignment("left")
    ax.set(xlim=(0, max(len(names), 6)), ylim=(top, 0))
    ax.spines[:].set_visible(False)
    scale = ScalarMappable(Normalize(-_DARKEST, _DARKEST), "RdBu_r")
    title = f"Signed {LOG_P} (dot: a hit)"
    drawing.colour_bar(ax, scale, title, location="bottom", shrink=0.5, pad=0.03, anchor=(0, 1))
