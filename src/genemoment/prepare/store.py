"""The prepared cohort, and its AnnData file, whose matrix every job maps and none parses."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inputs.genes import KnownGenes, without_placeholders
from genemoment.inputs.record import Record

FORMAT_VERSION = 1
_KEY = "genemoment"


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

    @cached_property
    def known_genes(self) -> KnownGenes:
        """The genes under their ids, and under the other kinds of id that came with them."""
        column, facts = self.record.facts.get("gene_column", "gene"), self.record.facts
        names = [name for name in facts.get("id_columns", ()) if name != column]
        others = {name: without_placeholders(self.genes[name].tolist()) for name in names}
        return KnownGenes({column: self.genes.index} | others)


def save_cohort(cohort: Cohort, path: Path | str) -> None:
    import anndata

    about = {
        "format_version": FORMAT_VERSION,
        "sheet_name": cohort.sheet_name,
        "record": cohort.record.to_dict(),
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
        return Cohort(_mapped(path, file["X"]), samples, genes, about["sheet_name"], record)


@contextmanager
def _opened(path: Path | str) -> Iterator[tuple[h5py.File, dict[str, Any]]]:
    try:
        # Cluster file systems often refuse locks, and nothing writes to a finished cohort.
        with h5py.File(path, "r", locking=False) as file:
            about = json.loads(file["uns"][_KEY][()])
            if about["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was prepared by a later genemoment. Upgrade genemoment.")
            yield file, about
    except (OSError, KeyError) as error:
        raise InputError(f"{path} is not a prepared cohort, or is damaged: {error}") from error


def _mapped(path: Path | str, matrix: h5py.Dataset) -> Floats:
    offset = matrix.id.get_offset()
    if offset is None:  # compressed since it was saved
        return np.asarray(matrix)
    return np.asarray(np.memmap(path, matrix.dtype, "r", offset, matrix.shape))


def _storable(table: pd.DataFrame) -> pd.DataFrame:
    """HDF5 cannot hold every column name. The true names are stored beside the table."""
    names: list[str] = []
    for name in table.columns:
        safe = name.replace("/", "_")
        while safe in ("", ".", "_index", *names):
            safe += "_"
        names.append(safe)
    return table.set_axis(names, axis=1).rename_axis(None)


def _table(group: h5py.Group, names: list[str]) -> pd.DataFrame:
    """Read without anndata, whose import would cost every job a second."""
    stored = zip(names, group.attrs["column-order"], strict=True)
    columns = {name: group[key].asstr()[()] for name, key in stored}
    return pd.DataFrame(columns, index=group[group.attrs["_index"]].asstr()[()], dtype=object)
