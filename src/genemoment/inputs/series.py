"""The sample sheet in the `!Sample_` lines of a GEO series matrix."""

import re
from collections.abc import Iterator

import pandas as pd

from genemoment.inputs.delimited import Row
from genemoment.inputs.frames import unique_names

_PREFIX = "!sample_"
# A name may explain its codes in brackets: `response (1: yes; 0: no): 1`.
_NAME = r"(?:[^:()]|\([^()]*\))+"
_FIELDS = [re.compile(form) for form in (rf"({_NAME}):(.*)", rf"({_NAME})=(.*)", r"([^:]+):(.*)")]
_NEXT_FIELD = re.compile(
    r"[;,](?![^()]*\))(?=\s*[^\W\d](?:[^:=;,()]|\([^()]*\))*(?:=|(?<!\d):(?!//)|:(?![\d/])))"
)


def starts_series(row: Row) -> bool:
    """Whether a file with this first row is a GEO series matrix."""
    return row.text.lower().startswith(("!series_", _PREFIX))


def series_samples(rows: Iterator[Row]) -> pd.DataFrame:
    """The sample sheet in the rows above the table, with a column for each characteristic."""
    lines = []
    for row in rows:
        if row.text.lower().startswith("!series_matrix_table_begin"):
            break
        if row.text.lower().startswith(_PREFIX):
            lines.append(row.cells)
    n_samples = max((len(cells) - 1 for cells in lines), default=0)
    samples: list[dict[str, str]] = [{} for _ in range(n_samples)]
    spellings: dict[str, str] = {}
    keys = unique_names(cells[0][len(_PREFIX) :] for cells in lines)
    standard = {}
    for key, cells in zip(keys, lines, strict=True):
        if not key.startswith("characteristics"):
            standard[key] = (cells[1:] + [""] * n_samples)[:n_samples]
            continue
        for sample, cell in zip(samples, cells[1:], strict=False):
            for given, value in _fields(key, cell):
                name = spellings.setdefault(given.casefold(), given)
                sample[unique_names([*sample, name])[-1] if name in sample else name] = value
    described = pd.DataFrame(samples, dtype=object).astype("string").fillna("").astype(object)
    # A characteristic may be called `status`, as GEO's own line about the release is.
    standard = {
        f"Sample_{key}" if key in described else key: cells for key, cells in standard.items()
    }
    about = pd.DataFrame(standard, described.index, dtype=object)
    # Messages list the first columns: the title and accession, then those of use as outcomes.
    return pd.concat([about.iloc[:, :2], described, about.iloc[:, 2:]], axis=1)


def _fields(key: str, cell: str) -> list[tuple[str, str]]:
    """The names and values in one cell of a line of characteristics.

    The line does not tell the name: where a sample lacks a characteristic, the next moves up.
    """
    channel = " (ch2)" if "_ch2" in key else ""
    fields = []
    for entry in _NEXT_FIELD.split(cell) if cell else ():
        found = next(filter(None, (pattern.fullmatch(entry) for pattern in _FIELDS)), None)
        name, value = (found[1].strip() + channel, found[2]) if found else (key, entry)
        fields.append((name, value.strip("; ")))
    return fields
