"""The prepared cohort, and its AnnData file, whose matrix every job maps and none parses."""

import json
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import h5py
import numpy as np
import pandas as pd

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inputs.frames import texts
from genemoment.inputs.gene_columns import without_placeholders
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.headings import loose_heading
from genemoment.inputs.record import Record, examples, shown
from genemoment.inputs.text import tidy
from genemoment.prepare.quality import MEASURES
from genemoment.prepare.repeats import Repeats, with_columns
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.storage import FORMAT_VERSION, refuse_later_format

_KEY = "genemoment"

Value = TypeVar("Value")


@dataclass(frozen=True)
class Reading:
    """What reading the files settled, and later steps go by."""

    gene_column: str = "gene"
    id_columns: Sequence[str] = ()
    """The columns of the genes' table that hold some kind of id."""
    categorical: Sequence[str] = ()
    """The sheet's columns that their file declares to be categories."""
    encoding: str | None = None
    unusable: Mapping[str, str] = field(default_factory=dict)
    """The sheet's columns that no analysis may use, each with a clause that says why."""
    repeats: Repeats = field(default_factory=Repeats)
    awaits_filter: Sequence[float] | None = None
    """If the matrix still holds raw counts: the `min_count` and `max_missing` of each subgroup."""
    summed_by: Sequence[str] = ()
    """The columns by which single cells were summed into these samples."""


@dataclass(frozen=True)
class Cohort:
    """A finite samples x genes matrix on a log scale, with a table of text for each axis.

    The tables are indexed by unique ids. `sheet_name` is how messages name the sample sheet.
    """

    expression: Floats
    samples: pd.DataFrame
    genes: pd.DataFrame
    sheet_name: str
    record: Record
    reading: Reading
    quality: pd.DataFrame | None = None
    """Each sample's measures and flags. Cohorts of format versions 1 and 2 have none."""

    @cached_property
    def _memory(self) -> dict[Hashable, Any]:
        return {}

    def remembered(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """What `make` returns, made once for all the analyses of this cohort."""
        if key not in self._memory:
            self._memory[key] = make()
        return cast(Value, self._memory[key])

    @cached_property
    def described(self) -> pd.DataFrame:
        """The sheet, and the technical measures that it has no column for, on a log2 scale."""
        if self.quality is None:
            return self.samples
        taken = set(map(loose_heading, self.samples))
        names = [
            name for name in MEASURES if name in self.quality and loose_heading(name) not in taken
        ]
        logs = {name: texts(np.log2(np.maximum(self.quality[name], 1)).round(6)) for name in names}
        return pd.concat([self.samples, pd.DataFrame(logs, self.samples.index)], axis=1)

    def parsed(self, name: str) -> SheetColumn:
        """A column as numbers or levels, usable or not."""

        def parse() -> SheetColumn:
            cells = self.described[name] if name in self.described else self.find(name)
            return SheetColumn(cells, name)

        return self.remembered(("column", name), parse)

    @cached_property
    def known_genes(self) -> KnownGenes:
        """The genes under their ids, and under the other kinds of id that came with them."""
        column = self.reading.gene_column
        names = [name for name in self.reading.id_columns if name != column]
        others = {name: without_placeholders(self.genes[name].tolist()) for name in names}
        return KnownGenes({column: self.genes.index} | others)

    def column(self, name: str) -> pd.Series:
        """The sheet's column that a setting names. Every analysis gets its columns here."""
        cells = self.find(name)
        if reason := self.reading.unusable.get(cells.name):
            raise InputError(f"The column {shown(cells.name)} {reason}")
        return cells

    def by_rows(self, rows: Iterable[int]) -> "Cohort":
        """The cohort with what only these of the sheet's repeated rows say."""
        merged, unusable = self.reading.repeats.merged(self.samples.index, rows)
        unusable |= {name: why for name, why in self.reading.unusable.items() if name not in merged}
        reading = replace(self.reading, unusable=unusable)
        return replace(self, samples=with_columns(self.samples, merged), reading=reading)

    def find(self, name: str) -> pd.Series:
        """The column, usable or not."""
        sheet, wanted = self.described, tidy(name).strip()
        if wanted in sheet:
            if f"{wanted} (2)" in sheet and not sheet[wanted].equals(sheet[f"{wanted} (2)"]):
                raise InputError(f"Two different columns are named {shown(name)}. Rename one.")
            return sheet[wanted]
        alike = [other for other in sheet if loose_heading(other) == loose_heading(wanted)]
        if len(alike) == 1:
            return sheet[alike[0]]
        folded = {other.casefold(): other for other in sheet}
        close = [folded[match] for match in get_close_matches(wanted.casefold(), folded)]
        advice = f"Did you mean {examples(close)}? " if close else ""
        raise InputError(
            f"There is no column {shown(name)}. {advice}The columns are {examples(sheet, 15)}."
        )


def save_cohort(cohort: Cohort, path: Path | str) -> None:
    import anndata

    about = {
        "format_version": FORMAT_VERSION,
        "sheet_name": cohort.sheet_name,
        "record": cohort.record.to_dict(),
        "reading": asdict(cohort.reading),
        "quality": None if cohort.quality is None else cohort.quality.to_dict("list"),
        "obs": list(cohort.samples.columns),
        "var": list(cohort.genes.columns),
    }
    data = anndata.AnnData(
        np.ascontiguousarray(cohort.expression),
        obs=_storable(cohort.samples),
        var=_storable(cohort.genes),
        uns={_KEY: json.dumps(about)},
    )
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    data.write_h5ad(Path(path), convert_strings_to_categoricals=False)


def load_cohort(path: Path | str) -> Cohort:
    """Open a saved cohort. Its matrix is mapped, so this is quick at any size."""
    with _opened(path) as (file, about):
        samples, genes = (_table(file[axis], about[axis]) for axis in ("obs", "var"))
        record = Record.from_dict(about["record"])
        settled = about.get("reading", record.facts)  # Version 1 kept it among the facts.
        known = {f.name: settled[f.name] for f in fields(Reading) if f.name in settled}
        reading = replace(Reading(**known), repeats=Repeats(**known.get("repeats", {})))
        matrix = _mapped(path, file["X"])
        quality = pd.DataFrame(about["quality"], samples.index) if about.get("quality") else None
        return Cohort(matrix, samples, genes, about["sheet_name"], record, reading, quality)


@contextmanager
def _opened(path: Path | str) -> Iterator[tuple[h5py.File, dict[str, Any]]]:
    try:
        # Cluster file systems often refuse locks, and nothing writes to a finished cohort.
        with h5py.File(path, "r", locking=False) as file:
            about = json.loads(file["uns"][_KEY][()])
            refuse_later_format(path, about["format_version"])
            yield file, about
    except (OSError, KeyError) as error:
        raise InputError(f"{path} is not a prepared cohort, or is damaged: {error}") from error


def _mapped(path: Path | str, matrix: h5py.Dataset) -> Floats:
    offset = matrix.id.get_offset()
    if offset is None:  # compressed since it was saved
        return np.asarray(matrix)
    return np.asarray(np.memmap(path, matrix.dtype, "r", offset, matrix.shape))


def _storable(table: pd.DataFrame) -> pd.DataFrame:
    """The table under names that HDF5 can hold. The true names are stored beside it."""
    names: list[str] = []
    for name in table.columns:
        safe = name.replace("/", "_")
        while safe in ("", ".", "_index", *names):
            safe += "_"
        names.append(safe)
    return table.set_axis(names, axis=1).rename_axis(None)


def _table(group: h5py.Group, names: list[str]) -> pd.DataFrame:
    """A stored table, read without anndata, whose import would cost every job a second."""
    stored = zip(names, group.attrs["column-order"], strict=True)
    columns = {name: group[key].asstr()[()] for name, key in stored}
    return pd.DataFrame(columns, index=group[group.attrs["_index"]].asstr()[()], dtype=object)
