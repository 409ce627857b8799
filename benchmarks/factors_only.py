"""The yardstick for power: factors, bands and stacked arms, with the paper's penalty throughout.

It is `adjusted` without neighbour weights, module columns, forward selection or capping.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from genemoment.arrays import Floats
from genemoment.inference.fit import GroupFit
from genemoment.inference.linalg import rescaled
from genemoment.inference.noise import band_deviations, band_labels
from genemoment.inference.scores import Scores, default_penalty, mds_residuals
from genemoment.inference.split import SplitArm
from genemoment.solver import Design


class FactorsOnly:
    def __init__(self, fit: GroupFit) -> None:
        split = [SplitArm.of(arm, fit.group) for arm in fit.samples.arms]
        spectra = [part.spectrum for part in split]
        self.n_factors = fit.moments.n_factors
        self.penalty = default_penalty(np.count_nonzero(fit.samples.gene_lengths))
        self.axes = block_diag(*(s.vectors[:, s.n_factors :] for s in spectra))
        self.bands = band_labels([s.values[s.n_factors :] for s in spectra])
        length = np.sqrt(len(self.bands))
        tested, shared = split[0].inside, None
        if len(split) == 2:
            shared = rescaled(np.hstack([split[0].inside, split[1].inside]))
            tested = np.hstack([split[0].inside, -split[1].inside])
            tested -= shared * np.sum(tested * shared, axis=1, keepdims=True)
            shared *= length
        blocks, scales = [part.arm.block for part in split], [length * p.scales for p in split]
        self.design = Design(blocks, scales, [s.factors for s in spectra], shared)
        self.genes = mds_residuals(self.design, rescaled(tested, length), self.penalty) @ self.axes

    def scores(self, outcomes: Floats) -> Iterator[Scores]:
        targets = outcomes @ self.axes @ self.axes.T
        for residual in mds_residuals(self.design, targets, self.penalty) @ self.axes:
            root = self.genes * band_deviations(residual, self.bands, self.axes.T[:, :0])
            z = self.genes @ residual / np.linalg.norm(root, axis=1)
            yield Scores(z, rescaled(root), len(residual), self.genes, residual)


def factors_only(fit: GroupFit) -> GroupFit:
    return replace(fit, moments=FactorsOnly(fit))
