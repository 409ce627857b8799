"""A figure that is yet to be drawn, and what every figure shares.

Figures take their colours from the style's cycle, as C0, C1 and so on, and their sizes from its
font size. So one function serves the report's style and the user's.
"""

import math
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.plot.fonts import keep_as_text

WIDTH, HEIGHT = 5.6, 3.7
"""In inches, for a font of `FONT_SIZE` points."""
FONT_SIZE = 10
DOWN, UP = "C0", "C1"
MARKERS = "o^sDvP*X"
LOG_P = "\N{MINUS SIGN}log10 p"

Palette = Literal["levels", "directions", "tests"]


@dataclass(frozen=True)
class Drawing:
    """How to draw one figure, how large it wants to be, and what it shows."""

    draw: Callable[[Axes], None]
    caption: str = ""
    size: tuple[float, float] = (WIDTH, HEIGHT)
    palette: Palette = "levels"
    """What its colours stand for. The report has a cycle for each."""

    def on(self, ax: Axes | None) -> Figure:
        """Draw on these axes, or on a new figure of pyplot's."""
        if ax is None:
            from matplotlib import pyplot

            zoom = mpl.rcParams["font.size"] / FONT_SIZE
            figsize = zoom * self.size[0], zoom * self.size[1]
            ax = pyplot.figure(figsize=figsize, layout="constrained").add_subplot()
        if not isinstance(ax, Axes):
            raise InputError(
                f"`ax` must be one matplotlib Axes, and not a {type(ax).__name__}. A figure that "
                "needs two panels divides it in two."
            )
        figure = ax.figure
        while not isinstance(figure, Figure):  # of a subfigure
            figure = figure.figure  # type: ignore[union-attr]
        others = set(figure.axes) - {ax}
        self.draw(ax)
        for axes in set(figure.axes) - others:
            for text in axes.findobj(Text):
                keep_as_text(text)
        return figure


def ink(share: float = 1.0) -> tuple[float, ...]:
    """The colour of text, thinned with that of the background. It suits a dark style too."""
    behind = mpl.rcParams["axes.facecolor"]
    text, paper = (
        to_rgb(mpl.rcParams["text.color"]),
        to_rgb("white" if behind == "none" else behind),
    )
    return tuple(share * np.array(text) + (1 - share) * np.array(paper))


def guide() -> dict[str, Any]:
    """The style of a line that marks no effect, or chance."""
    return {"color": ink(0.7), "linestyle": (0, (4, 3)), "linewidth": 0.8, "zorder": 1}


def shortened(text: str, width: int) -> str:
    """At most `width` letters wide. The middle goes, since long names often differ at the end."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if letters_wide(text) <= width:
        return text
    count = max(width * len(text) // letters_wide(text) - 1, 3)
    tail = min(12, count // 3)
    return f"{text[: count - tail].rstrip()}…{text[-tail:].lstrip()}"


def letters_wide(text: str) -> int:
    """The width of a text in ordinary letters. Capitals are wider, and Chinese much wider."""
    widths = (
        1.8 if unicodedata.east_asian_width(c) in "WF" else 1.2 if c.isupper() else 1 for c in text
    )
    return round(sum(widths))


def wrapped(text: str, width: int) -> str:
    """The text on one line or two."""
    if letters_wide(text) <= width:
        return shortened(text, width)
    room = min(width * len(text) // letters_wide(text), 3 * len(text) // 4)  # No word stands alone.
    first, *rest = textwrap.wrap(text, max(room, 4))
    return "\n".join(shortened(line, width) for line in (first, " ".join(rest)) if line)


def set_title(ax: Axes, title: str, width: int = 52, lines_below: float = 0) -> None:
    """`lines_below` leaves room for a legend."""
    pad = mpl.rcParams["axes.titlepad"] + 1.45 * lines_below * mpl.rcParams["font.size"]
    # The room must stay when the user sets another title, and matplotlib would take it back.
    ax.set_title = partial(Axes.set_title, ax, pad=pad)  # type: ignore[method-assign]
    ax.set_title(shortened(title, width))


def key(colour: Any, marker: str = "o") -> Line2D:
    """A legend's mark."""
    return Line2D([], [], color=colour, marker=marker, linestyle="none", markersize=5.5)


def legend_above(ax: Axes, entries: Sequence[tuple[str, Artist]], width: int = 66) -> int:
    """Put a legend between the title and the axes, and return its number of lines."""
    if not entries:
        return 0
    labels = [shortened(label, width // 2 + 4) for label, _ in entries]
    columns = len(labels)
    while columns > 1 and sum(sorted(map(letters_wide, labels))[-columns:]) + 4 * columns > width:
        columns -= 1
    handles = [handle for _, handle in entries]
    for lines in range(math.ceil(len(labels) / columns), len(labels) + 1):
        legend = _legend(ax, handles, labels, math.ceil(len(labels) / lines))
        if legend.get_window_extent().width <= _room(ax):
            break
    return lines


def _legend(ax: Axes, handles: list[Artist], labels: list[str], columns: int) -> Legend:
    legend = ax.legend(
        handles,
        ["label"] * len(labels),  # Matplotlib would drop one that starts with an underscore.
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        borderpad=0.15,
        handlelength=1.2,
        handletextpad=0.4,
        columnspacing=1.2,
        labelspacing=0.3,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
        keep_as_text(text)  # before it is measured
    return legend


def _room(ax: Axes) -> float:
    """The width in pixels of the part of the figure that is meant for these axes."""
    assert ax.figure is not None
    if (place := ax.get_subplotspec()) is None:
        return ax.bbox.width
    cell = place.get_topmost_subplotspec()
    share = len(cell.colspan) / cell.get_gridspec().ncols
    return 0.88 * share * ax.figure.bbox.width  # The y-axis takes the rest.


def colour_bar(ax: Axes, colours: ScalarMappable, label: str, **options: Any) -> None:
    assert ax.figure is not None
    options = {"shrink": 0.7, "aspect": 18} | options
    bar = ax.figure.colorbar(colours, ax=ax, **options)
    bar.set_label(wrapped(label, 34), fontsize="small")
    bar.ax.tick_params(labelsize="small", length=2)
    bar.outline.set_visible(False)  # type: ignore[operator]


def side_by_side(ax: Axes, count: int) -> list[Axes]:
    """These axes, narrowed to make room for more of the same beside them."""
    if count == 1:
        return [ax]
    assert ax.figure is not None
    if (place := ax.get_subplotspec()) is not None:
        grid = place.subgridspec(1, count)
        ax.set_subplotspec(grid[0])
        return [ax, *(ax.figure.add_subplot(grid[at], sharey=ax) for at in range(1, count))]
    left, bottom, width, height = ax.get_position().bounds
    boxes = [
        (left + at * width / count, bottom, 0.85 * width / count, height) for at in range(count)
    ]
    ax.set_position(boxes[0])
    return [ax, *(ax.figure.add_axes(box, sharey=ax) for box in boxes[1:])]


def stacked(ax: Axes, count: int) -> list[Axes]:
    """These axes, which fill their figure, lowered to make room for more beneath them."""
    place = ax.get_subplotspec()
    assert ax.figure is not None and place is not None
    grid = place.subgridspec(count, 1)
    ax.set_subplotspec(grid[0])
    return [ax, *(ax.figure.add_subplot(grid[at]) for at in range(1, count))]


def dots(ax: Axes, x: Any, y: Any, colour: Any, marker: str = "o", **style: Any) -> None:
    """Points of one colour. Thousands of them become an image, to keep the file small."""
    count = style.pop("among", np.size(x))
    size = 6.5 if count <= 30 else 4.6 if count <= 200 else 3.6 if count <= 1500 else 2.4
    style = {"markersize": size, "rasterized": np.size(x) > 3000} | style
    ax.plot(x, y, color=colour, marker=marker, linestyle="none", markeredgewidth=0, **style)


def minus_log(p_values: Any) -> Floats:
    return -np.log10(np.maximum(np.asarray(p_values, dtype=float), np.finfo(float).tiny))
