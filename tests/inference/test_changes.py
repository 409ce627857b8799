"""The model of changes, against closed forms and other libraries."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats

from genemoment.inference.change_model import ChangeModel
from genemoment.inference.changes import Changes
from genemoment.inference.layout import Layout
from genemoment.inference.moderation import variance_prior


def layout(size, covariates=None, first=None, subjects=None):
    return Layout(np.empty((size, 0)) if covariates is None else covariates, first, subjects)


def test_two_classes_have_welchs_variance():
    values = np.random.default_rng(0).normal(size=(1, 12)) * np.repeat([3, 1], [4, 8])
    (change,) = ChangeModel(np.repeat([1.0, 0], [4, 8]), layout(12)).robust(values)
    welch = stats.ttest_ind(values[0, :4], values[0, 4:], equal_var=False)
    assert change.t_values() == pytest.approx(welch.statistic)
    # Bell and McCaffrey's degrees of freedom are Welch's for equal variances.
    assert change.degrees == pytest.approx((1 / 4 + 1 / 8) ** 2 / (1 / 16 / 3 + 1 / 64 / 7))


def test_pairs_have_the_paired_t_test():
    values = np.random.default_rng(1).normal(size=(1, 8))
    model = ChangeModel(np.tile([0.0, 1], 4), layout(8, subjects=np.arange(8) // 2))
    paired = stats.ttest_rel(values[0, 1::2], values[0, ::2])
    assert model.robust(values)[0].p_values() == pytest.approx(paired.pvalue)


def test_the_arms_difference_is_the_interaction_of_statsmodels_with_hc2():
    rng = np.random.default_rng(2)
    dose, age, values = rng.normal(size=(3, 30))
    first = np.arange(30) < 12
    change, *own = ChangeModel(dose, layout(30, age[:, None], first)).robust(values[None])
    columns = np.column_stack([dose * first, dose, first, age, np.ones(30)])
    fit = sm.OLS(values, columns).fit(cov_type="HC2")
    assert (change.estimate, change.t_values()) == pytest.approx((fit.params[0], fit.tvalues[0]))
    assert own[1].estimate == pytest.approx(fit.params[1])


def test_moderated_t_has_smyths_closed_form_where_the_means_show_no_trend():
    rng, condition = np.random.default_rng(3), np.repeat([0.0, 1], 3)
    X = rng.normal(size=(6, 500)) * np.sqrt(5 / rng.chisquare(5, 500))
    variances = (X[:3].var(axis=0, ddof=1) + X[3:].var(axis=0, ddof=1)) / 2
    X = (X - X.mean(axis=0)).round(12)
    logs = np.log(variances) - special.digamma(2) + np.log(2)
    excess = logs.var(ddof=1) - special.polygamma(1, 2)
    half = optimize.brentq(lambda x: special.polygamma(1, x) - excess, 0.1, 100)
    prior = np.exp(logs.mean() + special.digamma(half) - np.log(half))
    found = variance_prior(variances, 4, np.zeros(500))
    assert (found.degrees, found.variances[0]) == pytest.approx((2 * half, prior))

    X += rng.uniform(5, 10, 500)
    genes = Changes(X, np.arange(6), np.ones(500, dtype=bool), condition, layout(6)).genes
    trend = variance_prior(variances, 4, X.mean(axis=0))
    shrunk = (4 * variances + trend.degrees * trend.variances) / (4 + trend.degrees)
    t = (X[3:].mean(axis=0) - X[:3].mean(axis=0)) / np.sqrt(shrunk * 2 / 3)
    np.testing.assert_allclose(genes.p_values(), 2 * stats.t.sf(abs(t), 4 + trend.degrees))


def test_the_prior_recovers_a_planted_trend_and_its_degrees_of_freedom():
    rng = np.random.default_rng(4)
    means = rng.uniform(0, 10, 20_000)
    truth = np.exp(-0.3 * means)
    variances = truth * rng.f(4, 8, len(means))
    prior = variance_prior(variances, 4, means)
    assert prior.degrees == pytest.approx(8, rel=0.1)
    np.testing.assert_allclose(prior.variances, truth, rtol=0.1)
