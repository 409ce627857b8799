"""The plain Dantzig selector with bound one, for many targets at once.

The targets advance in step, so that each look at all the genes is one pass over them.
"""

from itertools import compress, pairwise

import numpy as np

from genemoment.arrays import Floats
from genemoment.solver.certificate import Solution, check_all_genes, check_nearest, is_optimal
from genemoment.solver.lasso import guess_bases
from genemoment.solver.predictors import Near, Predictors
from genemoment.solver.tableau import NEARLY_VIOLATED, Tableau

TOLERANCE = 1e-9
_SEARCH_TOLERANCE = 1e-5
_SEARCH_ROUNDS = 100
_CERTIFY_ROUNDS = 10
_TABLEAU_BYTES = 64 * 2**20


def solve_plain(
    rough: Predictors, exact: Predictors, targets: Floats, precise: bool = False
) -> list[Solution | None]:
    """For each target, a solution that is certified on `exact`, or None if none was found.

    The search runs on `rough`, in single precision, unless `precise` is set.
    """
    solutions: list[Solution | None] = []
    # Overflow and singular bases end as failed certificates.
    with np.errstate(all="ignore"):
        slacks = exact.estimate(targets)
        for batch in _batches(exact, slacks):
            starts = zip(
                targets[batch], guess_bases(rough, targets[batch], slacks[batch]), strict=True
            )
            tableaus = [Tableau(exact if precise else rough, *start) for start in starts]
            found: dict[Tableau, Solution] = {}
            if not precise:
                found = _search(exact, [tableau for tableau in tableaus if not tableau.stalled])
            left = [tableau for tableau in tableaus if not tableau.stalled and tableau not in found]
            found |= _certify(exact, left, _SEARCH_ROUNDS if precise else _CERTIFY_ROUNDS)
            solutions += map(found.get, tableaus)
    return solutions


def _batches(design: Predictors, slacks: np.ndarray) -> list[slice]:
    """Batches of targets whose tableaus fit in memory, judged by the violations at the start."""
    violators = np.array([np.count_nonzero(abs(slack) > 1) for slack in slacks])
    sizes = np.minimum(2 * violators + 64, min(design.n_rows, design.n_columns))
    shares = np.cumsum(8 * design.n_rows * sizes) // _TABLEAU_BYTES
    cuts = [*np.unique(shares, return_index=True)[1].tolist(), len(slacks)]
    return [slice(*ends) for ends in pairwise(cuts)]


def _search(design: Predictors, pending: list[Tableau]) -> dict[Tableau, Solution]:
    """Widen each working set until no gene outside it violates. The last look also certifies."""
    certified = {}
    for _ in range(_SEARCH_ROUNDS):
        if not pending:
            break
        probes = np.array([probe for tableau in pending for probe in tableau.probes()], float)
        near = design.near(probes, NEARLY_VIOLATED)
        grown = [
            tableau.widen(near[2 * i], near[2 * i + 1], _SEARCH_TOLERANCE)
            for i, tableau in enumerate(pending)
        ]
        if done := [tableau for tableau, grew in zip(pending, grown, strict=True) if not grew]:
            solutions, rows = [tableau.solution(design) for tableau in done], ~np.repeat(grown, 2)
            nearest = list(compress(near, rows))
            checks = check_nearest(design, solutions, probes[rows], nearest, NEARLY_VIOLATED)
            for tableau, solution, check in zip(done, solutions, checks, strict=True):
                if is_optimal(solution, tableau.target, check, 1.0, TOLERANCE):
                    certified[tableau] = solution
        pending = [tableau for tableau in compress(pending, grown) if tableau.pivot()]
    return certified


def _certify(design: Predictors, pending: list[Tableau], rounds: int) -> dict[Tableau, Solution]:
    """Solve each basis exactly, and pivot on from exact states where rounding hid a violation."""
    certified = {}
    for _ in range(rounds):
        if not pending:
            break
        solutions = [tableau.solution(design) for tableau in pending]
        pairs = [(solution.residual, solution.direction) for solution in solutions]
        checks = check_all_genes(design, pairs)
        for tableau, solution, check in zip(pending, solutions, checks, strict=True):
            if is_optimal(solution, tableau.target, check, 1.0, TOLERANCE):
                certified[tableau] = solution
            else:
                tableau.refresh(solution, check)
                slacks, prices = (Near(np.arange(len(values)), values) for values in check)
                tableau.widen(slacks, prices, 0.0)
                tableau.refactorise()
        pending = [tableau for tableau in pending if tableau not in certified and tableau.pivot()]
    return certified
