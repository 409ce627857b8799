"""Rows to a table: comments, titles, the header and the width. Every table is read here."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import pandas as pd

from genemoment.inputs import limits
from genemoment.inputs.choosing import rank
from genemoment.inputs.delimited import BREAK, SEPARATORS, Row, split_lines
from genemoment.inputs.files import Source
from genemoment.inputs.frames import read_parquet, text_frame
from genemoment.inputs.headings import ID_HEADING
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.text import lines
from genemoment.inputs.values import is_number, is_word, mostly_words
from genemoment.inputs.xlsx import workbook_rows

_HEAD_ROWS = 200
_HEAD_CHARACTERS = 2_000_000
_FEWEST_HEAD_ROWS = 20
_PROBED_CELLS = 50
_ROWS_ABOVE_THE_IDS = 30
_COMMENTS_UNDER_THE_IDS = 10
_FEWEST_IDS = 3
_PROSE = re.compile(r"\S+ \S+ \S|:$")

Recogniser = Callable[[Sequence[str]], int]
"""Counts the cells of a row that are ids in one column of another file."""


@dataclass(frozen=True)
class Table:
    """A table whose header has been found, and whose rows have yet to be read.

    `head` holds the first rows, for a look ahead; `rows` yields all rows, once.
    """

    source: Source
    separator: str
    header: list[str]
    header_line: int
    head: list[Row]
    rows: Iterator[Row]

    def frame(self, most_cells: int = limits.MAX_TABLE_CELLS) -> pd.DataFrame:
        """All cells as text, with numbered columns and the line numbers as the index."""
        width = len(self.header)
        numbers, content, short = [], [], []
        for row in self.rows:
            cells = row.cells
            if any(cells[width:]):
                raise self.width_error(row)
            if len(cells) < width and any(self.header[len(cells) :]) and len(cells) > 1:
                short.append(row.number)
            numbers.append(row.number)
            content.append(cells[:width] + [""] * (width - len(cells)))
            if len(content) * width > most_cells:
                raise self.source.error(f"it has more than the limit of {most_cells:,} cells.")
        if short:
            self.source.warn(
                f"{counted(len(short), 'line')} (first: line {short[0]}) had fewer cells than the "
                "header. The last columns were taken as empty there."
            )
        return pd.DataFrame(content, index=numbers, columns=range(width), dtype=object)

    def width_error(self, row: Row) -> Exception:
        cause = "Is the file cut short?"
        if row.width > len(self.header):
            cause = "A cell that holds the separator needs quotes."
        return self.source.error(
            f"the row of {shown(row.cells[0])} has {row.width} cells, and the header (line "
            f"{self.header_line}) has {len(self.header)}. {cause}",
            row.number,
        )


def read_rows(source: Source, ragged: bool = False) -> tuple[str, Iterator[Row]]:
    """The separator ("" if the file has none) and the rows of text, a workbook or Parquet."""
    if source.kind == "workbook":
        return "", workbook_rows(source)
    if source.kind == "parquet":
        frame = text_frame(read_parquet(source))
        content = chain([frame.columns], frame.itertuples(index=False))
        texts = (BREAK.join(cell.replace(BREAK, " ") for cell in cells) for cells in content)
        return "", (Row(number, text) for number, text in enumerate(texts))
    return split_lines(lines(source), ragged)


def read_table(source: Source) -> Table:
    """Open a table of any format, and find its header."""
    return find_table(source, *read_rows(source))


def find_table(
    source: Source, separator: str, rows: Iterator[Row], known: Recogniser = lambda cells: 0
) -> Table:
    """The table in these rows, below any titles and comments. `known` helps to find the header."""
    head = _head(rows)
    if not head:
        raise source.error("it is empty.")
    at = _header_position(head, known)
    if separator in SEPARATORS:
        source.note(f"the cells are separated by {SEPARATORS[separator]}.")
    if at:
        source.note(f"skipped {counted(at, 'line')} above the header ({shown(head[0].cells[0])}).")
    return table_under(source, separator, head[at], chain(head[at + 1 :], rows), known)


def table_under(
    source: Source, separator: str, top: Row, rows: Iterator[Row], known: Recogniser = lambda _: 0
) -> Table:
    """The table whose header is the row `top`."""
    body = _body(source, top, rows)
    head = _head(body)
    header = top.cells
    header[0] = header[0].removeprefix("#").strip() or header[0]
    if len(header) > 3 and not any(header[-2:-5:-2]) and all(header[-1:-4:-2]):
        header.append("")  # In RES, an unnamed column of calls follows each sample.
    if head and _lacks_first_cell(source, separator, header, head, known):
        source.note("the header has no cell for the first column, as R writes it.")
        header = ["", *header]
    while len(header) > 1 and not header[-1] and not any(_cell(r, len(header) - 1) for r in head):
        header.pop()
    return Table(source, separator, header, top.number, head, chain(head, body))


def _head(rows: Iterator[Row]) -> list[Row]:
    head: list[Row] = []
    size = count = 0
    for row in rows:
        head.append(row)
        size, count = size + len(row.text), count + (not row.is_comment)
        if count >= (_FEWEST_HEAD_ROWS if size > _HEAD_CHARACTERS else _HEAD_ROWS):
            break
        if size > limits.MAX_LINE_BYTES or len(head) > 100 * _HEAD_ROWS:
            break
    return head


def _cell(row: Row, column: int) -> str:
    cells = row.text.split(BREAK, column + 1)
    return cells[column].strip() if column < len(cells) else ""


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _body(source: Source, top: Row, rows: Iterator[Row]) -> Iterator[Row]:
    skipped, width = [], top.width
    for row in rows:
        remark = row.is_comment and (row.width < width or _filled(row) == 1 < width)
        if remark or row.text == top.text:
            skipped.append(row.number)
        else:
            yield row
    if skipped:
        count = counted(len(skipped), "line")
        source.note(f"skipped {count} of comments or repeated headers (first: line {skipped[0]}).")


def _header_position(head: Sequence[Row], known: Recogniser) -> int:
    plain = [at for at, row in enumerate(head) if not row.is_comment] or list(range(len(head)))
    counts = sorted(_filled(head[at]) for at in plain[-_FEWEST_HEAD_ROWS:])
    typical = counts[(3 * len(counts)) // 4]
    needed = max(0.6 * typical, min(2, typical))
    full = (at for at in plain if _filled(head[at]) >= needed)
    at = next(full)
    if typical == 2 and at and _is_bare_header(head, at):
        return at - 1
    while at + 2 < len(head) and _is_title(head[at], head[at + 1 :]):
        at = next((later for later in full if later > at), at + 1)
    if (named := _row_of_ids(head, at, known)) != at:
        return named
    return at - 1 if at and _is_commented_header(head, at) else at


def _row_of_ids(head: Sequence[Row], at: int, known: Recogniser) -> int:
    """The position of the row that holds the sample ids, or else `at`.

    Such a header may lie under group labels or file names, or start with #.
    """
    near = range(
        max(at - _COMMENTS_UNDER_THE_IDS - 1, 0), min(at + _ROWS_ABOVE_THE_IDS, len(head) - 1)
    )
    scores = {}
    for place in near:
        if place != at and _may_head(head[place]):
            count = known(head[place].cells)
            if count >= _FEWEST_IDS or 2 * count > max(2, _filled(head[place])):
                scores[place] = count
    # The row that looks like the header gives way only to a far better one.
    return rank({at: 2 * known(head[at].cells)} | scores).best if scores else at


def _may_head(row: Row) -> bool:
    """Whether a row may be a header, and is not one of values that happen to equal sample ids."""
    first, *rest = row.cells[:_PROBED_CELLS]
    return mostly_words(rest) or bool(ID_HEADING.fullmatch(first))


def _is_bare_header(head: Sequence[Row], at: int) -> bool:
    """Whether the row above `at` is a header of one word.

    R and pandas write such a header over a single column of values.
    """
    above = head[at - 1]
    one_name = not above.cells[0] or not _PROSE.search(above.text)
    adjacent = above.number + 1 == head[at].number
    return not above.is_comment and one_name and adjacent and _is_data(head[at:])


def _is_title(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row that is wide enough for a header stands above a likelier one."""
    cells, following = row.cells, below[0].cells
    if cells[0] and ID_HEADING.fullmatch(cells[0]):
        return False
    if _is_data(below) or 2 * len(set(following)) < _filled(below[0]):
        return False
    names_ids = bool(following[0] and ID_HEADING.fullmatch(following[0]))
    over_numbers = any(
        is_word(name) and any(is_number(_cell(other, column)) for other in below[1:10])
        for column, name in enumerate(following[:_PROBED_CELLS])
    )
    narrower = _filled(row) < _filled(below[0]) - 1
    set_apart = below[0].number > row.number + 1
    prose = any(_PROSE.search(cell) for cell in cells)
    complete = _filled(below[0]) >= _filled(row)
    return names_ids or (over_numbers and complete and (narrower or set_apart or prose))


def _is_data(rows: Sequence[Row]) -> bool:
    """Whether the first row holds a number, or a value that comes again below it."""
    cells = rows[0].cells[:_PROBED_CELLS]
    if cells[0] and ID_HEADING.fullmatch(cells[0]):
        return False
    return any(map(is_number, cells)) or any(
        cell and cell == _cell(other, column)
        for column, cell in enumerate(cells)
        for other in islice(rows, 1, _FEWEST_HEAD_ROWS)
    )


def _is_commented_header(head: Sequence[Row], at: int) -> bool:
    """Whether the comment above `at` is the header, as `#SampleID` is.

    The # lines of cBioPortal are not: they stand above a header.
    """
    above, row = head[at - 1], head[at]
    if not above.is_comment or _filled(above) < max(2, _filled(row) - 1):
        return False
    first = above.cells[0].removeprefix("#").strip()
    if abs(above.width - row.width) > 1 or _PROSE.search(first) or not _is_data(head[at:]):
        return False
    return not ID_HEADING.fullmatch(row.cells[0])


def _lacks_first_cell(
    source: Source, separator: str, header: list[str], head: Sequence[Row], known: Recogniser
) -> bool:
    """Whether the header has no cell for the column of row names, as R writes it."""
    width = len(header)

    def names_ids() -> bool:
        return bool(ID_HEADING.fullmatch(header[0])) and not known(header[:1])

    widths = Counter(row.width for row in head if row.width > 1)
    if list(widths) == [width + 1] and (any(_cell(r, width) for r in head) or not header[-1]):
        if not header[0]:
            return False
        split_numbers = all(_cell(row, 1).lstrip("-").isdigit() for row in head)
        if separator == "," and split_numbers and is_word(head[0].cells[0]) and names_ids():
            raise source.error(
                f"the rows have one cell more than the header ({examples(head[0].cells)}). "
                "Are commas both the separator and the decimal mark?",
                head[0].number,
            )
        return any(_cell(row, width) or _cell(row, width - 1) for row in head)
    # A spreadsheet that saves R's file again pads the header at its end.
    if all(header[:-1]) and not header[-1] and all(_cell(row, width - 1) for row in head):
        reading = "has no name" if names_ids() else "was given the last name, as R means it"
        source.warn(f"the header is one name short. The last column {reading}.")
        return not names_ids()
    return False


def find_column(source: Source, names: Sequence[str], name: str, setting: str) -> int:
    """The position of the column that a setting names."""
    if name not in names:
        raise source.error(
            f"there is no column {shown(name)} for `{setting}`. The columns are "
            f"{examples(names, 12)}."
        )
    return list(names).index(name)
