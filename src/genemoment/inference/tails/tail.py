"""A tail probability with its Monte Carlo error, and the combination of several."""

import math
import sys
from collections.abc import Iterable
from typing import NamedTuple

SMALLEST_P = sys.float_info.min
# A p-value of 1 has a Cauchy quantile of minus infinity, and would veto any other evidence.
_LARGEST_COMBINED_P = 0.99


class Tail(NamedTuple):
    """A probability, and its Monte Carlo standard error as a share of it (0 when exact)."""

    p: float
    relative_error: float


def bounded_tail(p: float, relative_error: float = 0.0) -> Tail:
    """A `Tail` that is never 0 and never above 1."""
    return Tail(min(max(float(p), SMALLEST_P), 1.0), float(relative_error))


def cauchy_combination(tails: Iterable[Tail]) -> Tail:
    """Combine dependent p-values by the mean of their Cauchy quantiles (Liu and Xie)."""
    bounded = [bounded_tail(*tail) for tail in tails]
    smallest = min(tail.p for tail in bounded)
    if smallest >= _LARGEST_COMBINED_P:
        return min(bounded)
    angles = [math.pi * min(tail.p, _LARGEST_COMBINED_P) for tail in bounded]
    combined = math.atan2(1.0, sum(1.0 / math.tan(angle) / len(bounded) for angle in angles))
    # The delta method, in ratios that cannot overflow at 1e-300.
    errors = [
        tail.relative_error * (math.sin(combined) / math.sin(angle)) ** 2 * (angle / combined)
        for tail, angle in zip(bounded, angles, strict=True)
    ]
    return bounded_tail(combined / math.pi, math.hypot(*errors) / len(bounded))
