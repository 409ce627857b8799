"""AnnData files. The size is checked before any value is loaded."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.expression.matrix import Matrix
from genemoment.inputs.files import Source
from genemoment.inputs.frames import text_frame, texts, unique_names
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import hint

_PROBED_SAMPLES = 20


def read_h5ad(source: Source, layer: str | None) -> Matrix:
    """Read one matrix of an h5ad file whole, with obs as its sheet and var as its annotation."""
    with opened_h5ad(source) as file:
        keys = matrix_keys(source, file)
        name = named_matrix(source, keys, layer)
        try:
            return _read(source, file, name, keys[name])
        except limits.TooManyCellsError as error:
            with suppress(Exception):  # The refusal holds, even if obs cannot be read.
                error.obs = read_axis_table(file["obs"])
            raise


@contextmanager
def opened_h5ad(source: Source) -> Iterator[h5py.File]:
    """The open file. Whatever goes wrong in reading it is reported as damage."""
    try:
        with source.on_disk() as path, h5py.File(path, "r", locking=False) as file:
            yield file
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py and anndata have no common error for a damaged file
        raise source.error(f"this h5ad file is damaged ({error}).") from error


def matrix_keys(source: Source, file: h5py.File) -> dict[str, str]:
    """Where the file stores each matrix, by the names that `layer` takes: X, raw and the layers."""
    if "obs" not in file:
        raise source.error(
            f"this HDF5 file is not AnnData (it holds {examples(file)}). It may be from 10x "
            f"Genomics or loom. {limits.AS_H5AD}"
        )
    keys: dict[str, str] = {}
    for name, key in (("X", "X"), ("raw", "raw/X"), ("raw", "raw.X")):
        if key in file and file[key].attrs.get("encoding-type") != "null":
            keys.setdefault(name, key)
    for name in file.get("layers", ()):
        keys.setdefault(name, f"layers/{name}")
    return keys


def named_matrix(source: Source, names: Collection[str], layer: str | None) -> str:
    """The matrix that `layer` names, else the only one, else X."""
    name = layer or (next(iter(names)) if len(names) == 1 else "X")
    if name not in names:
        raise source.error(
            f"there is no matrix {shown(name)}. "
            f"Set {hint('layer')} to one of {examples(names, 12)}."
        )
    others = [other for other in names if other != name]
    also = f" {hint('layer')} would choose {examples(others)}." if others else ""
    source.note(f"read the matrix {shown(name)}.{also}")
    return name


def var_key(matrix_key: str) -> str:
    """Where the genes of a matrix are stored: `raw` has its own."""
    return matrix_key.removesuffix("X") + "var" if matrix_key.startswith("raw") else "var"


def gene_table(var: pd.DataFrame) -> pd.DataFrame:
    """`var` as text, with its index as the first column."""
    genes = text_frame(var)
    genes.insert(0, "var_names", texts(var.index), allow_duplicates=True)
    genes.columns = unique_names(genes.columns)
    return genes


def _read(source: Source, file: h5py.File, name: str, key: str) -> Matrix:
    stored = file[key]
    dense = isinstance(stored, h5py.Dataset)
    shape = stored.shape if dense else stored.attrs.get("shape", stored.attrs.get("h5sparse_shape"))
    n_samples, n_genes = map(int, shape)
    limits.check_shape(source, n_genes, min(n_samples, _PROBED_SAMPLES))
    if n_samples > limits.MAX_CELLS and _density(stored, n_samples, n_genes) < limits.CELL_DENSITY:
        limits.refuse_single_cells(source, n_samples)
    limits.check_shape(source, n_genes, n_samples)
    obs = read_axis_table(file["obs"])
    if limits.named_like_cells(texts(obs.index[:100])):
        limits.refuse_single_cells(source, n_samples)
    var = read_axis_table(file[var_key(key)])
    if (len(obs), len(var)) != (n_samples, n_genes):
        raise source.error(f"the matrix {shown(name)} does not have the size of obs and var.")
    sheet = text_frame(obs)
    sheet.columns = unique_names(sheet.columns)
    categorical = tuple(sheet.columns[[dtype == "category" for dtype in obs.dtypes]])
    values = _values(_element(stored))
    return Matrix("h5ad", values, texts(obs.index), gene_table(var), sheet, categorical)


def _density(stored: Any, n_samples: int, n_genes: int) -> float:
    """The share of the values that are not 0."""
    if isinstance(stored, h5py.Dataset):
        return float(np.mean(stored[:_PROBED_SAMPLES] != 0))
    return int(stored["data"].size) / (n_samples * n_genes)


def _element(stored: Any) -> Any:
    from anndata.io import read_elem

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the files of early releases
        return read_elem(stored)


def read_axis_table(stored: Any) -> pd.DataFrame:
    """Read `obs` or `var`. Early releases of anndata stored them as arrays of records."""
    content = _element(stored)
    if isinstance(content, pd.DataFrame):
        return content
    records = pd.DataFrame(content)
    return records.set_index(records.columns[0])


def _values(matrix: Any) -> Floats:
    if not sparse.issparse(matrix):
        return np.asarray(matrix, np.float64)
    matrix.check_format(full_check=True)
    return np.asarray(matrix.astype(np.float64).toarray())
