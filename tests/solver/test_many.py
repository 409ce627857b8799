"""Many targets against one implicit design, as a group's test asks for."""

import tracemalloc

import numpy as np
import pytest
from scipy.linalg import block_diag
from threadpoolctl import threadpool_limits

from genemoment.solver import Block, Predictors, fit_each, fit_many, mds, selector
from genemoment.solver.reference import solve_reference


def two_arms(p=40):
    """An implicit design with factors, left-out genes and extra columns, and the same in full."""
    rng = np.random.default_rng(0)
    genes = [rng.standard_normal((p, n)) for n in (20, 28)]
    factors = [np.linalg.qr(rng.standard_normal((n, 3)))[0] for n in (20, 28)]
    scales = [rng.uniform(0.5, 2, p) * (np.arange(p) > 3) for _ in genes]
    extra = rng.standard_normal((4, 48))
    parts = [(g - g @ f @ f.T).T * s for g, f, s in zip(genes, factors, scales, strict=True)]
    design = Predictors([Block(g) for g in genes], scales, factors, extra)
    return design, np.hstack([block_diag(*parts), extra.T]), rng.standard_normal((12, 48))


def test_the_implicit_design_is_the_matrix_it_stands_for():
    design, W, vectors = two_arms()
    positions = np.array([83, 0, 41, 7, 79, 80])
    np.testing.assert_allclose(design.columns(positions), W.T[positions], atol=1e-12)
    np.testing.assert_allclose(design.correlate(vectors), vectors @ W, atol=1e-12)
    for n_targets in (1, 100):
        rounded = design.rounded(n_targets).columns(positions) * design.typical_length
        np.testing.assert_allclose(rounded, W.T[positions], atol=1e-5)


def test_blocks_side_by_side_share_their_rows():
    genes = np.random.default_rng(0).standard_normal((9, 4))
    blocks, scales = [Block(genes[:3]), Block(genes[3:7])], [np.ones(3), np.ones(4)]
    design = Predictors(blocks, scales, extra=genes[7:], side_by_side=True)
    np.testing.assert_array_equal(design.columns(np.arange(9)), genes)
    np.testing.assert_allclose(design.correlate(genes), genes @ genes.T)


def test_each_target_gets_its_own_penalty_and_the_optimum_of_cvxpy():
    design, W, targets = two_arms()
    penalties = np.linspace(0.3, 1.5, len(targets))
    for fit, v, penalty in zip(
        fit_many(design, targets, penalties), targets, penalties, strict=True
    ):
        reference = solve_reference(W, v, penalty * np.linalg.norm(v), 0.01)
        assert fit.solver == "simplex"
        np.testing.assert_allclose(fit.coef, reference.coef, atol=1e-6)
        np.testing.assert_allclose(fit.residual, v - W @ reference.coef, atol=1e-6)


def test_batches_order_and_earlier_fits_change_no_bit(monkeypatch):
    design, _, targets = two_arms(p=200)
    together = [fit.residual for fit in fit_many(design, targets, 1.0)]
    alone = [fit_many(two_arms(p=200)[0], v[None], 1.0)[0].residual for v in targets]
    monkeypatch.setattr(selector, "_MAX_BATCH", 5)
    backwards = [fit.residual for fit in fit_many(design, targets[::-1], 1.0)][::-1]
    np.testing.assert_array_equal(together, alone)
    np.testing.assert_array_equal(together, backwards)


def test_the_threads_on_offer_change_no_bit():
    rng = np.random.default_rng(0)
    W, v = rng.standard_normal((400, 1500)), rng.standard_normal(400)
    coefs = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            coefs.append(mds(W, v).coef)
    np.testing.assert_array_equal(*coefs)


def test_one_unsolvable_target_leaves_the_others_alone():
    design, W, targets = two_arms()
    targets[1] = W[:, 10]
    fits = fit_many(design, targets[:3], np.array([1.0, 1e-4, 1.0]))
    assert [fit.status for fit in fits] == ["optimal", "infeasible", "optimal"]
    assert fit_many(design, targets[:0], 1.0) == []


def test_a_caller_that_stops_is_spared_the_hard_fits(monkeypatch):
    design, _, targets = two_arms()
    monkeypatch.delattr(selector, "solve_whole")
    fits = fit_each(design, targets[:2], np.array([1.0, 0.0]))
    assert next(fits).status == "optimal"
    with pytest.raises(NameError):
        next(fits)


def test_memory_follows_the_matrix_and_not_the_square_of_the_genes():
    genes = np.random.default_rng(0).standard_normal((30_000, 50))
    design = Predictors([Block(genes[4:])], [np.ones(len(genes) - 4)])
    fit_many(Predictors([Block(genes[4:])], [np.ones(len(genes) - 4)]), genes[:4], 1.6)  # Compiles.
    tracemalloc.start()
    fits = fit_many(design, genes[:4], 1.6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert {fit.status for fit in fits} == {"optimal"}
    assert peak < 1.5 * genes.nbytes
