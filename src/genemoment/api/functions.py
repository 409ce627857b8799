"""Test one group, or many.

`X` is samples x genes on a log scale: an array, a DataFrame or an AnnData. A group holds column
positions or gene names. `y`, `covariates`, `arm`, `event` and `subject` are arrays, tables that are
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

from genemoment.analyse.design import Design, group_row
from genemoment.api.given_matrix import GivenMatrix, labelled
from genemoment.api.in_memory import design_of, warn
from genemoment.errors import InputError
from genemoment.inference.multiplicity import adjust
from genemoment.inference.result import GroupResult
from genemoment.inputs.record import examples
from genemoment.prepare.groups import define_groups
from genemoment.results.tables import analysis_tables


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
) -> GroupResult:
    """Test whether the group's coefficients equal `null` (default 0), given all other genes.

    `null` is in the units of `X`: one number, one for each gene of the group, or a mapping by gene.
    With `method="published"` and `standardize=False`, `statistic` is the paper's T_n.
    """
    matrix = GivenMatrix.of(X, "X")
    positions = _positions(matrix, group)
    design = design_of(
        matrix,
        covariates,
        (method, standardize, seed),
        null=None if null is None else matrix.coefficients(null, positions),
        event_levels=event_levels,
        effect_scale=effect_scale,
        outcome=y,
        event=event,
        subject=subject,
    )
    return _tested(design, positions)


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
) -> GroupResult:
    """Test whether the group's coefficients are the same in two arms, given all other genes.

    A positive score means a larger coefficient in the first arm. With `method="published"` and
    `standardize=False`, rows are paired as they stand and `statistic` is the paper's S_n.
    """
    first = GivenMatrix.of(X_a, "X_a")
    second = GivenMatrix.of(X_b, "X_b").in_order_of(first)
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
        names = dict.fromkeys(one.name for one in events if isinstance(one.name, str))
        event = pd.Series(pd.concat(events).to_numpy(), name=", ".join(names))
    design = design_of(
        both,
        table,
        (method, standardize, seed),
        event_levels=event_levels,
        effect_scale=effect_scale,
        outcome=y.to_numpy(),
        event=event,
        arm=arm,
    )
    return _tested(design, positions)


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
) -> pd.DataFrame:
    """Test many groups, and return the columns of groups.tsv, smallest p-value first.

    `groups` maps names to groups, lists them, or is the path of an annotation file. With `arm`,
    which has two levels, the test is two-sample; the first arm is the level that sorts first.
    `null` is a mapping by gene, or has a number for every gene. `correction` is bh, by or holm.
    """
    adjust([], correction)  # A wrong name is refused before the work, not after it.
    matrix = GivenMatrix.of(X, "X")
    source, by_name = matrix.group_source(groups)
    design = design_of(
        matrix,
        covariates,
        (method, standardize, seed),
        merging=by_name,
        null=None if null is None else matrix.coefficients(null, list(range(len(matrix.genes)))),
        event_levels=event_levels,
        effect_scale=effect_scale,
        outcome=y,
        event=event,
        arm=arm,
        subject=subject,
    )
    (name,) = design.analyses
    listed, record = define_groups(design.cohort, [source], min_size, max_size)
    warn(*record.warnings)
    distinct = {group.positions: group for group in listed if group.status == "ok"}
    tests = {key: design.test(group, min_size, max_size)[name] for key, group in distinct.items()}
    rows = (group_row(name, group, tests.get(group.positions, {})) for group in listed)
    return analysis_tables(rows, correction, fdr).groups


def _positions(matrix: GivenMatrix, group: Any) -> list[int]:
    return list(dict.fromkeys(matrix.positions(matrix.members(group), "The group")))


def _tested(design: Design, positions: list[int]) -> GroupResult:
    tester, null = design.tester, design.first.null
    if flat := [tester.samples.gene_names[at] for at in positions if not tester.varying[at]]:
        warn(f"These genes of the group do not vary, and get a score of 0: {examples(flat)}.")
    return tester.fit(positions).test(
        design.first.outcome, None if null is None else null[positions]
    )
