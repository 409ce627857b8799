import numpy as np
import pytest
from scipy import stats

from genemoment.inference.tails import SMALLEST_P, Tail, cauchy_combination


def combine(*p):
    return cauchy_combination([Tail(value, 0.0) for value in p]).p


def test_follows_the_definition():
    assert combine(0.01, 0.6) == pytest.approx(
        stats.cauchy.sf(stats.cauchy.isf([0.01, 0.6]).mean())
    )


@pytest.mark.parametrize("p", [1.0, 0.995, 0.5, 1e-300, SMALLEST_P])
def test_equal_p_values_are_unchanged(p):
    assert combine(p, p) == pytest.approx(p, rel=1e-12, abs=0)


@pytest.mark.parametrize("p", [1e-6, 1e-300])
def test_a_p_value_of_one_only_doubles_a_small_one(p):
    assert combine(p, 1.0) == pytest.approx(2 * p, rel=1e-3, abs=0)


@pytest.mark.parametrize("p", [0.3, 1e-3, 1e-300])
def test_the_error_is_carried_through(p):
    slope = np.log(combine(p * 1.0001, 2 * p) / combine(p, 2 * p)) / np.log(1.0001)
    combined = cauchy_combination([Tail(p, 0.01), Tail(2 * p, 0.0)])
    assert combined.relative_error == pytest.approx(0.01 * slope, rel=1e-3)
