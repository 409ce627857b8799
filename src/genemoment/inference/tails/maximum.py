"""The tail of the largest score, and p-values for single genes by stepping down on it."""

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.tails.law import ScoreLaw, marginal_tail
from genemoment.inference.tails.tail import SMALLEST_P, Tail
from genemoment.inference.tails.union import union_tail
from genemoment.solver.compiled import jit

_SHARED_DRAWS = 2000
# From here up, the shared plain draws have a relative error of 4.5% or less.
_WELL_RESOLVED = 0.2
_LATER_STEP_SLACK = 2.0


def max_tail(
    cov: Floats, threshold: float, dimension: float | None, rng: np.random.Generator
) -> Tail:
    """P(max |z| >= threshold). Scores without variance are 0, and never count."""
    return _Scores(cov, dimension).tail(threshold, rng)


def step_down(
    cov: Floats, z: Floats, dimension: float | None, rng: np.random.Generator
) -> tuple[Tail, Floats]:
    """What `max_tail` gives for max |z|, and each score's p-value adjusted within the group.

    This is Westfall and Young's step-down: a score is compared with the maximum over itself and
    the smaller scores, and never gets a lower p-value than a larger one.
    """
    scores = _Scores(cov, dimension)
    adjusted = np.ones(len(z))
    sizes = np.abs(z)[scores.varying]
    first = scores.tail(float(sizes.max(initial=0.0)), rng)
    if sizes.size:
        # Rounding must not decide the order of twin genes.
        order = np.argsort(-sizes.astype(np.float32), kind="stable")
        steps = np.append(first.p, scores.later_steps(order, sizes[order], first.p, rng))
        adjusted[scores.varying[order]] = np.maximum.accumulate(steps)
    return first, adjusted


class _Scores:
    """The scores that vary, with their deviations and their standardised law."""

    def __init__(self, cov: Floats, dimension: float | None) -> None:
        cov = np.asarray(cov, dtype=np.float64)
        if not np.isfinite(cov).all():
            raise ValueError("the covariance of the scores must be finite")
        self.varying = np.flatnonzero(cov.diagonal() > 0)
        if self.varying.size < len(cov):
            cov = cov[np.ix_(self.varying, self.varying)]
        self.deviations = np.sqrt(cov.diagonal())
        if self.varying.size:
            correlation = cov / self.deviations / self.deviations[:, None]
            self.law = ScoreLaw.of(np.ascontiguousarray(correlation), dimension)

    def tail(self, threshold: float, rng: np.random.Generator) -> Tail:
        if not threshold >= 0:
            raise ValueError(f"the threshold must be at least 0, not {threshold}")
        if threshold == 0 or self.varying.size == 0:
            return Tail(1.0, 0.0)
        limits = threshold / self.deviations
        return union_tail(self.law, limits, marginal_tail(limits, self.law.dimension), rng)

    def later_steps(
        self, order: Positions, sizes: Floats, first_p: float, rng: np.random.Generator
    ) -> Floats:
        """P(the maximum over order[i:] >= sizes[i]) for each i from 1."""
        steps = self._plain_steps(order, sizes, rng)
        reached = first_p
        for i in range(1, len(order)):
            if max(steps[i], reached) < _WELL_RESOLVED:
                limits = sizes[i] / self.deviations[order[i:]]
                margins = marginal_tail(limits, self.law.dimension)
                law = self.law.subset(order[i:])
                steps[i] = union_tail(law, limits, margins, rng, _LATER_STEP_SLACK).p
            reached = max(reached, steps[i])
        single_tails = marginal_tail(sizes / self.deviations[order], self.law.dimension)
        return np.clip(np.maximum(steps, single_tails), SMALLEST_P, 1.0)[1:]

    def _plain_steps(self, order: Positions, sizes: Floats, rng: np.random.Generator) -> Floats:
        """Every step from one set of plain draws, by a running maximum from the smallest score."""
        draws = self.law.draws(_SHARED_DRAWS, rng)
        if self.law.dimension is not None and self.law.dimension < self.law.rank:
            draws = self.law.narrowed(np.abs(draws))
        return _steps_passed(draws, self.deviations, order, sizes) / _SHARED_DRAWS


@jit
def _steps_passed(draws: Floats, deviations: Floats, order: Positions, sizes: Floats) -> Floats:
    """For each step, the number of draws whose running maximum reaches that step's size."""
    counts = np.zeros(len(order))
    for draw in range(len(draws)):
        largest = 0.0
        for step in range(len(order) - 1, -1, -1):
            largest = max(largest, abs(draws[draw, order[step]]) * deviations[order[step]])
            counts[step] += largest >= sizes[step]
    return counts
