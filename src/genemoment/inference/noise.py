"""The size and the tails of an outcome's residuals."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from genemoment.arrays import Floats, Positions
from genemoment.inference.linalg import inverse_or_zero

_MOST_BANDS = 6
_SMALLEST_BAND = 10
_CAP_SLACK = 1.1
_CAPPING_ROUNDS = 4


def capped(residual: Floats) -> Floats:
    """The residual, its outliers pulled in to where those of a normal sample would stand.

    A score is a weighted sum of residuals. When one sample carries much of a gene's weight, the
    score inherits the tail of that sample's residual, and normal theory fails far out.
    """
    order = np.argsort(np.abs(residual), kind="stable")
    sizes, caps = np.abs(residual[order]), _normal_caps(len(residual))
    for _ in range(_CAPPING_ROUNDS):
        sizes = np.minimum(sizes, caps * np.sqrt(np.mean(sizes**2)))
    result = np.empty_like(residual)
    result[order] = np.copysign(sizes, residual[order])
    return result


@cache
def _normal_caps(n: int) -> Floats:
    """Expected ascending sizes of n standard normal values, with slack; the bulk is left alone."""
    return np.maximum(_CAP_SLACK * ndtri(0.5 + 0.5 * (np.arange(n) + 0.625) / (n + 0.25)), 1.5)


def band_labels(spectra: list[Floats]) -> Positions:
    """Splits each arm's falling eigenvalues into bands, within which the fits shrink alike."""
    labels = []
    for arm, values in enumerate(spectra):
        count = np.clip(len(values) // _SMALLEST_BAND, 1, _MOST_BANDS)
        bands = np.arange(len(values)) * count // len(values)
        # The directions that no gene reaches come in an arbitrary basis, so they share a band.
        if (null := values == 0).any():
            bands[null] = bands[null][0]
        labels.append(bands + arm * _MOST_BANDS)
    return np.concatenate(labels)


def band_deviations(residual: Floats, bands: Positions, removed: Floats) -> Floats:
    """For each coordinate, the deviation of its band, allowing for the `removed` directions."""
    squares = np.bincount(bands, residual**2)
    return np.sqrt(squares * inverse_or_zero(_room(bands, removed), 1e-6))[bands]


def fixed_by_bands(root: Floats, bands: Positions, removed: Floats) -> float:
    """Half the variance that the sum of squared scores loses when each band's length is given."""
    weights = np.bincount(bands, np.einsum("ij,ij->j", root, root))
    return float(np.sum(weights**2 / np.maximum(_room(bands, removed), 1.0)))


def _room(bands: Positions, removed: Floats) -> Floats:
    return np.bincount(bands, 1 - np.einsum("ij,ij->i", removed, removed)).astype(np.float64)
