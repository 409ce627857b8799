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
"""About how many columns of W one fit reads."""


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
        """An estimate of `vectors @ genes.T * scales`.

        Each entry is right to about 1e-5 of the product of the two lengths.
        """
        return products.estimate(np.ascontiguousarray(vectors), self._tiles, self.lengths * scales)

    def reaching(
        self, vectors: Floats, scales: Floats, floor: float
    ) -> tuple[Positions, Positions]:
        """The rows and columns at which `vectors @ genes.T * scales` may reach `floor` in size.

        Every entry that does is among them, with a few that do not.
        """
        errors = products.relative_error(vectors.shape[1]) * np.sqrt(np.vecdot(vectors, vectors))
        estimates = self.estimate(vectors, scales)
        return products.reaching(estimates, errors, self.lengths * scales, floor)

    def exact(self, vectors: Floats, rows: Positions, columns: Positions) -> Floats:
        """The entries of `vectors @ genes.T` at these rows and columns, in double precision."""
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
        """The vectors' entries in the panel's rows, less the panel's factors.

        They are projected one at a time, as BLAS rounds differently in batches of different sizes.
        """
        entries = vectors[:, self.rows]
        if not self.factors.size:
            return entries
        return entries - (entries[:, None] @ self.factors @ self.factors.T)[:, 0]


class Predictors:
    """The design W: blocks of genes down the diagonal, then the dense columns `extra` (one a row).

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
                entries = out[:, rows]
                entries -= entries @ factors @ factors.T
        return out

    def siblings(self, positions: Sequence[int]) -> Positions:
        """The columns of the same genes in the other block. There are none unless W has two."""
        if self._n_blocks != 2:
            return np.empty(0, np.intp)
        size = len(self._panels[0].scales)
        return np.array([(at + size) % (2 * size) for at in positions if at < 2 * size], np.intp)

    def correlate(self, vectors: Floats) -> Floats:
        """W'r for each row r of `vectors`, for all genes and in double precision.

        `estimate`, `near` and `largest` are much quicker.
        """
        by_panel = [
            (panel.block.genes @ panel.seen(vectors)[..., None])[..., 0] * panel.scales
            for panel in self._panels
        ]
        return np.hstack(by_panel)

    def estimate(self, vectors: Floats) -> np.ndarray:
        """W'r for each row r of `vectors`, to about four digits."""
        return np.hstack(
            [panel.block.estimate(panel.seen(vectors), panel.scales) for panel in self._panels]
        )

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
        return [Near(columns[start:stop], values[start:stop]) for start, stop in pairwise(cuts)]

    def largest(self, vectors: Floats, positions: Sequence[Positions]) -> Floats:
        """For each vector, the size of its largest product with its own chosen columns."""
        rows = np.repeat(np.arange(len(vectors)), list(map(len, positions)))
        columns, sizes = np.concatenate(positions), np.zeros(len(vectors))
        for panel in self._panels:
            in_panel = columns - panel.first_column
            inside = (in_panel >= 0) & (in_panel < len(panel.scales))
            values = panel.block.exact(panel.seen(vectors), rows[inside], in_panel[inside])
            np.maximum.at(sizes, rows[inside], abs(values * panel.scales[in_panel[inside]]))
        return sizes

    @cached_property
    def typical_length(self) -> float:
        """The geometric mean of the columns' lengths, before factors are removed."""
        return float(np.exp(np.log(self._lengths).mean())) if len(self._lengths) else 1.0

    @cached_property
    def longest(self) -> float:
        """The length of the longest column, before factors are removed."""
        return float(self._lengths.max(initial=0))

    @cached_property
    def _lengths(self) -> Floats:
        lengths = np.concatenate(
            [panel.block.lengths * abs(panel.scales) for panel in self._panels]
        )
        return lengths[lengths > 0]

    @cached_property
    def normalised(self) -> "Predictors":
        """W / `typical_length`, on which the solver's tolerances mean the same for all data."""
        other = copy.copy(self)
        other._panels = [
            panel._replace(scales=panel.scales / self.typical_length) for panel in self._panels
        ]
        other.longest = self.longest / self.typical_length
        return other

    def rounded(self, n_targets: int) -> "Predictors":
        """The normalised W in single precision, written out if so many fits repay the cost."""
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
        other._panels = [
            panel._replace(factors=panel.factors.astype(np.float32)) for panel in other._panels
        ]
        return other


def strongest(scores: np.ndarray, floor: float, count: int) -> Positions:
    """The positions of the `count` highest scores above `floor`, in no particular order."""
    above = (scores > floor).nonzero()[0]
    return above if len(above) <= count else above[scores[above].argpartition(-count)[-count:]]
