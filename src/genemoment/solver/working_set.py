"""The plain Dantzig selector with bound one, for many targets at once.

The targets advance in step, so that each look at all the genes is one matrix product.
"""

import numpy as np

from genemoment.arrays import Floats
from genemoment.solver.certificate import Solution, check_all_genes, is_optimal
from genemoment.solver.design import Design
from genemoment.solver.lasso import guess_bases
from genemoment.solver.tableau import Tableau

TOLERANCE = 1e-9
_SEARCH_TOLERANCE = 1e-5
_SEARCH_ROUNDS = 100
_CERTIFY_ROUNDS = 10


def solve_plain(
    rough: Design, exact: Design, targets: Floats, precise: bool = False
) -> list[Solution | None]:
    """Solutions certified on `exact`, or None. The search runs on `rough`, unless `precise`."""
    searched = exact if precise else rough
    # Overflow and singular bases end as failed certificates.
    with np.errstate(all="ignore"):
        starts = zip(targets, guess_bases(rough, targets), strict=True)
        tableaus = [Tableau(searched, *start) for start in starts]
        if not precise:
            _search(rough, [tableau for tableau in tableaus if not tableau.stalled])
        rounds = _SEARCH_ROUNDS if precise else _CERTIFY_ROUNDS
        certified = _certify(exact, [t for t in tableaus if not t.stalled], rounds)
    return [certified.get(tableau) for tableau in tableaus]


def _search(design: Design, pending: list[Tableau]) -> None:
    """Widen each working set until no gene outside it seems to violate."""
    for _ in range(_SEARCH_ROUNDS):
        if not pending:
            break
        checks = check_all_genes(design, [tableau.probes() for tableau in pending])
        pending = [
            tableau
            for tableau, check in zip(pending, checks, strict=True)
            if tableau.widen(check, _SEARCH_TOLERANCE) and tableau.pivot()
        ]


def _certify(design: Design, pending: list[Tableau], rounds: int) -> dict[Tableau, Solution]:
    """Solve each basis exactly, and pivot on from exact states where rounding hid a violation."""
    certified = {}
    for _ in range(rounds):
        if not pending:
            break
        solutions = [tableau.solution(design) for tableau in pending]
        checks = check_all_genes(design, [(s.residual, s.direction) for s in solutions])
        for tableau, solution, check in zip(pending, solutions, checks, strict=True):
            if is_optimal(solution, tableau.target, check, 1.0, TOLERANCE):
                certified[tableau] = solution
            else:
                tableau.refresh(solution, check)
                tableau.widen(check, 0.0)
                tableau.refactorise()
        pending = [tableau for tableau in pending if tableau not in certified and tableau.pivot()]
    return certified
