"""The tests of the study. Each gives one p-value for each outcome of a simulated sample."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from genemoment.arrays import Floats
from genemoment.inference.tails import max_tail
from genemoment.inference.tester import GroupTester
from genemoment.study.debiased_lasso import DebiasedLasso
from genemoment.study.designs import Sample


def moment_test(method: str, sample: Sample, rng: np.random.Generator) -> Floats:
    """The p-values of our test: `published` on the raw arrays, or `adjusted` as users run it."""
    genes = np.vstack(sample.arms)
    two_sample = len(sample.arms) == 2
    tester = GroupTester(
        genes,
        genes=[f"{j:04d}" for j in range(genes.shape[1])],
        in_first_arm=np.arange(len(genes)) < len(sample.arms[0]) if two_sample else None,
        method=method,
        standardize=method == "adjusted",
        seed=int(rng.integers(2**31)),
    )
    outcomes = np.hstack(sample.outcomes) if two_sample else sample.under_null()
    return tester.fit(np.arange(sample.group_size)).p_values(outcomes)[:, 0]


def debiased_moment_test(sample: Sample, rng: np.random.Generator) -> Floats:
    """MDL: the published statistic, with the debiased Lasso for every fit."""
    group, others, targets = _moment_problem(sample)
    lasso = DebiasedLasso(others)

    def residuals(rows: Floats) -> Floats:
        return np.array([row - others @ lasso.fit(row)[0] for row in rows])

    genes, outcomes = residuals(group.T), residuals(targets)
    statistics = np.abs(outcomes @ genes.T).max(axis=1) / np.linalg.norm(outcomes, axis=1)
    cov = genes @ genes.T / len(group)
    return np.array([max_tail(cov, statistic, None, rng).p for statistic in statistics])


def _moment_problem(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The paper's Z, W and V; for two samples, those of its convolution."""
    k = sample.group_size
    if len(sample.arms) == 1:
        return sample.arms[0][:, :k], sample.arms[0][:, k:], sample.under_null()
    first, second = sample.arms
    others = np.hstack([first[:, :k] + second[:, :k], first[:, k:], second[:, k:]])
    return first[:, :k] - second[:, :k], others, sample.outcomes[0] + sample.outcomes[1]


def debiased_wald_test(sample: Sample, rng: np.random.Generator, known_noise: bool) -> Floats:
    """WDL: the largest standardised gap of the debiased coefficients from the null.

    The paper's formula holds the true deviation of the noise. A user has to estimate it.
    """
    estimates, noises, shapes = _debiased_groups(sample)
    if known_noise:
        noises = np.tile(sample.deviations, (len(sample.arms), 1))
    gaps = estimates[0] - (sample.nulls if len(sample.arms) == 1 else estimates[1])
    p_values = []
    for gap, noise in zip(gaps, noises.T, strict=True):
        covs = noise[:, None, None] ** 2 * shapes
        # The paper adds the arms' deviations, not their variances, in statistic and null alike.
        scales = np.sqrt(np.diagonal(covs, axis1=1, axis2=2)).sum(axis=0)
        cov = covs.sum(axis=0) / np.outer(scales, scales)
        p_values.append(max_tail(cov, np.abs(gap / scales).max(), None, rng).p)
    return np.array(p_values)


@lru_cache(maxsize=1)  # both Wald tests ask for the same sample in turn
def _debiased_groups(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """For each arm: the group's estimates, the noise levels, and their covariance at unit noise."""
    estimates, noises, shapes = [], [], []
    for genes, outcomes in zip(sample.arms, sample.outcomes, strict=True):
        lasso = DebiasedLasso(genes, sample.group_size)
        fits = [lasso.fit(outcome) for outcome in outcomes]
        estimates.append([estimate for estimate, _ in fits])
        noises.append([noise for _, noise in fits])
        shapes.append(lasso.correction @ lasso.correction.T)
    return np.array(estimates), np.array(noises), np.array(shapes)


BASELINES = ("MDL", "WDL", "WDL-estimated")
METHODS: dict[str, Callable[[Sample, np.random.Generator], Floats]] = {
    "published": partial(moment_test, "published"),
    "adjusted": partial(moment_test, "adjusted"),
    "MDL": debiased_moment_test,
    "WDL": partial(debiased_wald_test, known_noise=True),
    "WDL-estimated": partial(debiased_wald_test, known_noise=False),
}
