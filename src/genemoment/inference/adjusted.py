"""The default test: the paper's moment, made to hold its level on correlated genes.

docs/method.md gives the steps and the reason for each.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Arm
from genemoment.inference.linalg import NEGLIGIBLE, inverse_or_zero, lengths, project_out, without
from genemoment.inference.noise import band_deviations, band_labels, capped, fixed_by_bands
from genemoment.inference.problem import Levelled, Problem
from genemoment.inference.scores import Scores, mds_residuals, outcome_explained
from genemoment.inference.selection import strong_columns
from genemoment.inference.split import SplitArm

# As multiples of the paper's penalty.
OUTCOME_PENALTY = 1.5
GENE_PENALTY = 2.25
STRONG_EFFECT = 3.0
MODULE_CORRELATION = 3.3

LEVELLING_ROUNDS = 3


class _Target(NamedTuple):
    """An outcome, levelled by `step`, less its strong columns, whose basis is `strong`."""

    step: int
    rest: Floats
    strong: Floats


class AdjustedMoments:
    """Scores are formed on the axes that the covariates and the factors leave, arm after arm."""

    def __init__(self, arms: list[Arm], group: Positions, ranks: Positions, penalty: float) -> None:
        split = [SplitArm.of(arm, group) for arm in arms]
        spectra = [part.spectrum for part in split]
        self.n_factors = sum(spectrum.n_factors for spectrum in spectra)
        self._penalty = penalty
        self._axes = block_diag(*(s.vectors[:, s.n_factors :] for s in spectra))
        self._bands = band_labels([s.values[s.n_factors :] for s in spectra])
        self._problem = Problem(split, MODULE_CORRELATION * penalty)
        self._gene_residuals = self._problem.gene_residuals(ranks, GENE_PENALTY * penalty)
        self._genes = self._gene_residuals @ self._axes

    def scores(self, outcomes: Floats) -> Iterator[Scores]:
        targets = self._targets(outcomes @ self._axes @ self._axes.T)
        rests = np.array([target.rest for target in targets])
        if (lengths(rests) <= NEGLIGIBLE * lengths(outcomes)).any():
            raise outcome_explained()
        steps = np.array([target.step for target in targets])
        for step in np.unique(steps).tolist():
            design, alike = self._problem.levelled(step).design, steps == step
            rests[alike] = mds_residuals(design, rests[alike], OUTCOME_PENALTY * self._penalty)
        for residual, (step, _, strong) in zip(rests, targets, strict=True):
            levelled = self._problem.levelled(step)
            yield self._studentised(levelled, project_out(residual, strong), self._axes.T @ strong)

    def _targets(self, outcomes: Floats) -> list[_Target]:
        """The arms' noise is levelled, as judged from what the strong effects leave of it.

        Else the noisier arm is overfitted, and its shrunken share of a common effect no longer
        cancels the other arm's.
        """
        targets: dict[int, _Target] = {}
        steps = dict(enumerate(map(self._problem.noise_step, outcomes)))
        for _ in range(LEVELLING_ROUNDS):
            for step in set(steps.values()):
                alike = [at for at in steps if steps[at] == step]
                targets.update(zip(alike, self._less_strong(outcomes[alike], step), strict=True))
            left = {at: targets[at].rest * self._problem.levelled(steps[at]).noise for at in steps}
            judged = {at: self._problem.noise_step(left[at]) for at in steps}
            steps = {at: step for at, step in judged.items() if step != steps[at]}
        return [targets[at] for at in range(len(outcomes))]

    def _less_strong(self, outcomes: Floats, step: int) -> Iterator[_Target]:
        design, tested, noise, _ = self._problem.levelled(step)
        levelled, threshold = outcomes / noise, STRONG_EFFECT * self._penalty
        bases = strong_columns(design, tested, levelled, len(self._bands), threshold)
        for outcome, basis in zip(levelled, bases, strict=True):
            yield _Target(step, project_out(outcome, basis), basis)

    def _studentised(self, levelled: Levelled, residual: Floats, removed: Floats) -> Scores:
        tamed = np.concatenate([capped(part) for part in self._problem.by_arm(residual)])
        outcome = project_out(tamed @ self._axes, removed)
        genes = without(self._genes * levelled.noise_on_axes, removed)
        root = genes * band_deviations(outcome, self._bands, removed)
        scale = inverse_or_zero(lengths(root))
        root *= scale[:, None]
        return Scores(
            z=genes @ outcome * scale,
            root=root,
            dimension=len(self._bands) - removed.shape[1],
            gene_residuals=self._gene_residuals,
            outcome_residual=residual * levelled.noise,
            fixed_variance=fixed_by_bands(root, self._bands, removed),
        )
