"""Outcomes of two levels, coded 0 and 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from genemoment.arrays import Floats
from genemoment.inference.outcomes.base import Curvature, Outcome

_RISK_PER_UNIT = 0.12


@dataclass(frozen=True)
class _TwoLevels(Outcome):
    noises = ("binary",)
    mean_sets_noise = True

    @property
    def n_events(self) -> int:
        return int(np.unique(self.values, return_counts=True)[1].min())


@dataclass(frozen=True)
class YesNo(_TwoLevels):
    kind, is_linear = "yes_no", False
    noise_deviation = np.pi / np.sqrt(3)

    def curvature(self, predictor: Floats) -> Curvature:
        chance = expit(predictor)
        value = -np.logaddexp(0, predictor * (1 - 2 * self.values)).sum(axis=-1)
        return Curvature(value, self.values - chance, chance * (1 - chance))

    def simulated(
        self, signal: Floats, noise: str, nuisance: Floats, rng: np.random.Generator
    ) -> Self:
        """A drawn outcome, with as many of each level as this one has."""
        latent = signal + rng.logistic(size=len(signal))
        return type(self)(np.sort(self.values)[np.argsort(np.argsort(latent))])


@dataclass(frozen=True)
class Risk(_TwoLevels):
    """Two levels on the linear scale."""

    kind = "risk"
    noise_deviation = 4.0

    def simulated(
        self, signal: Floats, noise: str, nuisance: Floats, rng: np.random.Generator
    ) -> Self:
        """The rate is kept off the ends, where a chance cannot be linear in the signal."""
        chance = np.clip(np.mean(self.values > self.values.min()), 0.35, 0.65)
        drawn = rng.random(len(signal)) < chance + _RISK_PER_UNIT * signal
        return type(self)(drawn.astype(np.float64))
