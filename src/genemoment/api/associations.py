"""Enrichment and effect sizes. Data is given as for the tests of `functions`."""

from typing import Any

import pandas as pd

from genemoment.api.given_matrix import GivenMatrix
from genemoment.api.in_memory import design_of, warn
from genemoment.inference.effects import GeneEffect
from genemoment.inference.multiplicity import adjust
from genemoment.inputs.record import examples
from genemoment.prepare.groups import define_groups
from genemoment.results.columns import ARM_COLUMNS, ENRICHMENT_COLUMNS
from genemoment.results.tables import in_columns


def enrichment(
    X: Any,
    y: Any,
    groups: Any,
    *,
    covariates: Any = None,
    arm: Any = None,
    event: Any = None,
    subject: Any = None,
    event_levels: Any = None,
    effect_scale: str | None = None,
    min_size: int = 3,
    max_size: int = 500,
    correction: str = "bh",
) -> pd.DataFrame:
    """The enrichment columns of `scan` alone, smallest p-value first, with no selector fit.

    With `arm`, each arm's own effect follows. A group that is too small or large has a blank row.
    """
    adjust([], correction)  # A wrong name is refused before the work, not after it.
    matrix = GivenMatrix.of(X, "X")
    source, by_name = matrix.group_source(groups)
    roles = {"outcome": y, "arm": arm, "event": event, "subject": subject}
    roles |= {"event_levels": event_levels, "effect_scale": effect_scale}
    design = design_of(matrix, covariates, ("adjusted", True, 0), merging=by_name, **roles)
    listed, record = define_groups(design.cohort, [source], min_size, max_size)
    warn(*record.warnings)
    if not design.tester.varying.all():
        listed = [one.restricted(design.tester.varying, min_size, max_size) for one in listed]
    usable = {at: one.positions for at, one in enumerate(listed) if one.status == "ok"}
    found = design.explainer.enrichment(next(iter(design.analyses)), list(usable.values()))
    found = found.set_axis(list(usable)).reindex(range(len(listed)))
    columns = ENRICHMENT_COLUMNS | (ARM_COLUMNS if arm is not None else {})
    table = in_columns(found.assign(group=[one.name for one in listed]), columns)
    table["q_enriched"] = adjust(table["p_enriched"], correction)
    return table.sort_values(["p_enriched", "group"], ignore_index=True)


def effects(
    X: Any, y: Any, genes: Any, *, covariates: Any = None, subject: Any = None, seed: int = 0
) -> pd.DataFrame:
    """Each gene's coefficient given all other genes, in the units of `X`, with its 95% interval.

    The interval holds the null values that the test of that gene alone accepts. It does not allow
    for a gene having been chosen for its score. An outcome of two levels is taken as 0 and 1.
    """
    matrix = GivenMatrix.of(X, "X")
    positions = list(dict.fromkeys(matrix.positions(matrix.members(genes), "genes")))
    roles = {"outcome": y, "subject": subject, "effect_scale": "linear"}
    design = design_of(matrix, covariates, ("adjusted", True, seed), **roles)
    (key,) = design.analyses
    rows = [design.explainer.effect(key, gene) for gene in positions]
    table = pd.DataFrame(rows, matrix.genes[positions].rename("gene"), GeneEffect._fields, float)
    if len(blank := table.index[table["p_value"].isna()]):
        warn(f"These genes do not vary, or the others reproduce them: {examples(blank)}.")
    return table
