from dataclasses import replace

import numpy as np
import pytest
from running import RESOURCES

from genemoment.errors import GenemomentError
from genemoment.inference.tester import GroupTester
from genemoment.inputs.settings import CohortSettings
from genemoment.pipeline import batch as batches
from genemoment.pipeline.batch import Batch
from genemoment.pipeline.calibrating import calibrate_shard, gather_draws
from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.gathering import Gathering
from genemoment.prepare.cohort import prepare_cohort

SETS = {
    "first": ["G001", "G002", "G003"],
    "first_reordered": ["G003", "G001", "G002", "UNMEASURED"],
    "second": ["G011", "G012", "G013"],
}
TEST = {"method": "adjusted", "standardize": True, "seed": 0, "min_size": 3, "max_size": 500}
TEST |= {"fdr": 0.05, "correction": "bh", "only": None}
OUTCOMES = {"growth": {"outcome": "growth"}, "age": {"outcome": "age"}}


@pytest.fixture(scope="module")
def cohort():
    files = [str(RESOURCES / name) for name in ("expression.tsv.gz", "samples.tsv")]
    return prepare_cohort(CohortSettings(*files))


@pytest.fixture
def fitted(monkeypatch):
    """The gene positions of each fit of a group. A single gene is fitted for its effect."""
    calls, fit = [], GroupTester.fit

    def counted(self, positions):
        calls.extend([tuple(positions)] * (len(positions) > 1))
        return fit(self, positions)

    monkeypatch.setattr(GroupTester, "fit", counted)
    return calls


def plan(cohort, analyses=OUTCOMES, finished=None, **changes):
    settings = TEST | {"groups": [{"sets": SETS}], "analyses": analyses} | changes
    return Batch.plan(cohort, settings, finished)


def run(cohort, folder, analyses=OUTCOMES, shards=(1,), n_shards=1, **changes):
    """What the rules do, from the plan to the tables. Also the number of tests that were done."""
    finished, path = FinishedTests(folder / "finished"), folder / "batch.json"
    folder.mkdir(exist_ok=True)
    plan(cohort, analyses, finished, **changes).write(path)
    batch, done = Batch.read(path), 0
    for shard in shards:
        finished.add(tests := list(batch.test_shard(cohort, shard, n_shards)))
        done += sum("status" in cells for _, _, cells in tests)
    named = {name: one | {"cohort": "c"} for name, one in analyses.items()}
    keys, settings = {name: name for name in analyses}, TEST | changes | {"analyses": named}
    gathering = Gathering(folder, settings, keys, finished)
    gathering.add(path, batch, cohort)
    finished.fold(gathering.used)
    return list(gathering.analysed.values()), done


def merged(*arguments):
    rows = {one.name: tables.groups.set_index("group") for one, tables in run(*arguments)[0]}
    return {name: table.to_dict("index") for name, table in rows.items()}


def assert_same(analysed, others):
    for (summary, tables), (other, other_tables) in zip(analysed, others, strict=True):
        assert summary == other
        assert [one.to_csv() for one in tables] == [one.to_csv() for one in other_tables]


def with_sheet(**columns):
    return lambda cohort: replace(cohort, samples=cohort.samples.assign(**columns))


def with_one_value_changed(cohort):
    expression = cohort.expression.copy()
    expression[-1, -1] = np.nextafter(expression[-1, -1], 99)
    return replace(cohort, expression=expression)


THREE = {
    name: [f"G{start + n:03}" for n in range(4)] for name, start in [("a", 1), ("b", 30), ("c", 50)]
}
ADJUSTED = {name: one | {"covariates": ["treatment"]} for name, one in OUTCOMES.items()}
MORE = OUTCOMES | {"treated": {"outcome": "treatment"}}
RERUNS = {
    "nothing": ({}, 0, 0),
    "fdr": ({"fdr": 0.2, "correction": "by"}, 0, 0),
    "a larger max_size": ({"max_size": 900}, 0, 0),
    "three groups": ({"groups": [{"sets": THREE | SETS}]}, 3, 6),
    "a collection": ({"groups": [{"sets": SETS}, {"sets": SETS | THREE, "name": "more"}]}, 3, 6),
    "an outcome": ({"analyses": MORE}, 2, 2),
    "an outcome and groups": ({"analyses": MORE, "groups": [{"sets": THREE | SETS}]}, 5, 11),
    "an outcome less": ({"analyses": {"age": OUTCOMES["age"]}}, 0, 0),
    "an unused column": ({"cohort": with_sheet(site="here")}, 0, 0),
    "one outcome's values": ({"cohort": with_sheet(age=lambda s: s["age"].values[::-1])}, 2, 2),
    "one value of the matrix": ({"cohort": with_one_value_changed}, 2, 4),
    "a covariate": ({"analyses": ADJUSTED}, 2, 4),
    "the seed": ({"seed": 1}, 2, 4),
    "the method": ({"method": "published"}, 2, 4),
}


@pytest.mark.parametrize(("change", "fits", "tests"), RERUNS.values(), ids=RERUNS)
def test_a_rerun_tests_only_what_is_new_and_equals_a_fresh_run(
    cohort, fitted, tmp_path, change, fits, tests
):
    run(cohort, tmp_path)
    change = dict(change)
    changed = change.pop("cohort", lambda same: same)(cohort)
    fitted.clear()
    again, done = run(changed, tmp_path, shards=(2, 1), n_shards=2, **change)
    assert (len(fitted), done) == (fits, tests)
    assert_same(again, run(changed, tmp_path / "fresh", **change)[0])


def test_going_back_to_an_earlier_question_tests_nothing(cohort, tmp_path):
    assert [run(cohort, tmp_path, seed=seed)[1] for seed in (0, 1, 0)] == [4, 4, 0]


@pytest.mark.parametrize("source", ["testing_code", "numerical_versions"])
def test_other_code_or_libraries_keep_no_test(cohort, tmp_path, monkeypatch, source):
    run(cohort, tmp_path)
    monkeypatch.setattr(batches, source, lambda: {"numpy": "99"})
    assert run(cohort, tmp_path)[1] == 4


def test_a_shard_refuses_a_plan_for_other_libraries(cohort):
    with pytest.raises(GenemomentError, match="libraries have changed"):
        list(replace(plan(cohort), versions={"numpy": "1"}).test_shard(cohort, 1, 1))


def test_each_distinct_gene_list_is_fitted_once_for_all_outcomes(cohort, fitted, tmp_path):
    found = merged(cohort, tmp_path)
    assert fitted == [(0, 1, 2), (10, 11, 12)]
    assert found["growth"]["first"]["p_value"] == found["growth"]["first_reordered"]["p_value"]
    assert found["growth"]["first"]["p_value"] < 1e-6 < found["age"]["first"]["p_value"]
    alone, _ = run(cohort, tmp_path / "alone", {"age": OUTCOMES["age"]})
    ((_, tables),), (_, (_, among_others)) = alone, run(cohort, tmp_path)[0]
    assert [one.to_csv() for one in tables] == [one.to_csv() for one in among_others]


def test_an_outcome_with_other_samples_gets_fits_of_its_own(cohort, fitted, tmp_path):
    samples = cohort.samples.copy()
    samples.loc["S001", "age"] = ""
    found = merged(replace(cohort, samples=samples), tmp_path)
    assert len(fitted) == 4
    assert [found[name]["first"]["n_samples"] for name in OUTCOMES] == [240, 239]


def test_a_gene_that_is_constant_in_an_analysis_leaves_its_group(cohort, tmp_path):
    samples, expression = cohort.samples.copy(), cohort.expression.copy()
    samples.loc["S001", "age"], expression[1:, 10] = "", 5.0
    found = merged(replace(cohort, samples=samples, expression=expression), tmp_path)
    assert found["age"]["second"]["status"] == "too_small"
    assert found["growth"]["second"]["n_genes"] == 3


def test_one_failing_group_becomes_a_status(cohort, tmp_path, monkeypatch):
    fit = GroupTester.fit

    def failing(self, positions):
        if 0 in positions:
            raise np.linalg.LinAlgError("did not converge")
        return fit(self, positions)

    monkeypatch.setattr(GroupTester, "fit", failing)
    found = merged(cohort, tmp_path)["growth"]
    assert found["first"]["status"] == found["first_reordered"]["status"] == "failed"
    assert 0 < found["second"]["p_value"] < 1
    assert (tmp_path / "batch.json.receipt").read_text() == '{"sha256": null}'
    monkeypatch.undo()
    assert run(cohort, tmp_path)[1] == 2
    assert merged(cohort, tmp_path)["growth"]["first"]["status"] == "ok"


def test_a_lost_shard_stops_the_merge_and_alone_is_repeated(cohort, tmp_path):
    with pytest.raises(GenemomentError, match="Tests of 'growth' are missing"):
        run(cohort, tmp_path, shards=(1,), n_shards=2)
    assert (tmp_path / "batch.json.receipt").read_text() == '{"sha256": null}'
    assert run(cohort, tmp_path)[1] == 2


def test_calibration_does_not_depend_on_the_shards(cohort, tmp_path):
    def draws(n_shards):
        batch = plan(cohort)
        paths = [tmp_path / f"{shard}.parquet" for shard in range(n_shards)]
        for shard, path in enumerate(paths, start=1):
            calibrate_shard(cohort, batch, shard, n_shards, groups=2, draws=1).to_parquet(path)
        return gather_draws(paths, {"named": "growth"})

    whole = draws(1)
    assert set(whole["group"]) == {"first", "second"} and set(whole["analysis"]) == {"named"}
    assert whole.equals(draws(3))
