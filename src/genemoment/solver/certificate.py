"""The proof that a solution is optimal, checked against every gene.

It rests on weak duality alone, and so trusts nothing about how the solution was found.
"""

from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.solver.predictors import Near, Predictors

_ROUNDING = 1e-13
"""The rounding error allowed in W'r, for each unit of the target's length."""


class Solution(NamedTuple):
    """Coefficients t and the multipliers that should prove them optimal."""

    support: Positions
    values: Floats
    residual: Floats
    """The residual r = v - W t."""
    tight: Positions
    multipliers: Floats
    """The dual solution y, with one value for each of the constraints `tight`."""
    direction: Floats
    """The dual direction: W y, less v times the multiplier of the second constraint."""
    rho: float = 1.0
    relief: float = 0.0
    """What the second constraint and the freedom of rho add to the dual objective."""


def check_all_genes(design: Predictors, pairs: list[tuple[Floats, Floats]]) -> Floats:
    """Every gene's slack and price, for each pair of a residual and a dual direction.

    A gene's slack is its product with the residual, and its price that with the direction.
    """
    vectors = np.array(pairs).reshape(2 * len(pairs), design.n_rows)
    return design.correlate(vectors).reshape(len(pairs), 2, design.n_columns)


def check_nearest(
    design: Predictors, solutions: list[Solution], probes: Floats, near: list[Near], floor: float
) -> Floats:
    """For each solution, bounds on the largest slack and price that serve as its check.

    `probes` are its residual and direction but for rounding, and only the genes `near` them reach
    the `floor`. Those are checked exactly, and Cauchy and Schwarz bound the others.
    """
    vectors = np.array([(solution.residual, solution.direction) for solution in solutions])
    vectors = vectors.reshape(probes.shape)
    others = floor + design.longest * np.linalg.norm(vectors - probes, axis=1)
    nearest = design.largest(vectors, [genes.positions for genes in near])
    return np.maximum(nearest, others).reshape(-1, 2, 1)


def is_optimal(
    solution: Solution, target: Floats, check: Floats, bound: float, tolerance: float
) -> bool:
    """Whether t is feasible, y is feasible for the dual, and their objectives meet."""
    slack, price = abs(check).max(axis=1, initial=0)
    primal, weight = abs(solution.values).sum(), bound * abs(solution.multipliers).sum()
    dual = solution.direction @ target - weight + solution.relief
    return bool(
        slack <= slack_limit(target, bound * solution.rho, tolerance)
        and price <= 1 + tolerance
        and abs(primal - dual) <= tolerance * (primal + weight)
    )


def slack_limit(target: Floats, bound: float, tolerance: float) -> float:
    """The largest size of W'r that counts as within the bound."""
    return bound * (1 + tolerance) + _ROUNDING * float(target @ target) ** 0.5
