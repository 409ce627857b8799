"""Typed tables (Parquet, AnnData's obs and var) in the form that text tables have."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.files import Source
from genemoment.inputs.text import tidy
from genemoment.inputs.values import as_text

# What the nameless first column is called here, and by R, readr and pandas on a second saving.
ROW_NAMES = ("column 1", "X", "...1", "Unnamed: 0")


def read_parquet(source: Source) -> pd.DataFrame:
    """Read all stored columns of a Parquet file, with those of a pandas index first."""
    import pyarrow.parquet as pq

    try:
        with source.on_disk() as path, pq.ParquetFile(path) as file:
            sides = file.metadata.num_rows, file.metadata.num_columns
            limits.check_shape(source, max(sides), min(sides))
            table = file.read(use_threads=False)
        stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
        frame = _without_decimals(table).to_pandas(ignore_metadata=True, use_threads=False)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise source.error(f"this Parquet file is damaged ({error}).") from error
    order = sorted(range(frame.shape[1]), key=lambda at: frame.columns[at] not in stored)
    frame = frame.iloc[:, order].rename(columns={"__index_level_0__": ""})
    for index in stored:  # pandas stores evenly spaced ids as a range, and in no column
        if isinstance(index, dict) and (index["name"] or (index["start"], index["step"]) != (0, 1)):
            ids = range(index["start"], index["stop"], index["step"])
            if len(ids) == len(frame):
                frame.insert(0, index["name"] or "", ids, allow_duplicates=True)
    return frame


def _without_decimals(table: pa.Table) -> pa.Table:
    """The table with its decimals as floats.

    They are converted by way of text, which gives the very number that a text file would.
    """
    columns = [
        cells.cast(pa.string()).cast(pa.float64()) if pa.types.is_decimal(cells.type) else cells
        for cells in table.columns
    ]
    return pa.table(columns, names=table.column_names)


def texts(values: Iterable[object]) -> list[str]:
    """Values of any type as the cells of a text table."""
    return [tidy(as_text(value)).strip() for value in values]


def text_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """A typed table as one of text, with numbered rows."""
    columns = {at: texts(frame.iloc[:, at].array) for at in range(frame.shape[1])}
    return pd.DataFrame(columns, range(len(frame)), dtype=object).set_axis(
        texts(frame.columns), axis=1
    )


def unique_names(names: Iterable[str]) -> list[str]:
    """Column names with none empty and none twice: `column 1`, `age (2)`."""
    taken: dict[str, None] = {}
    copies: dict[str, int] = {}
    for position, given in enumerate(names, 1):
        name = stem = given or f"column {position}"
        while name in taken:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem} ({copies[stem]})"
        taken[name] = None
    return list(taken)
