"""The study's power curves, laid out as in the paper: a row an error law, a column a design."""

from pathlib import Path

import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from genemoment.study.designs import DESIGNS, ERRORS
from genemoment.study.rates import LEVEL

# Okabe and Ito's colours, with markers, so that no reader needs the colour.
_STYLES = {
    "published": ("#E69F00", "s"),
    "adjusted": ("#0072B2", "o"),
    "MDL": ("#009E73", "^"),
    "WDL": ("#CC79A7", "v"),
    "WDL-estimated": ("#000000", "x"),
}
_DESIGN_TITLES = {"toeplitz": "Toeplitz", "identity": "Uncorrelated", "equal": "Equal correlation"}


def write_power_figure(power: pd.DataFrame, title: str, path: Path, corrected: bool) -> None:
    """Draw the curves of one test and group size, with bars of one standard error."""
    designs = [design for design in DESIGNS if design in set(power["design"])]
    figure = Figure(figsize=(3 * max(len(designs), 2), 5.4), layout="constrained")
    grid = figure.subplots(len(ERRORS), len(designs), sharex=True, sharey=True, squeeze=False)
    for (errors, design), panel in power.dropna(subset="effect").groupby(["errors", "design"]):
        axes = grid[ERRORS.index(errors), designs.index(design)]
        axes.set_title(f"{_DESIGN_TITLES[design]}, {errors} errors", fontsize=10)
        _draw_curves(axes, panel, corrected)
    for axes in grid[-1]:
        axes.set_xlabel("Effect h on the first gene")
    for axes in grid[:, 0]:
        axes.set_ylabel("Size-corrected power" if corrected else f"Rejection rate at {LEVEL}")
    figure.suptitle(title)
    legend = grid[0, 0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=len(_STYLES), frameon=False)
    # A fixed salt and no date make a rerun give the same bytes.
    with rc_context({"svg.hashsalt": "study", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def _draw_curves(axes: Axes, panel: pd.DataFrame, corrected: bool) -> None:
    prefix = "corrected_" if corrected else ""
    axes.axhline(LEVEL, color="grey", linestyle=":", linewidth=1)
    for method, (colour, marker) in _STYLES.items():
        curve = panel[panel["method"] == method]
        if len(curve):
            values = curve["effect"], curve[f"{prefix}power"], curve[f"{prefix}standard_error"]
            axes.errorbar(*values, color=colour, marker=marker, ms=3.5, lw=1.2, label=method)
    axes.set_ylim(-0.03, 1.03)
    axes.spines[["top", "right"]].set_visible(False)
