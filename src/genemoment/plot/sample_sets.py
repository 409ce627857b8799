"""The ways in which figures divide the samples of an analysis."""

import numpy as np

from genemoment.arrays import Floats, Mask
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.phrases import event_name, side_names

NamedRows = list[tuple[str, Mask]]


def outcome_values(summary: AnalysisSummary) -> Floats:
    return np.asarray(summary.outcome_values, dtype=float)


def arm_rows(summary: AnalysisSummary) -> NamedRows:
    """The samples of each arm. Without arms, all samples under an empty name."""
    if not summary.question.arms:
        return [("", np.ones(len(summary.sample_ids), dtype=bool))]
    first = np.asarray(summary.in_first_arm, dtype=bool)
    return list(zip(side_names(summary.question.arms), (first, ~first), strict=True))


def level_rows(summary: AnalysisSummary) -> NamedRows:
    """The reference's samples and the level's, or the censored and the others. None for numbers."""
    question = summary.question
    if question.is_survival:
        events = np.asarray(summary.events, dtype=bool)
        return [("Censored", ~events), (f"Event ({event_name(question)})", events)]
    if not question.has_two_classes:
        return []
    is_reference = outcome_values(summary) == min(summary.outcome_values)
    return list(zip(side_names(question.levels)[::-1], (is_reference, ~is_reference), strict=True))
