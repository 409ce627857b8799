import numpy as np
import pytest
from folders import Group, analysis, write_folder
from scipy import stats
from statsmodels.stats.meta_analysis import combine_effects

from genemoment.compare.pooling import combine_directed
from genemoment.results.folder import Results
from genemoment.wording.replication import replications
from genemoment.wording.stories import answers

POOLED = ["effect_pooled", "effect_pooled_low", "effect_pooled_high"]


def cohort(name, effect=0.5, error=0.1, p=1e-4, **settings):
    return analysis(name, {"G": Group({"X": 1}, enriched=p, effect=(effect, error))}, **settings)


def replicated(folder, *cohorts):
    names = [summary.name for summary, _ in cohorts]
    results = Results(write_folder(folder, *cohorts, replicates={"set": {"analyses": names}}))
    return results.replicates.iloc[0], replications(results, answers(results))[0]


@pytest.mark.parametrize(("effects", "model"), [([0.2, 0.9, 0.5], 1), ([0.5, 0.52, 0.49], 0)])
def test_pooling_agrees_with_statsmodels(tmp_path, effects, model):
    """Cohorts that differ by less than chance get the fixed-effect mean."""
    errors = np.array([0.1, 0.2, 0.05])
    untested = analysis("d", {"OTHER": Group({"X": 1})})
    row, _ = replicated(tmp_path, *map(cohort, "abc", effects, errors), untested)
    with np.errstate(invalid="ignore"):
        expected = combine_effects(np.array(effects), errors**2, method_re="dl")
        ends = expected.conf_int(use_t=False)[model]
    np.testing.assert_allclose(row[POOLED].astype(float), [np.mean(ends), *ends])
    assert row["i_squared"] == pytest.approx(max(expected.i2, 0))


def test_directions_add_up_only_when_they_agree(tmp_path):
    same, _ = replicated(tmp_path / "same", cohort("a", -1, p=1e-4), cohort("b", -1, p=0.02))
    expected = 2 * stats.combine_pvalues([1e-4 / 2, 0.01], method="stouffer").pvalue
    assert same["p_enriched_combined"] == pytest.approx(expected)
    assert same["p_enriched_replicability"] == pytest.approx(0.02)
    assert same["direction_combined"] == "down"
    opposed, _ = replicated(tmp_path / "opposed", cohort("a", 1, p=1e-9), cohort("b", -1, p=2e-9))
    assert opposed["p_enriched_combined"] > 0.9
    assert opposed[["n_enriched", "p_enriched_replicability"]].tolist() == [2, 1]


def test_both_p_values_hold_their_level():
    rng = np.random.default_rng(0)
    p, signs = rng.random((40_000, 3)), rng.choice([-1, 1], (40_000, 3))
    p[rng.random(p.shape) < 0.2] = np.nan
    combined = combine_directed(p, signs, 2).p_combined
    assert np.mean(combined[~np.isnan(combined)] <= 0.05) == pytest.approx(0.05, abs=0.004)
    p[:, 0] = 1e-30
    replicability = combine_directed(p, signs, 2).p_replicability
    assert 0.01 < np.mean(replicability[~np.isnan(replicability)] <= 0.05) < 0.054


@pytest.mark.parametrize("setting", ["arms", "outcome_levels"])
def test_a_contrast_taken_the_other_way_round_is_turned(tmp_path, setting):
    first, second = cohort("a", **{setting: ["A", "B"]}), cohort("b", -0.5, **{setting: ["b", "a"]})
    row, replication = replicated(tmp_path, first, second)
    assert (row["direction_combined"], row["effect_pooled"]) == ("up", pytest.approx(0.5))
    assert row["p_enriched_replicability"] == pytest.approx(1e-4)
    (_, one), (_, other) = replication.cohort_effects(row)
    assert other == pytest.approx(one)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        (
            {"outcome_levels": ["no", "yes"], "order": "chosen"},
            "not pooled: they are on different scales",
        ),
        ({"subject_use": "within"}, "not pooled: some are within subjects"),
        ({"outcome": "doubling"}, "not pooled: the columns have different names"),
        ({"outcome_values": list(range(40))}, "units may differ"),
        ({"event": "died"}, "Enrichment is not combined"),
    ],
)
def test_effects_on_different_scales_are_not_pooled(tmp_path, settings, reason):
    row, replication = replicated(tmp_path, cohort("a"), cohort("b", **settings))
    assert row[POOLED].isna().all()
    assert np.isnan(row["p_enriched_combined"]) == ("event" in settings)
    (caution,) = replication.cautions
    assert reason in caution


@pytest.mark.parametrize(
    ("first", "second", "order", "pairing"),
    [
        (["control", "treated"], ["chemo", "control"], "alphabet", "chemo against control in b"),
        (["NR", "R"], ["CR", "PD"], "alphabet", None),
        (["NR", "R"], ["PD", "CR"], "chosen", "CR against PD in b"),
    ],
)
def test_levels_of_other_names_are_paired_by_a_shared_name_or_the_users_order(
    tmp_path, first, second, order, pairing
):
    """The set is high in the treated and in responders, in both cohorts."""
    effect = 0.5 if second[1] in ("chemo", "CR") else -0.5
    row, replication = replicated(
        tmp_path,
        cohort("a", outcome_levels=first, order=order),
        cohort("b", effect, outcome_levels=second, order=order),
    )
    if pairing:
        assert row["effect_pooled"] == pytest.approx(0.5) and row["p_enriched_combined"] < 1e-6
        assert pairing in replication.pairing
    else:
        assert row[[*POOLED, "p_enriched_combined", "p_enriched_replicability"]].isna().all()
        assert "NR and R, and b has CR and PD" in replication.cautions[0]
        assert "--outcome-levels" in replication.cautions[0]


def test_a_driver_is_not_said_to_change_sign_between_survival_and_response(tmp_path):
    survival = analysis("a", {"G": Group({"X": -5}, p=1e-6)}, event="died")
    response = analysis("b", {"G": Group({"X": 5}, p=1e-6)}, outcome_levels=["no", "yes"])
    row, replication = replicated(tmp_path, survival, response)
    assert row["q_replicability"] < 1e-5 and np.isnan(row["sign_agreement"])
    assert "changes sign" not in " ".join(replication.cautions)
    assert replication.conditional[0].signs == "directions not compared"


@pytest.mark.parametrize("setting", ["arms", "outcome_levels"])
@pytest.mark.parametrize(
    ("first", "second", "turn"),
    [(["drug", "placebo"], ["chemo", "drug"], -1), (["0 mg", "1 mg"], ["1 mg", "2 mg"], 1)],
    ids=["a name", "a dose"],
)
def test_a_shared_name_outranks_the_order_unless_it_is_an_amount(
    tmp_path, setting, first, second, turn
):
    one = cohort("a", 0.5, order="chosen", **{setting: first})
    other = cohort("b", 0.5 * turn, order="chosen", **{setting: second})
    assert replicated(tmp_path, one, other)[0]["effect_pooled"] == pytest.approx(0.5)
