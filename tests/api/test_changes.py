"""gm.changes, and what the other functions share with it."""

import anndata
import numpy as np
import pandas as pd
import pytest
from in_process import SETS, noise, run, shifted

import genemoment as gm

pytestmark = pytest.mark.filterwarnings("error")
TREATED = np.tile([0, 1], 4)


def test_the_effect_is_the_members_mean_log_fold_change():
    X = shifted(noise(6), "set1", [0, 0, 0, -2, -2, -2])
    best = gm.changes(X, ["mock"] * 3 + ["drug"] * 3, SETS).iloc[0]
    means = X[SETS["set1"]].mean(axis=1)
    assert (best.group, best.level, best.direction) == ("set1", "drug", "down")
    assert best.effect == pytest.approx(means[3:].mean() - means[:3].mean())
    assert best.effect_low < -2 < best.effect_high and best.q_enriched < 0.01


def test_times_stand_in_their_order_each_against_the_first():
    times = np.tile(["24h", "0h", "2h", "30min"], 3)
    X = shifted(noise(12), "set0", 2 * (times == "24h"))
    found = gm.changes(X, times, SETS).query("group == 'set0'")
    assert found["level"].tolist() == ["30min", "2h", "24h"]
    assert (found["q_enriched"] < 0.05).tolist() == [False, False, True]
    rest = gm.changes(X, times, SETS, reference="rest").query("group == 'set0'")
    assert rest.set_index("level")["effect"].to_dict() == pytest.approx(
        {"0h": -2 / 3, "30min": -2 / 3, "2h": -2 / 3, "24h": 2}, abs=0.3
    )


def test_a_reference_that_is_not_plain_must_be_given():
    with pytest.raises(gm.InputError, match=r"'liver', 'lung'.*`reference=`"):
        gm.changes(noise(8), ["liver", "lung"] * 4, SETS)


def test_a_larger_rise_in_the_first_arm_is_up():
    after, arm = np.tile([0, 1], 12), np.repeat(["drug", "placebo"], 12)
    X = shifted(noise(24), "set0", after * np.where(arm == "drug", 2.5, 0.9))
    best = gm.changes(X, after, SETS, arm=arm, subject=np.arange(24) // 2).iloc[0]
    assert (best.group, best.direction) == ("set0", "up")
    found = best.effect, best.effect_first, best.effect_second
    assert found == pytest.approx((1.6, 2.5, 0.9), abs=0.25)


def test_a_set_that_stays_is_no_hit_when_a_third_of_a_panel_rises():
    X = noise(20, n_genes=75)
    X.iloc[1::2, :30] += 2
    hits = gm.changes(X, np.tile([0, 1], 10), SETS).query("q_enriched <= 0.05")
    assert set(hits["group"]) == {"set0", "set1"}


def test_members_of_negative_weight_count_the_other_way():
    signs = np.resize([1, -1, -1], 15)
    X = noise(8)
    X[SETS["set0"]] += np.outer(TREATED, signs)
    network = pd.DataFrame({"source": "TF", "target": SETS["set0"], "weight": signs})
    (signed,) = gm.changes(X, TREATED, network).itertuples()
    assert signed.effect == pytest.approx(1, abs=0.3) and signed.p_enriched < 0.001
    assert gm.enrichment(X, TREATED, network)["direction"].item() == "up"
    assert gm.changes(X, TREATED, network[["source", "target"]])["direction"].item() == "down"


@pytest.mark.parametrize("function", [gm.changes, gm.enrichment])
@pytest.mark.parametrize(("few", "many", "spread"), [(3, 3, 1), (8, 32, 2)])
def test_the_level_holds_where_genes_move_together(function, few, many, spread):
    rng, level = np.random.default_rng(few), np.repeat([1, 0], [few, many])
    X = rng.normal(size=(few + many, 1000, 1)) + 0.5 * rng.normal(size=(few + many, 1000, 5))
    X = X.reshape(len(level), -1) * np.where(level, spread, 1)[:, None]
    found = function(X, level, np.arange(5000).reshape(-1, 5).tolist())
    assert 0.01 < np.mean(found["p_enriched"] <= 0.05) < 0.065


def test_the_conditional_test_holds_its_level_when_the_smaller_class_is_the_noisier():
    level, p_values = np.repeat([1, 0], [22, 88]), []
    for seed in range(4):
        X = np.random.default_rng(seed).normal(size=(110, 120)) * (1 + level)[:, None]
        p_values += gm.scan(X, level, np.arange(120).reshape(-1, 10).tolist())["p_value"].tolist()
    assert np.mean(np.array(p_values) <= 0.05) < 0.15 and min(p_values) > 1e-3


def test_under_separation_the_interval_agrees_with_the_test():
    X = shifted(noise(20), "set0", np.tile([0, 3], 10))
    best = gm.enrichment(X, np.tile([0, 1], 10), SETS).iloc[0]
    assert best.q_enriched < 1e-4 and best.effect_low > 0 and best.effect_high == np.inf


def test_counts_are_warned_of_or_normalised_as_by_the_command(tmp_path):
    depths = np.array([1, 4, 4, 1, 2, 1, 1, 3])[:, None]
    counts = (2 ** shifted(noise(8), "set0", TREATED) * depths).round()
    with pytest.warns(UserWarning, match="looks like raw counts.*`scale=`"):
        gm.changes(counts, TREATED, SETS)
    data = anndata.AnnData(counts * 0, layers={"raw_counts": counts})
    found = gm.changes(data, TREATED, SETS, scale="counts", layer="raw_counts")
    table = run(tmp_path, counts, {"treated": TREATED}, condition="treated").groups
    columns = ["p_enriched", "effect", "effect_low"]
    np.testing.assert_allclose(found[columns], table[columns], rtol=1e-9)


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_members_that_map_to_weights_are_signed(form):
    X = shifted(noise(8), "set0", TREATED)
    signed = SETS | {"set0": form(dict.fromkeys(SETS["set0"], -1.0))}
    plain, turned = (gm.changes(X, TREATED, sets).set_index("group") for sets in (SETS, signed))
    assert turned["effect"]["set0"] == pytest.approx(-plain["effect"]["set0"])
    assert turned["effect"]["set1"] == pytest.approx(plain["effect"]["set1"])


def effect_of(X, condition, groups, **options):
    return gm.changes(X, condition, groups, **options).set_index("group")["effect"]["set0"]


def test_a_series_by_gene_is_read_by_its_index():
    X = shifted(noise(8), "set0", TREATED)
    mask = pd.Series(X.columns.isin(SETS["set0"]), X.columns)
    forms = [
        mask.sort_index(),
        pd.Series(3, SETS["set0"]),
        pd.Series(range(X.shape[1]), X.columns)[mask],
    ]
    expected = effect_of(X, TREATED, SETS)
    assert [effect_of(X, TREATED, {"set0": form}) for form in forms] == pytest.approx(
        [expected] * 3
    )


def test_symbols_are_found_in_var_and_no_covariate_is_none():
    X = shifted(noise(8), "set0", TREATED)
    var = pd.DataFrame({"symbol": X.columns}, [f"ENSG{at:011}" for at in range(X.shape[1])])
    data = anndata.AnnData(X.to_numpy(), var=var)
    assert effect_of(data, TREATED, SETS, covariates=[]) == effect_of(X, TREATED, SETS)


def test_row_numbers_in_another_order_are_warned_of():
    X = noise(8).reset_index(drop=True)
    with pytest.warns(UserWarning, match="same row numbers in different orders"):
        gm.changes(X, pd.Series(TREATED).sort_values(), SETS)


def test_a_flat_list_of_genes_is_warned_of():
    with pytest.warns(UserWarning, match="No group has from 3 to 500 genes"):
        gm.changes(noise(8), TREATED, SETS["set0"])


def test_an_error_keeps_its_reason_when_its_advice_is_cut():
    with pytest.raises(gm.InputError, match="could be any of 'set0'"):
        gm.changes(noise(8), TREATED, pd.DataFrame(SETS))
