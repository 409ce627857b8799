"""The two tests of an analysis, joined into the rows of its tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from genemoment.analyse.enriching import Enriched
from genemoment.inference.multiplicity import adjust
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.groups import Group
from genemoment.results.columns import CHANGE_COLUMNS
from genemoment.results.tables import Cells, in_columns

_NO_TEST = (None, None, "")
"""A gene's `z`, `p_value` and `twin`, where the conditional test was not done."""


def group_rows(
    name: str,
    analysis: Analysis,
    groups: Sequence[Group],
    enriched: Enriched,
    tests: Mapping[tuple[int, ...], Cells],
    sizes: tuple[int, int],
) -> list[Cells]:
    """A row for each group. `tests` has the conditional test of each gene list, if it was done."""
    columns = enriched.columns
    enrichments = (
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    )
    gene_names, rows = analysis.cohort.genes.index.tolist(), []
    for listed, group in zip(groups, enriched.usable(groups, *sizes), strict=True):
        row = vars(group) | {"analysis": name, "group": group.name, "n_genes": len(group.positions)}
        if group.status == "ok":
            test = tests.get(tuple(listed.positions), {})
            row |= {"n_samples": analysis.layout.n_samples} | next(enrichments) | test
            row["genes"] = _gene_rows(group, gene_names, enriched.z_alone, test.get("genes"))
        rows.append(row)
    return rows


def _gene_rows(
    group: Group, names: list[str], z_alone: list[float], tested: list[list[Any]] | None
) -> list[list[Any]]:
    """Each member's cells of genes.tsv, from `gene` on."""
    tested = tested or [[names[gene], *_NO_TEST] for gene in group.positions]
    weights = group.weights or [np.nan] * len(tested)
    return [
        [*cells[:4], z_alone[gene], *(cells[4:] or (None, None, None)), weight]
        for gene, cells, weight in zip(group.positions, tested, weights, strict=True)
    ]


def change_table(
    name: str, analysis: Analysis, enriched: Enriched, correction: str
) -> pd.DataFrame:
    """The rows of gene_changes.tsv, smallest p-value first. An outcome has none."""
    table = pd.DataFrame(enriched.changes)
    if len(table):
        table["gene"] = analysis.cohort.genes.index.delete(enriched.constant)
        table = table.assign(analysis=name, q_value=adjust(table["p_value"], correction))
        table = table.sort_values(["p_value", "gene"], ignore_index=True)
    return in_columns(table, CHANGE_COLUMNS)
