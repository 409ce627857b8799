"""Analyses of the very same samples, for all of which one fit of a group's genes serves."""

import mmap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from genemoment.arrays import Floats, Mask, Positions
from genemoment.inference.arms import Samples
from genemoment.inference.cautions import MIN_DIMENSION
from genemoment.inference.group_scores import GroupScorer, mean_expression
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.store import Cohort
from genemoment.solver.threads import one_thread

if TYPE_CHECKING:
    from genemoment.inference.tester import GroupTester


@dataclass(frozen=True)
class Design:
    """Some analyses, by key, with the matrix and the options that they share."""

    analyses: dict[str, Analysis]
    method: str
    standardize: bool
    seed: int

    @property
    def first(self) -> Analysis:
        return next(iter(self.analyses.values()))

    @property
    def cohort(self) -> Cohort:
        return self.first.cohort

    @cached_property
    def matrix(self) -> tuple[Floats, Positions]:
        """Samples x genes, and the rows of it that are analysed."""
        subjects, rows = self.first.subjects, self.first.rows
        if subjects and subjects.use == "averaged":
            return subjects.means(self.cohort.expression, rows), np.arange(len(subjects.names))
        return self.cohort.expression, rows

    @cached_property
    def tester(self) -> "GroupTester":
        """The engine of the conditional test."""
        from genemoment.inference.tester import GroupTester

        layout = self.first.conditional[1]
        tester = GroupTester(
            self.matrix[0],
            genes=list(self.cohort.genes.index),
            rows=self.matrix[1],
            covariates=layout.covariates,
            in_first_arm=layout.in_first_arm,
            sample_ids=self.first.sample_ids,
            method=self.method,
            standardize=self.standardize,
            subjects=layout.subjects,
            seed=self.seed,
        )
        # The tester has its own copy, and mapped pages count as the job's memory until given back.
        if isinstance(mapping := getattr(self.cohort.expression.base, "base", None), mmap.mmap):
            mapping.madvise(mmap.MADV_DONTNEED)
        return tester

    @property
    def _tester_is_standard(self) -> bool:
        """The paper's method may leave out the intercept, and samples that it cannot pair."""
        has_arms = self.first.conditional[1].in_first_arm is not None
        return self.standardize and (self.method == "adjusted" or not has_arms)

    @cached_property
    def samples(self) -> Samples:
        """All the samples, with standardised genes from which the covariates are removed."""
        if self._tester_is_standard and self.first.procedure.has_conditional:
            return self.tester.samples
        with one_thread():
            return Samples.of(*self.matrix, self.first.conditional[1])

    @cached_property
    def varying(self) -> Mask:
        """The genes that vary in these samples. No other counts as a member of a group."""
        if self._tester_is_standard or min(self.first.procedure.dimensions) < MIN_DIMENSION:
            return self.samples.gene_lengths > 0
        return self.tester.varying

    @cached_property
    def scorer(self) -> GroupScorer:
        return GroupScorer(*self.matrix)

    def scores(self, members: csr_array) -> Floats:
        """Groups x samples: what the effects are about. For a condition, the mean expression."""
        if self.first.question.is_change:
            return mean_expression(*self.matrix, members)
        return self.scorer.scores(members)


def designs(
    analyses: Mapping[str, Analysis], method: str, standardize: bool, seed: int
) -> Iterator[Design]:
    """One design for all the analyses, unless they use different samples, or use them otherwise."""
    alike: dict[object, dict[str, Analysis]] = {}
    for key, analysis in analyses.items():
        alike.setdefault(analysis.shape, {})[key] = analysis
    return (Design(sharing, method, standardize, seed) for sharing in alike.values())
