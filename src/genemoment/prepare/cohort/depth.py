"""Samples that differ in their overall level, which every gene would then seem to share."""

import numpy as np

from genemoment.arrays import Floats

_SAMPLED_GENES = 600
_FEWEST_GENES = 20
_FEWEST_SAMPLES = 6
# Both lie well above what biology gives in normalised public cohorts.
_SHARED_CORRELATION = 0.28
_SHARE_OF_SPREAD = 0.55
_FAR = 2.5


def uneven_levels(values: Floats) -> str | None:
    """A warning if the samples differ much in overall level, or else None.

    `values` is a finite samples x genes array on its final scale. Biology moves some genes up and
    others down. Depth and loading move nearly all of them together.
    """
    sample = values[:, :: max(1, values.shape[1] // _SAMPLED_GENES)]
    sample = sample[:, np.ptp(sample, axis=0) > 0]
    if sample.shape[1] < _FEWEST_GENES or len(sample) < _FEWEST_SAMPLES:
        return None
    deviations = (sample - sample.mean(axis=0)) / np.abs(sample).max()
    levels, spread = np.median(deviations, axis=1), np.median(deviations.std(axis=0))
    wide = levels.std() > _SHARE_OF_SPREAD * spread or np.abs(levels).max() > _FAR * spread
    if not (wide or _most_genes_follow(deviations)):
        return None
    low, high = np.abs(sample).max() * levels.min(), np.abs(sample).max() * levels.max()
    return (
        f"The samples differ much in overall level: their typical gene lies {low:+.2g} to "
        f"{high:+.2g} from its mean. If that is depth or batch and goes with the outcome, every "
        "group will seem to. Normalise the samples first."
    )


def _most_genes_follow(deviations: Floats) -> bool:
    """Whether most genes rise and fall with the samples' overall level.

    Half of the genes give the level, and the others show whether they follow it.
    """
    levels, others = np.median(deviations[:, ::2], axis=1), deviations[:, 1::2]
    levels = levels - levels.mean()
    sizes = np.linalg.norm(levels) * np.linalg.norm(others, axis=0)
    return bool(sizes.all() and np.quantile(levels @ others / sizes, 0.25) > _SHARED_CORRELATION)
