"""Which figures a report has, and their captions."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from genemoment.report.drawing.gallery import Gallery, Saved
from genemoment.report.figures import diagnostics, forest
from genemoment.report.figures.leading import leading_heat_map
from genemoment.report.figures.outcome import outcome_plot
from genemoment.results.folder import Results
from genemoment.wording.stories import Answer, Story

_MOST, _LEAST, _IN_ALL = 20, 3, 120


class Illustration(NamedTuple):
    saved: Saved
    caption: str


def findings_to_draw(answers: Iterable[Answer]) -> int:
    """How many of each list: many analyses get fewer each, so that the report stays quick."""
    lengths = [len(stories) for one in answers for stories in (one.programmes, one.own)]
    fitting = (n for n in range(_MOST, _LEAST, -1) if np.minimum(lengths, n).sum() <= _IN_ALL)
    return next(fitting, _LEAST)


def summary_figures(answer: Answer, gallery: Gallery) -> dict[str, Saved]:
    figures = {}
    if answer.programmes:
        figures["programmes"] = forest.programmes_plot(answer)
    if answer.own:
        figures["genes"] = forest.genes_plot(answer)
    return {kind: gallery.add(answer.summary.name, kind, one) for kind, one in figures.items()}


def diagnostic_figures(answer: Answer, gallery: Gallery) -> dict[str, Saved]:
    figures = {"samples": diagnostics.samples_plot(answer.summary)}
    if len(answer.analysis.tested):
        figures["qq"] = diagnostics.qq_plot(answer.analysis)
        figures["histogram"] = diagnostics.histogram(answer.analysis)
        figures["evidence"] = diagnostics.evidence_plot(answer)
    return {kind: gallery.add(answer.summary.name, kind, one) for kind, one in figures.items()}


def finding_figures(story: Story, results: Results, gallery: Gallery) -> list[Illustration]:
    """None for results of format version 1, which hold no scores."""
    summary, lead = story.summary, story.lead
    scores, leading = results.scores(summary.name), results.leading(summary.name)
    if scores is None or leading is None:
        return []
    if story.kind == "gene":
        values = leading.loc[story.title].to_numpy()
        figures = {"outcome": outcome_plot(summary, values, story.title, "expression")}
    else:
        score = scores.loc[(lead.collection, lead.group)].to_numpy()
        figures = {"outcome": outcome_plot(summary, score, story.title, "score")}
        genes = [gene.name for gene in story.genes if gene.name in leading.index]
        if genes:
            figures["genes"] = leading_heat_map(summary, leading.loc[genes], score, story.title)
    plain = " The figure does not allow for the covariates." * bool(summary.covariates)
    stem = f"finding_{story.finding.number}"
    return [
        Illustration(gallery.add(summary.name, f"{stem}_{kind}", figure), caption + plain)
        for kind, (figure, caption) in figures.items()
    ]
