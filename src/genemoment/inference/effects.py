"""A gene's coefficient given all the others: the null values that its test accepts."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from genemoment.inference.fit import GroupFit
from genemoment.inference.linalg import lengths
from genemoment.inference.outcomes import Outcome
from genemoment.solver.threads import one_thread

_MOST_STEPS = 12
_CLOSE = 0.01


class GeneEffect(NamedTuple):
    """A gene's coefficient with its 95% interval, in the units of the matrix.

    An end of the interval that the data do not bound is infinite.
    """

    effect: float
    effect_low: float
    effect_high: float
    p_value: float


def gene_effect(fit: GroupFit, outcome: Outcome) -> GeneEffect:
    """The null value at which a gene's score is 0, and the interval of those that are accepted.

    `fit` must be that of a group of one gene in one arm, and the outcome's model must be linear.
    """
    with one_thread():
        first = next(fit.scores([outcome], fit.target(outcome)[None]))
        degrees = fit.samples.arms[0].dimension - fit.moments.n_factors - 1
        error = lengths(first.outcome_residual) / lengths(first.gene_residuals[0]) / degrees**0.5
        error /= fit.samples.deviations[fit.group[0]]

        def score(null: float) -> float:
            """The gene's score as Student's t, which is nearly linear in the null value."""
            scores = next(fit.scores([outcome], fit.target(outcome, np.array([null]))[None]))
            z, room = float(scores.z[0]), scores.dimension or np.inf
            return z * float(np.sqrt((1 - 1 / room) / max(1 - z * z / room, 1e-9)))

        reach, tried = stdtrit((first.dimension or np.inf) - 1, 0.975), {0.0: score(0.0)}
        found = [_where(score, goal, tried, float(error)) for goal in (0.0, reach, -reach)]
    low, effect, high = sorted(found)
    return GeneEffect(effect, low, high, float(fit.p_values([outcome])[0, 0]))


def _where(
    score: Callable[[float], float], goal: float, tried: dict[float, float], error: float
) -> float:
    """The null value at which a falling score meets the goal.

    The search strides until the goal is bracketed, and then takes secants. `tried` holds the scores
    known so far, and gains the new ones.
    """
    found, stride = np.inf, error
    for _ in range(_MOST_STEPS):
        gaps = sorted((null, value - goal) for null, value in tried.items())
        brackets = [(lower, upper) for lower, upper in pairwise(gaps) if lower[1] >= 0 > upper[1]]
        if brackets:
            # The score can jump, so the outermost crossing ends the interval.
            (left, above), (right, below) = brackets[0 if goal > 0 else -1]
            found = guess = left + (right - left) * above / (above - below)
            if min(above, -below) < _CLOSE or right - left < _CLOSE * error:
                break
            guess = float(
                np.clip(guess, left + 0.02 * (right - left), right - 0.02 * (right - left))
            )
        else:
            null, gap = gaps[0] if gaps[0][1] < 0 else gaps[-1]
            found, guess = np.copysign(np.inf, gap), null + stride * (gap + np.copysign(0.1, gap))
            stride *= 1.5
        tried[guess] = score(guess)
    return float(found)
