"""Sample sheets: tables, CLS files and the head of a GEO series matrix."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress, islice

import pandas as pd
import pyarrow as pa

from genemoment.inputs import limits
from genemoment.inputs.choosing import evidence
from genemoment.inputs.cls import read_cls, starts_cls
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.headings import ID_HEADING, mentions_attribute, mentions_ids
from genemoment.inputs.record import examples, shown
from genemoment.inputs.sample_ids import match_ids
from genemoment.inputs.series import series_samples, starts_series
from genemoment.inputs.settings import hint
from genemoment.inputs.table import find_column, find_table, read_rows
from genemoment.inputs.values import (
    MISSING,
    decimal_mark,
    find_marks,
    is_number,
    is_word,
    mostly_words,
    plain_numbers,
)

_PROBED_IDS = 2000
_PROBED_CELLS = 100
_MOST_LEVELS = 6
_MEASURE = re.compile(r"(-?\d+(?:[.,]\d+)?)( ?%| [^\W\d][\w/]*|y(?:o|rs?|ears?)?)")


@dataclass(frozen=True)
class Sheet:
    """A sample sheet. Its `cells` are text, indexed by line.

    A `positional` sheet has no ids, and follows the order of the matrix. `header` is that of a
    table, as it was written. A `turned` sheet is indexed by column.
    """

    source: Source
    cells: pd.DataFrame
    separator: str = ""
    positional: bool = False
    id_column: str | None = None
    header: Sequence[str] = ()
    turned: bool = False

    @cached_property
    def id_columns(self) -> dict[str, list[str]]:
        """The columns that may hold sample ids."""
        if self.positional:
            return {}
        if self.id_column is not None:
            name = self.id_column
            return {name: self.cells[name].tolist()} if name in self.cells else {}
        columns = {name: self.cells[name].tolist() for name in self.cells}
        return {
            name: ids
            for at, (name, ids) in enumerate(columns.items())
            if _may_be_ids(name, ids, first=at == 0)
        }

    @cached_property
    def _all_ids(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(self.id_columns.values())))

    def recognise(self, ids: Sequence[str], as_spelt: bool = False) -> list[str]:
        """Those of the ids that are in the sheet, in the one column that holds most of them."""
        known = set(self._all_ids)
        exact = [name for name in ids if name in known and name]
        others = [name for name in ids[:_PROBED_IDS] if not (as_spelt or name in known)]
        found = match_ids(exact + others, self._all_ids).found
        columns = map(set, self.id_columns.values()) if found else ()
        held = (
            [name for name in found if not column.isdisjoint(found[name])] for column in columns
        )
        return max(held, key=evidence, default=[])

    def views(self) -> Iterator["Sheet"]:
        """The sheet as it is, and then with its samples in columns, as Firehose writes it."""
        yield self
        if len(self.header) > 2 and not self.turned:
            yield self._turned

    @cached_property
    def _turned(self) -> "Sheet":
        cells = pd.DataFrame([self.header, *self.cells.to_numpy()], dtype=object).T
        names = unique_names(cells.iloc[0])
        cells = cells.iloc[1:].set_axis(names, axis=1).set_axis(range(2, len(cells) + 1))
        return replace(self, cells=cells, turned=True)

    def with_plain_numbers(self) -> pd.DataFrame:
        """The cells, with each column's numbers rewritten to have a decimal point."""
        plain = self.cells.copy()
        for name in plain:
            plain[name] = _without_unit(self.source, plain[name])
        marks = {
            name: find_marks(set(cells), self.separator)
            for name, cells in plain.items()
            if not mostly_words(cells.tolist())
        }
        proven = {decimal_mark(seen, "auto") for seen in marks.values() if seen.point or seen.comma}
        fallback = next((mark for mark in ("point", "comma") if proven == {mark}), "auto")
        setting = fallback if self.source.decimal == "auto" else self.source.decimal
        for name, found in marks.items():
            mark = decimal_mark(found, setting) or "point"
            if mark == "comma":
                self.source.note("the decimal mark is a comma.")
            if mark in ("point", "comma"):
                plain[name] = plain_numbers(pa.array(plain[name], pa.string()), mark).to_pylist()
            elif mark == "unclear" and "." in str(found.either):
                self.source.warn(
                    f"{shown(found.either)} in the column {shown(name)} was read with a decimal "
                    f"point. If the point marks thousands, set {hint('decimal')} to comma."
                )
        return plain


def _without_unit(source: Source, cells: pd.Series) -> pd.Series:
    """The column without its unit, if all cells have the same one, as in `45 years`.

    A column with few different values, such as doses or times, keeps its unit and stays a category.
    """
    parts = {cell: _MEASURE.fullmatch(cell) for cell in set(cells) if is_word(cell)}
    numbers = {cell: found[1] for cell, found in parts.items() if found}
    units = {found and found[2].strip() for found in parts.values()}
    if len(units) != 1 or len(numbers) <= _MOST_LEVELS or any(map(is_number, cells)):
        return cells
    source.note(f"the column {shown(cells.name)} holds numbers in the unit {examples(units)}.")
    return cells.map(lambda cell: numbers.get(cell, cell))


def _may_be_ids(heading: str, cells: Sequence[str], first: bool) -> bool:
    """Whether a column may hold sample ids.

    An id may come again, in a row for each lane. Ages and run orders are never ids.
    """
    filled = [cell for cell in cells if cell not in MISSING]
    distinct = set(filled)
    probed = list(islice(dict.fromkeys(filled), _PROBED_CELLS))
    numbers = list(filter(is_number, probed))
    if ID_HEADING.fullmatch(heading) or not filled:
        return bool(filled)
    if 2 * len(numbers) <= len(probed):
        return first or 3 * len(distinct) > len(filled) or len(distinct) > _MOST_LEVELS
    if mentions_attribute(heading) and not heading.lower().endswith("id"):
        return False
    whole = 2 * sum("." in cell for cell in numbers) < len(probed)
    return first or (whole and (mentions_ids(heading) or len(distinct) > 0.9 * len(filled)))


def read_sheet(source: Source, id_column: str | None = None) -> Sheet:
    """Read a sample sheet of any format. `id_column` is the column of ids, if the user named it."""
    sheet = _read(source, id_column)
    if id_column is None or sheet.positional:
        return sheet
    sheet = next((view for view in sheet.views() if id_column in view.cells), sheet)
    find_column(source, list(sheet.cells), id_column, "sample_column")
    return sheet


def _read(source: Source, id_column: str | None) -> Sheet:
    separator, rows = read_rows(source)
    first = next(rows, None)
    rows = chain([first] if first else [], rows)
    if first and starts_cls(source, first):
        return Sheet(source, read_cls(source, rows), positional=True)
    if first and starts_series(first):
        source.note("the samples of a GEO series matrix.")
        return Sheet(source, series_samples(rows), id_column=id_column)
    table = find_table(source, separator, rows)
    cells = table.frame(limits.MAX_SHEET_CELLS).set_axis(unique_names(table.header), axis=1)
    if cells.empty:
        raise source.error(f"there are no rows under the header ({examples(table.header)}).")
    used = [
        bool(given or cells[name].any()) for name, given in zip(cells, table.header, strict=True)
    ]
    header = list(compress(table.header, used))
    return Sheet(source, cells.loc[:, used], separator, id_column=id_column, header=header)
