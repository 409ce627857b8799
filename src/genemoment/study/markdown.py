"""The study's rates as Markdown tables."""

from collections.abc import Iterable

import pandas as pd

from genemoment.study.designs import DESIGNS, ERRORS
from genemoment.study.rates import LEVEL, RUN
from genemoment.study.trust import LEVELS

METHOD_ORDER = ("published", "adjusted", "MDL", "WDL", "WDL-estimated")
_ORDER = {name: i for names in (DESIGNS, ERRORS, METHOD_ORDER) for i, name in enumerate(names)}


def pooled_table(pooled: pd.DataFrame, sizes: pd.DataFrame) -> str:
    """For each test, group size and method: the pooled size at each level, and the worst null."""
    worst = sizes[sizes["level"] == LEVEL].sort_values("rate", kind="stable").groupby(RUN).tail(1)
    by_level = pooled.set_index([*RUN, "level"])
    rows = []
    for row in _ordered(worst, RUN).itertuples():
        run = (row.test, row.group_size, row.method)
        levels = [by_level.loc[(*run, level)] for level in LEVELS]
        rates = [
            _estimate(at.rate, at.standard_error, digits) for digits, at in enumerate(levels, 3)
        ]
        place = f"{row.design}, {row.errors}, s={row.sparsity}"
        highest = f"{_estimate(row.rate, row.standard_error)}: {place}"
        rows.append([*run, f"{levels[0].draws:,.0f}", *rates, highest])
    header = ["Test", "Genes", "Method", "Nulls", *(f"At {level}" for level in LEVELS)]
    return _markdown([*header, f"Worst scenario at {LEVEL}"], rows)


def size_table(sizes: pd.DataFrame) -> str:
    """The false rejections of one test and group size, with the paper's in square brackets."""
    sizes = sizes[sizes["level"] == LEVEL]
    cells = []
    for row in sizes.itertuples():
        cell = _estimate(row.rate, row.standard_error)
        if pd.notna(row.paper_rate):
            cell += f" [{row.paper_rate:.2f}]"
        cells.append(cell)
    return _by_method(sizes.assign(cell=cells), ["design", "errors", "sparsity"])


def power_table(power: pd.DataFrame) -> str:
    """The size-corrected power of one test and group size, averaged over the effects."""
    means = power[power["effect"].isna()]
    cells = [
        _estimate(row.corrected_power, row.corrected_standard_error, 2)
        for row in means.itertuples()
    ]
    return _by_method(means.assign(cell=cells), ["design", "errors"])


def _by_method(frame: pd.DataFrame, index: list[str]) -> str:
    methods = [method for method in METHOD_ORDER if method in set(frame["method"])]
    wide = frame.pivot(index=index, columns="method", values="cell")[methods].reset_index()
    return _markdown([*map(str.capitalize, index), *methods], _ordered(wide, index).to_numpy())


def _ordered(frame: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    return frame.sort_values(by, key=lambda column: column.map(lambda v: _ORDER.get(v, v)))


def _estimate(value: float, error: float, digits: int = 3) -> str:
    if pd.isna(error):
        return f"{value:.{digits}f}"
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def _markdown(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
