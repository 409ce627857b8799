"""From the tests of single groups to the tables of an analysis."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from genemoment.inference.result import GroupResult
from genemoment.results.columns import GENE_COLUMNS, GROUP_COLUMNS, GROUP_KEY, TYPES, ResultColumn
from genemoment.results.findings import find, finding_numbers
from genemoment.results.summary import pack_points

OWN_INFORMATION = "adds information of its own"
SHARED_INFORMATION = "associated, but other genes carry the same information"
NO_EVIDENCE = "no evidence"

Cells = dict[str, Any]
"""What is known of one group, by column, and JSON-able. Its genes' rows are under `genes`, and
may stop short of the last columns."""


class Tables(NamedTuple):
    groups: pd.DataFrame
    genes: pd.DataFrame
    points: pd.DataFrame


def result_cells(result: GroupResult) -> Cells:
    cells = {name: getattr(result, name) for name in GROUP_COLUMNS if hasattr(result, name)}
    own = result.genes, result.z.tolist(), result.gene_p_values.tolist(), result.twins
    genes = zip(*own, strict=True)
    return cells | {
        "status": "ok",
        "warnings": ";".join(result.warnings),
        "genes": list(map(list, genes)),
        "points": pack_points(result.top_gene_residual, result.outcome_residual),
    }


def analysis_tables(rows: Iterable[Cells], correction: str, fdr: float) -> Tables:
    """Corrected within each collection, with the smallest p-value first."""
    rows = sorted(rows, key=lambda row: (row.get("p_value", 2), row["collection"], row["group"]))
    groups = in_columns(pd.DataFrame(rows), GROUP_COLUMNS)
    correct(groups, correction)
    groups["evidence"] = np.select(
        [groups["status"] != "ok", groups["q_value"] <= fdr, groups["q_marginal"] <= fdr],
        ["", OWN_INFORMATION, SHARED_INFORMATION],
        NO_EVIDENCE,
    )
    tested = [([row[name] for name in GROUP_KEY], row) for row in rows if row["status"] == "ok"]
    blank = [None] * len(GENE_COLUMNS)
    listed = [
        [*key, *gene, *blank][: len(blank)]
        for key, row in tested
        for gene in sorted(row["genes"], key=lambda gene: (-abs(gene[1]), gene[0]))
    ]
    genes = in_columns(pd.DataFrame(listed, columns=list(GENE_COLUMNS)), GENE_COLUMNS)
    numbers = finding_numbers(find(groups, genes, fdr))
    groups["finding"] = pd.Series(numbers, dtype="Int64")
    points = [(*key, row["points"]) for key, row in tested]
    return Tables(groups, genes, pd.DataFrame(points, columns=[*GROUP_KEY, "points"]))


def correct(table: pd.DataFrame, correction: str) -> None:
    """Fill in each column of q-values from its p-values, within each collection."""
    from genemoment.inference.multiplicity import adjust

    families = table.groupby("collection", sort=False)
    for name in table.filter(regex="^q_"):
        table[name] = families[f"p{name[1:]}"].transform(lambda p: adjust(p, correction))


def in_columns(table: pd.DataFrame, columns: Mapping[str, ResultColumn]) -> pd.DataFrame:
    """With just these columns, each of its type. One that an earlier release lacks is blank."""
    types = {name: TYPES[column.kind] for name, column in columns.items()}
    typed = table.reindex(columns=list(columns)).astype(types)
    texts = (name for name, column in columns.items() if column.kind == "text")
    return typed.assign(**{name: typed[name].mask(typed[name].isna(), "") for name in texts})
