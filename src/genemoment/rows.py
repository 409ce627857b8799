"""From test results to the rows of groups.tsv and genes.tsv."""

from typing import TYPE_CHECKING, Any

import numpy as np

from genemoment.inference.multiplicity import adjust
from genemoment.inference.result import GroupResult

if TYPE_CHECKING:
    import pandas as pd

_KEY = ["analysis", "collection", "group"]
_NUMBERS = ["statistic", "p_value", "p_max", "p_sum", "p_marginal", "mc_error"]
_COUNTS = ["n_samples", "n_factors"]
GROUP_COLUMNS = [
    *_KEY,
    *("status", "n_listed", "n_genes", "n_samples", "statistic", "p_value", "q_value"),
    *("p_max", "p_sum", "p_marginal", "top_gene", "top_z", "q_marginal", "evidence"),
    *("mc_error", "n_factors", "warnings"),
]
GENE_COLUMNS = [*_KEY, "gene", "z", "p_value", "twin"]

OWN_INFORMATION = "adds information of its own"
SHARED_INFORMATION = "associated, but other genes carry the same information"
NO_EVIDENCE = "no evidence"


def group_row(
    analysis: str,
    collection: str,
    group: str,
    n_listed: int,
    n_genes: int,
    outcome: GroupResult | str,
) -> dict[str, Any]:
    """`outcome` is the test's result, or the status that says why there is none."""
    row: dict[str, Any] = dict(zip(_KEY, (analysis, collection, group), strict=True))
    row |= {"n_listed": n_listed, "n_genes": n_genes}
    if isinstance(outcome, str):
        blanks = dict.fromkeys([*_NUMBERS, *_COUNTS, "top_z"], np.nan)
        return row | blanks | {"status": outcome, "top_gene": "", "warnings": ""}
    row |= {name: getattr(outcome, name) for name in (*_NUMBERS, *_COUNTS, "top_gene")}
    top_z = float(outcome.z[outcome.genes.index(outcome.top_gene)])
    return row | {"status": "ok", "top_z": top_z, "warnings": ";".join(outcome.warnings)}


def gene_rows(
    analysis: str, collection: str, group: str, result: GroupResult
) -> list[dict[str, Any]]:
    """The group's genes, largest score first."""
    genes = zip(
        result.genes, result.z.tolist(), result.gene_p_values.tolist(), result.twins, strict=True
    )
    return [
        dict(zip(GENE_COLUMNS, (analysis, collection, group, *gene), strict=True))
        for gene in sorted(genes, key=lambda gene: (-abs(gene[1]), gene[0]))
    ]


def finish_groups(
    frame: "pd.DataFrame", correction: str = "bh", fdr: float = 0.05
) -> "pd.DataFrame":
    """Correct within each analysis and collection, read the evidence, and sort by p-value."""
    table = frame.reindex(columns=GROUP_COLUMNS).reset_index(drop=True)
    table = table.astype(dict.fromkeys(_NUMBERS, float) | dict.fromkeys(_COUNTS, "Int64"))
    families = table.groupby(["analysis", "collection"], sort=False)
    for raw, corrected in (("p_value", "q_value"), ("p_marginal", "q_marginal")):
        table[corrected] = families[raw].transform(lambda p: adjust(p, correction))
    table["evidence"] = np.select(
        [table["status"] != "ok", table["q_value"] <= fdr, table["q_marginal"] <= fdr],
        ["", OWN_INFORMATION, SHARED_INFORMATION],
        NO_EVIDENCE,
    )
    return table.sort_values(["p_value", *_KEY], ignore_index=True)
