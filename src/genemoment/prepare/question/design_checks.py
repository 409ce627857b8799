"""The checks that an outcome, covariates and arms leave something to test."""

from collections.abc import Iterable, Mapping

import numpy as np

from genemoment.arrays import Floats, Mask, Positions
from genemoment.errors import InputError
from genemoment.inference.cautions import MIN_DIMENSION
from genemoment.inference.linalg import span
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.question.subjects import centred_within

_UNEXPLAINED = 1e-6


def arm_rows(size: int, in_first_arm: Mask | None, arm_name: str) -> dict[str, Mask]:
    """Each arm's samples, under the words that place it in a message."""
    if in_first_arm is None:
        return {"": np.ones(size, dtype=bool)}
    sides = {"first": in_first_arm, "second": ~in_first_arm}
    return {f" in the {side} arm of {shown(arm_name)}": sides[side] for side in sides}


def check_design(
    outcome: Floats,
    covariates: Mapping[str, Floats],
    in_first_arm: Mask | None,
    outcome_name: str,
    arm_name: str,
    subjects: Positions | None = None,
    unit: str = "sample",
) -> None:
    """No value may be missing. With `subjects`, only differences within each count."""
    target = f"the outcome {shown(outcome_name)}"
    for where, rows in arm_rows(len(outcome), in_first_arm, arm_name).items():
        values, size, means = outcome[rows], int(rows.sum()), 1
        own = {name: columns[rows] for name, columns in covariates.items()}
        if subjects is not None:
            labels = np.unique(subjects[rows], return_inverse=True)[1]
            values, means = centred_within(values, labels), len(set(labels))
            own = {name: centred_within(columns, labels) for name, columns in own.items()}
        rank = _basis(own.values(), size).shape[1]
        if size < means + rank + MIN_DIMENSION:
            within = "" if subjects is None else f" within {counted(means, 'subject')}"
            beside = f" beside {counted(rank, 'covariate column')}" if rank else ""
            raise InputError(
                f"There {'is' if size == 1 else 'are'} {counted(size, f'usable {unit}')}{where}, "
                f"too few for a test{within}{beside}."
            )
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise InputError(
                f"All samples{where} have {values[0]:g} as {target}."
                if subjects is None
                else f"No subject{where} has two values of {target}."
            )
        _refuse_collinear(values, own, target + where)
    if in_first_arm is not None:
        _refuse_collinear(in_first_arm.astype(float), covariates, f"the arm {shown(arm_name)}")


def _refuse_collinear(target: Floats, covariates: Mapping[str, Floats], what: str) -> None:
    if not explains(covariates.values(), target):
        return
    needed = dict(covariates)
    for name in reversed(list(covariates)):
        if explains([values for other, values in needed.items() if other != name], target):
            del needed[name]
    names = examples(needed, 8)
    subject = f"covariates {names} are together" if len(needed) > 1 else f"covariate {names} is"
    raise InputError(
        f"The {subject} collinear with {what}, so adjusting leaves nothing to test. Remove "
        f"{'one of them' if len(needed) > 1 else 'it'} from {hint('covariates')}."
    )


def explains(covariates: Iterable[Floats], target: Floats) -> bool:
    basis, centred = _basis(covariates, len(target)), target - target.mean()
    centred = centred / np.abs(centred).max()
    residual = centred - basis @ (basis.T @ centred)
    return bool(residual @ residual <= _UNEXPLAINED * (centred @ centred))


def _basis(covariates: Iterable[Floats], n_samples: int) -> Floats:
    """Orthonormal columns that span the centred covariates."""
    rows = np.column_stack([np.empty((n_samples, 0)), *covariates]).T
    varying = rows[(rows != rows[:, :1]).any(axis=1)]
    return span(varying - varying.sum(axis=1, keepdims=True) / max(n_samples, 1))
