"""Which figures a report has. By default they are few, as any other can be drawn on request."""

from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import Any

from genemoment.plot import diagnostics, forest
from genemoment.plot.members import members_drawing
from genemoment.plot.overview import components_drawing, samples_drawing
from genemoment.plot.score_plots import finding_outcome, group_outcome
from genemoment.prepare.question.quantities import names_batch
from genemoment.report.gallery import Exhibit, Gallery
from genemoment.report.terminal import FEW_ANALYSES
from genemoment.results.folder import Results
from genemoment.wording.stories import Answer, Story

_FINDINGS_DRAWN, _EACH_LIST_ON_REQUEST = 3, 20
_ANALYSES_DRAWN = 16
_TELLING_SHARE = 0.2


@dataclass
class Illustrations:
    """The figures of one analysis."""

    by_kind: dict[str, Exhibit] = field(default_factory=dict)
    of_findings: dict[int, list[Exhibit]] = field(default_factory=dict)
    of_groups: list[Exhibit] = field(default_factory=list)
    """Of groups that are no finding."""


def illustrate(
    results: Results, answers: dict[str, Answer], gallery: Gallery, everything: bool
) -> dict[str, Illustrations]:
    """Of many analyses, only the strongest get figures, and only the main ones."""
    in_full = everything or len(answers) <= FEW_ANALYSES
    strongest = sorted(
        answers, key=lambda name: min((s.q for s in answers[name].stories), default=1)
    )
    drawn = set(answers if in_full else strongest[:_ANALYSES_DRAWN])
    found = {name: Illustrations() for name in answers}
    for name, answer in answers.items():
        if name in drawn and len(answer.analysis.tested):
            found[name] = _of_findings(results, answer, gallery, in_full, everything)
    shared: dict[str | None, dict[str, Exhibit]] = {}
    for name, answer in answers.items():
        stem = answer.summary.scores
        if in_full or (name in drawn and stem not in shared and len(shared) < FEW_ANALYSES):
            shared[stem] = _of_samples(results, answer, gallery)
        found[name].by_kind |= shared.get(stem, {})
        if in_full and len(answer.analysis.conditional):
            found[name].by_kind |= _of_p_values(answer, gallery)
    return found


def group_figures(results: Results, answer: Answer, group: Any, gallery: Gallery) -> list[Exhibit]:
    """The two figures of any tested group."""
    name, stem = answer.summary.name, f"group_{group.group}"
    return [
        gallery.add(name, f"{stem}_outcome", group_outcome(results, answer, group)),
        gallery.add(name, f"{stem}_genes", members_drawing(results, answer, group)),
    ]


def _of_findings(
    results: Results, answer: Answer, gallery: Gallery, in_full: bool, everything: bool
) -> Illustrations:
    name, found = answer.summary.name, Illustrations()
    if answer.programmes or (in_full and answer.has_enrichment):
        found.by_kind["programmes"] = gallery.add(
            name, "programmes", forest.programmes_forest(answer)
        )
    if answer.conditional and in_full:
        found.by_kind["genes"] = gallery.add(name, "genes", forest.drivers_forest(answer))
    if results.scores(name) is None:  # format version 1
        return found
    for story in _chosen(answer, in_full, everything):
        stem = f"finding_{story.finding.number}"
        figures = [gallery.add(name, f"{stem}_outcome", finding_outcome(results, answer, story))]
        if story.kind != "gene" and in_full:
            genes = members_drawing(
                results, answer, story.lead, [gene.name for gene in story.genes]
            )
            figures.append(gallery.add(name, f"{stem}_genes", genes))
        found.of_findings[story.finding.number] = figures
    for group in _without_finding(answer) if in_full else ():
        found.of_groups += group_figures(results, answer, group, gallery)
    return found


def _chosen(answer: Answer, in_full: bool, everything: bool) -> list[Story]:
    """The findings to draw. The two lists take turns."""
    if everything:
        most = _EACH_LIST_ON_REQUEST
        return [*answer.programmes[:most], *answer.conditional[:most]]
    in_turn = chain.from_iterable(zip_longest(answer.leading_programmes, answer.conditional))
    return list(filter(None, in_turn))[: _FINDINGS_DRAWN if in_full else 1]


def _without_finding(answer: Answer) -> list[Any]:
    """The groups to draw although they are no hits: all of a few or, failing a hit, the best."""
    if answer.chosen_misses or answer.stories:
        return answer.chosen_misses
    return list(answer.analysis.tested.nsmallest(1, "p_enriched").itertuples())


def _of_samples(results: Results, answer: Answer, gallery: Gallery) -> dict[str, Exhibit]:
    summary = answer.summary
    drawings = {"samples": samples_drawing(results, summary)}
    if summary.links:
        drawings["components"] = components_drawing(summary)
        telling = (name for name, shares in summary.links.items() if max(shares) >= _TELLING_SHARE)
        if batch := next(filter(names_batch, telling), None):
            drawings["batches"] = samples_drawing(results, summary, batch)
    return {kind: gallery.add(summary.name, kind, drawing) for kind, drawing in drawings.items()}


def _of_p_values(answer: Answer, gallery: Gallery) -> dict[str, Exhibit]:
    drawings = {
        "evidence": diagnostics.evidence_drawing(answer),
        "qq": diagnostics.qq_drawing(answer.analysis),
        "histogram": diagnostics.histogram_drawing(answer.analysis),
    }
    return {kind: gallery.add(answer.summary.name, kind, each) for kind, each in drawings.items()}
