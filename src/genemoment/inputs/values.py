"""Cells to numbers: missing values, decimal marks and thousands separators."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from genemoment.arrays import Floats, Mask

_CLINICAL = ("Not Available", "Not Applicable", "Not Evaluated", "Not Reported", "Unknown")
MISSING = frozenset(
    {"", "NA", "na", "N/A", "n/a", "NaN", "nan", "NAN", "NULL", "<NA>", "#N/A", "#NV", "N.A."}
    | {"n.a.", ".", "?", "--", "---", "'--", "#DIV/0!", "#NUM!", "#VALUE!", "#NULL!", "#REF!"}
    | {f"[{word}]" for word in (*_CLINICAL, "Discrepancy", "Pending", "Completed")}
)
# Among numbers these mean "missing" too. Among words they may be levels: p53 null, ER -.
_NO_NUMBER = frozenset(
    {word.lower() for word in (*MISSING, *_CLINICAL)}
    | {"none", "-", "\u2013", "\u2014", "missing", "nd", "n.d.", "\\n", "-nan"}
)
# Numbers that often stand for a missing value. They earn a warning, and are never guessed.
MISSING_CODES = (-9999, -999, -666, -99, 999, 9999)
_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_INFINITE = r"[+-]?(?i:inf|infinity)"
_GAP = " '\u2019\u202f\u2009"
_ANY_STYLE = re.compile(
    rf"[+\u2212-]?(?:[0-9]{{1,3}}(?:[.,{_GAP}][0-9]{{3}})+(?:[.,][0-9]*)?|[0-9]+[.,]?[0-9]*"
    rf"|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?|{_INFINITE}"
)
_EITHER = re.compile(r"[+\u2212-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MANY = 30
_CERTAIN = 200


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return _ANY_STYLE.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Whether the cell is neither a number nor a way to write a missing one."""
    return not is_number(cell) and cell.lower() not in _NO_NUMBER


def mostly_words(cells: Sequence[str]) -> bool:
    """Whether more of the cells are words than numbers."""
    return sum(map(is_word, cells)) > sum(map(is_number, cells))


class Marks(NamedTuple):
    """Examples of the decimal marks in some cells.

    `point` is a cell that needs a decimal point, `comma` one that needs a comma, and `either` one
    that fits both.
    """

    point: str | None
    comma: str | None
    either: str | None
    doubtful: bool
    """Whether `either` may well hold a thousands separator."""


def find_marks(cells: Iterable[str], separator: str) -> Marks:
    """Look through the cells for numbers that show which decimal mark they have."""
    proof: dict[str, str] = {}
    either: list[str] = []
    small_integers = set()
    for cell in filter(is_number, cells):
        last = max(cell.rfind("."), cell.rfind(","))
        if last < 0:
            if len(cell) <= 3 and cell != "0":
                small_integers.add(cell)
        elif _EITHER.fullmatch(cell):
            either.append(cell)
        else:
            mark = cell[last]
            proof.setdefault(mark if cell.count(mark) == 1 else ".,".replace(mark, ""), cell)
    # Rounded decimals lose a final zero now and then. Hundreds that never do are thousands.
    if len(either) >= _CERTAIN and len(small_integers) >= _MANY and not proof:
        proof["." if "," in either[0] else ","] = either[0]
    first = next((cell for cell in either if "," in cell), next(iter(either), None))
    # Whole numbers below 1,000 beside three decimals everywhere else: that is how grouping looks.
    if first and "," in first:
        doubtful = bool(small_integers) if len(either) >= _MANY else separator != ";"
    else:
        doubtful = bool(first and small_integers) and (separator == ";" or len(either) >= _MANY)
    return Marks(proof.get("."), proof.get(","), first, doubtful)


def decimal_mark(marks: Marks, setting: str) -> str | None:
    """The decimal mark: point, comma, mixed or unclear, or None where the cells hold no mark.

    What the cells prove counts for more than the `setting`.
    """
    if marks.point and marks.comma:
        return "mixed"
    if marks.point or marks.comma:
        return "point" if marks.point else "comma"
    if marks.either is None:
        return None
    if marks.doubtful:
        return "unclear" if setting == "auto" else setting
    if "," in marks.either:
        return "comma" if setting == "auto" else setting
    return "point"


def plain_numbers(cells: pa.Array, mark: str) -> pa.Array:
    """Rewrite the numbers as Python writes them. Other cells are only trimmed."""
    point, group = (",", ".") if mark == "comma" else (r"\.", ",")
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{group}{_GAP}][0-9]{{3}})+|[0-9]*)"
    number = rf"^[+\x{{2212}}-]?{whole}(?:{point}[0-9]*)?(?:[eE][+-]?[0-9]+)?$"
    cells = pc.utf8_trim_whitespace(cells)
    plain = cells
    for sign in group + _GAP:
        if contains(cells, sign):
            plain = pc.replace_substring(plain, sign, "")
    for old, new in (("\u2212", "-"), (",", ".")):
        if contains(plain, old):
            plain = pc.replace_substring(plain, old, new)
    if plain is cells:
        return cells
    return pc.if_else(pc.match_substring_regex(cells, number), plain, cells)


def contains(cells: pa.Array, sign: str) -> bool:
    """Whether any cell may hold the sign, at the speed of a scan of memory."""
    data = cells.buffers()[2]
    return data is not None and sign.encode() in data.to_pybytes()


def parse_numbers(cells: pa.Array, mark: str = "point") -> tuple[Floats, Mask]:
    """The values, NaN where missing or unreadable, and which cells are unreadable."""
    unreadable = np.zeros(len(cells), dtype=bool)
    quick = pc.replace_substring(cells, ",", ".") if mark == "comma" else cells
    odd = _odd_cells(quick)
    values = None if mark == "comma" and contains(cells, ".") else _cast(quick, odd)
    if values is None:
        return _parse_each(cells, mark)
    if odd.any():
        values[odd], unreadable[odd] = _parse_each(cells.take(np.flatnonzero(odd)), mark)
    return values, unreadable


def _odd_cells(cells: pa.Array) -> Mask:
    """Which cells do not end in a digit. Every spelling of a missing value is among them."""
    _, offsets, data = cells.buffers()
    if data is None or not data.size:
        return np.ones(len(cells), dtype=bool)
    ends = np.frombuffer(offsets, np.int32)[cells.offset :][: len(cells) + 1]
    empty, text = ends[1:] == ends[:-1], np.frombuffer(data, np.uint8)
    if ord("0") <= text.min() and text.max() <= ord("9"):
        return np.asarray(empty)
    return np.asarray(empty | (text.take(ends[1:] - 1) - np.uint8(ord("0")) > 9))


def _cast(cells: pa.Array, skipped: Mask) -> Floats | None:
    """Convert the cells in bulk, but for the `skipped`. None if some are no plain numbers."""
    if skipped.any():
        valid = np.packbits(np.r_[np.zeros(cells.offset, bool), ~skipped], bitorder="little")
        buffers = [pa.py_buffer(valid), *cells.buffers()[1:]]
        cells = pa.Array.from_buffers(cells.type, len(cells), buffers, offset=cells.offset)
    try:
        return np.asarray(pc.cast(cells, pa.float64()).to_numpy(False, writable=True))
    except pa.ArrowInvalid:
        return None


def _parse_each(cells: pa.Array, mark: str) -> tuple[Floats, Mask]:
    if not pc.is_in(cells, pa.array(MISSING)).false_count:  # the usual case, without a regex
        return np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    cells = plain_numbers(cells, mark)
    valid = pc.match_substring_regex(cells, f"^(?:{_PLAIN}|{_INFINITE})$")
    absent = pc.is_in(pc.utf8_lower(cells), pa.array(sorted(_NO_NUMBER)))
    values = pc.cast(pc.if_else(valid, cells, None), pa.float64()).to_numpy(False, writable=True)
    return values, ~pc.or_(valid, absent).to_numpy(False)


def as_text(value: object) -> str:
    """A typed cell as it would be typed: 7, not 7.0; nothing for a missing value."""
    if isinstance(value, float | np.floating):
        number = float(value)
        if number.is_integer() and abs(number) < 1e15:
            return str(int(number))
        return "" if np.isnan(number) else str(value)
    if isinstance(value, np.ndarray):  # a list in Parquet
        return ", ".join(map(as_text, value.ravel()))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None or str(value) in ("<NA>", "NaT") else str(value)
