"""What an analysis left out, and what its reader should be warned of."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from genemoment.results.columns import status_reason
from genemoment.results.folder import AnalysisResults
from genemoment.results.question import Procedure
from genemoment.results.summary import AnalysisSummary
from genemoment.wording.caution_texts import analysis_cautions
from genemoment.wording.phrases import listed, why_no_conditional

_EXAMPLES = 10


class Omission(NamedTuple):
    what: str
    number: int
    reason: str
    examples: list[str]


def left_out(analysis: AnalysisResults) -> list[Omission]:
    """Samples, genes and rows dropped from the inputs, then the groups that were not tested."""
    summary = analysis.summary
    omissions = [
        Omission(entry["what"], entry["count"], entry["reason"], entry["examples"][:_EXAMPLES])
        for entry in summary.recorded("left_out")
    ]
    constant = summary.facts("cohort").get("n_genes", 0) - summary.n_genes
    if constant > 0:
        reason = "do not vary among the samples of this analysis, given its covariates and arms"
        omissions.append(Omission("genes", constant, reason, []))
    if len(analysis.tested):
        unpaired = len(summary.sample_ids) - int(analysis.tested["n_samples"].min())
        if unpaired > 0:
            reason = "have no partner in the other arm, which the published method needs"
            omissions.append(Omission("samples", unpaired, reason, []))
    untested = analysis.groups[analysis.groups["status"] != "ok"]
    for status, names in untested.groupby("status")["group"]:
        reason = status_reason(str(status), summary.min_size, summary.max_size)
        omissions.append(Omission("groups", len(names), reason, names.head(_EXAMPLES).tolist()))
    return omissions


def analysis_warnings(analysis: AnalysisResults) -> list[str]:
    """Warnings that bear on every result of the analysis: those about its data come first."""
    return [*analysis.summary.recorded("warnings"), *analysis_cautions(analysis)]


def without_conditional(summaries: Sequence[AnalysisSummary]) -> list[str]:
    """One line for each reason why some of these analyses have no conditional test."""
    return conditional_omissions({each.name: (each.procedure, each.method) for each in summaries})


def conditional_omissions(procedures: Mapping[str, tuple[Procedure, str]]) -> list[str]:
    """The same for analyses that are yet to run, given each one's procedure and method."""
    lacking: dict[tuple[str, str], list[str]] = {}
    for name, (procedure, method) in procedures.items():
        if not procedure.has_conditional:
            lacking.setdefault((procedure.conditional, method), []).append(name)
    lines = []
    for (_, method), names in lacking.items():
        sentence = why_no_conditional([procedures[name][0] for name in names], method)
        lines.append(
            sentence if len(names) == len(procedures) else f"{listed(names, 5)}: {sentence}"
        )
    return lines
