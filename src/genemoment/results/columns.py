"""Every column of the result tables. The files, the workbook and the page follow from these."""

from functools import partial
from typing import NamedTuple


class ResultColumn(NamedTuple):
    kind: str
    meaning: str


TYPES = {"text": "object", "count": "Int64", "probability": "float", "number": "float"}
_text, _count, _p, _number = (partial(ResultColumn, kind) for kind in TYPES)


def _with_interval(name: str, meaning: str) -> dict[str, ResultColumn]:
    ends = {"low": "lower", "high": "upper"}
    return {name: _number(meaning)} | {
        f"{name}_{end}": _number(f"The {word} end of the 95% interval of {name}.")
        for end, word in ends.items()
    }


EFFECT = ("effect", "effect_low", "effect_high")
ARM_COLUMNS = {
    **_with_interval("effect_first", "The group's effect or change in the first arm."),
    **_with_interval("effect_second", "The group's effect or change in the second arm."),
}
_KEY = {
    "analysis": _text("The analysis: one question asked of one cohort."),
    "collection": _text("The annotation file or list that the group comes from."),
    "group": _text("The group's name, as the annotation gives it."),
}
# A column named as a field of `GroupResult` is filled from it, and q_x is p_x corrected.
GROUP_COLUMNS = _KEY | {
    "status": _text("ok, or the reason why the group was not tested."),
    "n_listed": _count("Genes that the annotation lists for the group."),
    "n_genes": _count("Genes of the group that are in the data and usable."),
    "n_samples": _count("Samples used."),
    "statistic": _number("The test statistic; for the default method, the largest score in size."),
    "p_value": _p(
        "The conditional test, given all other genes. For a gene of a group, it is adjusted within "
        "the group. For a gene's change, it is that of the moderated t."
    ),
    "q_value": _p("The p-value corrected for the number of groups in its analysis and collection."),
    "p_max": _p("The test that looks for one strong gene."),
    "p_sum": _p("The test that looks for many small effects."),
    "p_marginal": _p("The test of the group with the other genes ignored."),
    "top_gene": _text("The gene with the largest score in size."),
    "top_z": _number("The top gene's signed score."),
    "q_marginal": _p("The marginal p-value corrected for the number of groups."),
    "evidence": _text("The reading of q_value and q_marginal in words."),
    "mc_error": _number("Monte Carlo standard error of the p-value, as a fraction of it."),
    "n_factors": _count(
        "Leading expression factors removed before the test, summed over the arms."
    ),
    "warnings": _text("Reasons to read the row with care."),
    "description": _text("The group's description or stable id, as the annotation gives it."),
    "p_enriched": _p("Do the group's genes change, or go with the outcome, more than others do?"),
    "q_enriched": _p("The enrichment p-value corrected for the number of groups."),
    "direction": _text(
        "up: higher than in the reference or rising with the condition; or with a larger outcome, "
        "the level coded 1 or a higher hazard. With arms: more positive in the first."
    ),
    **_with_interval(
        "effect",
        "For a condition, the change in log expression of a gene, or of a group's members on "
        "average. For an outcome, "
        "the slope, log odds ratio or log hazard ratio for one standard deviation of the group's "
        "score. With arms, the first's less the second's. For a driver: its slope for one unit of "
        "expression, given all other genes. In a calibration: the group's share of the variance.",
    ),
    "p_several": _p("Does the group's own information rest on more than one gene?"),
    "q_several": _p("p_several corrected for the number of groups."),
    "finding": _count("Hits that tell one story share a number."),
    **ARM_COLUMNS,
    "p_competitive": _p("One half of the enrichment test: do its genes stand out among all genes?"),
    "q_competitive": _p("p_competitive corrected for the number of groups. It only picks leads."),
    "p_effect": _p("The other half: is its effect beyond chance? It is the p-value of `effect`."),
}
GENE_COLUMNS = _KEY | {
    "gene": _text("A gene of the group."),
    "z": _number("The gene's signed score, given the genes outside the group."),
    "p_value": GROUP_COLUMNS["p_value"],
    "twin": _text("A gene outside the group that the data cannot tell from this one."),
    "z_alone": _number("The gene's signed score with the other genes ignored."),
    **{name: GROUP_COLUMNS[name] for name in EFFECT},
    "weight": _number("In a signed group, the gene's weight. A negative one counts the other way."),
}
CHANGE_COLUMNS = {
    "analysis": _KEY["analysis"],
    **{name: GENE_COLUMNS[name] for name in ("gene", *EFFECT)},
    "t": _number("The gene's moderated t statistic."),
    **{name: GROUP_COLUMNS[name] for name in ("p_value", "q_value")},
    "mean_expression": _number("The gene's mean log expression in the analysis."),
}
QUALITY_COLUMNS = {
    "cohort": _text("The cohort's name."),
    "sample": _text("The sample's id."),
    "depth": _number("With counts, the sample's reads in all genes."),
    "genes_detected": _count("Genes with a value above 0."),
    "n_cells": _count("The single cells that were summed into the sample."),
    "unexpected_zeros": _number("The share of 0 among the genes that other samples clearly have."),
    "closest": _text("The other sample whose expression is most like this one's."),
    "distance": _number("The root mean square difference in log expression from that sample."),
    "remoteness": _number(
        "Its distance from its nearest samples, over the median of all samples'."
    ),
    "flags": _text("Reasons to look at the sample."),
}
ENRICHMENT_COLUMNS = {
    name: GROUP_COLUMNS[name]
    for name in ("group", "p_enriched", "q_enriched", "direction", *EFFECT)
}
FINDING_COLUMNS = {
    **{name: GROUP_COLUMNS[name] for name in ("analysis", "finding")},
    "kind": _text(
        "Of a finding: programme, gene or group. Of a simulated outcome: null (no effect of the "
        "group) or power."
    ),
    "name": _text("The finding's gene, or its strongest group."),
    "direction": GROUP_COLUMNS["direction"],
    "q": _p("The strongest group's q_enriched for a programme, else its q_value."),
    "n_groups": _count("Hits in the finding."),
    **{name: _KEY[name] for name in ("collection", "group")},
    "genes": _text("The genes that lead the finding, strongest first; at most ten."),
    "explained_by": _text("A column or technical measure that accounts for most of its effect."),
    "follows": _count("A stronger programme, if this one adds little to the stronger ones."),
    "fragile": _text("Whether it rests on few samples, or its hazard ratio changes over time."),
}
REPLICATE_COLUMNS = {
    "replicates": _text("The set of analyses that ask one question."),
    **{name: _KEY[name] for name in ("collection", "group")},
    "n_analyses": _count("Analyses in which the group was tested."),
    "p_combined": _p("Evidence for an effect in at least one of the replicates."),
    "q_combined": _p("The combined p-value corrected for the number of groups."),
    "at_least": _count("The number of replicates that the replicability test asks for."),
    "p_replicability": _p("Evidence for an effect in at least `at_least` of the replicates."),
    "q_replicability": _p("The replicability p-value corrected for the number of groups."),
    "n_drivers": _count("Driver genes that were measured in two replicates or more."),
    "sign_agreement": _number("The share of those drivers that have one sign in every replicate."),
    "drivers": _text("The genes that carry the signal, with the sign of their scores."),
    "n_enriched": _count("Analyses in which the group is enriched, in either direction."),
    "p_enriched_combined": _p("Enrichment over the replicates; opposite directions cancel."),
    "q_enriched_combined": _p("p_enriched_combined corrected for the number of groups."),
    "p_enriched_replicability": _p("Enrichment in one direction in at least `at_least` of them."),
    "q_enriched_replicability": _p("p_enriched_replicability corrected for the number of groups."),
    "direction_combined": _text("up or down, as the first analysis of the set means them."),
    **_with_interval("effect_pooled", "The random-effects mean of the replicates' effects."),
    "i_squared": _number("The share of the variation between their effects that is not chance."),
}
_OTHERS = {
    "n_hits": _count("Analyses in which the group adds information of its own."),
    "scenario": _text("How the genes drive the simulated outcome."),
    "noise": _text("The law of the simulated noise."),
    "level": _number("The threshold on the p-value."),
    "draws": _count("Simulated tests."),
    "rate": _number("The share of the simulated tests whose p-value reached the level."),
    "standard_error": _number("The standard error of that rate."),
}
COLUMNS = GROUP_COLUMNS | GENE_COLUMNS | FINDING_COLUMNS | REPLICATE_COLUMNS
COLUMNS |= CHANGE_COLUMNS | QUALITY_COLUMNS | _OTHERS
MEANINGS = {name: column.meaning for name, column in COLUMNS.items()}
GROUP_KEY = list(_KEY)
GROUP_NAME = GROUP_KEY[1:]


def column_kind(title: str) -> str | None:
    """The kind of a column, also under a title for one analysis, such as `q_value:growth`."""
    column = COLUMNS.get(title.partition(":")[0])
    return column.kind if column else None


STATUSES = {
    "no_genes": "have no gene in the data",
    "too_small": "have fewer than {min_size} genes in the data",
    "too_large": "have more than {max_size} genes in the data",
    "collinear": "are reproduced exactly by the other genes",
    "outcome_explained": "leave an outcome that the other genes or the null values explain exactly",
    "solver_infeasible": "need a regression that has no solution",
    "solver_failed": "need a regression that the solver could not prove optimal",
    "failed": "raise an unexpected numerical error (see the logs)",
}
"""Each continues "Groups that ...", as the reasons in the record of the inputs do."""


def status_reason(status: str, min_size: int, max_size: int) -> str:
    reason = STATUSES.get(status, "have the status {status}")
    return reason.format(status=status, min_size=min_size, max_size=max_size)
