"""What a change redoes: work is named by a digest, so an unchanged name is work that is kept."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import RESOURCES

from genemoment.errors import InputError
from genemoment.pipeline import costs, digests, staleness
from genemoment.pipeline.config import effective_settings
from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.plan import Plan
from genemoment.pipeline.replacing import replaced_lines
from genemoment.results.run_file import numerical_versions, with_own_versions, write_record


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RESOURCES, tmp_path / "project"))

    def plan(analyses=None, cores=1, **changes):
        config = {
            "cohorts": {"c": {"expression": "expression.tsv.gz", "samples": "samples.tsv"}},
            "groups": ["pathways.gmt"],
            "analyses": analyses or {"a": {"outcome": "growth"}},
        }
        return Plan(effective_settings(config | changes, "config"), cores)

    return plan


def names(plan):
    batch = plan.batches[0]
    return {"cohort": batch.cohort.key, "tests": batch.key, "tables": plan.stamp("merge")}


def redone(before, plan):
    return [step for step, name in names(plan).items() if name != before[step]]


@pytest.mark.parametrize(
    ("change", "steps"),
    [
        ({}, []),
        ({"cores": 8, "calibration": {"draws": 3}}, []),
        ({"fdr": 0.1}, ["tables"]),
        ({"analyses": {"renamed": {"outcome": "growth"}}}, ["tables"]),
        ({"seed": 1}, ["tests", "tables"]),
        ({"max_size": 9}, ["tests", "tables"]),
        ({"analyses": {"a": {"outcome": "age"}}}, ["tests", "tables"]),
    ],
)
def test_a_setting_redoes_what_depends_on_it(plan, change, steps):
    assert redone(names(plan()), plan(**change)) == steps


@pytest.fixture
def work(plan, monkeypatch):
    """The files of a finished run, each with its receipt."""
    monkeypatch.setattr(digests, "_WORTH_REMEMBERING", 0)
    made = plan()
    batch = made.batches[0]
    folder = Path(made.work(batch.cohort.key, batch.key))
    folder.mkdir(parents=True)
    files = {"cohort": folder.with_name("cohort.h5ad"), "batch": folder / "batch_1.json"}
    files["shard"] = folder / "tests_1_of_1.json"
    for path, inputs in zip(files.values(), [batch.cohort.files, batch.files, []], strict=True):
        with staleness.making(path, inputs) as draft:
            draft.write_text("some work")
    files["store"] = Path(made.finished, FinishedTests(made.finished).add([("a", "x", {})]))
    files["table"], files["stamp"] = Path(made.path("groups.tsv")), Path(made.stamp("merge"))
    files["table"].write_text("some results")
    staleness.set_stamp(made.stamp("merge"), [made.path("groups.tsv")])
    return files


def dropped(plan, work):
    plan().drop_stale_work()
    return [name for name, path in work.items() if not path.exists()]


def test_a_changed_file_is_noticed_although_its_size_and_date_are_the_same(plan, work):
    dates = os.stat("samples.tsv")
    os.utime("pathways.gmt")
    assert dropped(plan, work) == []

    refused = pytest.raises(InputError, match=r"samples\.tsv changed during the run")
    making = staleness.making(work["cohort"], plan().batches[0].cohort.files)
    with refused, making, open("samples.tsv", "r+b") as file:
        file.write(b"S")
    os.utime("samples.tsv", ns=(dates.st_atime_ns, dates.st_mtime_ns))
    assert dropped(plan, work) == ["cohort", "batch", "shard", "stamp"]


@pytest.mark.parametrize("spoil", [lambda old: old[:-3], lambda old: bytes(4) + old[4:]])
@pytest.mark.parametrize(
    ("damaged", "made_again"),
    [
        ("cohort", ["cohort", "batch", "shard", "stamp"]),
        ("batch", ["batch", "shard", "stamp"]),
        ("shard", ["batch", "shard", "stamp"]),
        ("store", ["batch", "shard", "store", "stamp"]),
        ("table", ["stamp"]),
    ],
)
def test_damaged_work_is_made_again_with_all_that_rests_on_it(
    plan, work, spoil, damaged, made_again
):
    assert dropped(plan, work) == []
    work[damaged].write_bytes(spoil(work[damaged].read_bytes()))
    assert dropped(plan, work) == made_again


def test_a_batch_with_a_void_receipt_is_planned_again(plan, work):
    staleness.void_receipt(work["batch"])
    assert dropped(plan, work) == ["batch", "shard", "stamp"]


@pytest.mark.parametrize(
    ("part", "steps"), [("report", ["tables"]), ("solver", ["tests", "tables"])]
)
def test_changed_code_redoes_what_it_computed(plan, monkeypatch, part, steps):
    before, source = names(plan()), digests._source_digest
    monkeypatch.setattr(
        digests, "_source_digest", lambda one: "new" if one == part else source(one)
    )
    assert redone(before, plan()) == steps


def test_a_new_release_redoes_everything(plan, monkeypatch):
    before = names(plan())
    monkeypatch.setattr(digests, "__version__", "99")
    assert redone(before, plan()) == ["cohort", "tests", "tables"]


def test_analyses_share_a_batch_if_they_differ_only_in_outcome(plan):
    analyses = {
        "growth": {"outcome": "growth"},
        "age": {"outcome": "age", "fdr": 0.1},
        "adjusted": {"outcome": "growth", "covariates": ["age"]},
    }
    batches = [list(batch.analysis_keys) for batch in plan(analyses).batches]
    assert batches == [["growth", "age"], ["adjusted"]]


def test_a_run_resumed_on_other_cores_keeps_its_number_of_shards(plan):
    batch = plan().batches[0]
    folder = Path(plan().work(batch.cohort.key, batch.key))
    folder.mkdir(parents=True)
    (folder / "batch_7.json").touch()
    assert plan(cores=None).n_shards(batch) == plan(cores=2).n_shards(batch) == 7
    assert plan(shards=3).n_shards(batch) == 3


def test_the_default_shards_count_the_outcomes(plan):
    Path("pathways.gmt").write_text("many\t\t" + "G001\t" * 100_000)
    outcomes = {f"drug_{n}": {"outcome": f"drug_{n}"} for n in range(200)}
    one, many = plan(cores=None), plan(outcomes, cores=None)
    assert many.n_shards(many.batches[0]) > 5 * one.n_shards(one.batches[0])


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"fdr": 0.1, "shards": 3}, None),
        ({"analyses": {"renamed": {"outcome": "growth"}, "b": {"outcome": "age"}}}, None),
        ({"groups": ["pathways.gmt", {"sets": {"mine": ["G001"]}}]}, None),
        ({"analyses": {"age": {"outcome": "age"}}}, "outcome was 'growth', and is now 'age'"),
        (
            {"analyses": {"a": {"outcome": "growth", "covariates": ["age"]}}},
            "covariates was not set, and is now 'age'",
        ),
        ({"analyses": {"b": {"outcome": "age"}, "c": {"outcome": "sex"}}}, "not in this run"),
        (
            {"groups": [{"sets": {"mine": ["G001"]}}]},
            "the collection 'pathways' is not in this run",
        ),
    ],
)
def test_a_run_says_which_results_of_another_question_it_replaces(plan, change, said):
    assert replaced_lines(plan().settings) == []
    record = plan().record
    del record["settings"]["cohorts"]["c"]["scale"]  # as if from a release without the setting
    Path("results").mkdir()
    write_record(Path("results", "run.json"), record)
    assert replaced_lines(plan(**change).settings)[1:] == ([f"  a: {said}"] if said else [])


def test_the_record_has_the_versions_of_the_jobs_and_the_snakemake_that_started_them(plan):
    record = plan().record
    record["versions"] = dict.fromkeys(record["versions"], "host")
    found = with_own_versions(record, [numerical_versions() | {"numpy": "shard"}])["versions"]
    assert (found["numpy"], found["pandas"]) == ("shard", pd.__version__)
    assert [name for name in found if found[name] == "host"] == ["snakemake"]


def test_shards_are_even_and_hold_each_item_once():
    work = np.random.default_rng(0).lognormal(size=2000)
    shards = costs.balanced_shards(work.tolist(), 16)
    assert sorted(item for shard in shards for item in shard) == list(range(2000))
    loads = [work[shard].sum() for shard in shards]
    assert max(loads) < 1.01 * min(loads)


@pytest.mark.parametrize(
    ("seconds", "cores", "shards"),
    [(1, 64, 1), (60, 4, 4), (1000, 4, 8), (20, None, 1), (1200, None, 20), (1e7, None, 200)],
)
def test_the_default_shards_suit_the_work_and_the_machine(seconds, cores, shards):
    assert costs.default_shards(seconds, cores) == shards
