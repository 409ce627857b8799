"""Survival, two levels and subjects, in Python and on the command's path."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import genemoment as gm
from genemoment.inference.outcomes import Risk, Survival
from genemoment.inference.tester import GroupTester
from genemoment.inputs.settings import CohortSettings
from genemoment.pipeline.batch import Batch
from genemoment.pipeline.config import effective_settings
from genemoment.pipeline.steps import batch_steps
from genemoment.prepare.cohort import prepare_cohort

N = 80
RNG = np.random.default_rng(3)
IDS, GENES = [f"s{n}" for n in range(N)], [f"GN{n}" for n in range(30)]
X = pd.DataFrame(RNG.normal(8, 1, (N, 30)).round(3), IDS, GENES)
PERSON = RNG.permutation(np.arange(N) // 2)
SHEET = pd.DataFrame(
    {
        "months": RNG.exponential(np.exp(8 - X["GN0"])).round(2),
        "status": RNG.choice(["Dead", "Alive"], N, p=[0.7, 0.3]),
        "who": [f"p{n}" for n in PERSON],
        "level": RNG.normal(size=N).round(3),
        "trait": RNG.normal(size=N // 2).round(3)[PERSON],
        "drug": np.where(PERSON % 2, "a", "b"),
        "age": RNG.integers(30, 80, N),
    },
    IDS,
)
SETS = {"first": GENES[:4], "second": GENES[4:9]}


@pytest.mark.parametrize(
    "question",
    [
        {"outcome": "months", "event": "status"},
        {"outcome": "months", "event": "status", "arm": "drug"},
        {"outcome": ["level", "trait"], "subject": "who"},
        {"outcome": ["level", "trait"], "subject": "who", "arm": "drug"},
    ],
)
def test_scan_agrees_with_the_pipeline(question, tmp_path):
    X.T.to_csv(matrix := tmp_path / "x.csv")
    SHEET.to_csv(sheet := tmp_path / "s.csv", index_label="sample")
    files = {"expression": str(matrix), "samples": str(sheet)}
    config = {"cohorts": {"c": files}, "analyses": {"a": question | {"covariates": "age"}}}
    settings = effective_settings(config | {"groups": [{"sets": SETS}]}, "config")
    (step,) = batch_steps(settings)
    cohort = prepare_cohort(CohortSettings(**files))
    batch = Batch.plan(cohort, step.settings)
    tests = [test for test in batch.test_shard(cohort, 1, 1) if "p_value" in test[2]]
    for name, key in step.analysis_keys.items():
        own = {role: SHEET[settings["analyses"][name][role]][::-1] for role in question}
        table = gm.scan(X, own.pop("outcome"), SETS, covariates=SHEET[["age"]], **own)
        expected = sorted(
            cells["p_value"] for one, _, cells in tests if one == batch.stored_as[key]
        )
        np.testing.assert_allclose(table["p_value"], expected, rtol=1e-6)


def test_survival_reaches_the_engine_however_it_is_given():
    dead = (SHEET["status"] == "Dead").to_numpy()
    fit = GroupTester(X.to_numpy(), genes=GENES).fit([0, 1, 2])
    expected = pytest.approx(fit.test(Survival(SHEET["months"].to_numpy(), dead)).p_value)
    for event in ({"event": "status"}, {"event": dead}, {"event": dead + 1, "event_levels": 2}):
        assert (
            gm.one_sample_test(AnnData(X, SHEET), "months", GENES[:3], **event).p_value == expected
        )
    with pytest.raises(gm.InputError, match=r"'censored'.*event_levels"):
        gm.one_sample_test(X, SHEET["months"], [0], event=pd.Series(~dead, IDS, name="censored"))


def test_two_arms_of_survival():
    a, b = (SHEET[SHEET["drug"] == drug] for drug in "ab")
    arms = X.loc[a.index], a["months"], X.loc[b.index], b["months"], SETS["first"]
    result = gm.two_sample_test(*arms, event_a=a["status"], event_b=b["status"] == "Dead")
    table = gm.scan(X, SHEET["months"], [SETS["first"]], event=SHEET["status"], arm=SHEET["drug"])
    assert result.p_value == pytest.approx(table["p_value"][0])
    with pytest.raises(gm.InputError, match="both event_a and event_b"):
        gm.two_sample_test(*arms, event_a=a["status"])


def test_averaging_is_the_test_of_the_subjects_means():
    given = gm.one_sample_test(
        X, SHEET["trait"], [0, 1], covariates=SHEET["age"], subject=SHEET["who"]
    )
    means = pd.concat([X, SHEET[["trait", "age"]]], axis=1).groupby(SHEET["who"]).mean()
    expected = gm.one_sample_test(means[GENES], means["trait"], [0, 1], covariates=means["age"])
    assert given.n_samples == N // 2
    np.testing.assert_allclose(given.z, expected.z, rtol=1e-6)


def test_a_subjects_own_level_does_not_enter_a_comparison_within():
    shifts = np.random.default_rng(0).normal(0, 5, (N // 2, 31))[PERSON]
    plain = gm.one_sample_test(X, SHEET["level"], [0, 1], subject=PERSON)
    moved = gm.one_sample_test(
        X + shifts[:, 1:], SHEET["level"] + shifts[:, 0], [0, 1], subject=PERSON
    )
    np.testing.assert_allclose(moved.z, plain.z, rtol=1e-5)


def test_one_sample_for_each_subject_changes_nothing():
    results = [gm.scan(X, SHEET["level"], SETS, subject=subject) for subject in (None, IDS)]
    pd.testing.assert_frame_equal(*results, check_exact=True)


def test_repeated_individuals_in_obs_are_warned_of():
    data = AnnData(X, SHEET.rename(columns={"who": "donor"}))
    with pytest.warns(UserWarning, match="'donor' shows several samples for 40"):
        gm.one_sample_test(data, "trait", [0, 1])


def test_only_categories_that_anndata_may_have_made_become_numbers():
    ages = SHEET["age"] // 3 * 3
    data = AnnData(X, SHEET.assign(age=ages.astype(str).astype("category")))
    stored, numeric, meant, words = (
        gm.one_sample_test(data, "level", [0, 1], covariates=age).p_value
        for age in ("age", ages, ages.astype("category"), "a" + ages.astype(str))
    )
    assert stored == numeric != pytest.approx(meant)
    assert meant == pytest.approx(words)


def test_the_linear_scale_of_two_levels():
    y, first = (SHEET["level"] > 0).to_numpy(float), (SHEET["drug"] == "a").to_numpy()
    fit = GroupTester(X.to_numpy(), genes=GENES, in_first_arm=first).fit([0, 1, 2])
    linear, odds = (
        gm.scan(X, y, [[0, 1, 2]], arm=SHEET["drug"], effect_scale=scale)["p_value"][0]
        for scale in ("linear", None)
    )
    assert linear == pytest.approx(fit.test(Risk(y)).p_value) != odds


def test_null_coefficients_keep_the_units_of_two_values():
    y = (SHEET["level"] > 0).to_numpy(float)
    unit, tenfold = (gm.one_sample_test(X, k * y, [0, 1], null=k * 0.1).z for k in (1, 10))
    np.testing.assert_allclose(unit, tenfold, rtol=1e-6)
    with pytest.raises(gm.InputError, match=r"`event=`.*cannot go with `null=`"):
        gm.one_sample_test(X, SHEET["months"], [0], null=1, event=SHEET["status"])
