"""Columns that describe cells, as small numbers: a million cells have few different values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from genemoment.arrays import Positions
from genemoment.inputs.frames import texts


class Coded(NamedTuple):
    """A column as its different `values`, in text, and each cell's position among those."""

    codes: Positions
    values: Sequence[str]


def coded(column: Any) -> Coded:
    """A column of any type as codes. Values that read the same as text are one value."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    merged, values = pd.factorize(np.array(texts(distinct.array), dtype=object))
    return Coded(merged[codes], values.tolist())


def combinations(columns: Sequence[Coded]) -> tuple[Positions, list[tuple[str, ...]]]:
    """Each cell's position among the combinations of values that occur, and those combinations."""
    codes = np.zeros(len(columns[0].codes), dtype=np.intp)
    for column in columns:
        codes, _ = pd.factorize(codes * len(column.values) + column.codes)
    cells = first_members(codes, codes.max(initial=-1) + 1)
    values = ([column.values[code] for code in column.codes[cells]] for column in columns)
    return codes, list(zip(*values, strict=True))


def first_members(groups: Positions, n_groups: int) -> Positions:
    """The first row of each group, or -1 for a group without rows. The group -1 is none."""
    first = np.full(n_groups + 1, len(groups))
    np.minimum.at(first, groups, np.arange(len(groups)))
    return np.where(first[:-1] < len(groups), first[:-1], -1)


def first_difference(column: pd.Series, rows: Positions, others: Positions) -> int | None:
    """The first place at which the column differs between two lists of rows. A gap is a value."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        values = column.to_numpy()
    elif isinstance(column.dtype, pd.CategoricalDtype):
        values = column.cat.codes.to_numpy()
    else:
        try:
            values, _ = pd.factorize(column)
        except TypeError:  # An AnnData in memory may have lists in obs.
            values, _ = pd.factorize(column.astype(str))
    ours, theirs = values[rows], values[others]
    differ = (ours != theirs) & ~(pd.isna(ours) & pd.isna(theirs))
    return int(differ.argmax()) if differ.any() else None
