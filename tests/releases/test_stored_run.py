"""Projects as the releases left them: config, inputs, results and prepared cohorts."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from running import NO_REPORT, genemoment, table

import genemoment as gm
from genemoment.api.merging import merge_folders
from genemoment.inputs.settings import group_sources
from genemoment.prepare.analysis import prepare_analysis
from genemoment.prepare.groups import define_groups
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.store import load_cohort
from genemoment.wording.methods import methods_paragraph

FIRST, SECOND = (Path(__file__).parent / name / "project" for name in ("41a7483", "915cbc6"))
PUBLISHED = {FIRST: ["by_arm", "again", "known"], SECOND: ["by_arm", "again", "shift"]}
MADE_IN = "/data/project"
KEY = ["analysis", "group"]


@pytest.fixture(params=[FIRST, SECOND], ids=lambda path: path.parent.name)
def stored(request):
    return request.param


def copied(stored, folder):
    project = shutil.copytree(stored, folder / "project")
    record = project / "results" / "run.json"
    record.write_text(record.read_text().replace(MADE_IN, str(project)))
    return project


def assert_as_released(folder, stored):
    """The default method may move its p-values; the paper's may not."""
    for path in stored.glob("results/*.tsv"):
        released = list(table(path.parent, path.name))
        assert list(table(folder, path.name))[: len(released)] == released
    then, now = (table(one).set_index(KEY).sort_index() for one in (stored / "results", folder))
    counts = ["status", "n_listed", "n_genes", "n_samples"]
    pd.testing.assert_frame_equal(now[counts], then[counts])
    exact = PUBLISHED[stored], ["statistic", "p_value", "q_value", "top_z"]
    np.testing.assert_allclose(now.loc[exact], then.loc[exact], rtol=1e-4)
    assert (now["q_value"] <= 0.01).equals(then["q_value"] <= 0.01)


def test_it_is_repeated_from_its_record(stored, tmp_path):
    project = copied(stored, tmp_path)
    flags = ["--config", "results/run.json", "--out", "again", *NO_REPORT]
    result = genemoment("run", *flags, cwd=project)
    assert "checksum" not in result.stdout
    assert_as_released(project / "again", stored)


def test_it_is_resumed_from_its_config(stored, tmp_path):
    project = copied(stored, tmp_path)
    for path in [*project.glob("results/*.tsv"), *project.glob("results/.genemoment/*.done")]:
        path.unlink()
    next(project.glob("results/.genemoment/*/*/tests_*.json")).unlink()
    genemoment("run", "--config", "config.yaml", *NO_REPORT, cwd=project)
    assert_as_released(project / "results", stored)


def test_it_is_merged_with_every_value_it_holds(stored, tmp_path):
    lines = merge_folders([stored / "results"], tmp_path / "merged")
    assert " given other genes" in next(line for line in lines if "replicate" in line)
    for path in stored.glob("results/*.tsv"):
        then = table(path.parent, path.name)
        pd.testing.assert_frame_equal(table(tmp_path / "merged", path.name)[list(then)], then)
    assert "GROWTH" in (tmp_path / "merged" / "report.html").read_text()


def test_it_is_read_and_drawn_from_python(stored):
    results = gm.read(stored / "results")
    then = table(stored / "results")
    assert results.groups["p_value"].equals(then["p_value"]) and len(results.findings)
    for name in results.analyses:
        for draw, *group in [
            ("programmes",),
            ("outcome", "GROWTH"),
            ("genes", "GROWTH"),
            ("samples",),
        ]:
            getattr(gm.plot, draw)(
                results, *group, analysis=name, ax=(ax := Figure().add_subplot())
            )
            assert ax.has_data()


def test_the_record_of_the_second_release_is_recovered():
    analyses = gm.read(SECOND / "results").analyses
    assert analyses["shift"].summary.question.levels is not None
    text = methods_paragraph(analyses["response"])
    assert "adjusted for age." in text and "sandwich" not in text and "As a margin" in text


def test_the_second_releases_prepared_cohort_opens_whole():
    cohort = load_cohort(next(SECOND.glob("results/.genemoment/discovery-*/cohort.h5ad")))
    matrix = pd.read_csv(SECOND / "discovery.tsv", sep="\t", index_col=0).select_dtypes("number")
    np.testing.assert_allclose(cohort.expression, matrix[cohort.samples.index].T)
    assert prepare_analysis(cohort, AnalysisSettings("months", event="died")).question.is_survival


def test_the_first_releases_prepared_cohort_keeps_its_kinds_of_id_and_its_categories():
    cohort = load_cohort(next(FIRST.glob("results/.genemoment/discovery-*/cohort.h5ad")))
    assert cohort.expression.shape == (96, 40)
    sets = {"by_id": ["ENSG00000000002", "ENSG00000000003"]}
    (group,), _ = define_groups(cohort, group_sources([{"sets": sets}]))
    assert list(cohort.genes.index[list(group.positions)]) == ["G02", "G03"]
    analysis = prepare_analysis(cohort, AnalysisSettings("growth", covariates=("dose",)))
    assert analysis.covariate_names == ["dose=2", "dose=3"]
