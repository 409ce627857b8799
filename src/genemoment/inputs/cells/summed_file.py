"""A small h5ad file of cells that are summed already. It carries an AnnData to the pipeline."""

import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from genemoment.errors import InputError
from genemoment.inputs.cells.summing import Summed, sum_anndata
from genemoment.inputs.expression import Matrix
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.record import Record
from genemoment.inputs.settings import CohortSettings, hint
from genemoment.inputs.sheet import read_sheet
from genemoment.storage import atomic

_KEY = "genemoment_summed"
_NAME = "The AnnData"
_DECIDING = ("pseudobulk", "min_cells", "layer", "sample_column")


def write_summed(adata: Any, settings: CohortSettings, path: Path | str) -> None:
    """Sum the cells of an AnnData, which may be backed or a view, and write the samples to `path`.

    With the same settings, `prepare_cohort` reads that file to the cohort and the record that the
    cells' own file would give. `settings.expression` is not read here. A sheet in
    `settings.samples` is, and its columns go into the file.
    """
    import anndata

    if not settings.pseudobulk:
        raise InputError(f"Set {hint('pseudobulk')} to the columns that tell the samples apart.")
    record, sheet = Record(), None
    if settings.samples is not None:
        about = settings.encoding, settings.decimal, settings.samples_worksheet, "samples_worksheet"
        sheet = read_sheet(Source(settings.samples, record, *about), settings.sample_column)
    summed = sum_anndata(Source(_NAME, record, decimal=settings.decimal), adata, sheet, settings)
    matrix = summed.matrix
    assert matrix.sheet is not None
    # HDF5 cannot hold every column name, so the tables are kept as text.
    content = {
        "settings": _deciding(settings),
        "record": record.to_dict(),
        "columns": summed.columns,
        "n_cells": summed.n_cells,
        "unusable": summed.unusable,
        "categorical": matrix.categorical,
        "samples": matrix.sheet.to_dict("list"),
        "genes": matrix.genes.to_dict("list"),
    }
    data = anndata.AnnData(
        np.ascontiguousarray(matrix.values),
        obs=pd.DataFrame({"n_cells": list(summed.n_cells.values())}, matrix.samples),
        var=pd.DataFrame(index=unique_names(matrix.genes.iloc[:, 0])),
        uns={_KEY: json.dumps(content)},
    )
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as partial:
        data.write_h5ad(partial)


def is_summed(file: h5py.File) -> bool:
    """Whether an h5ad file was written by `write_summed`."""
    return f"uns/{_KEY}" in file


def read_summed(source: Source, file: h5py.File, settings: CohortSettings) -> Summed:
    """The samples that `write_summed` wrote. What it noted is added to the source's record."""
    content = json.loads(file["uns"][_KEY][()])
    for key, value in _deciding(settings).items():
        if content["settings"][key] != value:
            raise source.error(
                f"its cells are summed already, with {key} = {content['settings'][key]} and not "
                f"{value}. Give the cells themselves."
            )
    stored = Record.from_dict(content["record"])
    for sentences, tell in ((stored.notes, Record.note), (stored.warnings, Record.warn)):
        for sentence in sentences:
            tell(source.record, sentence.replace(f"{_NAME}:", f"{Path(source.path).name}:", 1))
    source.record.left_out += stored.left_out
    matrix = Matrix(
        "h5ad",
        file["X"][()],
        list(content["n_cells"]),
        pd.DataFrame(content["genes"], dtype=object),
        pd.DataFrame(content["samples"], dtype=object),
        categorical=tuple(content["categorical"]),
        scale="counts",
    )
    return Summed(matrix, content["columns"], content["n_cells"], content["unusable"])


def _deciding(settings: CohortSettings) -> dict[str, Any]:
    """The settings that shape the sums, as JSON gives them back."""
    return dict(json.loads(json.dumps({key: getattr(settings, key) for key in _DECIDING})))
