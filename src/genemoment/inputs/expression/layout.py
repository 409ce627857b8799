"""Decide which way round a grid is, and which of its columns are annotation."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import pandas as pd

from genemoment.inputs import limits
from genemoment.inputs.expression.grid import Grid
from genemoment.inputs.expression.matrix import Matrix, names_annotation
from genemoment.inputs.frames import unique_names
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.sheet import Sheet
from genemoment.inputs.table import ID_HEADING
from genemoment.inputs.values import is_number

_CLEAR_LEAD = 4
_MOST_ID_COLUMNS = 12
_DEPMAP_DEFAULT = "IsDefaultEntryForModel"


def lay_out(grid: Grid, sheet: Sheet | None, orientation: str) -> Matrix:
    in_header = _matched(sheet, grid.header)
    id_column, in_column = _best_id_column(grid, sheet)
    n_rows = len(grid.values)
    if orientation == "auto":
        across, down = _evidence(in_header, len(grid.header)), _evidence(in_column, n_rows)
        if min(across, down) * _CLEAR_LEAD > max(across, down):
            raise grid.source.error(
                f"both its header ({examples(in_header)}) and its rows ({examples(in_column)}) "
                f"match the sample sheet. Set {hint('orientation')}."
            )
        turned = down > across
        if sheet is not None and sheet.positional:
            turned = n_rows == len(sheet.cells) != len(_sample_columns(grid, ()))
        orientation = "samples_in_rows" if turned else "genes_in_rows"
    grid.source.note(f"{orientation.replace('_in_', ' are in ')}.")
    if orientation == "samples_in_rows":
        return _samples_in_rows(grid, id_column, sheet)
    return genes_in_rows(grid, _sample_columns(grid, set(in_header)), "table")


def _matched(sheet: Sheet | None, ids: Sequence[str]) -> list[str]:
    if sheet is None:
        return []
    match = sheet.recognise(ids)
    return [*match.pairs, *(name for names, _ in match.contested for name in names)]


def _evidence(matched: Sequence[str], size: int) -> float:
    """Whole numbers match by chance, as when an age equals an Entrez id."""
    return sum(0.5 if name.isdigit() else 1.0 for name in matched) ** 2 / max(size, 1)


def _best_id_column(grid: Grid, sheet: Sheet | None) -> tuple[int, list[str]]:
    """The column that would hold the sample ids, were the samples in rows."""
    columns = [
        column
        for column in grid.labels
        if column == 0 or column in grid.words or ID_HEADING.fullmatch(grid.header[column])
    ]
    found = {column: _matched(sheet, grid.text(column)) for column in columns[:_MOST_ID_COLUMNS]}
    best = max(found, key=lambda column: (_evidence(found[column], 1), column in grid.words))
    return best, found[best]


def _sample_columns(grid: Grid, matched: Collection[str]) -> list[int]:
    """Those that the sheet names, and the other columns of numbers that stand among them."""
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
    """Whole numbers before the first sample are ids or positions, unless named like a sample."""
    if column not in grid.labels or any(map(str.isdigit, grid.header[column])):
        return False
    cells = grid.text(column)
    return all(cell.removesuffix(".0").lstrip("-").isdigit() for cell in filter(is_number, cells))


def genes_in_rows(grid: Grid, samples: Sequence[int], format: str) -> Matrix:
    limits.check_shape(grid.source, len(grid.values), len(samples))
    if not samples:
        raise grid.source.error(f"no column holds a sample's numbers ({examples(grid.header)}).")
    others = sorted(set(range(len(grid.header))) - set(samples))
    genes = _labels(grid, [column for column in others if column in grid.labels])
    if genes.empty:
        raise grid.source.error("no column holds gene ids.")
    if len(others) > 1:
        names = examples((grid.header[column] for column in others), 8)
        grid.source.note(f"these columns were not taken as samples: {names}.")
    return Matrix(format, grid.numbers(samples).T, [grid.header[c] for c in samples], genes)


def _labels(grid: Grid, columns: Sequence[int]) -> pd.DataFrame:
    names = unique_names(grid.header[: max(columns, default=-1) + 1])
    content = {names[column]: grid.text(column) for column in columns}
    return pd.DataFrame({name: text for name, text in content.items() if any(text)}, dtype=object)


def _samples_in_rows(grid: Grid, id_column: int, sheet: Sheet | None) -> Matrix:
    header = grid.header
    # A column of numbers with a stray word is a damaged gene, and is refused with its place.
    numeric = set(grid.numeric.tolist())
    genes = [
        column
        for column, name in enumerate(header)
        if column in numeric and column != id_column
        if name and not (column in grid.labels and _labels_samples(name))
    ]
    limits.check_shape(grid.source, len(genes), len(grid.values))
    if not genes:
        raise grid.source.error(f"no column holds a gene's numbers ({examples(header)}).")
    others = sorted(set(range(len(header))) - {*genes, id_column})
    grid.source.record.leave_out(
        "columns", "describe samples in the expression matrix", [header[c] for c in others]
    )
    _warn_of_shared_columns(grid, genes, sheet)
    ids = pd.DataFrame({"gene": [header[column] for column in genes]}, dtype=object)
    return _default_profiles(grid, Matrix("table", grid.numbers(genes), grid.text(id_column), ids))


def _default_profiles(grid: Grid, matrix: Matrix) -> Matrix:
    """DepMap lists some models several times, and marks the profile to use."""
    column = next((at for at in grid.labels if grid.header[at] == _DEPMAP_DEFAULT), None)
    if column is None or len(set(matrix.samples)) == len(matrix.samples):
        return matrix
    kept = [cell.lower() in ("yes", "true") for cell in grid.text(column)]
    others = [name for name, default in zip(matrix.samples, kept, strict=True) if not default]
    grid.source.record.leave_out("profiles", f"are not marked {_DEPMAP_DEFAULT}", others)
    return replace(matrix, values=matrix.values[kept], samples=list(compress(matrix.samples, kept)))


def _labels_samples(name: str) -> bool:
    """Narrower than the annotation of genes: GC is a symbol too."""
    return name.lower().startswith("unnamed: ") or bool(ID_HEADING.fullmatch(name))


def _warn_of_shared_columns(grid: Grid, genes: Sequence[int], sheet: Sheet | None) -> None:
    shared = [grid.header[c] for c in genes if sheet is not None and grid.header[c] in sheet.cells]
    if shared and sheet is not None:
        grid.source.warn(
            f"the columns {examples(shared)} are in {shown(Path(sheet.source.path).name)} too, "
            "and were taken as genes. Remove them from the matrix if they are not."
        )
