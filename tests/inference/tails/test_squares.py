import numpy as np
import pytest
from scipy import special, stats

from genemoment.inference.tails import SMALLEST_P, sum_tail

DEPTHS = [0.999, 0.5, 0.05, 1e-4, 1e-12, 1e-100, 1e-300]


@pytest.mark.parametrize("k", [1, 2, 3, 20, 500, 5000])
def test_equal_weights_give_chi_square(k):
    for p in DEPTHS:
        tail = sum_tail(np.full(k, 2.5), 2.5 * stats.chi2.isf(p, k), None)
        assert tail.p == pytest.approx(p, rel=1e-5, abs=0)
        assert tail.relative_error == 0


@pytest.mark.parametrize(
    ("k", "d"), [(1, 1.5), (1, 3), (1, 500), (3, 40.5), (60, 61), (499, 500), (4, 20_000)]
)
def test_equal_weights_on_the_sphere_give_beta(k, d):
    for p in DEPTHS:
        share = special.betainccinv(k / 2, (d - k) / 2, p)
        if share < 1 - 1e-9:
            assert sum_tail(np.ones(k), d * share, d).p == pytest.approx(p, rel=1e-5, abs=0)


@pytest.mark.parametrize("threshold", [0.1, 5, 50, 1000, 6000])
def test_paired_weights_give_a_mixture_of_exponentials(threshold):
    weights = np.array([5.0, 1.0, 0.3, 0.001])
    exact = sum(
        np.exp(-threshold / (2 * w)) * np.prod([w / (w - v) for v in weights if v != w])
        for w in weights
    )
    assert sum_tail(np.repeat(weights, 2), threshold, None).p == pytest.approx(exact, 1e-5, 0)


@pytest.mark.parametrize("d", [None, 12, 30.5])
def test_agrees_with_brute_force(d):
    rng = np.random.default_rng(0)
    weights = rng.exponential(size=12) ** 2
    squares = rng.standard_normal((200_000, 12)) ** 2
    sums = squares @ weights
    if d is not None:
        sums *= d / (squares.sum(axis=1) + 2 * rng.standard_gamma((d - 12) / 2, len(sums)))
    for p in (0.9, 0.3, 0.05, 0.005):
        found = sum_tail(weights, np.quantile(sums, 1 - p), d).p
        assert abs(found - p) < 4 * np.sqrt(p * (1 - p) / len(sums))


def test_falls_with_the_threshold_for_wild_spectra():
    rng = np.random.default_rng(1)
    for _ in range(150):
        k = int(rng.integers(1, 80))
        weights = np.exp(rng.uniform(0, 6) * rng.standard_normal(k))
        d = rng.choice([None, max(k / 2, 1.2), k + 0.01, k + 1, 10 * k])
        p = np.array([sum_tail(weights, t, d).p for t in weights.sum() * np.logspace(-8, 4, 30)])
        assert p[0] > 0.99
        assert p[-1] >= SMALLEST_P
        assert (p[1:] <= p[:-1] * (1 + 1e-5)).all()


def test_a_constant_sum_is_no_evidence():
    assert sum_tail(np.ones(10), 10 * (1 + 1e-13), 10).p == 1
    assert sum_tail(np.zeros(3), 0.0, None).p == 1


def test_never_zero():
    assert sum_tail(np.ones(3), 1e30, None).p == SMALLEST_P
    assert sum_tail(np.ones(3), 51.0, 50).p == SMALLEST_P


def test_refuses_nan():
    with pytest.raises(ValueError, match="threshold"):
        sum_tail(np.ones(3), np.nan, None)
