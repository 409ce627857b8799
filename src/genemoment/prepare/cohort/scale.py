"""Recognise counts and linear values, and bring them to a log scale."""

import re
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Mask
from genemoment.inputs.files import Source
from genemoment.inputs.record import counted
from genemoment.inputs.settings import hint, plain_name
from genemoment.inputs.values import MISSING_CODES
from genemoment.prepare.cohort.counts import expressed, log_cpm, tmm_factors
from genemoment.prepare.cohort.logged_counts import HIGHEST_LOGARITHM, Logarithm, find_logarithm

_SAMPLED_VALUES = 2_000_000
HIGHEST_LOG = 30.0
_NEAR = 0.7
_MOST_STRAY_ROWS = 3
_FAR_FROM_ZERO = 10.0
_FEWEST_GENES_FOR_A_TREND = 20
_EQUAL_DEPTH = 1.1
_NORMALISED = re.compile(r"(?<![a-z])(tpm|[fr]pkm)(?!\d)")  # TPM1 is a gene.
_FINDINGS = {
    "counts": "counts",
    "linear": "on a linear scale, as TPM and intensities are",
    "log": "logarithms, scores or proportions, and are used as they are",
}


class ValueScale(NamedTuple):
    """The scale of a matrix.

    `name` is counts, linear or log. `undone` is the logarithm that counts came in, if any.
    """

    name: str
    undone: Logarithm | None = None


def choose_scale(
    source: Source, values: Floats, setting: str, implied: str | None = None
) -> ValueScale:
    """The scale that `setting` names, or that the values have.

    Logged counts become counts again, in place. `implied` is what the name of the measure says,
    which tells counts from linear values.
    """
    sample = values[:: max(1, values.size // _SAMPLED_VALUES)]
    seen = sample[~np.isnan(sample)]
    if not seen.size:
        raise source.error("all its values are missing.")
    scale = _recognise(sample, seen) if setting == "auto" else setting
    how = f"{hint('scale')} overrides this" if setting == "auto" else f"by {hint('scale')}"
    told = f"the values ({seen.min():.4g} to {seen.max():.6g}) are"
    if logarithm := _logarithm(source, sample, seen, setting, scale):
        source.note(f"{told} {logarithm}, and were turned back into counts; {how}.")
        for row in values:
            row[:] = logarithm.counts(row)
        return ValueScale("counts", logarithm)
    if setting == "auto":
        scale = implied if implied and scale != "log" and seen.min() >= 0 else scale
        if doubt := _odd_value(sample, seen, scale) or _other_scale(source, sample, seen, scale):
            source.warn(doubt)
        if scale == "linear" and _has_gaps_below_a_cutoff(sample, seen):
            source.warn(
                f"it has no value below {seen.min():g}, and gaps in its lowest genes. They were "
                f"read as 0. Set {hint('scale')} to linear to take them as missing."
            )
            np.nan_to_num(values, copy=False)
    source.note(f"{told} {_FINDINGS[scale]}; {how}.")
    return ValueScale(scale)


def _logarithm(
    source: Source, sample: Floats, seen: Floats, setting: str, scale: str
) -> Logarithm | None:
    """The logarithm to undo, if the values are logged counts.

    Unless `scale` asks for it, logarithms of rounded values that are normalised already are left
    alone.
    """
    if setting == "log_counts":
        if seen.max() > HIGHEST_LOGARITHM or seen.min() < -1.01:
            span = f"{seen.min():g} to {seen.max():g}"
            raise source.error(f"{hint('scale')} is log_counts, and the values run from {span}.")
        return find_logarithm(seen) or Logarithm()
    if (setting, scale) != ("auto", "log") or not (found := find_logarithm(seen)):
        return None
    counts = found.counts(sample)
    low, high = np.quantile(np.nansum(counts, axis=1), [0.1, 0.9])
    raw = high > _EQUAL_DEPTH * low and _recognise(counts, counts[~np.isnan(counts)]) == "counts"
    return found if raw else None


def _recognise(sample: Floats, seen: Floats) -> str:
    """The scale that the values suggest. `seen` are those of `sample` that are not missing."""
    lowest, whole = seen.min(), seen == np.rint(seen)
    per_million = np.allclose(np.nansum(sample, axis=1), 1e6, rtol=0.01)
    if lowest >= 0 and whole.all() and seen.max() > HIGHEST_LOG:
        floored = lowest > 1 and np.mean(seen == lowest) > 0.02  # intensities cut off below
        return "linear" if floored or per_million else "counts"
    low, high, top = np.quantile(seen, [0.01, 0.99, 0.999])
    skewed = top > HIGHEST_LOG and _has_long_tail(seen) and not _is_centred(seen)
    wide = lowest >= 0 and high > max(100, 10 * low)
    if _has_strays(sample, seen) or not (skewed or wide):
        return "log"
    # Estimated counts stay whole wherever no read is shared between genes.
    estimated = lowest >= 0 and np.mean(whole[(seen > 0) & (seen < 1000)].tolist() or 0) > 0.25
    return "counts" if estimated and not (per_million or _is_rounded(seen, whole)) else "linear"


def _is_rounded(seen: Floats, whole: Mask) -> bool:
    """Whether the values were rounded to a few digits.

    That leaves fractions only among the small values, and in most of those.
    """
    fractions = np.unique(seen[~whole])
    if len(fractions) < 3 or fractions[-1] >= 100:
        return False
    return bool(whole[(seen > 0) & (seen <= fractions[-1])].mean() < 0.5)


def _has_gaps_below_a_cutoff(sample: Floats, seen: Floats) -> bool:
    """Whether the gaps stand for values that were too low to be written.

    Expression Atlas rounds its values, and leaves those under 0.5 blank.
    """
    if seen.size == sample.size or not 0 < seen.min() <= 1:
        return False
    near = np.fmin.reduce(sample, axis=0, initial=np.inf) <= 4 * seen.min()
    gaps = np.isnan(sample).sum(axis=0)
    low = gaps[near | (gaps == len(sample))].sum() > 0.9 * gaps.sum()
    return bool(low) and _is_rounded(seen, seen == np.rint(seen))


def _has_long_tail(seen: Floats) -> bool:
    bottom, middle, top = np.quantile(seen, [0.001, 0.5, 0.999])
    return bool(top - middle > 3 * (middle - bottom))


def _is_centred(seen: Floats) -> bool:
    """Whether the values are centred, as z-scores are.

    Z-scores against reference samples have fewer negatives, but their bulk stays near 0.
    """
    negative = np.mean(seen < 0)
    return bool(negative > 0.4 or (negative > 0.1 and np.quantile(seen, 0.75) < 5))


def _has_strays(sample: Floats, seen: Floats) -> bool:
    """Whether a few values lie past a gap, as 9999 or a row of ages does among logarithms.

    The long tail of linear values has no such gap.
    """
    above, near = (np.count_nonzero(seen > share * HIGHEST_LOG) for share in (1, _NEAR))
    if not 0 < above < 0.02 * seen.size:
        return False
    if near - above < 0.05 * above:
        return True
    high = (sample > _NEAR * HIGHEST_LOG).any(axis=0)
    if high.sum() > _MOST_STRAY_ROWS:
        return False
    rest = sample[~np.isnan(sample) & ~high]
    return rest.size > 0 and not _has_long_tail(rest)


def _odd_value(sample: Floats, seen: Floats, scale: str) -> str | None:
    """A warning about a value that may stand for a missing one, or None."""
    if scale == "log":
        low, middle, high = np.quantile(seen, [0.01, 0.5, 0.99])
        extreme = seen[np.abs(seen).argmax()]
        far = abs(extreme) > max(HIGHEST_LOG, 20 * (high - low)) + abs(middle)
        if far or extreme in MISSING_CODES or _has_strays(sample, seen):
            return (
                f"the value {extreme:g} is far from the rest. Is it a code for a missing value, "
                "or in a row that is not a gene?"
            )
    nearest = seen.min(where=seen > 0, initial=np.inf) if seen.min() == 0 else 0
    if (_FAR_FROM_ZERO if scale == "log" else 1000) < nearest < np.inf:
        return f"it has zeros, and then no value below {nearest:g}. If 0 means missing, write NA."
    return None


def _other_scale(source: Source, sample: Floats, seen: Floats, scale: str) -> str | None:
    """A warning if the values may as well be on another scale, or None."""
    name = plain_name(source.path).stem.lower()
    if scale == "counts" and "count" not in name and (unit := _NORMALISED.search(name)):
        return (
            f"the values were taken as counts, though its name says {unit[0].upper()}. If they are "
            f"rounded, set {hint('scale')} to linear."
        )
    if scale == "counts" and seen.min() > _FAR_FROM_ZERO:
        return (
            f"the values were taken as counts, though none is below {seen.min():g}. If they are "
            f"rounded intensities, set {hint('scale')} to linear."
        )
    if scale == "log" and _is_unlike_logs(sample, seen):
        return (
            "the values are used as they are, though they are unusual for a log scale. If they "
            f"are counts or linear, set {hint('scale')}."
        )
    return None


def _is_unlike_logs(sample: Floats, seen: Floats) -> bool:
    if seen.min() < 0:  # z-scores, or linear values after a batch correction
        return bool(np.quantile(seen, 0.999) > HIGHEST_LOG and _has_long_tail(seen))
    if (seen == np.rint(seen)).all() or np.median(seen) > HIGHEST_LOG:
        return True
    return _has_long_tail(seen) and _spread_grows_with_level(sample)


def _spread_grows_with_level(sample: Floats) -> bool:
    """Whether high genes vary in proportion to their level, as on a linear scale.

    Low genes are not asked, because they do so under log2(value + 1) too.
    """
    varying = sample[:, np.fmax.reduce(sample, axis=0) > np.fmin.reduce(sample, axis=0)]
    if varying.shape[1] < _FEWEST_GENES_FOR_A_TREND:
        return False
    level, spread = np.nanmean(varying, axis=0), np.nanstd(varying, axis=0)
    *_, upper, top = np.array_split(level.argsort(), 10)
    rise, growth = (np.median(of[top]) / np.median(of[upper]) for of in (level, spread))
    return bool(rise > 1.5 and growth > rise**0.6)


def linear_to_log(source: Source, values: Floats) -> str:
    """Take log2(value + 1) in place, and return a clause for the Methods paragraph."""
    if negative := int(np.count_nonzero(values < 0)):
        source.warn(f"{counted(negative, 'negative value')} became 0 before the logarithm.")
    np.maximum(values, 0, out=values)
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
