"""Decide which way round a grid is, and which of its columns are annotation."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import pandas as pd

from genemoment.inputs import limits
from genemoment.inputs.choosing import CLOSE, are_serial, evidence, rank
from genemoment.inputs.expression.grid import Grid
from genemoment.inputs.expression.matrix import Matrix, names_annotation
from genemoment.inputs.expression.measures import (
    choose_measure,
    find_measures,
    implied_scale,
    length_heading,
    preference,
    reads_per_base,
)
from genemoment.inputs.files import Source
from genemoment.inputs.headings import ID_HEADING
from genemoment.inputs.record import examples, shown
from genemoment.inputs.sample_ids import match_ids
from genemoment.inputs.settings import hint
from genemoment.inputs.sheet import Sheet
from genemoment.inputs.values import is_number

_CLOSE_CALL = 0.25
_FEW_ROWS = 0.2
_MOST_ID_COLUMNS = 12
_EDGE = 32
_DEPMAP_DEFAULT = "IsDefaultEntryForModel"


def lay_out(grid: Grid, sheet: Sheet | None, orientation: str, layer: str | None) -> Matrix:
    """Turn a grid into a matrix of samples x genes, with one measure for each sample."""
    in_header, id_column, in_column = _find_samples(grid, sheet)
    if orientation == "auto":
        orientation = _orientation(grid, sheet, in_header, in_column)
    grid.source.note(f"{orientation.replace('_in_', ' are in ')}.")
    if orientation == "genes_in_rows" and (matrix := _one_measure(grid, sheet, in_header, layer)):
        return matrix
    refuse_layer(grid.source, layer)
    if orientation == "samples_in_rows":
        return _samples_in_rows(grid, id_column, sheet)
    return genes_in_rows(grid, _sample_columns(grid, set(in_header)), "table")


def refuse_layer(source: Source, layer: str | None) -> None:
    """Refuse the setting `layer` for a file that holds a single measure."""
    if layer is not None:
        raise source.error(f"{hint('layer')} is {shown(layer)}, and it holds one measure only.")


def _find_samples(grid: Grid, sheet: Sheet | None) -> tuple[list[str], int, list[str]]:
    """Where the table has the sheet's ids.

    Returns the ids in its header, the column that has most of them, and the ids in that column.
    """
    columns = [
        column
        for column in grid.labels
        if column == 0 or column in grid.words or ID_HEADING.fullmatch(grid.header[column])
    ][:_MOST_ID_COLUMNS]
    columns.sort(key=lambda column: column not in grid.words)
    texts = {column: grid.text(column) for column in columns}
    results: list[tuple[list[str], int, list[str]]] = []
    for view in sheet.views() if sheet else ():
        # Where one side holds the ids as they are spelt, looser matches on the other are chance.
        down = max(evidence(view.recognise(texts[column], True)) for column in columns)
        in_header = view.recognise(grid.header, as_spelt=down > CLOSE * len(grid.values))
        settled = evidence(in_header) > CLOSE * (len(grid.header) - 1)
        found = {column: view.recognise(texts[column], settled) for column in columns}
        best = rank({column: evidence(ids) for column, ids in found.items()}).best
        results.append((in_header, best, found[best]))
        if max(len(in_header), len(found[best])) > 1:  # Each column of a turned sheet has one id.
            return results[-1]
    return results[0] if results else ([], columns[0], [])


def _orientation(
    grid: Grid, sheet: Sheet | None, in_header: Sequence[str], in_column: Sequence[str]
) -> str:
    n_rows, n_columns = len(grid.values), len(grid.header)
    if sheet is not None and sheet.positional:
        turned = n_rows == len(sheet.cells) != len(_sample_columns(grid, ()))
        return "samples_in_rows" if turned else "genes_in_rows"
    # A long list of numbered genes holds the numbers of any samples.
    if n_rows > n_columns and len(in_column) < _FEW_ROWS * n_rows and are_serial(in_column):
        in_column = []
    scores = {
        "genes_in_rows": evidence(in_header) ** 2 / n_columns,
        "samples_in_rows": evidence(in_column) ** 2 / max(n_rows, 1),
    }
    what = (
        f"its header ({examples(in_header)}) and rows ({examples(in_column)}) match the sheet: it"
    )
    return rank(scores, close=_CLOSE_CALL).or_refuse(grid.source, what, "orientation")


def _one_measure(
    grid: Grid, sheet: Sheet | None, in_header: Sequence[str], layer: str | None
) -> Matrix | None:
    """The matrix of one measure, if each sample has several columns, or else None.

    Columns that the sheet names one by one are samples, and not measures.
    """
    if layer is None and sheet is not None and _names_each(sheet, in_header):
        return None
    measures = find_measures(grid.header)
    measured = set().union(*measures.values())
    if 4 * len(measured) <= len(grid.numeric) or not (layer or any(map(preference, measures))):
        return None
    measure = choose_measure(grid.source, measures, layer)
    samples = measures[measure]
    header = [samples.get(column, name) for column, name in enumerate(grid.header)]
    labels = {column: text for column, text in grid.labels.items() if column not in measured}
    matrix = genes_in_rows(replace(grid, header=header, labels=labels), list(samples), "table")
    matrix = replace(matrix, scale=implied_scale(measure), measure=measure)
    lengths = measures.get(length_heading(measures) or "", {})
    if matrix.scale != "counts" or not _are_same_samples(lengths.values(), matrix.samples):
        return matrix
    order = pd.Index(lengths.values()).get_indexer(matrix.samples)
    abundance = reads_per_base(matrix.values, grid.numbers(list(lengths)).T[order])
    return replace(matrix, abundance=abundance)


def _are_same_samples(names: Collection[str], others: Collection[str]) -> bool:
    return len(names) == len(set(names)) and set(names) == set(others)


def _names_each(sheet: Sheet, names: Sequence[str]) -> bool:
    """Whether most of the names have an id of their own in the sheet."""
    columns = (ids for view in sheet.views() for ids in view.id_columns.values())
    return bool(names) and any(2 * len(match_ids(names, ids).pairs) > len(names) for ids in columns)


def _sample_columns(grid: Grid, matched: Collection[str]) -> list[int]:
    """The columns that are samples: those that the sheet names, and numeric ones among them."""
    header = grid.header
    first = 0 if grid.words and 0 not in grid.words and header[0] in matched else 1
    named = {column for column in range(first, len(header)) if header[column] in matched}
    if named:
        start = min(named)
    else:
        leading = [c for c in grid.labels if c in grid.words or names_annotation(header[c])]
        last_number = max(set(grid.numeric.tolist()) - set(leading), default=0)
        start = max((column for column in leading if column < last_number), default=0) + 1
    return [
        column
        for column in range(first, len(header))
        if column in named
        or (
            not (column in grid.words or names_annotation(header[column]))
            and (column >= start or not _holds_ids(grid, column))
        )
    ]


def _holds_ids(grid: Grid, column: int) -> bool:
    """Whether a column of numbers before the first sample holds ids or positions.

    It does if they are whole, unless its heading has a digit, as the name of a sample would.
    """
    if column not in grid.labels or any(map(str.isdigit, grid.header[column])):
        return False
    cells = grid.text(column)
    return all(cell.removesuffix(".0").lstrip("-").isdigit() for cell in filter(is_number, cells))


def genes_in_rows(grid: Grid, samples: Sequence[int], format: str) -> Matrix:
    """The matrix of a grid whose rows are genes. The columns beside `samples` are annotation."""
    limits.check_shape(grid.source, len(grid.values), len(samples))
    if not samples:
        raise grid.source.error(f"no column holds a sample's numbers ({examples(grid.header)}).")
    others = sorted(set(range(len(grid.header))) - set(samples))
    genes = grid.annotation([column for column in others if column in grid.labels])
    if len(others) > 1:
        names = examples((grid.header[column] for column in others), 8)
        grid.source.note(f"these columns were not taken as samples: {names}.")
    return Matrix(format, grid.numbers(samples).T, [grid.header[c] for c in samples], genes)


def _samples_in_rows(grid: Grid, id_column: int, sheet: Sheet | None) -> Matrix:
    header = grid.header
    # A column of numbers with a stray word is a damaged gene, and is refused with its place.
    numeric = set(grid.numeric.tolist())
    numeric -= {at for at in grid.words if sheet is not None and header[at] in sheet.cells}
    genes = [
        column
        for column, name in enumerate(header)
        if column in numeric and column != id_column
        if name and not (min(column, len(header) - column) < _EDGE and _labels_samples(name))
    ]
    limits.check_shape(grid.source, len(genes), len(grid.values))
    if not genes:
        raise grid.source.error(f"no column holds a gene's numbers ({examples(header)}).")
    others = sorted(set(range(len(header))) - {*genes, id_column})
    grid.source.record.leave_out(
        "columns", "describe samples in the expression matrix", [header[c] for c in others]
    )
    ids = pd.DataFrame({"gene": [header[column] for column in genes]}, dtype=object)
    return _default_profiles(grid, Matrix("table", grid.numbers(genes), grid.text(id_column), ids))


def _default_profiles(grid: Grid, matrix: Matrix) -> Matrix:
    """The matrix with one row for each model of DepMap, which marks the profile to use."""
    column = next((at for at in grid.labels if grid.header[at] == _DEPMAP_DEFAULT), None)
    if column is None or len(set(matrix.samples)) == len(matrix.samples):
        return matrix
    kept = [cell.lower() in ("yes", "true") for cell in grid.text(column)]
    others = [name for name, default in zip(matrix.samples, kept, strict=True) if not default]
    grid.source.record.leave_out("profiles", f"are not marked {_DEPMAP_DEFAULT}", others)
    return replace(matrix, values=matrix.values[kept], samples=list(compress(matrix.samples, kept)))


def _labels_samples(name: str) -> bool:
    """Whether a column among genes holds sample ids. GC and IDS are symbols, and do not."""
    is_heading = bool(ID_HEADING.fullmatch(name)) and name not in ("IDS", "Ids")
    return is_heading or name.lower().startswith("unnamed: ")
