"""The programmes of several contrasts or subgroups, as one table of effects."""

from collections.abc import Sequence
from typing import NamedTuple

from genemoment.results.columns import GROUP_NAME
from genemoment.results.summary import AnalysisSummary
from genemoment.wording import phrases
from genemoment.wording.intervals import Effect, EffectScale, score_effect, unit_of
from genemoment.wording.stories import Answer, leading_findings

_ROWS, _COLUMNS = 10, 16


class GridCell(NamedTuple):
    effect: str
    direction: str
    """`up` or `down` for a hit, and else empty."""
    detail: str


class EffectGrid(NamedTuple):
    """`columns` has each analysis's number on the page, and its heading."""

    caption: str
    columns: list[tuple[int, str]]
    rows: list[tuple[str, list[GridCell]]]


def effect_grid(answers: Sequence[Answer]) -> EffectGrid | None:
    """None unless the analyses are contrasts or subgroups on one scale, and found something."""
    numbered = {at: answer for at, answer in enumerate(answers, start=1) if answer.summary.label}
    shown = list(numbered.values())
    scales = {EffectScale.of_tested(answer.question) for answer in shown}
    keys = leading_findings(shown, "programme")[:_ROWS]
    if not keys or len(scales) > 1 or not 2 <= len(shown) <= _COLUMNS:
        return None
    (scale,), tables = scales, [each.analysis.tested.set_index(GROUP_NAME) for each in shown]
    rows = []
    for key in keys:
        cells = []
        for answer, table in zip(shown, tables, strict=True):
            if key not in table.index:
                cells.append(GridCell("", "", "not tested"))
                continue
            group = table.loc[key]
            q = phrases.probability(group.q_enriched)
            detail = f"{score_effect(answer.question, group)}; q = {q}"
            direction = group.direction if group.q_enriched <= answer.summary.fdr else ""
            cells.append(GridCell(scale.value(Effect.of(group)), direction, detail))
        rows.append((shown[0].labels[key], cells))
    headings = _headings([answer.summary for answer in shown])
    units = {unit_of(answer.question) for answer in shown}
    caption = f"{scale.name} {units.pop() if len(units) == 1 else 'per SD'}".strip()
    return EffectGrid(caption, list(zip(numbered, headings, strict=True)), rows)


def _headings(summaries: Sequence[AnalysisSummary]) -> list[str]:
    """What tells the analyses apart, in words if that is enough, and else their names."""
    questions = [summary.question for summary in summaries]
    parts = (
        [phrases.level_name(q.split, q.subgroup) if q.subgroup else "" for q in questions],
        [phrases.against(q.levels) if q.levels else "" for q in questions],
        [phrases.against(q.arms) if q.arms else "" for q in questions],
    )
    differing = [names for names in parts if len(set(names)) > 1]
    headings = [", ".join(filter(None, names)) for names in zip(*differing, strict=True)]
    return headings if len(set(headings)) == len(summaries) else [each.name for each in summaries]
