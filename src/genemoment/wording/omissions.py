"""What an analysis left out, and what its reader should be warned of."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from genemoment.inference.cautions import EXPLANATIONS
from genemoment.results.columns import status_reason
from genemoment.results.folder import AnalysisResults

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
        unpaired = len(summary.sample_ids) - int(analysis.tested["n_samples"].max())
        if unpaired > 0:
            reason = "have no partner in the other arm, which the published method needs"
            omissions.append(Omission("samples", unpaired, reason, []))
    untested = analysis.groups.drop(analysis.tested.index)
    for status, names in untested.groupby("status")["group"]:
        reason = status_reason(str(status), summary.min_size, summary.max_size)
        omissions.append(Omission("groups", len(names), reason, names.head(_EXAMPLES).tolist()))
    return omissions


def analysis_warnings(analysis: AnalysisResults) -> list[str]:
    """Warnings that bear on every result of the analysis."""
    explained = [EXPLANATIONS.get(key, key) for key in analysis.common_warnings]
    return explained + analysis.summary.recorded("warnings")


def shared_warnings(analyses: Sequence[AnalysisResults]) -> dict[str, list[str]]:
    """Each warning once, with the analyses that carry it."""
    carriers: dict[str, list[str]] = {}
    for analysis in analyses:
        for warning in dict.fromkeys(analysis_warnings(analysis)):
            carriers.setdefault(warning, []).append(analysis.summary.name)
    return carriers


def group_warnings(analysis: AnalysisResults) -> list[tuple[int, str]]:
    """Each warning that only some groups carry, with their number."""
    counts = Counter(key for keys in analysis.tested["warnings"] for key in keys.split(";") if key)
    return [
        (count, EXPLANATIONS.get(key, key))
        for key, count in counts.most_common()
        if key not in analysis.common_warnings
    ]
