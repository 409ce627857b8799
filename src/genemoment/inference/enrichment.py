"""Do a group's genes go with the outcome or condition more than the other genes do?

The p-value is the larger of two, so it holds both if the samples and if the genes were drawn at
random. The first alone would call any set where most genes move, and the second mistakes
co-expression for signal.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtr

from genemoment.arrays import Floats
from genemoment.inference.arms import Samples
from genemoment.inference.changes import Changes
from genemoment.inference.competitive import GeneRanking
from genemoment.inference.group_scores import GroupScorer
from genemoment.inference.linalg import inverse_or_zero, project_out
from genemoment.inference.linearising import linearised
from genemoment.inference.outcomes import Outcome
from genemoment.inference.regression import Regression, Slopes
from genemoment.inference.tails import SMALLEST_P

_EFFECTS = ("effect", "effect_first", "effect_second")

Columns = dict[str, NDArray[Any]]


class Enrichment(Protocol):
    """The enrichment test of one analysis."""

    z: Floats
    """Each gene's score with the other genes ignored. With arms, that of their difference."""

    def columns(self, members: csr_array) -> Columns:
        """The result columns of the groups that are the rows of `members`."""


class ChangeEnrichment:
    """The test for a condition, where expression is the response."""

    def __init__(self, changes: Changes) -> None:
        self._changes, self.z = changes, changes.z

    def columns(self, members: csr_array) -> Columns:
        slopes = self._changes.of_groups(members)
        return _columns(slopes[0].p_values(), self._changes.ranking.standing(members), slopes)


class OutcomeEnrichment:
    """The test for an outcome, which is regressed on each group's score.

    Two classes in one arm have the same null hypothesis either way round. Given their `changes`,
    the p-value is that of the change between the classes, which holds on few and on uneven samples.
    """

    def __init__(
        self, samples: Samples, outcome: Outcome, scorer: GroupScorer, changes: Changes | None
    ) -> None:
        self._scorer, self._changes = scorer, changes
        self._regression = Regression(samples, outcome)
        self.z = _plain_scores(samples, outcome)
        self._ranking = (
            changes.ranking if changes else GeneRanking(self.z, samples.gene_lengths > 0)
        )

    def columns(self, members: csr_array) -> Columns:
        by_samples, slopes = self._regression.fit(self._scorer.scores(members))
        if self._changes:
            (change,) = self._changes.of_groups(members)
            agree = (change.estimate > 0) == (slopes[0].estimate > 0)
            by_samples = np.where(agree, change.p_values(), 1.0)
        return _columns(by_samples, self._ranking.standing(members), slopes)


def _columns(by_samples: Floats, standing: Floats, slopes: list[Slopes]) -> Columns:
    up = slopes[0].estimate > 0
    by_genes = np.clip(2 * ndtr(np.where(up, -standing, standing)), SMALLEST_P, 1.0)
    p_enriched = np.maximum(by_genes, by_samples)
    found = {"p_enriched": p_enriched, "p_competitive": by_genes, "p_effect": by_samples}
    found["direction"] = np.where(up, "up", "down")
    for name, slope in zip(_EFFECTS, slopes, strict=False):
        found.update(zip((name, f"{name}_low", f"{name}_high"), slope.interval(), strict=True))
    # No interval is better than one that contradicts the test.
    contradicts = (p_enriched < 0.05) & (found["effect_low"] < 0) & (found["effect_high"] > 0)
    for end in ("effect_low", "effect_high"):
        found[end] = np.where(contradicts, np.nan, found[end])
    return found


def _plain_scores(samples: Samples, outcome: Outcome) -> Floats:
    """Each gene's normal score, from its slope one Newton step away from no effect."""
    slopes, variances = [], []
    for arm in samples.arms:
        target = project_out(linearised(outcome, [arm], np.empty(0, np.intp)), arm.nuisance)
        inverse, products = inverse_or_zero(arm.gene_lengths**2), arm.genes @ target
        left = np.maximum(target @ target - products**2 * inverse, 1e-12 * (target @ target))
        slopes.append(products * inverse)
        variances.append(left * inverse / (arm.dimension - 1))
    estimate = slopes[0] - (slopes[1] if len(slopes) == 2 else 0.0)
    squares = estimate**2 * inverse_or_zero(np.sum(variances, axis=0)) * np.all(variances, axis=0)
    degrees = sum(arm.dimension - 1 for arm in samples.arms)
    return np.asarray(np.sign(estimate) * np.sqrt((degrees - 0.5) * np.log1p(squares / degrees)))
