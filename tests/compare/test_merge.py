import numpy as np
import pandas as pd
import pytest
from folders import Group, analysis, typical_groups, write_folder
from in_process import SETS, noise, run, shifted

from genemoment.api.merging import merge_folders
from genemoment.compare.alignment import question_key
from genemoment.errors import InputError
from genemoment.results.folder import Results

LEVELS, ARMS = {"outcome_levels": ["no", "yes"]}, {"arms": ["A", "B"]}


@pytest.fixture
def no_report(monkeypatch):
    """Drawing is most of a merge's time, and one test of it is enough."""
    monkeypatch.setattr("genemoment.api.merging.write_report", lambda folder, cores: None)


def cohort(folder, samples=None, **settings):
    """As from the command line, every run's analysis has the same name."""
    ids = [f"{samples or folder.name}{number}" for number in range(40)]
    return write_folder(folder, analysis("growth", typical_groups(), sample_ids=ids, **settings))


def test_folders_that_ask_one_question_are_combined_and_keep_every_digit(tmp_path):
    folders = [cohort(tmp_path / name) for name in ("oslo", "lyon")]
    lines = merge_folders(folders, tmp_path / "out")
    merged = Results(tmp_path / "out")
    assert list(merged.analyses) == ["oslo/growth", "lyon/growth"]
    assert any("3 groups replicate" in line for line in lines)
    for table in ("groups", "genes"):
        rows = getattr(merged, table).query("analysis == 'lyon/growth'").reset_index(drop=True)
        original = getattr(Results(folders[1]), table)
        pd.testing.assert_frame_equal(rows.assign(analysis="growth"), original, check_exact=True)
    for part in (Results.scores, Results.leading):
        assert part(merged, "lyon/growth").equals(part(Results(folders[1]), "growth"))
    assert merged.path("findings.tsv").read_text().count("lyon/growth") == 3
    for name in ("report.html", "results.xlsx", "figures/comparison_heatmap.svg"):
        assert merged.path(name).stat().st_size > 1000


def test_shared_samples_are_refused_but_can_be_shown_side_by_side(tmp_path, no_report):
    folders = [cohort(tmp_path / name, samples="same") for name in "ab"]
    with pytest.raises(InputError, match=r"share 40 samples.*--no-combine"):
        merge_folders(folders, tmp_path / "out")
    with pytest.raises(InputError, match="share 40 samples"):
        merge_folders(folders, tmp_path / "out", replicates=[["a/growth", "b/growth"]])
    assert not (tmp_path / "out").exists()
    merge_folders(folders, tmp_path / "out", replicates=[])
    assert Results(tmp_path / "out").replicates.empty
    assert len(Results(tmp_path / "out").comparison) == 39


def test_different_outcomes_are_combined_only_when_named(tmp_path, no_report):
    folders = [cohort(tmp_path / "a"), cohort(tmp_path / "b", outcome="doubling")]
    assert "Nothing was combined" in merge_folders(folders, tmp_path / "out")[-2]
    merge_folders(folders, tmp_path / "out", replicates=[["a/growth", "b/growth"]])
    assert len(Results(tmp_path / "out").replicates) == 39


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ({"event": "died"}, {}, False),
        ({"event": "died"}, {"event": "relapsed"}, False),
        ({"event": "s", "event_levels": ["1"]}, {"event": "s", "event_levels": ["2"]}, False),
        ({"keep": ["sex=F"]}, {}, False),
        ({"subject_use": "within"}, {}, False),
        (LEVELS | ARMS, LEVELS | ARMS | {"kind": "risk"}, False),
        (LEVELS, LEVELS | {"kind": "risk"}, True),
        (LEVELS, LEVELS | {"kind": "change"}, False),
        ({"split": "type", "subgroup": "T"}, {"split": "type", "subgroup": "B"}, False),
        ({"subject": "id", "subject_use": "averaged"}, {}, True),
        ({"keep": ["a=1", "b=2"]}, {"keep": ["b=2", "a=1"]}, True),
        (LEVELS | ARMS, {"outcome_levels": ["yes", "no"], "arms": ["B", "A"]}, True),
    ],
)
def test_what_counts_as_the_same_question(first, second, same):
    one, other = (question_key(analysis("a", {}, **settings)[0]) for settings in (first, second))
    assert (one == other) == same


def test_a_merge_can_be_merged_with_a_new_cohort(tmp_path, no_report):
    merge_folders([cohort(tmp_path / "a"), cohort(tmp_path / "b")], tmp_path / "two")
    merge_folders([tmp_path / "two", cohort(tmp_path / "c")], tmp_path / "three")
    replicates = Results(tmp_path / "three").replicates
    assert set(replicates["replicates"]) == {"a/growth + b/growth + growth"}
    assert set(replicates["n_analyses"]) == {3}


def test_a_refusal_leaves_an_earlier_merge_as_it_was(tmp_path, no_report):
    first, out = cohort(tmp_path / "a"), tmp_path / "out"
    merge_folders([first, cohort(tmp_path / "b")], out)
    before = {path: path.is_file() and path.read_bytes() for path in out.rglob("*")}
    stranger = write_folder(tmp_path / "c", analysis("growth", {"NEW": Group({"X": 1})}))
    with pytest.raises(InputError, match="no group was tested in two"):
        merge_folders([first, stranger], out)
    assert {path: path.is_file() and path.read_bytes() for path in out.rglob("*")} == before


@pytest.mark.parametrize(
    ("folders", "out", "message"),
    [
        (["a", "absent"], "out", "absent is not a finished result folder"),
        (["a", "b/../a"], "out", "given twice"),
        (["a", "b"], "a", "a merge would replace"),
        (["a"], "b", "a merge would replace"),
        (["a", "b"], "a/run.json", "is a file"),
    ],
)
def test_mistaken_folders_are_refused(tmp_path, folders, out, message):
    cohort(tmp_path / "a"), cohort(tmp_path / "b")
    with pytest.raises(InputError, match=message):
        merge_folders([tmp_path / name for name in folders], tmp_path / out)


def test_versus_keeps_its_levels_so_that_reversed_runs_agree(tmp_path, no_report):
    folders = []
    for seed, levels in enumerate([["no", "yes"], ["yes", "no"]]):
        rng, X = np.random.default_rng(seed), noise(80, seed).add_prefix(f"{seed}", axis=0)
        signal = rng.normal(size=80)
        late, early = (np.where(each > 0, "yes", "no") for each in (signal, rng.normal(size=80)))
        asked = {"outcome": "late", "versus": "early", "outcome_levels": levels}
        sheet = {"late": late, "early": early}
        folders.append(run(tmp_path / str(seed), shifted(X, "set0", signal), sheet, **asked).folder)
    merge_folders(folders, tmp_path / "out")
    row = Results(tmp_path / "out").replicates.set_index("group").loc["set0"]
    assert row["direction_combined"] == "up" and row["p_enriched_replicability"] < 0.001


def test_changes_are_pooled_as_log_fold_changes(tmp_path, no_report):
    folders = [experiment(tmp_path / str(seed), seed) for seed in range(2)]
    lines = "\n".join(merge_folders(folders, tmp_path / "out"))
    assert "set0: higher in aspirin than in mock; pooled log fold change" in lines
    merged = Results(tmp_path / "out")
    pooled = merged.replicates.set_index("group").loc["set0", "effect_pooled"]
    assert pooled == pytest.approx(1, abs=0.2)
    assert (len(merged.gene_changes), len(merged.sample_quality)) == (400, 16)


def experiment(folder, seed, **options):
    X = shifted(noise(8, seed).add_prefix(f"{seed}", axis=0), "set0", [0, 1] * 4)
    return run(folder, X, {"drug": ["mock", "aspirin"] * 4}, condition="drug", **options).folder


def test_a_group_with_other_signs_in_one_folder_is_named(tmp_path, no_report):
    folders = []
    for seed, sign in enumerate([1, -1]):
        rows = [(name, gene, sign if name == "set0" else 1) for name in SETS for gene in SETS[name]]
        table = pd.DataFrame(rows, columns=["source", "target", "weight"])
        table.to_csv(path := tmp_path / f"{seed}.csv", index=False)
        groups = [{"file": str(path), "name": "net"}]
        folders.append(experiment(tmp_path / str(seed), seed, groups=groups))
    lines = "\n".join(merge_folders(folders, tmp_path / "out"))
    assert "The members of 1 group (set0) have different signs" in lines


@pytest.mark.parametrize(
    ("pattern", "cut", "fault"),
    [
        ("groups.tsv", lambda data: data[:-30], "ends in the middle of a row"),
        ("groups.tsv", lambda data: b"".join(data.splitlines(True)[:3]), "2 of the 5 groups"),
        ("genes.tsv", lambda data: data[:-3], "ends in the middle of a row"),
        ("scores/*.gz", lambda data: data[:-30], "cannot be read"),
    ],
)
def test_a_file_that_was_cut_short_is_named(tmp_path, no_report, pattern, cut, fault):
    folder = experiment(tmp_path, 0)
    path = next(folder.glob(pattern))
    path.write_bytes(cut(path.read_bytes()))
    with pytest.raises(InputError, match=fault) as caught:
        merge_folders([folder], tmp_path / "merged")
    assert str(path) in str(caught.value)
