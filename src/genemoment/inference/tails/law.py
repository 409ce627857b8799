"""The null law of a group's standardised scores: their margins, and draws of them."""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg.lapack import dpotrf

from genemoment.arrays import Floats, Positions

# A ridge lets a singular matrix be factorised. The columns that it adds are small, and dropped.
_RIDGES = (1e-12, 1e-10, 1e-8)
_SMALLEST_LOADING = 1e-3


def marginal_tail(limits: Floats, dimension: float | None) -> Floats:
    """P(|z| >= limit) for one score of unit variance."""
    if dimension is None:
        return 2 * special.ndtr(-limits)
    with np.errstate(divide="ignore", over="ignore"):
        student = limits * np.sqrt((dimension - 1) / np.maximum(dimension - limits**2, 0.0))
    return 2 * special.stdtr(dimension - 1, -student)


class ScoreLaw(NamedTuple):
    """The law of standardised scores: `root @ h` for standard normal h, scaled if on a sphere.

    `root` is a Cholesky factor with as many columns as the rank. It is a smooth function of the
    correlations, unlike eigenvectors, so rounding does not change the draws of a random stream.
    """

    correlation: Floats
    root: Floats
    dimension: float | None

    @classmethod
    def of(cls, correlation: Floats, dimension: float | None) -> "ScoreLaw":
        for ridge in _RIDGES:
            shifted = correlation.copy()
            shifted.flat[:: len(shifted) + 1] += ridge
            root, failed = dpotrf(shifted.T, lower=True, overwrite_a=True)
            if not failed:
                needed = np.abs(root).max(axis=0) > _SMALLEST_LOADING
                return cls(correlation, root[:, needed], dimension)
        raise ValueError("the covariance of the scores must be positive semi-definite")

    @property
    def rank(self) -> int:
        return self.root.shape[1]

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
        normals = rng.standard_normal((count, self.rank))
        scores = normals @ self.root.T
        if self.dimension is None:
            return scores, np.ones(count)
        lengths = np.einsum("ij,ij->i", normals, normals)
        return scores, lengths + 2 * rng.standard_gamma((self.sphere - self.rank) / 2, count)

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Scores drawn from the law, with one row for each draw."""
        scores, lengths = self.gaussian_draws(count, rng)
        if self.dimension is not None:
            scores *= np.sqrt(self.sphere / lengths)[:, None]
        return scores

    def narrowed(self, sizes: Floats) -> Floats:
        """Sizes drawn on a sphere widened to the rank, moved to the margins of the stated one."""
        grid = np.linspace(0.0, min(np.sqrt(self.dimension or np.inf), 7.0), 512)
        return np.interp(sizes, self.drawn_limits(grid, marginal_tail(grid, self.dimension)), grid)
