"""Products estimated in integers, and the exact ones that they lead to."""

import numpy as np
import pytest

from genemoment.solver import Block, Predictors
from genemoment.solver.products import relative_error


def design_and_matrix(rng):
    genes, extra = rng.standard_normal((3001, 41)), rng.standard_normal((3, 41))
    factors, scales = np.linalg.qr(rng.standard_normal((41, 3)))[0], rng.uniform(0, 2, 3001)
    W = np.vstack([(genes - genes @ factors @ factors.T) * scales[:, None], extra]).T
    return Predictors([Block(genes)], [scales], [factors], extra), W


@pytest.mark.parametrize(("n", "p", "count"), [(1, 1, 1), (7, 15, 3), (64, 33, 5), (3001, 17, 9)])
def test_estimates_keep_their_bound_at_any_shape_and_scale(n, p, count):
    rng = np.random.default_rng(0)
    genes = rng.standard_t(2, (p, n)) * 10.0 ** rng.integers(-9, 9, (p, 1))
    genes[1:2] = 0.0
    vectors = np.vstack([rng.standard_normal((count, n)), -genes[0], np.eye(1, n), np.zeros(n)])
    allowed = relative_error(n) * np.outer(*(np.linalg.norm(x, axis=1) for x in (vectors, genes)))
    assert (abs(Block(genes).estimate(vectors) - vectors @ genes.T) <= allowed).all()


def test_the_bound_is_nearly_met_where_every_entry_rounds_the_same_way():
    n = min(range(900, 1100), key=lambda n: abs(32767 / n**0.5 % 1 - 0.5))
    ones = np.ones((1, n))
    assert 0.9 < abs(Block(ones).estimate(ones)[0, 0] / n - 1) / relative_error(n) <= 1


def test_no_product_is_missed_however_narrowly_it_reaches_the_floor():
    rng = np.random.default_rng(0)
    design, W = design_and_matrix(rng)
    for vector in rng.standard_normal((20, 41)):
        floor = np.sort(abs(vector @ W))[-30] * (1 - 1e-12)
        positions, values = design.near(vector[None], floor)[0]
        assert set(np.flatnonzero(abs(vector @ W) >= floor)) <= set(positions)
        assert len(positions) < 36
        np.testing.assert_allclose(values, vector @ W[:, positions], rtol=1e-12)


def test_the_largest_product_is_found_among_near_ties():
    rng = np.random.default_rng(0)
    genes = rng.standard_normal(50) + 1e-5 * rng.standard_normal((200, 50))
    vectors = rng.standard_normal((10, 50))
    found = Predictors([Block(genes)], [np.ones(200)]).near(vectors, np.inf)
    best = [positions[abs(values).argmax()] for positions, values in found]
    assert best == abs(vectors @ genes.T).argmax(axis=1).tolist()


def test_the_largest_of_chosen_products_is_exact():
    rng = np.random.default_rng(0)
    design, W = design_and_matrix(rng)
    vectors, chosen = rng.standard_normal((3, 41)), [[5, 3003], [], [3001, 0, 3000]]
    expected = [abs(v @ W[:, own]).max(initial=0) for v, own in zip(vectors, chosen, strict=True)]
    found = design.largest(vectors, [np.array(own, np.intp) for own in chosen])
    np.testing.assert_allclose(found, expected, rtol=1e-12)
