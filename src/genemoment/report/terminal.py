"""The findings of a result folder, as lines for the terminal."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from genemoment.results.folder import Results
from genemoment.wording import phrases
from genemoment.wording.replication import Replication, replications
from genemoment.wording.stories import Answer, Story, answers

FEW_ANALYSES = 3
"""More than these are told in a line each."""
_LISTED = 6
_LINES = 40


def headlines(results: Results | Path | str) -> list[str]:
    """The answer of each analysis, and of each set of replicates."""
    results = results if isinstance(results, Results) else Results(results)
    found = answers(results)
    if len(found) > FEW_ANALYSES:
        lines = list(_at_a_glance(list(found.values())))
    else:
        lines = [line for answer in found.values() for line in _in_full(answer)]
    lines += [line for one in replications(results, found) for line in _replicated(one)]
    return [line.replace("\N{EN DASH}", "-") for line in lines]


def _in_full(answer: Answer) -> Iterator[str]:
    yield f"{answer.summary.name}: {answer.sentence} {answer.basis}".rstrip()
    yield from _list("Programmes", [_line(story) for story in answer.programmes])
    yield from _list("Given all other genes", [_line(story) for story in answer.own])
    if answer.near_miss:
        yield f"  Given all other genes, not significant but close: {answer.near_miss}"


def _list(title: str, lines: Sequence[str]) -> Iterator[str]:
    if lines:
        yield f"  {title}:"
        yield from (f"    {line}" for line in lines[:_LISTED])
    if len(lines) > _LISTED:
        yield f"    and {len(lines) - _LISTED:,} more"


def _line(story: Story) -> str:
    reading = story.reading
    if story.kind == "group":
        reading += f" ({phrases.listed([gene.name for gene in story.genes], 3)})"
    facts = [reading, story.effect, f"q = {phrases.probability(story.q)}", *story.cautions]
    heading = f"{story.heading} {story.strongest}".rstrip()
    return f"{heading}: {'; '.join(filter(None, facts))}"


def _at_a_glance(found: list[Answer]) -> Iterator[str]:
    telling = [one for one in found if one.stories or one.near_miss]
    meanings = phrases.up_meanings([one.summary for one in telling])
    if telling:
        yield f"Findings (+ {meanings}):" if isinstance(meanings, str) else "Findings:"
    for at, answer in enumerate(telling[:_LINES]):
        lists = [("given all other genes", answer.own), ("programmes", answer.programmes)]
        told = [f"{title}: {_names(stories)}" for title, stories in lists if stories]
        if answer.near_miss:
            told.insert(0, f"not significant but close: {answer.near_miss}")
        key = "" if isinstance(meanings, str) else f" (+ {meanings[at]})"
        yield f"  {answer.summary.name}{key}: {'; '.join(told)}"
    if len(telling) > _LINES:
        yield f"  and {len(telling) - _LINES:,} more analyses"
    for title, tested in [("No finding", True), ("No group could be tested", False)]:
        quiet = [one for one in found if one.analysis.tested.empty != tested]
        quiet = [one for one in quiet if not (one.stories or one.near_miss)]
        if quiet:
            yield f"{title}: {phrases.listed([one.summary.name for one in quiet], 20)}."


def _names(stories: list[Story]) -> str:
    return phrases.listed([f"{story.title} ({_sign(story)})" for story in stories], 2)


def _sign(story: Story) -> str:
    if story.up is None:
        return ", ".join(gene.name for gene in story.genes[:3])
    return "+" if story.up else "-"


def _replicated(one: Replication) -> Iterator[str]:
    yield " ".join([f"{one.name}:", one.sentence, one.basis, *one.cautions])
    enriched = [
        f"{one.label(row)}: {'; '.join(filter(None, [one.direction(row), one.effect(row)]))}"
        for row in one.passing("enriched_replicability").itertuples()
    ]
    yield from _list("Enriched the same way", enriched)
    yield from _list("Given all other genes", [f"{own.heading}: {own.signs}" for own in one.own])
