"""Small pieces of linear algebra. Vectors are rows; a basis has orthonormal columns."""

from collections.abc import Iterable
from itertools import accumulate, pairwise

import numpy as np
import scipy.linalg

from genemoment.arrays import Floats, Positions

NEGLIGIBLE = 1e-7
"""A vector that keeps less than this share of its length in a projection is rounding error."""


def lengths(rows: Floats) -> Floats:
    """The Euclidean length of each row."""
    return np.sqrt(np.vecdot(rows, rows))


def inverse_or_zero(values: Floats, floor: Floats | float = 0.0) -> Floats:
    """The reciprocal of each value above `floor`, and 0 for the others."""
    return np.divide(1.0, values, out=np.zeros(np.shape(values)), where=values > floor)


def rescaled(rows: Floats, length: float = 1.0) -> Floats:
    """Each row at the given length; a row of zeros stays as it is."""
    return rows * (length * inverse_or_zero(lengths(rows)))[:, None]


def project_out(rows: Floats, basis: Floats) -> Floats:
    """The rows, less their projections on the basis."""
    return rows - (rows @ basis) @ basis.T


def without(rows: Floats, basis: Floats) -> Floats:
    """The rows less their projections, with zeros for a row of which only rounding is left."""
    rest = project_out(rows, basis)
    rest[lengths(rest) <= NEGLIGIBLE * lengths(rows)] = 0.0
    return rest


def summed_by(labels: Positions, rows: Floats) -> Floats:
    """Each row's sums over the entries that share a label."""
    order = np.argsort(labels, kind="stable")
    starts = np.unique(labels[order], return_index=True)[1]
    return np.add.reduceat(rows[:, order], starts, axis=1)


def span(rows: Floats) -> Floats:
    """A basis of the space that the rows span, whatever their scales, main directions first."""
    if rows.size == 0:
        return np.empty((rows.shape[1], 0))
    return scipy.linalg.orth(rescaled(rows).T, rcond=NEGLIGIBLE)


def cut(rows: Floats, sizes: Iterable[int]) -> list[Floats]:
    """Views of the last axis in pieces of these sizes."""
    return [rows[..., start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]


def gram_eigenvalues(rows: Floats) -> Floats:
    """The eigenvalues of the rows' Gram matrix, through whichever side is smaller."""
    gram = rows @ rows.T if rows.shape[0] <= rows.shape[1] else rows.T @ rows
    return np.maximum(np.linalg.eigvalsh(gram), 0.0)
