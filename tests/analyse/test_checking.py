"""What else explains a finding, what follows a stronger one, and what is fragile."""

import numpy as np
import pytest
from in_process import cohort_files, noise, run, shifted, told
from scipy.special import expit

import genemoment as gm
from genemoment.analyse.fragility import programme_rests_on
from genemoment.inputs.settings import CohortSettings
from genemoment.prepare.analysis import prepare_analysis
from genemoment.prepare.cohort import prepare_cohort
from genemoment.prepare.question import AnalysisSettings

N = 200
ASKED = {
    "numeric": {"outcome": "number"},
    "yes_no": {"outcome": "level"},
    "survival": {"outcome": "months", "event": "died"},
    "change": {"condition": "level"},
}


def sheet_driven_by(signal, rng):
    times, ends = rng.exponential(np.exp(-signal)), rng.uniform(0, 3, len(signal))
    return {
        "number": 0.8 * signal + rng.normal(size=len(signal)),
        "level": (rng.random(len(signal)) < expit(1.4 * signal)).astype(int),
        "months": np.minimum(times, ends),
        "died": (times <= ends).astype(int),
    }


def asked_alone(kind, signal, rng):
    sheet = sheet_driven_by(signal, rng)
    return {name: sheet[name] for name in ASKED[kind].values()}


@pytest.mark.parametrize("kind", ASKED)
def test_a_confounder_is_named_and_noise_is_not(tmp_path, kind):
    rng = np.random.default_rng(0)
    blood = rng.random(N) < 0.5
    signal = np.where(blood, 1.0, -1.0)
    X = shifted(noise(N), "set0", 0.4 * signal)
    sheet = asked_alone(kind, signal, rng) | {f"noise{at}": rng.normal(size=N) for at in range(40)}
    assert run(tmp_path / "quiet", X, sheet, **ASKED[kind]).findings["explained_by"][0] == ""
    results = run(
        tmp_path, X, sheet | {"lineage": np.where(blood, "blood", "solid")}, **ASKED[kind]
    )
    assert results.findings["explained_by"][0] == "lineage"
    (line,) = [line for line in told(results).splitlines() if line.strip().startswith("set0")]
    assert " becomes " in line and "`--covariates lineage`" in line


def test_the_two_effects_are_those_of_a_run_without_and_with_the_column(tmp_path):
    rng = np.random.default_rng(1)
    age = rng.normal(size=N)
    X, sheet = shifted(noise(N), "set0", 0.4 * age), asked_alone("numeric", age, rng) | {"age": age}
    plain = run(tmp_path / "plain", X, sheet, outcome="number")
    adjusted = run(tmp_path, X, sheet, outcome="number", covariates=["age"])
    explanation = plain.summaries[0].notes_of(1).explained_by
    effects = [each.groups.set_index("group").loc["set0", "effect"] for each in (plain, adjusted)]
    assert [explanation.before[0], explanation.after[0]] == pytest.approx(effects, abs=1e-4)


@pytest.mark.parametrize("name", ["subtype", "os_event"])
def test_a_column_that_restates_the_outcome_or_is_an_endpoint_explains_nothing(tmp_path, name):
    rng = np.random.default_rng(2)
    signal = np.tile([-1.0, 1], N // 2)
    y = signal + (0.3 if name == "subtype" else 1.3) * rng.normal(size=N)
    found = run(
        tmp_path, shifted(noise(N), "set0", signal), {"y": y, name: signal > 0}, outcome="y"
    )
    assert found.findings["explained_by"][0] == ""


def test_a_programme_that_echoes_a_stronger_one_follows_it_and_keeps_its_q_value(tmp_path):
    rng = np.random.default_rng(3)
    first, other = rng.normal(size=(2, N))
    X = shifted(shifted(noise(N), "set0", first), "set2", 0.5 * other)
    X = shifted(X, "set1", 0.3 * first + 0.2 * rng.normal(size=N))
    results = run(tmp_path, X, {"y": first + 0.6 * other + rng.normal(size=N)}, outcome="y")
    found = results.findings.set_index("name")
    assert found["follows"].dropna().to_dict() == {"set1": found.loc["set0", "finding"]}
    assert found["q"].equals(
        results.groups.set_index("group")["q_enriched"][found.index].rename("q")
    )
    assert "same direction, but adding little to it: set1" in told(results)


def test_a_gene_that_rests_on_one_sample_names_it(tmp_path):
    """The paper's method lets one sample make a hit, which the default does not."""
    lone, X = np.arange(40) == 7, noise(40)
    X["G2"] += 12 * lone
    sheet = {"y": np.random.default_rng(4).normal(size=40) + 12 * lone}
    results = run(tmp_path, X, sheet, outcome="y", only=None, method="published")
    assert results.findings[["name", "fragile"]].values.tolist() == [["G2", "few_samples"]]
    assert "fragile: rests on one sample (S7)" in told(results)


def test_a_programme_is_fragile_if_two_samples_carry_it(tmp_path):
    rng, far = np.random.default_rng(4), np.isin(np.arange(40), [7, 9])
    y, other = rng.normal(size=(2, 40))
    files = cohort_files(tmp_path, noise(40), {"y": y + 8 * far})
    analysis = prepare_analysis(prepare_cohort(CohortSettings(**files)), AnalysisSettings("y"))
    carried, sound = programme_rests_on(analysis, np.array([other + 8 * far, y + 8 * far + other]))
    assert carried and set(carried) <= {7, 9} and sound == []


@pytest.mark.parametrize(("late", "fragile"), [(0.0, "changing_hazard"), (1.5, "")])
def test_a_hazard_ratio_that_fades_is_flagged(tmp_path, late, fragile):
    rng = np.random.default_rng(5)
    score = rng.normal(size=300)
    early, later = (rng.exponential(np.exp(-slope * score)) for slope in (1.5, late))
    sheet = {"months": np.where(early < 0.6, early, 0.6 + later), "died": 1}
    results = run(tmp_path, shifted(noise(300), "set0", score), sheet, **ASKED["survival"])
    assert results.findings["fragile"][0] == fragile
    assert ("changes over time: hazard ratio" in told(results)) == bool(fragile)


def test_the_levels_written_as_numbers_explain_nothing(tmp_path):
    hours = np.tile([0, 6, 24, 48], 15)
    sheet = {"time": [f"{hour}h" for hour in hours], "hours": hours}
    X = shifted(noise(60), "set0", hours / 24)
    findings = run(tmp_path, X, sheet, condition="time", reference="rest").findings
    assert set(findings["explained_by"]) == {""}


def test_the_flag_that_adjusts_keeps_the_covariates_of_the_run(tmp_path):
    rng = np.random.default_rng(0)
    cause = rng.choice([-1.0, 1.0], N)
    sheet = asked_alone("numeric", cause, rng) | {"the cause": cause, "age": rng.normal(size=N)}
    X = shifted(noise(N), "set0", 0.4 * cause)
    results = run(tmp_path, X, sheet, outcome="number", covariates=["age"])
    assert "`--covariates age 'the cause'`" in told(results)
    in_python = gm.read(results.folder)
    assert "`covariates=['age', 'the cause']`" in repr(in_python)
    assert "--" not in repr(in_python).partition("Report:")[0]
    assert "--covariates" not in in_python._repr_html_()


def test_a_column_that_may_explain_a_finding_is_checked_for_formulas(tmp_path):
    sheet = {"y": np.arange(40.0), "=1+2": np.tile([0.0, 1.0], 20)}
    assert "would run 1 name ('=1+2')" in told(run(tmp_path, noise(40), sheet, outcome="y"))
