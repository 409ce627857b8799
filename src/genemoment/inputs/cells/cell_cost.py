"""What summing a file's cells will cost. `benchmarks/pseudobulk.py` sets it beside measurements."""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from genemoment.inputs.settings import COMPRESSION_SUFFIXES

_START_SECONDS = 1.0
_SECONDS_FOR_A_CELL = 1e-6
_SECONDS_FOR_A_VALUE = {"sparse": 6e-9, "dense": 2e-9}
_SECONDS_TO_UNPACK = {"sparse": 2.5e-8, "dense": 1e-8}
_SECONDS_FOR_A_SUM = 1e-7
_START_MEGABYTES = 300
_BYTES_FOR_A_CELL = 200
_BYTES_FOR_A_COLUMN = 10
_BYTES_FOR_A_SUM = 32
_USUAL_SAMPLES = 200
_TEXT_BYTES_FOR_A_VALUE = 2
_TEXT_PACKING = 25
_SECONDS_FOR_TEXT = 6e-8
_BYTES_FOR_TEXT = 12


class _Size(NamedTuple):
    """One matrix of an h5ad file. `storage` is sparse or dense."""

    n_cells: int
    n_genes: int
    n_values: int
    storage: str
    is_packed: bool


def summing_cost(path: str | os.PathLike[str], columns: Sequence[str] = ()) -> tuple[float, int]:
    """The CPU seconds and the peak megabytes of a process that prepares a cohort from these cells.

    Only the file's metadata is read, and of its matrices the costliest is assumed. With the
    `columns` of `pseudobulk`, the samples are counted; otherwise 200 are assumed. A file that is
    no readable h5ad is judged by its size, as text.
    """
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            keys = [key for key in ("X", "raw/X", "raw.X") if key in file]
            keys += [f"layers/{name}" for name in file.get("layers", ())]
            sizes = [size for key in keys if (size := _size(file[key]))]
            n_columns = len(file["obs"].attrs.get("column-order", ()))
            n_samples = _count_samples(file["obs"], columns)
        return max(_h5ad_cost(size, n_columns, n_samples) for size in sizes)
    except (OSError, KeyError, TypeError, ValueError, RuntimeError):  # Reading will say why.
        return _text_cost(os.fspath(path))


def _size(stored: Any) -> _Size | None:
    if hasattr(stored, "keys"):
        n_cells, n_genes = stored.attrs.get("shape", stored.attrs.get("h5sparse_shape"))
        values, storage = stored["data"], "sparse"
    elif stored.ndim == 2:
        (n_cells, n_genes), values, storage = stored.shape, stored, "dense"
    else:
        return None
    return _Size(int(n_cells), int(n_genes), int(values.size), storage, bool(values.compression))


def _count_samples(obs: Any, columns: Sequence[str]) -> int:
    """The combinations of the columns' values, if obs holds them all as categories or numbers."""
    import numpy as np

    if not columns or not hasattr(obs, "keys") or not all(name in obs for name in columns):
        return _USUAL_SAMPLES
    combined: Any = 0
    for name in columns:
        stored = obs.get(f"{name}/codes", obs[name]) if hasattr(obs[name], "keys") else obs[name]
        if hasattr(stored, "keys") or stored.dtype.kind not in "biuf":
            return _USUAL_SAMPLES
        values, codes = np.unique(stored[()], return_inverse=True)
        combined = combined * len(values) + codes
    return len(np.unique(combined))


def _h5ad_cost(size: _Size, n_columns: int, n_samples: int) -> tuple[float, int]:
    n_sums = min(n_samples, size.n_cells) * size.n_genes
    for_a_value = _SECONDS_FOR_A_VALUE[size.storage]
    if size.is_packed:
        for_a_value += _SECONDS_TO_UNPACK[size.storage]
    seconds = (
        _START_SECONDS
        + _SECONDS_FOR_A_CELL * size.n_cells
        + for_a_value * size.n_values
        + _SECONDS_FOR_A_SUM * n_sums
    )
    for_a_cell = _BYTES_FOR_A_CELL + _BYTES_FOR_A_COLUMN * n_columns
    n_bytes = for_a_cell * size.n_cells + _BYTES_FOR_A_SUM * n_sums
    return seconds, _START_MEGABYTES + math.ceil(n_bytes / 1e6)


def _text_cost(path: str) -> tuple[float, int]:
    """A table is held whole. Most of its values are `0`, which pack very well."""
    size = os.path.getsize(path) if os.path.isfile(path) else 0
    if path.lower().endswith((*COMPRESSION_SUFFIXES, ".parquet")):
        size *= _TEXT_PACKING
    n_values = size / _TEXT_BYTES_FOR_A_VALUE
    seconds = _START_SECONDS + _SECONDS_FOR_TEXT * n_values
    return seconds, _START_MEGABYTES + math.ceil(_BYTES_FOR_TEXT * n_values / 1e6)
