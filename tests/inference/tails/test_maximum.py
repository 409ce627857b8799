import numpy as np
import pytest
from scipy import special, stats

from genemoment.inference.tails import SMALLEST_P, max_tail, step_down


def stream(seed=0):
    return np.random.default_rng(seed)


def equicorrelated(k, rho):
    return np.full((k, k), rho) + (1 - rho) * np.eye(k)


def equicorrelated_tail(k, rho, threshold):
    """Given their common factor the scores are independent; integrate over it."""
    factor, width = np.linspace(-45, 45, 9_001, retstep=True)
    mean, deviation = np.sqrt(rho) * factor, np.sqrt(1 - rho)
    one = sum(special.ndtr((sign * mean - threshold) / deviation) for sign in (1, -1))
    any_of_them = -np.expm1(k * np.log1p(-np.minimum(one, 1 - 1e-16)))
    return np.sum(any_of_them * stats.norm.pdf(factor)) * width


def loadings(k, rank, seed=3):
    rows = stream(seed).standard_normal((k, rank))
    rows[: k // 2, 0] += 2 * np.sqrt(rank)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def brute_force(rows, d, count=200_000):
    rng = stream(9)
    normals = rng.standard_normal((count, rows.shape[1]))
    if d is not None:
        rest = 2 * rng.standard_gamma((d - rows.shape[1]) / 2, count)
        normals *= np.sqrt(d / (np.square(normals).sum(axis=1) + rest))[:, None]
    return np.abs(normals @ rows.T)


@pytest.mark.parametrize("k", [2, 20, 500])
@pytest.mark.parametrize("rho", [0.0, 0.5, 0.95])
def test_equicorrelated_scores_at_every_depth(k, rho):
    for threshold in (0.5, 2.0, 3.0, 4.0, 8.0, 20.0, 37.0):
        tail = max_tail(equicorrelated(k, rho), threshold, None, stream())
        exact = equicorrelated_tail(k, rho, threshold)
        assert tail.p == pytest.approx(exact, rel=4 * tail.relative_error, abs=0)
        assert tail.relative_error <= ((0.01 if k < 500 else 0.02) if exact < 0.06 else 0.03)


def test_the_reported_error_is_the_real_one():
    exact = equicorrelated_tail(30, 0.7, 3.0)
    tails = np.array([max_tail(equicorrelated(30, 0.7), 3.0, None, stream(s)) for s in range(200)])
    errors = tails[:, 0] / exact - 1
    assert abs(errors.mean()) < 0.003
    assert errors.std() == pytest.approx(tails[:, 1].mean(), rel=0.2)


@pytest.mark.parametrize(("d", "share"), [(4.5, 0.9), (50, 0.6), (500, 0.93)])
def test_orthogonal_scores_on_a_sphere_cannot_both_be_large(d, share):
    one = stats.beta.sf(share, 0.5, (d - 1) / 2)
    for k in (1, 4):
        p = max_tail(np.eye(k), np.sqrt(d * share), d, stream()).p
        assert p == pytest.approx(k * one, rel=1e-9, abs=0)


@pytest.mark.parametrize(("k", "rank", "d"), [(8, 8, None), (8, 8, 9.5), (30, 6, 6), (30, 6, 40)])
@pytest.mark.parametrize("spread", [0.0, 0.3])
def test_agrees_with_brute_force(k, rank, d, spread):
    rows = loadings(k, rank) * np.exp(spread * stream(1).standard_normal((k, 1)))
    maxima = brute_force(rows, d).max(axis=1)
    for p in (0.9, 0.4, 0.05, 0.01):
        tail = max_tail(rows @ rows.T, np.quantile(maxima, 1 - p), d, stream())
        error = np.hypot(tail.relative_error, np.sqrt((1 - p) / p / len(maxima)))
        assert tail.p == pytest.approx(p, rel=4 * error)


def test_twins_and_constant_scores_add_nothing():
    cov = np.pad(np.full((3, 3), 4.0), (0, 1))
    assert max_tail(cov, 10.0, None, stream()).p == pytest.approx(2 * stats.norm.sf(5), 1e-9, 0)
    assert max_tail(np.zeros((2, 2)), 0.0, None, stream()).p == 1


@pytest.mark.parametrize("cov", [[[1, np.nan], [np.nan, 1]], [[1, 1.1], [1.1, 1]]])
def test_refuses_what_is_no_covariance(cov):
    with pytest.raises(ValueError, match="covariance"):
        max_tail(cov, 1.0, None, stream())


@pytest.mark.parametrize("d", [None, 50])
def test_never_zero(d):
    assert max_tail(np.eye(3), 1e3, d, stream()).p == SMALLEST_P


def test_a_rank_above_the_dimension_keeps_the_margins():
    cov, threshold = equicorrelated(40, 0.9999), 2.0
    one = stats.beta.sf(threshold**2 / 6, 0.5, 2.5)
    assert one <= max_tail(cov, threshold, 6, stream()).p < 1.1 * one
    adjusted = step_down(cov, np.full(40, 1.2), 6, stream())[1]
    assert adjusted == pytest.approx(stats.beta.sf(1.2**2 / 6, 0.5, 2.5), rel=0.15)


@pytest.mark.parametrize("cov", [np.eye(12), loadings(12, 5) @ loadings(12, 5).T])
def test_rounding_in_the_covariance_changes_only_rounding(cov):
    z = np.linspace(-1, 3, 12)
    noise = 1e-15 * stream(4).standard_normal(cov.shape)
    expected = step_down(cov, z, 30, stream())[1]
    assert step_down(cov + noise + noise.T, -z, 30, stream())[1] == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("d", [None, 25])
def test_step_down_agrees_with_brute_force(d):
    rows = loadings(8, 8)
    z = np.array([0.3, -2.9, 1.0, 2.6, -2.2, 0.0, 1.7, 2.4])
    draws, order = brute_force(rows, d), np.argsort(-np.abs(z))
    steps = [(draws[:, order[i:]].max(axis=1) >= abs(z[order[i]])).mean() for i in range(8)]
    first, adjusted = step_down(rows @ rows.T, z, d, stream())
    assert adjusted[order] == pytest.approx(np.maximum.accumulate(steps), rel=0.12)
    assert adjusted.min() == first.p
    assert first == max_tail(rows @ rows.T, 2.9, d, stream())


def test_step_down_is_holm_in_the_far_tail_of_independent_scores():
    z = np.array([10.0, -30.0, 20.0])
    adjusted = step_down(np.eye(3), z, None, stream())[1]
    assert adjusted == pytest.approx([1, 3, 2] * (2 * stats.norm.sf(np.abs(z))), 1e-9, 0)
