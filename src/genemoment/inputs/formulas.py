"""Formulas that a script wrote into an xlsx file, and no spreadsheet has computed."""

import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

UNCOMPUTED = "#formula without a stored value"
"""What such a cell reads as, so that it passes for no missing value and no 0."""
REMEDY = "Open the workbook in a spreadsheet program and save it."
_FORMULA = re.compile(
    rb'<(?:\w+:)?c ((?:[^<>]* )?r="([A-Z]{1,3})(\d{1,9})"[^<>]*)>\s*<(?:\w+:)?f\b'
    rb"(?:[^<>]*/>|[^<>]*>[^<]*</[\w:]+>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_CHUNK_BYTES = 1 << 20


def column_number(letters: bytes) -> int:
    """The number of a worksheet's column, from 1 for `A`."""
    return int(sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))


def whole_rows(sheet: IO[bytes]) -> Iterator[bytes]:
    """A worksheet's XML in pieces that split no cell."""
    rest = b""
    while chunk := sheet.read(_CHUNK_BYTES):
        text, end, rest = (rest + chunk).rpartition(b"row>")
        yield text + end
        if len(rest) > 16 * _CHUNK_BYTES:
            yield rest
            rest = b""
    yield rest


def uncomputed_cells(path: str, worksheet: str) -> list[tuple[int, int]]:
    """The row and column, from 0, of each formula that has no stored value."""
    if not zipfile.is_zipfile(path):
        return []
    with zipfile.ZipFile(path) as archive:
        if (member := _worksheet_member(archive, worksheet)) is None:
            return []
        pieces = (text for text in whole_rows(archive.open(member)) if b"f>" in text)
        found = [formula for text in pieces for formula in _FORMULA.findall(text)]
        # XlsxWriter stores 0 for every formula, and asks for them to be computed on opening.
        stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    if not (stale and all(value == b"0" for *_, value in found)):
        found = [formula for formula in found if _lacks_value(formula)]
    return [(int(row) - 1, column_number(column) - 1) for _, column, row, _ in found]


def _lacks_value(formula: tuple[bytes, ...]) -> bool:
    """Whether a formula has no stored value. One that gives text may rightly give an empty one."""
    attributes, _, _, value = formula
    return not value and b't="str"' not in attributes


def _worksheet_member(archive: zipfile.ZipFile, worksheet: str) -> str | None:
    """The name of the file in the archive that holds a worksheet."""
    books = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not set(books) <= set(archive.namelist()):
        return None
    book, links = (ElementTree.fromstring(archive.read(name)) for name in books)
    sheets = (sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == worksheet)
    ids = [value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")]
    targets = (link.get("Target", "") for link in links if link.get("Id") in ids)
    return next((t[1:] if t.startswith("/") else f"xl/{t}" for t in targets), None)
