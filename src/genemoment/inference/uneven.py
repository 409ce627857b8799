"""Noise whose size depends on a tested gene, and the margin kept where samples are few."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.linalg import inverse_or_zero, lengths, rescaled, summed_by

# The sandwich comes in as a gene's evidence of uneven noise, a normal score, goes from 2 to 3.
_FIRST_SIGN = 2.0
_PLAIN_SIGN, _UNEVEN_MARGIN = 3.3, 0.07
_DIMENSIONS_LOST, _MANY_DIMENSIONS = 3, 100
_USUAL_LEVEL = 0.05
_TAIL_MARGIN = 6.0


class Products(NamedTuple):
    """One arm's part of the moments `tested @ residual`."""

    tested: Floats
    residual: Floats
    variances: Floats
    """Of each moment, were the noise even."""
    genes: Floats
    subjects: Positions | None


def inflation(arms: Sequence[Products]) -> Floats:
    """What each moment's variance must be multiplied by.

    The sandwich estimate holds for any noise but costs power, so it is used as far as the sizes of
    the residuals follow the gene. Samples of one subject always need it.
    """
    if arms[0].subjects is not None:
        return _pooled(arms, map(_clustered, arms))
    units = [rescaled(arm.tested) for arm in arms]
    # A gene's own effect goes first, or a true one would pass for uneven noise.
    rests = [a.residual - u * (u @ a.residual)[:, None] for u, a in zip(units, arms, strict=True)]
    signs = reduce(np.add, map(_signs, arms, rests)) / sum(len(arm.residual) for arm in arms) ** 0.5
    evidence = np.maximum(signs.max(axis=0), -signs[0])
    share = np.clip(evidence - _FIRST_SIGN, 0.0, 1.0)
    if not share.any():
        return np.ones(len(share))
    # Plainly uneven noise also ties the other genes' scores together, which their sum ignores.
    safe = 1 + _UNEVEN_MARGIN * np.clip(evidence.max() - _PLAIN_SIGN, 0.0, 1.0)
    return np.asarray(safe + share * (_pooled(arms, map(_sandwich, units, rests)) - safe))


def _pooled(arms: Sequence[Products], ratios: Iterable[Floats]) -> Floats:
    variances = np.array([arm.variances for arm in arms])
    ratio = np.sum(variances * list(ratios), axis=0) * inverse_or_zero(variances.sum(axis=0))
    return np.where(ratio > 0, ratio, 1.0)


def _sandwich(units: Floats, rests: Floats) -> Floats:
    leverages = units * units
    squares = rests * rests / np.maximum(1 - leverages, 0.1)
    return np.asarray(np.vecdot(leverages, squares) * inverse_or_zero(squares.mean(axis=1)))


def _clustered(arm: Products) -> Floats:
    assert arm.subjects is not None
    terms = summed_by(arm.subjects, arm.tested * arm.residual)
    even = (lengths(arm.tested) * lengths(arm.residual)) ** 2 / (len(arm.residual) - terms.shape[1])
    return lengths(terms) ** 2 * inverse_or_zero(even)


def _signs(arm: Products, rests: Floats) -> Floats:
    """n times the correlation of the residuals' sizes with a gene, its size, and its moment's."""
    rows = np.array([np.abs(rests), arm.genes, np.abs(arm.genes), np.abs(arm.tested)])
    rows -= rows.sum(axis=2, keepdims=True) / len(arm.residual)
    scales = inverse_or_zero(lengths(rows))
    return len(arm.residual) * np.vecdot(rows[1:], rows[0]) * scales[1:] * scales[0]


def small_sample_inflation(dimension: int) -> float:
    """The factor on variances in few dimensions, where a fitted model of the noise flatters."""
    return 1 + _DIMENSIONS_LOST * max(1 / max(dimension, 1) - 1 / _MANY_DIMENSIONS, 0.0)


def margin_power(n_samples: float) -> float:
    """The power to which `with_margin` raises p / 0.05."""
    return 1 - _TAIL_MARGIN / max(n_samples, 2 * _TAIL_MARGIN)


def with_margin(p: Floats | float, n_samples: float) -> Floats:
    """P-values below 0.05 made larger, the more so the smaller they are and the fewer the samples.

    What a fit on few samples misses of the other genes' effects thickens the far tail, and that
    is where a correction for many groups looks.
    """
    power = margin_power(n_samples)
    return np.where(p < _USUAL_LEVEL, _USUAL_LEVEL ** (1 - power) * np.power(p, power), p)
