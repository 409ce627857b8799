"""Outcomes simulated on a cohort's own genes, for which the truth about one group is known."""

from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Samples
from genemoment.inference.outcomes import Numeric, Outcome

EFFECTS = (0.05, 0.1, 0.2, 0.4)
"""The variance of the group's effect, as a share of that of the effect and the noise together."""

_N_SPARSE = 5
_N_NEIGHBOURS = 10
_STRONG = 2.0
_STRONG_LOG_RATIO = 1.5
_NOISE_RATIO = 3.0


class Cell(NamedTuple):
    """One way to simulate an outcome. The null hypothesis holds where `kind` is "null"."""

    kind: str
    scenario: str
    noise: str
    effect: float


def cells(n_arms: int, like: type[Outcome] = Numeric) -> list[Cell]:
    """The null scenarios under each kind of noise, and the power scenarios at each effect."""
    nulls = ["noise_alone", "sparse", "dense", "neighbours"]
    if n_arms == 2:
        last = "unequal_noise" if like is Numeric else "shared_and_dense"
        nulls = ["equal", "differ_outside", "neighbours", "shared_effect", last]
    return [Cell("null", scenario, noise, 0.0) for scenario in nulls for noise in like.noises] + [
        Cell("power", scenario, like.noises[0], effect)
        for scenario in ("one_gene", "many_genes")
        for effect in EFFECTS
    ]


class Simulator:
    """Draws outcomes for one group, of the kind of `like` and with its rates in each arm.

    Signals have a deviation of 1 unless stated, as has the noise of a numeric outcome.
    """

    def __init__(
        self, samples: Samples, group: Positions, like: Outcome, rng: np.random.Generator
    ) -> None:
        self._samples, self._like, self._rng = samples, like, rng
        self._group = group[samples.gene_lengths[group] > 0]
        self._outside = np.setdiff1d(np.flatnonzero(samples.gene_lengths), group)
        sizes = [len(arm.members) for arm in samples.arms]
        self._arm = np.repeat(np.arange(len(sizes)), sizes)

    def outcome(self, cell: Cell) -> Outcome:
        """An outcome drawn as the cell says, with a value for each sample of the analysis."""
        signal = self._alternative(cell) if cell.kind == "power" else self._null(cell.scenario)
        return self.outcome_of(signal, cell)

    def outcome_of(self, signal: Floats, cell: Cell) -> Outcome:
        """An outcome that adds the cell's kind of noise to the given signal."""
        spread, member = np.ones(len(signal)), self.one_gene()
        if cell.scenario == "unequal_noise":
            spread = np.where(self._in_one_arm(), _NOISE_RATIO, 1.0) / np.sqrt(_NOISE_RATIO)
        drawn = self._like.take(np.arange(self._samples.n_given))
        for at, arm in enumerate(self._samples.arms):
            in_arm = self._arm == at
            like = self._like.take(arm.members)
            simulated = like.simulated(
                signal[in_arm] / spread[in_arm], cell.noise, member[in_arm], self._rng
            )
            for field in fields(simulated):
                getattr(drawn, field.name)[arm.members] = getattr(simulated, field.name)
            drawn.values[arm.members] *= spread[in_arm]
        return drawn

    def _null(self, scenario: str) -> Floats:
        if scenario == "noise_alone":
            return np.zeros(len(self._arm))
        if scenario == "shared_effect":
            size = _STRONG if self._like.is_linear else _STRONG_LOG_RATIO
            return size * self._any_of(self.one_gene, self.many_genes)
        if scenario == "shared_and_dense":
            return self._any_of(self.one_gene, self.many_genes) + self.dense()
        if scenario == "differ_outside":
            first, second = (self._any_of(self.sparse, self.dense) for _ in range(2))
            return np.where(self._arm == 0, first, second)
        if scenario == "neighbours":
            return self.neighbours() * self._in_one_arm()
        if scenario == "unequal_noise":
            return self._null(self._rng.choice(["equal", "shared_effect"]))
        if scenario == "equal":
            return self._any_of(self.sparse, self.dense)
        return self.sparse() if scenario == "sparse" else self.dense()

    def _alternative(self, cell: Cell) -> Floats:
        effect = self.one_gene() if cell.scenario == "one_gene" else self.many_genes()
        # With two arms the effects are opposite, so that they differ by twice this.
        effect *= np.sqrt(cell.effect / (1 - cell.effect)) * np.where(self._in_one_arm(), 1, -1)
        return effect * self._like.noise_deviation + self._any_of(self.sparse, self.dense)

    def sparse(self) -> Floats:
        """A signal from a few random genes outside the group."""
        genes = self._rng.permutation(self._outside)[:_N_SPARSE]
        return self._signal(genes, self._rng.choice([-1.0, 1.0], len(genes)))

    def dense(self) -> Floats:
        """A signal from all the genes outside the group, with random weights."""
        weights = np.zeros(len(self._samples.gene_lengths))
        weights[self._outside] = self._rng.standard_normal(len(self._outside))
        return _unit(np.concatenate([weights @ arm.genes for arm in self._samples.arms]))

    def neighbours(self) -> Floats:
        """A signal from the outside genes that correlate most with the group."""
        genes, signs = self._closest
        count = self._rng.integers(1, _N_NEIGHBOURS + 1)
        return self._signal(genes[:count], signs[:count])

    def one_gene(self) -> Floats:
        """A signal from one random gene of the group."""
        return self._signal(self._rng.permutation(self._group)[:1], np.ones(1))

    def many_genes(self) -> Floats:
        """A signal from all the genes of the group, with random signs."""
        return self._signal(self._group, self._rng.choice([-1.0, 1.0], len(self._group)))

    @cached_property
    def _closest(self) -> tuple[Positions, Floats]:
        """The outside genes that correlate most with a gene of the group, and the signs."""
        correlations = self._samples.correlations(self._group)[:, self._outside]
        nearest = np.abs(correlations).argmax(axis=0)
        closest = correlations[nearest, np.arange(len(self._outside))]
        order = np.argsort(-np.abs(closest), kind="stable")[:_N_NEIGHBOURS]
        return self._outside[order], np.sign(closest[order])

    def _signal(self, genes: Positions, weights: Floats) -> Floats:
        return _unit(weights @ self._samples.stacked(genes))

    def _any_of(self, *signals: Callable[[], Floats]) -> Floats:
        return signals[self._rng.integers(len(signals))]()

    def _in_one_arm(self) -> np.ndarray:
        """Which samples belong to an arm that is chosen at random."""
        return self._arm == self._rng.integers(len(self._samples.arms))


def _unit(signal: Floats) -> Floats:
    return signal / (signal.std() or 1.0)
