"""Conditions, contrasts and splits, from files to what the terminal says."""

import numpy as np
import pandas as pd
import pytest
from in_process import SETS, cohort_files, noise, run, shifted, told
from scipy import stats

from genemoment.api.merging import merge_folders
from genemoment.errors import InputError
from genemoment.inputs.settings import CohortSettings
from genemoment.pipeline.batch import Batch
from genemoment.pipeline.calibrating import calibrate_shard
from genemoment.prepare.cohort import prepare_cohort
from genemoment.wording.omissions import analysis_warnings

DRUG = {"drug": ["control", "aspirin"] * 3}


def test_three_against_three_is_told_as_a_change_without_the_conditional_test(tmp_path):
    results = run(
        tmp_path, shifted(noise(6), "set0", [0, 3] * 3), DRUG, condition="drug", only=None
    )
    lines = told(results)
    assert "set0: higher in aspirin than in control; log fold change" in lines
    assert lines.count("conditional test") == 1 and "at least 11 more" in lines
    assert "twin" not in lines and "Given all other" not in lines
    assert results.groups["p_value"].isna().all() and (results.groups["status"] == "ok").all()
    changed = results.gene_changes.query("q_value < 0.01")
    assert set(changed["gene"]) == set(SETS["set0"]) and (changed["effect_low"] > 1).all()


def test_an_outcome_of_two_levels_has_the_p_values_of_the_condition(tmp_path):
    X, sheet = shifted(noise(6), "set0", [0, 3] * 3), {"drug": [0, 1] * 3}
    change, odds = (
        run(tmp_path / r, X, sheet, **{r: "drug"}).groups for r in ("condition", "outcome")
    )
    assert odds["p_enriched"][0] == change["p_enriched"][0] < 1e-3


def test_with_enough_samples_a_condition_has_the_conditional_test(tmp_path):
    X = noise(60)
    X["G3"] += np.tile([0, 1.5], 30)
    results = run(tmp_path, X, {"drug": [0, 1] * 30}, condition="drug", only=None)
    assert results.findings[["kind", "name", "direction"]].values.tolist() == [["gene", "G3", "up"]]


def test_an_outcome_that_looks_assigned_names_the_condition(tmp_path):
    sheet = {"day": [0, 3, 7] * 6, "who": np.arange(18) // 3}
    (warning,) = analysis_warnings(
        run(tmp_path, noise(18), sheet, outcome="day", subject="who").analyses["a"]
    )
    assert (
        warning.startswith("6 of the 6 subjects have the same values") and "--condition" in warning
    )


def test_each_level_and_each_arm_is_an_analysis_of_its_own(tmp_path):
    sheet = {"time": ["24h", "0h", "2h"] * 9, "line": np.repeat(["x", "y", "wt"], 9)}
    asked = {"condition": "time", "arm": "line", "arms": ["x", "y", "wt"]}
    X = shifted(noise(27), "set0", 3 * (np.array(sheet["time"]) == "24h") * (sheet["line"] == "y"))
    results = run(tmp_path, X, sheet, **asked)
    names = [f"a_{time}_vs_0h_{arm}_vs_wt" for time in ("2h", "24h") for arm in "xy"]
    assert list(results.analyses) == names
    assert results.findings["analysis"].tolist() == names[-1:]
    assert "corrected for multiple testing separately" in told(results)


def test_genes_that_stand_out_on_too_few_samples_are_a_lead_and_no_finding(tmp_path):
    results = run(tmp_path, shifted(noise(6), "set0", [0, 0.5, 0, 3, 0, 2]), DRUG, condition="drug")
    assert results.findings.empty
    assert "Leads (not significant" in told(results).split("set0: higher")[0]


def test_a_split_normalises_within_each_value_and_skips_one_that_is_too_small(tmp_path):
    kinds, treated = np.repeat(["B", "T", "rare"], [8, 8, 2]), np.tile([0, 1], 9)
    counts = (2 ** shifted(noise(18), "set0", 1.5 * treated * (kinds == "T"))).round()
    counts.loc[kinds == "B", SETS["set1"]] = 0
    sheet = {"treated": treated, "type": kinds}
    results = run(tmp_path, counts, sheet, condition="treated", split="type")
    assert results.findings[["analysis", "name"]].values.tolist() == [["a_T", "set0"]]
    assert [summary.n_genes for summary in results.summaries] == [185, 200]
    assert "a_rare was skipped. The level '0' of 'treated' has 1 usable sample" in told(results)
    alone = run(tmp_path / "T", counts[kinds == "T"], {"treated": treated[:8]}, condition="treated")
    pd.testing.assert_series_equal(
        results.analyses["a_T"].groups["p_enriched"], alone.groups["p_enriched"]
    )


def test_a_split_of_which_no_value_can_be_analysed_is_refused(tmp_path):
    with pytest.raises(InputError, match="a comparison needs 3 on each side"):
        run(
            tmp_path,
            noise(8),
            {"y": [0, 1] * 4, "type": list("aaaabbbb")},
            condition="y",
            split="type",
        )


def test_the_same_donors_in_two_cell_types_are_no_replicates(tmp_path):
    sheet = {"y": [0, 1] * 8, "type": np.repeat(["B", "T"], 8), "donor": np.arange(16) // 2 % 4}
    results = run(tmp_path, noise(16), sheet, condition="y", split="type")
    with pytest.raises(InputError, match="share 4 subjects"):
        merge_folders([results.folder], tmp_path / "merged", replicates=[["a_B", "a_T"]])


@pytest.mark.parametrize("size", [6, 16])
def test_calibration_takes_a_real_change_away_and_finds_a_planted_one(tmp_path, size):
    treated = np.tile([0, 1], size // 2)
    files = cohort_files(tmp_path, shifted(noise(size), "set0", 3 * treated), {"y": treated})
    cohort = prepare_cohort(CohortSettings(**files))
    settings = {"method": "adjusted", "standardize": True, "seed": 0, "min_size": 3}
    settings |= {"max_size": 500, "groups": [{"sets": SETS}], "analyses": {"a": {"condition": "y"}}}
    draws = calibrate_shard(cohort, Batch.plan(cohort, settings), 1, 1, groups=5, draws=4)
    rates = (draws["p_value"] <= 0.05).groupby([draws["kind"], draws["effect"]]).mean()
    assert rates["enrichment_null", 0] < 0.1
    assert rates["enrichment_power", 0.125] < 0.6 and rates["enrichment_power", 2] == 1


def test_one_chosen_signature_is_told_whatever_its_result(tmp_path):
    X, sets = noise(6), [{"sets": {"mine": [*SETS["set0"], "ABSENT"]}}]
    means = X[SETS["set0"]].mean(axis=1)
    results = run(tmp_path, X, DRUG, sets, condition="drug")
    assert "Not significant:\n    mine: log fold change" in told(results)
    assert "15 of 16 genes measured" in told(results)
    student = stats.ttest_ind(means[1::2], means[::2]).pvalue
    assert results.groups["p_effect"].item() == pytest.approx(student, rel=0.01)


def test_the_only_sample_of_a_level_is_no_evidence(tmp_path):
    """It has no residual, and its noise must not count as 0."""
    X, is_odd = noise(200), np.arange(200) == 0
    results = run(tmp_path, X, {"y": is_odd.astype(int)}, outcome="y")
    means = X[SETS["set0"]].mean(axis=1)
    t = stats.ttest_ind(means[is_odd], means[~is_odd]).statistic
    p = results.groups.set_index("group")["p_effect"]["set0"]
    assert p == pytest.approx(2 * stats.t.sf(abs(t), 1), rel=0.02)
    assert "has only 1 sample, too few" in told(results)
