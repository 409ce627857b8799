"""A sample sheet beside cells. Its rows may be cells, summed samples, or such as donors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from genemoment.arrays import Mask, Positions
from genemoment.inputs.cells.coded import (
    Coded,
    coded,
    combinations,
    first_difference,
    first_members,
)
from genemoment.inputs.choosing import are_serial, rank
from genemoment.inputs.formulas import REMEDY, UNCOMPUTED
from genemoment.inputs.frames import ROW_NAMES
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.sample_ids import match_ids
from genemoment.inputs.settings import hint
from genemoment.inputs.sheet import Sheet
from genemoment.inputs.values import MISSING

_SAME_HEADING = 1.5
_ROW_NUMBERS = 0.5
_CLOSE_CALL = 0.95
_FEW_IDS = 1000
_APART = " & "


class SheetForCells(NamedTuple):
    """The sheet's `columns` with a row for each cell, and which cells it has `listed`.

    `unusable` says why a column cannot be used. `by_cell` is whether the sheet's rows are cells.
    """

    columns: pd.DataFrame
    listed: Mask
    unusable: dict[str, str]
    by_cell: bool


class _Key(NamedTuple):
    """Something that a sheet's rows may stand for: columns of the cells, or with none the cells."""

    columns: tuple[str, ...]
    coded: Coded


@dataclass(frozen=True)
class _Join:
    """One way to join. `targets` is each sheet row's position among the key's values, or -1."""

    key: _Key
    headings: tuple[str, ...]
    targets: Positions

    @property
    def n_matched(self) -> int:
        return len(np.unique(self.targets[self.targets >= 0]))

    @property
    def row_of_cell(self) -> Positions:
        return first_members(self.targets, len(self.key.coded.values))[self.key.coded.codes]


def sheet_for_cells(
    sheet: Sheet, ids: pd.Index, obs: pd.DataFrame, summing: Sequence[str]
) -> SheetForCells:
    """Join the sheet to the cells, whose own columns are `obs`."""
    if sheet.positional:
        raise sheet.source.error("it has no ids, which a sheet beside single cells needs.")
    join = _best_join(sheet, ids, obs, [name for name in summing if name in obs])
    rows, by_cell = join.row_of_cell, not join.key.columns
    if by_cell and len(repeated := ids[ids.duplicated() & (rows >= 0)]):
        raise sheet.source.error(
            f"several cells have the id {shown(repeated[0])}, so its rows cannot be matched to "
            "them. Give each cell an id of its own."
        )
    _report(sheet, join, rows >= 0)
    columns = {}
    for name, cells in sheet.cells.items():
        codes, values = pd.factorize(cells)
        columns[name] = pd.Categorical.from_codes(np.where(rows >= 0, codes[rows], -1), values)
    return SheetForCells(pd.DataFrame(columns), rows >= 0, _unusable(sheet, join), by_cell)


def _best_join(sheet: Sheet, ids: pd.Index, obs: pd.DataFrame, summing: Sequence[str]) -> _Join:
    """The join that tells most of the sheet's rows apart."""
    joins: dict[str, _Join] = {}
    scores: dict[str, float] = {}
    for join in _joins(sheet, ids, obs, summing):
        score = join.n_matched * _plausibility(sheet, join)
        if score > scores.get(label := " and ".join(join.headings), 0):
            joins[label], scores[label] = join, score
    if not joins:
        theirs = sheet.cells[next(iter(sheet.id_columns), sheet.cells.columns[0])]
        ours = [f"the ids of the cells ({examples(ids, 2)})"]
        ours += [f"{shown(name)} ({examples(obs[name].unique(), 2)})" for name in summing]
        raise sheet.source.error(
            f"its ids ({examples(theirs, 2)}) do not match {', nor '.join(ours)}. "
            f"See {hint('sample_column')}."
        )

    def contradict(first: str, second: str) -> bool:
        return not np.array_equal(joins[first].row_of_cell, joins[second].row_of_cell)

    ranking = rank(scores, contradict, _CLOSE_CALL)
    return joins[ranking.or_refuse(sheet.source, "the column of ids", "sample_column")]


def _joins(
    sheet: Sheet, ids: pd.Index, obs: pd.DataFrame, summing: Sequence[str]
) -> Iterator[_Join]:
    shared = tuple(name for name in summing if name in sheet.cells)
    if shared and sheet.id_column is None:
        rows = zip(*(sheet.cells[name] for name in shared), strict=True)
        key = _key(obs, shared, _APART)
        yield _Join(key, shared, _targets(key.coded.values, list(map(_APART.join, rows))))
    # A sample's id is its values in a row. The sheet may not know of the last summing columns.
    keys = [_key(obs, tuple(summing[:size]), "_") for size in range(len(summing), 1, -1)]
    keys += [_key(obs, (name,), "") for name in summing]
    keys.append(_Key((), Coded(*pd.factorize(ids))))
    for heading, theirs in sheet.id_columns.items():
        namesake = [_key(obs, (heading,), "")] if heading in obs else []
        for key in (*namesake, *keys):
            yield _Join(key, (heading,), _targets(key.coded.values, theirs))


def _key(obs: pd.DataFrame, names: tuple[str, ...], separator: str) -> _Key:
    codes, values = combinations([coded(obs[name]) for name in names])
    merged, labels = pd.factorize(np.array(list(map(separator.join, values)), dtype=object))
    return _Key(names, Coded(merged[codes], labels.tolist()))


def _targets(ours: Sequence[str], theirs: Sequence[str]) -> Positions:
    """The position of each of the sheet's ids among ours, or -1. A tool may have rewritten them."""
    index, wanted = pd.Index(ours, dtype=object), pd.Index(theirs, dtype=object)
    targets = np.where(wanted.isin(MISSING), -1, index.get_indexer(wanted))
    fewer, more = sorted((len(index), wanted.nunique()))
    # The looser rules are slow. They are not tried between a million cells and a few donors.
    if len(np.unique(targets[targets >= 0])) < fewer and more < 10 * fewer + _FEW_IDS:
        spelling = {their: our for our, their in match_ids(index, wanted).pairs.items()}
        targets = index.get_indexer([spelling.get(name) for name in wanted])
    return np.asarray(targets)


def _plausibility(sheet: Sheet, join: _Join) -> float:
    """How far the headings speak for a join. Mere numbers of rows or cells match by chance."""
    if join.key.columns == join.headings:
        return _SAME_HEADING
    values = join.key.coded.values
    has_few_cells = not join.key.columns and 2 * join.n_matched <= len(values)
    if has_few_cells and all(name.isdecimal() for name in values[:_FEW_IDS]):
        return 0.0
    heading = join.headings[0]
    return _ROW_NUMBERS if heading in ROW_NAMES and are_serial(sheet.id_columns[heading]) else 1.0


def _report(sheet: Sheet, join: _Join, listed: Mask) -> None:
    source, key = sheet.source, join.key
    if key.columns:
        matched = f"{counted(join.n_matched, 'value')} of the cells' {examples(key.columns)}"
    else:
        matched = counted(join.n_matched, "cell")
    source.note(f"its {examples(join.headings)} matches {matched}.")
    absent = [key.coded.values[code] for code in np.unique(key.coded.codes[~listed])]
    what = f"values of {examples(key.columns)}" if key.columns else "cells"
    source.record.leave_out(what, "are in the matrix and not in the sheet", absent)
    unmatched = sheet.cells[join.headings[0]][join.targets < 0]
    source.record.leave_out("rows", "are in the sheet and match no cell", unmatched)
    if listed.mean() < 0.8:
        source.warn(
            f"it has a row for only {listed.sum():,} of the {counted(len(listed), 'cell')}. The "
            f"others were left out ({examples(absent)})."
        )


def _unusable(sheet: Sheet, join: _Join) -> dict[str, str]:
    """The columns that disagree among the rows for one id, or hold formulas without values."""
    rows = np.flatnonzero(join.targets >= 0)
    firsts = first_members(join.targets, len(join.key.coded.values))[join.targets[rows]]
    unusable = {}
    for name, cells in sheet.cells.items():
        if (cells == UNCOMPUTED).any():
            unusable[name] = f"holds formulas without a stored value. {REMEDY}"
        elif (at := first_difference(cells, rows, firsts)) is not None:
            first, other = firsts[at], rows[at]
            unusable[name] = (
                f"has both {shown(cells.iloc[first])} and {shown(cells.iloc[other])} for "
                f"{shown(sheet.cells[join.headings[0]].iloc[first])} (lines {cells.index[first]} "
                f"and {cells.index[other]}). Remove one."
            )
    return unusable
