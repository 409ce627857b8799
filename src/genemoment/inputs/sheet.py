"""Sample sheets: tables, CLS files and the head of a GEO series matrix."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import pandas as pd
import pyarrow as pa

from genemoment.inputs import limits
from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.sample_ids import Match, match_ids
from genemoment.inputs.series import series_samples, starts_series
from genemoment.inputs.settings import hint, plain_name
from genemoment.inputs.table import ID_HEADING, find_column, find_table, read_rows
from genemoment.inputs.values import (
    decimal_mark,
    find_marks,
    is_number,
    is_word,
    mostly_words,
    plain_numbers,
)

_PROBED_IDS = 2000
_MOST_LEVELS = 6
_MEASURE = re.compile(r"(-?\d+(?:[.,]\d+)?)( ?%| [^\W\d][\w/]*|y(?:o|rs?|ears?)?)")


@dataclass(frozen=True)
class Sheet:
    """Cells as text, indexed by line. A `positional` sheet has no ids: it follows the matrix."""

    source: Source
    cells: pd.DataFrame
    separator: str = ""
    positional: bool = False
    id_column: str | None = None

    @cached_property
    def id_columns(self) -> dict[str, list[str]]:
        """The columns that may hold sample ids."""
        if self.positional:
            return {}
        if self.id_column is not None:
            find_column(self.source, list(self.cells), self.id_column, "sample_column")
            return {self.id_column: self.cells[self.id_column].tolist()}
        columns = {name: self.cells[name].tolist() for name in self.cells}
        return {
            name: ids
            for at, (name, ids) in enumerate(columns.items())
            if at == 0 or ID_HEADING.fullmatch(name) or _may_be_ids(ids)
        }

    @cached_property
    def _all_ids(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(self.id_columns.values())))

    def recognise(self, ids: Sequence[str]) -> Match:
        """A quick match with all the columns at once, to tell samples from genes."""
        known = set(self._all_ids)
        exact = [name for name in ids if name in known and name]
        others = [name for name in ids[:_PROBED_IDS] if name not in known]
        return match_ids(exact + others, self._all_ids)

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
        proven = {decimal_mark(one, "auto") for one in marks.values() if one.point or one.comma}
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
    """`45 years` is a number if all cells have that unit. A few doses or times stay levels."""
    parts = {cell: _MEASURE.fullmatch(cell) for cell in set(cells) if is_word(cell)}
    numbers = {cell: found[1] for cell, found in parts.items() if found}
    units = {found and found[2].strip() for found in parts.values()}
    if len(units) != 1 or len(numbers) <= _MOST_LEVELS or any(map(is_number, cells)):
        return cells
    source.note(f"the column {shown(cells.name)} holds numbers in the unit {examples(units)}.")
    return cells.map(lambda cell: numbers.get(cell, cell))


def _may_be_ids(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    measured = sum(
        "." in cell and cell.replace(".", "", 1).lstrip("-").isdigit() for cell in filled
    )
    return 3 * len(set(filled)) > len(filled) > 2 * measured


def read_sheet(source: Source, id_column: str | None = None) -> Sheet:
    separator, rows = read_rows(source)
    first = next(rows, None)
    rows = chain([first] if first else [], rows)
    if first and _starts_cls(source, _words(first)):
        return Sheet(source, _read_cls(source, rows), positional=True)
    if first and starts_series(first):
        source.note("the samples of a GEO series matrix.")
        return Sheet(source, series_samples(rows), id_column=id_column)
    table = find_table(source, separator, rows)
    cells = table.frame(limits.MAX_SHEET_CELLS).set_axis(unique_names(table.header), axis=1)
    if cells.empty:
        raise source.error(f"there are no rows under the header ({examples(table.header)}).")
    for name, given in zip(list(cells), table.header, strict=True):
        if not given and not cells[name].any():
            del cells[name]
    return Sheet(source, cells, separator, id_column=id_column)


def _words(row: Row) -> list[str]:
    return row.text.replace(BREAK, " ").split()


def _starts_cls(source: Source, words: Sequence[str]) -> bool:
    if "".join(words).lower() == "#numeric" or plain_name(source.path).suffix.lower() == ".cls":
        return True
    return len(words) == 3 and all(map(str.isdecimal, words)) and words[2] == "1"


def _read_cls(source: Source, rows: Iterator[Row]) -> pd.DataFrame:
    top, *rest = rows
    if "".join(_words(top)).lower() == "#numeric":
        columns = _cls_profiles(source, rest)
    else:
        columns = {"class": _cls_classes(source, top, rest)}
    source.note(f"a CLS file, in the order of the matrix's samples; it gives {examples(columns)}.")
    return pd.DataFrame(columns, dtype=object)


def _cls_profiles(source: Source, rows: Sequence[Row]) -> dict[str, list[str]]:
    names, profiles = [], list[list[str]]()
    for row in rows:
        if row.is_comment:
            names.append(" ".join(_words(row)).lstrip("# "))
            profiles.append([])
        elif profiles:
            profiles[-1] += _words(row)
    sizes = {len(values) for values in profiles}
    if len(sizes) != 1 or not rows[0].is_comment:
        raise source.error("a numeric CLS needs `#name` lines, each over equally many values.")
    return dict(zip(unique_names(names), profiles, strict=True))


def _cls_classes(source: Source, top: Row, rows: Sequence[Row]) -> list[str]:
    sizes = _words(top)
    if (
        len(sizes) != 3
        or not all(size.isdecimal() and len(size) < 10 for size in sizes)
        or not rows
    ):
        raise source.error("a CLS file starts with `samples classes 1` or `#numeric`.", top.number)
    names = " ".join(_words(rows[0])).lstrip("# ").split() if rows[0].is_comment else []
    labels = [word for row in rows if not row.is_comment for word in _words(row)]
    seen = list(dict.fromkeys(labels))
    if len(labels) != int(sizes[0]) or len(seen) > int(sizes[1]):
        raise source.error(
            f"it announces {sizes[0]} samples in {sizes[1]} classes, and has "
            f"{counted(len(labels), 'label')} of {examples(seen)}."
        )
    if len(names) != int(sizes[1]) or set(seen) <= set(names):
        return labels
    numbers = [str(number) for number in range(len(names))]
    if set(seen) <= set(numbers) and seen != numbers[: len(seen)]:
        source.warn(
            f"the first label ({seen[0]}) was read as the first class ({shown(names[0])}), as GSEA "
            "defines it. If 0 means the first class, write the names as the labels."
        )
    named = dict(zip(seen, names, strict=False))
    return [named[label] for label in labels]
