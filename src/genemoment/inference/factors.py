"""The leading factors of the genes outside a group, and the directions that they leave."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.linalg

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Arm

EDGE_MULTIPLE = 4.0
"""A factor's eigenvalue exceeds the Marchenko-Pastur edge by this much."""
MAX_FACTOR_SHARE = 0.25
_ZERO_EIGENVALUE = 1e-11


@dataclass(frozen=True)
class Spectrum:
    """The eigenvectors of WW' in one arm, largest eigenvalue first, covariates left out."""

    values: Floats
    vectors: Floats
    n_factors: int

    @property
    def factors(self) -> Floats:
        return np.ascontiguousarray(self.vectors[:, : self.n_factors])

    @property
    def dimension(self) -> int:
        return len(self.values) - self.n_factors


def spectrum_outside(arm: Arm, group: Positions) -> Spectrum:
    """Factors must be functions of W alone: those of the whole matrix would leak Z into the fit."""
    inside = arm.genes[group]
    size = max(float(np.trace(arm.kernel)), np.finfo(float).tiny)
    # The last term sinks the covariates below the zero eigenvalues that W has when p < n.
    kernel = arm.kernel - inside.T @ inside - size * arm.nuisance @ arm.nuisance.T
    values, vectors = np.linalg.eigh(kernel)
    values, vectors = values[::-1][: arm.dimension], vectors[:, ::-1][:, : arm.dimension]
    values = np.where(values > _ZERO_EIGENVALUE * size, values, 0.0)
    n_outside = np.count_nonzero(arm.gene_lengths) - np.count_nonzero(arm.gene_lengths[group])
    return Spectrum(values, np.ascontiguousarray(vectors), count_factors(values, int(n_outside)))


def leading_components(arms: list[Arm]) -> tuple[Floats, Floats]:
    """Two principal components of all the genes, a row each, and their shares of the variance."""
    kernel = np.block([[a.kernel if a is b else a.genes.T @ b.genes for b in arms] for a in arms])
    values, vectors = scipy.linalg.eigh(kernel, subset_by_index=(len(kernel) - 2, len(kernel) - 1))
    values = np.maximum(values[::-1], 0.0)
    components = vectors.T[::-1] * np.sqrt(values)[:, None]
    components *= np.where(np.sum(components**3, axis=1) < 0, -1.0, 1.0)[:, None]
    return components, values / max(np.trace(kernel), np.finfo(float).tiny)


def count_factors(values: Floats, n_genes: int) -> int:
    """How many of the descending eigenvalues stand clear of the noise."""
    positive = values[values > 0]
    limit = int(MAX_FACTOR_SHARE * len(values))
    if len(positive) <= limit:
        return len(positive)  # So few other genes that all of them can be regressed out.
    ratio = min(len(values), n_genes) / max(len(values), n_genes)
    edge = np.median(positive) * (1 + np.sqrt(ratio)) ** 2 / _marchenko_pastur_median(ratio)
    return min(int(np.sum(positive > EDGE_MULTIPLE * edge)), limit)


@cache
def _marchenko_pastur_median(ratio: float) -> float:
    # With x = 1 + ratio - 2 sqrt(ratio) cos(t), the density in t is proportional to sin(t)^2 / x.
    angles = (np.arange(2000) + 0.5) * np.pi / 2000
    points = 1 + ratio - 2 * np.sqrt(ratio) * np.cos(angles)
    mass = np.sin(angles) ** 2 / points
    return float(np.interp(0.5, (np.cumsum(mass) - mass / 2) / mass.sum(), points))
