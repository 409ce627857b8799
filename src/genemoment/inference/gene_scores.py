"""What both methods share: MDS residuals, the scores of a group, and their p-values."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from genemoment.arrays import Floats
from genemoment.errors import UntestableGroupError
from genemoment.inference.adjustments import class_inflation, event_inflation, sandwich_use
from genemoment.inference.arms import Samples
from genemoment.inference.outcomes import Outcome
from genemoment.inference.tails import Tail, sum_tail
from genemoment.solver import Predictors, fit_each

_LEAST_VARIANCE_RATIO = 0.25


class GeneScores(NamedTuple):
    """The scores of one outcome. Under the null they are a random direction, linearly mapped."""

    z: Floats
    covariance: Floats
    dimension: int | None
    """Of the sphere that holds the direction; None for a standard normal vector."""
    gene_residuals: Floats
    outcome_residual: Floats
    fixed_variance: float = 0.0
    """Half the variance that the sum of squared scores loses when each arm's length is given."""
    even_z: Floats | None = None
    """The scores if the size of the noise cannot follow a tested gene."""

    def of(self, outcome: Outcome, samples: Samples) -> "GeneScores":
        """Each gene's score, with the variance that suits the kind of outcome."""
        if self.even_z is None or outcome.n_events is None:
            return self
        within_subjects = samples.arms[0].subjects is not None
        z = self.z if sandwich_use(outcome, len(samples.arms), within_subjects) else self.even_z
        inflation = event_inflation(outcome) * class_inflation(samples, outcome)
        return self._replace(z=z / np.sqrt(inflation))

    def sum_tail(self) -> Tail:
        weights, total = (
            np.maximum(np.linalg.eigvalsh(self.covariance), 0.0),
            float(self.z @ self.z),
        )
        if self.dimension is not None:
            total = _on_one_sphere(total, weights, self.dimension, self.fixed_variance)
        return sum_tail(weights, total, self.dimension)


def _on_one_sphere(total: float, weights: Floats, dimension: int, fixed: float) -> float:
    """The sum, stretched about its mean to the variance that it would have on a single sphere."""
    mean, free = float(weights.sum()), float(weights @ weights)
    on_sphere = free - mean**2 / dimension
    if on_sphere <= 1e-9 * free:
        return mean
    ratio = np.clip((free - fixed) / on_sphere, _LEAST_VARIANCE_RATIO, 1.0)
    stretched = mean + (total - mean) / float(np.sqrt(ratio))
    # Near the sphere's own bound the stretch would claim a p-value of nothing.
    return float(np.clip(stretched, 0.0, max(total, 0.5 * dimension * weights.max())))


class Moments(Protocol):
    """A method's fits of one group's genes. Samples stand arm after arm."""

    @property
    def n_factors(self) -> int: ...

    def scores(self, outcomes: Floats) -> Iterator[GeneScores]:
        """For each row of `outcomes`, from which the covariates have been regressed out."""

    def scores_given(self, gene: int, outcome: Floats) -> GeneScores:
        """Of the rest of the group, when its gene of this number joins the other genes."""


def default_penalty(n_genes: int) -> float:
    """The paper's eta times sqrt(n)."""
    return 0.5 * float(np.sqrt(np.log(max(n_genes, 2))))


def mds_residuals(design: Predictors, targets: Floats, penalty: float, n_fits: int = 1) -> Floats:
    residuals = []
    for fit in fit_each(design, np.ascontiguousarray(targets), penalty, n_fits=n_fits):
        if fit.status != "optimal":
            raise UntestableGroupError(
                f"solver_{fit.status}", f"A Dantzig selector fit ended as {fit.status!r}."
            )
        residuals.append(fit.residual)
    return np.array(residuals)


def outcome_explained() -> UntestableGroupError:
    return UntestableGroupError(
        "outcome_explained",
        "The null coefficients and the genes outside the group leave nothing of the outcome.",
    )
