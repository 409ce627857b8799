"""Merge the study's shards and write its tables and figures."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from genemoment.study.markdown import pooled_table, power_table, size_table
from genemoment.study.paper import reported_rate
from genemoment.study.power_curves import write_power_figure
from genemoment.study.rates import LEVEL, RUN, SCENARIO, power_rates, size_rates

_SIZE_NOTE = f"False rejections at {LEVEL} ± standard error [the paper's rate]."
_POWER_NOTE = "Size-corrected power ± standard error, averaged over the effects."


def merge_shards(paths: Iterable[str | Path]) -> pd.DataFrame:
    """All p-values, in an order that does not depend on the shards."""
    shards = [pd.read_parquet(path) for path in paths]
    p_values = pd.concat([shard for shard in shards if len(shard)])
    return p_values.sort_values([*SCENARIO, "effect", "repetition"], ignore_index=True)


def result_tables(p_values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables `scenarios`, `pooled` and `power`."""
    size = size_rates(p_values, SCENARIO)
    reported = [reported_rate(*scenario) for scenario in size[SCENARIO].itertuples(index=False)]
    size["paper_rate"] = pd.Series(reported, dtype=float).where(size["level"] == LEVEL)
    return {"scenarios": size, "pooled": size_rates(p_values, RUN), "power": power_rates(p_values)}


def summary(tables: dict[str, pd.DataFrame]) -> str:
    """The pooled false rejections, for the terminal."""
    return "False rejections ± standard error\n\n" + pooled_table(
        tables["pooled"], tables["scenarios"]
    )


def full_tables(tables: dict[str, pd.DataFrame]) -> str:
    """Every scenario, as one Markdown page."""
    sections = ["# Simulation study\n"]
    for name, table, note, render in (
        ("Size", tables["scenarios"], _SIZE_NOTE, size_table),
        ("Power", tables["power"], _POWER_NOTE, power_table),
    ):
        for (test, size), rows in table.groupby(["test", "group_size"]):
            heading = f"## {name}: {test}, {size} genes"
            sections.append(f"{heading}\n\n{note}\n\n{render(rows)}")
    return "\n".join(sections)


def write_figures(power: pd.DataFrame, folder: Path) -> None:
    """For each test and group size, the power curves as they are and size-corrected."""
    folder.mkdir(parents=True, exist_ok=True)
    for (test, size), rows in power.groupby(["test", "group_size"]):
        title = f"{test.capitalize()} test of {size} genes in the dense model"
        for name, corrected in (("power", False), ("corrected_power", True)):
            write_power_figure(rows, title, folder / f"{name}_{test}_{size}.svg", corrected)
