"""A proof that the programme has no solution, by least squares alone.

If v = W s + e with W'e = 0, then every r that meets the first constraint has
v'r <= rho bound |s|_1 + e'e. With a small enough |s|_1, that is too little for the second.
"""

import numpy as np
import scipy.linalg

from genemoment.arrays import Floats, Positions
from genemoment.solver.certificate import slack_limit
from genemoment.solver.predictors import Predictors, strongest

NEGLIGIBLE = 1e-11
_REWEIGHTINGS = 5


def surely_infeasible(
    design: Predictors, genes: Positions, target: Floats, bound: float, rho0: float
) -> bool:
    """Whether some s on `genes` proves that there is no solution. False proves nothing."""
    W, weights = design.columns(genes).T, np.ones(len(genes))
    for _ in range(_REWEIGHTINGS):
        s, _, rank, _ = np.linalg.lstsq(W * weights, target, rcond=NEGLIGIBLE)
        s = s * weights
        rest = target - W @ s
        if rank < len(target) and not _is_orthogonal(design, rest, target):
            break
        shortfall = rho0 * (target @ target) / 2 - bound * abs(s).sum()
        if rho0 * shortfall > rest @ rest + NEGLIGIBLE * (target @ target):
            return True
        if rank == len(genes) or not s.any():
            break
        # Each such step takes the shortest s nearer to the one with the least |s|_1.
        weights = np.sqrt(abs(s) / abs(s).max()) + 1e-3
    return False


def _is_orthogonal(design: Predictors, rest: Floats, target: Floats) -> bool:
    return bool(abs(design.correlate(rest[None])).max(initial=0) <= slack_limit(target, 0.0, 0.0))


def spanning(design: Predictors, genes: Positions) -> Positions:
    """The given genes, together with enough others to span the columns of W."""
    generator = np.random.default_rng(0)
    while True:
        vectors = design.columns(genes)
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        basis = scipy.linalg.orth((vectors / np.where(lengths > 0, lengths, 1)).T, NEGLIGIBLE)
        # A gene outside the span has, almost surely, a part along a random vector outside it.
        probe = generator.standard_normal(design.n_rows)
        scores = abs(design.correlate((probe - basis @ (probe @ basis))[None])[0])
        scores[genes] = 0
        new = strongest(scores, NEGLIGIBLE, design.n_rows - basis.shape[1] + 1)
        if not len(new) or basis.shape[1] == design.n_rows or len(genes) > 10 * design.n_rows:
            return genes
        genes = np.union1d(genes, new)
