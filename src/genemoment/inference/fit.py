"""One fitted group, tested against outcomes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.errors import InputError, UntestableGroupError
from genemoment.inference import cautions
from genemoment.inference.arms import Samples
from genemoment.inference.gene_scores import GeneScores, Moments, outcome_explained
from genemoment.inference.linalg import NEGLIGIBLE, lengths, project_out, rescaled
from genemoment.inference.linearising import linearised
from genemoment.inference.marginal import marginal_p
from genemoment.inference.outcomes import Numeric, Outcome
from genemoment.inference.result import GroupResult
from genemoment.inference.tails import Tail, cauchy_combination, max_tail, step_down
from genemoment.inference.uneven import with_margin
from genemoment.solver.threads import one_thread

SEVERAL_BELOW = 0.1
"""`p_several` takes a second fit, and is never below `p_value`: above this it is given as 1."""


@dataclass(frozen=True)
class GroupFit:
    """The fits of one group's genes, against which any outcome can be tested.

    A `null` holds a coefficient for each gene as given, in the units of the unscaled matrix.

    An outcome that is an array is numeric.
    """

    samples: Samples
    moments: Moments
    group: Positions
    """Ascending. `group[given_order]` is the group as it was given."""
    given_order: Positions
    twins: Positions
    """For each gene as given, its near-twin outside the group, or -1."""
    combined: bool
    """Whether `p_value` combines the maximum with the sum, or is the paper's: the maximum's."""
    seed: int
    warnings: tuple[str, ...]

    def test(self, outcome: Outcome | Floats, null: Floats | None = None) -> GroupResult:
        return self.tests([outcome], [null])[0]

    def tests(
        self, outcomes: Sequence[Outcome | Floats], nulls: Sequence[Floats | None]
    ) -> list[GroupResult]:
        """The test of each outcome. Each result is the one that its outcome gets alone."""
        typed = list(map(_typed, outcomes))
        with one_thread():
            targets = np.array(list(map(self.target, typed, nulls)))
            return list(map(self._result, typed, targets, self.scores(typed, targets)))

    def p_values(self, outcomes: Sequence[Outcome] | Floats, null: Floats | None = None) -> Floats:
        """`p_value`, `p_max` and `p_sum` for each outcome, without the details."""
        rng, typed = self._stream(), list(map(_typed, outcomes))
        with one_thread():
            scores = self.scores(typed, np.array([self.target(outcome, null) for outcome in typed]))
            return self._margin(np.array([self._quick(each, rng) for each in scores]))

    def scores(self, outcomes: Sequence[Outcome], targets: Floats) -> Iterator[GeneScores]:
        pairs = zip(outcomes, self.moments.scores(targets), strict=True)
        return (scores.of(outcome, self.samples) for outcome, scores in pairs)

    def target(self, outcome: Outcome, null: Floats | None = None) -> Floats:
        """The outcome as numbers, arm after arm, less the covariates and the null's effects."""
        arms, values = self.samples.arms, linearised(outcome, self.samples.arms, self.group)
        pairs = zip(self.samples.by_arm(values), arms, strict=True)
        target = np.concatenate([project_out(values, arm.nuisance) for values, arm in pairs])
        if not lengths(target) > 1e-12 * lengths(values):
            raise InputError("The outcome does not vary, once the covariates are allowed for.")
        if null is None or not np.any(null):
            return target
        if len(arms) == 2 or not outcome.is_linear:
            raise InputError("Null coefficients apply to one-sample tests of a linear model only.")
        given = self.group[self.given_order]
        rest = target - (null * self.samples.deviations[given]) @ arms[0].genes[given]
        if lengths(rest) <= NEGLIGIBLE * lengths(target):
            raise outcome_explained()
        return rest

    def _result(self, outcome: Outcome, target: Floats, scores: GeneScores) -> GroupResult:
        order, cov = _by_size(scores)
        largest, adjusted = step_down(cov, scores.z[order], scores.dimension, self._stream())
        total = scores.sum_tail()
        overall = self._overall(largest, total)
        arms, names, top = self.samples.arms, self.samples.gene_names, order[0]
        several = self._without(top, outcome, target) if overall.p <= SEVERAL_BELOW else 1.0
        found = [overall.p, largest.p, total.p, max(several, overall.p)]
        margins = self._margin([*found, *adjusted[np.argsort(order)][self.given_order]])
        p_value, p_max, p_sum, p_several = margins[:4].tolist()
        twins = tuple(str(names[twin]) if twin >= 0 else "" for twin in self.twins)
        room = scores.dimension or arms[0].dimension
        warnings = cautions.for_outcome([outcome.take(arm.members) for arm in arms])
        return GroupResult(
            statistic=float(abs(scores.z[top])),
            p_value=p_value,
            p_max=p_max,
            p_sum=p_sum,
            p_marginal=marginal_p(arms, self.group, self.samples.by_arm(target)),
            mc_error=overall.relative_error,
            n_samples=len(scores.outcome_residual),
            n_factors=self.moments.n_factors,
            warnings=self.warnings
            + warnings
            + cautions.for_group(any(twins), len(self.group), room),
            genes=tuple(str(names[gene]) for gene in self.group[self.given_order]),
            z=scores.z[self.given_order],
            gene_p_values=margins[4:],
            twins=twins,
            top_gene=str(names[self.group[top]]),
            top_gene_residual=self.samples.in_given_order(scores.gene_residuals[top]),
            outcome_residual=self.samples.in_given_order(scores.outcome_residual),
            p_several=p_several,
        )

    def _without(self, gene: int, outcome: Outcome, target: Floats) -> float:
        """The p-value of the group when this gene of it joins the other genes."""
        if len(self.group) == 1:
            return 1.0
        try:
            scores = self.moments.scores_given(gene, target).of(outcome, self.samples)
            return self._quick(scores, self._stream())[0]
        except UntestableGroupError:
            return 1.0

    def _quick(self, scores: GeneScores, rng: np.random.Generator) -> list[float]:
        order, cov = _by_size(scores)
        largest = max_tail(cov, abs(scores.z[order[0]]), scores.dimension, rng)
        total = scores.sum_tail()
        return [self._overall(largest, total).p, largest.p, total.p]

    def _overall(self, largest: Tail, total: Tail) -> Tail:
        return cauchy_combination([largest, total]) if self.combined else largest

    def _margin(self, p_values: Sequence[float] | Floats) -> Floats:
        p = np.asarray(p_values)
        return (
            with_margin(p, min(arm.dimension for arm in self.samples.arms)) if self.combined else p
        )

    def _stream(self) -> np.random.Generator:
        return np.random.default_rng(self._stream_key)

    @cached_property
    def _stream_key(self) -> np.random.SeedSequence:
        """The seed of the group's draws, from its genes' values: no renaming changes it."""
        genes = rescaled(self.samples.stacked(self.group))
        kurtosis = genes.shape[1] * np.sum((genes * genes) ** 2) / len(genes)
        return np.random.SeedSequence([self.seed, len(genes), round(1000 * kurtosis)])


def _typed(outcome: Outcome | Floats) -> Outcome:
    return outcome if isinstance(outcome, Outcome) else Numeric(np.asarray(outcome, np.float64))


def _by_size(scores: GeneScores) -> tuple[Positions, Floats]:
    """The genes by falling |z| and their covariance: Monte Carlo then ignores the given order."""
    order = np.argsort(-np.abs(scores.z).astype(np.float32), kind="stable")
    return order, scores.covariance[order[:, None], order]
