import numpy as np
import pytest

from genemoment.analyse.describing import identities, sample_values
from genemoment.compare.replicates import Replicates, refuse_shared_samples
from genemoment.errors import InputError
from genemoment.results.summary import AnalysisSummary

from .asking import IDS, TIMES, N, Y, ask, cohort, designs_of, said

PAIRS = np.repeat([f"p{number}" for number in range(N // 2)], 2)
PER_PAIR = np.repeat(Y[: N // 2], 2)
BARCODES = [f"TCGA-AA-{n // 2:04}-01{'AB'[n % 2]}" for n in range(N)]


def paired(columns, **question):
    return ask({"who": PAIRS} | columns, subject="who", **question)


def test_a_constant_outcome_is_averaged():
    columns = {"who": PAIRS, "y": PER_PAIR, "z": TIMES, "site": list("abbb"), "arm": list("aabb")}
    question = {"outcome": "y", "subject": "who", "covariates": ["z"], "arm": "arm"}
    (design,) = designs_of(data := cohort(columns), {"a": question})
    np.testing.assert_allclose(design.matrix[0], data.expression.reshape(-1, 2, 3).mean(axis=1))
    np.testing.assert_allclose(design.first.layout.covariates[:, 0], TIMES[::2] + 0.75)
    summary = identities(design) | sample_values(design.first)
    assert (design.first.question.subject_use, summary["sample_ids"]) == (
        "averaged",
        PAIRS[::2].tolist(),
    )
    assert (list(summary["averaged"]), len(summary["fingerprints"])) == (IDS, 24)
    assert summary["in_first_arm"] == [True, False] * 12
    assert paired(columns, covariates="site").layout.covariates[:2, 0].tolist() == [0.5, 1]


def test_survival_counts_each_subject_once():
    analysis = paired({"y": np.abs(PER_PAIR), "dead": [1, 1, 0, 0]}, event="dead")
    assert analysis.outcome.events.tolist() == [True, False] * 12
    assert "The event column 'dead': 0 (12), 1 (12)." in analysis.record.notes


def test_a_varying_outcome_is_compared_within(left_out):
    columns = {
        "who": ["q", "r", "", *PAIRS[:45]],
        "y": [0, 1],
        "z": Y,
        "sex": list("fffffmm") + 41 * ["f"],
    }
    analysis = paired(columns, covariates=["sex", "z", "who"])
    assert analysis.layout.subjects.tolist() == np.repeat(range(22), 2).tolist()
    assert (analysis.question.kind, analysis.covariate_names) == ("risk", ["z"])
    assert list(left_out(analysis.record).values()) == [
        ["who"],
        ["s2"],
        ["s0", "s1", "s47"],
        ["sex"],
    ]


def test_outcomes_share_fits_only_if_they_use_subjects_alike():
    data = cohort({"who": PAIRS, "trait": PER_PAIR, "z": TIMES})
    questions = {name: {"outcome": name, "subject": "who"} for name in ("y", "trait", "z")}
    planned = designs_of(data, questions)
    assert [list(design.analyses) for design in planned] == [["y", "z"], ["trait"]]


def test_barcodes_stand_for_their_patients():
    for columns, subject in (({}, "barcode"), ({"aliquot": BARCODES}, "aliquot")):
        analysis = ask(columns | {"y": PER_PAIR}, BARCODES, subject=subject)
        assert analysis.sample_ids[:2] == ["TCGA-AA-0000", "TCGA-AA-0001"]


def test_ids_are_no_numbers():
    assert len(paired({"who": ["1.1", "1.10", "01", "1"]}).subjects.names) == 4


@pytest.mark.parametrize(
    ("columns", "question", "message"),
    [
        ({"z": ["a", "b"]}, {"arm": "z"}, r"arm 'z' varies within 24 subjects \('p0'.*--keep"),
        ({"y": TIMES, "z": [1]}, {"event": "z"}, "one survival time"),
        ({"y": np.abs(PER_PAIR), "z": [1, 0]}, {"event": "z"}, "one survival time"),
        ({"y": [0, 1], "z": list("aabb")}, {"arm": "z"}, "--effect-scale.* to linear"),
        ({"y": [0, 1]}, {"effect_scale": "odds"}, "within subjects needs the linear scale"),
        ({}, {"method": "published"}, "needs the method `adjusted`"),
        ({"y": [9, *PER_PAIR[1:]]}, {}, r"within only 1 of 24 subjects \('p0'\)"),
        ({"y": [0, 1], "z": PER_PAIR + np.arange(N) % 2}, {"covariates": "z"}, "'z' is collinear"),
        ({"y": [0, 1, 2, 2], "z": list("aabb")}, {"arm": "z"}, "No subject in the arm 'b'"),
        ({"y": [1, 2, 3], "who": list("abc")}, {}, "3 usable subjects, too few"),
        ({"who": ["a"]}, {}, "has one value, 'a'"),
    ],
)
def test_refusals(columns, question, message):
    with pytest.raises(InputError, match=message):
        paired(columns, **question)


def test_what_is_refused_by_default_can_be_asked_for():
    analysis = paired({"y": [0, 1], "z": list("aabb")}, arm="z", effect_scale="linear")
    assert (analysis.question.kind, analysis.question.subject_use) == ("risk", "within")
    assert paired({"y": PER_PAIR}, method="published").question.subject_use == "averaged"


def test_subjects_as_a_covariate_keep_two_levels_on_the_linear_scale():
    columns = {"y": [0, 1], "who": PAIRS}
    assert ask(columns, covariates="who").outcome.kind == "risk"
    odds = ask(columns, covariates="who", effect_scale="odds")
    assert odds.outcome.kind == "yes_no" and "exaggerates odds" in odds.record.warnings[0]


def test_a_comparison_that_rests_on_a_minority_is_warned_of():
    assert "only 8 of 24" in paired({"y": [*Y[:16], *PER_PAIR[16:]]}).record.warnings[0]


@pytest.mark.parametrize("name", ["patient_id", "SubjectID", "USUBJID", "donor", "mouse no."])
def test_repeated_individuals_are_warned_of(name):
    (warning,) = ask({name: PAIRS}).record.warnings
    assert f"(--subject) to {name!r}" in warning
    for remedy in ({"subject": name}, {"covariates": name}, {"keep": "z=a"}):
        assert not ask({name: PAIRS, "z": ["a", "b"]}, **remedy).record.warnings


def test_repeated_barcodes_are_warned_of():
    assert "(--subject) to 'barcode'" in said(ask({}, BARCODES))
    assert "(--subject) to 'aliquot'" in said(ask({"aliquot": BARCODES}))
    assert "(--subject) to 'barcode'" in said(ask({"tube": IDS}, BARCODES, subject="tube"))
    assert not ask({"pair": PAIRS}, BARCODES, covariates="pair").record.warnings


@pytest.mark.parametrize(
    "columns",
    [
        {"case": [0, 1]},
        {"case": ["case", "control", "other"]},
        {"pT": [1, 2, 3]},
        {"Number of Samples Per Patient": [1, 2, 3]},
        {"age of donor": [30, 40, 50]},
        {"patient": [*IDS[:40], *["NA", "unknown"] * 4]},
    ],
)
def test_columns_that_show_no_repeats(columns):
    assert not ask(columns).record.warnings


def test_replicates_share_neither_averaged_samples_nor_subjects():
    data = cohort({"who": PAIRS, "y": PER_PAIR, "z": ["a", "b"], "half": np.arange(N) // 24})

    def check(*questions, **vouched):
        summaries = []
        for name, question in zip("ab", questions, strict=True):
            (design,) = designs_of(data, {name: {"outcome": "y"} | question})
            fields = identities(design) | {"question": design.first.question, "n_genes": 3}
            summaries.append(AnalysisSummary(name=name, cohort="c", **fields))
        refuse_shared_samples(Replicates("set", ["a", "b"], **vouched), summaries)

    with pytest.raises(InputError, match=r"share 24 samples \(s0, s2"):
        check({"subject": "who"}, {"keep": "z=a"}, distinct_samples=True)
    with pytest.raises(InputError, match=r"share 24 subjects \(p0, p1"):
        check({"subject": "who", "keep": "z=a"}, {"subject": "who", "keep": "z=b"})
    check({"subject": "who", "keep": "half=0"}, {"subject": "who", "keep": "half=1"})
