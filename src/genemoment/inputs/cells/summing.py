"""From cells to samples: the raw counts of the cells that agree in some columns are summed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import h5py
import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Mask
from genemoment.inputs import limits
from genemoment.inputs.cells.cell_samples import (
    CellSamples,
    assign_cells,
    sample_table,
    summing_columns,
)
from genemoment.inputs.cells.cell_sheet import sheet_for_cells
from genemoment.inputs.cells.piecewise import NotCountsError, PiecewiseMatrix
from genemoment.inputs.cells.raw_counts import choose_counts, not_counts
from genemoment.inputs.expression import Matrix
from genemoment.inputs.expression.h5ad import gene_table, matrix_keys, read_axis_table, var_key
from genemoment.inputs.files import Source
from genemoment.inputs.frames import texts, unique_names
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import CohortSettings, hint
from genemoment.inputs.sheet import Sheet


@dataclass(frozen=True)
class Summed:
    """Samples that were summed from cells. The sheet of `matrix` has all their columns.

    `columns` are those that the cells were summed by. `unusable` has a clause for each column that
    no analysis can use, which says why.
    """

    matrix: Matrix
    columns: list[str]
    n_cells: dict[str, int]
    unusable: dict[str, str]


@dataclass(frozen=True)
class _Cells:
    """Cells as their source holds them. `counts` is its matrix called `measure`."""

    format: str
    ids: pd.Index
    obs: pd.DataFrame
    genes: pd.DataFrame
    counts: PiecewiseMatrix
    measure: str
    are_estimates: bool = False
    abundance: PiecewiseMatrix | None = None


def sum_h5ad(
    source: Source, file: h5py.File, sheet: Sheet | None, settings: CohortSettings
) -> Summed:
    """Sum the cells of an open h5ad file, which is read in pieces."""
    keys = matrix_keys(source, file)
    matrices = {name: PiecewiseMatrix.of(file[key]) for name, key in keys.items()}

    def var_of(name: str) -> pd.DataFrame:
        return read_axis_table(file[var_key(keys[name])])

    cells = _annotated(source, matrices, read_axis_table(file["obs"]), var_of, settings)
    return _summed(source, cells, sheet, settings)


def sum_anndata(
    source: Source, adata: Any, sheet: Sheet | None, settings: CohortSettings
) -> Summed:
    """Sum an AnnData in memory or backed. A view's own `X` would be a copy, so it is avoided."""
    whole, cells, genes = adata, None, None
    if adata.is_view:
        whole = adata._adata_ref
        cells, genes = np.arange(whole.n_obs)[adata._oidx], np.arange(whole.n_vars)[adata._vidx]
    matrices = {}
    if (not whole.isbacked or "X" in whole.file) and (X := whole.X) is not None:
        matrices["X"] = PiecewiseMatrix.of(X, cells, genes)
    if whole.raw is not None:
        matrices["raw"] = PiecewiseMatrix.of(whole.raw.X, cells)
    for name in sorted(filter(None, whole.layers)):
        matrices.setdefault(name, PiecewiseMatrix.of(whole.layers[name], cells, genes))

    def var_of(name: str) -> pd.DataFrame:
        return whole.raw.var if name == "raw" and whole.raw is not None else adata.var

    return _summed(
        source, _annotated(source, matrices, adata.obs, var_of, settings), sheet, settings
    )


def sum_matrix(
    source: Source, matrix: Matrix, sheet: Sheet | None, settings: CohortSettings
) -> Summed:
    """Sum the cells of a table, or of a folder with a file for each."""
    cells = _Cells(
        matrix.format,
        pd.Index(matrix.samples, dtype=object),
        pd.DataFrame(index=range(len(matrix.samples))) if matrix.sheet is None else matrix.sheet,
        matrix.genes,
        PiecewiseMatrix.of(matrix.values),
        matrix.measure,
        are_estimates=matrix.scale == "counts",
        abundance=None if matrix.abundance is None else PiecewiseMatrix.of(matrix.abundance),
    )
    return _summed(source, cells, sheet, settings)


def _annotated(
    source: Source,
    matrices: Mapping[str, PiecewiseMatrix],
    obs: pd.DataFrame,
    var_of: Callable[[str], pd.DataFrame],
    settings: CohortSettings,
) -> _Cells:
    """The cells of an AnnData, with the matrix that holds their raw counts."""
    name = choose_counts(source, matrices, settings)
    counts, var = matrices[name], var_of(name)
    if (len(obs), len(var)) != (counts.n_cells, counts.n_genes):
        raise source.error(f"the matrix {shown(name)} does not have the size of obs and var.")
    if not counts.n_cells or not counts.n_genes:
        raise source.error("it holds no values.")
    source.note(f"h5ad, {counted(counts.n_genes, 'gene')} x {counted(counts.n_cells, 'cell')}.")
    columns = obs.copy(deep=False)
    columns.index, columns.columns = pd.RangeIndex(len(obs)), unique_names(texts(obs.columns))
    ids = obs.index if obs.index.inferred_type == "string" else pd.Index(texts(obs.index))
    return _Cells("h5ad", ids, columns, gene_table(var), counts, name)


def _summed(source: Source, cells: _Cells, sheet: Sheet | None, settings: CohortSettings) -> Summed:
    if settings.scale not in ("auto", "counts"):
        raise source.error(
            f"only raw counts can be summed, and {hint('scale')} is {settings.scale}. Leave that "
            f"out, and let {hint('layer')} name the raw counts if they are not found."
        )
    headings = dict.fromkeys([*cells.obs, *(() if sheet is None else sheet.cells)])
    summing = summing_columns(source, settings.pseudobulk, headings)
    obs, added, listed, unusable = _with_sheet(cells, sheet, summing)
    by = pd.DataFrame({name: (added if name in added else obs)[name] for name in summing})
    samples = assign_cells(source, cells.ids, by, listed, settings.min_cells)
    limits.check_shape(source, cells.counts.shape[1], len(samples.ids))
    values = _sums(source, cells, samples, cells.are_estimates or settings.scale == "counts")
    source.note(
        f"{counted(sum(samples.n_cells), 'cell')} were summed by {examples(summing, 8)} to "
        f"{counted(len(samples.ids), 'sample')} of {min(samples.n_cells):,} to "
        f"{counted(max(samples.n_cells), 'cell')} ({examples(samples.ids, 2)})."
    )
    table, varying = _described(Sheet(source, obs), samples)
    if sheet is not None:
        from_sheet, varying_in_sheet = _described(replace(sheet, cells=added), samples)
        table, varying = pd.concat([from_sheet, table], axis=1), varying_in_sheet | varying
    if varying:
        source.note(
            f"these columns vary within samples, and were left blank: {examples(varying, 8)}."
        )
    table[list(unusable)] = ""
    abundance = None
    if cells.abundance is not None:
        abundance = cells.abundance.sums(samples.of_cell, len(samples.ids), fractions=True)
    matrix = Matrix(
        cells.format,
        values,
        samples.ids,
        cells.genes,
        table,
        categorical=tuple(name for name in obs if obs[name].dtype == "category"),
        scale="counts",
        abundance=abundance,
    )
    n_cells = dict(zip(samples.ids, samples.n_cells, strict=True))
    return Summed(matrix, summing, n_cells, varying | unusable)


def _with_sheet(
    cells: _Cells, sheet: Sheet | None, summing: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame, Mask, dict[str, str]]:
    """The cells' own columns, the sheet's, the cells that it lists, and its unusable columns.

    Where both have a column, the sheet's is used. But only a sheet of cells can regroup them.
    """
    if sheet is None:
        return cells.obs, pd.DataFrame(), np.ones(len(cells.ids), dtype=bool), {}
    added, listed, unusable, by_cell = sheet_for_cells(sheet, cells.ids, cells.obs, summing)
    if not by_cell:
        added = added.drop(
            columns=[name for name in summing if name in cells.obs and name in added]
        )
    unusable = {name: reason for name, reason in unusable.items() if name in added}
    for name in summing:
        if name in unusable:
            raise sheet.source.error(f"the column {shown(name)} {unusable[name]}")
    if replaced := [name for name in cells.obs if name in added]:
        sheet.source.note(f"its {examples(replaced)} took the place of the cells' own.")
    return cells.obs.drop(columns=replaced), added, listed, unusable


def _sums(source: Source, cells: _Cells, samples: CellSamples, fractions: bool) -> Floats:
    """The summed counts. All values are checked here, where before only some were probed."""
    try:
        return cells.counts.sums(samples.of_cell, len(samples.ids), fractions)
    except NotCountsError as error:
        raise not_counts(source, cells.measure, error.value, []) from None


def _described(by_cell: Sheet, samples: CellSamples) -> tuple[pd.DataFrame, dict[str, str]]:
    """A sheet of cells as one of samples, and the columns that vary within those."""
    table, varying = sample_table(by_cell.cells, samples)
    return replace(by_cell, cells=table).with_plain_numbers(), varying
