"""Enrichment, changes and effect sizes. Data is given as for the tests of `functions`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from genemoment.analyse.conditional import ConditionalTests
from genemoment.analyse.design import Design
from genemoment.analyse.enriching import enrich
from genemoment.api.given_matrix import GivenMatrix
from genemoment.api.in_memory import Call, GivenGroups
from genemoment.api.python_words import in_python_words, warn
from genemoment.inference.effects import GeneEffect
from genemoment.inference.multiplicity import adjust
from genemoment.inputs.record import examples
from genemoment.prepare.groups import Group
from genemoment.results.columns import ARM_COLUMNS, ENRICHMENT_COLUMNS, ResultColumn
from genemoment.results.tables import correct, in_columns


@in_python_words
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
    scale: str | None = None,
    layer: str | None = None,
) -> pd.DataFrame:
    """Which groups go with an outcome? The enrichment columns of `scan`, smallest p-value first.

    With `arm`, each arm's own effect follows. A group that is too small or large has a blank row.
    """
    adjust([], correction)  # A wrong name is refused before the work, not after it.
    matrix = GivenMatrix.of(X, "X", layer)
    given = GivenGroups(groups, matrix)
    design = Call(
        matrix=matrix,
        columns={"outcome": y, "arm": arm, "event": event, "subject": subject},
        covariates=covariates,
        settings={"event_levels": event_levels, "effect_scale": effect_scale},
        scale=scale,
        by_name=given.by_name,
    ).design()
    listed = given.in_cohort(design.cohort, min_size, max_size)
    return _enrichment_table(design, listed, (min_size, max_size), correction)


@in_python_words
def changes(
    X: Any,
    condition: Any,
    groups: Any,
    *,
    reference: Any = None,
    covariates: Any = None,
    arm: Any = None,
    subject: Any = None,
    arms: Any = None,
    min_size: int = 3,
    max_size: int = 500,
    correction: str = "bh",
    scale: str | None = None,
    layer: str | None = None,
) -> pd.DataFrame:
    """Which groups change with a condition? Expression is the response.

    There is a row for each group and `level`, and `effect` is the mean log fold change of the
    group's genes against the `reference`. For a condition of numbers it is per unit, and `level`
    is empty. With `arm`, it is the first arm's change less the second's, and each arm's own
    follows. `arms` gives their order; of more than two, each is set against the last.
    """
    adjust([], correction)  # A wrong name is refused before the work, not after it.
    matrix = GivenMatrix.of(X, "X", layer)
    given = GivenGroups(groups, matrix)
    designs = Call(
        matrix=matrix,
        columns={"condition": condition, "arm": arm, "subject": subject},
        covariates=covariates,
        settings={"reference": reference, "arms": arms},
        scale=scale,
        by_name=given.by_name,
    ).designs()
    listed = given.in_cohort(next(iter(designs.values())).cohort, min_size, max_size)
    tables = []
    for design in designs.values():
        question = design.first.question
        table = _enrichment_table(design, listed, (min_size, max_size), correction)
        table.insert(1, "level", question.levels.level if question.levels else "")
        if question.arms and arms is not None and len(arms) > 2:
            table["arm"] = question.arms.level
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _enrichment_table(
    design: Design, groups: list[Group], sizes: tuple[int, int], correction: str
) -> pd.DataFrame:
    (key,) = design.analyses
    enriched = enrich(design, key, groups, *sizes)
    tested = [
        at for at, group in enumerate(enriched.usable(groups, *sizes)) if group.status == "ok"
    ]
    found = pd.DataFrame(enriched.columns, tested).reindex(range(len(groups)))
    columns: Mapping[str, ResultColumn] = ENRICHMENT_COLUMNS
    if design.first.question.arms:
        columns = ENRICHMENT_COLUMNS | ARM_COLUMNS
    table = in_columns(found.assign(group=[group.name for group in groups]), columns)
    table["collection"] = [group.collection for group in groups]
    correct(table, correction)
    return table[list(columns)].sort_values(["p_enriched", "group"], ignore_index=True)


@in_python_words
def effects(
    X: Any,
    y: Any,
    genes: Any,
    *,
    covariates: Any = None,
    subject: Any = None,
    seed: int = 0,
    scale: str | None = None,
    layer: str | None = None,
) -> pd.DataFrame:
    """Each gene's coefficient given all other genes, in the units of `X`, with its 95% interval.

    The interval holds the null values that the test of that gene alone accepts. It does not allow
    for a gene having been chosen for its score. An outcome of two levels is taken as 0 and 1.
    """
    matrix = GivenMatrix.of(X, "X", layer)
    positions = list(dict.fromkeys(matrix.positions(matrix.members(genes), "genes")))
    design = Call(
        matrix=matrix,
        columns={"outcome": y, "subject": subject},
        covariates=covariates,
        settings={"effect_scale": "linear"},
        scale=scale,
        seed=seed,
    ).design()
    (key,), tests = design.analyses, ConditionalTests(design)
    rows = [tests.effect(key, gene) for gene in positions]
    table = pd.DataFrame(rows, matrix.genes[positions].rename("gene"), GeneEffect._fields, float)
    if len(blank := table.index[table["p_value"].isna()]):
        scarce = " have too few reads," if scale in ("counts", "auto") else ""
        warn([f"These genes{scarce} do not vary, or the others reproduce them: {examples(blank)}."])
    return table
