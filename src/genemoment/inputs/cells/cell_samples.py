"""Which cells make which sample, and what the cells' columns say about each sample."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from genemoment.arrays import Mask, Positions
from genemoment.inputs.cells.coded import coded, combinations, first_difference, first_members
from genemoment.inputs.files import Source
from genemoment.inputs.frames import texts, unique_names
from genemoment.inputs.headings import loose_heading
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.values import MISSING

_FEWEST_SAMPLES = 2


class CellSamples(NamedTuple):
    """The samples' ids and sizes, and the sample of each cell: -1 for a cell that is left out."""

    ids: list[str]
    n_cells: list[int]
    of_cell: Positions


def summing_columns(source: Source, asked: Sequence[str], headings: Collection[str]) -> list[str]:
    """The columns that `pseudobulk` names, each once, and as their table spells them."""
    found = []
    for name in asked:
        alike = [other for other in headings if loose_heading(other) == loose_heading(name)]
        if name not in headings and len(alike) != 1:
            raise source.error(
                f"its cells have no column {shown(name)}. Their columns are "
                f"{examples(headings, 15)}. Set {hint('pseudobulk')} to some of those, or give a "
                f"sheet with that column as {hint('samples')}."
            )
        found.append(name if name in headings else alike[0])
    return list(dict.fromkeys(found))


def assign_cells(
    source: Source, ids: pd.Index, columns: pd.DataFrame, usable: Mask, min_cells: int
) -> CellSamples:
    """A sample for each combination of the columns' values that has enough `usable` cells."""
    described = [coded(cells) for _, cells in columns.items()]
    for name, column in zip(columns, described, strict=True):
        blank = np.array([value in MISSING for value in column.values])[column.codes] & usable
        source.record.leave_out("cells", f"have no value in {shown(name)}", ids[blank])
        usable = usable & ~blank
    combination_of_cell, values = combinations(described)
    sizes = np.bincount(combination_of_cell[usable], minlength=len(values))
    order = _in_order(values, np.flatnonzero(sizes))
    names = np.array(unique_names("_".join(values[at]) for at in order), dtype=object)
    enough = sizes[order] >= min_cells
    if enough.sum() < _FEWEST_SAMPLES:
        raise source.error(_too_few(list(columns), sizes[order], min_cells))
    source.record.leave_out("samples", f"have fewer than {min_cells:,} cells", names[~enough])
    kept, sample_of_combination = order[enough], np.full(len(values), -1)
    sample_of_combination[kept] = np.arange(len(kept))
    of_cell = np.where(usable, sample_of_combination[combination_of_cell], -1)
    return CellSamples(names[enough].tolist(), sizes[kept].tolist(), of_cell)


def _in_order(values: Sequence[tuple[str, ...]], present: Positions) -> Positions:
    """The `present` combinations, sorted by each column in turn: as numbers, or else as text."""
    table = pd.DataFrame([values[at] for at in present], present)
    keys = []
    for _, column in table.items():
        numbers = pd.to_numeric(column, errors="coerce")
        keys += [column] if numbers.isna().any() else [numbers, column]
    if not keys:
        return present
    table = pd.concat(keys, axis=1, ignore_index=True)
    return np.asarray(table.sort_values(list(table)).index)


def _too_few(columns: Sequence[str], sizes: Positions, min_cells: int) -> str:
    found = f"its cells make {counted(len(sizes), 'sample')} by {examples(columns)}"
    if len(sizes) < _FEWEST_SAMPLES:
        return f"{found}. Set {hint('pseudobulk')} to the columns that tell the samples apart."
    return (
        f"{found}, of which {(sizes >= min_cells).sum()} reach {min_cells:,} cells; the largest "
        f"has {sizes.max():,}. Set {hint('pseudobulk')} to fewer columns, or lower "
        f"{hint('min_cells')}."
    )


def sample_table(
    columns: pd.DataFrame, samples: CellSamples
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Each sample's value in each column, as text, and why some columns cannot be used.

    Those are the columns that vary among the cells of a sample. They are left blank.
    """
    cells = np.flatnonzero(samples.of_cell >= 0)
    first = first_members(samples.of_cell, len(samples.ids))
    first_of_same_sample = first[samples.of_cell[cells]]
    table, unusable = {}, {}
    for name, column in columns.items():
        at = first_difference(column, cells, first_of_same_sample)
        if at is None:
            table[name] = texts(column.array[first])
            continue
        value, other = texts(column.array[[first_of_same_sample[at], cells[at]]])
        table[name] = [""] * len(first)
        unusable[name] = (
            f"varies within the summed samples: {shown(samples.ids[samples.of_cell[cells[at]]])} "
            f"has cells with {shown(value)} and with {shown(other)}. To make a sample for each of "
            f"its values, add it to {hint('pseudobulk')}."
        )
    return pd.DataFrame(table, range(len(first)), dtype=object), unusable
