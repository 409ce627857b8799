import hashlib
import json
import zipfile
from pathlib import Path

import anndata
import pandas as pd
import pytest
from running import (
    CHECKOUT,
    RESOURCES,
    SNAKEMAKE,
    assert_same_tables,
    execute,
    rules_run,
    shard_files,
    table,
)

import genemoment as gm

LISTED = {
    name: genes
    for name, _, *genes in map(str.split, (RESOURCES / "pathways.gmt").read_text().splitlines())
}


def test_the_hits_are_the_planted_groups(example):
    hits = table(example).query("q_value <= 0.05").groupby("analysis")["group"].agg(set)
    assert hits["growth"] >= {
        "PLANTED_ONE_STRONG_GENE",
        "PLANTED_SAME_STRONG_GENE",
        "PLANTED_MANY_WEAK_GENES",
    }
    assert "PLANTED_DRUG_RESPONSE" in hits["growth_by_treatment"]
    assert sum(not name.startswith("PLANTED") for names in hits for name in names) <= 1


def test_each_analysis_has_each_group_once_with_the_smallest_p_first(example):
    groups = table(example)
    for _, rows in groups.groupby("analysis"):
        assert sorted(rows["group"]) == sorted(LISTED)
    tested = groups["status"] == "ok"
    assert groups["p_value"][: tested.sum()].is_monotonic_increasing
    untested = groups[~tested].set_index("group")["status"].to_dict()
    assert untested == {"TOO_SMALL": "too_small", "NOT_MEASURED": "no_genes"}
    assert len(table(example, "genes.tsv")) == groups["n_genes"][tested].sum()


def test_the_pipeline_agrees_with_the_python_function(example):
    matrix = pd.read_csv(RESOURCES / "expression.tsv.gz", sep="\t", index_col=0).T
    sheet = pd.read_csv(RESOURCES / "samples.tsv", sep="\t", index_col=0)
    name = "PLANTED_MANY_WEAK_GENES"
    expected = gm.one_sample_test(matrix, sheet["growth"], LISTED[name], covariates=sheet[["age"]])
    chosen = f"analysis == 'growth' and group == '{name}'"
    assert table(example).query(chosen)["p_value"].item() == pytest.approx(expected.p_value, abs=0)
    scores = table(example, "genes.tsv").query(chosen).set_index("gene")["z"]
    assert scores[LISTED[name]].to_numpy() == pytest.approx(expected.z)


def test_one_shard_and_three_give_identical_tables(example, three_shards):
    assert (len(shard_files(example)), len(shard_files(three_shards))) == (2, 6)
    assert_same_tables(example, three_shards)


def test_the_run_shows_its_stages_and_ends_with_what_was_found(example_run):
    assert "Testing the groups" in example_run.stderr
    assert "the gene sets that were not measured or not kept (3)" in example_run.stdout
    assert "Planted drug response" in example_run.stdout
    assert str(example_run.folder / "report.html") in example_run.stdout


def test_every_job_leaves_a_log(example):
    logs = [path for path in (example / "logs").rglob("*.log") if path.name != "snakemake.log"]
    assert len(logs) == len(rules_run(example)) == 7
    assert all(path.stat().st_size for path in logs)


def test_run_json_holds_the_settings_checksums_and_versions(example):
    record = json.loads((example / "run.json").read_text())
    assert (record["format_version"], record["settings"]["seed"]) == (3, 0)
    assert record["versions"]["genemoment"] == gm.__version__
    assert len(record["inputs"]) == 3
    for path, about in record["inputs"].items():
        assert about["sha256"] == hashlib.sha256(Path(path).read_bytes()).hexdigest()
    assert record["reading"]["growth"]["cohort"]["facts"]["n_genes"] == 400


def test_the_prepared_cohort_is_an_anndata_file(example):
    (path,) = example.glob(".genemoment/*/cohort.h5ad")
    assert anndata.read_h5ad(path).shape == (240, 400)


def test_snakemake_itself_runs_the_example_and_reports_its_outputs(finished, tmp_path):
    archive = tmp_path / "report.zip"
    command = [*SNAKEMAKE, "--snakefile", CHECKOUT / "Snakefile", "--directory", finished]
    command += ["--cores", 1, "--config", "out=.", "shards=1"]
    assert "Nothing to be done" in execute(*command).stderr
    execute(*command, "--report", archive)
    names = {Path(name).name for name in zipfile.ZipFile(archive).namelist()}
    assert names >= {"groups.tsv", "genes.tsv", "results.xlsx", "run.json", "growth_qq.svg"}


def test_the_example_is_what_its_script_makes(tmp_path):
    execute(SNAKEMAKE[0], RESOURCES / "simulate.py", tmp_path)
    assert (tmp_path / "pathways.gmt").read_text() == (RESOURCES / "pathways.gmt").read_text()
    for name in ("expression.tsv.gz", "samples.tsv"):
        pd.testing.assert_frame_equal(table(tmp_path, name), table(RESOURCES, name), atol=0.011)
