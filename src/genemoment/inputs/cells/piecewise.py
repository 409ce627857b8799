"""A cells x genes matrix, on disk or in memory, that is only ever touched piece by piece."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, Self

import h5py
import numpy as np
from scipy import sparse

from genemoment.arrays import Floats, Positions

_PIECE_VALUES = 1 << 20
_PROBES = 8
_PROBED_VALUES = 20_000


class NotCountsError(Exception):
    """A value that cannot be a count was met."""

    def __init__(self, value: float) -> None:
        super().__init__(value)
        self.value = value


class _Sparse(NamedTuple):
    """The three arrays of a matrix that is stored by rows (CSR) or by columns (CSC)."""

    by_rows: bool
    data: Any
    indices: Any
    indptr: Any


@dataclass(frozen=True)
class PiecewiseMatrix:
    """A `stored` matrix of some `shape`, or the view of it at the positions `cells` and `genes`."""

    stored: Any
    shape: tuple[int, int]
    cells: Positions | None = None
    genes: Positions | None = None

    @classmethod
    def of(cls, array: Any, cells: Positions | None = None, genes: Positions | None = None) -> Self:
        """From an array of NumPy or SciPy, an element of an h5ad file, or a backed matrix."""
        array = getattr(array, "group", array)
        if isinstance(array, h5py.Group):
            about = array.attrs
            shape = about.get("shape", about.get("h5sparse_shape"))
            form = about.get("encoding-type", about.get("h5sparse_format"))
            by_rows = (form.decode() if isinstance(form, bytes) else form).startswith("csr")
            stored = _Sparse(by_rows, array["data"], array["indices"], array["indptr"])
        elif sparse.issparse(array):
            array = array if array.format in ("csr", "csc") else array.tocsr()
            shape = array.shape
            stored = _Sparse(array.format == "csr", array.data, array.indices, array.indptr)
        else:
            shape, stored = array.shape, array
        return cls(stored, (int(shape[0]), int(shape[1])), cells, genes)

    @property
    def n_cells(self) -> int:
        return self.shape[0] if self.cells is None else len(self.cells)

    @property
    def n_genes(self) -> int:
        return self.shape[1] if self.genes is None else len(self.genes)

    def probe(self) -> Floats:
        """Some of the values, from places that are spread over the whole matrix."""
        if isinstance(self.stored, _Sparse):
            values, step = self.stored.data, _PROBED_VALUES
        else:
            values, step = self.stored, max(1, _PROBED_VALUES // max(self.shape[1], 1))
        starts = np.unique(np.linspace(0, max(values.shape[0] - step, 0), _PROBES).astype(int))
        pieces = [_dense(values[start : start + step]).ravel() for start in starts]
        return np.concatenate(pieces, dtype=np.float64)

    def sums(self, sample_of_cell: Positions, n_samples: int, fractions: bool) -> Floats:
        """The sums of the samples' cells, as samples x genes. A cell of sample -1 is left out.

        Every value must be a count, or with `fractions` an estimate of one. Whole numbers add up
        exactly, so the result does not depend on how they are stored.
        """
        add_up = _sparse_sums if isinstance(self.stored, _Sparse) else _dense_sums
        rounds = (
            add_up(self.stored, self.shape, targets, n_samples + 1, fractions)
            for targets in self._rounds(sample_of_cell, n_samples)
        )
        total = reduce(np.add, rounds)
        return total[:-1] if self.genes is None else total[:-1, self.genes]

    def _rounds(self, sample_of_cell: Positions, spare: int) -> Iterator[Positions]:
        """The sample of each stored row, or the `spare` one. A view may hold a row repeatedly."""
        samples = np.where(sample_of_cell < 0, spare, sample_of_cell)
        if self.cells is None:
            yield samples
            return
        rows = self.cells
        while len(rows):
            distinct, first = np.unique(rows, return_index=True)
            targets = np.full(self.shape[0], spare)
            targets[distinct] = samples[first]
            yield targets
            rows, samples = np.delete(rows, first), np.delete(samples, first)


def _sparse_sums(
    matrix: _Sparse, shape: tuple[int, int], targets: Positions, n_samples: int, fractions: bool
) -> Floats:
    """Add each cell to its target. The sums are laid out as the matrix is, which spares cache."""
    n_cells, n_genes = shape
    n_lines, line_length = shape if matrix.by_rows else (n_genes, n_cells)
    bounds = np.asarray(matrix.indptr[:], dtype=np.int64)
    if len(bounds) != n_lines + 1 or bounds[0] or (np.diff(bounds) < 0).any():
        raise ValueError("its sparse matrix has a wrong indptr")
    offsets = targets * n_genes if matrix.by_rows else np.arange(n_genes) * n_samples
    sums, step = np.zeros(n_samples * n_genes), _whole_chunks(matrix.data, 0, _PIECE_VALUES)
    for start in range(0, bounds[-1], step):
        stop = min(start + step, bounds[-1])
        values, indices = _counts(matrix.data[start:stop], fractions), matrix.indices[start:stop]
        if indices.min() < 0 or indices.max() >= line_length:
            raise ValueError("its sparse matrix has an index out of range")
        first, last = np.searchsorted(bounds, [start, stop - 1], "right") - 1
        lengths = np.diff(bounds[first : last + 2].clip(start, stop))
        places = np.repeat(offsets[first : last + 1], lengths)
        places += indices.astype(np.intp) if matrix.by_rows else targets.take(indices)
        np.add.at(sums, places, values)
    return sums.reshape(n_samples, n_genes) if matrix.by_rows else sums.reshape(n_genes, -1).T


def _dense_sums(
    matrix: Any, shape: tuple[int, int], targets: Positions, n_samples: int, fractions: bool
) -> Floats:
    n_cells, n_genes = shape
    sums = np.zeros((n_samples, n_genes))
    height = _whole_chunks(matrix, 0, _PIECE_VALUES // n_genes)
    width = _whole_chunks(matrix, 1, -(-_PIECE_VALUES // height))
    for top in range(0, n_cells, height):
        samples, place = np.unique(targets[top : top + height], return_inverse=True)
        membership = sparse.csr_array((np.ones(len(place)), (place, np.arange(len(place)))))
        for left in range(0, n_genes, width):
            genes = slice(left, left + width)
            counts = _counts(matrix[top : top + height, genes], fractions)
            sums[samples, genes] += membership @ counts
    return sums


def _whole_chunks(array: Any, axis: int, wanted: int) -> int:
    """A length near `wanted` that cuts no chunk of a file, so that none is unpacked twice."""
    chunk = array.chunks[axis] if isinstance(array, h5py.Dataset) and array.chunks else 1
    return int(max(wanted // chunk, 1) * chunk)


def _dense(piece: Any) -> Any:
    piece = piece.compute() if hasattr(piece, "compute") else piece  # an array of Dask
    return piece.toarray() if sparse.issparse(piece) else np.asarray(piece)


def _counts(piece: Any, fractions: bool) -> Floats:
    values = _dense(piece)
    if (odd := first_non_count(values, fractions)) is not None:
        raise NotCountsError(odd)
    return np.asarray(values, dtype=np.float64)


def first_non_count(values: Any, fractions: bool = False) -> float | None:
    """A value that is no count, if there is one. With `fractions`, estimated counts pass."""
    for extreme in (values.min(initial=0), values.max(initial=0)):
        if not 0 <= extreme < np.inf:
            return float(extreme)
    if fractions or values.dtype.kind != "f":
        return None
    broken = values != np.rint(values)
    return float(values[broken][0]) if broken.any() else None
