"""GCT 1.2 and 1.3, whose second line states the layout."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, takewhile

import pandas as pd

from genemoment.inputs import limits
from genemoment.inputs.delimited import Row
from genemoment.inputs.expression.grid import table_grid
from genemoment.inputs.expression.matrix import Matrix
from genemoment.inputs.expression.orientation import genes_in_rows
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.record import examples
from genemoment.inputs.table import table_under
from genemoment.inputs.values import MISSING, is_word

VERSIONS = ("#1.2", "#1.3")
_CMAP_MISSING = ("-666", "-666.0")


def read_gct(source: Source, separator: str, version: str, rows: Iterator[Row]) -> Matrix:
    """Read a GCT file from the `rows` after its first line."""
    sizes, top = next(rows, None), next(rows, None)
    if sizes is None or top is None:
        raise source.error("this GCT file ends before its header.")
    n_genes, n_samples, n_labels, n_fields = _sizes(source, version, sizes)
    limits.check_shape(source, n_genes, n_samples)
    first = list(islice(rows, n_fields))
    fields = list(takewhile(lambda row: _describes_samples(row, n_labels), first))
    if len(fields) < n_fields:
        source.note(f"it announces {n_fields} rows about the samples, and has {len(fields)}.")
    grid = table_grid(table_under(source, separator, top, chain(first[len(fields) :], rows)))
    samples = range(1 + n_labels, len(grid.header))
    if len(samples) != n_samples:
        raise source.error(
            f"it announces {n_samples} samples, and its header has {len(samples)}.", sizes.number
        )
    matrix = genes_in_rows(grid, samples, f"GCT {version[1:]}")
    if len(matrix.genes) != n_genes:
        raise source.error(
            f"it announces {n_genes} rows of values and has {len(matrix.genes)}. If it was cut "
            "on purpose, correct this line.",
            sizes.number,
        )
    return replace(
        matrix, genes=_without_marks(matrix.genes), sheet=_sample_fields(fields, samples)
    )


def _sizes(source: Source, version: str, row: Row) -> tuple[int, int, int, int]:
    """The numbers of genes, of samples, of columns about genes and of rows about samples."""
    words = " ".join(row.cells).split()
    needed = 2 if version == "#1.2" else 4
    if len(words) not in (2, needed) or not all(w.isdecimal() and len(w) < 12 for w in words):
        raise source.error(f"GCT needs {needed} whole numbers here: {examples(words)}.", row.number)
    if len(words) == 4:
        n_genes, n_samples, n_labels, n_fields = map(int, words)
        return n_genes, n_samples, n_labels, n_fields
    n_labels = 1 if version == "#1.2" else 0  # Version 1.2 always has a column of descriptions.
    return int(words[0]), int(words[1]), n_labels, 0


def _describes_samples(row: Row, n_labels: int) -> bool:
    """Whether a row describes the samples: it then has nothing under the genes' annotation.

    The count in the file's second line cannot be trusted. It is wrong in cmapR's own example.
    """
    corner, values = row.cells[1 : 1 + n_labels], row.cells[1 + n_labels :]
    return set(corner) <= MISSING.union(_CMAP_MISSING) or any(map(is_word, values))


def _sample_fields(fields: list[Row], samples: range) -> pd.DataFrame | None:
    if not fields:
        return None
    cells = [(row.cells + [""] * samples.stop)[samples.start : samples.stop] for row in fields]
    names = unique_names(row.cells[0] for row in fields)
    return _without_marks(pd.DataFrame(dict(zip(names, cells, strict=True)), dtype=object))


def _without_marks(table: pd.DataFrame) -> pd.DataFrame:
    return table.mask(table.isin(_CMAP_MISSING), "")
