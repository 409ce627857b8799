"""From the tests of single groups to the tables of an analysis."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from genemoment.inference.result import GroupResult
from genemoment.results.columns import (
    CHANGE_COLUMNS,
    GENE_COLUMNS,
    GROUP_COLUMNS,
    GROUP_KEY,
    TYPES,
    ResultColumn,
)
from genemoment.results.findings import find, finding_numbers
from genemoment.results.summary import pack_points

OWN_INFORMATION = "adds information of its own"
SHARED_INFORMATION = "associated, but other genes carry the same information"
NO_EVIDENCE = "no evidence"

Cells = dict[str, Any]
"""What is known of one group, by column, and JSON-able. Its genes' rows are under `genes`."""


class Tables(NamedTuple):
    """The rows of one analysis."""

    groups: pd.DataFrame
    genes: pd.DataFrame
    points: pd.DataFrame
    changes: pd.DataFrame


def result_cells(result: GroupResult) -> Cells:
    """The cells of a conditional test. Each gene has its name, `z`, `p_value` and `twin`."""
    cells = {name: getattr(result, name) for name in GROUP_COLUMNS if hasattr(result, name)}
    columns = result.genes, result.z.tolist(), result.gene_p_values.tolist(), result.twins
    return cells | {
        "status": "ok",
        "warnings": ";".join(result.warnings),
        "genes": list(map(list, zip(*columns, strict=True))),
        "points": pack_points(result.top_gene_residual, result.outcome_residual),
    }


def analysis_tables(
    rows: Iterable[Cells], correction: str, fdr: float, changes: pd.DataFrame | None = None
) -> Tables:
    """The tables of some rows, corrected within each collection, smallest p-value first."""
    rows = sorted(rows, key=_place)
    groups = in_columns(pd.DataFrame(rows), GROUP_COLUMNS)
    correct(groups, correction)
    groups["evidence"] = np.select(
        [groups["p_value"].isna(), groups["q_value"] <= fdr, groups["q_marginal"] <= fdr],
        ["", OWN_INFORMATION, SHARED_INFORMATION],
        NO_EVIDENCE,
    )
    tested = [([row[name] for name in GROUP_KEY], row) for row in rows if "genes" in row]
    listed = [[*key, *gene] for key, row in tested for gene in sorted(row["genes"], key=_strength)]
    genes = in_columns(pd.DataFrame(listed, columns=list(GENE_COLUMNS)), GENE_COLUMNS)
    numbers = finding_numbers(find(groups, genes, fdr))
    groups["finding"] = pd.Series(numbers, dtype="Int64")
    points = [(*key, row["points"]) for key, row in tested if "points" in row]
    changes = in_columns(pd.DataFrame(), CHANGE_COLUMNS) if changes is None else changes
    return Tables(groups, genes, pd.DataFrame(points, columns=[*GROUP_KEY, "points"]), changes)


def _place(row: Cells) -> tuple[Any, ...]:
    """By the conditional test, then those with enrichment alone, then the untested."""
    tests = (row.get(name) for name in ("p_value", "p_enriched"))
    rank, p = next(((at, p) for at, p in enumerate(tests) if p is not None), (2, 0))
    return rank, p, row["collection"], row["group"]


def _strength(gene: list[Any]) -> tuple[float, str]:
    """The largest score first: that given the other genes, or else the plain one."""
    name, z, _, _, z_alone, *_ = gene
    return -abs(z_alone if z is None else z), name


def correct(table: pd.DataFrame, correction: str) -> None:
    """Fill in each column of q-values from its p-values, within each collection."""
    from genemoment.inference.multiplicity import adjust

    families = table.groupby("collection", sort=False)
    for name in table.filter(regex="^q_"):
        table[name] = families[f"p{name[1:]}"].transform(lambda p: adjust(p, correction))


def in_columns(table: pd.DataFrame, columns: Mapping[str, ResultColumn]) -> pd.DataFrame:
    """The table with just these columns, each of its type. One that it lacks is blank."""
    types = {name: TYPES[column.kind] for name, column in columns.items()}
    typed = table.reindex(columns=list(columns)).astype(types)
    texts = (name for name, column in columns.items() if column.kind == "text")
    return typed.assign(**{name: typed[name].mask(typed[name].isna(), "") for name in texts})
