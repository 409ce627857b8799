"""Single cells, summed to samples."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.cells import piecewise, summing_cost, write_summed
from genemoment.inputs.settings import CohortSettings
from genemoment.prepare.cohort import prepare_cohort
from genemoment.prepare.cohort.cell_advice import column_advice

BY = ("donor", "condition")
RNG = np.random.default_rng(0)
IDS = [f"AAACCTGAGAAACC-{n}" for n in range(240)]
GENES = [f"GN{n}" for n in range(40)]
COUNTS = RNG.poisson(np.geomspace(0.05, 6, 40), (240, 40)).astype(np.float32)
COUNTS[:3] = COUNTS[:, 0] = 0  # Lines without a stored value.
OBS = pd.DataFrame(
    {
        "donor": RNG.choice(["d2", "d1", "d3"], 240),
        "condition": RNG.choice(["stim", "ctrl"], 240),
        "cell_type": RNG.choice(["T", "B"], 240),
        "mito": RNG.random(240),
    },
    IDS,
)
OBS["age"] = OBS["donor"].map({"d1": 31.5, "d2": 42, "d3": np.nan})
SAMPLES = [f"d{n}_{condition}" for n in (1, 2, 3) for condition in ("ctrl", "stim")]


def cells(X=COUNTS, obs=OBS, **more):
    return anndata.AnnData(X, obs.copy(), pd.DataFrame(index=GENES), **more)


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(piecewise, "_PIECE_VALUES", 700)


@pytest.fixture
def summed(tmp_path):
    """Prepare cells from an h5ad file, with a sheet if one is given."""

    def prepare(data, sheet=None, compression=None, pseudobulk=BY, **settings):
        data.write_h5ad(path := tmp_path / "cells.h5ad", compression=compression)
        if sheet is not None:
            sheet.to_csv(tmp_path / "sheet.csv", index=False)
            settings["samples"] = str(tmp_path / "sheet.csv")
        return prepare_cohort(CohortSettings(str(path), pseudobulk=pseudobulk, **settings))

    return prepare


@pytest.fixture
def is_sum_of(cohort_of):
    """Assert that a cohort is, digit for digit, that of some cells summed beforehand."""

    def check(cohort, kept=slice(None)):
        names = (OBS["donor"] + "_" + OBS["condition"])[kept]
        sums = pd.DataFrame(COUNTS, IDS, GENES)[kept].groupby(names).sum()
        expected = cohort_of(sums.T, pd.DataFrame({"y": 0.5}, sums.index))
        np.testing.assert_array_equal(cohort.expression, expected.expression)
        assert cohort.samples.index.tolist() == sums.index.tolist()
        assert cohort.genes.index.equals(expected.genes.index)
        assert cohort.record.facts["n_cells"] == names.value_counts().to_dict()

    return check


@pytest.mark.parametrize("compression", [None, "gzip"])
@pytest.mark.parametrize("store", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_every_storage_gives_the_sums(summed, is_sum_of, store, compression):
    is_sum_of(summed(cells(store(COUNTS)), compression=compression))


def test_the_samples_keep_what_their_cells_agree_in(summed):
    cohort = summed(cells(), pseudobulk=("Donor", "condition", "donor"))
    assert cohort.column("age").tolist() == ["31.5", "31.5", "42", "42", "", ""]
    assert "donor" in cohort.reading.categorical
    with pytest.raises(InputError, match=r"'cell_type' varies within.*add it to `pseudobulk`"):
        cohort.column("cell_type")
    assert cohort.record.facts["transform"].startswith(
        "summed over the cells (pseudobulk) of each combination of donor and condition"
    )


def test_ids_are_unique_and_numbers_are_in_order(summed):
    obs = pd.DataFrame(
        {"day": [10, 2] * 120, "a": ["x_y", "x"] * 120, "b": ["z", "y_z"] * 120}, IDS
    )
    assert summed(cells(obs=obs), pseudobulk=("day",)).samples.index.tolist() == ["2", "10"]
    ids = summed(cells(obs=obs), pseudobulk=("a", "b")).samples.index
    assert ids.tolist() == ["x_y_z", "x_y_z (2)"]


def test_cells_without_a_value_and_small_samples_are_listed(summed, is_sum_of, left_out):
    obs = OBS.copy()
    obs.iloc[:12, 0] = [None, "NA", *["d4"] * 10]
    obs.iloc[:12, 1] = "ctrl"
    assert "d4_ctrl" in summed(cells(obs=obs)).samples.index
    is_sum_of(cohort := summed(cells(obs=obs), min_cells=11), slice(12, None))
    assert left_out(cohort.record)["have no value in 'donor'"] == IDS[:2]
    assert left_out(cohort.record)["have fewer than 11 cells"] == ["d4_ctrl"]


def test_the_raw_counts_are_found(summed, is_sum_of):
    logged = np.log1p(COUNTS)
    is_sum_of(summed(cells(logged, layers={"counts": COUNTS, "binary": np.sign(COUNTS)})))
    with_raw = cells(sparse.csr_matrix(COUNTS))
    with_raw.raw = with_raw
    is_sum_of(summed(with_raw[:, :5].copy(), layer="raw"))
    with_raw.X = logged
    is_sum_of(summed(with_raw))
    assert summed(cells(COUNTS * 1.1), scale="counts").record.facts["scale"] == "counts"


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (cells(np.log1p(COUNTS)), {}, r"'X' has values that are no raw counts.*--layer"),
        (cells(COUNTS - 1), {}, r"no raw counts \(-1\)"),
        (cells(COUNTS / 3, layers={"a": COUNTS}), {"layer": "X"}, r"--layer\) to 'a'"),
        (cells(COUNTS / 3, layers={"a": COUNTS, "b": COUNTS}), {}, "any of 'a', 'b'"),
        (cells(), {"layer": "counts"}, "no matrix 'counts'"),
        (cells(), {"scale": "log"}, "only raw counts"),
        (cells().T, {"orientation": "genes_in_rows"}, "Transpose the AnnData"),
        (cells(), {"pseudobulk": ("patient",)}, "no column 'patient'.*'donor'"),
        (cells(), {"min_cells": 100}, "6 samples.*0 reach 100 cells.*--min-cells"),
        (cells(), {"sheet": pd.DataFrame({"id": ["x", "y"]})}, r"\('x', 'y'\) do not match"),
        (cells(), {"pseudobulk": ()}, "240 single cells.*--pseudobulk.*are 'donor', 'condition'"),
    ],
)
def test_refusals(summed, data, settings, message):
    with pytest.raises(InputError, match=message):
        summed(data, **settings)


def test_every_value_is_checked_and_not_only_those_probed(summed, monkeypatch):
    monkeypatch.setattr(piecewise, "_PROBED_VALUES", 40)
    mixed = COUNTS.copy()
    mixed[5, 7] = 0.25
    with pytest.raises(InputError, match=r"no raw counts \(0.25\)"):
        summed(cells(mixed))


def test_an_index_out_of_range_is_damage(tmp_path):
    cells(sparse.csr_matrix(COUNTS)).write_h5ad(path := tmp_path / "a.h5ad")
    with h5py.File(path, "r+") as file:
        file["X/indices"][0] = len(GENES)
    with pytest.raises(InputError, match="damaged"):
        prepare_cohort(CohortSettings(str(path), pseudobulk=BY))


SEXES = ["f", "f", "m", "m", "f", "f"]
BY_SAMPLE = pd.DataFrame([name.split("_") for name in SAMPLES], columns=BY).assign(sex=SEXES)
SHEETS = {
    "cells": OBS.merge(BY_SAMPLE).assign(cell=IDS)[["cell", "sex"]],
    "samples": pd.DataFrame({"id": SAMPLES, "sex": SEXES}),
    "samples, spelt otherwise": pd.DataFrame({"id": map(str.upper, SAMPLES), "sex": SEXES}),
    "combinations": BY_SAMPLE,
    "donors": pd.DataFrame({"patient": ["d1", "d2", "d3", "d9"], "sex": [*"fmfm"]}),
}


@pytest.mark.parametrize("rows", SHEETS)
def test_a_sheet_adds_columns(summed, is_sum_of, rows):
    is_sum_of(cohort := summed(cells(), SHEETS[rows][::-1]))
    assert cohort.column("sex").tolist() == SEXES
    # Its columns can be summed by, and more columns do not part it from its samples.
    finer = summed(cells(), SHEETS[rows], pseudobulk=(*BY, "cell_type", "sex"))
    assert finer.samples.index[4] == "d2_ctrl_B_m"


def test_numbered_cells_are_no_numbered_donors(summed):
    obs = OBS.assign(donor=OBS["donor"].str[1]).set_axis(map(str, range(240)))
    sheet = pd.DataFrame({"patient": range(1, 50), "dose": np.arange(1, 50) + 0.5})
    assert summed(cells(obs=obs), sheet).column("dose").tolist()[::2] == ["1.5", "2.5", "3.5"]


def test_a_sheet_that_lacks_or_repeats_a_donor(summed, is_sum_of, left_out):
    sheet = pd.DataFrame({"donor": ["d1", "d2", "d2"], "sex": [*"fmm"], "bmi": [20, 21, 22]})
    is_sum_of(cohort := summed(cells(), sheet), OBS["donor"] != "d3")
    assert left_out(cohort.record)["are in the matrix and not in the sheet"] == ["d3"]
    assert cohort.column("sex").tolist() == SEXES[:4]
    with pytest.raises(InputError, match=r"both '21' and '22' for 'd2' \(lines 3 and 4\)"):
        cohort.column("bmi")


def test_a_table_of_cells(cohort_of, is_sum_of, monkeypatch, tmp_path):
    table = pd.DataFrame(COUNTS.astype(int), IDS, GENES)
    as_r_writes = table.rename(lambda name: name.replace("-", ".")).T
    assert len(cohort_of(as_r_writes, OBS, scale="counts", min_count=1).samples) == 237
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(InputError, match=r"over 100 single cells.*are 'donor', 'condition'"):
        cohort_of(as_r_writes, OBS)
    is_sum_of(cohort_of(as_r_writes, OBS[::-1], pseudobulk=BY))
    pd.concat([OBS, table], axis=1).to_csv(path := tmp_path / "both.csv", index_label="barcode")
    is_sum_of(prepare_cohort(CohortSettings(str(path), str(path), pseudobulk=BY)))


@pytest.mark.parametrize("backed", [None, "r"])
@pytest.mark.parametrize("store", [np.array, sparse.csc_matrix])
def test_an_anndata_gives_what_its_file_gives(tmp_path, store, backed):
    cells(store(COUNTS)).write_h5ad(tmp_path / "whole.h5ad")
    SHEETS["donors"].to_csv(sheet := tmp_path / "sheet.csv", index=False)
    settings = CohortSettings("", str(sheet), pseudobulk=BY, min_cells=30)
    whole, rows = anndata.read_h5ad(tmp_path / "whole.h5ad", backed), np.r_[230:40:-1]
    for name, view, copy in (
        ("a", whole, cells()),
        ("b", whole[rows, 2:], cells()[rows, 2:].copy()),
    ):
        write_summed(view, settings, small := tmp_path / "summed" / f"{name}.h5ad")
        copy.write_h5ad(large := tmp_path / f"{name}.h5ad")
        ours, theirs = (
            prepare_cohort(replace(settings, expression=str(p))) for p in (small, large)
        )
        np.testing.assert_array_equal(ours.expression, theirs.expression)
        assert (ours.record, ours.reading) == (theirs.record, theirs.reading)
        assert ours.samples.equals(theirs.samples) and ours.genes.equals(theirs.genes)
    with pytest.raises(InputError, match="summed already, with min_cells = 30 and not 5"):
        prepare_cohort(replace(settings, expression=str(small), min_cells=5))


@pytest.mark.filterwarnings("ignore:Observation names")
def test_a_view_is_not_copied_and_may_repeat_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(piecewise, "_PIECE_VALUES", 20_000)
    obs = pd.DataFrame({"donor": pd.Categorical([*"ab"] * 2000)}, map(str, range(4000)))
    whole = anndata.AnnData(np.ones((4000, 1000)), obs.assign(clones=[["x"], []] * 2000))
    view, settings = whole[np.r_[:3000, 0, 0]], CohortSettings("", pseudobulk=("donor",))
    tracemalloc.start()
    write_summed(view, settings, tmp_path / "a.h5ad")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < whole.X.nbytes / 4
    assert anndata.read_h5ad(tmp_path / "a.h5ad").X[:, 0].tolist() == [1502, 1500]


def simulated(n_samples, reads, n_genes=3000):
    shares = np.random.default_rng(1).lognormal(0, 2, n_genes)
    return np.random.default_rng(2).poisson(reads * shares / shares.sum(), (n_samples, n_genes))


@pytest.mark.parametrize(
    ("n_samples", "reads", "name", "expected"),
    [
        (150, 800, "x{}", True),
        (60, 5000, "AAACCTGAGAAACC-{}", True),
        (60, 800, "x{}", False),
        (150, 8000, "x{}", False),
        (150, 100_000, "AAACCTGAGAAACC-{}", False),
    ],
)
def test_cells_are_told_from_shallow_samples(n_samples, reads, name, expected):
    values, ids = simulated(n_samples, reads), [name.format(n) for n in range(n_samples)]
    assert limits.looks_like_cells(values, ids) == expected
    # Genes that are never seen make no sample look sparser.
    padded = sparse.csr_array(np.pad(values, ((0, 0), (0, 9000))))
    assert limits.looks_like_cells(padded, ids) == expected


def test_normalised_cells_look_like_cells_and_are_no_counts():
    values, ids = np.log1p(simulated(150, 400)), [f"x{n}" for n in range(150)]
    assert limits.looks_like_cells(values, ids) and not limits.are_counts_of_cells(values, ids)


def test_the_cost_comes_from_the_metadata(tmp_path):
    def cost(n_cells, compression=None):
        with h5py.File(path := tmp_path / "a.h5ad", "w") as file:
            file.create_group("obs")
            file.create_group("X").attrs["shape"] = (n_cells, 20_000)
            file["X"].create_dataset("data", (n_cells * 1000,), "f4", compression=compression)
        return summing_cost(path)

    small, large, packed = cost(10_000), cost(1_000_000), cost(1_000_000, "gzip")
    assert small[0] < large[0] < packed[0] and small[1] < large[1] == packed[1] < 900
    cells().write_h5ad(path := tmp_path / "b.h5ad")
    assert summing_cost(path, BY) < summing_cost(path, ["mito"])
    assert min(summing_cost(tmp_path / "not yet made.h5ad")) > 0


def test_the_cost_needs_no_heavy_import():
    code = "import sys, genemoment.inputs.cells; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_advice_names_a_column_of_the_question_that_varies_within_donors():
    obs = OBS.rename(columns={"condition": "x"}).assign(sex=OBS["donor"] == "d1")
    assert column_advice([obs], ["x", "sex"]) == " The likely columns are 'donor', 'x'."
