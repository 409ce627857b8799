import re
import runpy
from pathlib import Path

import pytest
from running import CHECKOUT

from genemoment.errors import InputError
from genemoment.pipeline.config import analysis_settings, effective_settings, read_config
from genemoment.pipeline.paths import Finder
from genemoment.pipeline.schema import config_schema

BASE = "cohorts: {one: {expression: x.tsv}}\ngroups: g.gmt\n"
ANALYSIS = "analyses: {a: {outcome: y}}\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("x.tsv", "g.gmt", "b0.tsv"):
        (tmp_path / name).touch()

    def load(text, folder=tmp_path, encoding="utf-8"):
        (folder / "c.yaml").write_text(text, encoding=encoding)
        return effective_settings(
            read_config(folder / "c.yaml"), "c.yaml", Finder([Path(), folder])
        )

    return load


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BASE + "analysis: {a: {outcome: y}}", "unknown key 'analysis'. Did you mean 'analyses'?"),
        (BASE + "analyses: {a: {outcom: y}}", "`analyses.a` has the unknown key 'outcom'"),
        (
            BASE + "analyses: {a: {arm: y}}",
            "`analyses.a` needs `outcome` (--outcome) or `condition`",
        ),
        (BASE + "analyses: {a: }", "`analyses.a` must be a set of keys with values; it is empty"),
        (BASE + "analyses: {a: {outcome: y, cohort: two}}", "unknown cohort 'two'"),
        (BASE + "analyses:\n  a: {outcome: y}\n  a: {outcome: z}", "line 5 is not valid YAML"),
        (BASE + ANALYSIS + "fdr: 5%", "`fdr` must be a number; it is '5%'"),
        (BASE + ANALYSIS + "fdr: 5", "`fdr` must be below 1"),
        (BASE + ANALYSIS + "replicates: {r: {analyses: [a, b]}}", "unknown analysis 'b'"),
        (BASE.replace("g.gmt", "[g.gmt, {fil: g.gmt}]") + ANALYSIS, "`groups.2` has the unknown"),
        (BASE.replace("groups: g.gmt", "") + ANALYSIS, "no groups to test"),
        (BASE + "\tseed: 1", "line 3 is not valid YAML"),
        ("", "is not a config"),
    ],
)
def test_a_faulty_config_is_refused_with_its_place(load, text, words):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        load(text)
    assert "c.yaml" in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_values_are_read_as_their_keys_call_for(load, tmp_path, encoding):
    text = "analyses: {010: {outcome: NO, arms: [007, é], null: b0.tsv, fdr: 1e-2, covariates: on}}"
    analysis = analysis_settings(load(BASE + text, encoding=encoding), "010")
    assert (analysis["outcome"], analysis["arms"]) == ("NO", ["007", "é"])
    assert (analysis["null"], analysis["covariates"]) == (str(tmp_path / "b0.tsv"), ["on"])
    assert (analysis["fdr"], analysis["method"]) == (0.01, "adjusted")


def test_a_name_that_snakemakes_reader_made_a_boolean_is_refused():
    config = {"cohorts": {"c": {"expression": "x"}}, "analyses": {"a": {"outcome": False}}}
    with pytest.raises(InputError, match="in quotes"):
        effective_settings(config, "config")


def test_effective_settings_are_a_config_that_means_the_same(load):
    settings = load(BASE + ANALYSIS)
    assert effective_settings(settings, "again") == settings


def test_a_path_that_could_mean_two_files_is_refused(load, tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "x.tsv").touch()
    with pytest.raises(InputError, match=r"x\.tsv could be"):
        load(BASE + ANALYSIS, tmp_path / "other")


def test_the_manual_of_settings_is_current_and_has_every_key():
    def keys(schema):
        inner = [*schema.get("properties", {}).values(), schema.get("items")]
        inner.append(schema.get("additionalProperties"))
        return set(schema.get("properties", ())).union(*map(keys, filter(None, inner)))

    manual = (CHECKOUT / "config" / "README.md").read_text()
    assert manual == runpy.run_path(CHECKOUT / "docs" / "write_settings.py")["manual"]()
    assert keys(config_schema()) - set(re.findall(r"`(\w+)`", manual)) == set()
