"""The ways in which figures divide the samples of an analysis."""

import numpy as np
from numpy.typing import NDArray

from genemoment.arrays import Floats
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.phrases import level_name

Rows = NDArray[np.bool_]
Parts = list[tuple[str, Rows]]


def outcome_values(summary: AnalysisSummary) -> Floats:
    return np.asarray(summary.outcome_values, dtype=float)


def arm_rows(summary: AnalysisSummary) -> Parts:
    """Without arms, one nameless part."""
    if not summary.arms:
        return [("", np.ones(len(summary.sample_ids), dtype=bool))]
    first = np.asarray(summary.in_first_arm, dtype=bool)
    return _named(str(summary.arm), list(summary.arms), first)


def level_rows(summary: AnalysisSummary) -> Parts:
    """The two levels of the outcome, or censored and not; none for a numeric outcome."""
    if summary.events:
        events = np.asarray(summary.events, dtype=bool)
        return [("Censored", ~events), (f"Event ({summary.event})", events)]
    if not summary.outcome_levels:
        return []
    values = outcome_values(summary)
    return _named(summary.outcome, list(summary.outcome_levels), values == values.min())


def _named(column: str, levels: list[str], first: Rows) -> Parts:
    return list(zip((level_name(column, level) for level in levels), (first, ~first), strict=True))
