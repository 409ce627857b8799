"""The design matrix W, held implicitly so that no group costs a copy of the genes."""

import copy
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.solver import products

_MOST_STORED = 2**24
"""Entries of the largest W that is written out, in single precision."""
_GATHERED_FOR_A_FIT = 60


class Block:
    """The genes x samples matrix of one arm. It must not change once it has been fitted."""

    def __init__(self, genes: Floats) -> None:
        self.genes = np.ascontiguousarray(genes, dtype=np.float64)

    @cached_property
    def lengths(self) -> Floats:
        return np.sqrt(np.einsum("ij,ij->i", self.genes, self.genes))

    @cached_property
    def _tiles(self) -> np.ndarray:
        return products.rounded_genes(self.genes, self.lengths)

    def estimate(self, vectors: Floats, scales: Floats | float = 1.0) -> np.ndarray:
        """`vectors @ genes.T * scales`, to about 1e-5 of the product of the two lengths."""
        return products.estimate(np.ascontiguousarray(vectors), self._tiles, self.lengths * scales)

    def reaching(
        self, vectors: Floats, scales: Floats, floor: float
    ) -> tuple[Positions, Positions]:
        """Rows and columns of `vectors @ genes.T * scales`: all of size `floor`, and a few more."""
        errors = products.relative_error(vectors.shape[1]) * np.sqrt(np.vecdot(vectors, vectors))
        estimates = self.estimate(vectors, scales)
        return products.reaching(estimates, errors, self.lengths * scales, floor)

    def exact(self, vectors: Floats, rows: Positions, columns: Positions) -> Floats:
        """These entries of `vectors @ genes.T`."""
        return products.exact(np.ascontiguousarray(vectors), self.genes, rows, columns)


class Near(NamedTuple):
    """Some columns of W, in ascending order, and their exact products with one vector."""

    positions: Positions
    values: Floats


class _Panel(NamedTuple):
    """Some adjacent columns of W, which are zero outside `rows`."""

    block: Block
    scales: Floats
    factors: np.ndarray
    rows: slice
    first_column: int

    def seen(self, vectors: Floats) -> Floats:
        """The panel's rows less its factors, a vector at a time: BLAS rounds by the batch."""
        own = vectors[:, self.rows]
        if not self.factors.size:
            return own
        return own - (own[:, None] @ self.factors @ self.factors.T)[:, 0]


class Predictors:
    """Blocks down the diagonal, then the dense columns `extra` (one a row).

    Column j of block b is `scales[b][j] * (I - F F') genes[j]` with F = `factors[b]`. A scale of
    zero leaves the column out. Blocks `side_by_side` share their rows, and have no factors.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        scales: Sequence[Floats],
        factors: Sequence[Floats] | None = None,
        extra: Floats | None = None,
        side_by_side: bool = False,
    ) -> None:
        self.n_rows = self.n_columns = 0
        self._n_blocks = len(blocks)
        self.precision: type[np.floating] = np.float64
        self._panels: list[_Panel] = []
        self._stored: np.ndarray | None = None
        bases = [np.empty((0, 0))] * len(blocks) if factors is None else factors
        for block, scale, basis in zip(blocks, scales, bases, strict=True):
            self._append(block, scale, basis, first_row=0 if side_by_side else self.n_rows)
            self.n_rows = self._panels[-1].rows.stop
        if extra is not None and len(extra):
            self._append(Block(extra), np.ones(len(extra)), np.empty((0, 0)), first_row=0)

    def _append(self, block: Block, scales: Floats, factors: Floats, first_row: int) -> None:
        count, height = block.genes.shape
        rows = slice(first_row, first_row + height)
        factors = factors if np.any(scales) else factors[:, :0]
        self._panels.append(_Panel(block, np.asarray(scales, float), factors, rows, self.n_columns))
        self.n_columns += count

    def columns(self, positions: Positions) -> Floats:
        """The chosen columns of W, one a row."""
        positions = np.asarray(positions, dtype=np.intp)
        if self._stored is not None:
            return self._stored.take(positions, axis=0)
        out = np.zeros((len(positions), self.n_rows), self.precision)
        for block, scales, factors, rows, first in self._panels:
            products.gather(block.genes, scales, positions - first, out, rows.start)
            if factors.size:
                own = out[:, rows]
                own -= own @ factors @ factors.T
        return out

    def siblings(self, positions: Sequence[int]) -> Positions:
        """With two blocks of the same genes, the columns of these genes in the other block."""
        size = len(self._panels[0].scales) * (self._n_blocks == 2)
        return np.array([(at + size) % (2 * size) for at in positions if at < 2 * size], np.intp)

    def correlate(self, vectors: Floats) -> Floats:
        """W'r for each row r of `vectors`, in full. The next three are much quicker."""
        parts = [
            (p.block.genes @ p.seen(vectors)[..., None])[..., 0] * p.scales for p in self._panels
        ]
        return np.hstack(parts)

    def estimate(self, vectors: Floats) -> np.ndarray:
        """`correlate`, to about four digits."""
        return np.hstack([p.block.estimate(p.seen(vectors), p.scales) for p in self._panels])

    def near(self, vectors: Floats, floor: float) -> list[Near]:
        """For each vector, every product of at least this size, and a few more.

        With an infinite floor, the largest product is among them.
        """
        found = []
        for panel in self._panels:
            seen = panel.seen(vectors)
            rows, columns = panel.block.reaching(seen, panel.scales, floor)
            values = panel.block.exact(seen, rows, columns) * panel.scales[columns]
            found.append((rows, columns + panel.first_column, values))
        rows, columns, values = map(np.concatenate, zip(*found, strict=True))
        order = rows.argsort(kind="stable")
        columns, values = columns[order], values[order]
        cuts = rows[order].searchsorted(np.arange(len(vectors) + 1)).tolist()
        return [Near(columns[a:b], values[a:b]) for a, b in pairwise(cuts)]

    def largest(self, vectors: Floats, positions: Sequence[Positions]) -> Floats:
        """For each vector, the size of its largest product with its own chosen columns."""
        rows = np.repeat(np.arange(len(vectors)), list(map(len, positions)))
        columns, sizes = np.concatenate(positions), np.zeros(len(vectors))
        for panel in self._panels:
            own = columns - panel.first_column
            inside = (own >= 0) & (own < len(panel.scales))
            values = panel.block.exact(panel.seen(vectors), rows[inside], own[inside])
            np.maximum.at(sizes, rows[inside], abs(values * panel.scales[own[inside]]))
        return sizes

    @cached_property
    def typical_length(self) -> float:
        """The geometric mean of the columns' lengths, before factors are removed."""
        return float(np.exp(np.log(self._lengths).mean())) if len(self._lengths) else 1.0

    @cached_property
    def longest(self) -> float:
        return float(self._lengths.max(initial=0))

    @cached_property
    def _lengths(self) -> Floats:
        lengths = np.concatenate([p.block.lengths * abs(p.scales) for p in self._panels])
        return lengths[lengths > 0]

    @cached_property
    def normalised(self) -> "Predictors":
        """W / `typical_length`, on which the solver's tolerances mean the same for all data."""
        other = copy.copy(self)
        other._panels = [p._replace(scales=p.scales / self.typical_length) for p in self._panels]
        other.longest = self.longest / self.typical_length
        return other

    def rounded(self, n_targets: int) -> "Predictors":
        """`normalised` in single precision, written out if that many fits will repay it."""
        projected = any(panel.factors.size for panel in self._panels)
        repays = projected and n_targets * min(self.n_rows, _GATHERED_FOR_A_FIT) > self.n_columns
        fits = self.n_rows * self.n_columns <= _MOST_STORED
        return self._written_out if repays and fits else self._implicit

    @cached_property
    def _written_out(self) -> "Predictors":
        other = copy.copy(self._implicit)
        other._stored = np.empty((self.n_columns, self.n_rows), np.float32)
        for start in range(0, self.n_columns, 256):
            chunk = np.arange(start, min(start + 256, self.n_columns))
            other._stored[chunk] = self._implicit.columns(chunk)
        return other

    @cached_property
    def _implicit(self) -> "Predictors":
        other = copy.copy(self.normalised)
        other.precision = np.float32
        other._panels = [p._replace(factors=p.factors.astype(np.float32)) for p in other._panels]
        return other


def strongest(scores: np.ndarray, floor: float, count: int) -> Positions:
    """Where the `count` highest scores above `floor` stand, in no particular order."""
    above = (scores > floor).nonzero()[0]
    return above if len(above) <= count else above[scores[above].argpartition(-count)[-count:]]
