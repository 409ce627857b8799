"""The command, up to the point where it would start Snakemake."""

import json
import shutil

import pytest
import yaml
from running import GROWTH, RESOURCES, the_error

from genemoment.cli import main
from genemoment.cli.arguments import parse
from genemoment.cli.from_flags import input_settings

FLAGS = list(map(str, GROWTH))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def settings_of(*arguments):
    return input_settings(parse(["run", *map(str, arguments)]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run"], ["--expression", "--outcome", "--groups"]),
        (["run", *FLAGS, "--null", "absent.tsv"], ["`null`", "absent.tsv", "does not exist"]),
        (["run", *FLAGS, "--groups", "."], ["`groups`", "is a folder"]),
        (["run", *FLAGS, "--method", "best"], ["--method", "'best'", "adjusted, published"]),
        (["run", *FLAGS, "--seed", "-1"], ["--seed", "at least 0", "'-1'"]),
        (["run", *FLAGS, "--shards", "2.5"], ["--shards", "whole number", "'2.5'"]),
        (["run", *FLAGS, "--fdr", "nan"], ["--fdr", "'nan'"]),
        (["run", *FLAGS, "--arms", "a", "a"], ["--arms", "twice"]),
        (["run", *FLAGS, "--min-size", "9", "--max-size", "5"], ["min_size 9", "max_size 5"]),
        (["run", *FLAGS, "--cores", "0"], ["--cores", "'0'"]),
        (["run", *FLAGS, "--colour"], ["--colour"]),
        (["run", *FLAGS, "--out", RESOURCES / "samples.tsv"], ["samples.tsv is a file"]),
        (["run", *FLAGS, "--out", RESOURCES / "samples.tsv" / "x"], ["cannot be written"]),
        (["run", *FLAGS, "--slurm", "--out", 'l\'a "b"'], ["cannot hand the path", "l'a"]),
        (["run", "--config", "absent.yaml"], ["absent.yaml", "cannot be read"]),
        (["run", "--config", RESOURCES / "expression.tsv.gz"], ["is not a YAML file"]),
        (["check", *FLAGS, "--outcome", "height"], ["'height'", "samples.tsv"]),
        (["study", "--designs", "band"], ["--designs", "'band'"]),
        (["merge", "absent"], ["absent", "not a finished result folder"]),
    ],
)
def test_a_mistake_is_one_message_that_names_it(arguments, words, capsys, tmp_path):
    try:
        status = main(list(map(str, arguments)))
    except SystemExit as stop:
        status = stop.code
    message = the_error(capsys.readouterr().err)
    assert status != 0
    assert [word for word in words if word not in message] == []
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "complaint"), [("groups.tsv", "replace the input"), ("genes.tsv", "no run wrote")]
)
def test_a_users_own_file_is_never_overwritten(name, complaint, tmp_path, capsys):
    (tmp_path / name).write_text("mine")
    groups = ["--groups", name] if name == "groups.tsv" else []
    assert main(["run", *FLAGS, *groups, "--out", "."]) == 1
    assert complaint in the_error(capsys.readouterr().err)
    assert (tmp_path / name).read_text() == "mine"


def test_flags_make_one_analysis_named_for_its_columns():
    settings = settings_of(*FLAGS, "--arm", "treatment", "--arms", "007", "7", "--no-standardize")
    assert settings["analyses"] == {
        "growth_by_treatment": {
            "cohort": "cohort",
            "outcome": "growth",
            "covariates": ["age"],
            "arm": "treatment",
            "arms": ["007", "7"],
        }
    }
    assert settings["standardize"] is False


def test_run_json_with_flags_repeats_a_run_on_a_new_cohort(tmp_path):
    earlier = settings_of(*FLAGS, "--seed", 4)
    earlier["cohorts"]["cohort"]["samples"] = "/gone/samples.tsv"
    record = {"format_version": 1, "settings": earlier, "inputs": {}}
    (tmp_path / "run.json").write_text(json.dumps(record))
    shutil.copy(RESOURCES / "samples.tsv", "new.tsv")
    settings = settings_of("--config", "run.json", "--samples", "new.tsv", "--out", "again")
    earlier["cohorts"]["cohort"]["samples"] = str(tmp_path / "new.tsv")
    assert settings == earlier | {"out": "again"}


def test_check_reports_reading_overlap_and_cost_and_writes_nothing(tmp_path, capsys):
    assert main(["check", *FLAGS, "--out", "results"]) == 0
    said = capsys.readouterr().out
    for words in ("240", "400", "pathways", "38 distinct gene lists", "Time:", "Memory:"):
        assert words in said
    assert not list(tmp_path.iterdir())


def test_init_writes_a_config_that_works_once_filled_in(tmp_path, capsys):
    assert main(["init", "project"]) == 0
    path = tmp_path / "project" / "config.yaml"
    for name in ("expression.tsv", "samples.tsv", "pathways.gmt"):
        path.with_name(name).touch()
    settings = settings_of("--config", path)
    assert settings["cohorts"]["my_cohort"]["samples"] == str(path.with_name("samples.tsv"))

    path.write_text(yaml.safe_dump({"seed": 1}))
    assert main(["init", "project"]) == 1
    assert "exists already" in capsys.readouterr().err
    assert path.read_text() == "seed: 1\n"
