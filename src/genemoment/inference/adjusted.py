"""The default test: the paper's moment, made to hold its level on correlated genes."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import block_diag

from genemoment.arrays import Floats, Positions
from genemoment.errors import UntestableGroupError
from genemoment.inference.arms import Arm
from genemoment.inference.factors import Spectrum, spectrum_outside
from genemoment.inference.linalg import NEGLIGIBLE, inverse_or_zero, lengths, project_out, rescaled
from genemoment.inference.noise import band_deviations, capped
from genemoment.inference.scores import Scores, mds_residuals, outcome_explained
from genemoment.inference.selection import strong_columns
from genemoment.solver import Design

GENE_PENALTY = 1.5
STRONG_EFFECT = 2.7
MOST_BANDS = 6
SMALLEST_BAND = 10


class AdjustedMoments:
    def __init__(self, arms: list[Arm], group: Positions, penalty: float) -> None:
        spectra = [spectrum_outside(arm, group) for arm in arms]
        self.n_factors = sum(spectrum.n_factors for spectrum in spectra)
        self._penalty = penalty
        self._arm_starts = np.cumsum([len(arm.members) for arm in arms])[:-1]
        self._axes = block_diag(*(s.vectors[:, s.n_factors :] for s in spectra))
        self._dimension = d = self._axes.shape[1]
        self._bands = _bands(spectra)
        factors = [spectrum.factors for spectrum in spectra]
        parts = [_without(arm.genes[group], f) for arm, f in zip(arms, factors, strict=True)]
        tested, shared = parts[0], None
        if len(arms) == 2:
            shared = rescaled(np.hstack(parts), np.sqrt(d))
            squares = [lengths(part)[:, None] ** 2 for part in parts]
            tested = np.hstack([parts[0] * squares[1], -parts[1] * squares[0]])
        if not tested.any():
            raise UntestableGroupError(
                "collinear", "The other genes leave nothing of the group's genes to test."
            )
        self._tested = rescaled(tested, np.sqrt(d))
        scales = [np.sqrt(d) * _scales(a, f, group) for a, f in zip(arms, factors, strict=True)]
        self._design = Design([arm.block for arm in arms], scales, factors, shared)
        genes = mds_residuals(self._design, self._tested, GENE_PENALTY * penalty) @ self._axes
        genes *= np.concatenate([_damping(spectrum) for spectrum in spectra])
        if shared is not None:
            own = shared @ self._axes
            genes -= own * np.einsum("ij,ij->i", genes, own)[:, None] / d
        self._genes = genes
        self._gene_residuals = genes @ self._axes.T

    def scores(self, outcomes: Floats) -> Iterator[Scores]:
        targets = outcomes @ self._axes @ self._axes.T
        threshold = STRONG_EFFECT * self._penalty
        bases = strong_columns(self._design, self._tested, targets, self._dimension, threshold)
        targets = np.array([project_out(*pair) for pair in zip(targets, bases, strict=True)])
        if (lengths(targets) <= NEGLIGIBLE * lengths(outcomes)).any():
            raise outcome_explained()
        residuals = mds_residuals(self._design, targets, self._penalty)
        for residual, basis in zip(residuals, bases, strict=True):
            yield self._studentised(project_out(residual, basis), self._axes.T @ basis)

    def _studentised(self, residual: Floats, removed: Floats) -> Scores:
        tamed = np.concatenate([capped(part) for part in np.split(residual, self._arm_starts)])
        outcome = project_out(tamed @ self._axes, removed)
        genes = _without(self._genes, removed)
        root = genes * band_deviations(outcome, self._bands, removed)
        scale = inverse_or_zero(lengths(root))
        dimension = self._dimension - removed.shape[1]
        z = genes @ outcome * scale
        return Scores(z, root * scale[:, None], dimension, self._gene_residuals, residual)


def _without(rows: Floats, basis: Floats) -> Floats:
    rest = project_out(rows, basis)
    rest[lengths(rest) <= NEGLIGIBLE * lengths(rows)] = 0.0
    return rest


def _scales(arm: Arm, factors: Floats, group: Positions) -> Floats:
    squares = np.maximum(arm.gene_lengths**2 - lengths(arm.genes @ factors) ** 2, 0.0)
    scales = inverse_or_zero(np.sqrt(squares), np.sqrt(NEGLIGIBLE) * arm.gene_lengths)
    scales[group] = 0.0
    return scales


def _damping(spectrum: Spectrum) -> Floats:
    values = spectrum.values[spectrum.n_factors :]
    return 1 / (1 + values / values.mean()) if values.any() else np.ones(len(values))


def _bands(spectra: list[Spectrum]) -> Positions:
    labels: list[Positions] = []
    for spectrum in spectra:
        d = spectrum.dimension
        count = np.clip(d // SMALLEST_BAND, 1, MOST_BANDS)
        bands = np.arange(d) * count // d
        null = spectrum.values[spectrum.n_factors :] == 0
        if null.any():
            bands[null] = bands[null][0]
        labels.append(bands + len(labels) * MOST_BANDS)
    return np.concatenate(labels)
