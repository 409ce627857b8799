"""The enrichment test of all of an analysis's groups, and each gene's plain association."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from genemoment.analyse.design import Design
from genemoment.arrays import Mask
from genemoment.inference.adjustments import class_inflation
from genemoment.inference.changes import Changes
from genemoment.inference.enrichment import ChangeEnrichment, Enrichment, OutcomeEnrichment
from genemoment.inference.group_scores import membership
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.groups import Group
from genemoment.results.columns import EFFECT
from genemoment.solver.threads import one_thread

_VALUES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Enriched:
    """What enrichment found for one analysis. Every value is JSON-able."""

    constant: list[int]
    """The genes that do not vary in the analysis."""
    columns: dict[str, list[Any]]
    """The result columns, with a value for each group that is of a size to test."""
    z_alone: list[float]
    changes: dict[str, list[float]]
    """For a condition, the columns of gene_changes.tsv, with a value for each varying gene."""
    class_inflation: float

    def usable(self, groups: Sequence[Group], min_size: int, max_size: int) -> list[Group]:
        varying = np.ones(len(self.z_alone), dtype=bool)
        varying[self.constant] = False
        return usable_groups(groups, varying, min_size, max_size)


def usable_groups(
    groups: Sequence[Group], varying: Mask, min_size: int, max_size: int
) -> list[Group]:
    """The groups without the genes that do not vary."""
    if varying.all():
        return list(groups)
    return [
        group.restricted(varying, min_size, max_size) if group.status == "ok" else group
        for group in groups
    ]


def members_in_pieces(design: Design, groups: Sequence[Group]) -> Iterator[csr_array]:
    """The groups' members, a few groups at a time, so that their scores take little memory."""
    step = max(_VALUES_AT_ONCE // len(design.matrix[1]), 1)
    for start in range(0, len(groups), step):
        some = groups[start : start + step]
        weights = [group.weights for group in some]
        yield membership([group.positions for group in some], len(design.cohort.genes), weights)


def enrich(design: Design, key: str, groups: Sequence[Group], *sizes: int) -> Enriched:
    """Test one analysis of a design. `sizes` are the fewest and the most genes of a group."""
    analysis = design.analyses[key]
    tested = [
        group for group in usable_groups(groups, design.varying, *sizes) if group.status == "ok"
    ]
    with one_thread():
        test, changes = enrichment_test(design, analysis)
        pieces = [test.columns(members) for members in members_in_pieces(design, tested)]
        inflation = class_inflation(design.samples, analysis.conditional[0])
    names = pieces[0] if pieces else ()
    return Enriched(
        constant=np.flatnonzero(~design.varying).tolist(),
        columns={
            name: np.concatenate([piece[name] for piece in pieces]).tolist() for name in names
        },
        z_alone=test.z.tolist(),
        changes=_gene_changes(changes) if changes and analysis.question.is_change else {},
        class_inflation=inflation,
    )


def enrichment_test(design: Design, analysis: Analysis) -> tuple[Enrichment, Changes | None]:
    """The test that the analysis's record names, and the genes' changes if it rests on them."""
    changes = None
    if analysis.procedure.enrichment == "change":
        changes = Changes(*design.matrix, design.varying, analysis.outcome.values, analysis.layout)
    if changes and analysis.question.is_change:
        return ChangeEnrichment(changes), changes
    return OutcomeEnrichment(design.samples, analysis.outcome, design.scorer, changes), changes


def _gene_changes(changes: Changes) -> dict[str, list[float]]:
    columns = dict(zip(EFFECT, changes.genes.interval(), strict=True))
    columns |= {"mean_expression": changes.means, "t": changes.genes.t_values()}
    columns["p_value"] = np.maximum(changes.genes.p_values(), np.finfo(float).tiny)
    return {name: values.tolist() for name, values in columns.items()}
