"""Lines to rows of cells: the separator and the quotes.

A row stays one string, with `BREAK` between its cells, so that a matrix is split in bulk.
"""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from genemoment.inputs.text import Line
from genemoment.inputs.values import is_number

BREAK = "\t"
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_COMMENT_MARKS = ("#", "!", "^")
_SNIFFED_LINES = 30
_SNIFFED_CELLS = 50
_MOST_LINES_IN_A_CELL = 30
_HALF_SPLIT = re.compile(r"[\t;,|]|^-?\d+ +-?\d+$")
_DECLARATION = re.compile(r'"?sep=(.)"?\W*', re.IGNORECASE)


class Row(NamedTuple):
    """A row of a table: its line number, and its cells joined by `BREAK`."""

    number: int
    text: str

    @property
    def cells(self) -> list[str]:
        return [cell.strip() for cell in self.text.split(BREAK)]

    @property
    def width(self) -> int:
        return self.text.count(BREAK) + 1

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip(" ").startswith(_COMMENT_MARKS)


def split_lines(lines: Iterator[Line], ragged: bool = False) -> tuple[str, Iterator[Row]]:
    """The separator, and the rows that hold something. `ragged` rows are lists, not a table."""
    head = list(islice(lines, 5 * _SNIFFED_LINES))
    if head and (declared := _DECLARATION.fullmatch(head[0].text)):
        separator, head = declared[1], head[1:]
    else:
        plain = [line.text for line in head if not line.text.startswith(_COMMENT_MARKS)]
        del plain[_SNIFFED_LINES // 8 : -_SNIFFED_LINES]  # a long preamble must not outvote rows
        texts = plain or [line.text for line in head]
        separator = _list_separator(texts) if ragged else _table_separator(texts)
    rows = _rows(chain(head, lines), separator, ragged)
    return separator, (row for row in rows if row.text.lstrip(BREAK + " "))


def _list_separator(texts: Sequence[str]) -> str:
    if any("\t" in text.strip() for text in texts):
        return "\t"
    # In a table of two columns, the other sign may join many genes in a cell.
    counts = {sign: [text.count(sign) for text in texts] for sign in ";,"}
    return max(counts, key=lambda sign: (all(counts[sign]), sum(counts[sign])))


def _table_separator(texts: Sequence[str]) -> str:
    if sum("\t" in text.strip() for text in texts) >= 0.8 * len(texts):
        return "\t"
    return max(SEPARATORS, key=lambda separator: _fitness(texts, separator))


def _fitness(texts: Sequence[str], separator: str) -> float:
    """A score for how well a separator splits the lines.

    It is high where the lines have equally many cells, and the cells hold no other separator.
    """
    rows = [_split(text, separator).split(BREAK) for text in texts if separator in text]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    width, count = widths.most_common(1)[0]
    even = (count + min(widths[width - 1], 1)) / len(texts)
    cells = [cell.strip() for row in rows for cell in row[:_SNIFFED_CELLS]]
    clean = sum(is_number(cell) or not _HALF_SPLIT.search(cell) for cell in cells) / len(cells)
    # One that fits the header too outweighs a sign that only joins the genes in a cell.
    weight = 0.9 if separator == " " else 1.4 if count == len(texts) and separator in ",;" else 1
    return even * (1 + clean) * weight if even > 0.3 else 0.0


def _rows(lines: Iterator[Line], separator: str, ragged: bool) -> Iterator[Row]:
    ahead: deque[Line] = deque()
    while line := ahead.popleft() if ahead else next(lines, None):
        text = _unquoted(line.text, separator)
        if text is None and not ragged:
            ahead.extend(islice(lines, _MOST_LINES_IN_A_CELL - len(ahead)))
            text = _continued(line.text, ahead, separator)
        yield Row(line.number, _cell_by_cell(line.text, separator) if text is None else text)


def _split(text: str, separator: str) -> str:
    return _unquoted(text, separator) or _cell_by_cell(text, separator)


def _continued(text: str, ahead: deque[Line], separator: str) -> str | None:
    """The whole row, if a quoted cell goes on over the lines `ahead`, or else None.

    A stray quote must not swallow the rows after it.
    """
    joined = text
    for count, line in enumerate(ahead, 1):
        joined += " " + line.text
        if '"' in line.text and (row := _unquoted(joined, separator)) is not None:
            pieces = [text, *(later.text for later in islice(ahead, count))]
            # A separator before a space is more likely prose.
            breaks = [piece.count(separator) - piece.count(separator + " ") for piece in pieces]
            if sum(number >= row.count(BREAK) for number in breaks) > 1:
                return None
            for _ in range(count):
                ahead.popleft()
            return row
    return None


def _unquoted(text: str, separator: str) -> str | None:
    """The row under the rules of RFC 4180, or None where its quotes break them."""
    if separator == " ":
        text = text.strip()
    last = text.rfind('"')
    if last < 0:
        return _at_separators(text, separator)
    # Only the part with quotes needs a parser: in a matrix, that is mostly the first cell.
    quoted, found, rest = text[last:].partition(separator)
    quoted = text[:last] + quoted
    for spelling in (quoted, quoted.replace('\\"', '""')):  # R writes a quote as \"
        try:
            reader = csv.reader([spelling], delimiter=separator, skipinitialspace=True, strict=True)
            cells = next(reader)
        except (csv.Error, ValueError):
            continue
        cells = [cell.replace(BREAK, " ") for cell in cells]
        return BREAK.join([*cells, _at_separators(rest, separator)] if found else cells)
    return None


def _at_separators(text: str, separator: str) -> str:
    if separator == " ":
        return BREAK.join(text.split())
    return text if separator == BREAK else text.replace(BREAK, " ").replace(separator, BREAK)


def _cell_by_cell(text: str, separator: str) -> str:
    """Split a line that has a stray quote. A quote that encloses no cell is part of the cell."""
    sign = re.escape(separator)
    cell = rf'{sign} *(?:"([^"]*)" *(?={sign}|$)|([^{sign}]*))'
    found = re.findall(cell, separator + text)
    return BREAK.join((quoted or bare).replace(BREAK, " ") for quoted, bare in found)
