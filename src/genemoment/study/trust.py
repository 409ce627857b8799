"""From simulated p-values to rejection rates, and to a verdict in plain words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

LEVELS = (0.05, 0.005, 0.0005)
POOLED = "pooled"

_CELL = ["analysis", "kind", "scenario", "noise", "effect"]
_POOLED_BARS = {0.05: 0.06, 0.005: 0.0075, 0.0005: 0.00075}
_SCENARIO_BAR = 0.07
_FEWEST_EXPECTED = 5
_GOOD_POWER = 0.8


def summarise(draws: pd.DataFrame) -> pd.DataFrame:
    """Rejection rates for each cell, each null scenario over all noises, and all nulls pooled."""
    by_scenario = draws[draws["kind"] == "null"].assign(noise="all")
    views = pd.concat([by_scenario.assign(scenario=POOLED), by_scenario, draws], ignore_index=True)
    rows = [
        dict(zip(_CELL, key, strict=True)) | _rate(cell, level)
        for key, cell in views.groupby(_CELL, sort=False)
        for level in LEVELS
    ]
    table = pd.DataFrame(rows, columns=[*_CELL, "level", "draws", "rate", "standard_error"])
    return table.sort_values("analysis", kind="stable", ignore_index=True)


def _rate(cell: pd.DataFrame, level: float) -> dict[str, Any]:
    """Draws of one group share its genes, so the error is never less than that between groups."""
    rejected, size = cell["p_value"] <= level, len(cell)
    rate = float(rejected.mean())
    # Shrunk a little, or a rate of 0 would pass for a certainty.
    shrunk = (rejected.sum() + 0.5) / (size + 1)
    variance = shrunk * (1 - shrunk) / size
    if keys := [cell[name] for name in ("collection", "group") if name in cell]:
        excess = (rejected - rate).groupby(keys, dropna=False).sum()
        if len(excess) > 1:
            variance = max(variance, len(excess) * excess.var() / size**2)
    return {"level": level, "draws": size, "rate": rate, "standard_error": np.sqrt(variance)}


def verdict(summary: pd.DataFrame) -> list[str]:
    """Can the p-values be trusted, and what could be detected? For the rows of `summarise`."""
    analyses = summary.groupby("analysis", sort=False)
    return [
        sentence if len(analyses) == 1 else f"{name}: {sentence}"
        for name, rows in analyses
        for sentence in (*_size(rows[rows["noise"] == "all"]), *_power(rows))
    ]


def _size(nulls: pd.DataFrame) -> Iterator[str]:
    pooled = nulls["scenario"] == POOLED
    bars = nulls["level"].map(_POOLED_BARS).where(pooled, _SCENARIO_BAR)
    failed = nulls[nulls["rate"] - 2 * nulls["standard_error"] > bars]
    resolved = nulls[pooled & (nulls["draws"] * nulls["level"] >= _FEWEST_EXPECTED)]
    if resolved.empty:
        yield "Too few outcomes were simulated to judge the p-values; ask for more draws."
        return
    if failed.empty:
        yield f"No sign of too many false alarms, down to p = {resolved['level'].min():g}."
    for row in failed.itertuples():
        where = "over all scenarios" if row.scenario == POOLED else f"in scenario {row.scenario}"
        yield f"Too many false alarms {where}: {row.rate:.2%} of p-values reach {row.level:g}."
    rates = (
        f"{row.rate:.2%} (± {row.standard_error:.2%}) reached p = {row.level:g}"
        for row in resolved.itertuples()
    )
    yield f"Of {int(resolved['draws'].iloc[0]):,} tests with no effect, {', '.join(rates)}."


def _power(rows: pd.DataFrame) -> Iterator[str]:
    power = rows[(rows["kind"] == "power") & (rows["level"] == LEVELS[0])]
    subjects = {"one_gene": "An effect of one gene", "many_genes": "An effect spread over a group"}
    for scenario, curve in power.sort_values("effect").groupby("scenario", sort=False):
        enough = curve[curve["rate"] >= _GOOD_POWER]
        row = curve.iloc[-1] if enough.empty else enough.iloc[0]
        yield (
            f"{subjects[scenario]} that explains {row['effect']:.0%} of what the other genes "
            f"leave is found in {'only ' if enough.empty else ''}{row['rate']:.0%} of tests "
            f"at p = {LEVELS[0]:g}."
        )
