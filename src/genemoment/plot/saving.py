"""The report's style, and a drawing saved in it."""

import contextlib
import logging
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from fontTools.subset import Options
from matplotlib.figure import Figure

from genemoment.plot.drawing import FONT_SIZE, Drawing

# From the palettes of Okabe and Ito and of Paul Tol. Shapes repeat what the colours say.
_MORE = ["#009E73", "#CC6677", "#56B4E9", "#AA4499", "#999933", "#661100", "#44AA99", "#888888"]
_CYCLES = {
    "levels": ["#332288", "#E69F00", *_MORE],
    "directions": ["#2166AC", "#B2182B", *_MORE],
    "tests": ["#009E73", "#D55E00", *_MORE[2:]],
}
_INK, _MUTED, _RULE = "#1F2933", "#52606D", "#7B8794"
_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "font.size": FONT_SIZE,
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": _RULE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "axes.labelsize": 9.5,
    "xtick.color": _RULE,
    "ytick.color": _RULE,
    "xtick.labelcolor": _MUTED,
    "ytick.labelcolor": _MUTED,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # embedded, and editable
    "svg.fonttype": "none",
    "svg.hashsalt": "genemoment",  # With no date either, equal results are equal files.
}
_NO_DATE: dict[str, dict[str, None]] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def save(drawing: Drawing, paths: Sequence[Path]) -> None:
    """Save a drawing as SVG or PDF, in the report's style whatever the user's own."""
    with _report_style(drawing), _without_layout_tables():
        figure = Figure(drawing.size, layout="constrained")
        drawing.on(figure.add_subplot())
        for path in paths:
            figure.savefig(path, metadata=_NO_DATE[path.suffix])
            figure.set_layout_engine(None)  # The layout takes as long as the drawing, and holds.


@contextlib.contextmanager
def _report_style(drawing: Drawing) -> Iterator[None]:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if "backend" not in key}
    style: Any = defaults | _STYLE | {"axes.prop_cycle": cycler(color=_CYCLES[drawing.palette])}
    with mpl.rc_context(style), warnings.catch_warnings():
        # The SVG keeps such a letter, and a browser has fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@contextlib.contextmanager
def _without_layout_tables() -> Iterator[None]:
    """Leave a font's layout tables out of a PDF, whose letters are placed already.

    Trimming them takes over half of a figure's time, and matplotlib has no option for it. Should
    fontTools rename its default, the figures are merely slower.
    """
    dropped = getattr(Options, "_drop_tables_default", [])
    size = len(dropped)
    dropped += ["GSUB", "GPOS", "GDEF", "MATH", "kern"]
    try:
        yield
    finally:
        del dropped[size:]
