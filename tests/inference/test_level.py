"""Seeded simulations of size and power. Each safeguard has a case that fails without it."""

import numpy as np
import pytest

from genemoment.inference import adjusted, background, spectrum, studentising, uneven
from genemoment.inference.linalg import project_out
from genemoment.inference.marginal import marginal_p
from genemoment.inference.outcomes import Risk, Survival, YesNo
from genemoment.study.designs import expression


def rate(p_values, level=0.05):
    return np.mean(np.asarray(p_values) <= level)


def simulate(engine, rng, draw, repeats):
    """`draw` gives a matrix whose first 8 genes are the group, and a signal."""
    found = []
    for _ in range(repeats):
        X, signal = draw(rng)
        outcomes = signal + rng.standard_normal((8, len(X)))
        found.append(engine(X).fit(range(8)).p_values(outcomes)[:, 0])
    return found


def weak_factor(rng):
    """The group carries much of it, every other gene a little, and the outcome sums those."""
    loadings = np.where(np.arange(1500) < 8, 1.0, 0.35)
    X = rng.standard_normal((100, 1500)) + loadings * rng.standard_normal((100, 1))
    return X, 4 * X[:, 8:].mean(axis=1)


def small_modules(rng):
    X = np.repeat(rng.standard_normal((120, 20)), 40, axis=1) + 1.3 * rng.standard_normal(
        (120, 800)
    )
    return X, 1.5 * X[:, 8:40].mean(axis=1)


def test_removing_factors_keeps_the_level_under_a_common_factor(engine, rng, monkeypatch):
    assert 0.025 < rate(simulate(engine, rng, weak_factor, 70)) < 0.075
    monkeypatch.setattr(spectrum, "EDGE_MULTIPLE", 1e9)
    monkeypatch.setattr(background, "STEPS", background.STEPS[:0])
    assert rate(simulate(engine, rng, weak_factor, 70)) > 0.1


def test_the_level_holds_inside_a_module(engine, rng, monkeypatch):
    assert rate(simulate(engine, rng, small_modules, 60)) < 0.075
    monkeypatch.setattr(adjusted, "MODULE_CORRELATION", 100.0)
    assert rate(simulate(engine, rng, small_modules, 60)) > 0.1


def test_scores_keep_unit_variance_when_only_some_of_many_equal_effects_are_selected(engine, rng):
    """Next to no noise, so that the weights are steep."""
    squares = []
    for _ in range(60):
        X = expression("toeplitz", rng)
        y = 0.3 * X[:, 40:120].sum(axis=1) + 0.3 * rng.standard_normal(len(X))
        squares.append(engine(X).fit(range(30)).test(y).z ** 2)
    assert 0.75 < np.mean(squares) < 1.05


def test_a_strong_shared_effect_and_unequal_noise_are_no_difference(engine, rng):
    first, found = np.arange(160) < 110, []
    for _ in range(60):
        X = rng.standard_normal((160, 200)) + rng.standard_normal((160, 1))
        noise = rng.standard_t(3, (10, 160)) * np.where(first, 0.5, 1.5)
        outcomes = X[:, :8] @ rng.standard_normal(8) + noise
        found.append(engine(X, in_first_arm=first).fit(range(8)).p_values(outcomes)[:, 0])
    assert 0.02 < rate(found) < 0.075


def test_outliers_in_genes_and_outcome_do_not_inflate_the_tail(engine, rng, monkeypatch):
    cases = [
        (engine(rng.standard_t(2, (70, 100))).fit(range(8)), rng.standard_t(2, (80, 70)))
        for _ in range(15)
    ]

    def tail():
        return rate([fit.p_values(outcomes)[:, 0] for fit, outcomes in cases], 0.005)

    assert tail() < 0.01
    monkeypatch.setattr(studentising, "capped", lambda residual: residual)
    monkeypatch.setattr(studentising, "inflation", lambda products: 1.0)
    assert tail() > 0.012


def test_noise_that_grows_with_a_member_is_no_effect(engine, rng, monkeypatch):
    cases = []
    for _ in range(30):
        X = rng.standard_normal((200, 100))
        cases.append((engine(X).fit(range(3)), np.abs(X[:, 0]) * rng.standard_normal((20, 200))))

    def size():
        return rate([fit.p_values(outcomes)[:, 0] for fit, outcomes in cases])

    assert size() < 0.075
    monkeypatch.setattr(uneven, "_FIRST_SIGN", np.inf)
    assert size() > 0.1


def test_equal_odds_and_hazard_ratios_are_no_difference_at_unequal_rates(engine, rng):
    """On the linear scale they do differ, and nearly always, so few draws show it."""
    first, found, linear = np.arange(400) < 200, [], []
    for _ in range(25):
        X = rng.standard_normal((400, 60)) + 0.5 * rng.standard_normal((400, 1))
        fit, signal = engine(X, in_first_arm=first).fit(range(4)), 1.3 * X[:, 0] - 2.8 * first
        for _ in range(8):
            y = (signal + rng.logistic(size=400) > 0).astype(float)
            times, ends = rng.exponential(np.exp(-signal)), rng.uniform(0, 4, 400)
            kinds = [YesNo(y), Survival(np.minimum(times, ends), times <= ends)]
            found.append(fit.p_values(kinds)[:, 0] <= 0.05)
        linear.append(fit.p_values([Risk(y)])[0, 0])
    odds, hazards = np.mean(found, axis=0)
    assert odds < 0.08 and hazards < 0.08 and rate(linear) > 0.3


def test_a_level_for_each_subject_is_no_effect(engine, rng):
    """With the subjects ignored, over a third are rejected, so few draws show it."""
    subjects, within, ignored = np.arange(150) // 3, [], []
    for repeat in range(30):
        X = rng.standard_normal((150, 100)) + 2 * rng.standard_normal((50, 100))[subjects]
        outcomes = rng.standard_normal((10, 150)) + 2 * rng.standard_normal((10, 50))[:, subjects]
        within.append(engine(X, subjects=subjects).fit(range(5)).p_values(outcomes)[:, 0])
        if repeat < 8:
            ignored.append(engine(X).fit(range(5)).p_values(outcomes)[:, 0])
    assert rate(within) < 0.08 < rate(ignored)


@pytest.mark.parametrize(("effects", "better"), [([0.42] + [0] * 29, 1), ([0.12, -0.12] * 15, 2)])
def test_the_maximum_finds_one_gene_and_the_sum_finds_many(engine, rng, effects, better):
    X = rng.standard_normal((150, 300)) + rng.standard_normal((150, 1))
    outcomes = X[:, :30] @ effects + rng.standard_normal((100, 150))
    power = (engine(X).fit(range(30)).p_values(outcomes) <= 0.05).mean(axis=0)
    assert power[better] > power[3 - better] + 0.1 and power[0] > 0.6


@pytest.mark.parametrize("n_arms", [1, 2])
@pytest.mark.parametrize("noise", ["normal", "t3"])
def test_the_marginal_test_holds_its_level_on_correlated_genes(engine, rng, n_arms, noise):
    X = rng.standard_normal((120, 15)) + 2 * rng.standard_normal((120, 1))
    age, first = rng.standard_normal((120, 1)) + X[:, :1], np.arange(120) < 80
    arms = engine(X, covariates=age, in_first_arm=first if n_arms == 2 else None).samples.arms
    errors = rng.standard_t(3 if noise == "t3" else 1e6, (1000, 120))
    if n_arms == 2:
        errors = errors * np.where(first, 1, 2) + X[:, :3].sum(axis=1)

    def p(y):
        return marginal_p(
            arms, np.arange(15), [project_out(y[arm.members], arm.nuisance) for arm in arms]
        )

    assert 0.03 < rate([p(age[:, 0] + error) for error in errors]) < 0.07
    assert p(errors[0] + 3 * X[:, 5] * first) < 1e-3
