"""One arm as the adjusted test sees it: the group and the genes outside it, factors removed."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Arm
from genemoment.inference.background import Background
from genemoment.inference.linalg import (
    NEGLIGIBLE,
    inverse_or_zero,
    lengths,
    project_out,
    rescaled,
    without,
)

_GENES_AT_ONCE = 64
_LITTLE_LEFT = 0.02


@dataclass(frozen=True)
class SplitArm:
    """One arm, split into the group's genes and those outside it."""

    arm: Arm
    factors: Floats
    """A basis of the leading factors of the genes outside the group."""
    background: Background
    inside: Floats
    """The group's genes, less the factors."""
    scales: Floats
    """The multiplier that brings each outside gene, less the factors, to unit length; else 0."""

    @classmethod
    def of(cls, arm: Arm, group: Positions) -> Self:
        spectrum = arm.spectrum
        coordinates = arm.genes[group] @ spectrum.vectors
        values, directions = spectrum.factors_outside(coordinates)
        factors = spectrum.vectors @ directions
        background = Background(spectrum.values, coordinates, values, arm.dimension - len(values))
        left = _lengths_left(arm, factors, directions)
        scales = inverse_or_zero(left, np.sqrt(NEGLIGIBLE) * arm.gene_lengths)
        scales[group] = 0.0
        return cls(arm, factors, background, without(arm.genes[group], factors), scales)

    @property
    def dimension(self) -> int:
        return self.arm.dimension - self.factors.shape[1]

    def sums(self, weights: csr_array) -> Floats:
        """For each row of `weights`, the weighted sum of the outside genes, less the factors."""
        return project_out(weights.multiply(self.scales) @ self.arm.genes, self.factors)


def _lengths_left(arm: Arm, factors: Floats, directions: Floats) -> Floats:
    """The length of every gene once the factors are removed.

    A gene's small loadings beyond the leading directions are only estimated, unless little of the
    gene is left.
    """
    whole = arm.gene_lengths**2
    if len(whole) < 2 * len(factors):  # With so few genes, estimating saves nothing.
        return np.sqrt(np.maximum(whole - lengths(arm.genes @ factors) ** 2, 0.0))
    head = arm.spectrum.n_head
    loadings = directions[:head].T @ arm.loadings
    loadings += arm.block.estimate(directions[head:].T @ arm.spectrum.vectors[:, head:].T)
    squares = whole - np.einsum("ij,ij->j", loadings, loadings)
    short = np.flatnonzero(squares < _LITTLE_LEFT * whole)
    for genes in np.array_split(short, 1 + len(short) // 1024):
        squares[genes] = whole[genes] - lengths(arm.genes[genes] @ factors) ** 2
    return np.sqrt(np.maximum(squares, 0.0))


def module_columns(arms: list[SplitArm], threshold: float) -> list[Floats]:
    """For each arm, a row a gene of the group: the sum of the outside genes that vary with it.

    A module too small to be a factor still has one. Each of its genes measures that with noise,
    so an effect of the module hides below the penalty of each; their sum measures it well.
    `threshold` is the score that a correlation must reach to count.
    """
    dimension = sum(split.dimension for split in arms)
    least = np.sqrt(-np.expm1(-(threshold**2) / dimension))
    chunks = []
    for start in range(0, len(arms[0].inside), _GENES_AT_ONCE):
        units = [rescaled(split.inside[start : start + _GENES_AT_ONCE]) for split in arms]
        pairs, shape = list(zip(arms, units, strict=True)), (len(units[0]), len(arms[0].scales))
        # The pooled correlation is a mean, so it reaches no more than one of the arms' does.
        places = np.hstack(
            [split.arm.block.reaching(genes, split.scales, least) for split, genes in pairs]
        )
        rows, columns = np.divmod(np.unique(places[0] * shape[1] + places[1]), shape[1])
        pooled = np.zeros(len(rows))
        for split, genes in pairs:
            products = split.arm.block.exact(genes, rows, columns) * split.scales[columns]
            pooled += products * (split.dimension / dimension)
        kept = np.abs(pooled) > least
        weights = csr_array((pooled[kept], (rows[kept], columns[kept])), shape=shape)
        chunks.append([split.sums(weights) for split in arms])
    return [np.vstack(arm_chunks) for arm_chunks in zip(*chunks, strict=True)]
