"""The columns of the adjusted test: what is tested, and what is fitted out of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from genemoment.arrays import Floats, Positions
from genemoment.errors import UntestableGroupError
from genemoment.inference.gene_scores import mds_residuals
from genemoment.inference.linalg import NEGLIGIBLE, cut, lengths, project_out, rescaled
from genemoment.inference.split import SplitArm, module_columns
from genemoment.solver import Predictors

# What divides the penalty of the closest genes, by the number of arms. With two arms, each of
# them takes a column in both, which costs more power.
NEIGHBOUR_WEIGHTS = {1: 3.0, 2: 2.25}
MOST_NEIGHBOURS = 12
SAMPLES_PER_NEIGHBOUR = 5
STEPS_PER_DOUBLING = 3


class Levelled(NamedTuple):
    """The outcome's side of the test, with each arm divided by its noise."""

    design: Predictors
    tested: Floats
    noise: Floats


class Problem:
    """The columns of one group's test, and the designs on which genes and outcomes are fitted.

    Samples stand arm after arm. Every column has a mean square of 1 over the dimensions that the
    covariates and factors leave.
    """

    def __init__(self, arms: list[SplitArm], module_threshold: float) -> None:
        self._arms = arms
        self._sizes = [len(split.arm.members) for split in arms]
        self._dimensions = [split.dimension for split in arms]
        self.dimension = sum(self._dimensions)
        self._length = np.sqrt(self.dimension)
        modules = block_diag(*module_columns(arms, module_threshold))
        self._modules = rescaled(modules[modules.any(axis=1)], self._length)
        self._levelled: dict[int, Levelled] = {}

    def by_arm(self, values: Floats) -> list[Floats]:
        return cut(values, self._sizes)

    def less_factors(self, values: Floats) -> Floats:
        """The rows of `values`, with each arm's factors projected out."""
        pairs = zip(self.by_arm(values), self._arms, strict=True)
        # A row at a time, as BLAS would round each by the shape of its batch.
        return np.hstack([project_out(rows[:, None], split.factors)[:, 0] for rows, split in pairs])

    def gene_residuals(self, ranks: Positions, penalty: float) -> Floats:
        """What a Dantzig selector fit on the other genes leaves of each tested column.

        The closest genes get a low penalty, as their shrinkage is what biases a score.
        """
        top = NEIGHBOUR_WEIGHTS[len(self._arms)]
        reaches = (
            min(MOST_NEIGHBOURS, dimension / SAMPLES_PER_NEIGHBOUR)
            for dimension in self._dimensions
        )
        weights = [1 + (top - 1) / (1 + (ranks / reach) ** 2) for reach in reaches]
        tested, shared = self._tested_and_shared(np.ones(len(self._arms)))
        design = self._design(weights, np.vstack([shared, top * self._modules]))
        genes = mds_residuals(design, tested, penalty, len(tested))
        if len(shared):
            genes -= shared * np.einsum("ij,ij->i", genes, shared)[:, None] / self._length**2
        return genes

    def noise_step(self, residual: Floats) -> int:
        """The ratio of the arms' noise, in whole steps so that outcomes can share a design."""
        if len(self._arms) == 1:
            return 0
        squares = np.array([in_arm @ in_arm for in_arm in self.by_arm(residual)])
        variances = squares / self._dimensions
        first, second = np.maximum(variances, NEGLIGIBLE * variances.max() or 1.0)
        return round(0.5 * np.log2(first / second) * STEPS_PER_DOUBLING)

    def levelled(self, step: int) -> Levelled:
        """The design and the tested columns for the ratio of noise that `step` stands for."""
        if step not in self._levelled:
            noise = 2 ** (step / STEPS_PER_DOUBLING * np.array([0.5, -0.5])[: len(self._arms)])
            tested, shared = self._tested_and_shared(noise)
            design = self._design([1.0] * len(noise), np.vstack([shared, self._modules]))
            self._levelled[step] = Levelled(design, tested, np.repeat(noise, self._sizes))
        return self._levelled[step]

    def _tested_and_shared(self, noise: Floats) -> tuple[Floats, Floats]:
        """The columns that are tested, and those of the effects that two arms share.

        With one arm, the genes themselves are tested and nothing is shared. With two, each gene's
        contrast is tested, made orthogonal to the column of its shared effect.
        """
        by_arm = [split.inside / level for split, level in zip(self._arms, noise, strict=True)]
        tested, shared = by_arm[0], by_arm[0][:0]
        if len(by_arm) == 2:
            squares = [lengths(genes)[:, None] ** 2 for genes in by_arm]
            tested = np.hstack([by_arm[0] * squares[1], -by_arm[1] * squares[0]])
            shared = np.hstack(by_arm)
        if not tested.any():
            raise UntestableGroupError(
                "collinear", "The other genes leave nothing of the group's genes to test."
            )
        return rescaled(tested, self._length), rescaled(shared, self._length)

    def _design(self, weights: Sequence[Floats | float], extra: Floats) -> Predictors:
        pairs = zip(self._arms, weights, strict=True)
        scales = [split.scales * (self._length * weight) for split, weight in pairs]
        factors = [split.factors for split in self._arms]
        return Predictors([split.arm.block for split in self._arms], scales, factors, extra)
