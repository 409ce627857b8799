"""A table's cells as numbers and labels, before it is known which way round the table is."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from genemoment.arrays import Floats, Positions
from genemoment.inputs import limits
from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.expression.matrix import names_annotation
from genemoment.inputs.expression.preamble import full_header
from genemoment.inputs.files import Source
from genemoment.inputs.frames import texts, unique_names
from genemoment.inputs.record import shown
from genemoment.inputs.settings import hint
from genemoment.inputs.table import Table
from genemoment.inputs.values import (
    contains,
    decimal_mark,
    find_marks,
    is_number,
    is_word,
    mostly_words,
    parse_numbers,
)

_BATCH_CHARACTERS = 1_000_000
_FIRST_VALUES = 5_000_000
_LEADING_COLUMNS = 32
_CELLS_FOR_THE_MARK = 5_000
_ROWS_FOR_THE_TYPE = 30


@dataclass
class Grid:
    """A table whose cells have been parsed. `values` holds its `numeric` columns.

    `labels` holds the text of the other columns, and of the leading ones, which may be numeric ids.
    `words` has the first line and cell at which a column is not a number.
    """

    source: Source
    header: list[str]
    numeric: Positions
    values: Floats
    labels: dict[int, list[pa.Array]] = field(default_factory=dict)
    words: dict[int, tuple[int, str]] = field(default_factory=dict)

    def text(self, column: int) -> list[str]:
        return [cell.strip() for cell in pa.chunked_array(self.labels[column]).to_pylist()]

    def annotation(self, columns: Sequence[int]) -> pd.DataFrame:
        """The text of those of the `columns` that hold any."""
        names = unique_names(self.header[: max(columns, default=-1) + 1])
        content = {names[column]: self.text(column) for column in columns}
        table = pd.DataFrame({name: c for name, c in content.items() if any(c)}, dtype=object)
        if table.empty:
            raise self.source.error("no column holds gene ids.")
        return table

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Rows x `columns`, which must hold only numbers and missing values."""
        for column in columns:
            if column in self.words:
                line, cell = self.words[column]
                complaint = (
                    f"{shown(cell)} in the column {shown(self.header[column])} is not a number"
                )
                if is_number(cell):
                    complaint += " under the decimal mark of the other values"
                raise self.source.error(f"{complaint}.", line)
        places = np.searchsorted(self.numeric, columns)
        if places[-1] - places[0] + 1 == len(places):
            return self.values[:, places[0] : places[-1] + 1]
        return self.values.take(places, axis=1)


def frame_grid(source: Source, frame: pd.DataFrame) -> Grid:
    """The grid of a typed table."""
    numeric = np.flatnonzero([dtype.kind in "iuf" for dtype in frame.dtypes])
    grid = Grid(source, texts(frame.columns), numeric, frame.iloc[:, numeric].to_numpy(np.float64))
    for column, dtype in enumerate(frame.dtypes):
        if (
            dtype.kind not in "iuf"
            or column < _LEADING_COLUMNS
            or names_annotation(grid.header[column])
        ):
            cells = texts(frame.iloc[:, column].array)
            grid.labels[column] = [pa.array(cells, pa.string())]
            if dtype.kind not in "iuf":
                grid.words[column] = (1, cells[0] if cells else "")
    return grid


def table_grid(table: Table) -> Grid:
    """The grid of a table of text, which is parsed in batches."""
    width = len(table.header)
    limits.check_shape(table.source, width - 1, 1)
    header, preamble = full_header(table)
    table = replace(table, header=header)
    words = _word_columns(table, [row for row in table.head if row not in preamble])
    numeric = np.setdiff1d(np.arange(width), list(words))
    # NumPy asks for huge pages, which are cheaper to fill, only for an array that starts large.
    values = np.empty((_FIRST_VALUES // width, len(numeric)))
    grid = Grid(table.source, table.header, numeric, values, words=words)
    labelled = {*range(min(width, _LEADING_COLUMNS)), *words, *_annotation_columns(table.header)}
    grid.labels = {column: [] for column in sorted(labelled)}
    parser = _BatchParser(table, grid)
    for batch in _batches(table, {row.number for row in preamble}):
        parser.add(batch)
    if not parser.n_rows:
        raise table.source.error("it holds no row of numbers.")
    values.resize((parser.n_rows, len(numeric)), refcheck=False)
    return grid


def _annotation_columns(header: Sequence[str]) -> list[int]:
    return [column for column, name in enumerate(header) if names_annotation(name)]


def _word_columns(table: Table, head: Sequence[Row]) -> dict[int, tuple[int, str]]:
    rows = [row for row in head if row.width >= len(table.header)][:_ROWS_FOR_THE_TYPE]
    if not rows:
        return {}
    words = {}
    columns = zip(*(row.text.split(BREAK)[: len(table.header)] for row in rows), strict=True)
    for column, raw in enumerate(columns):
        if column >= _LEADING_COLUMNS and is_number(raw[0]):
            continue
        cells = [cell.strip() for cell in raw]
        if mostly_words(cells):
            at = next(at for at, cell in enumerate(cells) if is_word(cell))
            words[column] = (rows[at].number, cells[at])
        elif names_annotation(table.header[column]) and not any(map(is_number, cells)):
            words[column] = (rows[0].number, cells[0])
    return words


def _batches(table: Table, skipped: Collection[int]) -> Iterator[list[Row]]:
    batch: list[Row] = []
    width, size, remarks = len(table.header), 0, []
    for row in table.rows:
        content = row.text.strip(BREAK + " ")
        if row.number in skipped or (width > 2 and BREAK not in content):
            remarks.append(content.partition(BREAK)[0])
            continue
        batch.append(row if row.width == width else _fitted(table, row))
        size += len(row.text)
        if size > _BATCH_CHARACTERS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
    table.source.record.leave_out("rows", "hold no gene's values in the expression matrix", remarks)


def _fitted(table: Table, row: Row) -> Row:
    """The row, cut or padded to the header's width.

    A row may have empty cells past the header, or lack the annotation at its end.
    """
    cells, width = row.cells, len(table.header)
    if any(cells[width:]):
        raise table.width_error(row)
    if len(cells) < width:
        full = (other.cells for other in table.head[:_ROWS_FOR_THE_TYPE] if other.width >= width)
        lacking = [cell for other in full for cell in other[len(cells) : width]]
        if not lacking or any(map(is_number, lacking)):
            raise table.width_error(row)
    return Row(row.number, BREAK.join(cells[:width] + [""] * (width - len(cells))))


def _split_in_bulk(text: str) -> pa.Array:
    """Split a text into its cells. This is several times as fast as Arrow's own split."""
    data = text.encode()
    breaks = np.flatnonzero(np.frombuffer(data, np.uint8) == ord(BREAK))
    offsets = np.zeros(len(breaks) + 2, np.int32)
    offsets[1:-1] = breaks
    offsets[-1] = len(data)
    offsets[1:] -= np.arange(len(breaks) + 1, dtype=np.int32)
    buffers = pa.py_buffer(offsets), pa.py_buffer(data.translate(None, BREAK.encode()))
    return pa.StringArray.from_buffers(len(breaks) + 1, *buffers)


class _BatchParser:
    """Splits and converts a batch in bulk, at one speed for a wide table and a long one."""

    def __init__(self, table: Table, grid: Grid) -> None:
        self.table, self.grid = table, grid
        self.mark: str | None = None
        self.n_rows = 0
        self.wide_with_cells = limits.named_like_cells(table.header)
        self.n_nonzero = 0
        self.measured = np.isin(grid.numeric, _annotation_columns(table.header), invert=True)

    def add(self, batch: Sequence[Row]) -> None:
        grid = self.grid
        self._check_size(batch)
        cells = self._numeric_cells(batch)
        if self.mark is None and (contains(cells, ".") or contains(cells, ",")):
            self.mark = self._decimal_mark(cells.filter(np.tile(self.measured, len(batch))))
        values, unreadable = parse_numbers(cells, self.mark or "point")
        self.n_nonzero += int(np.count_nonzero(values != 0))
        shape = len(batch), len(grid.numeric)
        self._store(values.reshape(shape))
        unreadable = unreadable.reshape(shape)
        for place in np.flatnonzero(unreadable.any(axis=0)):
            at = int(unreadable[:, place].argmax())
            cell = cells[at * shape[1] + place].as_py().strip()
            grid.words.setdefault(int(grid.numeric[place]), (batch[at].number, cell))

    def _store(self, block: Floats) -> None:
        """Add rows to the grid's values.

        The array grows in place, which keeps one copy in memory. No view of it exists yet.
        """
        values = self.grid.values
        if self.n_rows > len(values):
            values.resize((self.n_rows * 9 // 8, block.shape[1]), refcheck=False)
        values[self.n_rows - len(block) : self.n_rows] = block

    def _numeric_cells(self, batch: Sequence[Row]) -> pa.Array:
        """The batch's cells in the numeric columns. Its labels are stored in the grid.

        The leading labels are split off row by row, which spares a copy.
        """
        grid = self.grid
        lead = int(grid.numeric[0]) if len(grid.numeric) else 0
        width = len(grid.header) - lead
        *leading, rest = zip(*(row.text.split(BREAK, lead) for row in batch), strict=True)
        cells, starts = _split_in_bulk(BREAK.join(rest)), np.arange(len(batch)) * width - lead
        later = np.array([column for column in grid.labels if column >= lead], dtype=np.intp)
        labels = cells.take((later[:, None] + starts).ravel())
        for at, parts in enumerate(grid.labels.values()):
            start = (at - lead) * len(batch)
            parts.append(pa.array(leading[at]) if at < lead else labels.slice(start, len(batch)))
        if len(grid.numeric) == width:
            return cells
        return cells.take((starts[:, None] + grid.numeric).ravel())

    def _check_size(self, batch: Sequence[Row]) -> None:
        source, width = self.table.source, len(self.table.header)
        if not source.holds_cells:
            self._refuse_many_cells(batch)
        self.n_rows += len(batch)
        limits.check_shape(source, max(self.n_rows, width - 1), min(self.n_rows, width - 1))

    def _refuse_many_cells(self, batch: Sequence[Row]) -> None:
        source, n_columns = self.table.source, len(self.table.header) - 1
        if self.n_nonzero < limits.CELL_DENSITY * self.n_rows * len(self.grid.numeric):
            limits.refuse_single_cells(source, min(self.n_rows, n_columns))
        if self.wide_with_cells:
            limits.refuse_single_cells(source, n_columns)
        if limits.named_like_cells([row.text[:80].partition(BREAK)[0] for row in batch[:100]]):
            limits.refuse_single_cells(source, self.n_rows + len(batch))

    def _decimal_mark(self, cells: pa.Array) -> str | None:
        source = self.table.source
        step = max(1, len(cells) // _CELLS_FOR_THE_MARK)
        marked = cells.filter(pc.or_(*(pc.match_substring(cells, sign) for sign in ".,")))
        seen = [*marked[:_CELLS_FOR_THE_MARK].to_pylist(), *cells[::step].to_pylist()]
        marks = find_marks({cell.strip(): None for cell in seen}, self.table.separator)
        mark = decimal_mark(marks, source.decimal)
        if mark == "mixed":
            raise source.error(
                f"it has both a decimal point ({shown(marks.point)}) and a decimal comma "
                f"({shown(marks.comma)}). A spreadsheet may have damaged it: use the original."
            )
        if mark == "unclear":
            raise source.error(
                f"{shown(marks.either)} may have a decimal mark or a thousands separator. "
                f"Set {hint('decimal')} to point or comma."
            )
        if mark == "comma":
            source.note("the decimal mark is a comma.")
        return mark
