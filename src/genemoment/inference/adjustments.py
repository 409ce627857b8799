"""Which allowances the default test makes for an outcome's noise.

The test and the record of what was done both take them from here, so that the two cannot differ.
"""

from typing import Literal

import numpy as np

from genemoment.inference.arms import Samples
from genemoment.inference.outcomes import Outcome

Sandwich = Literal["clustered", "where_uneven"]

_EVENT_MARGIN, _EVENTS_LOST = 1.035, 1.5
_CLASS_RATIO_COVERED = 1.15
"""The other allowances keep the level up to this ratio of variances."""


def sandwich_use(outcome: Outcome, n_arms: int, within_subjects: bool) -> Sandwich | None:
    """How the variances of the genes' scores use the sandwich estimate, if they do."""
    if within_subjects:
        return "clustered"
    return None if outcome.mean_sets_noise and n_arms == 1 else "where_uneven"


def event_inflation(outcome: Outcome) -> float:
    """The factor on the variances of an outcome of events, whose residuals are far from normal."""
    if outcome.n_events is None:
        return 1.0
    return _EVENT_MARGIN + _EVENTS_LOST / max(outcome.n_events, 1)


def class_inflation(samples: Samples, outcome: Outcome) -> float:
    """The factor on the variances where the smaller of two classes has the noisier expression.

    It is Welch's variance of a difference of means over Student's, pooled over all genes. It
    stands in for the sandwich estimate, where that is not used.
    """
    arm = samples.arms[0]
    if sandwich_use(outcome, len(samples.arms), arm.subjects is not None):
        return 1.0
    is_high = outcome.values[arm.members] == outcome.values.max()
    classes = np.array([is_high, ~is_high], dtype=np.float64)
    sizes = classes.sum(axis=1)
    if sizes.min() < 2:
        return 1.0
    squares = classes @ arm.sample_squares - np.sum((arm.genes @ classes.T) ** 2, axis=0) / sizes
    welch = np.sum(squares / (sizes - 1) / sizes)
    student = squares.sum() / (sizes.sum() - 2) * np.sum(1 / sizes)
    return max(float(welch / student) / _CLASS_RATIO_COVERED, 1.0) if student > 0 else 1.0
