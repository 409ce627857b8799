"""The tail of the sum of squared scores, by exact inversion of the moment generating function.

Both null laws reduce to P(sum_i w_i chi2(df_i) > x). That is the integral of exp(phi(s)) / (2 pi i)
along a line Re s > 0, where phi(s) = K(s) - s x - log s and K is the cumulant generating function.
The line is bent into the path of steepest descent from the saddle point of phi. There the integrand
is a real bell curve: nothing cancels, so the error is relative however small the probability.
"""

import cmath
import math

import numpy as np

from genemoment.arrays import Floats
from genemoment.inference.tails.tail import Tail, bounded_tail
from genemoment.solver.compiled import jit

# An eigenvalue below this share of the largest is rounding noise.
_RANK_TOLERANCE = 1e-11
_STEP = 0.25
_MOST_STEPS = 80
_NEGLIGIBLE = 1e-9
_LOG_UNDERFLOW = -750.0


def sum_tail(eigenvalues: Floats, threshold: float, dimension: float | None) -> Tail:
    """P(sum z^2 >= threshold), from the eigenvalues of the scores' covariance."""
    weights = np.asarray(eigenvalues, dtype=np.float64)
    if not (np.isfinite(weights).all() and threshold >= 0):
        raise ValueError("the eigenvalues must be finite and the threshold at least 0")
    weights = weights[weights > _RANK_TOLERANCE * weights.max(initial=0.0)]
    if weights.size == 0 or threshold <= 1e-30 * weights.max():
        return Tail(1.0, 0.0)
    if math.isinf(threshold):
        return bounded_tail(0.0)
    if dimension is None:
        return _weighted_chi2_tail(weights, np.ones(weights.size), threshold)
    return _sphere_tail(weights, threshold, max(dimension, weights.size))


def _sphere_tail(eigenvalues: Floats, threshold: float, dimension: float) -> Tail:
    """The tail when g is uniform on a sphere, as that of a weighted sum of chi-squares.

    With g = sqrt(d) h / |h|, the event is sum_i (eigenvalue_i - threshold / d) h_i^2 >= 0.
    """
    level = threshold / dimension
    weights, df = eigenvalues - level, np.ones(eigenvalues.size)
    if dimension > eigenvalues.size:
        weights, df = np.append(weights, -level), np.append(df, dimension - eigenvalues.size)
    # With a flat, full spectrum the sum is a constant, and rounding must not make it significant.
    if weights.min() >= -1e-9 * level:
        return Tail(1.0, 0.0)
    if weights.max() <= 0:
        return bounded_tail(0.0)
    return _weighted_chi2_tail(weights, df, 0.0)


def _weighted_chi2_tail(weights: Floats, df: Floats, threshold: float) -> Tail:
    """P(sum_i weights_i chi2(df_i) > threshold)."""
    # In these units the saddle point lies between 0 and 1.
    unit = weights.max()
    return bounded_tail(math.exp(_log_tail(weights / unit, df / 2, threshold / unit / 2)))


@jit
def _log_tail(rates: Floats, shapes: Floats, x: float) -> float:
    """log P(sum_i rates_i Gamma(shapes_i) > x), by the trapezoid rule on the path of descent."""
    saddle = _saddle_point(rates, shapes, x)
    peak = -np.sum(shapes * np.log1p(-rates * saddle)) - saddle * x - math.log(saddle)
    if peak < _LOG_UNDERFLOW:
        return peak
    # Centred on the saddle, the pole at 0 is one more gamma term, of shape 1.
    rates = np.append(rates / (1 - rates * saddle), -1 / saddle)
    shapes = np.append(shapes, 1.0)
    velocity = 1j / math.sqrt(np.sum(shapes * rates**2))
    point, total = 0j, velocity.imag / 2
    for step in range(1, _MOST_STEPS):
        depth = step * _STEP
        point, slope = _descend(rates, shapes, x, point + _STEP * velocity, depth**2 / 2)
        velocity = -depth / slope
        height = math.exp(-(depth**2) / 2)
        total += height * velocity.imag
        if height * abs(velocity) < _NEGLIGIBLE * total:
            break
    return peak + math.log(total * _STEP / math.pi)


@jit
def _saddle_point(rates: Floats, shapes: Floats, x: float) -> float:
    """The zero of phi' in (0, 1), by bisection: phi is convex there."""
    low, high = 0.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        slope = -x - 1 / middle
        for i in range(rates.size):
            slope += shapes[i] * rates[i] / (1 - rates[i] * middle)
        if slope > 0:
            high = middle
        else:
            low = middle
    return (low + high) / 2


@jit
def _descend(
    rates: Floats, shapes: Floats, x: float, point: complex, drop: float
) -> tuple[complex, complex]:
    """The point of the upper half plane where phi is `drop` below its peak, and phi' there."""
    for _ in range(100):
        value, slope, curvature = _exponent(rates, shapes, x, point)
        move = -(value + drop) / slope
        if abs(value + drop) < 1e-4:
            return point + move, slope + curvature * move
        while (point + move).imag <= 0:
            move /= 2
        point += move
    raise ArithmeticError("the path of steepest descent was lost")


@jit
def _exponent(
    rates: Floats, shapes: Floats, x: float, point: complex
) -> tuple[complex, complex, complex]:
    """phi less its peak, and its first two derivatives, at `point` from the saddle."""
    value, slope, curvature = -x * point, complex(-x), 0j
    for i in range(rates.size):
        factor = 1 - rates[i] * point
        size = factor.real**2 + factor.imag**2
        ratio = factor.conjugate() * (rates[i] / size)
        value -= shapes[i] * complex(math.log(size) / 2, cmath.phase(factor))
        slope += shapes[i] * ratio
        curvature += shapes[i] * ratio * ratio
    return value, slope, curvature
