"""Batches and technical measures that go with the outcome, the condition or the arm."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.layout import Layout
from genemoment.inference.linalg import project_out, span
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


class _Target(NamedTuple):
    """A part of the question as a number for each sample, and what is allowed for beside it."""

    name: str
    values: Floats
    given: Layout
    is_tested: bool = True
    """Whether the findings are about it. The arms' changes are compared, whatever shifts both."""


def confounding_warnings(analysis: "Analysis") -> Iterator[str]:
    """A warning for each batch or measure that the analysis does not adjust for."""
    worst: set[str] = set()
    for target in _targets(analysis):
        for link in _links(analysis, target):
            if target.is_tested or link.variable.name not in worst:
                worst.add(link.variable.name)
                yield _warning(link, target)


def coinciding(analysis: "Analysis") -> str | None:
    """The name of a batch or measure that cannot be told from what the findings are about."""
    targets = (target for target in _targets(analysis) if target.is_tested)
    links = (link for target in targets for link in _links(analysis, target))
    return next((link.variable.name for link in links if link.share >= _COINCIDES), None)


def _targets(analysis: "Analysis") -> Iterator[_Target]:
    question, layout = analysis.question, analysis.layout
    name = f"the {'condition' if question.is_change else 'outcome'} {shown(question.column)}"
    is_tested = not question.is_change_by_arm
    if question.is_change and question.arms:
        product, given = analysis.conditional
        both = f"the interaction of {shown(question.column)} and {shown(question.arms.column)}"
        yield _Target(both, product.values, given)
    yield _Target(name, as_numbers(analysis), layout, is_tested)
    if question.arms and layout.in_first_arm is not None:
        arm = layout.in_first_arm.astype(np.float64)
        name = f"the arm {shown(question.arms.column)}"
        yield _Target(name, arm, Layout(layout.covariates), is_tested)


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


def _links(analysis: "Analysis", target: _Target) -> Iterator[_Link]:
    """Of the measures only the first is given, as the genes detected follow the depth."""
    has_measure = False
    for variable in unused_variables(analysis):
        if variable.role and not (variable.is_measure and has_measure):
            link = _link(variable, analysis.units, target)
            has_measure = has_measure or (variable.is_measure and link is not None)
            if link:
                yield link


def _link(variable: Variable, units: Positions, target: _Target) -> _Link | None:
    if (places := variable.known(units)) is None:
        return None
    rows, values = units[places], target.values[None, places]
    basis = span(target.given.take(places).nuisance_rows())
    found = Association.of(values, variable.columns(rows), basis)
    share = float(found.beyond_chance[0])
    if share < _LEAST_SHARE or found.p_values[0] > _LEVEL:
        return None
    if variable.levels is not None:
        return _Link(variable, share, "")
    high, measured = project_out(values, basis)[0] > 0, variable.values[rows]
    gap = _gap(variable, measured[high], measured[~high])
    return None if gap is None else _Link(variable, share, gap)


def _warning(link: _Link, target: _Target) -> str:
    variable, share, detail = link
    kind = "batch column" if variable.role == "batch" else "technical measure"
    cancels = "If it shifts expression by a constant, that cancels when the changes are compared"
    if share >= _COINCIDES:
        risk = ", so every finding may be an effect of either"
        return (
            f"The {kind} {shown(variable.name)} coincides with {target.name}{detail}. They cannot "
            f"be told apart by any analysis{risk if target.is_tested else f'. {cancels}'}."
        )
    settings = hint("covariates")
    if variable.holds_numbers:
        settings += f" and {hint('categorical')}"
    risk = "A finding may be an effect of either" if target.is_tested else cancels
    return (
        f"The {kind} {shown(variable.name)} goes with {target.name}, and explains {share:.0%} of "
        f"its variance{detail}. {risk}. To adjust for it, list it in {settings}."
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
