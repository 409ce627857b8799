"""Recognise counts and linear values, and bring them to a log scale."""

import numpy as np

from genemoment.arrays import Floats, Mask
from genemoment.inputs.files import Source
from genemoment.inputs.record import counted
from genemoment.inputs.settings import hint
from genemoment.inputs.values import MISSING_CODES
from genemoment.prepare.counts import expressed, log_cpm, tmm_factors

_SAMPLED_VALUES = 2_000_000
_HIGHEST_LOG = 30.0
_FINDINGS = {
    "counts": "counts",
    "linear": "on a linear scale, as TPM and intensities are",
    "log": "on a log scale, and are used as they are",
}


def choose_scale(source: Source, values: Floats, setting: str) -> str:
    sample = values[:: max(1, values.size // _SAMPLED_VALUES)]
    seen = sample[~np.isnan(sample)]
    if not seen.size:
        raise source.error("all its values are missing.")
    scale = _recognise(source, sample, seen) if setting == "auto" else setting
    how = f"by {hint('scale')}" if setting == scale else f"{hint('scale')} overrides this"
    source.note(f"the values ({seen.min():.4g} to {seen.max():.6g}) are {_FINDINGS[scale]}; {how}.")
    return scale


def _recognise(source: Source, sample: Floats, seen: Floats) -> str:
    low, middle, high, top = np.quantile(seen, [0.01, 0.5, 0.99, 0.999])
    lowest, whole = seen.min(), seen == np.rint(seen)
    if lowest >= 0 and whole.all() and seen.max() > _HIGHEST_LOG:
        floored = lowest > 1 and np.mean(seen == lowest) > 0.02  # intensities cut off below
        return "linear" if floored else "counts"
    skewed = top > _HIGHEST_LOG and top - middle > 3 * (middle - np.quantile(seen, 0.001))
    centred = np.mean(seen < 0) > 0.4
    if (skewed and not centred) or (lowest >= 0 and high > max(100, 10 * low)):
        # Estimated counts stay whole wherever no read is shared between genes.
        estimated = lowest >= 0 and np.mean(whole[(seen > 0) & (seen < 1000)].tolist() or 0) > 0.25
        totals = np.nansum(sample, axis=1)
        return "counts" if estimated and not np.allclose(totals, 1e6, rtol=0.01) else "linear"
    if (lowest < 0 and lowest in MISSING_CODES) or np.abs(seen).max() > max(
        _HIGHEST_LOG, 20 * (high - low)
    ) + abs(middle):
        extreme = seen[np.abs(seen).argmax()]
        source.warn(
            f"the value {extreme:g} is far from the rest. Is it a code for a missing value?"
        )
    elif lowest >= 0 and (whole.all() or middle > _HIGHEST_LOG):
        source.warn(
            "the values are used as they are, though they are unusual for a log scale. If they "
            f"are counts or linear, set {hint('scale')}."
        )
    return "log"


def linear_to_log(source: Source, values: Floats) -> str:
    """In place. Returns a clause for a Methods section."""
    if negative := int(np.count_nonzero(values < 0)):
        source.warn(f"{counted(negative, 'negative value')} became 0 before the logarithm.")
    np.maximum(values, 0, out=values)
    low, high = np.quantile(np.nansum(values, axis=1), [0.1, 0.9])
    if high > 2 * low:
        source.warn(
            "the samples' totals differ more than twofold, and linear values are not normalised. "
            f"If they are estimated counts, set {hint('scale')} to counts."
        )
    np.log2(np.add(values, 1, out=values), out=values)
    return "transformed to log2(value + 1)"


def counts_to_log(source: Source, counts: Floats, min_count: float) -> tuple[Floats, Mask, str]:
    """The log values of the expressed genes, which genes those are, and a clause for Methods."""
    if (lowest := np.nanmin(counts)) < 0:
        raise source.error(f"it holds {lowest:g}, which is no count. See {hint('scale')}.")
    kept = expressed(counts, min_count)
    counts = counts.compress(kept, axis=1)
    if not np.nansum(counts, axis=1).all():
        raise source.error(
            f"a sample has no reads in the {counted(int(kept.sum()), 'gene')} that reach "
            f"{hint('min_count')} = {min_count:g}. Lower that, or see {hint('scale')}."
        )
    clause = (
        f"filtered to genes with at least {min_count:g} reads (at the median library size) in a "
        "tenth of the samples, normalised by TMM and transformed to log2 counts per million"
    )
    return log_cpm(counts, tmm_factors(counts)), kept, clause
