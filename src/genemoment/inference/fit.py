"""One fitted group, tested against outcomes."""

from dataclasses import dataclass

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.errors import InputError
from genemoment.inference import cautions
from genemoment.inference.arms import Samples
from genemoment.inference.linalg import NEGLIGIBLE, lengths, rescaled
from genemoment.inference.marginal import marginal_p
from genemoment.inference.result import GroupResult
from genemoment.inference.scores import Moments, Scores, outcome_explained
from genemoment.inference.tails import Tail, cauchy_combination, max_tail, step_down
from genemoment.solver.threads import one_thread


@dataclass(frozen=True)
class GroupFit:
    """`null` holds a coefficient for each gene as given, in the units of the unscaled matrix."""

    samples: Samples
    moments: Moments
    group: Positions
    """Ascending. `group[given_order]` is the group as it was given."""
    given_order: Positions
    twins: Positions
    """For each gene as given, its near-twin outside the group, or -1."""
    combined: bool
    """Whether `p_value` combines the maximum with the sum, or is the maximum's alone."""
    seed: int
    warnings: tuple[str, ...]

    def test(self, outcome: Floats, null: Floats | None = None) -> GroupResult:
        outcome = np.asarray(outcome, dtype=np.float64)
        warnings = cautions.for_outcome([outcome[arm.members] for arm in self.samples.arms])
        with one_thread():
            parts = self._residuals(outcome[None], null)
            (scores,) = self.moments.scores(np.hstack(parts))
            marginal = marginal_p(self.samples.arms, self.group, [part[0] for part in parts])
            return self._result(scores, marginal, self.warnings + warnings)

    def p_values(self, outcomes: Floats, null: Floats | None = None) -> Floats:
        """`p_value`, `p_max` and `p_sum` for each row of `outcomes`, without the details."""
        rng = self._stream()
        rows = []
        with one_thread():
            for scores in self.moments.scores(np.hstack(self._residuals(outcomes, null))):
                order, cov = _by_size(scores)
                largest = max_tail(cov, abs(scores.z[order[0]]), scores.dimension, rng)
                total = scores.sum_tail()
                rows.append((self._overall(largest, total).p, largest.p, total.p))
        return np.array(rows)

    def _result(self, scores: Scores, marginal: float, warnings: tuple[str, ...]) -> GroupResult:
        order, cov = _by_size(scores)
        largest, adjusted = step_down(cov, scores.z[order], scores.dimension, self._stream())
        total = scores.sum_tail()
        overall = self._overall(largest, total)
        names, top = self.samples.gene_names, order[0]
        twins = tuple(str(names[twin]) if twin >= 0 else "" for twin in self.twins)
        room = scores.dimension or self.samples.arms[0].dimension
        return GroupResult(
            statistic=float(abs(scores.z[top])),
            p_value=overall.p,
            p_max=largest.p,
            p_sum=total.p,
            p_marginal=marginal,
            mc_error=overall.relative_error,
            n_samples=len(scores.outcome_residual),
            n_factors=self.moments.n_factors,
            warnings=warnings + cautions.for_group(any(twins), len(self.group), room),
            genes=tuple(str(names[gene]) for gene in self.group[self.given_order]),
            z=scores.z[self.given_order],
            gene_p_values=adjusted[np.argsort(order)][self.given_order],
            twins=twins,
            top_gene=str(names[self.group[top]]),
            top_gene_residual=self.samples.in_given_order(scores.gene_residuals[top]),
            outcome_residual=self.samples.in_given_order(scores.outcome_residual),
        )

    def _overall(self, largest: Tail, total: Tail) -> Tail:
        return cauchy_combination([largest, total]) if self.combined else largest

    def _residuals(self, outcomes: Floats, null: Floats | None) -> list[Floats]:
        """Each arm's part of the outcomes, less the covariates and the null's effects."""
        parts = [arm.residuals(outcomes) for arm in self.samples.arms]
        before = lengths(np.hstack(parts))
        if not (before > 1e-12 * lengths(outcomes)).all():
            raise InputError("The outcome does not vary, once the covariates are allowed for.")
        if null is None or not np.any(null):
            return parts
        if len(parts) == 2:
            raise InputError("Null coefficients apply to one-sample tests only.")
        given = self.group[self.given_order]
        rest = (
            parts[0] - (null * self.samples.deviations[given]) @ self.samples.arms[0].genes[given]
        )
        if (lengths(rest) <= NEGLIGIBLE * before).any():
            raise outcome_explained()
        return [rest]

    def _stream(self) -> np.random.Generator:
        """Keyed on the shape of the genes' values, which no renaming or reordering changes."""
        genes = rescaled(self.samples.stacked(self.group))
        kurtosis = genes.shape[1] * np.sum(genes**4) / len(genes)
        return np.random.default_rng([self.seed, len(genes), round(1000 * kurtosis)])


def _by_size(scores: Scores) -> tuple[Positions, Floats]:
    """The genes by falling |z| and their covariance: Monte Carlo then ignores the given order."""
    order = np.argsort(-np.abs(scores.z).astype(np.float32), kind="stable")
    root = scores.root[order]
    return order, root @ root.T
