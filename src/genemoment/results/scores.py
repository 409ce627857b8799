"""The folder of scores: for each set of samples, a few files with a value for every sample."""

import csv
import gzip
import io
import re
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile, ZipInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from genemoment.errors import InputError

SCORES = "scores"
_SUFFIXES = {
    "groups": "groups.tsv.gz",
    "genes": "genes.tsv.gz",
    "sheet": "sheet.tsv.gz",
    "members": "members.npz",
}
_STEPS_PER_DEVIATION = 32
"""The members' expression is kept in one byte a value, which is as fine as a heat map shows it."""


class SampleScores(NamedTuple):
    groups: pd.DataFrame
    genes: pd.DataFrame
    """The standardised expression of the findings' drivers."""


def free_stem(analysis: str, taken: Collection[str]) -> str:
    """A name for files that is safe everywhere, also where letter case does not count."""
    stem = re.sub(r"[^\w-]+", "_", analysis, flags=re.ASCII).strip("_-")[:60] or "analysis"
    while stem.lower() in map(str.lower, taken):
        stem += "_"
    return stem


def write_scores(folder: Path, stem: str, scores: SampleScores) -> None:
    for part, table in scores._asdict().items():
        _write_packed(_path(folder, stem, part), _as_tsv(table))


def _as_tsv(table: pd.DataFrame) -> bytes:
    """Arrow writes a million numbers in a tenth of the time that pandas takes."""
    numbers = io.BytesIO()
    columns = pa.table(list(table.to_numpy().round(5).T), [""] * table.shape[1])
    pyarrow.csv.write_csv(
        columns, numbers, pyarrow.csv.WriteOptions(include_header=False, delimiter="\t")
    )
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerow([*table.index.names, *table])
    names = csv.writer(text, delimiter="\t", lineterminator="\r\n")
    rows = table.index.to_frame().itertuples(index=False)
    for row, line in zip(rows, numbers.getvalue().decode().splitlines(), strict=True):
        names.writerow(row)
        text.seek(text.tell() - 2)
        text.write(f"\t{line}\n")
    return text.getvalue().encode()


def write_sheet(folder: Path, stem: str, sheet: pd.DataFrame) -> None:
    """The columns by which the samples can be coloured."""
    text = sheet.to_csv(sep="\t", lineterminator="\n", index_label="")
    _write_packed(_path(folder, stem, "sheet"), text.encode())


def write_members(folder: Path, stem: str, standardised: pd.DataFrame) -> None:
    codes = np.clip(np.rint(standardised.to_numpy() * _STEPS_PER_DEVIATION), -127, 127)
    arrays = {"genes": standardised.index.to_numpy(str), "codes": codes.astype(np.int8)}
    # As `numpy.savez` writes, but without the time, so that equal results are equal files.
    with ZipFile(_path(folder, stem, "members"), "w") as archive:
        for name, array in arrays.items():
            with archive.open(ZipInfo(f"{name}.npy"), "w", force_zip64=True) as file:
                np.save(file, array)


def read_scores(folder: Path, stem: str | None, part: str) -> pd.DataFrame | None:
    """One of a set's files, or None if these results lack it."""
    if stem is None or not (path := _path(folder, stem, part)).is_file():
        return None
    try:
        if part == "members":
            with np.load(path) as arrays:
                return pd.DataFrame(arrays["codes"] / _STEPS_PER_DEVIATION, arrays["genes"])
        names = list(range(2 if part == "groups" else 1))
        texts = str if part == "sheet" else dict.fromkeys(names, str)
        table = pd.read_csv(path, sep="\t", dtype=texts, na_filter=False)
        table = table.set_index(list(table.columns[names]))
        return table if part == "sheet" else table.astype(float)
    except (ValueError, KeyError, OSError, EOFError, BadZipFile) as error:
        raise InputError(f"{path} cannot be read as a table of scores: {error}") from error


def copy_scores(source: Path, stem: str, folder: Path, new_stem: str) -> None:
    for part in _SUFFIXES:
        if read_scores(source, stem, part) is not None:  # A damaged file is named where it lies.
            (folder / SCORES).mkdir(exist_ok=True)
            shutil.copyfile(_path(source, stem, part), _path(folder, new_stem, part))


def _write_packed(path: Path, content: bytes) -> None:
    path.write_bytes(gzip.compress(content, compresslevel=1, mtime=0))


def _path(folder: Path, stem: str, part: str) -> Path:
    return folder / SCORES / f"{Path(stem).name}.{_SUFFIXES[part]}"
