"""Counts (samples x genes) to log2 counts per million, with TMM (Robinson and Oshlack, 2010).

The constants are the defaults of edgeR. A missing count adds nothing to its library.
"""

import numpy as np

from genemoment.arrays import Floats, Mask

_RATIO_TRIM = 0.3
_ABUNDANCE_TRIM = 0.05
_PRIOR_COUNT = 2.0
_SHARE_OF_SAMPLES = 0.1


def expressed(counts: Floats, min_count: float) -> Mask:
    """Which genes reach `min_count` reads, scaled to the median library, in enough samples.

    A tenth of the samples is enough, so that a gene of one subtype or arm is kept.
    """
    libraries = _libraries(counts)
    reached = (counts >= (min_count * libraries / np.median(libraries))[:, None]) & (counts > 0)
    return np.asarray(reached.sum(axis=0) >= max(_SHARE_OF_SAMPLES * len(counts), 1))


def tmm_factors(counts: Floats) -> Floats:
    """Each sample's normalisation factor: the trimmed mean of its log ratios to a reference."""
    libraries = _libraries(counts)
    quartiles = np.array([np.quantile(row[~np.isnan(row)], 0.75) for row in counts]) / libraries
    if np.median(quartiles) > 0:
        reference = np.abs(quartiles - quartiles.mean()).argmin()
    else:
        reference = np.argmax([np.nansum(np.sqrt(sample)) for sample in counts])
    log_factors = np.array([_trimmed_mean(sample, counts[reference]) for sample in counts])
    return np.asarray(2 ** (log_factors - log_factors.mean()))


def log_cpm(counts: Floats, factors: Floats) -> Floats:
    """Turn counts into log2 counts per million, in place.

    The prior count grows with the library, so that a zero has the same value in every sample.
    """
    libraries = (_libraries(counts) * factors)[:, None]
    prior = _PRIOR_COUNT * libraries / libraries.mean()
    counts += prior
    counts *= 1e6 / (libraries + 2 * prior)
    return np.log2(counts, out=counts)


def _libraries(counts: Floats) -> Floats:
    return np.array([np.nansum(sample) for sample in counts])


def _trimmed_mean(sample: Floats, reference: Floats) -> float:
    size, reference_size = np.nansum(sample), np.nansum(reference)
    both = (sample > 0) & (reference > 0)
    sample, reference = sample[both], reference[both]
    share, reference_share = sample / size, reference / reference_size
    ratio = np.log2(share / reference_share)
    abundance = (np.log2(share) + np.log2(reference_share)) / 2
    variance = (1 - share) / sample + (1 - reference_share) / reference
    kept = _central(ratio, _RATIO_TRIM) & _central(abundance, _ABUNDANCE_TRIM) & (variance > 0)
    return float(np.average(ratio[kept], weights=1 / variance[kept])) if kept.any() else 0.0


def _central(values: Floats, trim: float) -> Mask:
    """Which values are left when both ends are trimmed. Ties at a bound go by their mean rank."""
    size, cut = len(values), int(len(values) * trim)
    if not size:
        return np.zeros(0, dtype=bool)
    bounds = np.sort(values)[[cut, size - 1 - cut]]
    kept = (values > bounds[0]) & (values < bounds[1])
    for bound in bounds:
        tied = values == bound
        rank = np.count_nonzero(values < bound) + (np.count_nonzero(tied) + 1) / 2
        kept |= tied & (cut + 1 <= rank <= size - cut)
    return np.asarray(kept)
