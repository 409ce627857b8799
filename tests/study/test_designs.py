import numpy as np
import pytest
from scipy import linalg, stats

from genemoment.study.designs import OutcomeLaw, Repetition, coefficients, expression


@pytest.mark.parametrize(
    ("design", "first_row"),
    [("toeplitz", 0.4 ** np.arange(5)), ("identity", np.eye(5)[0]), ("equal", [1, *[0.4] * 4])],
)
def test_genes_have_the_stated_covariance(design, first_row):
    rng = np.random.default_rng(0)
    genes = np.vstack([expression(design, rng)[:, :5] for _ in range(100)])
    assert np.cov(genes.T) == pytest.approx(linalg.toeplitz(first_row), abs=0.04)


@pytest.mark.parametrize(("errors", "law"), [("normal", stats.norm()), ("t3", stats.t(3))])
def test_outcomes_are_signal_plus_the_stated_noise(errors, law):
    samples = [
        Repetition(0, "one-sample", "equal", number).sample([OutcomeLaw(errors, 4)], 3)
        for number in range(40)
    ]
    assert (samples[0].nulls == 1.5).all()
    noise = [sample.under_null() - 1.5 * sample.arms[0][:, 3] for sample in samples]
    assert stats.kstest(np.ravel(noise), law.cdf).pvalue > 0.001


def test_the_second_arm_has_twice_the_variance_and_carries_the_effect():
    cells = [OutcomeLaw("normal", 500), OutcomeLaw("normal", 500, 0.5)]
    sample = Repetition(0, "two-sample", "identity", 0).sample(cells, 3)
    assert [arm.var() for arm in sample.arms] == pytest.approx([1, 2], rel=0.02)
    assert (sample.outcomes[0][0] == sample.outcomes[0][1]).all()
    assert np.diff(sample.outcomes[1], axis=0)[0] == pytest.approx(0.5 * sample.arms[1][:, 0])
    noise = sample.outcomes[1][0] - sample.arms[1] @ coefficients(500)
    assert noise.std() == pytest.approx(1, rel=0.2)


def test_a_cell_does_not_depend_on_the_other_cells():
    repetition = Repetition(0, "one-sample", "toeplitz", 7)
    alone = repetition.sample([OutcomeLaw("t3", 5)], 3)
    among = repetition.sample([OutcomeLaw("normal", 3), OutcomeLaw("t3", 5)], 20)
    assert among.outcomes[0][1] == pytest.approx(alone.outcomes[0][0])
