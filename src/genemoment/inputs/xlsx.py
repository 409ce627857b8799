"""A worksheet as rows of text, so that it takes the same path as a text file."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.choosing import rank
from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.files import Source
from genemoment.inputs.formulas import (
    REMEDY,
    UNCOMPUTED,
    column_number,
    uncomputed_cells,
    whole_rows,
)
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.text import tidy
from genemoment.inputs.values import as_text

_FILLED_CELL = re.compile(rb'[<:]c (?:[^<>]* )?r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')
_CLOSE_CALL = 0.334


def workbook_rows(source: Source) -> Iterator[Row]:
    """The rows of the chosen worksheet, as text."""
    try:
        with source.on_disk() as path, open(path, "rb") as file:
            _check_size(source, path)
            sheet = _chosen_sheet(source, CalamineWorkbook.from_filelike(file))
            content = sheet.to_python(skip_empty_area=True)
            uncomputed = uncomputed_cells(path, sheet.name)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise source.error(f"this workbook is damaged or has a password ({error}).") from error
    _mark_uncomputed(source, sheet.start, content, uncomputed)
    _fill_merged(source, sheet, content)
    for number, values in enumerate(content, sheet.start[0] + 1):
        text = BREAK.join(map(_text, values))
        if text.strip(BREAK + " "):
            yield Row(number, tidy(text))


def _mark_uncomputed(
    source: Source,
    start: tuple[int, int],
    content: list[list[object]],
    cells: list[tuple[int, int]],
) -> None:
    if not cells:
        return
    complaint = (
        f"it has {counted(len(cells), 'formula')} without a stored value (first: row "
        f"{cells[0][0] + 1}, column {cells[0][1] + 1}). {REMEDY}"
    )
    if 2 * len(cells) > len(content) * len(content[0]):
        raise source.error(complaint)
    source.warn(complaint)
    for row, column in cells:
        if 0 <= row - start[0] < len(content) and column >= start[1]:
            values = content[row - start[0]]
            values += [""] * (column - start[1] + 1 - len(values))
            values[column - start[1]] = UNCOMPUTED


def _fill_merged(source: Source, sheet: Any, content: list[list[object]]) -> None:
    """Give each row of a merged cell its value.

    A cell that is merged down a column, such as a batch, is stored in its first row alone.
    """
    first_row, first_column = sheet.start
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top >= first_row and 0 <= left - first_column < sheet.width:
            rows = content[top - first_row : bottom - first_row + 1]
            for row in rows[1:]:
                row[left - first_column] = rows[0][left - first_column]
                source.note("a cell that is merged over several rows counts for each of them.")


def _check_size(source: Source, path: str) -> None:
    """Refuse a workbook that is too large. The reader holds a whole worksheet, empty cells too."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        unpacked = sum(member.file_size for member in members)
        source.check_size(sum(member.compress_size for member in members), unpacked)
        sheets = (archive.open(p) for p in members if p.filename.startswith("xl/worksheets/"))
        if unpacked > limits.MAX_WORKBOOK_BYTES or any(map(_has_too_many_cells, sheets)):
            raise source.error(
                f"it is past the limits of a workbook ({limits.MAX_WORKBOOK_BYTES >> 30} GB "
                f"unpacked, {limits.MAX_WORKBOOK_CELLS:,} cells from A1 to the last filled row "
                "and column). Save the table as text."
            )


def _has_too_many_cells(sheet: IO[bytes]) -> bool:
    """Whether a worksheet is past the limit, going by its filled cells.

    The size that it states may be absent, or may count cells that are only formatted.
    """
    height = width = 0
    for text in whole_rows(sheet):
        if cells := _FILLED_CELL.findall(text):
            columns, rows = map(set, zip(*cells, strict=True))
            width = max(width, *map(column_number, columns))
            height = max(height, *map(int, rows))
        if height * width > limits.MAX_WORKBOOK_CELLS:
            return True
    return False


def _chosen_sheet(source: Source, book: CalamineWorkbook) -> Any:
    if source.worksheet is not None and source.worksheet not in book.sheet_names:
        raise source.error(
            f"there is no worksheet {shown(source.worksheet)}, only {examples(book.sheet_names)}."
        )
    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    names = visible if source.worksheet is None else [source.worksheet]
    sheets = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]
    if not sheets:
        raise source.error("it is empty.")
    # A cover page or a legend is much shorter than the table. Two tables leave the choice open.
    tables = [sheet for sheet in sheets if sheet.width > 1] or sheets
    ranking = rank({sheet.name: sheet.height for sheet in tables}, close=_CLOSE_CALL)
    setting = source.worksheet_setting
    remedy = f"Set {hint(setting)}" if setting else "Save one worksheet as a file of its own"
    if ranking.rivals:
        rivals = examples([ranking.best, *ranking.rivals])
        raise source.error(f"the worksheets {rivals} each hold a table. {remedy}.")
    others = f" {remedy} to read another." if len(sheets) > 1 else ""
    source.note(f"read the worksheet {shown(ranking.best)}.{others}")
    return next(sheet for sheet in sheets if sheet.name == ranking.best)


def _text(value: object) -> str:
    if isinstance(value, str):
        return " ".join(value.splitlines()).replace(BREAK, " ")
    if isinstance(value, datetime.date):
        return value.isoformat()
    text = as_text(value)
    # A fourth decimal shows that the point in 1.234 does not mark thousands.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
