"""What the many weak effects of the genes outside a group do to an outcome's residuals.

With K the kernel of those genes, less its factors, the residuals' covariance is taken to be a
multiple of I + tK where the effects outweigh the fit's shrinkage, and of the inverse of I + |t|K
where they do not. The likelihood chooses t. Vectors are given by their coordinates in the arm's
spectrum, where K is diagonal but for a term of the group's rank.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from genemoment.arrays import Floats

# The values of |t| that are tried, each divided by the mean eigenvalue of K.
STEPS = 2.0 ** np.arange(-4, 6)
_NEGATIVE_STEPS = 8


class Noise(NamedTuple):
    """The covariance chosen for one outcome's residuals: its t, and the multiple `variance`."""

    step: int
    """The place of |t| in `STEPS`, counted from 1 and with the sign of t. It is 0 for t = 0."""
    variance: float


class Background:
    """The candidate covariances of the residuals in one arm, for one group.

    `values` are the eigenvalues of the arm's kernel, `inside` the coordinates of the group's genes,
    and `factor_values` the eigenvalues of the factors that were removed.
    """

    def __init__(
        self, values: Floats, inside: Floats, factor_values: Floats, dimension: int
    ) -> None:
        self._values, self._inside, self._dimension = values, inside, dimension
        left = values.sum() - np.sum(inside**2) - factor_values.sum()
        self._sizes = STEPS * dimension / left if left > 1e-9 * values.sum() else STEPS[:0]
        self._damping = 1 / (1 + self._sizes[:, None] * values)
        # Woodbury: with D = diag(damping), the inverse of I + tK is D + B'B for B = root V D.
        self._roots = np.empty((len(self._sizes), len(inside), len(inside)))
        for root, size, damping in zip(self._roots, self._sizes, self._damping, strict=True):
            half = inside * np.sqrt(size * damping)
            core = np.linalg.cholesky(np.eye(len(inside)) - half @ half.T)
            root[:] = dtrtri(core.T)[0].T * np.sqrt(size)
        self._log_determinants = (
            np.log(self._sizes[:, None] / np.diagonal(self._roots, axis1=1, axis2=2) ** 2).sum(
                axis=1
            )
            - np.log(self._damping).sum(axis=1)
            - np.log1p(self._sizes[:, None] * factor_values).sum(axis=1)
        )

    def noise(self, coordinates: Floats, gram: Floats) -> Noise:
        """The covariance under which the residual has the highest restricted likelihood.

        The last row of `coordinates` is the residual, and the others are the directions removed
        from it. `gram` holds the rows' inner products, of which the coordinates may show only a
        part.
        """
        room = self._dimension - len(coordinates) + 1
        damped = coordinates * self._damping[:, None, :]
        updates = damped @ self._inside.T @ self._roots.mT
        lost = (coordinates - damped) @ coordinates.T - updates @ updates.mT
        gained = self._sizes[:_NEGATIVE_STEPS, None, None] * (
            self._times_kernel(coordinates) @ coordinates.T
        )
        forms = np.concatenate([gram[None], gram - lost, gram + gained])
        determinants = np.concatenate(
            [[0.0], self._log_determinants, -self._log_determinants[:_NEGATIVE_STEPS]]
        )
        roots = np.diagonal(np.linalg.cholesky(forms), axis1=1, axis2=2)
        deviances = (
            determinants + 2 * np.log(roots[:, :-1]).sum(axis=1) + 2 * room * np.log(roots[:, -1])
        )
        best = int(deviances.argmin())
        step = best if best <= len(self._sizes) else len(self._sizes) - best
        return Noise(step, float(roots[best, -1] ** 2 / room))

    def weighted(self, coordinates: Floats, noise: Noise) -> Floats:
        """The vectors, shrunk in the directions in which the other genes' effects are large."""
        return self._solved(coordinates, noise.step) if noise.step > 0 else coordinates

    def times_covariance(self, coordinates: Floats, noise: Noise) -> Floats:
        """The vectors, multiplied by the covariance that `noise` stands for."""
        if noise.step < 0:
            return noise.variance * self._solved(coordinates, -noise.step)
        if noise.step == 0:
            return noise.variance * coordinates
        size = self._sizes[noise.step - 1]
        return noise.variance * (coordinates + size * self._times_kernel(coordinates))

    def _solved(self, coordinates: Floats, step: int) -> Floats:
        """The vectors, multiplied by the inverse of I + tK for the t of a positive step."""
        root, damping = self._roots[step - 1], self._damping[step - 1]
        update = (coordinates * damping) @ self._inside.T @ root.T @ root @ self._inside
        return (coordinates + update) * damping

    def _times_kernel(self, coordinates: Floats) -> Floats:
        return coordinates * self._values - (coordinates @ self._inside.T) @ self._inside
