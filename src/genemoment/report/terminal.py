"""The findings of a result folder, and what to beware of, as lines for the terminal."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from genemoment.results.folder import AnalysisResults, Results
from genemoment.wording import omissions, phrases
from genemoment.wording.intervals import score_effect
from genemoment.wording.once import said_once
from genemoment.wording.replication import Replication, replications
from genemoment.wording.stories import Answer, Story, answers

FEW_ANALYSES = 3
"""More than these are told in a line each."""
_LISTED = 6
_LINES = 40
_UNMEASURED = "genes of the gene sets that were not measured or not kept"
APART = (
    "Each analysis is corrected for multiple testing separately, apart from the others. A hit in "
    "one and none in another does not show that the two differ."
)


def closing_lines(results: Results, found: dict[str, Answer]) -> list[str]:
    """The lines that end a run: what was changed or left out, the warnings, and the findings."""
    said = {name: _cautions(analysis) for name, analysis in results.analyses.items()}
    skipped = [f"Warning: {name} was skipped. {why}" for name, why in results.skipped.items()]
    lines = [*said_once(said), *skipped, *omissions.without_conditional(results.summaries)]
    return [*lines, *_headlines(results, found)]


def _cautions(analysis: AnalysisResults) -> Iterator[str]:
    summary = analysis.summary
    facts = summary.facts("cohort")
    if facts.get("transform"):
        yield f"The values were read as {facts['scale']}, and were {facts['transform']}."
    left_out: Counter[str] = Counter()
    for source, record in summary.records.items():
        origin = " in the files of gene sets" if source == "groups" else ""
        for entry in record["left_out"]:
            if summary.label and entry["reason"].startswith("have neither"):
                continue  # They belong to another contrast.
            what = entry["what"] + origin
            left_out[_UNMEASURED if origin and entry["what"] == "ids" else what] += entry["count"]
    if left_out:
        counts = ", ".join(f"{what} ({count:,})" for what, count in left_out.items())
        yield f"Left out: {counts}. The report says why."
    for warning in omissions.analysis_warnings(analysis):
        yield f"Warning: {warning}"


def headlines(results: Results | Path | str) -> list[str]:
    """The answer of each analysis, and of each set of replicates."""
    results = results if isinstance(results, Results) else Results(results)
    return _headlines(results, answers(results))


def _headlines(results: Results, found: dict[str, Answer]) -> list[str]:
    if len(found) > FEW_ANALYSES:
        lines = list(_at_a_glance(list(found.values())))
    else:
        lines = [line for answer in found.values() for line in _in_full(answer)]
    if len(found) > 1 and any(summary.label for summary in results.summaries):
        lines.append(APART)
    lines += [line for each in replications(results, found) for line in _replicated(each)]
    return [line.replace("\N{EN DASH}", "-") for line in lines]


def _in_full(answer: Answer) -> Iterator[str]:
    yield f"{answer.summary.name}: {answer.sentence} {answer.basis}".rstrip()
    programmes = [
        [_line(story), *_followers(story, answer.followers(story))]
        for story in answer.leading_programmes
    ]
    yield from _list("Programmes", programmes)
    yield from _list("Given all other genes", [[_line(story)] for story in answer.conditional])
    if answer.near_miss:
        yield f"  Given all other genes, not significant but close: {answer.near_miss}"
    title = "Leads (not significant: their genes stand out, but it may be chance)"
    yield from _list(title, [[_line(story)] for story in answer.leads])
    yield from _list("Not significant", [[group_line(answer, row)] for row in answer.chosen_misses])


def group_line(answer: Answer, group: Any) -> str:
    """The result of any tested group, hit or not."""
    own = "interaction p" if answer.question.arms else "p"
    tests = {own: group.p_effect, "enrichment q": group.q_enriched}
    tests["conditional q"] = group.q_value
    facts = [score_effect(answer.question, group).replace("\N{EN DASH}", "-")]
    facts += [
        f"{name} = {phrases.probability(p)}" for name, p in tests.items() if not math.isnan(p)
    ]
    facts.append(f"{group.n_genes:,} of {group.n_listed:,} genes measured")
    return f"{answer.label(group)}: {'; '.join(filter(None, facts))}"


def _followers(leader: Story, stories: list[Story]) -> Iterator[str]:
    for way, is_same in [("the same", True), ("the opposite", False)]:
        if names := [story.title for story in stories if (story.up == leader.up) == is_same]:
            named = phrases.listed(names, _LISTED)
            yield f"  Also significant in {way} direction, but adding little to it: {named}"
    yield from (f"  {_remarked(story)}" for story in stories[:_LISTED] if story.remarks)


def _list(title: str, entries: Sequence[Sequence[str]]) -> Iterator[str]:
    if entries:
        yield f"  {title}:"
        yield from (f"    {line}" for lines in entries[:_LISTED] for line in lines)
    if len(entries) > _LISTED:
        yield f"    and {len(entries) - _LISTED:,} more"


def _line(story: Story) -> str:
    reading = story.reading
    if story.kind == "group":
        reading += f" ({phrases.listed([gene.name for gene in story.genes], 3)})"
    facts = [reading, story.effect, f"q = {phrases.probability(story.q)}", *story.cautions]
    heading = f"{story.heading} {story.aside}".rstrip()
    return f"{heading}: {'; '.join(filter(None, facts))}"


def _remarked(story: Story) -> str:
    return f"{story.title}: {'; '.join(story.remarks)}"


def _at_a_glance(found: list[Answer]) -> Iterator[str]:
    telling = [answer for answer in found if _has_news(answer)]
    meanings = phrases.up_meanings([answer.summary for answer in telling])
    if telling:
        yield f"Findings (+ {meanings}):" if isinstance(meanings, str) else "Findings:"
    for at, answer in enumerate(telling[:_LINES]):
        lists = {
            "given all other genes": answer.conditional,
            "programmes": [*answer.leading_programmes, *answer.following_programmes],
            "leads (not significant)": [] if answer.programmes else answer.leads,
        }
        told = [f"{title}: {_names(stories)}" for title, stories in lists.items() if stories]
        if answer.near_miss:
            told.insert(0, f"not significant but close: {answer.near_miss}")
        key = "" if isinstance(meanings, str) else f" (+ {meanings[at]})"
        yield f"  {answer.summary.name}{key}: {'; '.join(told)}"
        remarked = [story for story in answer.stories if story.remarks]
        yield from (f"    {_remarked(story)}" for story in remarked[:_LISTED])
        if len(remarked) > _LISTED:
            yield f"    and {len(remarked) - _LISTED:,} more findings with such remarks"
    if len(telling) > _LINES:
        yield f"  and {len(telling) - _LINES:,} more analyses"
    for title, tested in [("No finding", True), ("No group could be tested", False)]:
        quiet = [
            each for each in found if each.analysis.tested.empty != tested and not _has_news(each)
        ]
        if quiet:
            yield f"{title}: {phrases.listed([answer.summary.name for answer in quiet], 20)}."


def _has_news(answer: Answer) -> bool:
    return bool(answer.stories or answer.near_miss or answer.leads)


def _names(stories: list[Story]) -> str:
    return phrases.listed([f"{story.title} ({_sign(story)})" for story in stories], 2)


def _sign(story: Story) -> str:
    if story.up is None:
        return ", ".join(gene.name for gene in story.genes[:3])
    return "+" if story.up else "-"


def _replicated(replication: Replication) -> Iterator[str]:
    sentences = [f"{replication.name}:", replication.sentence, replication.basis]
    yield " ".join(filter(None, [*sentences, replication.pairing]))
    yield from (f"  Warning: {caution}" for caution in replication.cautions)
    enriched = []
    for row in replication.passing("enriched_replicability").itertuples():
        facts = filter(None, [replication.direction(row), replication.effect(row)])
        enriched.append([f"{replication.label(row)}: {'; '.join(facts)}"])
    yield from _list("Enriched the same way", enriched)
    conditional = [[f"{each.heading}: {each.signs}"] for each in replication.conditional]
    yield from _list("Given all other genes", conditional)
