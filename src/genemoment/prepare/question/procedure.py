"""Settle what will be done for a question: the second half of the record."""

from dataclasses import replace

import numpy as np

from genemoment.inference import adjustments, cautions
from genemoment.inference.outcomes import Numeric, Outcome
from genemoment.inference.uneven import margin_power
from genemoment.prepare.question.design_checks import Asked
from genemoment.results.question import Procedure, Question


def plan_procedure(
    question: Question,
    outcome: Outcome,
    asked: Asked,
    dimensions: list[int],
    method: str,
    conditional: bool,
) -> Procedure:
    """`dimensions` has each arm's samples beyond its intercept, covariates and subjects."""
    # The paper's method is for reproducing the paper, and runs wherever it can.
    needed = cautions.MIN_USEFUL_DIMENSION if method == "adjusted" else cautions.MIN_DIMENSION
    two_classes = outcome.mean_sets_noise and not question.arms and not question.versus
    procedure = Procedure(
        dimensions=dimensions,
        enrichment="change" if question.is_change or two_classes else "score",
    )
    if min(dimensions) < needed:
        return replace(procedure, conditional="too_few_samples")
    if not conditional:
        return replace(procedure, conditional="not_asked")
    arms = [outcome.take(np.flatnonzero(rows)) for rows in asked.arm_rows.values()]
    if question.is_change and question.arms:  # One model of both arms: see Analysis.conditional.
        outcome, dimensions = Numeric(outcome.values), [sum(dimensions) - 1]
        arms = [outcome]
    raised = cautions.for_analysis(method, dimensions) + cautions.for_outcome(arms)
    procedure = replace(procedure, dimensions=dimensions, cautions=raised)
    if method == "published":
        return procedure
    return replace(
        procedure,
        sandwich=adjustments.sandwich_use(outcome, len(arms), question.is_within_subjects),
        event_inflation=adjustments.event_inflation(outcome),
        margin_power=margin_power(min(dimensions)),
    )
