"""Read a cohort's matrix and sheet, sum any single cells, and join the two."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from genemoment.inputs import limits
from genemoment.inputs.cells.summed_file import is_summed, read_summed
from genemoment.inputs.cells.summing import Summed, sum_h5ad, sum_matrix
from genemoment.inputs.expression import Matrix, read_expression, read_samples
from genemoment.inputs.expression.h5ad import opened_h5ad
from genemoment.inputs.files import Source
from genemoment.inputs.record import Record
from genemoment.inputs.settings import CohortSettings, hint
from genemoment.inputs.sheet import Sheet, read_sheet
from genemoment.prepare.cohort.cell_advice import refuse_cells, with_column_advice
from genemoment.prepare.cohort.matching import Joined, join_samples
from genemoment.prepare.cohort.one_table import sample_part


class Loaded(NamedTuple):
    """A matrix, its source, and its samples' part of the sheet.

    Where the samples were summed from cells, `summed_by` has the columns that were used, and
    `n_cells` the size of each sample.
    """

    source: Source
    matrix: Matrix
    joined: Joined
    summed_by: Sequence[str] = ()
    n_cells: dict[str, int] | None = None


def load(settings: CohortSettings, record: Record, used: Collection[str]) -> Loaded:
    """Read the files that the settings name. `used` are the columns that the analyses use."""
    sheet = _sheet(settings, record, used)
    paths, unused = settings.expression_files()
    source = _matrix_source(settings, record, paths)
    if not settings.pseudobulk:
        try:
            matrix = _matrix(source, paths, unused, sheet, settings)
        except limits.TooManyCellsError as error:
            raise with_column_advice(error, sheet, used) from None
        refuse_cells(source, matrix, sheet, settings, used)
        return Loaded(
            source, matrix, join_samples(source, matrix, sheet, settings.tcga_sample_type)
        )
    if settings.tcga_sample_type:
        source.warn(
            f"{hint('tcga_sample_type')} is for bulk samples, and was not applied to cells."
        )
    summed = _summed(source, paths, unused, sheet, settings)
    matrix = summed.matrix
    assert matrix.sheet is not None
    table, rows = matrix.sheet.set_axis(matrix.samples), list(range(len(matrix.samples)))
    joined = Joined(rows, table, summed.unusable, categorical=list(matrix.categorical))
    return Loaded(source, matrix, joined, summed.columns, summed.n_cells)


def _source(settings: CohortSettings, record: Record, path: str, worksheet: str) -> Source:
    """The source of one file. `worksheet` names the setting that chooses its worksheet."""
    chosen = getattr(settings, worksheet)
    return Source(path, record, settings.encoding, settings.decimal, chosen, worksheet)


def _sheet(settings: CohortSettings, record: Record, used: Collection[str]) -> Sheet | None:
    if settings.samples is None:
        return None
    source = _source(settings, record, settings.samples, "samples_worksheet")
    sheet = read_sheet(source, settings.sample_column)
    if settings.is_one_table and sheet.header:
        named = [*used, *settings.pseudobulk, *filter(None, [settings.sample_column])]
        return sample_part(sheet, named)
    return sheet


def _matrix_source(settings: CohortSettings, record: Record, paths: list[str]) -> Source:
    """The matrix's file, or the folder that holds all the samples' files."""
    path = paths[0]
    if paths != [settings.expression]:
        path = os.path.commonpath([os.path.dirname(os.path.abspath(file)) for file in paths])
    source = _source(settings, record, path, "worksheet")
    return replace(source, holds_cells=bool(settings.pseudobulk))


def _matrix(
    source: Source,
    paths: list[str],
    unused: list[str],
    sheet: Sheet | None,
    settings: CohortSettings,
) -> Matrix:
    if paths == [source.path]:
        return read_expression(source, sheet, settings.orientation, settings.layer)
    if sheet is not None and sheet.positional:
        raise sheet.source.error("it has no sample ids, which a file for each sample needs.")
    names = [os.path.relpath(path, source.path) for path in unused]
    source.record.leave_out("files", "are not of the kind that holds a sample's values", names)
    return read_samples(source, paths, settings.layer)


def _summed(
    source: Source,
    paths: list[str],
    unused: list[str],
    sheet: Sheet | None,
    settings: CohortSettings,
) -> Summed:
    if paths == [source.path] and source.kind == "h5ad":
        if settings.orientation == "genes_in_rows":
            raise source.error(
                f"{hint('orientation')} says that obs holds genes, and {hint('pseudobulk')} needs "
                "the cells there. Transpose the AnnData first."
            )
        with opened_h5ad(source) as file:
            if is_summed(file):
                return read_summed(source, file, settings)
            return sum_h5ad(source, file, sheet, settings)
    matrix = _matrix(source, paths, unused, sheet, settings)
    if settings.is_one_table and sheet is not None:
        matrix = _without_columns_of(matrix, sheet.cells)
    return sum_matrix(source, matrix, sheet, settings)


def _without_columns_of(matrix: Matrix, sheet: pd.DataFrame) -> Matrix:
    """The matrix without the columns of numbers that describe the cells, which are not summed."""
    genes = ~matrix.genes.iloc[:, 0].isin(sheet.columns).to_numpy()
    return replace(matrix, values=matrix.values[:, genes], genes=matrix.genes[genes])
