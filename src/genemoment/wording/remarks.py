"""The notes on a finding, in words."""

import shlex

from genemoment.results.notes import ChangingHazard, Explanation, FindingNotes
from genemoment.results.question import Question
from genemoment.wording.intervals import Effect, EffectScale
from genemoment.wording.phrases import listed


def remarks(notes: FindingNotes, question: Question) -> list[str]:
    """What else explains the finding, and how it is fragile."""
    found = []
    if notes.explained_by:
        found.append(explained(notes.explained_by, question))
    if notes.rests_on:
        unit = "subject" if question.subject_use else "sample"
        number = "one" if len(notes.rests_on) == 1 else "two"
        plural = "s" if len(notes.rests_on) > 1 else ""
        found.append(f"fragile: rests on {number} {unit}{plural} ({listed(notes.rests_on)})")
    if notes.changing_hazard:
        found.append(_changing(notes.changing_hazard, question))
    return found


def explained(explanation: Explanation, question: Question) -> str:
    """Both effects, and the flag that adjusts for the column."""
    column, before, after = explanation.column, explanation.before, explanation.after
    if not before:
        return f"cannot be told apart from {column}"
    flags = f"--covariates {shlex.join([*question.covariates, column])}"
    if explanation.holds_numbers:
        flags += f" --categorical {shlex.quote(column)}"
    if len(before) == 1:
        change = f"z = {before[0]:.1f} becomes {after[0]:.1f}"
    else:
        scale = EffectScale.of_tested(question)
        change = f"{scale.name} {scale.value(before)} becomes {scale.interval(Effect(*after))}"
    return f"may be explained by {column}: {change} with `{flags}`"


def _changing(hazard: ChangingHazard, question: Question) -> str:
    scale = EffectScale.of_tested(question)
    early, late = (scale.interval(Effect(*period)) for period in (hazard.early, hazard.late))
    return (
        f"changes over time: {scale.name} {early} up to {question.column} = {hazard.cut:.3g}, "
        f"and {late} after"
    )
