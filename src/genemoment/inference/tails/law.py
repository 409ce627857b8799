"""The null law of a group's standardised scores: their margins, and draws of them."""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg.lapack import dpotrf

from genemoment.arrays import Floats, Positions
from genemoment.inference.tails.tail import RANK_TOLERANCE

# Below this pivot a Cholesky factor would magnify rounding, and hide a singular matrix.
_SMALLEST_PIVOT = 1e-2


def marginal_tail(limits: Floats, dimension: float | None) -> Floats:
    """P(|z| >= limit) for one score of unit variance."""
    if dimension is None:
        return 2 * special.ndtr(-limits)
    with np.errstate(divide="ignore", over="ignore"):
        student = limits * np.sqrt((dimension - 1) / np.maximum(dimension - limits**2, 0.0))
    return 2 * special.stdtr(dimension - 1, -student)


class ScoreLaw(NamedTuple):
    """Scores of unit variance, as `root @ h` for standard normal h, scaled if on a sphere.

    `root` is a smooth function of the correlations, so the draws from one random stream do not
    depend on the signs or the order that LAPACK happens to give to eigenvectors.
    """

    correlation: Floats
    root: Floats
    null_space: Floats  # the directions of h that are not part of the sphere
    dimension: float | None

    @classmethod
    def of(cls, correlation: Floats, dimension: float | None) -> "ScoreLaw":
        root, failed = dpotrf(correlation, lower=True)
        if not failed and root.diagonal().min() > _SMALLEST_PIVOT:
            return cls(correlation, root, np.empty((len(root), 0)), dimension)
        values, vectors = np.linalg.eigh(correlation)
        kept = values > RANK_TOLERANCE * values[-1]
        root = (vectors[:, kept] * np.sqrt(values[kept])) @ vectors[:, kept].T
        return cls(correlation, root, vectors[:, ~kept], dimension)

    @property
    def rank(self) -> int:
        return self.null_space.shape[0] - self.null_space.shape[1]

    @property
    def sphere(self) -> float:
        """The dimension of the sphere that is drawn from; infinite for the Gaussian law."""
        return np.inf if self.dimension is None else float(max(self.dimension, self.rank))

    def subset(self, scores: Positions) -> "ScoreLaw":
        correlation = self.correlation[np.ix_(scores, scores)]
        return self._replace(correlation=correlation, root=self.root[scores])

    def drawn_limits(self, limits: Floats, margins: Floats) -> Floats:
        """The limits that have the same `margins` on a sphere widened to the rank."""
        if self.dimension is None or self.dimension >= self.rank:
            return limits
        return np.sqrt(self.rank * special.betainccinv(0.5, (self.rank - 1) / 2, margins))

    def gaussian_draws(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Gaussian scores, a row a draw, and the squared length of the vector behind each."""
        normals = rng.standard_normal((count, self.root.shape[1]))
        scores = normals @ self.root.T
        if self.dimension is None:
            return scores, np.ones(count)
        lengths = np.einsum("ij,ij->i", normals, normals)
        if self.null_space.size:
            lengths -= np.square(normals @ self.null_space).sum(axis=1)
        return scores, lengths + 2 * rng.standard_gamma((self.sphere - self.rank) / 2, count)

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Scores under the law, a row a draw."""
        scores, lengths = self.gaussian_draws(count, rng)
        if self.dimension is not None:
            scores *= np.sqrt(self.sphere / lengths)[:, None]
        return scores

    def narrowed(self, sizes: Floats) -> Floats:
        """Sizes drawn on a sphere widened to the rank, moved to the margins of the stated one."""
        grid = np.linspace(0.0, min(np.sqrt(self.dimension or np.inf), 7.0), 512)
        return np.interp(sizes, self.drawn_limits(grid, marginal_tail(grid, self.dimension)), grid)
