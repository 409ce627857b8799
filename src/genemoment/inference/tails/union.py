"""The chance that at least one score passes its limit, by simulation.

Where that is rare, the draws follow ALOE (Owen, Maximov and Chertkov): pick a score in proportion
to its marginal tail, force it past its limit, and count the scores S that are then past theirs.
The chance is the sum of the marginal tails times the mean of 1/S, which lies between 1/k and 1, so
the relative error does not grow with depth. Where it is common, plain draws do better.
"""

import math
from collections.abc import Callable

import numpy as np

from genemoment.arrays import Floats
from genemoment.inference.tails.law import ScoreLaw
from genemoment.inference.tails.tail import SMALLEST_P, Tail, bounded_tail
from genemoment.solver.compiled import jit

COMMON = 0.5
# One Gaussian draw serves this many forced scores, stratified over the scores and their tails.
_FORCED = 8
_FIRST_FORCED_DRAWS = 96
_FIRST_PLAIN_DRAWS = 128
_MOST_DRAWS = 8192
# Up to this sum of marginal tails, forcing beats plain draws whatever the correlations.
_SMALL_UNION = 1.0

# Gives, for a number of draws, the numerators and denominators of a ratio estimate.
Sampler = Callable[[int], tuple[Floats, Floats]]


def union_tail(
    law: ScoreLaw, limits: Floats, margins: Floats, rng: np.random.Generator, slack: float = 1.0
) -> Tail:
    """P(any |z_j| >= limits_j), given each score's own tail. `slack` widens the error aimed at."""
    largest, union = float(margins.max()), float(margins.sum())
    if union <= largest * (1 + 1e-9) or union < SMALLEST_P or largest == 1:
        return bounded_tail(union)
    limits = law.drawn_limits(limits, margins)

    def plain(count: int) -> tuple[Floats, Floats]:
        passed = np.abs(law.draws(count, rng)) >= limits
        return np.asarray(passed.any(axis=1), dtype=np.float64), np.ones(count)

    def forced(count: int) -> tuple[Floats, Floats]:
        scores, lengths = law.gaussian_draws(count, rng)
        uniforms = rng.random((count, 3))
        return _forced_sums(law.correlation, limits, margins, law.sphere, scores, lengths, uniforms)

    # The draws that choose the estimator are not reused, so the choice does not bias it.
    if largest > COMMON or (union > _SMALL_UNION and plain(32)[0].mean() > COMMON):
        p, error = _estimate(plain, 1.0, _FIRST_PLAIN_DRAWS, slack)
    else:
        p, error = _estimate(forced, union, _FIRST_FORCED_DRAWS, slack)
    return bounded_tail(min(max(p, largest), union), error)


def _error_aimed_at(p: float) -> float:
    """The relative error wanted: 1% where a decision could hang on p, and 3% where p is large."""
    return min(max(0.1 * p, 0.01), 0.03)


def _estimate(sampler: Sampler, scale: float, first_draws: int, slack: float) -> Tail:
    """`scale` times the ratio of the sampler's sums, with draws added until it is precise."""
    top, bottom = sampler(first_draws)
    while True:
        weight = bottom.sum()
        ratio = max(top.sum() / weight, 0.5 / _MOST_DRAWS)
        deviations = (top - ratio * bottom) / (ratio * weight)
        # The last term is one unseen event: draws that all agree do not prove that there is none.
        error = math.sqrt(deviations @ deviations + (0.5 / top.size) ** 2)
        wanted = top.size * (error / (slack * _error_aimed_at(scale * ratio))) ** 2
        if wanted <= top.size or top.size >= _MOST_DRAWS:
            return Tail(scale * ratio, error)
        more_top, more_bottom = sampler(min(math.ceil(1.2 * wanted), _MOST_DRAWS) - top.size)
        top, bottom = np.concatenate((top, more_top)), np.concatenate((bottom, more_bottom))


@jit
def _forced_sums(
    correlation: Floats,
    limits: Floats,
    margins: Floats,
    sphere: float,
    scores: Floats,
    lengths: Floats,
    uniforms: Floats,
) -> tuple[Floats, Floats]:
    """For each Gaussian draw, the sums of weight / S and of weight over its forced scores."""
    cumulative = np.cumsum(margins / margins.max())
    masses = _proposal_masses(limits, margins, sphere)
    top, bottom = np.zeros(len(scores)), np.zeros(len(scores))
    for draw in range(len(scores)):
        pick, height, turn = uniforms[draw]
        for stratum in range(_FORCED):
            j = np.searchsorted(cumulative, cumulative[-1] * (stratum + 1 - pick) / _FORCED)
            share = ((3 * stratum + int(turn * _FORCED)) % _FORCED + 1 - height) / _FORCED
            value = _value_beyond(limits[j], share, sphere)
            spread = _spread_of_others(value, lengths[draw] - scores[draw, j] ** 2, sphere)
            passed = _count_passed(correlation[j], limits, scores[draw], j, value, spread)
            top[draw] += masses[j] / value / passed
            bottom[draw] += masses[j] / value
    return top, bottom


@jit
def _value_beyond(limit: float, share: float, sphere: float) -> float:
    """An upper quantile of the proposal: t times the score's density, which inverts in one line."""
    if math.isinf(sphere):
        return math.sqrt(limit**2 - 2 * math.log(share))
    return math.sqrt(sphere - (sphere - limit**2) * share ** (2 / (sphere - 1)))


@jit
def _proposal_masses(limits: Floats, margins: Floats, sphere: float) -> Floats:
    """The proposal's mass beyond each limit over the true mass, up to one common factor."""
    logs = np.full(limits.size, -np.inf)
    for j in np.flatnonzero(margins):
        if math.isinf(sphere):
            logs[j] = -(limits[j] ** 2) / 2 - math.log(margins[j])
        else:
            room = max(1 - limits[j] ** 2 / sphere, 1e-16)
            logs[j] = (sphere - 1) / 2 * math.log(room) - math.log(margins[j])
    return np.exp(logs - logs.max())


@jit
def _spread_of_others(value: float, squared_rest: float, sphere: float) -> float:
    """The factor on the other directions once one score is forced to `value`.

    On a sphere, a large forced score leaves them less length. Under the Gaussian law it is 1.
    """
    if math.isinf(sphere):
        return 1.0
    return math.sqrt(max(sphere - value**2, 0.0) / max(squared_rest, 1e-12))


@jit
def _count_passed(
    correlations: Floats, limits: Floats, scores: Floats, forced: int, value: float, spread: float
) -> int:
    """How many scores pass their limits once score `forced` is moved to `value`."""
    shift = value - spread * scores[forced]
    count = 0
    for i in range(limits.size):
        count += abs(spread * scores[i] + shift * correlations[i]) >= limits[i]
    return max(count, 1)
