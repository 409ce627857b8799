"""What every kind of outcome offers, and the plainest kind."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple, Self

import numpy as np

from genemoment.arrays import Floats, Positions


class Curvature(NamedTuple):
    """A log likelihood about some linear predictors, whose last axis is the samples."""

    value: Floats
    residuals: Floats
    """Its gradient."""
    weights: Floats
    pooled: Callable[[Floats], Floats] | None = None
    """For columns X, the information is X W X' - P P' with P = pooled(X)."""


@dataclass(frozen=True)
class Outcome:
    """What the genes are tested against. Every field has one value for each sample."""

    values: Floats

    kind: ClassVar[str]
    is_linear: ClassVar[bool] = True
    """Whether its model is least squares. Any other has a `curvature`."""
    noises: ClassVar[tuple[str, ...]]
    """What `simulated` can draw."""
    noise_deviation: ClassVar[float] = 1.0
    """On the scale of the model's linear predictor."""
    mean_sets_noise: ClassVar[bool] = False
    """Then a gene without an effect cannot change the size of the noise."""
    if_few_events: ClassVar[str] = "rare_level"
    """The key of the warning."""

    @property
    def n_events(self) -> int | None:
        """The count that limits what can be learnt, where that is not the samples'."""
        return None

    def take(self, samples: Positions) -> Self:
        return type(self)(*(getattr(self, item.name)[samples] for item in fields(self)))

    def curvature(self, predictor: Floats) -> Curvature:
        """The log likelihood about a linear predictor, for a model that is not linear."""
        raise NotImplementedError

    def simulated(
        self, signal: Floats, noise: str, nuisance: Floats, rng: np.random.Generator
    ) -> Self:
        """An outcome like this one, on which `signal` acts.

        `nuisance` is a standardised variable that may act on anything but the outcome's mean.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Numeric(Outcome):
    kind = "numeric"
    noises = ("normal", "t3", "skewed", "uneven")

    def simulated(
        self, signal: Floats, noise: str, nuisance: Floats, rng: np.random.Generator
    ) -> Self:
        if noise == "uneven":
            gene = np.clip(nuisance, -3, 3)
            spread = np.exp(0.7 * gene) if rng.random() < 0.5 else 0.2 + np.abs(gene)
            return type(self)(signal + rng.normal(0, spread) / np.sqrt(np.mean(spread**2)))
        return type(self)(signal + unit_noise(noise, len(signal), rng))


def unit_noise(law: str, size: int, rng: np.random.Generator) -> Floats:
    """Draws of this law, with mean 0 and variance 1."""
    if law == "t3":
        return rng.standard_t(3, size) / np.sqrt(3)
    return rng.exponential(size=size) - 1 if law == "skewed" else rng.standard_normal(size)
