"""The simulated designs of Shi, Li and Zhang (2022), section 4."""

import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from genemoment.arrays import Floats

N_SAMPLES = 200
N_GENES = 500
CORRELATION = 0.4
SECOND_ARM_VARIANCE = 2.0
DESIGNS = ("toeplitz", "identity", "equal")
ERROR_VARIANCES = {"normal": 1.0, "t3": 3.0}
ERRORS = tuple(ERROR_VARIANCES)
SPARSITIES = (3, 5, 10, 20, 50, 100, N_SAMPLES, N_GENES)


class OutcomeLaw(NamedTuple):
    """One law of the outcome. `effect` is the paper's h, which is 0 under the null."""

    errors: str
    sparsity: int
    effect: float = 0.0


@dataclass(frozen=True, eq=False)
class Sample:
    """What a method is given. The group is the first `group_size` genes."""

    arms: list[Floats]  # for each arm, samples x genes
    outcomes: list[Floats]  # for each arm, a row an outcome
    nulls: Floats  # for each outcome, the group's coefficients under the one-sample null
    deviations: Floats  # for each outcome, the true deviation of its noise

    @property
    def group_size(self) -> int:
        return self.nulls.shape[1]

    def under_null(self) -> Floats:
        """The one-sample outcomes less what the null attributes to the group: the paper's V."""
        return self.outcomes[0] - self.nulls @ self.arms[0][:, : self.group_size].T


@dataclass(frozen=True)
class Repetition:
    """One simulated matrix. Each random stream is named, so none depends on what else is run."""

    seed: int
    test: str
    design: str
    number: int

    def stream(self, *names: object) -> np.random.Generator:
        words = [zlib.crc32(str(name).encode()) for name in (self.test, self.design, *names)]
        return np.random.default_rng([self.seed, self.number, *words])

    def sample(self, cells: list[OutcomeLaw], group_size: int) -> Sample:
        """The matrix with one outcome for each cell."""
        variances = [1.0] if self.test == "one-sample" else [1.0, SECOND_ARM_VARIANCE]
        arms = [
            np.sqrt(variance) * expression(self.design, self.stream("genes", arm))
            for arm, variance in enumerate(variances)
        ]
        nulls = np.array([coefficients(cell.sparsity) for cell in cells])
        outcomes = [
            nulls @ genes.T + np.array([self._noise(cell, arm) for cell in cells])
            for arm, genes in enumerate(arms)
        ]
        outcomes[-1] += np.outer([cell.effect for cell in cells], arms[-1][:, 0])
        deviations = np.sqrt([ERROR_VARIANCES[cell.errors] for cell in cells])
        return Sample(arms, outcomes, nulls[:, :group_size], deviations)

    def _noise(self, cell: OutcomeLaw, arm: int) -> Floats:
        rng = self.stream("noise", arm, cell.errors, cell.sparsity)
        if cell.errors == "t3":
            return rng.standard_t(3, N_SAMPLES)
        return rng.standard_normal(N_SAMPLES)


def expression(design: str, rng: np.random.Generator) -> Floats:
    """Gaussian samples x genes of unit variance, correlated as the design says."""
    genes = rng.standard_normal((N_SAMPLES, N_GENES))
    if design == "toeplitz":
        genes[:, 1:] *= np.sqrt(1 - CORRELATION**2)
        return lfilter([1.0], [1.0, -CORRELATION], genes, axis=1)
    if design == "equal":
        common = rng.standard_normal((N_SAMPLES, 1))
        return np.sqrt(1 - CORRELATION) * genes + np.sqrt(CORRELATION) * common
    return genes


def coefficients(sparsity: int) -> Floats:
    """Equal coefficients on the first genes, of length 3 in all."""
    return np.where(np.arange(N_GENES) < sparsity, 3 / np.sqrt(sparsity), 0.0)
