"""From simulated p-values to rejection rates, and to a verdict in plain words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from genemoment.inference.multiplicity import adjust

LEVELS = (0.05, 0.005, 0.0005)
POOLED = "pooled"
WHOLE_SCAN = "whole_scan"

_CELL = ["analysis", "kind", "scenario", "noise", "effect"]
_POOLED_BARS = {0.05: 0.06, 0.005: 0.0075, 0.0005: 0.00075}
_SCENARIO_BAR = 0.07
_FEWEST_EXPECTED = 5
_GOOD_POWER = 0.8


PLANTED = {
    "change": "log fold change",
    "ratio": "odds or hazard ratio per SD",
    "score": "share of the variance explained",
}
"""What the size of a planted effect is, by the scenario of enrichment."""


def summarise(draws: pd.DataFrame) -> pd.DataFrame:
    """Rejection rates for each cell, each null scenario over all noises, and all nulls pooled."""
    by_scenario = draws[draws["kind"] == "null"].assign(noise="all")
    views = [by_scenario.assign(scenario=POOLED), by_scenario, draws.dropna(subset="p_value")]
    rows = [
        dict(zip(_CELL, key, strict=True)) | _rate(cell, level)
        for key, cell in pd.concat([*views, _scans(draws)], ignore_index=True).groupby(
            _CELL, sort=False
        )
        for level in LEVELS
    ]
    table = pd.DataFrame(rows, columns=[*_CELL, "level", "draws", "rate", "standard_error"])
    return table.sort_values("analysis", kind="stable", ignore_index=True)


def _scans(draws: pd.DataFrame) -> pd.DataFrame:
    """A row for each scan of enrichment without effects, with its smallest q-value as `p_value`."""
    nulls = draws[draws["kind"] == "enrichment_null"].dropna(subset="p_value")
    if nulls.empty:
        return nulls
    scans = nulls.groupby(["analysis", "kind", "noise", "effect", "draw"], as_index=False)
    smallest = scans["p_value"].agg(lambda p_values: adjust(p_values).min())
    return smallest.assign(scenario=WHOLE_SCAN)


def _rate(cell: pd.DataFrame, level: float) -> dict[str, Any]:
    """A rate of rejection. Its error is at least that between groups, and that between scans."""
    rejected, size = cell["p_value"] <= level, len(cell)
    rate = float(rejected.mean())
    # Shrunk a little, or a rate of 0 would pass for a certainty.
    shrunk = (rejected.sum() + 0.5) / (size + 1)
    variance = shrunk * (1 - shrunk) / size
    clusters = ("draw",) if cell["kind"].iloc[0] == "enrichment_null" else ("collection", "group")
    if keys := [cell[name] for name in clusters if name in cell]:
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
        for sentence in (*_enrichment(rows), *_size(rows[rows["noise"] == "all"]), *_power(rows))
    ]


def _enrichment(rows: pd.DataFrame) -> Iterator[str]:
    rows = rows[rows["level"] == LEVELS[0]]
    nulls = rows[rows["kind"] == "enrichment_null"].set_index("scenario")
    if nulls.empty:
        return
    tests, scans = nulls.loc["no_effect"], nulls.loc[WHOLE_SCAN]
    too_many = any(
        row["rate"] - 2 * row["standard_error"] > _SCENARIO_BAR for row in (tests, scans)
    )
    yield (
        f"Enrichment: {'too many' if too_many else 'no sign of too many'} false alarms. With every "
        f"effect taken away, {tests['rate']:.1%} of tests reached p = {LEVELS[0]:g}, and "
        f"{scans['rate']:.0%} of {int(scans['draws']):,} scans had a hit."
    )
    power = rows[rows["kind"] == "enrichment_power"].sort_values("effect")
    scenario = power["scenario"].iloc[0]
    sizes = ", ".join(
        format(size, ".0%" if scenario == "score" else "g") for size in power["effect"]
    )
    yield (
        f"Planted effects of {sizes} ({PLANTED[scenario]}) are found by enrichment in "
        f"{', '.join(f'{rate:.0%}' for rate in power['rate'])} of tests at p = {LEVELS[0]:g}. "
        "Correcting for many groups lowers that."
    )


def _first_enough(curve: pd.DataFrame) -> tuple[pd.Series, str]:
    """The smallest effect that is found with good power or, with the word "only", the largest."""
    enough = curve[curve["rate"] >= _GOOD_POWER]
    return (curve.iloc[-1], "only ") if enough.empty else (enough.iloc[0], "")


def _size(nulls: pd.DataFrame) -> Iterator[str]:
    if nulls.empty:
        return
    pooled = nulls["scenario"] == POOLED
    bars = nulls["level"].map(_POOLED_BARS).where(pooled, _SCENARIO_BAR)
    failed = nulls[nulls["rate"] - 2 * nulls["standard_error"] > bars]
    resolved = nulls[pooled & (nulls["draws"] * nulls["level"] >= _FEWEST_EXPECTED)]
    if resolved.empty:
        yield "Too few outcomes were simulated to judge the conditional test; ask for more draws."
        return
    if failed.empty:
        lowest = resolved["level"].min()
        yield f"Conditional test: no sign of too many false alarms, down to p = {lowest:g}."
    for row in failed.itertuples():
        where = "over all scenarios" if row.scenario == POOLED else f"in scenario {row.scenario}"
        rate = f"{row.rate:.2%} of p-values reach {row.level:g}"
        yield f"Conditional test: too many false alarms {where}: {rate}."
    rates = (
        f"{row.rate:.2%} (± {row.standard_error:.2%}) reached p = {row.level:g}"
        for row in resolved.itertuples()
    )
    yield f"Of {int(resolved['draws'].iloc[0]):,} tests with no effect, {', '.join(rates)}."


def _power(rows: pd.DataFrame) -> Iterator[str]:
    power = rows[(rows["kind"] == "power") & (rows["level"] == LEVELS[0])]
    subjects = {"one_gene": "An effect of one gene", "many_genes": "An effect spread over a group"}
    for scenario, curve in power.sort_values("effect").groupby("scenario", sort=False):
        row, only = _first_enough(curve)
        yield (
            f"{subjects[scenario]} that explains {row['effect']:.0%} of what the other genes "
            f"leave is found in {only}{row['rate']:.0%} of tests "
            f"at p = {LEVELS[0]:g}."
        )
