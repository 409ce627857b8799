"""The least-squares model of expression on a condition, for any number of genes or groups."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.errors import InputError
from genemoment.inference.layout import Layout
from genemoment.inference.linalg import inverse_or_zero, lengths, span, summed_by, without
from genemoment.inference.regression import Slopes, each_without

_ROUNDING = 1e-10
_FAINT = 1e-6


class OrdinaryFit(NamedTuple):
    """The least-squares fit of some genes."""

    estimate: Floats
    residual_variance: Floats
    noise: Floats
    """For each contrast, how much each cell of samples adds to these genes' variances."""


class ChangeModel:
    """Expression on the condition, the covariates and any subjects.

    With arms, each has a change of its own, and the first's less the second's is tested.
    """

    def __init__(self, condition: Floats, layout: Layout) -> None:
        self._condition, self._layout = condition, layout
        nuisance = span(layout.nuisance_rows())
        slopes = np.zeros((len(layout.arm_members), layout.n_samples))
        for row, members in zip(slopes, layout.arm_members, strict=True):
            row[members] = condition[members] - condition[members].mean()
        slopes = without(slopes, nuisance)
        tested = span(slopes)
        self._basis = np.hstack([nuisance, tested])
        self.degrees = layout.n_samples - self._basis.shape[1]
        if tested.shape[1] < len(slopes) or self.degrees < 1:
            raise InputError("The covariates leave no change with the condition to estimate.")
        # An estimate is a sum over the samples, each with a weight. A row for each contrast.
        self._weights = np.linalg.pinv(slopes).T
        if len(slopes) == 2:
            self._weights = np.vstack([self._weights[0] - self._weights[1], self._weights])
        self.unscaled_variance = float(self._weights[0] @ self._weights[0])

    def ordinary(self, rows: Floats) -> OrdinaryFit:
        residuals = without(rows, self._basis)
        noise = [sandwich.by_cell(residuals).sum(axis=0) for sandwich in self._sandwiches]
        variances = lengths(residuals) ** 2 / self.degrees
        return OrdinaryFit(rows @ self._weights[0], variances, np.array(noise))

    def robust(self, rows: Floats, noise: Floats | None = None) -> list[Slopes]:
        """The tested change of each row and then any arms' own, with variances that hold for
        uneven noise: the sandwich HC2, or CR2 for subjects (Bell and McCaffrey 2002).

        `noise` is that of the genes, which shows which cells of samples are the noisier.
        """
        residuals = each_without(rows, self._basis)
        pooled = np.vecdot(residuals, residuals) / self.degrees
        return [
            Slopes(
                np.vecdot(rows, self._weights[contrast]),
                sandwich.by_cell(residuals).sum(axis=1) + sandwich.unseen * pooled,
                sandwich.degrees(None if noise is None else noise[contrast]),
            )
            for contrast, sandwich in enumerate(self._sandwiches)
        ]

    @cached_property
    def _sandwiches(self) -> list["_Sandwich"]:
        subjects = self._layout.subjects
        clusters = np.arange(self._layout.n_samples) if subjects is None else subjects
        cells = noise_cells(self._condition, self._layout)
        return [_Sandwich(weights, self._basis, clusters, cells) for weights in self._weights]


def noise_cells(condition: Floats, layout: Layout) -> Positions:
    """The sets of samples that may each have noise of their own: arms, and levels in them."""
    cells = np.zeros(layout.n_samples, dtype=np.intp)
    if layout.in_first_arm is not None:
        cells += 2 * layout.in_first_arm
    if layout.subjects is None and len(np.unique(condition)) == 2:
        cells += condition == condition.max()
    return cells


class _Sandwich:
    """The variance of one weighted sum of the samples, and its degrees of freedom.

    A sample that is fitted exactly, such as the only one of its level, has no residual to show its
    noise. `unseen` is the part of the variance that is missed so, where the noise is 1.
    """

    def __init__(
        self, weights: Floats, basis: Floats, clusters: Positions, cells: Positions
    ) -> None:
        self._clusters, self._weights = clusters, _enlarged(weights, basis, clusters)
        sizes = summed_by(clusters, self._weights[None] ** 2)[0]
        overlaps = summed_by(clusters, self._weights * basis.T).T
        cell_of_cluster = cells[np.unique(clusters, return_index=True)[1]]
        self._cells = np.unique(cell_of_cluster)[:, None] == cell_of_cluster
        self._degrees = _satterthwaite(sizes, overlaps)
        total, seen = float(weights @ weights), float(np.sum(sizes - lengths(overlaps) ** 2))
        self.unseen = total - seen if total - seen > _FAINT * total else 0.0
        if self.unseen:  # The others' noise stands in for it, and is trusted as one degree.
            self._degrees = total**2 / (seen**2 / self._degrees + self.unseen**2)
        self._cell_degrees = np.array(
            [_satterthwaite(sizes[cell], overlaps[cell]) for cell in self._cells]
        )

    def by_cell(self, residuals: Floats) -> Floats:
        """For each row of residuals, each cell's part of the variance."""
        terms = summed_by(self._clusters, residuals * self._weights) ** 2
        return np.vecdot(terms[:, None, :], self._cells.astype(np.float64))

    def degrees(self, noise: Floats | None) -> float:
        """Bell and McCaffrey's, which are for even noise, or Welch's if those are fewer.

        A few samples cannot show that one cell is the noisier, but thousands of genes can.
        """
        if noise is None or not noise.any():
            return self._degrees
        welch = noise.sum() ** 2 / np.sum(noise**2 / self._cell_degrees)
        return min(self._degrees, float(welch))


def _enlarged(weights: Floats, basis: Floats, clusters: Positions) -> Floats:
    """The weights, made larger by as much as the fit makes the residuals too small."""
    if len(np.unique(clusters)) == len(clusters):
        return weights * np.sqrt(inverse_or_zero(1 - lengths(basis) ** 2, _ROUNDING))
    enlarged = np.empty_like(weights)
    for cluster in np.unique(clusters):
        members = np.flatnonzero(clusters == cluster)
        values, vectors = np.linalg.eigh(np.eye(len(members)) - basis[members] @ basis[members].T)
        roots = np.sqrt(inverse_or_zero(values, _ROUNDING))
        enlarged[members] = vectors @ (roots * (weights[members] @ vectors))
    return enlarged


def _satterthwaite(sizes: Floats, overlaps: Floats) -> float:
    """The degrees of freedom of a sum of squares whose covariance is diag(sizes) - overlaps²."""
    shared = lengths(overlaps) ** 2
    squares = sizes @ sizes - 2 * sizes @ shared + np.sum((overlaps.T @ overlaps) ** 2)
    if squares <= _ROUNDING * (sizes @ sizes):
        return 1.0
    return max(float(np.sum(sizes - shared) ** 2 / squares), 1.0)
