"""Each finding, given each other column of the sheet.

A column explains a finding if most of the finding's effect is gone once the column is adjusted
for. So that a wide sheet does not cry wolf, the column must also go with the finding's genes
beyond chance, among samples that are alike in the outcome.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from genemoment.analyse.refitting import refit, residual_score
from genemoment.arrays import Floats, Mask, Positions
from genemoment.inference.linalg import span
from genemoment.inputs.headings import loose_heading
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.quality import MEASURES
from genemoment.prepare.question.confounding import as_numbers, coinciding, unused_variables
from genemoment.prepare.question.follow_up import endpoint_of
from genemoment.prepare.question.quantities import words_of
from genemoment.prepare.question.subjects import acting_on_change, centred_within
from genemoment.prepare.sheet_variables import Association, Variable
from genemoment.results.notes import Explanation

_FALSE_FLAGS = 0.01
"""The chance that any column of noise seems to go with a finding's genes."""
_LITTLE_LEFT, _MOST_LEFT = 1 / 3, 1 / 2
"""Of an effect. Between the two, it counts as explained only if it is no longer significant."""
RESTATES = 0.5
"""A column that explains this share of the outcome only restates it, unless it is a batch."""
_CLOSER = 1.5
"""A common cause goes with the genes more closely than the outcome does. Its sibling does not."""
_NAMES_ENDPOINT = re.compile(
    r"\b(respon(se|ders?)|recist|pcr|outcome|surv(ival)?|event|follow ?up|[ie]c|auc|gi)\b"
)


class _Candidate(NamedTuple):
    """A column on the samples that have it, and how it goes with each finding."""

    variable: Variable
    places: Positions
    columns: Floats
    closeness: Floats
    """The share of each finding's variance that it explains; 0 where it is no suspect."""


def explanations(
    analysis: Analysis,
    scores: Mapping[int, Floats],
    points: Mapping[int, Floats],
    outcomes: Collection[str],
) -> dict[int, Explanation]:
    """By the finding's number, the column that explains it best.

    A programme has its `scores`. A finding of the conditional test has its `points`: the residuals
    of its top gene and of the outcome. The run's other `outcomes` explain nothing.
    """
    if not (scores or points):
        return {}
    if name := coinciding(analysis):
        return {number: Explanation(name) for number in (*scores, *points)}
    variables = [
        variable
        for variable in unused_variables(analysis)
        if not _is_endpoint(variable, outcomes) and _varies_enough(variable, analysis.units)
        if not _recodes_levels(variable, analysis)
    ]
    numbers = [*scores, *points]
    rows = np.array([*scores.values(), *(residuals[0] for residuals in points.values())])
    best: dict[int, tuple[float, Explanation]] = {}
    for candidate in _candidates(analysis, variables, rows, len(scores)):
        suspects = np.flatnonzero(candidate.closeness)
        found = dict(_of_programmes(analysis, candidate, rows, suspects[suspects < len(scores)]))
        for row in suspects[suspects >= len(scores)].tolist():
            if explanation := _of_residuals(analysis, candidate, points[numbers[row]]):
                found[row] = explanation
        for row, explanation in found.items():
            if candidate.closeness[row] > best.get(numbers[row], (0.0,))[0]:
                best[numbers[row]] = candidate.closeness[row], explanation
    return {number: explanation for number, (_, explanation) in best.items()}


def _is_endpoint(variable: Variable, outcomes: Collection[str]) -> bool:
    name = variable.name
    named = endpoint_of(name) is not None or bool(_NAMES_ENDPOINT.search(words_of(name)))
    return variable.role is None and (named or loose_heading(name) in map(loose_heading, outcomes))


def _varies_enough(variable: Variable, units: Positions) -> bool:
    """A technical measure that hardly differs between the samples moves no gene."""
    if not variable.is_measure:
        return True
    low, high = np.nanquantile(variable.values[units], [0.05, 0.95])
    return bool(2 ** (high - low) >= MEASURES[variable.name].noticeable_ratio)


def _recodes_levels(variable: Variable, analysis: Analysis) -> bool:
    """Whether it follows from the column's levels, of which one side may pool several."""
    if variable.role or not analysis.question.has_two_classes:
        return False
    levels = np.array(analysis.cohort.parsed(analysis.question.column).labels())[analysis.units]
    values = pd.Series(variable.values[analysis.units])
    return bool(values.groupby(levels).nunique().max() <= 1)


def _as_covariate(variable: Variable, analysis: Analysis, places: Positions) -> Floats:
    """Its columns on these samples, as `--covariates` would make them."""
    columns, subjects = variable.columns(analysis.units[places]), analysis.layout.subjects
    if subjects is None or not analysis.question.is_change_by_arm:
        return columns
    if centred_within(columns, subjects[places]).any():
        return columns
    return acting_on_change(columns, analysis.outcome.values[places], subjects[places])


def _candidates(
    analysis: Analysis, variables: list[Variable], rows: Floats, n_programmes: int
) -> Iterator[_Candidate]:
    layout, outcome = analysis.layout, as_numbers(analysis)
    by_arm = [outcome * np.isin(np.arange(len(outcome)), arm) for arm in layout.arm_members]
    bases: dict[bytes, tuple[Floats, Floats]] = {}
    for variable in variables:
        if (places := variable.known(analysis.units)) is None:
            continue
        if places.tobytes() not in bases:
            nuisance = layout.take(places).nuisance_rows()
            with_outcome = np.vstack([nuisance, np.array(by_arm)[:, places]])
            bases[places.tobytes()] = span(nuisance), span(with_outcome)
        given, given_outcome = bases[places.tobytes()]
        columns, values = _as_covariate(variable, analysis, places), rows[:, places]
        rivals = sum((other.role is None) == (variable.role is None) for other in variables)
        suspect = Association.of(values, columns, given_outcome).p_values <= _FALSE_FLAGS / rivals
        if not suspect.any():
            continue
        closeness = Association.of(values, columns, given).beyond_chance
        if variable.role is None:
            if Association.of(outcome[None, places], columns, given).beyond_chance > RESTATES:
                continue
            if analysis.question.is_change_by_arm and _restates_arm(analysis, places, columns):
                continue
            if layout.in_first_arm is None:
                own_link = Association.of(values, outcome[places, None], given).beyond_chance
                suspect[:n_programmes] &= (closeness > _CLOSER * own_link)[:n_programmes]
        yield _Candidate(variable, places, columns, closeness * suspect)


def _restates_arm(analysis: Analysis, places: Positions, columns: Floats) -> bool:
    """Whether the columns explain most of the product of condition and arm, as a dose would."""
    product, layout = analysis.conditional
    given = span(layout.take(places).nuisance_rows())
    found = Association.of(product.values[None, places], columns, given)
    return bool(found.beyond_chance[0] > RESTATES)


def _is_gone(share_left: Floats | float, is_lost: Mask | bool) -> Mask:
    return np.asarray(share_left < np.where(is_lost, _MOST_LEFT, _LITTLE_LEFT))


def _of_programmes(
    analysis: Analysis, candidate: _Candidate, rows: Floats, suspects: Positions
) -> Iterator[tuple[int, Explanation]]:
    if not len(suspects):
        return
    variable, places, columns, _ = candidate
    before, after = (refit(analysis, rows[suspects], places, extra) for extra in (None, columns))
    # An effect that is not there on the samples which have this column is not explained by it.
    with np.errstate(divide="ignore", invalid="ignore"):
        gone = _is_gone(after.estimate / before.estimate, after.p > 0.05) & (before.p <= 0.05)
    for row in suspects[gone].tolist():
        without, given = (
            refit(analysis, rows[[row]], places, extra, as_reported=True).interval[:, 0].tolist()
            for extra in (None, columns)
        )
        yield row, Explanation(variable.name, without, given, variable.holds_numbers)


def _of_residuals(analysis: Analysis, candidate: _Candidate, points: Floats) -> Explanation | None:
    variable, places, columns, _ = candidate
    points, layout = points[:, places], analysis.conditional[1].take(places)
    before, after = residual_score(points, layout), residual_score(points, layout, columns)
    if abs(before) < 2 or not _is_gone(after / before, abs(after) < 2):
        return None
    return Explanation(variable.name, [before], [after], variable.holds_numbers)
