"""The sample sheet in the `!Sample_` lines of a GEO series matrix."""

import re
from collections.abc import Iterator

import pandas as pd

from genemoment.inputs.delimited import Row
from genemoment.inputs.frames import unique_names

_PREFIX = "!sample_"
_FIELD = re.compile(r"\s*([^:]+?)\s*:\s*(.*?)\s*")


def starts_series(row: Row) -> bool:
    return row.text.lower().startswith(("!series_", _PREFIX))


def series_samples(rows: Iterator[Row]) -> pd.DataFrame:
    """Reads the rows up to the table. Each `name: value` characteristic becomes a column."""
    lines = []
    for row in rows:
        if row.text.lower().startswith("!series_matrix_table_begin"):
            break
        if row.text.lower().startswith(_PREFIX):
            lines.append(row.cells)
    n_samples = max((len(cells) - 1 for cells in lines), default=0)
    samples: list[dict[str, str]] = [{} for _ in range(n_samples)]
    keys = unique_names(cells[0][len(_PREFIX) :] for cells in lines)
    for key, cells in zip(keys, lines, strict=True):
        for sample, cell in zip(samples, cells[1:], strict=False):
            for name, value in _fields(key, cell):
                sample[unique_names([*sample, name])[-1] if name in sample else name] = value
    return pd.DataFrame(samples, dtype=object).astype("string").fillna("").astype(object)


def _fields(key: str, cell: str) -> list[tuple[str, str]]:
    """By name and not by line: where a sample lacks a characteristic, the next moves up."""
    if not key.startswith("characteristics"):
        return [(key, cell)]
    channel = " (ch2)" if "_ch2" in key else ""
    for parts in (cell.split(";"), [cell]):
        found = [match for part in parts if (match := _FIELD.fullmatch(part))]
        if len(found) == len(parts):
            return [(match[1] + channel, match[2]) for match in found]
    return [(key, cell)] if cell else []
