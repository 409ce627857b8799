"""Batches and technical measures that go with the outcome, the condition or the arm."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.layout import Layout
from genemoment.inference.linalg import span
from genemoment.inputs.headings import loose_heading
from genemoment.inputs.record import shown
from genemoment.inputs.settings import hint
from genemoment.prepare.quality import MEASURES
from genemoment.prepare.sheet_variables import Association, Variable, sheet_variables

if TYPE_CHECKING:
    from genemoment.prepare.analysis import Analysis

_LEVEL = 0.005
_LEAST_SHARE = 0.1
_COINCIDES = 0.95


class _Link(NamedTuple):
    """A batch or a measure, the share of a target that it explains, and its typical values."""

    variable: Variable
    share: float
    detail: str


def confounding_warnings(analysis: "Analysis") -> Iterator[str]:
    """A warning for each batch or measure that the analysis does not adjust for."""
    question, layout = analysis.question, analysis.layout
    role = "condition" if question.is_change else "outcome"
    for link in _links(analysis, as_numbers(analysis), layout):
        yield _warning(link, f"the {role} {shown(question.column)}")
    if question.arms and layout.in_first_arm is not None:
        arm = layout.in_first_arm.astype(np.float64)
        for link in _links(analysis, arm, Layout(layout.covariates)):
            yield _warning(link, f"the arm {shown(question.arms.column)}")


def coinciding(analysis: "Analysis") -> str | None:
    """The name of a batch or measure that cannot be told from the outcome or condition."""
    links = _links(analysis, as_numbers(analysis), analysis.layout)
    return next((link.variable.name for link in links if link.share >= _COINCIDES), None)


def as_numbers(analysis: "Analysis") -> Floats:
    """The outcome or condition as one number a sample. For survival, its martingale residual."""
    outcome = analysis.outcome
    if analysis.question.is_survival:
        return outcome.curvature(np.zeros(len(outcome.values))).residuals
    return outcome.values


def unused_variables(analysis: "Analysis") -> list[Variable]:
    """The columns and measures that have no role in the analysis."""
    question = analysis.question
    roles = [question.column, question.versus, question.event, question.subject, question.split]
    roles += [*question.column.split(","), *question.covariates]
    if question.arms:
        roles.append(question.arms.column)
    used = {loose_heading(name.strip()) for name in roles if name}
    variables = sheet_variables(analysis.cohort)
    return [variable for variable in variables if loose_heading(variable.name) not in used]


def _links(analysis: "Analysis", target: Floats, given: Layout) -> Iterator[_Link]:
    """Of the measures only the first is given, as the genes detected follow the depth."""
    has_measure = False
    for variable in unused_variables(analysis):
        if variable.role and not (variable.is_measure and has_measure):
            link = _link(variable, analysis.units, target, given)
            has_measure = has_measure or (variable.is_measure and link is not None)
            if link:
                yield link


def _link(variable: Variable, units: Positions, target: Floats, given: Layout) -> _Link | None:
    if (places := variable.known(units)) is None:
        return None
    rows, target = units[places], target[places]
    basis = span(given.take(places).nuisance_rows())
    found = Association.of(target[None], variable.columns(rows), basis)
    share = float(found.beyond_chance[0])
    if share < _LEAST_SHARE or found.p_values[0] > _LEVEL:
        return None
    if variable.levels is not None:
        return _Link(variable, share, "")
    high, measured = target > target.mean(), variable.values[rows]
    gap = _gap(variable, measured[high], measured[~high])
    return None if gap is None else _Link(variable, share, gap)


def _warning(link: _Link, target: str) -> str:
    variable, share, detail = link
    kind = "batch column" if variable.role == "batch" else "technical measure"
    if share >= _COINCIDES:
        return (
            f"The {kind} {shown(variable.name)} coincides with {target}{detail}. They cannot be "
            "told apart by any analysis, so every finding may be an effect of either."
        )
    settings = hint("covariates")
    if variable.holds_numbers:
        settings += f" and {hint('categorical')}"
    return (
        f"The {kind} {shown(variable.name)} goes with {target}, and explains {share:.0%} of its "
        f"variance{detail}. A finding may be an effect of either. To adjust for it, list it in "
        f"{settings}."
    )


def _gap(variable: Variable, one_side: Floats, other_side: Floats) -> str | None:
    """The typical values on the two sides, or None if a measure differs too little to matter."""
    low, high = sorted([float(np.median(one_side)), float(np.median(other_side))])
    if not variable.is_measure:
        return f" (typically {low:.3g} against {high:.3g})"
    low, high, measure = 2**low, 2**high, MEASURES[variable.name]
    if high < measure.noticeable_ratio * low:
        return None
    return f" (typically {low:,.0f} against {high:,.0f} {measure.unit})"
