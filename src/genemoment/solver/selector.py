"""The two ways in: one fit on plain arrays, and many fits against one design."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from genemoment.arrays import Floats, Mask
from genemoment.errors import InputError
from genemoment.solver.certificate import Solution
from genemoment.solver.fallback import solve_whole
from genemoment.solver.infeasibility import spanning, surely_infeasible
from genemoment.solver.mds_fit import MdsFit, unsolved
from genemoment.solver.predictors import Block, Predictors, strongest
from genemoment.solver.threads import one_thread
from genemoment.solver.validation import as_floats, as_number
from genemoment.solver.working_set import solve_plain

_BATCH_BYTES = 32 * 2**20
_MAX_BATCH = 64
_STEEP = 1000.0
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
    design = Predictors([Block(matrix.T)], [np.ones(p)])
    with one_thread():
        return fit_many(design, target[None], penalty, as_number(rho0, "rho0", highest=1))[0]


def fit_many(
    design: Predictors, targets: Floats, penalty: float | Floats, rho0: float = 0.01
) -> list[MdsFit]:
    """Fit each row v of `targets`, with |W'r| bounded by `penalty * rho * |v|`.

    `penalty` is one number, or one for each target. Every value must be finite. Call it
    under `one_thread` for digits that do not depend on the cores.
    """
    return list(fit_each(design, targets, penalty, rho0))


def fit_each(
    design: Predictors,
    targets: Floats,
    penalty: float | Floats,
    rho0: float = 0.01,
    *,
    n_fits: int = 1,
) -> Iterator[MdsFit]:
    """Yield the fits of `fit_many` in turn. A hard fit waits until it is asked for.

    A caller that stops at a failure is thus spared the later hard fits. `n_fits` is the number of
    fits expected on this design, and decides how much preparation will pay. It can change the last
    digits, whereas the other targets cannot.
    """
    bounds = np.broadcast_to(penalty, len(targets)) / design.typical_length
    rough, size = design.rounded(n_fits), _batch_size(design, len(targets))
    for start in range(0, len(targets), size):
        batch = slice(start, start + size)
        yield from _fit_batch(design, rough, targets[batch], bounds[batch], rho0)


def _batch_size(design: Predictors, n_targets: int) -> int:
    """The size of equal batches whose products with all the genes fit in `_BATCH_BYTES`."""
    most = min(max(_BATCH_BYTES // (16 * design.n_columns + 1), 2), _MAX_BATCH)
    return math.ceil(n_targets / math.ceil(n_targets / most)) if n_targets else 1


def _fit_batch(
    design: Predictors, rough: Predictors, targets: Floats, bounds: Floats, rho0: float
) -> Iterator[MdsFit]:
    """Fit each target of one batch, by the cheapest means that gives a proof.

    Every feasible t is feasible for the plain selector at rho = 1, so that is tried first.
    """
    # The programme scales with v. In these units the bound is one, unless it is next to nothing.
    usable, exact = bounds > _LEAST_BOUND, design.normalised
    units = np.hypot.reduce(targets, axis=1) * np.where(usable, bounds, 1.0)
    scaled = targets / np.where(units > 0, units, 1.0)[:, None]
    easy = np.flatnonzero(usable & ~_steep(design, scaled))
    plain = dict(zip(easy.tolist(), solve_plain(rough, exact, scaled[easy]), strict=True))
    for i, target in enumerate(scaled):
        if not design.n_columns or not target.any():
            yield _zero_fit(design, targets[i].astype(float))
        elif not usable[i]:
            outcome = solve_whole(exact, target, bounds[i], rho0, None)
            yield _in_original_units(design, outcome, units[i], "cvxpy")
        elif i not in plain and _plainly_infeasible(exact, target, rho0):
            yield unsolved(design.n_rows, design.n_columns, "infeasible")
        else:
            # Nearly collinear genes, or genes of very unlike scales, need double precision.
            solution = plain.get(i) or solve_plain(rough, exact, target[None], precise=True)[0]
            if solution and target @ solution.residual >= rho0 * (target @ target) / 2:
                yield _in_original_units(design, solution, units[i], "simplex")
            else:
                outcome = solve_whole(exact, target, 1.0, rho0, solution)
                yield _in_original_units(design, outcome, units[i], "cvxpy")


def _steep(design: Predictors, targets: Floats) -> Mask:
    """Which targets have |W'v| so far above the bound, one, that single precision is no use."""
    steep = np.hypot.reduce(targets, axis=1) * design.longest > _STEEP * design.typical_length
    if steep.any():
        sizes = abs(design.normalised.estimate(targets[steep])).max(axis=1, initial=0)
        steep[steep] = sizes > _STEEP
    return steep


def _plainly_infeasible(design: Predictors, target: Floats, rho0: float) -> bool:
    """Whether least squares on the likeliest genes proves that there is no solution.

    Unscaled data often have none, and the simplex would take long to find that out.
    """
    likeliest = strongest(abs(design.correlate(target[None])[0]), 0.0, 3 * design.n_rows)
    return surely_infeasible(design, spanning(design, likeliest), target, 1.0, rho0)


def _zero_fit(design: Predictors, target: Floats) -> MdsFit:
    """The fit t = 0, for a design without genes or a target of zeros."""
    nothing = np.empty(0, np.intp)
    return MdsFit(nothing, np.empty(0), design.n_columns, 1.0, target, "optimal", "simplex")


def _in_original_units(
    design: Predictors, outcome: Solution | str, unit: float, solver: str
) -> MdsFit:
    if isinstance(outcome, str):
        return unsolved(design.n_rows, design.n_columns, outcome)
    values, residual = outcome.values * (unit / design.typical_length), outcome.residual * unit
    return MdsFit(
        outcome.support, values, design.n_columns, outcome.rho, residual, "optimal", solver
    )
