"""What to tell a user who gave single cells and did not say how to sum them."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.expression import Matrix
from genemoment.inputs.files import Source
from genemoment.inputs.record import counted, examples
from genemoment.inputs.settings import CohortSettings, hint
from genemoment.inputs.sheet import Sheet

# The individual comes first, then the specimen, then what was done to it.
_LIKELY_HEADINGS = (
    r"donor|patient|subject|individual|participant|mouse|animal|^ind$",
    r"sample|specimen|orig.?ident|replicate|library",
    r"condition|treat|stim|group|time|day|visit|dose|disease|status|genotype|^label$",
)
_DESCRIBES_CELLS = re.compile(r"cell|cluster|leiden|louvain|phase|doublet|annot", re.IGNORECASE)
_FEWEST_CELLS_FOR_A_VALUE = 5


def refuse_cells(
    source: Source,
    matrix: Matrix,
    sheet: Sheet | None,
    settings: CohortSettings,
    used: Collection[str],
) -> None:
    """Stop at a matrix that is plainly raw counts of cells, unless `scale` says how to take it."""
    if settings.scale == "auto" and limits.are_counts_of_cells(matrix.values, matrix.samples):
        tables = [matrix.sheet, None if sheet is None else sheet.cells]
        raise source.error(
            f"it holds the raw counts of {counted(len(matrix.samples), 'single cell')}. "
            f"{limits.PSEUDOBULK}{column_advice(tables, used)} If they are samples after all, "
            f"set {hint('scale')} to counts."
        )
    if limits.named_like_cells(matrix.samples):
        source.warn(f"its samples are named like cells. {limits.PSEUDOBULK}")


def with_column_advice(
    error: limits.TooManyCellsError, sheet: Sheet | None, used: Collection[str]
) -> InputError:
    """A reader's refusal of a large matrix of cells, with the columns to sum them by."""
    return InputError(
        f"{error}{column_advice([error.obs, None if sheet is None else sheet.cells], used)}"
    )


def column_advice(tables: Sequence[pd.DataFrame | None], used: Collection[str]) -> str:
    """A sentence, after a space, on the columns of these tables of cells that may name samples."""
    grouping = {
        str(name): None
        for table in tables
        if table is not None
        for name, cells in table.items()
        if cells.dtype.kind != "f" and 1 < cells.nunique() <= len(cells) / _FEWEST_CELLS_FOR_A_VALUE
    }
    likely = {
        name: None
        for pattern in _LIKELY_HEADINGS
        for name in grouping
        if re.search(pattern, name, re.IGNORECASE) and not _DESCRIBES_CELLS.search(name)
    }
    for table in (table for table in tables if table is not None):
        if by := [name for name in likely if name in table]:
            # A column of the question that varies within those samples must part them too.
            asked = [name for name in grouping if name in table and name in used]
            varies = table.groupby(by, observed=True)[asked].nunique().max() > 1
            likely |= {name: None for name in asked if varies[name]}
    if likely:
        return f" The likely columns are {examples(likely, 6)}."
    return f" The cells can be grouped by {examples(grouping, 8)}." if grouping else ""
