"""The look that all figures share, and how they are saved."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from genemoment.arrays import Floats

# From the palettes of Okabe and Ito and of Paul Tol; marker shapes repeat what the colours say.
OWN, SHARED, NEUTRAL, INK = "#D55E00", "#0072B2", "#98A2AD", "#1F2933"
ARMS: tuple[dict[str, Any], ...] = (
    {"color": "#332288", "marker": "o"},
    {"color": "#E69F00", "marker": "^"},
)
GUIDE: dict[str, Any] = {"color": "#52606D", "linewidth": 0.8, "linestyle": (0, (4, 3))}
LOG_P = "\N{MINUS SIGN}log10 p"
QQ_LABELS = {"xlabel": f"Expected by chance, {LOG_P}", "ylabel": f"Observed, {LOG_P}"}
SIZE = (5.6, 3.7)
_MAX_VECTOR_POINTS = 1500
_LINEAR_UP_TO = 4
_COMPRESSED_TICKS = (0, 1, 2, 3, 4, 10, 20, 50, 100, 300)

_STYLE: dict[Any, Any] = {
    "axes.edgecolor": "#7B8794",
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "font.size": 10,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "legend.handletextpad": 0.3,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "genemoment",
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": "#52606D",
    "ytick.color": "#52606D",
}
_NO_DATE = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


@contextmanager
def styled() -> Iterator[None]:
    """Our style, whatever the user's matplotlibrc says."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # An SVG keeps such text, and the viewer finds a font for it.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, metadata=_NO_DATE.get(path.suffix))


class Gallery:
    """A folder of figures, each as SVG and PDF, under names that are safe and distinct."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._stems: set[str] = set()
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, owner: str, kind: str, draw: Callable[..., Figure], *data: Any) -> Path:
        """Save `draw(*data)` and return the path of its SVG."""
        path = self.folder / f"{self._free_stem(owner, kind)}.svg"
        with styled():
            figure = draw(*data)
            save(figure, path)
            figure.set_layout_engine("none")
            save(figure, path.with_suffix(".pdf"))
        return path

    def _free_stem(self, owner: str, kind: str) -> str:
        plain = unicodedata.normalize("NFKD", owner).encode("ascii", "ignore").decode()
        base = re.sub(r"[^\w-]+", "_", plain).strip("_-")[:80] or "analysis"
        stem, number = f"{base}_{kind}", 1
        while stem.lower() in self._stems:
            number += 1
            stem = f"{base}_{number}_{kind}"
        self._stems.add(stem.lower())
        return stem


def new_axes(xlabel: str, ylabel: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=SIZE)
    return figure, figure.add_subplot(xlabel=xlabel, ylabel=ylabel)


def legend_above(axes: Axes, columns: int = 3) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0)


def scatter(axes: Axes, x: ArrayLike, y: ArrayLike, **style: Any) -> Any:
    """Many points are drawn as an image, which keeps the file small and quick to show."""
    crowded = np.size(x) > _MAX_VECTOR_POINTS
    style = {"s": 9 if crowded else 20, "linewidths": 0, "alpha": 0.85} | style
    return axes.scatter(x, y, rasterized=crowded, **style)


def minus_log(p_values: ArrayLike) -> Floats:
    return -np.log10(np.maximum(np.asarray(p_values, dtype=float), np.finfo(float).tiny))


def fit_log_p_axis(axes: Axes, which: Literal["x", "y"], values: Floats) -> None:
    """Reach p = 0.001, or noise looks large; compress extreme hits, or they flatten the rest."""
    largest = float(np.nanmax([3, *values]))
    reach = 1.1 * largest
    if largest > 3 * _LINEAR_UP_TO:
        reach = 1.6 * largest
        axis = axes.xaxis if which == "x" else axes.yaxis
        (axes.set_xscale if which == "x" else axes.set_yscale)("symlog", linthresh=_LINEAR_UP_TO)
        axis.set_ticks(_COMPRESSED_TICKS, map(str, _COMPRESSED_TICKS))
        gap = " " if which == "x" else "\n"
        axis.set_label_text(f"{axis.get_label_text()}{gap}(log scale past {_LINEAR_UP_TO})")
    axes.set(**{f"{which}lim": (-0.03 * min(reach, 3 * _LINEAR_UP_TO), reach)})


def qq_coordinates(p_values: ArrayLike) -> tuple[Floats, Floats]:
    """Expected and observed -log10 p, smallest p first."""
    observed = np.sort(minus_log(p_values))[::-1]
    return minus_log(np.arange(1, observed.size + 1) / (observed.size + 1)), observed


def draw_chance(axes: Axes, count: int) -> None:
    """The diagonal of a QQ plot, and the pointwise 95% band of `count` independent tests."""
    ranks = np.geomspace(1, count, 120)
    expected = minus_log(ranks / (count + 1))
    low, high = (minus_log(betaincinv(ranks, count + 1 - ranks, tail)) for tail in (0.975, 0.025))
    axes.fill_between(expected, low, high, color="#E4E7EB", linewidth=0, label="Chance (95% band)")
    axes.plot([*expected, 0], [*expected, 0], **GUIDE)


def shorten(name: str, limit: int) -> str:
    """One printable line; the middle goes, since long names often differ at the end."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= limit else f"{name[: limit - 13]}…{name[-12:]}"
