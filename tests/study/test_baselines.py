from functools import partial

import numpy as np
import pytest
from sklearn.linear_model import Lasso

from genemoment.study.contenders import debiased_moment_test, debiased_wald_test
from genemoment.study.debiased_lasso import DebiasedLasso
from genemoment.study.designs import OutcomeLaw, Repetition, Sample


def plain_lasso(design, target, penalty):
    return Lasso(penalty, fit_intercept=False, tol=1e-10).fit(design, target).coef_


def test_debiased_lasso_agrees_with_the_textbook_formula(monkeypatch):
    monkeypatch.setattr("genemoment.study.debiased_lasso._GAP_TOLERANCE", 1e-12)
    monkeypatch.setattr("genemoment.study.debiased_lasso._NOISE_TOLERANCE", 1e-8)
    rng = np.random.default_rng(0)
    n, p = 40, 60
    genes = rng.standard_normal((n, p)) + 0.5 * rng.standard_normal((n, 1))
    genes /= np.sqrt(np.mean(genes**2, axis=0))
    target = 2 * genes[:, 0] - genes[:, 5] + rng.standard_normal(n)
    units, rate = rng.uniform(0.5, 2, p), np.sqrt(np.log(p) / n)
    found, noise = DebiasedLasso(genes * units).fit(target)

    start = plain_lasso(genes, target, np.sqrt(2) * rate * noise)
    residual = target - genes @ start
    assert noise == pytest.approx(np.sqrt(np.mean(residual**2)), rel=1e-5)
    precision = np.empty((p, p))
    for j in range(p):
        others = np.delete(genes, j, axis=1)
        gamma = plain_lasso(others, genes[:, j], rate)
        tau2 = np.mean((genes[:, j] - others @ gamma) ** 2) + rate * np.abs(gamma).sum()
        precision[j] = np.insert(-gamma, j, 1) / tau2
    assert found * units == pytest.approx(start + precision @ genes.T @ residual / n, abs=1e-5)


def test_the_scaled_lasso_does_not_interpolate_a_dense_outcome():
    sample = Repetition(0, "one-sample", "equal", 0).sample([OutcomeLaw("normal", 500)], 3)
    coefficients, noise = DebiasedLasso(sample.arms[0], 1).scaled_lasso(sample.outcomes[0][0])
    assert np.count_nonzero(coefficients) < 180
    assert noise > 0.5


def easy_sample(n_arms, effect, draws):
    """Many samples and few genes with an effect: here the baselines' theory holds."""
    rng = np.random.default_rng(1)
    beta = np.r_[1.0, 0, 0, 1.0, np.zeros(16)]
    arms = [(1 + arm) * rng.standard_normal((2000, 20)) for arm in range(n_arms)]
    outcomes = [genes @ beta + rng.standard_normal((draws, 2000)) for genes in arms]
    outcomes[-1] += effect * arms[-1][:, 0]
    return Sample(arms, outcomes, np.tile(beta[:3], (draws, 1)), np.ones(draws))


@pytest.mark.parametrize("n_arms", [1, 2])
@pytest.mark.parametrize(
    "method",
    [debiased_moment_test, *(partial(debiased_wald_test, known_noise=k) for k in (True, False))],
)
def test_baselines_are_uniform_and_powerful_where_their_theory_holds(method, n_arms):
    rng = np.random.default_rng(2)
    null = method(easy_sample(n_arms, 0.0, 400), rng)
    assert 0.02 < (null <= 0.05).mean() < 0.085
    assert null.mean() == pytest.approx(0.5, abs=0.05)
    assert method(easy_sample(n_arms, 0.4, 5), rng).max() < 1e-4
