"""The effect of one variable on an outcome given the covariates alone, for many variables."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from genemoment.arrays import Floats
from genemoment.inference.arms import Arm, Samples
from genemoment.inference.linalg import inverse_or_zero, lengths, project_out, summed_by, without
from genemoment.inference.linearising import LIGHT_RIDGE, nuisance_columns
from genemoment.inference.outcomes import Outcome
from genemoment.inference.outcomes.fitting import Fit, maximise
from genemoment.inference.profile import profile_interval

_VALUES_AT_ONCE = 200_000
_WALD_SHARE = 0.5
"""Wald's statistic is not trusted where it is below this share of the likelihood ratio's."""


class Slopes(NamedTuple):
    """Estimates, with their variances and the degrees of freedom of their t."""

    estimate: Floats
    variance: Floats
    degrees: Floats | float
    limits: Floats | None = None
    """Two rows: where they are not NaN, the ends of an interval that is better than Wald's."""

    def t_values(self) -> Floats:
        return self.estimate * inverse_or_zero(np.sqrt(self.variance))

    def p_values(self) -> Floats:
        return np.asarray(2 * stdtr(self.degrees, -np.abs(self.t_values())))

    def interval(self) -> Floats:
        """The estimates and the ends of their 95% intervals, a row each; NaN where unknown."""
        reach = stdtrit(self.degrees, 0.975) * np.sqrt(self.variance)
        ends = self.estimate + np.multiply.outer([0, -1, 1], np.where(reach > 0, reach, np.nan))
        if self.limits is not None:
            ends[1:] = np.where(np.isnan(self.limits), ends[1:], self.limits)
        return np.asarray(ends)

    def minus(self, other: "Slopes") -> "Slopes":
        """The differences from independent estimates, with Welch's degrees of freedom."""
        variance = self.variance + other.variance
        variance *= (self.variance > 0) & (other.variance > 0)
        spread = sum(
            (side.variance * inverse_or_zero(variance)) ** 2 / side.degrees
            for side in (self, other)
        )
        return Slopes(self.estimate - other.estimate, variance, 1 / np.maximum(spread, 1e-9))


def each_without(rows: Floats, basis: Floats) -> Floats:
    """`without`, row by row, so that no digit of a row depends on the rows beside it."""
    return without(rows[:, None, :], basis)[:, 0]


class Regression:
    """The outcome's regression on one variable at a time, given the covariates.

    With two arms, what is tested is the first arm's slope less the second's.
    """

    def __init__(self, samples: Samples, outcome: Outcome) -> None:
        self._samples, self._outcome = samples, outcome
        self._parts = [outcome.take(arm.members) for arm in samples.arms]
        self._starts = [
            maximise([part], columns := nuisance_columns([arm]), _ridge(columns))
            for arm, part in zip(samples.arms, self._parts, strict=True)
            if not outcome.is_linear
        ]
        # The likelihood ratio survives a perfect fit, which Wald's test does not. It runs high on
        # few events or many covariates, as a normal test would beside Student's.
        self._room = sum(arm.dimension for arm in samples.arms) / samples.n_given
        self._degrees = min(2 * (part.n_events or 1) for part in self._parts)

    def fit(self, variables: Floats) -> tuple[Floats, list[Slopes]]:
        """For rows over the samples: p-values, the tested effect, and then any arms' own."""
        arms = self._samples.arms
        by_arm = [each_without(variables[:, arm.members], arm.nuisance) for arm in arms]
        if self._outcome.is_linear:
            slopes = _with_contrast(list(map(_least_squares, arms, by_arm, self._parts)))
            return slopes[0].p_values(), slopes
        slopes, deviances = self._by_likelihood(by_arm)
        sizes = np.sqrt(self._room * np.maximum(deviances, 0.0)) * (slopes[0].variance > 0)
        return 2 * stdtr(self._degrees, -sizes), slopes

    def _by_likelihood(self, by_arm: list[Floats]) -> tuple[list[Slopes], Floats]:
        slopes, deviances = [], np.zeros(len(by_arm[0]))
        for at, variables in enumerate(by_arm):
            estimate, variance, likelihood = self._maximised([at], variables)
            wald = Slopes(estimate, variance * variables.any(axis=1), np.inf)
            slopes.append(
                wald._replace(limits=self._better_limits(at, variables, wald, likelihood))
            )
            deviances += 2 * likelihood
        if len(by_arm) == 1:
            return slopes, deviances - 2 * self._starts[0].likelihood
        shared = self._maximised([0, 1], np.hstack(by_arm))[2]
        return _with_contrast(slopes), deviances - 2 * shared

    def _better_limits(self, arm: int, variables: Floats, wald: Slopes, best: Floats) -> Floats:
        """The ends of the likelihood's own interval, for the rows where Wald's misleads.

        As a variable comes near to separating the outcome, Wald's interval grows without bound.
        """
        critical = stdtrit(self._degrees, 0.975) ** 2 / self._room
        deviances, squares = 2 * (best - self._starts[arm].likelihood), wald.t_values() ** 2
        misleads = (squares < _WALD_SHARE * deviances) | (squares < stdtrit(np.inf, 0.975) ** 2)
        limits = np.full((2, len(variables)), np.nan)
        nuisance = nuisance_columns([self._samples.arms[arm]])
        for row in np.flatnonzero(misleads & (deviances > critical) & (wald.variance > 0)):
            floor = best[row] - critical / 2
            limits[:, row] = profile_interval(
                self._parts[arm], nuisance, variables[row], wald.estimate[row], floor
            )
        return limits

    def _maximised(self, arms: list[int], variables: Floats) -> Floats:
        """Rows of the slopes that these arms share, their variances, and the likelihoods."""
        nuisance = nuisance_columns([self._samples.arms[at] for at in arms])
        start = np.concatenate([[0.0], *(self._starts[at].coefficients for at in arms)])
        found, step = [], max(1, _VALUES_AT_ONCE // nuisance.size)
        for first in range(0, len(variables), step):
            some = variables[first : first + step, None]
            beside = np.broadcast_to(nuisance, (len(some), *nuisance.shape))
            columns, parts = np.hstack([some, beside]), [self._parts[at] for at in arms]
            found.append(
                _first_term(
                    maximise(parts, columns, _ridge(columns), np.tile(start, (len(some), 1)))
                )
            )
        return np.hstack(found)


def _with_contrast(arms: list[Slopes]) -> list[Slopes]:
    return arms if len(arms) == 1 else [arms[0].minus(arms[1]), *arms]


def _ridge(columns: Floats) -> Floats:
    return np.full(columns.shape[-2], LIGHT_RIDGE)


def _first_term(fit: Fit) -> Floats:
    variances = np.linalg.inv(fit.information)[:, 0, 0]
    return np.array([fit.coefficients[:, 0], variances, fit.likelihood])


def _least_squares(arm: Arm, variables: Floats, outcome: Outcome) -> Slopes:
    """The slopes of one arm.

    The variance is the larger of the usual one and the jackknife's, which allows for uneven noise
    and for subjects.
    """
    target = project_out(outcome.values, arm.nuisance)
    inverse = inverse_or_zero(lengths(variables) ** 2)
    estimate = np.vecdot(variables, target) * inverse
    residuals = target - estimate[:, None] * variables
    terms, leverages, degrees = (
        variables * residuals,
        variables**2 * inverse[:, None],
        arm.dimension - 1,
    )
    if arm.subjects is None:
        leverages += lengths(arm.nuisance) ** 2
    else:
        terms, leverages = summed_by(arm.subjects, terms), summed_by(arm.subjects, leverages)
        degrees = max(min(degrees, terms.shape[1] - 1), 1)
    jackknife = (lengths(terms * inverse_or_zero(1 - leverages, 1e-6)) * inverse) ** 2
    usual = lengths(residuals) ** 2 / (arm.dimension - 1) * inverse
    return Slopes(estimate, np.maximum(usual, jackknife), degrees)
