"""The default test: the paper's moment, made to hold its level on correlated genes.

docs/method.md gives the steps and the reason for each.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import block_diag

from genemoment.arrays import Floats, Positions
from genemoment.errors import UntestableGroupError
from genemoment.inference.arms import Arm
from genemoment.inference.linalg import (
    NEGLIGIBLE,
    inverse_or_zero,
    lengths,
    project_out,
    rescaled,
    without,
)
from genemoment.inference.noise import band_deviations, band_labels, capped, fixed_by_bands
from genemoment.inference.scores import Scores, mds_residuals, outcome_explained
from genemoment.inference.selection import strong_columns
from genemoment.inference.split import SplitArm, module_columns
from genemoment.solver import Design

# As multiples of the paper's penalty.
OUTCOME_PENALTY = 1.5
GENE_PENALTY = 2.25
STRONG_EFFECT = 3.0
MODULE_CORRELATION = 3.3
# What divides the penalty of the closest genes, by the number of arms. With two arms, each of
# them takes a column in both, which costs more power.
NEIGHBOUR_WEIGHTS = {1: 3.0, 2: 2.25}
MOST_NEIGHBOURS = 12
SAMPLES_PER_NEIGHBOUR = 5


class AdjustedMoments:
    """Works in the `axes` that the covariates and the factors leave, arm after arm."""

    def __init__(self, arms: list[Arm], group: Positions, ranks: Positions, penalty: float) -> None:
        split = [SplitArm.of(arm, group) for arm in arms]
        spectra = [part.spectrum for part in split]
        self.n_factors = sum(spectrum.n_factors for spectrum in spectra)
        self._penalty = penalty
        self._arm_starts = np.cumsum([len(arm.members) for arm in arms])[:-1]
        self._axes = block_diag(*(s.vectors[:, s.n_factors :] for s in spectra))
        self._dimension = self._axes.shape[1]
        self._bands = band_labels([s.values[s.n_factors :] for s in spectra])

        length = np.sqrt(self._dimension)
        self._tested, shared = (rescaled(rows, length) for rows in _tested_and_shared(split))
        modules = rescaled(block_diag(*module_columns(split, MODULE_CORRELATION * penalty)), length)
        modules = modules[modules.any(axis=1)]
        self._design = _design(split, [length] * len(arms), [shared, modules])

        top = NEIGHBOUR_WEIGHTS[len(arms)]
        weights = [length * _weights(ranks, spectrum.dimension, top) for spectrum in spectra]
        design = _design(split, weights, [shared, top * modules])
        genes = mds_residuals(design, self._tested, GENE_PENALTY * penalty)
        if len(shared):
            genes -= shared * np.einsum("ij,ij->i", genes, shared)[:, None] / self._dimension
        self._gene_residuals, self._genes = genes, genes @ self._axes

    def scores(self, outcomes: Floats) -> Iterator[Scores]:
        targets = outcomes @ self._axes @ self._axes.T
        threshold = STRONG_EFFECT * self._penalty
        bases = strong_columns(self._design, self._tested, targets, self._dimension, threshold)
        targets = np.array([project_out(*pair) for pair in zip(targets, bases, strict=True)])
        if (lengths(targets) <= NEGLIGIBLE * lengths(outcomes)).any():
            raise outcome_explained()
        residuals = mds_residuals(self._design, targets, OUTCOME_PENALTY * self._penalty)
        for residual, basis in zip(residuals, bases, strict=True):
            yield self._studentised(project_out(residual, basis), self._axes.T @ basis)

    def _studentised(self, residual: Floats, removed: Floats) -> Scores:
        tamed = np.concatenate([capped(part) for part in np.split(residual, self._arm_starts)])
        outcome = project_out(tamed @ self._axes, removed)
        genes = without(self._genes, removed)
        root = genes * band_deviations(outcome, self._bands, removed)
        scale = inverse_or_zero(lengths(root))
        root *= scale[:, None]
        return Scores(
            z=genes @ outcome * scale,
            root=root,
            dimension=self._dimension - removed.shape[1],
            gene_residuals=self._gene_residuals,
            outcome_residual=residual,
            fixed_variance=fixed_by_bands(root, self._bands, removed),
        )


def _design(
    split: list[SplitArm], weights: Sequence[Floats | float], extra: list[Floats]
) -> Design:
    scales = [part.scales * weight for part, weight in zip(split, weights, strict=True)]
    factors = [part.spectrum.factors for part in split]
    return Design([part.arm.block for part in split], scales, factors, np.vstack(extra))


def _tested_and_shared(split: list[SplitArm]) -> tuple[Floats, Floats]:
    """For two arms, each gene's contrast, made orthogonal to the column of its shared effect."""
    parts = [part.inside for part in split]
    tested, shared = parts[0], parts[0][:0]
    if len(parts) == 2:
        squares = [lengths(part)[:, None] ** 2 for part in parts]
        tested = np.hstack([parts[0] * squares[1], -parts[1] * squares[0]])
        shared = np.hstack(parts)
    if not tested.any():
        raise UntestableGroupError(
            "collinear", "The other genes leave nothing of the group's genes to test."
        )
    return tested, shared


def _weights(ranks: Positions, dimension: int, top: float) -> Floats:
    """The closest genes are fitted almost without shrinkage, which is what biases a score."""
    reach = min(MOST_NEIGHBOURS, dimension / SAMPLES_PER_NEIGHBOUR)
    return 1 + (top - 1) / (1 + (ranks / reach) ** 2)
