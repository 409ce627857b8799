"""The samples on their leading components, and the columns that go with those."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inputs.record import examples, shown
from genemoment.plot import drawing
from genemoment.plot.drawing import MARKERS, Drawing, ink, shortened
from genemoment.plot.sample_sets import NamedRows, arm_rows, level_rows, outcome_values
from genemoment.prepare.question.levels import in_natural_order
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.results.folder import Results
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.phrases import level_name, outcome_name

_MOST_LEVELS = 10
_MOST_NAMED = 6


def samples_drawing(
    results: Results, summary: AnalysisSummary, colour: str | None = None
) -> Drawing:
    """The samples, coloured by a column: by default the arm, the outcome or the condition."""
    numbers: Floats = outcome_values(summary)
    label, sets = outcome_name(summary.question), _default_sets(summary)
    if colour is not None:
        column = _column(results, summary, colour)
        label, numbers, sets = column.name, column.numbers, _sets_of(column)
    quality = results.sample_quality
    flagged = quality.loc[quality["flags"].str.contains("few_|outlier"), "sample"]
    caption = (
        "Each point is a sample. Clusters or lone points may be subtypes, batches or outliers."
    )
    if summary.links is None:
        caption += " The covariates were removed first."
    else:
        caption += " The components are those of the most variable genes, before any adjustment."
    return Drawing(
        lambda ax: _draw_samples(ax, summary, sets, numbers, label, set(flagged)), caption
    )


def _default_sets(summary: AnalysisSummary) -> NamedRows:
    question, arms, levels = summary.question, arm_rows(summary), level_rows(summary)
    if question.arms and question.is_change and levels:
        return [
            (f"{arm}, {level}", in_arm & rows) for arm, in_arm in arms for level, rows in levels
        ]
    return arms if question.arms else levels


def _column(results: Results, summary: AnalysisSummary, name: str) -> SheetColumn:
    sheet = results.sheet(summary.name)
    if sheet is None:
        raise InputError(
            "These results hold no columns of the sample sheet, as they are from an earlier "
            "release. Leave out `colour`, or run the analysis again."
        )
    if name not in sheet:
        raise InputError(f"`colour` is {shown(name)}, and the results hold {examples(sheet, 20)}.")
    return SheetColumn(sheet[name], name)


def _sets_of(column: SheetColumn) -> NamedRows:
    """The samples of each level, with the rarest together. None for a column of many numbers."""
    labels = pd.Series(column.labels(), dtype=object)
    if column.is_numeric and labels.nunique() > _MOST_LEVELS // 2:
        return []
    levels = in_natural_order(list(labels.value_counts().index[:_MOST_LEVELS]))
    return [(level_name(column.name, level), (labels == level).to_numpy()) for level in levels]


def _draw_samples(
    ax: Axes,
    summary: AnalysisSummary,
    sets: NamedRows,
    numbers: Floats,
    label: str,
    flagged: set[str],
) -> None:
    x, y = np.asarray(summary.components, dtype=float).T[:2]
    rest = ~np.any([rows for _, rows in sets], axis=0) if sets else np.isnan(numbers)
    keys = []
    for at, (name, rows) in enumerate(sets):
        marker = MARKERS[at % len(MARKERS)]
        drawing.dots(ax, x[rows], y[rows], f"C{at}", marker, alpha=0.8, among=len(x))
        keys.append((name, drawing.key(f"C{at}", marker)))
    if rest.any():
        drawing.dots(ax, x[rest], y[rest], ink(0.25), among=len(x), zorder=0.9)
        keys.append(("Other or unknown", drawing.key(ink(0.25))))
    if not sets:
        points = ax.scatter(x, y, 40 if len(x) <= 30 else 15, numbers, alpha=0.85, linewidths=0)
        drawing.colour_bar(ax, points, label)
    named = [at for at, sample in enumerate(summary.sample_ids) if sample in flagged]
    for at in named[:_MOST_NAMED]:
        side = 1 if x[at] < (x.min() + x.max()) / 2 else -1
        name, align = shortened(summary.sample_ids[at], 20), "left" if side > 0 else "right"
        ax.annotate(
            name,
            (x[at], y[at]),
            (4 * side, 3),
            textcoords="offset points",
            ha=align,
            fontsize="x-small",
        )
    first, second = (
        f"Component {at + 1} ({summary.explained[at]:.0%} of variance)" for at in (0, 1)
    )
    ax.set(xlabel=first, ylabel=second)
    drawing.legend_above(ax, keys)


def components_drawing(summary: AnalysisSummary) -> Drawing:
    """How much of each leading component each column explains."""
    links = summary.links or {}
    shares = np.array(list(links.values()))

    def draw(ax: Axes) -> None:
        ax.pcolormesh(shares, cmap="Purples", vmin=0, vmax=1, edgecolors=ink(0), linewidth=1.5)
        for (row, column), share in np.ndenumerate(shares):
            if share >= 0.005:
                colour = "white" if share > 0.6 else "black"
                ax.text(
                    column + 0.5,
                    row + 0.5,
                    f"{share:.0%}",
                    ha="center",
                    va="center",
                    color=colour,
                    fontsize="small",
                )
        numbered = [f"{at}\n({share:.0%})" for at, share in enumerate(summary.explained, start=1)]
        ax.set_xticks(np.arange(len(numbered)) + 0.5, numbered)
        ax.set_yticks(
            np.arange(len(links)) + 0.5, [shortened(name, 26) for name in links], color=ink()
        )
        ax.set(ylim=(len(links), 0), xlabel="Component (its share of the variance)")
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)

    caption = (
        "The share of each component's variance that a column of the sheet, or a technical "
        "measure, explains. A cell is empty where chance could explain as much."
    )
    return Drawing(draw, caption, (drawing.WIDTH, 0.8 + 0.26 * len(links)))
