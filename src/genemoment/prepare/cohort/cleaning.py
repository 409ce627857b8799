"""Missing values, and genes that carry no information."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from genemoment.arrays import Floats, Mask
from genemoment.errors import InputError
from genemoment.inputs.record import Record, counted, shown


def clean_array(
    values: Any, genes: Sequence[str], max_missing: float = 0.5
) -> tuple[Floats, Mask, Record]:
    """A finite samples x genes array, the mask of the genes kept, and the record.

    `values` is never changed, and is returned itself if it needs nothing.
    """
    values, record = np.asarray(values, dtype=np.float64), Record()
    if np.isinf(values).any():
        sample, gene = np.argwhere(np.isinf(values))[0]
        raise InputError(f"The gene {shown(genes[gene])} is infinite in sample {sample + 1}.")
    values, kept = drop_and_impute(values, genes, max_missing, record)
    if not kept.any():
        raise InputError("Every gene is constant or mostly missing.")
    return values, kept, record


def drop_and_impute(
    values: Floats, genes: Sequence[str], max_missing: float, record: Record
) -> tuple[Floats, Mask]:
    """The values without constant or mostly missing genes, and which genes were kept.

    The remaining gaps are filled with each gene's mean.
    """
    missing = np.isnan(values).sum(axis=0)
    sparse = (missing > max_missing * len(values)) | (missing == len(values))
    constant = ~sparse & (np.fmax.reduce(values, axis=0) == np.fmin.reduce(values, axis=0))
    names = np.asarray(genes, dtype=object)
    record.leave_out("genes", f"are missing in over {max_missing:.0%} of samples", names[sparse])
    record.leave_out("genes", "have the same value in every sample", names[constant])
    kept = ~(sparse | constant)
    n_imputed = record.facts["n_imputed"] = int(missing[kept].sum())
    if n_imputed or not kept.all():
        values = values.compress(kept, axis=1)
    if n_imputed:
        gaps = np.isnan(values)
        values[gaps] = 0.0
        np.copyto(values, values.sum(axis=0) / (len(values) - missing[kept]), where=gaps)
        record.note(
            f"Imputed {counted(n_imputed, 'missing value')} ({n_imputed / values.size:.2%}) in "
            f"{counted(int(np.count_nonzero(missing[kept])), 'gene')}, by each gene's mean."
        )
    return values, kept


def measured_samples(values: Floats, max_missing: float) -> Mask:
    """Which samples have enough values. They are judged on the genes that most samples have."""
    missing = np.isnan(values)
    common = missing.mean(axis=0) <= 0.5
    gaps = missing.sum(axis=1, where=common)
    return np.asarray((gaps <= max_missing * common.sum()) & ~missing.all(axis=1))
