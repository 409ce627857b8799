"""A worksheet as rows of text, so that it takes the same path as a text file."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.files import Source
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.text import tidy
from genemoment.inputs.values import as_text

_DIMENSION = re.compile(rb'<dimension ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_CLEAR_LEAD = 3


def workbook_rows(source: Source) -> Iterator[Row]:
    try:
        with source.on_disk() as path, open(path, "rb") as file:
            _check_size(source, path)
            sheet = _chosen_sheet(source, CalamineWorkbook.from_filelike(file))
            content = sheet.to_python(skip_empty_area=True)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise source.error(f"this workbook is damaged or has a password ({error}).") from error
    for number, values in enumerate(content, sheet.start[0] + 1):
        text = BREAK.join(map(_text, values))
        if text.strip(BREAK + " "):
            yield Row(number, tidy(text))


def _check_size(source: Source, path: str) -> None:
    """The reader holds a whole worksheet, empty cells too."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        source.check_size(sum(part.compress_size for part in parts), unpacked)
        sheets = [part for part in parts if part.filename.startswith("xl/worksheets/sheet")]
        cells = max((_n_cells(archive.open(part).read(4096)) for part in sheets), default=0)
    if unpacked > limits.MAX_WORKBOOK_BYTES or cells > limits.MAX_WORKBOOK_CELLS:
        raise source.error(
            f"it is past the limits of a workbook ({limits.MAX_WORKBOOK_BYTES >> 30} GB unpacked, "
            f"{limits.MAX_WORKBOOK_CELLS:,} cells a worksheet). Save the table as text."
        )


def _n_cells(start: bytes) -> int:
    if not (found := _DIMENSION.search(start)):
        return 0
    left, right = (
        sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
        for letters in (found[1], found[3])
    )
    return int(right - left + 1) * (int(found[4]) - int(found[2]) + 1)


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
    sheets.sort(key=lambda sheet: -sheet.height * min(sheet.width - 1, 1))
    tables = [s.name for s in sheets if s.width > 1 and s.height * _CLEAR_LEAD > sheets[0].height]
    setting = source.worksheet_setting
    remedy = f"Set {hint(setting)}" if setting else "Save one worksheet as a file of its own"
    if len(tables) > 1:
        raise source.error(f"the worksheets {examples(tables)} each hold a table. {remedy}.")
    others = f" {remedy} to read another." if len(sheets) > 1 else ""
    source.note(f"read the worksheet {shown(sheets[0].name)}.{others}")
    return sheets[0]


def _text(value: object) -> str:
    if isinstance(value, str):
        return " ".join(value.splitlines()).replace(BREAK, " ")
    if isinstance(value, datetime.date):
        return value.isoformat()
    text = as_text(value)
    # A fourth decimal shows that the point in 1.234 does not mark thousands.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
