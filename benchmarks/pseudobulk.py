"""Summing single cells, against scanpy.get.aggregate: `python benchmarks/pseudobulk.py`.

Each measurement is a fresh process on one thread, which reads a simulated h5ad file. genemoment
prepares the whole cohort: it also checks every value, describes the samples and normalises them.
scanpy reads the file and sums. Times are CPU seconds, imports apart; memory is the peak resident
size of the process, imports included. `predicted` is what `summing_cost` says of the file.

It needs the extra `benchmarks`, Linux, and for a million cells 4 GB of disk and 12 GB of memory,
which only scanpy uses. Each file is deleted as soon as it has been measured.
"""

import argparse
import multiprocessing
import os
import re
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from anndata.io import write_elem
from scipy import sparse

from genemoment.inputs.cells import summing_cost
from genemoment.inputs.settings import CohortSettings
from genemoment.prepare.cohort import prepare_cohort

FORMS = ("csr", "csc", "csr-gzip", "csc-gzip", "dense", "dense-gzip")
COLUMNS = ("donor", "condition")
BLOCK_CELLS = 5_000
BLOCK_GENES = 100


def block_of_cells(n_genes: int, reads: int) -> sparse.csr_matrix:
    """Counts that the file repeats. Each copy is far longer than what gzip remembers."""
    rng = np.random.default_rng(0)
    shares = rng.lognormal(0, 2, n_genes)
    genes = rng.choice(n_genes, BLOCK_CELLS * reads, p=shares / shares.sum())
    cells = np.repeat(np.arange(BLOCK_CELLS), reads)
    ones = np.ones(len(genes), np.float32)
    return sparse.csr_matrix((ones, (cells, genes)), (BLOCK_CELLS, n_genes))


def write_cells(path: Path, form: str, block: sparse.csr_matrix, copies: int, donors: int) -> None:
    rng, n_cells, n_genes = np.random.default_rng(1), copies * BLOCK_CELLS, block.shape[1]
    obs = pd.DataFrame(index=[f"AAACCTGAGAAACCAT-{number}" for number in range(n_cells)])
    for name, size in (("donor", donors), ("condition", 2), ("cell_type", 12)):
        levels = [f"{name}{level}" for level in range(size)]
        obs[name] = pd.Categorical.from_codes(rng.integers(size, size=n_cells), levels)
    obs["age"] = 20 + obs["donor"].cat.codes.astype(int)
    obs["mito"] = rng.random(n_cells)
    storage, _, compression = form.partition("-")
    with h5py.File(path, "w") as file:
        file.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        write_elem(file, "obs", obs)
        write_elem(file, "var", pd.DataFrame(index=[f"G{number}" for number in range(n_genes)]))
        write = write_dense if storage == "dense" else write_sparse
        write(file, storage, block, copies, compression or None)


def write_dense(file: h5py.File, _: str, block, copies: int, compression: str | None) -> None:
    values = np.tile(block.toarray(), (copies, 1))
    write_elem(file, "X", values, dataset_kwargs={"compression": compression})


def write_sparse(
    file: h5py.File, storage: str, block, copies: int, compression: str | None
) -> None:
    """Piece by piece, in the layout of anndata."""
    group, total = file.create_group("X"), block.nnz * copies
    group.attrs.update({"encoding-type": f"{storage}_matrix", "encoding-version": "0.1.0"})
    group.attrs["shape"] = (copies * BLOCK_CELLS, block.shape[1])
    layout = {"maxshape": (None,), "compression": compression}
    layout["compression_opts"] = 1 if compression else None  # Higher levels only write slower.
    data = group.create_dataset("data", (total,), np.float32, **layout)
    indices = group.create_dataset("indices", (total,), np.int32, **layout)
    if storage == "csr":
        pieces = (block for _ in range(copies))
    else:
        parts = (block[:, at : at + BLOCK_GENES] for at in range(0, block.shape[1], BLOCK_GENES))
        pieces = (sparse.vstack([part] * copies).tocsc() for part in parts)
    bounds = [np.zeros(1, np.int64)]
    for piece in pieces:
        start = bounds[-1][-1]
        data[start : start + piece.nnz] = piece.data
        indices[start : start + piece.nnz] = piece.indices
        bounds.append(start + piece.indptr[1:].astype(np.int64))
    group["indptr"] = np.concatenate(bounds).astype(np.int32 if total < 2**31 else np.int64)


def peak_megabytes() -> float:
    """From Linux itself: getrusage would count the parent's peak too."""
    return int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(tool: str, path: str) -> tuple[float, float]:
    if tool == "scanpy":
        import scanpy

        start = time.process_time()
        scanpy.get.aggregate(scanpy.read_h5ad(path), list(COLUMNS), "sum")
    else:
        start = time.process_time()
        prepare_cohort(CohortSettings(path, pseudobulk=COLUMNS))
    return time.process_time() - start, peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, nargs="+", default=[250_000, 500_000, 1_000_000])
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--reads", type=int, default=500, help="of each cell")
    parser.add_argument("--donors", type=int, default=50, help="each has two samples")
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS[:3])
    parser.add_argument("--repeats", type=int, default=2, help="the best time is reported")
    parser.add_argument("--alone", action="store_true", help="for files that scanpy cannot hold")
    parser.add_argument("--folder", help="where to write the files; default: the temporary folder")
    options = parser.parse_args()
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
    context = multiprocessing.get_context("spawn")
    block = block_of_cells(options.genes, options.reads)
    print(f"{block.nnz / BLOCK_CELLS:.0f} genes are seen in a cell.")
    print("form           cells  seconds  predicted  scanpy  ratio   peak MB  predicted  scanpy")
    for form in options.forms:
        for copies in (max(1, cells // BLOCK_CELLS) for cells in options.cells):
            with tempfile.TemporaryDirectory(dir=options.folder) as folder:
                write_cells(path := Path(folder, "cells.h5ad"), form, block, copies, options.donors)
                seconds, megabytes = summing_cost(path, COLUMNS)
                runs = {"genemoment": []} if options.alone else {"genemoment": [], "scanpy": []}
                for tool in list(runs) * options.repeats:
                    with context.Pool(1) as pool:
                        runs[tool].append(pool.apply(measure, (tool, str(path))))
            ours, theirs = min(runs["genemoment"]), min(runs.get("scanpy", [(np.nan, np.nan)]))
            print(
                f"{form:10} {copies * BLOCK_CELLS:9,} {ours[0]:8.1f} {seconds:10.1f} "
                f"{theirs[0]:7.1f} {ours[0] / theirs[0]:6.2f} {ours[1]:9.0f} {megabytes:10} "
                f"{theirs[1]:7.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
