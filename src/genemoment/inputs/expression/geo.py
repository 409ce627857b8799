"""GEO series matrix files: `!Sample_` lines, then a table between two marks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from genemoment.inputs.delimited import Row
from genemoment.inputs.expression.grid import table_grid
from genemoment.inputs.expression.matrix import Matrix
from genemoment.inputs.expression.orientation import genes_in_rows
from genemoment.inputs.files import Source
from genemoment.inputs.series import series_samples
from genemoment.inputs.table import table_under


def read_series_matrix(source: Source, separator: str, rows: Iterator[Row]) -> Matrix:
    """Read the values of a GEO series matrix, with its `!Sample_` lines as the sheet."""
    sheet = series_samples(rows)
    body = _until_end(source, rows)
    top, first = next(body, None), next(body, None)
    if top is None or first is None:
        raise source.error(
            "this series matrix holds no values, as is usual for sequencing. Give the series' "
            "supplementary matrix as the expression, and this file as the sample sheet."
        )
    grid = table_grid(table_under(source, separator, top, chain([first], body)))
    matrix = genes_in_rows(grid, range(1, len(grid.header)), "GEO series matrix")
    if "geo_accession" in sheet:
        by_accession = sheet.drop_duplicates("geo_accession").set_index("geo_accession", drop=False)
        sheet = by_accession.reindex(matrix.samples, fill_value="").reset_index(drop=True)
    return replace(matrix, sheet=sheet if len(sheet) == len(matrix.samples) else None)


def _until_end(source: Source, rows: Iterator[Row]) -> Iterator[Row]:
    for row in rows:
        if row.text[:30].lower().startswith("!series_matrix_table_end"):
            return
        yield row
    raise source.error("it has no line !series_matrix_table_end. Is the file cut short?")
