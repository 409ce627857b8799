"""The two ways in: one fit on plain arrays, and many fits against one design."""

import math

import numpy as np
from numpy.typing import ArrayLike

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.solver.arguments import as_floats, as_number
from genemoment.solver.certificate import Solution
from genemoment.solver.design import Block, Design
from genemoment.solver.fallback import Fallback
from genemoment.solver.result import MdsFit, unsolved
from genemoment.solver.working_set import solve_plain

_BATCH_BYTES = 128 * 2**20
_MAX_BATCH = 64
_LEAST_BOUND = 1e-9
"""Below this share of |W_j| |v|, the two sides of a constraint are too close for the simplex."""


def mds(W: ArrayLike, v: ArrayLike, eta: float | None = None, rho0: float = 0.01) -> MdsFit:
    """Fit the Modified Dantzig Selector of `v` on the columns of `W`, as they are given.

    With r = v - W t and n rows, minimise |t|_1 over t and rho, subject to

        |W'r|_inf <= eta rho sqrt(n) |v|,    v'r >= rho0 rho |v|^2 / 2,    rho0 <= rho <= 1.

    `eta` defaults to 0.5 sqrt(log(p) / n). Look at `status` before using the result.
    """
    matrix, target = as_floats(W, "W", dimensions=2), as_floats(v, "v", dimensions=1)
    n, p = matrix.shape
    if len(target) != n or n == 0:
        raise InputError(
            f"W has {n} rows and v has {len(target)} values; "
            "both need one for each sample, and at least one."
        )
    if eta is None:
        penalty = 0.5 * math.sqrt(math.log(max(p, 1)))
    else:
        penalty = as_number(eta, "eta", highest=math.inf) * math.sqrt(n)
    design = Design([Block(matrix.T)], [np.ones(p)])
    return fit_many(design, target[None], penalty, as_number(rho0, "rho0", highest=1))[0]


def fit_many(
    design: Design, targets: Floats, penalty: float | Floats, rho0: float = 0.01
) -> list[MdsFit]:
    """Fit each row v of `targets`, with |W'r| bounded by `penalty * rho * |v|`.

    `penalty` is one number, or one for each target. Every value must be finite.
    """
    bounds = np.broadcast_to(penalty, len(targets)) / design.typical_length
    fallback = Fallback(design.normalised, rho0)
    size = _batch_size(design, len(targets))
    batches = (slice(start, start + size) for start in range(0, len(targets), size))
    rough = design.rounded(len(targets))
    return [
        fit
        for at in batches
        for fit in _fit_batch(design, rough, targets[at], bounds[at], fallback)
    ]


def _batch_size(design: Design, n_targets: int) -> int:
    """Equal batches whose tableaus and checks fit in `_BATCH_BYTES`."""
    n, p = design.n_rows, design.n_columns
    most = min(max(_BATCH_BYTES // (8 * n * min(n, p) + 24 * p + 1), 1), _MAX_BATCH)
    return math.ceil(n_targets / math.ceil(n_targets / most)) if n_targets else 1


def _fit_batch(
    design: Design, rough: Design, targets: Floats, bounds: Floats, fallback: Fallback
) -> list[MdsFit]:
    """Every feasible t is feasible for the plain selector at rho = 1, so that is tried first."""
    # The programme scales with v. In these units the bound is one, unless it is next to nothing.
    usable = bounds > _LEAST_BOUND
    units = np.hypot.reduce(targets, axis=1) * np.where(usable, bounds, 1.0)
    scaled = targets / np.where(units > 0, units, 1.0)[:, None]
    solutions = solve_plain(rough, design.normalised, scaled[usable])
    plain = dict(zip(usable.nonzero()[0], solutions, strict=True))
    fits = []
    for i, target in enumerate(scaled):
        solution = plain.get(i)
        if not design.n_columns or not target.any():
            fits.append(_zero_fit(design, targets[i].astype(float)))
        elif solution and target @ solution.residual >= fallback.rho0 * (target @ target) / 2:
            fits.append(_in_original_units(design, solution, units[i], "simplex"))
        else:
            outcome = fallback.solve(target, 1.0 if usable[i] else bounds[i], solution)
            fits.append(_in_original_units(design, outcome, units[i], "cvxpy"))
    return fits


def _zero_fit(design: Design, target: Floats) -> MdsFit:
    nothing = np.empty(0, np.intp)
    return MdsFit(nothing, np.empty(0), design.n_columns, 1.0, target, "optimal", "simplex")


def _in_original_units(design: Design, outcome: Solution | str, unit: float, solver: str) -> MdsFit:
    if isinstance(outcome, str):
        return unsolved(design.n_rows, design.n_columns, outcome)
    values, residual = outcome.values * (unit / design.typical_length), outcome.residual * unit
    return MdsFit(
        outcome.support, values, design.n_columns, outcome.rho, residual, "optimal", solver
    )
