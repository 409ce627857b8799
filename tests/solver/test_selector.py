"""`mds` against the programme as cvxpy solves it, and against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from genemoment.errors import InputError
from genemoment.solver import fallback, mds, selector
from genemoment.solver.reference import solve_reference

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}

DESIGNS = {
    "independent": lambda rng, W: W,
    "equicorrelated": lambda rng, W: 0.3 * W + rng.standard_normal((len(W), 1)),
    "twins": lambda rng, W: twins(rng, W) * rng.choice([-1, 1], W.shape[1]),
    "near twins": lambda rng, W: twins(rng, W) + 1e-6 * W,
    "sums of genes": lambda rng, W: (twins(rng, W) + twins(rng, W)) / 2,
    "rank three": lambda rng, W: rng.standard_normal((len(W), 3)) @ W[:3],
    "signs": lambda rng, W: np.sign(W),
    "sparse counts": lambda rng, W: rng.poisson(0.4, W.shape).astype(float),
    "zero genes": lambda rng, W: W * (np.arange(W.shape[1]) % 2),
    "unlike scales": lambda rng, W: W * 10 ** rng.uniform(-3, 1, W.shape[1]),
    "not centred": lambda rng, W: W + 3,
}


def twins(rng, W):
    return W[:, rng.integers(0, W.shape[1] // 3 + 1, W.shape[1])]


def problem(n, p, design="independent", seed=0):
    rng = np.random.default_rng(seed)
    W = DESIGNS[design](rng, rng.standard_normal((n, p)))
    return W, W @ rng.standard_normal(p) / np.sqrt(p) + rng.standard_normal(n)


def default_eta(W):
    return 0.5 * np.sqrt(np.log(W.shape[1]) / len(W))


def assert_as_cvxpy(W, v, eta=None, rho0=0.01):
    """The same status and objective, from a point that meets every constraint."""
    fit = mds(W, v, eta, rho0)
    bound = (default_eta(W) if eta is None else eta) * np.sqrt(len(v)) * np.linalg.norm(v)
    reference = solve_reference(W, v, bound, rho0, **TIGHT)
    assert fit.status == reference.status != "failed"
    if fit.status == "optimal":
        residual = v - W @ fit.coef
        assert abs(fit.coef).sum() == pytest.approx(abs(reference.coef).sum(), rel=1e-6)
        np.testing.assert_allclose(fit.residual, residual, atol=1e-9 * np.linalg.norm(v))
        assert abs(W.T @ residual).max() <= bound * fit.rho * (1 + 1e-6) + 1e-9
        assert v @ residual >= rho0 * fit.rho * (v @ v) / 2 * (1 - 1e-6)
        assert rho0 <= fit.rho <= 1
    return fit, reference


def binding_problem():
    """rho0 is just more than the plain selector's solution allows."""
    W, v = problem(30, 80, seed=1)
    plain = mds(W, v, eta=0.08, rho0=0)
    return W, v, 0.08, 2.04 * (v @ plain.residual) / (v @ v)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("n", "p"), [(40, 150), (60, 20)])
def test_the_simplex_reaches_the_optimum_of_cvxpy(design, n, p):
    fit, _ = assert_as_cvxpy(*problem(n, p, design))
    assert (fit.status, fit.solver) == ("optimal", "simplex")
    assert fit.coef.any()


def test_coefficients_equal_those_of_cvxpy_where_the_working_set_must_grow():
    fit, reference = assert_as_cvxpy(*problem(60, 400), eta=0.05)
    np.testing.assert_allclose(fit.coef, reference.coef, atol=1e-6)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    design=st.sampled_from(list(DESIGNS)),
    n=st.integers(3, 25),
    p=st.integers(2, 50),
    seed=st.integers(0, 1000),
    eta=st.sampled_from([None, 0.01, 0.1, 2.0]),
    rho0=st.sampled_from([0.01, 0.5, 1.0]),
    target_is_a_gene=st.booleans(),
)
def test_small_awkward_problems_agree_with_cvxpy(design, n, p, seed, eta, rho0, target_is_a_gene):
    W, v = problem(n, p, design, seed)
    assert_as_cvxpy(W, W[:, -1].copy() if target_is_a_gene else v, eta, rho0)


def test_the_reference_agrees_with_the_programme_written_as_matrices():
    W, v, eta, rho0 = binding_problem()
    bound, gram, pull = eta * np.sqrt(len(v)) * np.linalg.norm(v), W.T @ W, W.T @ v
    of_t = np.vstack([-gram, gram, pull])
    of_rho = np.r_[np.full(2 * len(pull), -bound), rho0 * (v @ v) / 2]
    expected = linprog(
        np.r_[np.ones(2 * len(pull)), 0],
        np.column_stack([of_t, -of_t, of_rho]),
        np.r_[-pull, pull, v @ v],
        bounds=[(0, None)] * (2 * len(pull)) + [(rho0, 1)],
    )
    assert abs(solve_reference(W, v, bound, rho0).coef).sum() == pytest.approx(expected.fun)


def test_orthogonal_genes_are_soft_thresholded():
    W, v = problem(50, 20)
    W = np.linalg.qr(W)[0] * np.sqrt(50)
    pull, bound = W.T @ v, default_eta(W) * np.sqrt(50) * np.linalg.norm(v)
    expected = np.sign(pull) * np.maximum(abs(pull) - bound, 0) / 50
    assert expected.any()
    np.testing.assert_allclose(mds(W, v).coef, expected, atol=1e-12)


def test_a_binding_second_constraint_goes_to_cvxpy():
    W, v, eta, rho0 = binding_problem()
    fit, _ = assert_as_cvxpy(W, v, eta, rho0)
    assert (fit.status, fit.solver) == ("optimal", "cvxpy")
    assert v @ fit.residual == pytest.approx(rho0 * fit.rho * (v @ v) / 2)
    assert abs(fit.coef).sum() > abs(mds(W, v, eta, rho0=0).coef).sum() * (1 + 1e-5)


def test_twins_change_neither_the_objective_nor_the_residual():
    W, v = problem(40, 60)
    once, thrice = mds(W, v, eta=0.1), mds(np.hstack([W, -W, W]), v, eta=0.1)
    assert abs(thrice.coef).sum() == pytest.approx(abs(once.coef).sum(), rel=1e-9)
    np.testing.assert_allclose(thrice.residual, once.residual, atol=1e-9)


@pytest.mark.parametrize("W", [np.empty((6, 0)), np.zeros((6, 4))])
def test_no_genes_leave_the_target_as_it_is(W):
    fit = mds(W, np.arange(6))
    assert fit.status == "optimal"
    np.testing.assert_array_equal(fit.coef, np.zeros(W.shape[1]))
    np.testing.assert_allclose(fit.residual, np.arange(6))


def test_a_zero_target_has_zero_coefficients():
    fit = mds(problem(10, 30)[0], np.zeros(10))
    assert fit.status == "optimal"
    assert not fit.coef.any() and not fit.residual.any()


def test_a_zero_bound_is_least_squares():
    W, v = problem(30, 5)
    np.testing.assert_allclose(mds(W, v, eta=0).coef, np.linalg.lstsq(W, v)[0], atol=1e-7)


@pytest.mark.parametrize(
    ("scale", "eta", "rho0"), [(1, 0.0, 0.01), (1, 0.02, 1), (300, None, 0.01)]
)
def test_an_infeasible_programme_says_so_and_gives_no_numbers(scale, eta, rho0):
    W, v = problem(20, 60)
    fit, _ = assert_as_cvxpy(scale * W, v, eta, rho0)
    assert fit.status == "infeasible"
    assert np.isnan([*fit.coef, *fit.residual, fit.rho]).all()


def test_unscaled_counts_are_proved_infeasible_without_the_slow_solvers(monkeypatch):
    monkeypatch.delattr(selector, "solve_whole")
    W, v = problem(100, 3000)
    assert mds(np.exp(W + np.linspace(0, 10, 3000)), v).status == "infeasible"


def test_genes_of_very_unlike_scales_stay_with_the_simplex():
    rng = np.random.default_rng(0)
    W = np.exp(rng.standard_normal((40, 300)) + rng.normal(1, 2, 300))
    fit, _ = assert_as_cvxpy(W, rng.standard_normal(40), eta=0.1, rho0=0)
    assert fit.solver == "simplex"


@pytest.mark.parametrize("of_v", [1e-200, 1e-8, 1e90])
@pytest.mark.parametrize("of_W", [1e-60, 1e-3, 1e60])
def test_the_solution_scales_with_the_data(of_W, of_v):
    W, v = problem(30, 80)
    fit = mds(of_W * W, of_v * v, eta=of_W * default_eta(W))
    np.testing.assert_allclose(fit.coef * of_W / of_v, mds(W, v).coef, atol=1e-10)


def test_a_fit_without_a_certificate_goes_to_cvxpy(monkeypatch):
    monkeypatch.setattr("genemoment.solver.working_set.is_optimal", lambda *_: False)
    fit, _ = assert_as_cvxpy(*problem(20, 200))
    assert (fit.status, fit.solver) == ("optimal", "cvxpy")


@pytest.mark.parametrize("work", [0, 500_000])
def test_a_fallback_that_runs_out_of_work_fails_openly(monkeypatch, work):
    monkeypatch.setattr(fallback, "WORK", work)
    fit = mds(*binding_problem())
    assert fit.status == "failed"
    assert np.isnan(fit.coef).all()


def test_layout_and_type_change_no_digit_and_the_arrays_stay_untouched():
    W, v = (np.round(10 * array) for array in problem(20, 50))
    expected = mds(W, v, eta=2).coef
    frozen = np.asfortranarray(W)
    frozen.flags.writeable = False
    for form in (frozen, W.astype(int), W.astype(np.float32), W.tolist()):
        np.testing.assert_array_equal(mds(form, v[:, None], eta=2).coef, expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"W": [[1.0, np.nan], [2, 3]]}, r"W\[0, 1\] is nan"),
        ({"v": [1.0, np.inf]}, r"v\[1\] is inf"),
        ({"v": [1.0, 1e200]}, r"v\[1\] is 1e\+200"),
        ({"v": ["a", "b"]}, "real numbers"),
        ({"v": [1j, 2]}, "real numbers"),
        ({"v": np.ma.array([1.0, 2], mask=[0, 1])}, "masked"),
        ({"v": [1.0, 2, 3]}, "2 rows and v has 3"),
        ({"W": [1.0, 2]}, "samples by genes"),
        ({"eta": -1}, "eta is -1"),
        ({"rho0": 2}, "rho0 is 2"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(InputError, match=message):
        mds(**{"W": np.eye(2), "v": np.ones(2), **change})
