"""The samples of one arm, with the intercept and covariates regressed out of every gene."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.errors import InputError
from genemoment.inference.layout import Layout
from genemoment.inference.linalg import NEGLIGIBLE, cut, inverse_or_zero, lengths, project_out, span
from genemoment.inference.spectrum import Spectrum
from genemoment.solver import Block

_GENES_AT_ONCE = 2048


@dataclass(frozen=True)
class Arm:
    """One arm of a two-sample analysis, or all the samples of a one-sample analysis."""

    members: Positions
    """Where the arm's samples stand among those of the analysis."""
    nuisance: Floats
    """Basis of the intercept and the covariates."""
    genes: Floats
    """Genes by samples. A gene that does not vary here is a row of zeros."""
    subjects: Positions | None = None
    """Where samples are compared within subjects, each one's. They are among the covariates."""

    @property
    def dimension(self) -> int:
        return len(self.members) - self.nuisance.shape[1]

    @property
    def gene_lengths(self) -> Floats:
        return self.block.lengths

    @cached_property
    def sample_squares(self) -> Floats:
        """Each sample's sum of squares over the genes."""
        return np.asarray(np.einsum("ij,ij->j", self.genes, self.genes))

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.genes, self.dimension)

    @cached_property
    def loadings(self) -> Floats:
        """The genes' coordinates on the head of the spectrum, a row a direction."""
        return self.spectrum.vectors[:, : self.spectrum.n_head].T @ self.genes.T

    @cached_property
    def block(self) -> Block:
        return Block(self.genes)


@dataclass(frozen=True)
class Samples:
    """The arms of an analysis. Vectors over their samples stand arm after arm."""

    arms: list[Arm]
    deviations: Floats
    """What each gene was divided by."""
    gene_names: Sequence[str]
    n_given: int
    """The samples of the analysis, which the arms need not all use."""

    @classmethod
    def of(
        cls, expression: Floats, rows: Positions, layout: Layout, gene_names: Sequence[str] = ()
    ) -> "Samples":
        """All of these `rows` of a matrix, with an intercept and standardised genes."""
        members = layout.arm_members
        built = build_arms(expression, rows, members, layout.covariates, True, layout.subjects)
        return cls(*built, gene_names, len(rows))

    @classmethod
    def without_genes(cls, layout: Layout) -> "Samples":
        size = layout.n_samples
        return cls.of(np.empty((size, 0)), np.arange(size), layout)

    @cached_property
    def gene_lengths(self) -> Floats:
        return np.sqrt(np.sum([arm.gene_lengths**2 for arm in self.arms], axis=0))

    def by_arm(self, values: Floats) -> list[Floats]:
        return cut(values, (len(arm.members) for arm in self.arms))

    def stacked(self, genes: Positions) -> Floats:
        return np.hstack([arm.genes[genes] for arm in self.arms])

    def correlations(self, genes: Positions, others: Positions | slice = slice(None)) -> Floats:
        """Of each of `genes` with each of the `others`, pooled within the arms."""
        products = np.sum([arm.genes[genes] @ arm.genes[others].T for arm in self.arms], axis=0)
        inverse = inverse_or_zero(self.gene_lengths)
        products *= inverse[others]
        return products * inverse[genes, None]

    def in_given_order(self, values: Floats) -> Floats:
        """Stacked values at their samples' places in the analysis, with NaN for unused samples."""
        placed = np.full((*values.shape[:-1], self.n_given), np.nan)
        placed[..., np.concatenate([arm.members for arm in self.arms])] = values
        return placed


def build_arms(
    expression: Floats,
    rows: Positions,
    memberships: list[Positions],
    covariates: Floats,
    standardize: bool,
    subjects: Positions | None = None,
) -> tuple[list[Arm], Floats]:
    """The arms, and the deviation by which each gene was divided."""
    labels = [None if subjects is None else subjects[members] for members in memberships]
    bases = [
        _nuisance(covariates[members], subjects, standardize)
        for members, subjects in zip(memberships, labels, strict=True)
    ]
    matrices = [
        _residual_genes(expression, rows[members], basis)
        for members, basis in zip(memberships, bases, strict=True)
    ]
    deviations = np.ones(expression.shape[1])
    if standardize:
        # Pooled: scaling each arm apart would change what "equal effects" means.
        squares = np.sum([lengths(genes) ** 2 for genes in matrices], axis=0)
        deviations = np.sqrt(squares / sum(map(len, memberships)))
        for genes in matrices:
            genes *= inverse_or_zero(deviations)[:, None]
    return [
        Arm(*parts) for parts in zip(memberships, bases, matrices, labels, strict=True)
    ], deviations


def _nuisance(covariates: Floats, subjects: Positions | None, intercept: bool) -> Floats:
    n_samples, terms = len(covariates), covariates.T
    if intercept and n_samples:
        # Centred first, or a covariate such as a date would pass for a copy of the intercept.
        centred = (covariates - covariates.mean(axis=0))[:, np.ptp(covariates, axis=0) > 0]
        terms = np.vstack([np.ones(n_samples), centred.T])
    if subjects is not None:
        terms = np.vstack([terms, np.unique(subjects)[:, None] == subjects])
    return span(terms)


def _residual_genes(expression: Floats, rows: Positions, nuisance: Floats) -> Floats:
    """Works through the matrix in slices, so that a mapped file is copied only once."""
    genes = np.empty((expression.shape[1], len(rows)))
    for start in range(0, len(genes), _GENES_AT_ONCE):
        chunk = slice(start, start + _GENES_AT_ONCE)
        values = np.ascontiguousarray(expression[:, chunk].T[:, rows], dtype=np.float64)
        if not np.isfinite(values).all():
            gene, sample = np.argwhere(~np.isfinite(values))[0]
            raise InputError(
                f"The expression matrix holds {values[gene, sample]} at row {rows[sample]}, "
                f"column {start + gene} (counted from 0); every value must be finite."
            )
        residuals = project_out(values, nuisance)
        residuals[lengths(residuals) <= NEGLIGIBLE * lengths(values)] = 0.0
        genes[chunk] = residuals
    return genes
