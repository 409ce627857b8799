"""What both methods share: MDS residuals, the scores of a group, and their p-values."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from genemoment.arrays import Floats
from genemoment.errors import UntestableGroupError
from genemoment.inference.linalg import gram_eigenvalues
from genemoment.inference.tails import Tail, sum_tail
from genemoment.solver import Design, fit_many


class Scores(NamedTuple):
    """The scores of one outcome. Under the null they are `root` times a random direction."""

    z: Floats
    root: Floats
    dimension: int | None
    """Of the sphere that holds the direction; None for a standard normal vector."""
    gene_residuals: Floats
    outcome_residual: Floats

    def sum_tail(self) -> Tail:
        return sum_tail(gram_eigenvalues(self.root), float(self.z @ self.z), self.dimension)


class Moments(Protocol):
    """A method's fits of one group's genes. Samples stand arm after arm."""

    @property
    def n_factors(self) -> int: ...

    def scores(self, outcomes: Floats) -> Iterator[Scores]:
        """For each row of `outcomes`, from which the covariates have been regressed out."""


def default_penalty(n_genes: int) -> float:
    """The paper's eta times sqrt(n)."""
    return 0.5 * float(np.sqrt(np.log(max(n_genes, 2))))


def mds_residuals(design: Design, targets: Floats, penalty: float | Floats) -> Floats:
    fits = fit_many(design, np.ascontiguousarray(targets), penalty)
    for fit in fits:
        if fit.status != "optimal":
            raise UntestableGroupError(
                f"solver_{fit.status}", f"A Dantzig selector fit ended as {fit.status!r}."
            )
    return np.array([fit.residual for fit in fits])


def outcome_explained() -> UntestableGroupError:
    return UntestableGroupError(
        "outcome_explained",
        "The null coefficients and the genes outside the group leave nothing of the outcome.",
    )
