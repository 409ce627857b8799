"""What is refused: inputs past the sizes that docs/inputs.md states, and unsummed single cells."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inputs.settings import hint

MAX_GENES = 1_000_000
MAX_SAMPLES = 50_000
MAX_VALUES = 2_000_000_000
MAX_CELLS = 5_000
CELL_DENSITY = 0.2
MAX_SHEET_CELLS = 20_000_000
MAX_TABLE_CELLS = 100_000_000
MAX_MEMBERSHIPS = 50_000_000
MAX_LINE_BYTES = 64 << 20
MAX_UNPACKED_BYTES = 32 << 30
MAX_WORKBOOK_BYTES = 2 << 30
MAX_WORKBOOK_CELLS = 100_000_000
MAX_PACKING_RATIO = 300
ANY_RATIO_BYTES = 64 << 20

PSEUDOBULK = (
    "The cells of one individual are no independent samples, and must be summed first. Set "
    f"{hint('pseudobulk')} to the columns that tell the samples apart."
)
AS_H5AD = (
    "Save the cells as an h5ad file, with each cell's sample in obs. Then set "
    f"{hint('pseudobulk')} to sum them."
)
_CELL_BARCODE = re.compile(r"[ACGT]{12}")
_NUMBERED_CELL = re.compile(r"cell[-_. ]?\d+$", re.IGNORECASE)
_PROBED_NAMES = 100
_PROBED_ROWS = 200


class TooManyCellsError(InputError):
    """A large matrix of cells that nothing sums. `obs` is what its file says of the cells."""

    obs: Any = None


def check_shape(name: object, n_genes: int, n_samples: int) -> None:
    """Refuse a matrix that is too large to be held."""
    if n_samples > MAX_SAMPLES:
        complaint = f"{name} has more than the limit of {MAX_SAMPLES:,} samples."
        if getattr(name, "holds_cells", False):
            raise InputError(f"{complaint} Only an h5ad file may hold more cells than that.")
        raise TooManyCellsError(f"{complaint} They may be single cells. {PSEUDOBULK}")
    if n_genes > MAX_GENES:
        raise InputError(f"{name} has more than the limit of {MAX_GENES:,} genes.")
    if n_genes * n_samples > MAX_VALUES:
        raise InputError(f"{name} has more than the limit of {MAX_VALUES:,} values.")
    needed, memory = 16 * n_genes * n_samples, _physical_memory()
    if needed > memory:
        raise InputError(
            f"{name} needs at least {needed / 2**30:.1f} GB to read, and this machine has "
            f"{memory / 2**30:.1f} GB. Use a larger machine, or a matrix of fewer samples."
        )


def check_memberships(name: object, count: int) -> None:
    """Refuse a collection that lists too many genes in all."""
    if count > MAX_MEMBERSHIPS:
        raise InputError(
            f"{name}: it is past the limit of {MAX_MEMBERSHIPS:,} memberships. Split the file."
        )


def named_like_cells(ids: Sequence[str]) -> bool:
    """Whether most of the ids hold a barcode, as `AAACCTGAGAAACCAT-1` does."""
    return _mostly(_CELL_BARCODE, ids)


def looks_like_cells(values: Any, sample_ids: Sequence[object]) -> bool:
    """Whether a samples x genes array, dense or sparse, seems to hold single cells.

    Its values may be raw counts or normalised.
    """
    rows = _probed_rows(values)
    if _are_counts(rows):
        return are_counts_of_cells(values, sample_ids)
    zeros = _share_of_zeros(rows)
    if _mostly(_CELL_BARCODE, sample_ids):
        return values.shape[0] >= 50 or zeros >= 0.5
    return bool(values.shape[0] >= 100 and zeros >= 0.85)


def are_counts_of_cells(values: Any, sample_ids: Sequence[object]) -> bool:
    """Whether a samples x genes array is plainly raw counts of single cells.

    Cells come in numbers, and have few reads, nearly all of them in counts of 1 or 2. Names like
    those of cells lower the bar, but do not suffice: bulk libraries have barcodes too.
    docs/single_cells.md states the thresholds.
    """
    rows, n_samples = _probed_rows(values), values.shape[0]
    if n_samples < 50 or not _are_counts(rows) or not rows.any():
        return False
    reads = np.median(rows.sum(axis=1))
    if _mostly(_CELL_BARCODE, sample_ids) or _mostly(_NUMBERED_CELL, sample_ids):
        return bool(reads <= 50_000 and np.median(rows[:, rows.any(axis=0)]) <= 2)
    is_shallow = (n_samples >= 100 and reads <= 10_000) or (n_samples >= 1000 and reads <= 20_000)
    return bool(is_shallow and _share_of_zeros(rows) >= 0.75 and np.median(rows[rows > 0]) <= 2)


def refuse_single_cells(name: object, n_cells: int) -> None:
    """Refuse a matrix that is known to hold cells, before it is read, if it is large."""
    if n_cells > MAX_CELLS:
        raise TooManyCellsError(
            f"{name} looks like a matrix of over {MAX_CELLS:,} single cells. {PSEUDOBULK}"
        )


def _mostly(pattern: re.Pattern[str], ids: Sequence[object]) -> bool:
    first = ids[:_PROBED_NAMES]
    return 2 * sum(bool(pattern.search(str(name))) for name in first) > len(first)


def _probed_rows(values: Any) -> Floats:
    rows = values[:: max(1, values.shape[0] // _PROBED_ROWS)]
    return np.asarray(rows.toarray() if hasattr(rows, "toarray") else rows, dtype=np.float64)


def _are_counts(rows: Floats) -> bool:
    return bool((rows >= 0).all() and (rows == np.rint(rows)).all())


def _share_of_zeros(rows: Floats) -> float:
    """Among the genes that are seen at all. A full annotation lists many that never are."""
    seen = rows[:, rows.any(axis=0)]
    return float(np.mean(seen == 0)) if seen.size else 0.0


def _physical_memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return float("inf")
