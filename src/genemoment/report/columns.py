"""The columns and statuses of the result tables, as they are explained to readers."""

TEXT_COLUMNS = frozenset(
    "analysis collection group status evidence top_gene warnings gene twin points "
    "replicates drivers scenario noise kind".split()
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
    "p_value": "For a group, the test given all other genes. For a gene, adjusted within its group.",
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
}

STATUSES = {
    "no_genes": "none of its genes is in the data",
    "too_small": "fewer than {min_size} of its genes are in the data",
    "too_large": "more than {max_size} of its genes are in the data",
}


def status_reason(status: str, min_size: int, max_size: int) -> str:
    reason = STATUSES.get(status)
    return reason.format(min_size=min_size, max_size=max_size) if reason else status
