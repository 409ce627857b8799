"""Expression matrices in every format, as one `Matrix`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import pandas as pd

from genemoment.inputs.choosing import evidence
from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.expression import gct
from genemoment.inputs.expression.geo import read_series_matrix
from genemoment.inputs.expression.grid import frame_grid, table_grid
from genemoment.inputs.expression.matrix import Matrix
from genemoment.inputs.expression.orientation import lay_out, refuse_layer
from genemoment.inputs.expression.per_sample import read_sample_files
from genemoment.inputs.files import Source
from genemoment.inputs.frames import read_parquet, unique_names
from genemoment.inputs.headings import ID_HEADING
from genemoment.inputs.record import counted
from genemoment.inputs.sample_ids import match_ids
from genemoment.inputs.series import starts_series
from genemoment.inputs.settings import plain_name
from genemoment.inputs.sheet import Sheet
from genemoment.inputs.table import Table, find_table, read_rows
from genemoment.inputs.values import is_number

__all__ = ["Matrix", "read_expression", "read_samples"]


def read_expression(
    source: Source, sheet: Sheet | None = None, orientation: str = "auto", layer: str | None = None
) -> Matrix:
    """Read an expression matrix from one file of any format.

    The sheet's ids say which way round a table is, and which of its columns are samples.
    """
    if source.kind == "h5ad":
        from genemoment.inputs.expression.h5ad import read_h5ad

        matrix = read_h5ad(source, layer)
        if orientation == "genes_in_rows" or (orientation == "auto" and _is_turned(matrix, sheet)):
            source.note("genes are in obs, and samples in var.")
            matrix = _turned(matrix)
    elif source.kind == "parquet" and _has_numbers(frame := read_parquet(source)):
        grid = frame_grid(source, frame)
        matrix = replace(lay_out(grid, sheet, orientation, layer), format="Parquet")
    else:
        matrix = _read_rows(source, sheet, orientation, layer)
    return _described(source, matrix)


def read_samples(source: Source, paths: Sequence[str], layer: str | None = None) -> Matrix:
    """Read a matrix from a file for each sample. `source` is the folder that holds them all."""
    return _described(source, read_sample_files(source, paths, layer))


def _has_numbers(frame: pd.DataFrame) -> bool:
    """Whether a Parquet table has numeric columns. If it has none, it is read as text is."""
    return any(dtype.kind in "iuf" for dtype in frame.dtypes)


def _described(source: Source, matrix: Matrix) -> Matrix:
    if not matrix.values.size:
        raise source.error("it holds no values.")
    n_samples, n_genes = matrix.values.shape
    unit = "cell" if source.holds_cells else "sample"
    source.note(f"{matrix.format}, {counted(n_genes, 'gene')} x {counted(n_samples, unit)}.")
    return matrix


def _is_turned(matrix: Matrix, sheet: Sheet | None) -> bool:
    """Whether an AnnData has its genes in obs, having been made from an untransposed table."""
    if sheet is None or sheet.recognise(matrix.samples):
        return False
    return 2 * evidence(sheet.recognise(matrix.genes.iloc[:, 0].tolist())) > len(matrix.genes)


def _turned(matrix: Matrix) -> Matrix:
    genes = pd.concat([pd.DataFrame({"obs_names": matrix.samples}), matrix.sheet], axis=1)
    genes = genes.astype(object).set_axis(unique_names(genes.columns), axis=1)
    samples, sheet = matrix.genes.iloc[:, 0].tolist(), matrix.genes.iloc[:, 1:]
    return Matrix(matrix.format, matrix.values.T, samples, genes, sheet)


def _read_rows(source: Source, sheet: Sheet | None, orientation: str, layer: str | None) -> Matrix:
    separator, rows = read_rows(source)
    first = next(rows, None)
    if first is None:
        raise source.error("it is empty.")
    if first.cells[0] in gct.VERSIONS or starts_series(first):
        refuse_layer(source, layer)
    if first.cells[0] in gct.VERSIONS:
        return gct.read_gct(source, separator, first.cells[0], rows)
    rows = chain([first], rows)
    if starts_series(first):
        return read_series_matrix(source, separator, rows)
    table = find_table(source, separator, rows, partial(_count_ids, sheet))
    return lay_out(table_grid(_with_header(table)), sheet, orientation, layer)


def _count_ids(sheet: Sheet | None, cells: Sequence[str]) -> int:
    if sheet is None:
        return 0
    return max(len(sheet.recognise(cells)), len(match_ids(cells, sheet.header[1:]).pairs))


def _with_header(table: Table) -> Table:
    """The table with a header, if it is one sample without any, as htseq-count writes it.

    The sample is named after the file.
    """
    gene, *values = table.header
    if len(values) != 1 or not is_number(values[0]) or ID_HEADING.fullmatch(gene):
        return table
    first = Row(table.header_line, BREAK.join(table.header))
    header = ["gene", plain_name(table.source.path).stem]
    return replace(table, header=header, head=[first, *table.head], rows=chain([first], table.rows))
