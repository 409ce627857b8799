"""The Methods paragraph of real analyses, held to their record, and the record to the engine."""

import numpy as np
import pytest
from in_process import SETS, noise, run, shifted, told

from genemoment.inference import gene_scores
from genemoment.wording.methods import methods_paragraph

N = 96
RNG = np.random.default_rng(0)
SHEET = {
    "number": RNG.normal(size=N),
    "level": np.tile(["no", "yes"], N // 2),
    "months": RNG.exponential(size=N // 2).repeat(2),
    "died": (RNG.random(N // 2) < 0.7).repeat(2).astype(int),
    "arm": np.repeat(["A", "B"], N // 2),
    "patient": np.arange(N) // 2,
    "age": RNG.normal(size=N),
    "site": "one",
}
KINDS = {
    "numeric": {"outcome": "number"},
    "yes_no": {"outcome": "level"},
    "risk": {"outcome": "level", "effect_scale": "linear"},
    "survival": {"outcome": "months", "event": "died"},
    "change": {"condition": "level"},
}
ONE_SET = [{"sets": {"set0": SETS["set0"][:3]}}]


def paragraph_of(folder, sheet=SHEET, X=None, cohort=None, **asked):
    X = noise(N, n_genes=30) if X is None else X
    analysis = run(folder, X, sheet, ONE_SET, cohort, **{"only": None} | asked).analyses["a"]
    return methods_paragraph(analysis), analysis.summary


@pytest.mark.parametrize("subject", [None, "patient"])
@pytest.mark.parametrize("arm", [None, "arm"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_paragraph_says_what_the_record_says(tmp_path, kind, arm, subject):
    asked = KINDS[kind] | {"arm": arm, "subject": subject, "covariates": ["age", "site"]}
    if kind == "yes_no" and arm and subject:  # Odds within subjects are refused.
        asked["effect_scale"] = "linear"
    text, summary = paragraph_of(tmp_path, **asked)
    question, procedure = summary.question, summary.procedure
    within = bool(subject) and kind != "survival"
    two_levels = asked.get("outcome", asked.get("condition")) == "level"
    logistic = kind == "yes_no" and not within
    sandwich = "clustered" if within else None if two_levels and not arm else "where_uneven"
    assert (procedure.sandwich, list(question.covariates)) == (sandwich, ["age"])
    claims = {
        "adjusted for age": True,
        "site": False,
        "sandwich estimate": procedure.sandwich is not None,
        "clustered within subjects": within,
        "were averaged": bool(subject) and not within,
        "between the arms (arm: A and B)": bool(arm),
        "Cox": kind == "survival",
        "logistic": logistic,
        "odds ratio": logistic,
        "working response": logistic or kind == "survival",
        "moderated t": kind == "change" or (two_levels and not arm),
        "residuals of events": kind == "survival",
        "likelihood ratio": kind == "survival" or (logistic and bool(arm)),
        "CR2": within and procedure.enrichment == "change",
        f"multiplied by {procedure.event_inflation:.3f}": procedure.event_inflation != 1,
        f"the power {procedure.margin_power:.3f}": True,
    }
    assert {words: words in text for words in claims} == claims


@pytest.mark.parametrize(("arm", "is_used"), [(None, False), ("arm", True)])
def test_the_record_has_a_sandwich_just_where_the_engine_uses_one(
    tmp_path, monkeypatch, arm, is_used
):
    answers, ask = [], gene_scores.sandwich_use

    def recorded(*arguments):
        answers.append(ask(*arguments))
        return answers[-1]

    monkeypatch.setattr(gene_scores, "sandwich_use", recorded)
    _, summary = paragraph_of(tmp_path, outcome="level", arm=arm)
    assert set(answers) == {summary.procedure.sandwich}
    assert (summary.procedure.sandwich is not None) == is_used


@pytest.mark.parametrize(
    ("asked", "stated", "unstated"),
    [
        ({}, ["30 genes in 96 samples", "are all zero", "tested 1,", "Wu and Smyth"], "arm"),
        ({"arm": "arm"}, ["(48 where arm = A, 48 where arm = B)", "stacked"], "paired"),
        ({"method": "published", "arm": "arm"}, ["as published", "paired"], "Cauchy"),
        ({"method": "published"}, ["as published"], "margin for"),
        ({"only": "enrichment"}, ["score in a linear model"], "conditional"),
        ({"keep": ["arm=A"]}, ["Only samples with arm=A"], "subject"),
        ({"versus": "age"}, ["difference between number and age"], "arm"),
        ({"outcome": "level"}, ["0 for no and 1 for yes"], "difference"),
        ({"correction": "holm", "fdr": 0.1}, ["Holm", "family-wise error rate of 10%"], "Hochberg"),
        ({"standardize": False}, ["moment test"], "unit variance"),
        (KINDS["survival"], ["died = 1", "genes are all one", "martingale", "Efron"], "baseline"),
        (KINDS["survival"] | {"arm": "arm"}, ["baseline hazard for each arm", "equal"], "logistic"),
    ],
)
def test_each_setting_is_stated(tmp_path, asked, stated, unstated):
    text, _ = paragraph_of(tmp_path, **KINDS["numeric"] | asked)
    assert [words for words in stated if words not in text] == []
    assert unstated not in text


def test_the_null_values_the_transform_and_the_imputation_are_stated(tmp_path):
    X = 2 ** noise(N, n_genes=30)
    X.iloc[:7, 20] = np.nan
    (tmp_path / "prior.tsv").write_text("gene\tvalue\nG0\t1\n")
    asked = {"outcome": "number", "null": str(tmp_path / "prior.tsv")}
    text, _ = paragraph_of(tmp_path, X=X, cohort={"scale": "linear"}, **asked)
    assert "given in prior.tsv" in text and "all zero" not in text
    assert "log2" in text and "imputed for 7 missing" in text


def test_an_outcome_of_0_and_100_is_no_probability_with_the_published_method(tmp_path):
    X, sheet = shifted(noise(40), "set0", [0, 1] * 20), {"percent": [0, 100] * 20}
    lines = told(run(tmp_path, X, sheet, outcome="percent", method="published"))
    assert "set0: goes with higher percent; slope 4" in lines and "probability" not in lines
