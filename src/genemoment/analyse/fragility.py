"""Findings that rest on one or two samples, and hazard ratios that change over time."""

from collections.abc import Iterator

import numpy as np

from genemoment.analyse.refitting import effects_of, refit, residual_score
from genemoment.arrays import Floats, Positions
from genemoment.inference.linalg import project_out, span
from genemoment.inference.outcomes import Survival
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.question.confounding import as_numbers
from genemoment.results.notes import ChangingHazard

_MOST_LEFT = 0.5
_CLEAR_CHANGE = 3.0
_FEWEST_EVENTS = 10
_REACH = 1.96


def programme_rests_on(analysis: Analysis, scores: Floats) -> list[list[int]]:
    """For each row of scores, the one or two samples without which little of it is left, if any."""
    layout, whole = analysis.layout, refit(analysis, scores)
    outcome = as_numbers(analysis)
    if layout.in_first_arm is not None:
        outcome = (outcome - outcome.mean()) * np.where(layout.in_first_arm, 1, -1)
    basis = span(layout.nuisance_rows())
    pulls = (
        project_out(scores, basis) * project_out(outcome, basis) * np.sign(whole.estimate)[:, None]
    )

    def rests_on(row: int) -> list[int]:
        for lost, rest in _removals(pulls[row], layout.subjects):
            without = refit(analysis, scores[[row]], rest)
            shrunk = without.estimate[0] / whole.estimate[row] < _MOST_LEFT
            # Without its extreme samples, a slope may stay as it is and lose all its precision.
            if without.p[0] > (0.05 if shrunk else 0.2) and (shrunk or len(rest) >= 20):
                return lost
        return []

    return [rests_on(row) for row in range(len(scores))]


def gene_rests_on(analysis: Analysis, points: Floats) -> list[int]:
    """The same for a gene of the conditional test, given its residuals and the outcome's."""
    layout = analysis.conditional[1]
    whole = residual_score(points, layout)
    for lost, rest in _removals(points[0] * points[1] * np.sign(whole), layout.subjects):
        without = residual_score(points[:, rest], layout.take(rest))
        if without * np.sign(whole) < min(_MOST_LEFT * abs(whole), _REACH):
            return lost
    return []


def _removals(pulls: Floats, subjects: Positions | None) -> Iterator[tuple[list[int], Positions]]:
    """Leave out the sample that pulls hardest, and then the next too. Yields those, and the rest.

    Where samples are compared within subjects, a subject goes whole, and its first stands for it.
    """
    units = np.arange(len(pulls)) if subjects is None else subjects
    order = np.argsort(-np.bincount(units, pulls), kind="stable")
    for count in range(1, min(2, len(order) // 5) + 1):
        firsts = [int(np.argmax(units == unit)) for unit in order[:count]]
        yield firsts, np.flatnonzero(~np.isin(units, order[:count]))


def changing_hazards(analysis: Analysis, values: Floats) -> list[ChangingHazard | None]:
    """For each row, its hazard ratios before and after the median event, if they clearly differ."""
    outcome, layout = analysis.outcome, analysis.layout
    if not isinstance(outcome, Survival):
        return [None] * len(values)
    cut = float(np.median(outcome.values[outcome.events]))
    later = np.flatnonzero(outcome.values > cut)
    first, second = (
        Survival(outcome.values, outcome.events & (outcome.values <= cut)),
        outcome.take(later),
    )
    if min(first.n_events, second.n_events) < _FEWEST_EVENTS:
        return [None] * len(values)
    early = effects_of(values, first, layout, as_change=False).interval
    late = effects_of(values[:, later], second, layout.take(later), as_change=False).interval
    error = np.hypot(early[2] - early[1], late[2] - late[1]) / (2 * _REACH)
    clear = np.abs(early[0] - late[0]) > _CLEAR_CHANGE * error
    return [
        ChangingHazard(cut, early[:, row].tolist(), late[:, row].tolist()) if clear[row] else None
        for row in range(len(values))
    ]
