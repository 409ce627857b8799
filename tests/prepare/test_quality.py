"""The samples' flags, and the batches and measures that go with the question."""

import numpy as np
import pytest
from in_process import noise, run, shifted

from genemoment.errors import InputError

LEVELS = {"y": np.tile([0, 1], 15)}


def counts(depths=1, seed=0):
    means = 2 ** noise(30, seed) * np.reshape(depths, (-1, 1))
    means["G199"] /= 1000
    return means * 0 + np.random.default_rng(seed).poisson(means)


def looked_at(folder, X, sheet=LEVELS, **asked):
    results = run(folder, X, sheet, **{"condition": "y"} | asked)
    assert len(results.summaries[0].sample_ids) == len(X) == len(results.sample_quality)
    flags = results.sample_quality.set_index("sample")["flags"]
    return flags[flags != ""].to_dict(), results.summaries[0].recorded("warnings")


@pytest.mark.parametrize("X", [noise(30), counts(np.linspace(1, 3, 30))], ids=["logs", "counts"])
def test_clean_samples_have_no_flag_and_no_warning(tmp_path, X):
    assert looked_at(tmp_path, X) == ({}, [])


def test_a_failed_library_is_named_once_and_kept(tmp_path):
    flags, (warning,) = looked_at(tmp_path, counts(np.where(np.arange(30) == 4, 0.01, 1)))
    assert list(flags) == ["S4"] and "few_reads" in flags["S4"]
    assert warning.startswith("1 sample ('S4') has few reads")


def test_an_outlier_is_flagged_and_a_noisier_class_is_not(tmp_path):
    X = noise(30)
    X.iloc[:10] += noise(10, 1) - noise(10, 1).mean()
    X.iloc[:10] += noise(10, 2) - noise(10, 2).mean()
    assert looked_at(tmp_path / "class", X)[0] == {}
    X.iloc[20] += 3 * np.random.default_rng(0).normal(size=200)
    assert looked_at(tmp_path, X)[0] == {"S20": "outlier"}


def test_copies_are_named_as_pairs_unless_they_are_of_one_subject(tmp_path):
    X = noise(30)
    X.iloc[2] = X.iloc[0] + 0.01 * np.random.default_rng(0).normal(size=200)
    flags, (warning,) = looked_at(tmp_path, X)
    assert flags == {"S0": "copy", "S2": "copy"} and "('S0' and 'S2')" in warning
    sheet = LEVELS | {"who": [0, 1, 0, *range(3, 30)]}
    assert (
        run(tmp_path, X, sheet, condition="y", subject="who").summaries[0].recorded("warnings")
        == []
    )


def test_a_block_of_zeros_may_mean_not_measured(tmp_path):
    X = noise(30)
    X.iloc[:5, 100:160] = 0
    flags, warnings = looked_at(tmp_path, X)
    assert [name for name in flags if "zero_block" in flags[name]] == [f"S{at}" for at in range(5)]
    assert any("If 0 means not measured" in warning for warning in warnings)


def test_depth_that_goes_with_the_condition_is_warned_of_and_can_be_adjusted_for(tmp_path):
    depths = np.exp(1.2 * LEVELS["y"] + 0.4 * np.random.default_rng(0).normal(size=30))
    _, (warning,) = looked_at(tmp_path, counts(depths))
    assert warning.startswith("The technical measure 'depth' goes with the condition 'y'")
    assert looked_at(tmp_path, counts(depths), covariates=["depth"])[1] == []


def test_a_batch_that_coincides_cannot_be_told_apart_with_or_without_adjusting(tmp_path):
    X, sheet = shifted(noise(30), "set0", LEVELS["y"]), LEVELS | {"batch": ["May", "June"] * 15}
    results = run(tmp_path, X, sheet, outcome="y")
    assert "cannot be told apart by any analysis" in results.summaries[0].recorded("warnings")[0]
    assert results.findings["explained_by"].tolist() == ["batch"]
    with pytest.raises(InputError, match="cannot be told apart by any analysis"):
        run(tmp_path, X, sheet, outcome="y", covariates=["batch"])


def test_a_batch_that_goes_with_the_arm_is_warned_of(tmp_path):
    sheet = LEVELS | {"arm": np.repeat(["a", "b"], 15), "plate": np.repeat([1, 2], [13, 17])}
    _, (warning,) = looked_at(tmp_path, noise(30), sheet, arm="arm")
    assert "'plate' goes with the arm 'arm'" in warning and "--categorical" in warning


def test_the_components_are_linked_to_a_batch_before_it_is_removed(tmp_path):
    batch = np.arange(30) // 10
    X = noise(30) + np.random.default_rng(0).normal(size=(3, 200))[batch]
    sheet = LEVELS | {"batch": np.array(list("ABC"))[batch]}
    links = run(tmp_path, X, sheet, condition="y", covariates=["batch"]).summaries[0].links
    assert min(links["batch"][:2]) > 0.9


def test_a_name_that_a_spreadsheet_would_run_is_warned_of(tmp_path):
    _, (warning,) = looked_at(tmp_path, noise(30).rename(columns={"G90": "=1+1", "G91": "-5"}))
    assert warning.startswith("A spreadsheet would run 1 name ('=1+1')")
