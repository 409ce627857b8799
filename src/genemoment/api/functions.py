"""Test one group, or many.

`X` is samples x genes: an array, a DataFrame or an AnnData, of which `layer` may name a layer. Its
values are used as they are, unless `scale` says that they are "counts" or "linear". A group holds
column positions or gene names.

`y`, `covariates`, `arm`, `event` and `subject` are arrays, tables that are
matched to `X` by sample id, or the names of columns of an AnnData's `obs`. Samples without one of
them are left out and missing expression values are imputed, each with a warning.

With `event`, `y` is a follow-up time; `event_levels` names the values that are the event, where
they do not speak for themselves. A `y` of two levels has odds ratios, unless `effect_scale` is
"linear". Samples of one `subject` are averaged, or compared with each other if `y` differs.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from genemoment.analyse.conditional import ConditionalTests
from genemoment.analyse.design import Design
from genemoment.analyse.enriching import enrich
from genemoment.analyse.rows import group_rows
from genemoment.api.given_matrix import GivenMatrix, labelled
from genemoment.api.in_memory import Call, GivenGroups
from genemoment.api.python_words import in_python_words, warn
from genemoment.errors import InputError
from genemoment.inference.cautions import MIN_DIMENSION
from genemoment.inference.multiplicity import adjust
from genemoment.inference.result import GroupResult
from genemoment.inputs.record import examples
from genemoment.launch.progress import with_progress
from genemoment.prepare.groups import Group
from genemoment.results.tables import Cells, analysis_tables
from genemoment.wording.phrases import why_no_conditional


@in_python_words
def one_sample_test(
    X: Any,
    y: Any,
    group: Any,
    null: Any = None,
    covariates: Any = None,
    method: str = "adjusted",
    standardize: bool = True,
    seed: int = 0,
    *,
    event: Any = None,
    subject: Any = None,
    event_levels: Any = None,
    effect_scale: str | None = None,
    scale: str | None = None,
    layer: str | None = None,
) -> GroupResult:
    """Test whether the group's coefficients equal `null` (default 0), given all other genes.

    `null` is in the units of `X`: one number, one for each gene of the group, or a mapping by gene.
    With `method="published"` and `standardize=False`, `statistic` is the paper's T_n.
    """
    matrix = GivenMatrix.of(X, "X", layer)
    positions = _positions(matrix, group)
    design = Call(
        matrix=matrix,
        columns={"outcome": y, "event": event, "subject": subject},
        covariates=covariates,
        settings={"event_levels": event_levels, "effect_scale": effect_scale},
        null=None if null is None else matrix.coefficients(null, positions),
        scale=scale,
        method=method,
        standardize=standardize,
        seed=seed,
    ).design()
    return _tested(design, positions)


@in_python_words
def two_sample_test(
    X_a: Any,
    y_a: Any,
    X_b: Any,
    y_b: Any,
    group: Any,
    method: str = "adjusted",
    standardize: bool = True,
    seed: int = 0,
    *,
    covariates_a: Any = None,
    covariates_b: Any = None,
    event_a: Any = None,
    event_b: Any = None,
    event_levels: Any = None,
    effect_scale: str | None = None,
    scale: str | None = None,
    layer: str | None = None,
) -> GroupResult:
    """Test whether the group's coefficients are the same in two arms, given all other genes.

    A positive score means a larger coefficient in the first arm. With `method="published"` and
    `standardize=False`, rows are paired as they stand and `statistic` is the paper's S_n.
    """
    first = GivenMatrix.of(X_a, "X_a", layer)
    second = GivenMatrix.of(X_b, "X_b", layer).in_order_of(first)
    positions = _positions(first, group)
    sheet = pd.concat(
        [first.sheet[[]], second.sheet[[]]], ignore_index=not labelled(first.sheet.index)
    )
    both = replace(first, values=np.vstack([first.values, second.values]), sheet=sheet)
    y = pd.concat([first.column(y_a, "y_a"), second.column(y_b, "y_b")])
    table = None
    if covariates_a is not None or covariates_b is not None:
        a = first.beside(covariates_a, "covariates_a")
        b = second.beside(covariates_b, "covariates_b")
        if set(a) != set(b):
            raise InputError(f"covariates_a has {examples(a)} and covariates_b has {examples(b)}.")
        table = pd.concat([a, b])
    arm = np.repeat([0, 1], [len(first.values), len(second.values)])
    table = None if table is None else table.set_axis(sheet.index)
    if (event_a is None) != (event_b is None):
        raise InputError("Give both event_a and event_b, or neither.")
    event = None
    if event_a is not None:
        events = [first.column(event_a, "event_a"), second.column(event_b, "event_b")]
        names = dict.fromkeys(column.name for column in events if isinstance(column.name, str))
        event = pd.Series(pd.concat(events).to_numpy(), name=", ".join(names))
    design = Call(
        matrix=both,
        columns={"outcome": y.to_numpy(), "event": event, "arm": arm},
        covariates=table,
        settings={"event_levels": event_levels, "effect_scale": effect_scale},
        scale=scale,
        method=method,
        standardize=standardize,
        seed=seed,
    ).design()
    return _tested(design, positions)


@in_python_words
def scan(
    X: Any,
    y: Any,
    groups: Any,
    *,
    null: Any = None,
    covariates: Any = None,
    arm: Any = None,
    method: str = "adjusted",
    standardize: bool = True,
    seed: int = 0,
    min_size: int = 3,
    max_size: int = 500,
    correction: str = "bh",
    fdr: float = 0.05,
    event: Any = None,
    subject: Any = None,
    event_levels: Any = None,
    effect_scale: str | None = None,
    scale: str | None = None,
    layer: str | None = None,
) -> pd.DataFrame:
    """Test many groups, and return the columns of groups.tsv, smallest p-value first.

    `groups` maps names to groups, lists them, or is a long table or annotation files. With `arm`,
    which has two levels, the test is two-sample; the first arm is the level that sorts first.
    `null` is a mapping by gene, or has a number for every gene. `correction` is bh, by or holm.
    """
    adjust([], correction)  # A wrong name is refused before the work, not after it.
    matrix = GivenMatrix.of(X, "X", layer)
    given, sizes = GivenGroups(groups, matrix), (min_size, max_size)
    design = Call(
        matrix=matrix,
        columns={"outcome": y, "event": event, "arm": arm, "subject": subject},
        covariates=covariates,
        settings={"event_levels": event_levels, "effect_scale": effect_scale},
        null=None if null is None else matrix.coefficients(null, list(range(len(matrix.genes)))),
        scale=scale,
        by_name=given.by_name,
        method=method,
        standardize=standardize,
        seed=seed,
    ).design()
    (name,), listed = design.analyses, given.in_cohort(design.cohort, *sizes)
    enriched = enrich(design, name, listed, *sizes)
    rows = group_rows(name, design.first, listed, enriched, _tests(design, listed, sizes), sizes)
    return analysis_tables(rows, correction, fdr).groups


def _tests(
    design: Design, groups: list[Group], sizes: tuple[int, int]
) -> dict[tuple[int, ...], Cells]:
    """The conditional test of each gene list. Asked for by name, it is done wherever it can be."""
    (name,), dimension = design.analyses, min(design.first.procedure.dimensions)
    if dimension < MIN_DIMENSION:
        warn([why_no_conditional([design.first.procedure], design.method)])
        return {}
    distinct = {tuple(group.positions): group for group in groups if group.status == "ok"}
    tests = ConditionalTests(design)
    return {key: tests.test(group, *sizes)[name] for key, group in with_progress(distinct.items())}


def _positions(matrix: GivenMatrix, group: Any) -> list[int]:
    return list(dict.fromkeys(matrix.positions(matrix.members(group), "The group")))


def _tested(design: Design, positions: list[int]) -> GroupResult:
    tester, null = design.tester, design.first.null
    if flat := [tester.samples.gene_names[at] for at in positions if not tester.varying[at]]:
        warn([f"These genes of the group do not vary, and get a score of 0: {examples(flat)}."])
    return tester.fit(positions).test(
        design.first.outcome, None if null is None else null[positions]
    )
