"""Reasons to read a result with care."""

import numpy as np

from genemoment.arrays import Floats

TWIN_CORRELATION = 0.95
MIN_TRUSTED_SAMPLES = 50
MIN_TRUSTED_ARM = 40
MIN_TRUSTED_LEVEL = 20
MIN_DIMENSION = 5
"""An arm with fewer samples than this, beyond its intercept and covariates, is refused."""

EXPLANATIONS = {
    "near_twin": (
        f"A gene of the group has a near-twin outside it (correlation of at least "
        f"{TWIN_CORRELATION}). The data cannot tell the two apart, so an effect of either "
        "can be missed or credited to the other."
    ),
    "small_cohort": (
        f"Fewer than {MIN_TRUSTED_SAMPLES} samples, or fewer than {MIN_TRUSTED_ARM} in an arm, "
        "are left after the covariates. P-values from so small a cohort may be too small; "
        "run `genemoment calibrate` before you rely on them."
    ),
    "rare_level": (
        f"The outcome has two levels, and one of them has fewer than {MIN_TRUSTED_LEVEL} samples "
        "(in an arm, if there are two). A few samples then decide the result, and the smallest "
        "p-values may be too small."
    ),
    "large_group": (
        "The group has more genes than there are samples left to tell them apart, so the test "
        "has little power and the scores of single genes say little."
    ),
    "published_method": (
        "The published method rejects too often when genes share common factors, as they do in "
        "real expression data. Use it to reproduce the paper, and `adjusted` for findings."
    ),
}


def for_analysis(method: str, dimensions: list[int]) -> tuple[str, ...]:
    """`dimensions` counts each arm's samples beyond its intercept and covariates."""
    small = sum(dimensions) < MIN_TRUSTED_SAMPLES or min(dimensions) < MIN_TRUSTED_ARM
    return _raised(small_cohort=small, published_method=method == "published")


def for_group(has_twin: bool, n_genes: int, dimension: int) -> tuple[str, ...]:
    return _raised(near_twin=has_twin, large_group=n_genes > dimension)


def for_outcome(arms: list[Floats]) -> tuple[str, ...]:
    """`arms` holds each arm's part of the outcome."""
    counts = [np.unique(values, return_counts=True)[1] for values in arms]
    return _raised(rare_level=any(len(c) == 2 and c.min() < MIN_TRUSTED_LEVEL for c in counts))


def _raised(**conditions: bool) -> tuple[str, ...]:
    return tuple(key for key, holds in conditions.items() if holds)
