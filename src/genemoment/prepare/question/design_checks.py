"""The checks that an outcome or condition, its covariates and its arms leave something to test."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from genemoment.arrays import Floats, Mask, Positions
from genemoment.errors import InputError
from genemoment.inference.layout import Layout
from genemoment.inference.linalg import span, without
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.question.quantities import names_batch
from genemoment.prepare.question.subjects import centred_within
from genemoment.results.question import Sides

FEWEST_A_SIDE = 3
_FEWEST_DIMENSIONS = 3
"""Beyond the intercept, covariates and subjects: one for the effect, and two for the noise."""
_UNEXPLAINED = 1e-6


@dataclass(frozen=True)
class Asked:
    """The arrays of an analysis, without a missing value, and how messages name them."""

    values: Floats
    role: str
    """`outcome` or `condition`."""
    name: str
    levels: Sides | None
    covariates: Mapping[str, Floats]
    arms: Sides | None
    in_first_arm: Mask | None
    subjects: Positions | None
    """Where samples are compared within subjects, each one's."""
    unit: str

    @property
    def target(self) -> str:
        return f"the {self.role} {shown(self.name)}"

    @property
    def shares_covariates(self) -> bool:
        """A condition's covariates are fitted on both arms together, and an outcome's in each."""
        return self.role == "condition" and self.arms is not None

    @property
    def arm_rows(self) -> dict[str, Mask]:
        """Each arm's samples, under the words that place it in a message."""
        if self.arms is None or self.in_first_arm is None:
            return {"": np.ones(len(self.values), dtype=bool)}
        sides = {self.arms.level: self.in_first_arm, self.arms.reference: ~self.in_first_arm}
        column = shown(self.arms.column)
        return {f" in the arm {shown(name)} of {column}": rows for name, rows in sides.items()}


def check_design(asked: Asked) -> list[int]:
    """Returns each arm's number of samples beyond its intercept, covariates and subjects."""
    dimensions = [_check_arm(asked, where, rows) for where, rows in asked.arm_rows.items()]
    if asked.arms and asked.in_first_arm is not None:
        arm = f"the arm {shown(asked.arms.column)}"
        _refuse_collinear(asked.in_first_arm.astype(float), asked.covariates, arm)
    if asked.shares_covariates:
        _refuse_collinear_changes(asked)
    return dimensions


def _check_arm(asked: Asked, where: str, rows: Mask) -> int:
    values, size, n_means = asked.values[rows], int(rows.sum()), 1
    if asked.role == "condition" and asked.levels:
        _refuse_small_levels(values, asked.levels, asked.unit, where)
    covariates = {name: columns[rows] for name, columns in asked.covariates.items()}
    if asked.subjects is not None:
        labels = np.unique(asked.subjects[rows], return_inverse=True)[1]
        if (n_means := len(set(labels))) < FEWEST_A_SIDE:
            raise InputError(
                f"There {'is' if n_means == 1 else 'are'} {counted(n_means, 'subject')}{where}, "
                f"too few to compare within. To allow for so few, list their column in "
                f"{hint('covariates')} instead."
            )
        values = centred_within(values, labels)
        covariates = {name: centred_within(block, labels) for name, block in covariates.items()}
    rank = _basis(covariates.values(), size).shape[1]
    shared = (rank + 1) // 2 if asked.shares_covariates else 0
    if size + shared < n_means + rank + _FEWEST_DIMENSIONS:
        within = "" if asked.subjects is None else f" within {counted(n_means, 'subject')}"
        beside = f" beside {counted(rank, 'covariate column')}" if rank else ""
        raise InputError(
            f"There {'is' if size == 1 else 'are'} {counted(size, f'usable {asked.unit}')}{where}, "
            f"too few for a test{within}{beside}."
        )
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        if asked.subjects is not None:
            raise InputError(f"No subject{where} has two values of {asked.target}.")
        value = f"{values[0]:g}"
        if asked.levels:
            value = shown(asked.levels.level if values[0] else asked.levels.reference)
        raise InputError(f"All samples{where} have {value} as {asked.target}.")
    if not asked.shares_covariates:
        _refuse_collinear(values, covariates, asked.target + where)
    return size - n_means - rank


def _refuse_collinear_changes(asked: Asked) -> None:
    """Each arm's change must be left once the covariates and the other arm's are fitted."""
    changes = {
        where: rows * (asked.values - asked.values[rows].mean())
        for where, rows in asked.arm_rows.items()
    }
    means = Layout(np.empty((len(asked.values), 0)), asked.in_first_arm, asked.subjects)
    for where, change in changes.items():
        others = [values for place, values in changes.items() if place != where]
        given = span(np.vstack([means.nuisance_rows(), *others]))
        covariates = {name: without(block.T, given).T for name, block in asked.covariates.items()}
        _refuse_collinear(without(change[None], given)[0], covariates, asked.target + where)


def _refuse_small_levels(values: Floats, levels: Sides, unit: str, where: str) -> None:
    for code, level in enumerate((levels.reference, levels.level)):
        if (count := int(np.sum(values == code))) < FEWEST_A_SIDE:
            raise InputError(
                f"The level {shown(level)} of {shown(levels.column)} has "
                f"{counted(count, f'usable {unit}')}{where}, and a comparison needs "
                f"{FEWEST_A_SIDE} on each side."
            )


def _refuse_collinear(target: Floats, covariates: Mapping[str, Floats], what: str) -> None:
    if not explains(covariates.values(), target):
        return
    needed = dict(covariates)
    for name in reversed(list(covariates)):
        if explains([values for other, values in needed.items() if other != name], target):
            del needed[name]
    names = examples(needed, 8)
    subject = f"covariates {names} are together" if len(needed) > 1 else f"covariate {names} is"
    remedy = "If it only restates that column, it is no covariate. Otherwise, a"
    if any(map(names_batch, needed)):
        remedy = "A"
    raise InputError(
        f"The {subject} collinear with {what}: they cannot be told apart by any analysis, and "
        f"adjusting leaves nothing to test. {remedy} run without it credits all of its effects "
        f"to {what}."
    )


def explains(covariates: Iterable[Floats], target: Floats) -> bool:
    """Whether the covariates and an intercept reproduce the target."""
    basis, centred = _basis(covariates, len(target)), target - target.mean()
    centred = centred / np.abs(centred).max()
    residual = centred - basis @ (basis.T @ centred)
    return bool(residual @ residual <= _UNEXPLAINED * (centred @ centred))


def _basis(covariates: Iterable[Floats], n_samples: int) -> Floats:
    """Orthonormal columns that span the centred covariates."""
    rows = np.column_stack([np.empty((n_samples, 0)), *covariates]).T
    varying = rows[(rows != rows[:, :1]).any(axis=1)]
    return span(varying - varying.sum(axis=1, keepdims=True) / max(n_samples, 1))
