"""The default test: the paper's moment, made to hold its level on correlated genes.

docs/method.md gives the steps and the reason for each.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Arm
from genemoment.inference.gene_scores import GeneScores, mds_residuals, outcome_explained
from genemoment.inference.linalg import NEGLIGIBLE, lengths, project_out
from genemoment.inference.problem import Problem
from genemoment.inference.selection import strong_columns
from genemoment.inference.split import SplitArm
from genemoment.inference.studentising import Studentiser

# As multiples of the paper's penalty.
OUTCOME_PENALTY = 2.0
GENE_PENALTY = 2.25
STRONG_EFFECT = 3.0
MODULE_CORRELATION = 3.3

LEVELLING_ROUNDS = 3


class _Target(NamedTuple):
    """An outcome that is ready for the Dantzig selector.

    `step` says how its arms' noise was levelled. `rest` is what its strong columns leave of it, and
    `strong` is a basis of those columns.
    """

    step: int
    rest: Floats
    strong: Floats


class AdjustedMoments:
    """The default method's fits of one group's genes, which serve any number of outcomes."""

    def __init__(self, arms: list[Arm], group: Positions, ranks: Positions, penalty: float) -> None:
        split = [SplitArm.of(arm, group) for arm in arms]
        self.n_factors = sum(arm.factors.shape[1] for arm in split)
        self._penalty = penalty
        self._problem = Problem(split, MODULE_CORRELATION * penalty)
        genes = self._problem.gene_residuals(ranks, GENE_PENALTY * penalty)
        self._studentiser = Studentiser(split, group, genes)

    def scores_given(self, gene: int, outcome: Floats) -> GeneScores:
        """The scores of the rest of the group, once one gene has joined the other genes.

        That gene's effect is removed by least squares, and its residual from those of the rest.
        """
        return next(self.scores(outcome[None], gene))

    def scores(self, outcomes: Floats, given: int | None = None) -> Iterator[GeneScores]:
        """The genes' scores for each row of `outcomes`. The gene `given`, if any, is not tested."""
        targets = self._targets(self._problem.less_factors(outcomes), given)
        rests = np.array([target.rest for target in targets])
        if (lengths(rests) <= NEGLIGIBLE * lengths(outcomes)).any():
            raise outcome_explained()
        steps = np.array([target.step for target in targets])
        for step in np.unique(steps).tolist():
            design, alike = self._problem.levelled(step).design, steps == step
            rests[alike] = mds_residuals(design, rests[alike], OUTCOME_PENALTY * self._penalty)
        for residual, (step, _, strong) in zip(rests, targets, strict=True):
            levels = self._problem.levelled(step).noise
            yield self._studentiser.scores(project_out(residual, strong), strong, levels, given)

    def _targets(self, outcomes: Floats, given: int | None) -> list[_Target]:
        """Each outcome less its strong effects, with the noise of its arms made level.

        The noise is judged from what the strong effects leave. Without levelling, the noisier arm
        is overfitted, and its shrunken share of a common effect no longer cancels the other arm's.
        """
        targets: dict[int, _Target] = {}
        steps = dict(enumerate(map(self._problem.noise_step, outcomes)))
        for _ in range(LEVELLING_ROUNDS):
            for step in set(steps.values()):
                alike = [at for at in steps if steps[at] == step]
                targets.update(
                    zip(alike, self._less_strong(outcomes[alike], step, given), strict=True)
                )
            left = {at: targets[at].rest * self._problem.levelled(steps[at]).noise for at in steps}
            judged = {at: self._problem.noise_step(left[at]) for at in steps}
            steps = {at: step for at, step in judged.items() if step != steps[at]}
        return [targets[at] for at in range(len(outcomes))]

    def _less_strong(self, outcomes: Floats, step: int, given: int | None) -> Iterator[_Target]:
        """The outcomes, levelled by one and the same `step`, less their strong columns."""
        design, tested, noise = self._problem.levelled(step)
        levelled, threshold = outcomes / noise, STRONG_EFFECT * self._penalty
        forced = tested[:0] if given is None else tested[[given]]
        bases = strong_columns(design, tested, levelled, self._problem.dimension, threshold, forced)
        for outcome, basis in zip(levelled, bases, strict=True):
            yield _Target(step, project_out(outcome, basis), basis)
