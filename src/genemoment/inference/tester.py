"""The engine: one analysis's samples, against which any group can be fitted and tested."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from genemoment.arrays import Floats, Mask, Positions
from genemoment.errors import InputError
from genemoment.inference import cautions
from genemoment.inference.adjusted import AdjustedMoments
from genemoment.inference.arms import Arm, Samples, build_arms
from genemoment.inference.fit import GroupFit
from genemoment.inference.gene_scores import Moments, default_penalty
from genemoment.inference.neighbours import find_neighbours
from genemoment.inference.published import PublishedMoments, paired
from genemoment.solver.threads import one_thread

METHODS = ("adjusted", "published")


def check_options(method: str, seed: int) -> None:
    if method not in METHODS:
        raise InputError(f"The method is {method!r}; choose from {', '.join(METHODS)}.")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"The seed is {seed!r}; it must be a whole number, 0 or more.")


class GroupTester:
    """Holds one copy of `expression` (samples x genes), with the covariates regressed out.

    `rows` picks the samples of the analysis; `covariates`, `in_first_arm`, `sample_ids` and the
    outcomes follow it. With `in_first_arm`, the test is whether effects differ between the arms.
    With `subjects`, samples are compared within each.
    """

    def __init__(
        self,
        expression: NDArray[Any],
        *,
        genes: Sequence[str],
        rows: Positions | None = None,
        covariates: Floats | None = None,
        in_first_arm: Mask | None = None,
        sample_ids: Sequence[str] | None = None,
        subjects: Positions | None = None,
        method: str = "adjusted",
        standardize: bool = True,
        seed: int = 0,
    ) -> None:
        check_options(method, seed)
        self.method, self.seed = method, int(seed)
        rows = np.arange(len(expression)) if rows is None else np.asarray(rows, dtype=np.intp)
        memberships = _memberships(len(rows), in_first_arm)
        if method == "published" and len(memberships) == 2:
            memberships = _pairs(memberships, sample_ids if standardize else None, self.seed)
        if covariates is None:
            covariates = np.empty((len(rows), 0))
        with one_thread():
            arms, deviations = build_arms(
                expression, rows, memberships, covariates, standardize, subjects
            )
        _refuse_too_few(arms)
        self.samples = Samples(arms, deviations, genes, len(rows))
        self.varying: Mask = self.samples.gene_lengths > 0
        self._penalty = default_penalty(int(self.varying.sum()) if standardize else len(genes))
        self._warnings = cautions.for_analysis(method, [arm.dimension for arm in arms])

    def fit(self, positions: Positions | Sequence[int]) -> GroupFit:
        """Fit the group's genes: the costly step, which serves any number of outcomes."""
        positions = np.asarray(positions, dtype=np.intp)
        # Sorted, so that the order in which a file lists the genes changes no digit.
        group, given_order = np.unique(positions, return_inverse=True)
        if len(group) == 0 or len(group) < len(positions):
            raise InputError("A group must hold at least one gene, and no gene twice.")
        with one_thread():
            neighbours = find_neighbours(self.samples, group)
            moments = self._moments(group, neighbours.ranks)
        return GroupFit(
            samples=self.samples,
            moments=moments,
            group=group,
            given_order=given_order,
            twins=neighbours.twins[given_order],
            combined=self.method == "adjusted",
            seed=self.seed,
            warnings=self._warnings,
        )

    def _moments(self, group: Positions, ranks: Positions) -> Moments:
        if self.method == "adjusted":
            return AdjustedMoments(self.samples.arms, group, ranks, self._penalty)
        return PublishedMoments(self.samples.arms, group, self._penalty)


def _refuse_too_few(arms: list[Arm]) -> None:
    for arm in arms:
        if arm.dimension < cautions.MIN_DIMENSION:
            subjects = "" if arm.subjects is None else ", subjects included"
            raise InputError(
                f"{'An arm' if len(arms) == 2 else 'The analysis'} has {len(arm.members)} samples, "
                f"too few to test: it needs {cautions.MIN_DIMENSION} more than the "
                f"{arm.nuisance.shape[1]} taken by the intercept and covariates{subjects}."
            )


def _memberships(n_samples: int, in_first_arm: Mask | None) -> list[Positions]:
    if in_first_arm is None:
        return [np.arange(n_samples)]
    first = np.asarray(in_first_arm, dtype=bool)
    return [np.flatnonzero(first), np.flatnonzero(~first)]


def _pairs(
    memberships: list[Positions], sample_ids: Sequence[str] | None, seed: int
) -> list[Positions]:
    """Arms of one size that come without ids are paired row by row, as in the paper."""
    if sample_ids is not None:
        return paired(memberships, sample_ids, seed)
    if len(memberships[0]) == len(memberships[1]):
        return memberships
    places = np.empty(sum(map(len, memberships)), dtype=object)
    for members in memberships:
        places[members] = [f"{place:09d}" for place in range(len(members))]
    return paired(memberships, places.tolist(), seed)
