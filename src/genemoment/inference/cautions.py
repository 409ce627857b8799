"""Reasons to read a result with care."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from genemoment.inference.outcomes import Outcome

TWIN_CORRELATION = 0.95
MIN_TRUSTED_SAMPLES = 50
MIN_TRUSTED_ARM = 40
MIN_TRUSTED_LEVEL = 20
MIN_DIMENSION = 5
"""The conditional test cannot be computed on fewer samples, beyond intercept and covariates."""
MIN_USEFUL_DIMENSION = 16
"""On fewer, not even a gene that decides the outcome alone passes a correction for many groups."""

KEYS = ("near_twin", "small_cohort", "rare_level", "few_events", "large_group", "published_method")
"""The values of the column `warnings`. wording/caution_texts.py puts each into words."""


def for_analysis(method: str, dimensions: Sequence[int]) -> tuple[str, ...]:
    """The cautions of every group. `dimensions` has each arm's samples beyond its covariates."""
    small = sum(dimensions) < MIN_TRUSTED_SAMPLES or min(dimensions) < MIN_TRUSTED_ARM
    return _raised(small_cohort=small, published_method=method == "published")


def for_group(has_twin: bool, n_genes: int, dimension: int) -> tuple[str, ...]:
    return _raised(near_twin=has_twin, large_group=n_genes > dimension)


def for_outcome(arms: Sequence["Outcome"]) -> tuple[str, ...]:
    """The caution of an outcome with few events. `arms` holds each arm's share of it."""
    few = any((arm.n_events or MIN_TRUSTED_LEVEL) < MIN_TRUSTED_LEVEL for arm in arms)
    return _raised(**{arms[0].if_few_events: few})


def _raised(**conditions: bool) -> tuple[str, ...]:
    return tuple(key for key, holds in conditions.items() if holds)
