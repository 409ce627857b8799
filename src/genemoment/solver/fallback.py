"""The fallback for fits that the simplex cannot settle: cvxpy on a growing working set."""

from typing import TYPE_CHECKING

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.solver.certificate import Solution, check_all_genes, is_optimal, slack_limit
from genemoment.solver.infeasibility import NEGLIGIBLE, spanning, surely_infeasible
from genemoment.solver.predictors import Predictors, strongest

if TYPE_CHECKING:
    from genemoment.solver.reference import Reference

TOLERANCE = 1e-7
WORK = 4_000_000_000
"""Iterations times matrix entries that one fit may take: about a minute.

It is not a time, so that a slow or busy machine gives the same status as a fast one.
"""

_HIGHS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
_LEAST_ENTRIES = 10_000


def solve_whole(
    design: Predictors, target: Floats, bound: float, rho0: float, start: Solution | None
) -> Solution | str:
    """Solve with all three constraints. Gives a certified solution, "infeasible" or "failed"."""
    genes = spanning(design, np.empty(0, np.intp) if start is None else start.support)
    if surely_infeasible(design, genes, target, bound, rho0):
        return "infeasible"
    # Imported here: cvxpy takes a second to load, and most runs never need it.
    from genemoment.solver.reference import solve_reference

    genes, work = genes if start is None else np.union1d(genes, start.tight), WORK
    # HiGHS takes several iterations for each gene: do not start what cannot be finished.
    while work > 5 * len(genes) ** 2 * len(target):
        W = design.columns(genes).T
        entries = max(W.size, _LEAST_ENTRIES)
        limit = work // entries
        fit = solve_reference(W, target, bound, rho0, simplex_iteration_limit=limit, **_HIGHS)
        if fit.status != "optimal":
            return fit.status  # As `genes` span W, the whole is infeasible if this part of it is.
        work -= fit.iterations * entries
        solution = _as_solution(fit, genes, W, target, bound, rho0)
        check = check_all_genes(design, [(solution.residual, solution.direction)])[0]
        optimal = is_optimal(solution, target, check, bound, TOLERANCE)
        if optimal and _meets_second(solution, target, rho0):
            return solution
        new = _violators(check, genes, slack_limit(target, bound * solution.rho, 0.0))
        if not len(new):
            break
        genes = np.union1d(genes, new)
    return "failed"


def _as_solution(
    fit: "Reference", genes: Positions, W: Floats, target: Floats, bound: float, rho0: float
) -> Solution:
    """The result of cvxpy on the working set `genes`, in the form that the certificate checks."""
    used, y, m = fit.coef != 0, fit.multipliers, fit.second_multiplier
    # The Lagrangian is linear in rho, so its least value is at one end of the range.
    floor, weight = m * rho0 * (target @ target) / 2, bound * abs(y).sum()
    relief = weight + min(floor - weight, rho0 * (floor - weight))
    residual, direction = target - W @ fit.coef, W @ y - m * target
    return Solution(genes[used], fit.coef[used], residual, genes, y, direction, fit.rho, relief)


def _meets_second(solution: Solution, target: Floats, rho0: float) -> bool:
    """Whether the solution meets the second constraint, but for rounding."""
    floor = rho0 * solution.rho * (target @ target) / 2
    allowance = TOLERANCE * floor + NEGLIGIBLE * (target @ target)
    return bool(target @ solution.residual >= floor - allowance)


def _violators(check: Floats, genes: Positions, slack: float) -> Positions:
    """The genes to add to `genes`: none, unless some gene outside them violates."""
    scores = (abs(check) / [[slack], [1.0]]).max(axis=0)
    scores[genes] = 0
    return strongest(scores, 0.8 if scores.max() > 1 else np.inf, len(genes) // 2 + 50)
