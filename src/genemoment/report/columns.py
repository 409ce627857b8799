"""The columns and statuses of the result tables, as they are explained to readers."""

TEXT_COLUMNS = frozenset(
    {"analysis", "collection", "group", "status", "evidence", "top_gene", "warnings"}
    | {"gene", "twin", "points", "replicates", "drivers", "scenario", "noise", "kind"}
)

MEANINGS = {
    "analysis": "The analysis: one question asked of one cohort.",
    "collection": "The annotation file or list that the group comes from.",
    "group": "The group's name, as the annotation gives it.",
    "status": "ok, or the reason why the group was not tested.",
    "n_listed": "Genes that the annotation lists for the group.",
    "n_genes": "Genes of the group that are in the data and usable.",
    "n_samples": "Samples used.",
    "statistic": "The test statistic; for the default method, the largest score in size.",
    "p_value": "The test given all other genes. For a gene, it is adjusted within the group.",
    "q_value": "The p-value corrected for the number of groups in its analysis and collection.",
    "p_max": "The test that looks for one strong gene.",
    "p_sum": "The test that looks for many small effects.",
    "p_marginal": "The test of the group with the other genes ignored.",
    "q_marginal": "The marginal p-value corrected for the number of groups.",
    "evidence": "The reading of q_value and q_marginal in words.",
    "top_gene": "The gene with the largest score in size.",
    "top_z": "The top gene's signed score.",
    "mc_error": "Monte Carlo standard error of the p-value, as a fraction of it.",
    "n_factors": "Leading expression factors removed before the test, summed over the arms.",
    "warnings": "Reasons to read the row with care.",
    "gene": "A gene of the group.",
    "z": "The gene's signed score, given the genes outside the group.",
    "twin": "A gene outside the group that the data cannot tell from this one.",
    "finding": "Hits with the same number rest on the same driver genes.",
    "drivers": "The genes that carry the signal, with the sign of their scores.",
    "n_analyses": "Analyses in which the group was tested.",
    "n_hits": "Analyses in which the group adds information of its own.",
    "replicates": "The set of analyses that ask one question.",
    "p_combined": "Evidence for an effect in at least one of the replicates.",
    "q_combined": "The combined p-value corrected for the number of groups.",
    "at_least": "The number of replicates that the replicability test asks for.",
    "p_replicability": "Evidence for an effect in at least `at_least` of the replicates.",
    "q_replicability": "The replicability p-value corrected for the number of groups.",
    "n_drivers": "Driver genes that were measured in two replicates or more.",
    "sign_agreement": "The share of those drivers that have one sign in every replicate.",
    "kind": "null: outcomes simulated without an effect of the group. power: with one.",
    "scenario": "How the genes drive the simulated outcome.",
    "noise": "The law of the simulated noise.",
    "effect": "The share that the group explains of what the other genes leave.",
    "level": "The threshold on the p-value.",
    "draws": "Simulated tests.",
    "rate": "The share of the simulated tests whose p-value reached the level.",
    "standard_error": "The standard error of that rate.",
}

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
