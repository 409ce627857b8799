"""`gm.scan` gives the table of the command."""

import numpy as np
import pandas as pd
import pytest
from running import NO_REPORT, RESOURCES, genemoment

import genemoment as gm
from genemoment.inference.tester import GroupTester
from genemoment.results.folder import Results


def assert_as_the_command(expression, samples, groups, outcome, out):
    files = ["--expression", expression, "--samples", samples, "--groups", groups]
    flags = ["--outcome", outcome, "--fdr", 0.2, "--shards", 1, "--out", out, *NO_REPORT]
    genemoment("run", *files, *flags)
    X, sheet = (pd.read_csv(path, sep="\t", index_col=0) for path in (expression, samples))
    scanned = gm.scan(X.T, sheet[outcome], groups, fdr=0.2)
    pd.testing.assert_frame_equal(scanned, Results(out).groups, rtol=1e-6)
    return scanned


def test_on_a_cohort_whose_probes_name_several_genes(shared_data, tmp_path):
    files = [shared_data / "p53_nci60" / name for name in ("expression.tsv.gz", "samples.tsv")]
    hallmark = (shared_data / "groups" / "h.all.v7.0.symbols.gmt").read_text().splitlines(True)
    (groups := tmp_path / "some.gmt").write_text("".join(hallmark[30:40]))
    table = assert_as_the_command(*files, groups, "p53_mutant", tmp_path / "results")
    assert table["group"][0] == "HALLMARK_P53_PATHWAY"
    assert table["description"][0].endswith("/HALLMARK_P53_PATHWAY")


@pytest.mark.slow
def test_with_repeated_constant_and_missing_genes(tmp_path):
    matrix = pd.read_csv(RESOURCES / "expression.tsv.gz", sep="\t", index_col=0)[:60]
    matrix = matrix.rename({"G040": "G002"})
    matrix.loc["G003"], matrix.iloc[11, :5], matrix.iloc[:, 7] = 5.0, np.nan, np.nan
    matrix.to_csv(path := tmp_path / "matrix.tsv", sep="\t")
    files = path, RESOURCES / "samples.tsv", RESOURCES / "pathways.gmt"
    with pytest.warns(UserWarning):
        table = assert_as_the_command(*files, "growth", tmp_path / "results")
    assert table["n_samples"][0] == 239


def test_a_numerical_failure_is_a_status_here_too(monkeypatch):
    def failing(self, positions):
        raise np.linalg.LinAlgError("did not converge")

    monkeypatch.setattr(GroupTester, "fit", failing)
    X = np.random.default_rng(0).normal(size=(30, 9))
    assert gm.scan(X[:, 1:], X[:, 0], [[0, 1, 2]])["status"].tolist() == ["failed"]
