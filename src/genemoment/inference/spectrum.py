"""One decomposition of an arm's genes, which serves every group.

The kernel of the genes outside a group is the whole kernel less a term of the group's rank. So in
the whole kernel's eigenvectors it is diag(values) - V'V, where V holds the group's coordinates.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
import scipy.linalg

from genemoment.arrays import Floats

EDGE_MULTIPLE = 4.0
"""A factor's eigenvalue exceeds the Marchenko-Pastur edge by this much."""
MAX_FACTOR_SHARE = 0.25
_ZERO_EIGENVALUE = 1e-11
# Directions this far below the least factor are reached by a few products, not one by one.
_TAIL_RATIO = 3.0
_TAIL_SHIFTS = (1.0, 1.5, 4.0, np.inf)
_FEW_WANTED = 0.15


@dataclass(frozen=True)
class Spectrum:
    """The positive eigenvalues of an arm's kernel, largest first, and their vectors as columns."""

    values: Floats
    vectors: Floats
    dimension: int
    """The dimension of the space that the covariates leave."""
    n_genes: int

    @classmethod
    def of(cls, genes: Floats, dimension: int) -> Self:
        """Decompose the kernel, or the genes' Gram matrix if there are fewer genes than samples."""
        few = len(genes) < genes.shape[1]
        gram = genes @ genes.T if few else genes.T @ genes
        floor = _ZERO_EIGENVALUE * np.trace(gram)
        values, vectors = scipy.linalg.eigh(
            gram.T, overwrite_a=True, check_finite=False, driver="evd"
        )
        rank = min(int(np.sum(values > floor)), dimension)
        values, vectors = values[::-1][:rank], np.ascontiguousarray(vectors[:, ::-1][:, :rank])
        if few:
            vectors = genes.T @ (vectors / np.sqrt(values))
        return cls(values, vectors, dimension, int(np.count_nonzero(genes.any(axis=1))))

    @cached_property
    def threshold(self) -> float:
        """What an eigenvalue must exceed to stand clear of the noise."""
        if not len(self.values):
            return np.inf
        ratio = min(self.dimension, self.n_genes) / max(self.dimension, self.n_genes)
        edge = np.median(self.values) * (1 + np.sqrt(ratio)) ** 2 / _marchenko_pastur_median(ratio)
        return float(EDGE_MULTIPLE * edge)

    @property
    def n_factors(self) -> int:
        """The number of factors when no group is left out of the genes."""
        return min(
            int(np.sum(self.values > self.threshold)), int(MAX_FACTOR_SHARE * self.dimension)
        )

    @property
    def n_head(self) -> int:
        """The number of leading directions, which hold nearly all of any group's factors."""
        return int(np.sum(self.values > self.threshold / _TAIL_RATIO))

    @cached_property
    def scores(self) -> Floats:
        """The samples on the leading components of all genes, one a row, the first of unit size."""
        count = min(
            int(np.sum(self.values > self.threshold / EDGE_MULTIPLE)), self.dimension // 10, 30
        )
        sizes = np.sqrt(len(self.vectors) * self.values[:count] / self.values[:1])
        return self.vectors[:, :count].T * sizes[:, None]

    def factors_outside(self, inside: Floats) -> tuple[Floats, Floats]:
        """The eigenvalues, and coordinates as columns, of the factors of the genes not `inside`.

        Factors must be functions of those genes alone: the whole matrix's would leak the group
        into the fit.
        """
        limit = int(MAX_FACTOR_SHARE * self.dimension)
        threshold = self.threshold
        if min(len(self.values), self.n_genes - int(inside.any(axis=1).sum())) <= limit:
            threshold = _ZERO_EIGENVALUE * self.values.sum()  # So few that all are regressed out.
        if not (self.values > threshold).any():
            return np.empty(0), np.empty((len(self.values), 0))
        head, tail = self._subspace(inside, threshold)
        reduced = np.hstack([inside[:, :head], inside[:, head:] @ tail])
        kernel = -(reduced.T @ reduced)
        kernel[np.diag_indices(head)] += self.values[:head]
        kernel[head:, head:] += (tail.T * self.values[head:]) @ tail
        if np.sum(self.values > threshold) < _FEW_WANTED * len(kernel):
            values, vectors = scipy.linalg.eigh(kernel, subset_by_value=(threshold, np.inf))
        else:
            values, vectors = np.linalg.eigh(kernel)
        count = min(int(np.sum(values > threshold)), limit)
        values, vectors = values[::-1][:count], vectors[:, ::-1][:, :count]
        return values, np.vstack([vectors[:head], tail @ vectors[head:]])

    def _subspace(self, inside: Floats, threshold: float) -> tuple[int, Floats]:
        """A subspace that holds every eigenvector above the threshold, to about five digits.

        It is given as a number of leading directions, and a basis within the other directions.
        """
        size, head = len(self.values), int(np.sum(self.values > threshold / _TAIL_RATIO))
        if head + len(_TAIL_SHIFTS) * len(inside) > 0.7 * size:
            return size, np.empty((0, 0))
        shares = self.values[head:] / threshold
        # Along the tail, the eigenvector of t is a sum of the group's genes over (t - value).
        tail = np.vstack([inside[:, head:] / (1 - shares / shift) for shift in _TAIL_SHIFTS])
        return head, np.linalg.qr(tail.T)[0]


@cache
def _marchenko_pastur_median(ratio: float) -> float:
    """The median of the Marchenko-Pastur law with this ratio of dimensions."""
    # With x = 1 + ratio - 2 sqrt(ratio) cos(t), the density in t is proportional to sin(t)^2 / x.
    angles = (np.arange(2000) + 0.5) * np.pi / 2000
    points = 1 + ratio - 2 * np.sqrt(ratio) * np.cos(angles)
    mass = np.sin(angles) ** 2 / points
    return float(np.interp(0.5, (np.cumsum(mass) - mass / 2) / mass.sum(), points))
