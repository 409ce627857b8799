"""Columns that are not what they seem."""

import numpy as np
import pandas as pd
import pytest

from genemoment.errors import InputError

from .asking import TIMES, N, Y, ask, coded, said

AGES = np.arange(30, 30 + N)


def test_every_column_in_use_is_shown():
    columns = {
        "y": TIMES,
        "os": [1, 0, 0],
        "z": list("ab"),
        "age": np.roll(AGES, 9),
        "k": ["x"],
        "who": Y,
    }
    analysis = ask(columns, event="os", arm="z", covariates="age", keep="k=x", subject="who")
    assert [tuple(one.values()) for one in analysis.record.facts["columns"]] == [
        ("y", "time", "0 to 70.5, median 35.25"),
        ("os", "event", "0 (32), 1 (16)"),
        ("z", "arm", "a (24), b (24)"),
        ("age", "covariate", "numbers, 30 to 77, median 53.5"),
        ("k", "filter", "x (48)"),
        ("who", "subject", "48 subjects, 1 sample each"),
    ]
    assert "The arm column 'z': a (24), b (24)." in analysis.record.notes


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([0, 1, 99], "99"),
        ([1, 2, -9], "-9"),
        ([1, 2, 7, 9], "7 and 9"),
        ([0, 1, 2, 3, 4, 9], "9"),
        ([*AGES[3:], 999], "999"),
        ([*AGES[3:], -1, -3], "-3 and -1"),
        ([*Y[3:], -999], "-999"),
        ([0, *range(155, 195)], "0"),
        ([0, *AGES[3:]], None),
        ([0, 50, 60], None),
        ([*AGES[3:], 99], None),
        ([6, 7, 9], None),
        (range(-2, 20), None),
        ([-9, -4.5, 0, 3, 9], None),
    ],
)
def test_codes_for_unknown(values, codes):
    for question in ({"outcome": "score"}, {"covariates": "score"}):
        warnings = ask({"score": list(values)}, **question).record.warnings
        assert [f"'score' holds {codes} for" in text for text in warnings] == [True] * bool(codes)


@pytest.mark.parametrize(
    ("name", "values", "remedy"),
    [
        ("CMS", [1, 2, 3, 4], "--categorical"),
        ("SITEID", [701, 703, 710], "--categorical"),
        ("plate_number", [1541, 1672, 1277], "--categorical"),
        ("scan_date", [20200103, 20200611, 20210230], "--categorical"),
        ("patient", range(N), "--subject"),
        ("tumour grade", [1, 2, 3], None),
        ("nodes_positive", [0, 1, 2, 3], None),
        ("batch", [1, 2], None),
    ],
)
def test_numbered_classes_used_as_quantities(name, values, remedy):
    columns = {name: list(values)}
    warnings = ask(columns, covariates=name).record.warnings
    assert [remedy in text for text in warnings] == [True] * bool(remedy)
    assert ("--outcome-levels" in said(ask(columns, outcome=name))) == bool(remedy)


def test_words_for_unknown_are_missing_unless_named():
    columns = {"z": ["f", "m", "None", "not reported", "Unknown", "missing: not collected"]}
    analysis = ask(columns, covariates="z")
    assert (len(analysis.rows), analysis.covariate_names) == (24, ["z=m", "z=None"])
    assert "missing: 'Unknown', 'missing: not collected', 'not reported'" in said(analysis)
    assert len(ask(columns, keep="z=unknown").rows) == 8
    with pytest.raises(InputError, match="'Unknown' counts as missing, unless `outcome_levels`"):
        ask({"y": ["Known", "Unknown"]})
    assert len(ask({"y": ["Known", "Unknown"]}, outcome_levels=["Known", "Unknown"]).rows) == N


def test_levels_that_differ_in_case_are_one():
    analysis = ask({"y": ["yes", "Yes", "Yes", "NO"], "z": list("FfM")}, covariates="z")
    assert (coded(analysis), analysis.covariate_names) == (("NO", "Yes"), ["z=M"])
    assert analysis.outcome.values[:4].tolist() == [1, 1, 1, 0]
    assert "In y, 'Yes', 'yes' are taken as one level." in analysis.record.notes


@pytest.mark.parametrize(
    ("name", "values", "n_columns", "n_warnings"),
    [
        ("age", AGES[:20], 1, 0),
        ("z", AGES[:20], 1, 1),
        ("z", range(20), 19, 0),
        ("batch", AGES[:20], 19, 0),
        ("dose", [5, 10, 20], 2, 0),
    ],
)
def test_numbers_that_a_file_stores_as_categories(name, values, n_columns, n_warnings):
    given = {"columns": {name: list(values)}, "stored_as_categories": [name], "covariates": name}
    analysis = ask(**given)
    assert (analysis.layout.covariates.shape[1], len(analysis.record.warnings)) == (
        n_columns,
        n_warnings,
    )
    assert ask(**given, categorical=name).layout.covariates.shape[1] == len(values) - 1


@pytest.mark.parametrize(
    ("time", "beside", "status"),
    [
        ("OS_MONTHS", {"DFS_STATUS": [0, 1], "OS_STATUS": ["0:LIVING", "1:DECEASED"]}, "OS_STATUS"),
        ("PFI.time", {"OS": [0, 1], "PFI": [0, 1]}, "PFI"),
        (
            "Progress Free (Months)",
            {"Disease Free": [0, 1], "Progression Free": [0, 1]},
            "Progression Free",
        ),
        ("futime", {"fustat": [1, 2]}, "fustat"),
        ("AVAL", {"CNSR": [0, 1]}, "CNSR"),
        ("days_to_last_follow_up", {"outcome": ["Alive", "Dead"]}, "outcome"),
        ("mets_days", {"mets_event": [0, 1]}, "mets_event"),
        ("age_years", {"os_event": [0, 1]}, None),
        ("days_in_culture", {"p53_status": [0, 1], "culture": [0, 1], "\u6027": [0, 1]}, None),
        ("size", {"os_event": [0, 1]}, None),
    ],
)
def test_a_time_without_its_event(time, beside, status):
    warnings = ask({time: TIMES} | beside, outcome=time).record.warnings
    assert [f"(--event) to {status!r}" in text for text in warnings] == [True] * bool(status)


def test_normal_tissue_among_tumours():
    columns = {"sample_type": ["Primary Tumor", "Primary Tumor", "Solid Tissue Normal"]}
    (warning,) = ask(columns).record.warnings
    assert "16 samples" in warning and "'sample_type=Primary Tumor'" in warning
    for role in ("outcome", "arm", "covariates"):
        assert not ask(columns, **{role: "sample_type"}).record.warnings
    assert not ask(columns, keep="sample_type=Primary Tumor").record.warnings
    assert not ask({"pam50": ["Normal", "LumA"]}).record.warnings
    barcodes = [f"TCGA-AA-{n:04}-{n % 2}1A" for n in range(N)]
    assert "--tcga-sample-type" in said(ask({}, barcodes))
    assert not ask({"y": [0, 1]}, barcodes).record.warnings


@pytest.mark.parametrize("name", ["metabric", "tcga_brca", "breast_nki", "ccle_drugs"])
def test_clean_cohorts_get_no_needless_warning(name, shared_data):
    sheet = pd.read_csv(shared_data / name / "samples.tsv", sep="\t", index_col=0)[:N]
    numbers = sheet.select_dtypes("number").drop(columns="cohort", errors="ignore")
    for covariate in numbers:
        assert not ask(dict(sheet.items()), sheet.index, covariates=covariate).record.warnings


def test_several_runs_of_one_sample_are_pointed_out():
    runs = {"BioSample": [f"SAMN{n // 2}" for n in range(N)]}
    assert ["'BioSample'" in text for text in ask(runs).record.warnings] == [True]
    assert not ask({"sample": ["blood", "liver", "skin", "lung"]}).record.warnings


def test_levels_that_differ_in_what_joins_their_words_are_one():
    columns = {"z": ["non-smoker", "Non smoker", "non_smoker", "ER-", "ER", "ER+"]}
    analysis = ask(columns, covariates="z")
    assert len(analysis.covariate_names) == 3
    assert "'Non smoker', 'non-smoker', 'non_smoker' are taken as one level" in said(analysis)
    assert len(ask(columns, keep="z=non-smoker").rows) == N // 2
