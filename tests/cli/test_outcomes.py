"""Several outcomes in one command or one entry of a config."""

import pytest
from running import RESOURCES

from genemoment.cli import main
from genemoment.cli.arguments import parse
from genemoment.cli.from_flags import input_settings
from genemoment.errors import InputError
from genemoment.pipeline.config import effective_settings
from genemoment.pipeline.steps import batch_steps

MATRIX, SHEET, GROUPS = (
    str(RESOURCES / name) for name in ("expression.tsv.gz", "samples.tsv", "pathways.gmt")
)
FILES = ["--expression", MATRIX, "--samples", SHEET, "--groups", GROUPS]


def configured(analyses, **more):
    config = {"cohorts": {"c": {"expression": MATRIX}}, "groups": GROUPS, "analyses": analyses}
    return effective_settings(config | more, "config")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--outcome a b", {"a": ("a", None), "b": ("b", None)}),
        ("--outcome a --outcome b a --arm t", {"a_by_t": ("a", None), "b_by_t": ("b", None)}),
        ("--outcome a --name n", {"n": ("a", None)}),
        ("--outcome a b --name n --event e", {"n_a": ("a", "e"), "n_b": ("b", "e")}),
        ("--outcome a b --event e f", {"a": ("a", "e"), "b": ("b", "f")}),
        ("--outcome a a --event e f", {"a_e": ("a", "e"), "a_f": ("a", "f")}),
    ],
)
def test_each_outcome_is_an_analysis(flags, expected):
    settings = input_settings(parse(["run", *FILES, *flags.split()]))
    found = {name: (one["outcome"], one.get("event")) for name, one in settings["analyses"].items()}
    assert found == expected
    assert effective_settings(settings, "run.json") == settings


@pytest.mark.parametrize(
    ("second", "partners"), [(["b", "a"], ["two_a", "two_b"]), (["A", "B"], ["two_A", "two_B"])]
)
def test_replicates_pair_outcomes_by_name_or_else_in_order(second, partners):
    analyses = {"one": {"outcome": ["a", "b"]}, "two": {"outcome": second}}
    sets = configured(analyses, replicates={"r": {"analyses": ["one", "two"]}})["replicates"]
    assert {name: one["analyses"] for name, one in sets.items()} == {
        "r_a": ["one_a", partners[0]],
        "r_b": ["one_b", partners[1]],
    }


@pytest.mark.parametrize("second", ["a", ["c", "a"]])
def test_replicates_whose_outcomes_do_not_pair_up(second):
    analyses = {"one": {"outcome": ["a", "b"]}, "two": {"outcome": second}}
    with pytest.raises(InputError, match=r"do not pair up.*'one_a'"):
        configured(analyses, replicates={"r": {"analyses": ["one", "two"]}})
    assert list(
        configured(analyses, replicates={"r": {"analyses": ["one_a", "one_b"]}})["replicates"]
    ) == ["r"]


@pytest.mark.parametrize(
    ("analyses", "message"),
    [
        ({"n": {"outcome": ["a", "b", "c"], "event": ["e", "f"]}}, "3 outcomes and 2 event"),
        ({"n": {"outcome": ["a", "b"]}, "n_a": {"outcome": "c"}}, "the name 'n_a' twice"),
        ({"n": {"outcome": []}}, "1 or more"),
    ],
)
def test_faulty_lists(analyses, message):
    with pytest.raises(InputError, match=message):
        configured(analyses)


def test_only_analyses_of_the_same_samples_and_subjects_share_a_batch():
    extras = {"a": {}, "b": {"event": "e"}, "c": {"keep": "k=1"}, "d": {"subject": "s"}}
    steps = batch_steps(configured({name: {"outcome": "y"} | own for name, own in extras.items()}))
    assert [list(step.analysis_keys) for step in steps] == [["a", "b"], ["c"], ["d"]]
    assert len(set(steps[0].analysis_keys.values())) == 2


def test_check_shows_each_analysis_and_its_columns(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["check", *FILES, "--outcome", "growth", "age"]) == 0
    printed = capsys.readouterr().out
    for name in ("growth", "age"):
        assert f"Analysis {name}\n  The outcome column {name!r}: " in printed
