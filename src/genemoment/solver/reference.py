"""The Modified Dantzig Selector stated literally, for a general solver."""

import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from genemoment.arrays import Floats


class Reference(NamedTuple):
    """The result of the general solver.

    `status` is "optimal", "infeasible" or "failed". The other fields mean something only if it is
    "optimal".
    """

    status: str
    coef: Floats = np.empty(0)
    rho: float = np.nan
    multipliers: Floats = np.empty(0)
    """The multipliers of the first constraint, one for each column."""
    second_multiplier: float = np.nan
    iterations: int = 0


def solve_reference(W: Floats, v: Floats, bound: float, rho0: float, **options: float) -> Reference:
    """Solve the programme with cvxpy and HiGHS, which gets `options`.

    In the paper, `bound` is eta sqrt(n) |v|.
    """
    t, rho, r = cp.Variable(W.shape[1]), cp.Variable(), cp.Variable(len(v))
    above, below = W.T @ r <= bound * rho, -W.T @ r <= bound * rho
    second = v @ r >= rho0 * rho * (v @ v) / 2
    constraints = [r == v - W @ t, above, below, second, rho >= rho0, rho <= 1]
    problem = cp.Problem(cp.Minimize(cp.norm1(t)), constraints)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The status says the same.
            problem.solve(solver=cp.HIGHS, **options)
    except (cp.SolverError, ValueError):  # ValueError: a status that cvxpy does not know.
        return Reference("failed")
    if problem.status != cp.OPTIMAL:
        # The objective is bounded below, so "infeasible or unbounded" can only be the first.
        infeasible = problem.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED)
        return Reference("infeasible" if infeasible else "failed")
    return Reference(
        "optimal",
        np.asarray(t.value),
        float(np.clip(np.asarray(rho.value), rho0, 1)),
        above.dual_value - below.dual_value,
        max(float(second.dual_value), 0.0),
        int(problem.solver_stats.num_iters or 0),
    )
