import json
import os
import shutil
import time

import pandas as pd
import pytest
import yaml
from running import (
    GROWTH,
    RESOURCES,
    assert_same_growth,
    fits_made,
    genemoment,
    rules_run,
    shard_files,
    table,
    the_error,
    write_times,
)


@pytest.fixture(scope="module")
def halves(tmp_path_factory):
    """A project whose config names the first half of the samples, after a run."""
    project = tmp_path_factory.mktemp("halves")
    sheet = pd.read_csv(RESOURCES / "samples.tsv", sep="\t")
    sheet[:120].to_csv(project / "first.csv", index=False)
    sheet[120:].to_csv(project / "second.csv", index=False)
    run_halves(project, first="first.csv")
    return project


def run_halves(project, succeeds=True, **sheets):
    expression = str(RESOURCES / "expression.tsv.gz")
    config = {
        "cohorts": {name: {"expression": expression, "samples": s} for name, s in sheets.items()},
        "groups": [str(RESOURCES / "pathways.gmt")],
        "analyses": {name: {"cohort": name, "outcome": "growth"} for name in sheets},
        "replicates": {"growth": {"analyses": list(sheets)}} if len(sheets) > 1 else {},
        "shards": 1,
    }
    (project / "config.yaml").write_text(yaml.safe_dump(config))
    return genemoment("run", "--config", "config.yaml", cwd=project, succeeds=succeeds)


def test_an_unchanged_rerun_does_nothing(finished):
    before = write_times(
        [*shard_files(finished), finished / "groups.tsv", finished / "report.html"]
    )
    result = genemoment("example", "--out", finished, "--shards", 1)
    assert "Nothing to be done" in result.stderr
    assert "Planted drug response" in result.stdout
    assert write_times(before) == before


def test_a_new_correction_redoes_no_test_even_without_snakemakes_records(finished, example):
    shutil.rmtree(finished / ".snakemake")
    (finished / "figures" / "mine.pdf").write_text("my own")
    result = genemoment("example", "--out", finished, "--shards", 1, "--correction", "by")
    assert [path.read_text() for path in finished.glob("plots/*")] == ["my own"]
    assert "'mine.pdf'" in result.stderr
    assert rules_run(finished) == ["merge", "write_report"]
    ours, theirs = table(finished).dropna(subset="p_value"), table(example).dropna(subset="p_value")
    assert ours["p_value"].equals(theirs["p_value"])
    assert ours["q_value"][0] > theirs["q_value"][0]


def test_a_dry_run_says_what_would_be_done_and_does_nothing(finished):
    before = write_times(finished.glob("*.tsv"))
    result = genemoment("example", "--out", finished, "--seed", 1, "--", "--dry-run")
    assert "test_groups" in result.stdout and "prepare_cohort" not in result.stdout
    assert "  growth, growth_by_treatment: seed was 0, and is now 1\n" in result.stdout
    assert (result.stdout + result.stderr).count("another question") == 1
    assert write_times(before) == before


@pytest.mark.slow
def test_replicates_that_share_samples_are_refused_before_the_merge(halves):
    before = write_times(halves.glob("results/*.tsv"))
    result = run_halves(halves, succeeds=False, first="first.csv", again="first.csv")
    assert "share 120 samples" in the_error(result.stderr)
    assert write_times(before) == before


@pytest.mark.slow
def test_adding_a_cohort_runs_only_the_new_work(halves):
    first = table(halves / "results")
    os.utime(halves / "first.csv")  # Only the bytes count.
    run_halves(halves, first="first.csv", second="second.csv")
    folder = halves / "results"
    assert rules_run(folder) == [
        *("check_replicates", "merge", "plan_shards", "prepare_cohort", "test_groups"),
        "write_report",
    ]
    assert table(folder).query("analysis == 'first'")["p_value"].dropna().tolist() == (
        first["p_value"].dropna().tolist()
    )
    assert table(folder, "replicates.tsv")["group"][0].startswith("PLANTED")


def test_added_groups_alone_are_tested_in_one_job_and_forcing_tests_all(example, tmp_path):
    groups, folder = tmp_path / "pathways.gmt", tmp_path / "results"
    shutil.copytree(example / ".genemoment", folder / ".genemoment")
    # The blanks make the Snakefile guess at minutes of work.
    groups.write_text((RESOURCES / "pathways.gmt").read_text() + " " * 3_000_000)
    added = tmp_path / "added.gmt"
    added.write_text("".join(f"NEW_{n}\t\tG00{n}\tG10{n}\tG20{n}\n" for n in (1, 2, 3)))
    flags = [groups if flag == RESOURCES / "pathways.gmt" else flag for flag in GROWTH]
    command = ["run", *flags, "--groups", added, "--out", folder]
    result = genemoment(*command, "--", "--jobs", 100, "--cores", 1)
    assert rules_run(folder) == [
        *("merge", "plan_shards", "prepare_cohort", "test_groups", "write_report")
    ]
    assert fits_made(folder) == 3
    assert "Tests kept from earlier runs: 38. New: 3." in result.stderr
    assert len(list(folder.glob(".genemoment/*/cohort.h5ad"))) == 1
    kept = table(folder).query("collection == 'pathways'").set_index("group")
    before = table(example).query("analysis == 'growth'").set_index("group")
    assert kept.filter(regex="^[pq]_").equals(before.filter(regex="^[pq]_"))

    since = time.time_ns()
    genemoment(*command, "--shards", 1, "--", "--forcerun", "test_groups", "--until", "test_groups")
    assert fits_made(folder, since) == 41


@pytest.mark.slow
def test_run_json_repeats_a_run_and_a_changed_input_is_named(example, tmp_path):
    record = json.loads((example / "run.json").read_text())
    del record["settings"]["analyses"]["growth_by_treatment"]
    sheet = tmp_path / "samples.tsv"
    record["settings"]["cohorts"]["example"]["samples"] = str(sheet)
    record["inputs"][str(sheet)] = record["inputs"].pop(str(RESOURCES / "samples.tsv"))
    sheet.write_text((RESOURCES / "samples.tsv").read_text() + "\n")
    (tmp_path / "run.json").write_text(json.dumps(record))
    result = genemoment("run", "--config", tmp_path / "run.json", "--out", tmp_path / "again")
    assert f"The checksum of {sheet} differs" in result.stdout
    assert result.stdout.count("checksum") == 1
    assert_same_growth(tmp_path / "again", example)
