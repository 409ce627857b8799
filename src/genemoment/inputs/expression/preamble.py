"""The rows between a matrix's header and its values: units, labels and other attributes."""

from collections.abc import Sequence
from itertools import pairwise

from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.expression.measures import preference
from genemoment.inputs.headings import ID_HEADING
from genemoment.inputs.table import Table
from genemoment.inputs.values import is_number, is_word

_MOST_ROWS = 40
_PROBED_CELLS = 200


def full_header(table: Table) -> tuple[list[str], list[Row]]:
    """The header with what the rows under it add, and the rows that hold no gene."""
    header, head = table.header, table.head[:_MOST_ROWS]
    for at, row in enumerate(head[: len(table.head) // 2]):
        if names := _id_headings(row, len(header)):
            return [*names, *header[len(names) :]], head[: at + 1]
    skipped = [row for row in head if _holds_words(row)]
    if len(skipped) == len(table.head):
        return header, []
    if skipped and skipped[0] is head[0] and head[0].width == len(header):
        header = _with_measures(header, head[0].cells)
    return header, skipped


def _id_headings(row: Row, width: int) -> list[str]:
    """The headings of the id columns, if this row holds only those.

    NanoString and pandas head the id columns in a row of their own, under the attributes.
    """
    text = row.text.rstrip()
    if text.count(BREAK) + 2 >= width:
        return []
    names = Row(row.number, text).cells
    filled = [name for name in names if name]
    headed = all(map(is_word, filled)) and any(map(ID_HEADING.fullmatch, filled))
    return names if headed else []


def _holds_words(row: Row) -> bool:
    cells = [cell.strip() for cell in row.text.split(BREAK, _PROBED_CELLS)[1:_PROBED_CELLS]]
    return not any(map(is_number, cells)) and 2 * sum(map(is_word, cells)) > len(cells)


def _with_measures(header: Sequence[str], units: Sequence[str]) -> list[str]:
    """The header, with each column's unit added to its sample's id.

    A sample's id may stand over each of its measures, or over the first alone.
    """
    ids = list(header)
    for at in range(2, len(ids)):
        ids[at] = ids[at] or ids[at - 1]
    if len(set(ids)) == len(ids) or len(set(units[1:])) < 2 or not any(map(preference, units)):
        return list(header)
    several = {name for name, following in pairwise(ids) if name == following}
    return [
        f"{name} {unit}" if name in several else name or unit
        for name, unit in zip(ids, units, strict=True)
    ]
