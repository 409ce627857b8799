"""Test one group, or many.

`X` is samples x genes on a log scale: an array, a DataFrame or an AnnData. A group holds column
positions or gene names. `y`, `covariates` and `arm` are arrays, tables that are matched to `X` by
sample id, or the names of columns of an AnnData's `obs`. Samples without one of them are left out
and missing expression values are imputed, each with a warning.
"""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genemoment.api.matrix import Matrix
from genemoment.arrays import Floats, Mask
from genemoment.errors import InputError, UntestableGroupError
from genemoment.inference import GroupResult, GroupTester
from genemoment.inference.multiplicity import adjust
from genemoment.inputs.groups import read_group_file
from genemoment.inputs.record import counted, examples
from genemoment.inputs.settings import plain_name
from genemoment.prepare.cleaning import clean_array
from genemoment.prepare.groups import Group
from genemoment.prepare.variables import Column, check_design, encode_covariates, encode_outcome
from genemoment.rows import finish_groups, group_row


def one_sample_test(
    X: Any,
    y: Any,
    group: Any,
    null: Any = None,
    covariates: Any = None,
    method: str = "adjusted",
    standardize: bool = True,
    seed: int = 0,
) -> GroupResult:
    """Test whether the group's coefficients equal `null` (default 0), given all other genes.

    `null` is in the units of `X`: one number, one for each gene of the group, or a mapping by gene.
    With `method="published"` and `standardize=False`, `statistic` is the paper's T_n.
    """
    matrix = Matrix.of(X, "X")
    positions = _positions(matrix, group)
    table = None if covariates is None else matrix.beside(covariates, "covariates")
    options = {"method": method, "standardize": standardize, "seed": seed}
    tester, outcome = _prepared(matrix, matrix.column(y, "y"), table, None, options)
    coefficients = None if null is None else matrix.coefficients(null, positions)[positions]
    return _tested(tester, positions, outcome, coefficients)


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
) -> GroupResult:
    """Test whether the group's coefficients are the same in two arms, given all other genes.

    A positive score means a larger coefficient in the first arm. With `method="published"` and
    `standardize=False`, rows are paired as they stand and `statistic` is the paper's S_n.
    """
    first = Matrix.of(X_a, "X_a")
    second = Matrix.of(X_b, "X_b").in_order_of(first)
    positions = _positions(first, group)
    sheet = pd.concat([first.sheet[[]], second.sheet[[]]], ignore_index=not first.sample_ids)
    both = replace(first, values=np.vstack([first.values, second.values]), sheet=sheet)
    y = pd.concat([first.column(y_a, "y_a"), second.column(y_b, "y_b")])
    table = None
    if covariates_a is not None or covariates_b is not None:
        a = first.beside(covariates_a, "covariates_a")
        b = second.beside(covariates_b, "covariates_b")
        if set(a) != set(b):
            raise InputError(f"covariates_a has {examples(a)} and covariates_b has {examples(b)}.")
        table = pd.concat([a, b])
    arm = np.repeat([0.0, 1.0], [len(first.values), len(second.values)])
    options = {"method": method, "standardize": standardize, "seed": seed}
    tester, outcome = _prepared(both, y, table, arm, options)
    return _tested(tester, positions, outcome, None)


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
) -> pd.DataFrame:
    """Test many groups, and return the columns of groups.tsv, smallest p-value first.

    `groups` maps names to groups, lists them, or is the path of an annotation file. With `arm`,
    which has two levels, the test is two-sample; the first arm is the level that sorts first.
    `null` is a mapping by gene, or has a number for every gene. `correction` is bh, by or holm.
    """
    adjust([], correction)  # A wrong name is refused before the work, not after it.
    matrix = Matrix.of(X, "X")
    listed = _listed(matrix, groups)
    table = None if covariates is None else matrix.beside(covariates, "covariates")
    arms = None if arm is None else Column(matrix.column(arm, "arm"), "arm").two_levels((), "arms")
    options = {"method": method, "standardize": standardize, "seed": seed}
    values = matrix.column(y, "y")
    tester, outcome = _prepared(matrix, values, table, arms[0] if arms else None, options)
    coefficients = matrix.coefficients(0 if null is None else null, list(range(len(matrix.genes))))
    analysis = values.name if isinstance(values.name, str) else "outcome"
    found: dict[tuple[int, ...], GroupResult | str] = {}
    rows = []
    for group in (group.restricted(tester.varying, min_size, max_size) for group in listed):
        if (key := tuple(group.positions)) not in found:
            found[key] = _result_or_status(tester, group, outcome, coefficients)
        names = (analysis, group.collection, group.name)
        rows.append(group_row(*names, group.n_listed, len(key), found[key]))
    return finish_groups(pd.DataFrame(rows), correction)


def _positions(matrix: Matrix, group: Any) -> list[int]:
    return list(dict.fromkeys(matrix.positions(matrix.members(group), "The group")))


def _listed(matrix: Matrix, groups: Any) -> list[Group]:
    collection = "custom"
    if isinstance(groups, str | PathLike):
        collection = plain_name(str(groups)).stem
        groups = read_group_file(Path(groups), matrix.index.names)
    if not isinstance(groups, Iterable):
        raise InputError(f"groups must be a mapping, a list or a path, not {groups!r}.")
    named = groups.items() if isinstance(groups, Mapping | pd.Series) else enumerate(groups)
    listed, wanted = [], []
    for name, group in named:
        wanted += (members := matrix.members(group))
        positions = sorted({at for at in map(matrix.position, members) if at is not None})
        listed.append(Group(collection, str(name), "", len(members), positions, "ok"))
    if not any(group.positions for group in listed):
        raise InputError(
            f"No group has a gene of X. They list {examples(wanted)}; X has "
            f"{examples(matrix.genes)}."
        )
    return listed


def _prepared(
    matrix: Matrix,
    y: pd.Series,
    covariates: pd.DataFrame | None,
    arm: Floats | None,
    options: dict[str, Any],
) -> tuple[GroupTester, Floats]:
    """`arm` is 0 in the first arm and 1 in the second."""
    outcome, _ = encode_outcome(y, "y")
    terms = {} if covariates is None else encode_covariates(covariates)
    columns = np.column_stack([np.empty((len(y), 0)), *terms.values()])
    complete: Mask = ~np.isnan(outcome + columns.sum(axis=1) + (0 if arm is None else arm))
    if not complete.all():
        _warn(f"Left out {counted(int((~complete).sum()), 'sample')} with a missing value.")
    first = None if arm is None else arm[complete] == 0
    check_design(outcome[complete], {k: v[complete] for k, v in terms.items()}, first, "y")
    ids = matrix.sample_ids
    tester = GroupTester(
        _imputed(matrix),
        genes=matrix.index.names,
        rows=np.flatnonzero(complete),
        covariates=columns[complete],
        in_first_arm=first,
        sample_ids=None if ids is None else np.array(ids)[complete].tolist(),
        **options,
    )
    return tester, outcome[complete]


def _imputed(matrix: Matrix) -> Floats:
    """A dropped gene keeps its place as a column of zeros, so that positions still hold."""
    if np.isfinite(matrix.values).all():
        return matrix.values
    cleaned, kept, record = clean_array(matrix.values, matrix.index.names)
    _warn(" ".join(record.lines()))
    values = np.zeros(matrix.values.shape)
    values[:, kept] = cleaned
    return values


def _tested(
    tester: GroupTester, positions: list[int], outcome: Floats, null: Floats | None
) -> GroupResult:
    if flat := [tester.samples.gene_names[at] for at in positions if not tester.varying[at]]:
        _warn(f"These genes of the group do not vary, and get a score of 0: {examples(flat)}.")
    return tester.fit(positions).test(outcome, null)


def _result_or_status(
    tester: GroupTester, group: Group, outcome: Floats, null: Floats
) -> GroupResult | str:
    if group.status != "ok":
        return group.status
    try:
        return tester.fit(group.positions).test(outcome, null[list(group.positions)])
    except UntestableGroupError as error:
        return error.status


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)
