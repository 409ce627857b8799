"""Moderated t-tests: each gene's variance is shrunk toward a trend in its mean (Smyth 2004)."""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, polygamma

from genemoment.arrays import Floats
from genemoment.inference.linalg import project_out, span

_SMALLEST_SHARE = 1e-5
"""Of the median variance. A variance of 0 has no logarithm."""
_GENES_FOR_EACH_TERM = (3, 6, 30)


class VariancePrior(NamedTuple):
    """The variance that each gene is expected to have, and the degrees of freedom it is worth."""

    variances: Floats
    degrees: float


def moderated(variances: Floats, degrees: int, means: Floats) -> tuple[Floats, float]:
    """The genes' residual variances after shrinking, and the degrees of freedom of their t."""
    prior = variance_prior(variances, degrees, means)
    own_share = degrees / (degrees + prior.degrees)
    shrunk = own_share * variances + (1 - own_share) * prior.variances
    return shrunk, min(degrees + prior.degrees, degrees * len(means))


def variance_prior(variances: Floats, degrees: int, means: Floats) -> VariancePrior:
    """The scaled F law whose logarithm has the mean and the variance of the genes'."""
    if len(variances) <= _GENES_FOR_EACH_TERM[0]:
        return VariancePrior(variances, 0.0)
    floor = _SMALLEST_SHARE * (np.median(variances) or 1.0)
    logs = np.log(np.maximum(variances, floor)) - digamma(degrees / 2) + np.log(degrees / 2)
    basis = span(_spline_terms(means))
    scatter = project_out(logs, basis)
    excess = scatter @ scatter / (len(logs) - basis.shape[1]) - polygamma(1, degrees / 2)
    if excess <= 0:
        return VariancePrior(np.exp(logs - scatter), np.inf)
    half = _inverse_trigamma(float(excess))
    return VariancePrior(np.exp(logs - scatter + digamma(half) - np.log(half)), 2 * half)


def _spline_terms(means: Floats) -> Floats:
    """A natural cubic spline with up to four terms, a row each, and knots at quantiles."""
    n_terms = 1 + sum(len(means) >= needed for needed in _GENES_FOR_EACH_TERM)
    centred = means - means.mean()
    knots = np.unique(np.quantile(centred, np.linspace(0, 1, n_terms)))
    cubes = np.maximum(centred - knots[:, None], 0) ** 3
    bends = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return np.vstack([np.ones(len(means)), centred, *(bend - bends[-1] for bend in bends[:-1])])


def _inverse_trigamma(value: float) -> float:
    """By Newton's method on the reciprocal, which is nearly linear."""
    root = 0.5 + 1 / value
    for _ in range(50):
        trigamma = polygamma(1, root)
        step = float(trigamma * (1 - trigamma / value) / polygamma(2, root))
        root += step
        if abs(step) < 1e-10 * root:
            break
    return root
