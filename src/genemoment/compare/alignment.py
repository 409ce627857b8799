"""Whether analyses ask one question, point the same way, and measure on one scale."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from genemoment.inputs.settings import hint
from genemoment.results.question import Question, Sides
from genemoment.results.summary import AnalysisSummary

_SAME_UNITS = 3.0
"""Outcomes whose standard deviations differ by more than this factor may be in other units."""


def question_key(summary: AnalysisSummary) -> Hashable:
    """A key that is equal for analyses that ask the same, whichever way round they subtract."""
    question = summary.question
    kind = question.kind
    if kind == "risk" and not question.arms:  # Only between arms is the scale another null.
        kind = "yes_no"
    return (
        kind,
        frozenset([question.column, question.versus]),
        _folded(_names(question.levels)),
        question.event,
        _folded(question.event_levels),
        question.arms and question.arms.column,
        _folded(_names(question.arms)),
        question.null,
        question.is_within_subjects,
        frozenset(question.keep),
        question.split,
        question.subgroup and question.subgroup.casefold(),
    )


def _names(sides: Sides | None) -> list[str]:
    return [sides.level, sides.reference] if sides else []


def _folded(names: Iterable[str]) -> frozenset[str]:
    return frozenset(name.casefold() for name in names)


@dataclass(frozen=True)
class Pairing:
    """How the directions of some analyses go together, or why that is not known."""

    signs: list[int]
    """For each analysis, -1 if it runs the other way round from the first. Empty if unknown."""
    questions: list[Question]
    """Each analysis's question, turned to point as the first does."""
    obstacle: str = ""


class _Unaligned(Exception):
    pass


def pair_up(summaries: Sequence[AnalysisSummary]) -> Pairing:
    """Align by a name that two analyses share, or else by an order that means something in both."""
    try:
        turned = [_turned(summary, summaries[0]) for summary in summaries]
    except _Unaligned as obstacle:
        return Pairing([], [], str(obstacle))
    return Pairing([sign for sign, _ in turned], [question for _, question in turned])


def _turned(summary: AnalysisSummary, first: AnalysisSummary) -> tuple[int, Question]:
    question, model, sign = summary.question, first.question, 1
    pair = f"{first.name} and {summary.name}"
    if question.is_survival != model.is_survival:
        raise _Unaligned(
            f"only one of {pair} is of survival, and a higher hazard is not the direction of a "
            "larger outcome"
        )
    if question.arms and question.is_change != model.is_change:
        raise _Unaligned(f"one of {pair} compares changes between the arms, and the other effects")
    if bool(question.versus) != bool(model.versus):
        raise _Unaligned(f"only one of {pair} is of the difference between two outcomes")
    for part in ("levels", "arms"):
        ours, theirs = getattr(question, part), getattr(model, part)
        is_reversed = _is_reversed(ours, theirs)
        if is_reversed is None:
            raise _Unaligned(_no_order(part, [first, summary]))
        if is_reversed:
            sign = -sign
            question = replace(
                question, **{part: replace(ours, level=ours.reference, reference=ours.level)}
            )
    if question.versus and model.versus:
        outcomes = (
            Sides("", each.column, str(each.versus), "chosen") for each in (question, model)
        )
        if _is_reversed(*outcomes):
            sign, question = (
                -sign,
                replace(question, column=question.versus, versus=question.column),
            )
    return sign, question


def _is_reversed(ours: Sides | None, theirs: Sides | None) -> bool | None:
    """None where nothing tells. Without sides, a column is numbers, which have an order."""
    in_order = all(sides is None or sides.order != "alphabet" for sides in (ours, theirs))
    if ours is None or theirs is None:
        return False if in_order else None
    mine, yours = ([_pooled(name) for name in _names(sides)] for sides in (ours, theirs))
    if mine in (yours, yours[::-1]):
        return mine != yours
    same = (mine[0] & yours[0]) | (mine[1] & yours[1])
    opposite = (mine[0] & yours[1]) | (mine[1] & yours[0])
    # Dose 1 against 0, and 2 against 1, point one way.
    is_ladder = in_order and opposite and _holds_digit(opposite)
    if bool(same) == bool(opposite) or is_ladder:
        return False if in_order else None
    return bool(opposite)


def _holds_digit(levels: frozenset[str]) -> bool:
    return any(map(str.isdigit, "".join(levels)))


def _pooled(name: str) -> frozenset[str]:
    """The levels that a side pools."""
    return _folded(name.split("/"))


def _no_order(part: str, summaries: list[AnalysisSummary]) -> str:
    def described(summary: AnalysisSummary) -> str:
        sides = getattr(summary.question, part)
        names = " and ".join(sorted(_names(sides))) if sides else "numbers"
        return f"{summary.name} has {names}"

    setting = "arms" if part == "arms" else "outcome_levels"
    return (
        f"{', and '.join(map(described, summaries))}, so nothing shows which {part} go together. "
        f"List them in matching order with {hint(setting)} in each analysis"
    )


def why_not_pooled(summaries: Sequence[AnalysisSummary]) -> str:
    """Why the effects of these analyses are not on one scale, if they are not."""
    questions = [summary.question for summary in summaries]
    scales = sorted({question.terms.effect for question in questions})
    if len(scales) > 1:
        return f"they are on different scales ({', '.join(scales)})"
    if questions[0].is_change:
        if len({question.levels is None for question in questions}) > 1:
            return "some are changes between two levels, and some per unit of a number"
    elif len({question.is_within_subjects for question in questions}) > 1:
        return "some are within subjects and some between them"
    if questions[0].kind not in ("numeric", "change") or questions[0].has_two_classes:
        return ""
    if len({frozenset([question.column, question.versus]) for question in questions}) > 1:
        return "the columns have different names, and may have different units"
    spreads = [float(np.std(summary.outcome_values)) for summary in summaries]
    if max(spreads) > _SAME_UNITS * min(spreads):
        return (
            f"the column's standard deviation is {min(spreads):.3g} in one analysis and "
            f"{max(spreads):.3g} in another, so its units may differ"
        )
    return ""
