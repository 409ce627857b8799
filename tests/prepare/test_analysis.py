import numpy as np
import pandas as pd
import pytest

from genemoment.errors import InputError
from genemoment.prepare.analysis import prepare_analysis
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.question.levels import two_pools
from genemoment.prepare.sheet_column import SheetColumn

from .asking import arms_of, coded

N = 36
IDS = [f"s{number}" for number in range(N)]
RNG = np.random.default_rng(0)
MATRIX = pd.DataFrame(RNG.normal(size=(3, N)), list("ABC"), IDS)
SHEET = pd.DataFrame(RNG.normal(size=(N, 3)).round(3), IDS, ["y", "z", "age"]).assign(
    arm=["b", "a"] * 18,
    response=["yes", "yes", "no", "no"] * 9,
    drug=["None", "x", "y"] * 12,
    batch=[1.0, 2.0, 10.0] * 12,
)


@pytest.fixture
def analyse(cohort_of):
    def run(outcome="y", change=None, **settings):
        cohort = cohort_of(MATRIX, SHEET.assign(**change or {}))
        return prepare_analysis(cohort, AnalysisSettings(outcome, **settings))

    return run


def with_first(name, *cells):
    return [*cells, *SHEET[name][len(cells) :]]


def test_samples_with_gaps_are_left_out_and_counted(analyse, left_out):
    change = {"y": with_first("y", "[Not Available]"), "age": with_first("age", ">89", "unknown")}
    change["arm"] = with_first("arm", "b", "a", "NA")
    analysis = analyse(change=change, covariates=("age",), arm="arm")
    assert analysis.sample_ids == IDS[3:]
    np.testing.assert_array_equal(analysis.outcome.values, SHEET["y"][3:])
    np.testing.assert_array_equal(analysis.layout.covariates[:, 0], SHEET["age"][3:])
    np.testing.assert_array_equal(analysis.layout.in_first_arm, SHEET["arm"][3:] == "a")
    assert list(left_out(analysis.record).values()) == [["s2"], ["s0"], ["s1"]]


def test_versus_is_the_difference(analyse):
    analysis = analyse(change={"z": with_first("z", "")}, versus="z")
    np.testing.assert_array_equal(analysis.outcome.values, (SHEET["y"] - SHEET["z"])[1:])


def test_two_level_outcomes(analyse):
    analysis = analyse("Response")
    assert (coded(analysis), analysis.outcome.values[:3].tolist()) == (
        ("no", "yes"),
        [1, 1, 0],
    )
    analysis = analyse("drug", outcome_levels=("y", "None"))
    assert (analysis.sample_ids[:2], analysis.outcome.values[:2].tolist()) == (["s0", "s2"], [1, 0])


def test_chosen_arms_keep_their_order(analyse):
    analysis = analyse(arm="batch", arms=("10", "1.0"))
    assert (arms_of(analysis), analysis.layout.in_first_arm[:2].tolist()) == (
        ("10", "1"),
        [False, True],
    )


def test_categorical_covariates(analyse):
    analysis = analyse(covariates=("drug", "age"))
    assert analysis.covariate_names == ["drug=x", "drug=y", "age"]
    assert analysis.layout.covariates[:3, :2].tolist() == [[0, 0], [1, 0], [0, 1]]
    assert "--categorical" in analyse(covariates=("batch",)).record.warnings[0]
    declared = analyse(covariates=("batch",), categorical=("batch",))
    assert declared.covariate_names == ["batch=2", "batch=10"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"change": {"y": with_first("y", 1, ">12.5")}},
            r"samples.csv.*'>12.5' for the sample 's1'",
        ),
        ({"change": {"y": with_first("y", "Inf")}}, "'Inf'"),
        ({"change": {"y": ["1,5", "2.5"] * 18}}, "'1,5'.*--decimal"),
        ({"change": {"age": with_first("age", ">89")}, "covariates": ("age",)}, "'>89'"),
        ({"change": {"y": 2}}, "All samples have 2"),
        ({"change": {"y": ""}}, "No sample"),
        ({"change": {"y": [1, 2] + [""] * 34}}, "too few"),
        ({"outcome": "respones"}, "Did you mean 'response'"),
        ({"outcome": "drug"}, "3 levels.*--outcome-levels"),
        ({"arm": "drug"}, "3 levels.*--arms"),
        ({"arm": "arm", "arms": ("a", "c")}, "names 'c'"),
        ({"versus": "response"}, "both hold numbers"),
        ({"versus": "y"}, "given twice"),
        ({"covariates": ("sample",)}, "36 levels"),
        ({"change": {"z": 2 * SHEET["y"] + 1}, "covariates": ("age", "z")}, "'z' is.*outcome 'y'"),
        ({"versus": "z", "covariates": ("y", "age", "z")}, "'y', 'z' are together collinear"),
        ({"change": {"z": list("pqrs") * 9}, "covariates": ("z",), "arm": "arm"}, "'z'.*arm 'arm'"),
        ({"change": {"y": [0, 1] * 18}, "arm": "arm"}, "All samples in the arm 'a' of 'arm'"),
    ],
)
def test_refusals(analyse, settings, message):
    with pytest.raises(InputError, match=message):
        analyse(**settings)


@pytest.mark.parametrize("text", ["gene;value\nc;0,5\nQ;1\n", "C\t0.5\n", ",gene,value\n0,C,.5\n"])
def test_null_coefficients(analyse, tmp_path, text):
    (path := tmp_path / "null.txt").write_text(text)
    assert analyse(null=str(path)).null.tolist() == [0, 0, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [("A,1\nA,2\n", "line 2.*second"), ("A,1\nB,big\n", "line 2: 'big'"), ("Q,1\n", "'Q'.*'A'")],
)
def test_faulty_null_coefficients(analyse, tmp_path, text, message):
    (path := tmp_path / "null.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        analyse(null=str(path))


def test_typed_values():
    column = SheetColumn(pd.array([True, None, False]), "y")
    pools = two_pools(column, (), "outcome_levels", np.ones(3, dtype=bool))
    np.testing.assert_array_equal(pools.codes(column), [1, np.nan, 0])
    assert pools.names == ("False", "True")
    assert SheetColumn(["+", "-"], "er").levels() == ["+", "-"]
    assert SheetColumn([1 / 3], "x").as_numbers() == 1 / 3
