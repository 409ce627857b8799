import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from genemoment.errors import InputError
from genemoment.inputs.expression import read_expression
from genemoment.inputs.files import Source

VALUES = np.array([[0, 1, 2], [3, 0, 5]], dtype=np.float32)


@pytest.mark.parametrize("store", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_every_matrix_in_every_storage(tmp_path, store):
    obs = pd.DataFrame({"y": [0.25, np.nan], "batch": pd.Categorical([1, 2])}, ["s1", "s2"])
    data = anndata.AnnData(store(VALUES), obs, pd.DataFrame({"entrez": [7, 8, 9]}, list("ABC")))
    data.raw = data
    data = data[:, :2].copy()
    data.layers["counts"] = store(2 * VALUES[:, :2])
    data.write_h5ad(path := tmp_path / "a.h5ad", compression="gzip")
    for layer, expected in ((None, VALUES[:, :2]), ("counts", 2 * VALUES[:, :2]), ("raw", VALUES)):
        matrix = read_expression(Source(str(path)), layer=layer)
        np.testing.assert_array_equal(matrix.values, expected)
    assert matrix.genes.to_dict("list") == {"var_names": list("ABC"), "entrez": ["7", "8", "9"]}
    assert matrix.sheet.to_dict("list") == {"y": ["0.25", ""], "batch": ["1", "2"]}
    assert matrix.categorical == ("batch",)
    with pytest.raises(InputError, match="'X', 'raw', 'counts'"):
        read_expression(Source(str(path)), layer="tpm")


@pytest.mark.parametrize("n_cells", [20_000, 1_000_000])
def test_single_cells_are_refused_from_the_shape_alone(tmp_path, n_cells):
    with h5py.File(path := tmp_path / "a.h5ad", "w") as file:
        file.create_group("obs")
        file.create_group("X").attrs["shape"] = (n_cells, 30_000)
        file["X"].create_dataset("data", (n_cells * 2_000,), "f4", chunks=True)
    with pytest.raises(InputError, match="pseudobulk"):
        read_expression(Source(str(path)))


def test_an_index_out_of_range_is_damage(tmp_path):
    anndata.AnnData(sparse.csr_matrix(VALUES)).write_h5ad(path := tmp_path / "a.h5ad")
    with h5py.File(path, "r+") as file:
        file["X/indices"][0] = 10**8
    with pytest.raises(InputError, match="damaged"):
        read_expression(Source(str(path)))
