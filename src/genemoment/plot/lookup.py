"""Find the analysis and the group that a user names."""

from difflib import get_close_matches
from typing import Any
from weakref import WeakKeyDictionary

from genemoment.errors import InputError
from genemoment.inputs.record import examples, shown
from genemoment.results.columns import status_reason
from genemoment.results.folder import Results
from genemoment.wording.stories import Answer, answers

GroupName = str | tuple[str, str]
"""A group's name or its label in the report or, where that is not enough, (collection, name)."""

_ANSWERS: WeakKeyDictionary[Results, dict[str, Answer]] = WeakKeyDictionary()


def answer_of(results: Results, analysis: str | None) -> Answer:
    if not isinstance(results, Results):
        kind = type(results).__name__
        raise InputError(f"Figures need the results of gm.run or gm.read, and not a {kind}.")
    if results not in _ANSWERS:
        _ANSWERS[results] = answers(results)
    found = _ANSWERS[results]
    if analysis is None and len(found) == 1:
        return next(iter(found.values()))
    if analysis not in found:
        fault = (
            "There are several analyses"
            if analysis is None
            else f"There is no analysis {shown(analysis)}"
        )
        raise InputError(f"{fault}. Set `analysis` to one of {examples(found, 20)}.")
    return found[analysis]


def group_row(answer: Answer, name: GroupName) -> Any:
    """The row of a tested group."""
    rows = list(answer.analysis.groups.itertuples())
    matches = [row for row in rows if name in (row.group, (row.collection, row.group))]
    if not matches and isinstance(name, str):
        folded = name.casefold()
        matches = [
            row for row in rows if folded in (row.group.casefold(), answer.label(row).casefold())
        ]
    if not matches:
        known = {
            text.casefold(): row.group for row in rows for text in (row.group, answer.label(row))
        }
        close = [known[match] for match in get_close_matches(str(name).casefold(), known)]
        advice = f" Did you mean {examples(close)}?" if close else ""
        raise InputError(
            f"The analysis {shown(answer.summary.name)} has no group {shown(name)}.{advice}"
        )
    if len(matches) > 1:
        choices = " or ".join(repr((row.collection, row.group)) for row in matches)
        raise InputError(f"Several collections have a group {shown(name)}. Name it as {choices}.")
    (row,), summary = matches, answer.summary
    if row.Index not in answer.analysis.tested.index:
        reason = status_reason(row.status, summary.min_size, summary.max_size)
        raise InputError(
            f"{shown(row.group)} was not tested: it is among the groups that {reason}."
        )
    return row
