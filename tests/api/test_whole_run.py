"""gm.run and gm.read."""

import gc

import anndata
import numpy as np
import pandas as pd
import pytest
from in_process import SETS, noise, run, shifted
from running import NO_REPORT, genemoment, table
from scipy.sparse import csr_matrix

import genemoment as gm
from genemoment.api.input_files import InputFiles
from genemoment.inputs.expression import read_expression
from genemoment.inputs.files import Source
from genemoment.inputs.record import Record

TREATED = np.tile([0, 1], 4)
MEANS = 2 ** shifted(noise(8), "set0", TREATED)


def test_cells_in_memory_give_the_table_of_the_command_on_their_sums(tmp_path):
    sample = np.arange(8).repeat(30)
    cells = np.random.default_rng(0).poisson(MEANS.to_numpy()[sample] / 300).astype(np.float32)
    obs = pd.DataFrame({"donor": sample // 2, "treated": TREATED[sample]}).rename(index=str)
    data = anndata.AnnData(csr_matrix(cells), obs=obs, var=pd.DataFrame(index=MEANS.columns))
    asked = {"condition": "treated", "subject": "donor"}
    results = gm.run(data, SETS, pseudobulk=["donor", "treated"], **asked)

    sums = pd.DataFrame(cells, columns=MEANS.columns).groupby(sample).sum().add_prefix("S", axis=0)
    expected = run(tmp_path, sums, {"treated": TREATED, "donor": np.arange(8) // 2}, **asked).groups
    numbers = ["p_enriched", "effect", "effect_low"]
    np.testing.assert_allclose(results.groups[numbers], expected[numbers], rtol=1e-9)
    assert results.sample_quality["n_cells"].tolist() == [30] * 8
    assert "1 programme changes with treated" in results._repr_html_()
    assert gm.plot.genes(results, "set0").axes[0].get_title() == "set0"

    drawn = genemoment("plot", results.folder, "--groups", "set3").stdout
    assert (results.folder / "plots" / "treated_group_set3_outcome.pdf").is_file()
    assert "treated_groups.svg" in drawn and "treated: set3: log fold change" in drawn
    folder = results.folder
    del results
    gc.collect()
    assert not folder.exists()


def test_enrichment_alone_comes_first_and_a_full_run_adds_to_it(tmp_path):
    X, y = (2 ** noise(40)).round(), np.random.default_rng(0).normal(size=40)
    data = anndata.AnnData(X, obs=pd.DataFrame({"y": y}, X.index))
    first = gm.run(data, SETS, outcome="y", only="enrichment", out=tmp_path / "out").groups
    assert first["p_value"].isna().all()
    data.write_h5ad(tmp_path / "x.h5ad")
    lines = ("\t".join([name, "", *genes]) + "\n" for name, genes in SETS.items())
    (tmp_path / "custom.gmt").write_text("".join(lines))
    files = ["--expression", tmp_path / "x.h5ad", "--groups", tmp_path / "custom.gmt"]
    genemoment("run", *files, "--outcome", "y", "--out", tmp_path / "out", *NO_REPORT)
    full = table(tmp_path / "out").set_index("group").loc[first["group"]]
    assert full["p_enriched"].tolist() == first["p_enriched"].tolist()
    assert full["p_value"].notna().all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs `outcome=` or `condition=`"),
        ({"conditon": "treated"}, "no setting 'conditon'. Did you mean 'condition'"),
        ({"condition": "treated", "fdr": 2}, "`fdr=?` must be"),
        ({"condition": "tissue"}, r"^`samples`: .*Name it with `reference=`"),
    ],
)
def test_errors_are_in_pythons_words(settings, message):
    sheet = pd.DataFrame({"treated": TREATED, "tissue": ["liver", "lung"] * 4}, MEANS.index)
    with pytest.raises(gm.InputError, match=message) as caught:
        gm.run(MEANS.round(), SETS, samples=sheet, **settings)
    assert "--" not in str(caught.value)


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(gm.InputError, match="not a finished result folder"):
        gm.read(tmp_path)


def test_a_frame_keeps_its_column_of_lengths_and_goes_by_its_arguments_name(tmp_path):
    files, counts = InputFiles(tmp_path), MEANS.round().T
    counts.insert(0, "Length", 1000)
    path = files.cohort(counts, None, {}, [None])["expression"]
    matrix = read_expression(Source(path, Record()))
    assert list(matrix.samples) == list(MEANS.index) and "Length" in matrix.genes
    assert InputFiles(tmp_path).in_own_words("expression.tsv: odd.") == "`expression`: odd."


def test_results_do_not_mix_two_runs_of_one_folder(tmp_path):
    X, sheet = shifted(noise(8), "set0", TREATED), {"treated": TREATED}
    first = gm.read(run(tmp_path, X, sheet, condition="treated").folder)
    run(tmp_path, 20 - X, sheet, condition="treated")
    with pytest.raises(gm.InputError, match="A later run has replaced"):
        _ = first.gene_changes
