"""The whole programme, for the fits that the simplex leaves: cvxpy on a working set."""

import time

import numpy as np
import scipy.linalg

from genemoment.arrays import Floats, Positions
from genemoment.solver.certificate import Solution, check_all_genes, is_optimal, slack_limit
from genemoment.solver.design import Design, strongest

TOLERANCE = 1e-7
SECONDS = 60.0
"""What one fit may take."""
MAX_ENTRIES = 1_000_000
"""Samples times genes of the largest working set. HiGHS would not finish a larger one in time."""

_HIGHS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
_NEGLIGIBLE = 1e-11


class Fallback:
    """Serves one set of targets. Once a fit has run out of time, it tries cvxpy no more."""

    def __init__(self, design: Design, rho0: float) -> None:
        self.design, self.rho0 = design, rho0
        self.out_of_time = False

    def solve(self, target: Floats, bound: float, start: Solution | None) -> Solution | str:
        """A certified solution, or else "infeasible" or "failed"."""
        genes = np.empty(0, np.intp) if start is None else start.support
        genes = _spanning(self.design, genes)
        if self._surely_infeasible(genes, target, bound):
            return "infeasible"
        genes = genes if start is None else np.union1d(genes, start.tight)
        deadline = time.monotonic() + SECONDS
        while not self.out_of_time and len(genes) * len(target) <= MAX_ENTRIES:
            solution = self._solve_on(genes, target, bound, deadline - time.monotonic())
            self.out_of_time = time.monotonic() >= deadline
            if isinstance(solution, str):
                return solution
            check = check_all_genes(self.design, [(solution.residual, solution.direction)])[0]
            if self._meets_second(solution, target) and is_optimal(
                solution, target, check, bound, TOLERANCE
            ):
                return solution
            limits = [[slack_limit(target, bound * solution.rho, 0.0)], [1.0]]
            scores = (abs(check) / limits).max(axis=0)
            scores[genes] = 0
            if not scores.max() > 1:
                break
            genes = np.union1d(genes, strongest(scores, 0.8, len(genes) // 2 + 50))
        return "failed"

    def _solve_on(
        self, genes: Positions, target: Floats, bound: float, seconds: float
    ) -> Solution | str:
        """As `genes` span W, the whole programme is infeasible if this part of it is."""
        # Imported here: cvxpy takes a second to load, and most runs never need it.
        from genemoment.solver.reference import solve_reference

        W = self.design.columns(genes).T
        fit = solve_reference(W, target, bound, self.rho0, time_limit=max(seconds, 0), **_HIGHS)
        if fit.status != "optimal":
            return fit.status
        used, y, m = fit.coef != 0, fit.multipliers, fit.second_multiplier
        # The Lagrangian is linear in rho, so its least value is at one end of the range.
        floor, weight = m * self.rho0 * (target @ target) / 2, bound * abs(y).sum()
        relief = weight + min(floor - weight, self.rho0 * (floor - weight))
        residual, direction = target - W @ fit.coef, W @ y - m * target
        return Solution(genes[used], fit.coef[used], residual, genes, y, direction, fit.rho, relief)

    def _meets_second(self, solution: Solution, target: Floats) -> bool:
        floor = self.rho0 * solution.rho * (target @ target) / 2
        allowance = TOLERANCE * floor + _NEGLIGIBLE * (target @ target)
        return bool(target @ solution.residual >= floor - allowance)

    def _surely_infeasible(self, genes: Positions, target: Floats, bound: float) -> bool:
        """If v = W s + e with W'e = 0, then every feasible r has v'r <= rho bound |s|_1 + e'e."""
        W = self.design.columns(genes).T
        s = np.linalg.lstsq(W, target, rcond=_NEGLIGIBLE)[0]
        rest = target - W @ s
        if abs(self.design.correlate(rest[None])).max(initial=0) > slack_limit(target, 0.0, 0.0):
            return False
        shortfall = self.rho0 * (target @ target) / 2 - bound * abs(s).sum()
        return bool(self.rho0 * shortfall > rest @ rest + _NEGLIGIBLE * (target @ target))


def _spanning(design: Design, genes: Positions) -> Positions:
    """`genes`, and enough others to span the columns of W."""
    generator = np.random.default_rng(0)
    while True:
        vectors = design.columns(genes)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        basis = scipy.linalg.orth((vectors / np.where(lengths > 0, lengths, 1)).T, _NEGLIGIBLE)
        # A gene outside the span has, almost surely, a part along a random vector outside it.
        probe = generator.standard_normal(design.n_rows)
        scores = abs(design.correlate((probe - basis @ (probe @ basis))[None])[0])
        scores[genes] = 0
        # Never fewer than are there already, so that twins cannot make this loop long.
        new = strongest(scores, _NEGLIGIBLE, design.n_rows - basis.shape[1] + 1)
        if not len(new) or basis.shape[1] == design.n_rows or len(genes) > 10 * design.n_rows:
            return genes
        genes = np.union1d(genes, new)
