import numpy as np
import pytest
from scipy import stats

from genemoment.errors import InputError
from genemoment.inference.replicability import combined_p, replicability_p

NAN = np.nan


def null_p_values(analyses):
    rng = np.random.default_rng(0)
    p = rng.random((100_000, analyses))
    p[:, 2:][rng.random((len(p), analyses - 2)) < 0.3] = NAN
    return p


def assert_exact_level(p):
    for level in (0.05, 0.005):
        assert abs((p <= level).mean() - level) < 4 * np.sqrt(level / len(p))


def test_agrees_with_scipy_on_the_analyses_that_tested_the_group():
    p = [[0.2, NAN, 0.01, 0.04]]
    assert combined_p(p)[0] == pytest.approx(stats.combine_pvalues([0.2, 0.01, 0.04]).pvalue)
    assert replicability_p(p)[0] == pytest.approx(stats.combine_pvalues([0.2, 0.04]).pvalue)
    assert replicability_p(p, at_least=3)[0] == pytest.approx(0.2)


@pytest.mark.parametrize("analyses", [2, 5])
def test_the_combination_holds_its_level(analyses):
    assert_exact_level(combined_p(null_p_values(analyses)))


@pytest.mark.parametrize(("analyses", "at_least"), [(2, 2), (5, 2), (5, 1)])
def test_overwhelming_evidence_in_too_few_analyses_is_not_replication(analyses, at_least):
    p = null_p_values(analyses)
    p[:, : at_least - 1] = 1e-200
    assert_exact_level(replicability_p(p, at_least))


def test_replicability_is_conservative_when_no_analysis_has_an_effect():
    assert (replicability_p(null_p_values(4)) <= 0.05).mean() < 0.02


def test_too_few_analyses_give_nan():
    p = [[NAN, NAN], [0.01, NAN]]
    assert combined_p(p) == pytest.approx([NAN, 0.01], nan_ok=True)
    assert np.isnan(replicability_p(p)).all()
    assert np.isnan(replicability_p([[0.1, 0.1]], at_least=5)).all()


def test_never_zero():
    assert combined_p([[1e-300, 0.0]])[0] > 0
    assert replicability_p([[1e-300, 1e-290]])[0] == pytest.approx(1e-290, rel=1e-9, abs=0)


def test_refuses_what_is_not_a_p_value():
    with pytest.raises(InputError, match=r"1\.5"):
        combined_p([[0.1, 1.5]])
