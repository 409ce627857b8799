"""A rough Lasso fit, as the simplex's first guess.

At the same bound, the Lasso's solution is a vertex of the Dantzig selector's feasible set, and
about four in five of its genes are active at the optimum. A poor guess costs pivots, not accuracy.
"""

from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.solver.compiled import jit
from genemoment.solver.predictors import Predictors, strongest

_ROUNDS = 2
_SWEEPS = 8


class Guess(NamedTuple):
    """The first working set. It begins with the genes thought active, which have `signs`."""

    genes: Positions
    signs: Floats


def guess_bases(
    design: Predictors, targets: Floats, slacks: np.ndarray | None = None
) -> list[Guess]:
    """A first working set for each target, from a design in single precision.

    `slacks` is `design.estimate(targets)`, if the caller already has it.
    """
    residuals = targets.astype(np.float32)
    fits = [_Lasso(design, residual) for residual in residuals]
    latest = list(design.estimate(targets) if slacks is None else slacks)
    moved = list(range(len(fits)))
    for _ in range(_ROUNDS):
        if moved := [i for i in moved if fits[i].improve(latest[i])]:
            for i, slack in zip(
                moved, design.estimate(residuals[moved].astype(float)), strict=True
            ):
                latest[i] = slack
    return [fit.guess(slack) for fit, slack in zip(fits, latest, strict=True)]


class _Lasso:
    """The non-zero coefficients of one fit. Its residual is updated in place."""

    def __init__(self, design: Predictors, residual: np.ndarray) -> None:
        self.design, self.residual = design, residual
        self.genes, self.values = np.empty(0, np.intp), np.empty(0)
        self.vectors = np.empty((0, design.n_rows), np.float32)

    def improve(self, slack: np.ndarray) -> bool:
        """Take in the genes that violate. False if too few do to be worth another look at all."""
        new = self._others(slack, 1.0, self.design.n_rows // 2 + 20)
        if len(new) <= len(self.genes) // 8:
            return False
        genes = np.concatenate([self.genes, new])
        vectors = np.concatenate([self.vectors, self.design.columns(new)])
        values = np.concatenate([self.values, np.zeros(len(new))])
        _descend(vectors, np.vecdot(vectors, vectors), values, self.residual)
        kept = values.nonzero()[0]
        self.genes, self.values, self.vectors = genes[kept], values[kept], vectors[kept]
        return True

    def guess(self, slack: np.ndarray) -> Guess:
        """The genes with a coefficient, followed by those whose constraints are nearly tight."""
        # Largest first: of genes that are collinear, the simplex takes those that come first.
        order = (-abs(self.values)).argsort()
        nearly_tight = self._others(slack, 0.5, int(0.7 * len(order)) + 24)
        return Guess(np.concatenate([self.genes[order], nearly_tight]), np.sign(self.values[order]))

    def _others(self, slack: np.ndarray, floor: float, count: int) -> Positions:
        """Of the genes without a coefficient, the `count` with the largest slacks over `floor`."""
        scores = abs(slack)
        scores[self.genes] = 0
        return strongest(scores, floor, count)


@jit
def _descend(
    vectors: np.ndarray, squares: np.ndarray, values: Floats, residual: np.ndarray
) -> None:
    """Coordinate descent. Coefficients at zero are visited on every third sweep only."""
    for sweep in range(_SWEEPS):
        for j in range(len(values)):
            if squares[j] == 0 or (values[j] == 0 and sweep % 3):
                continue
            pull = np.float32(0)
            for i in range(len(residual)):
                pull += vectors[j, i] * residual[i]
            free = pull + values[j] * squares[j]
            value = (free - min(max(free, -1.0), 1.0)) / squares[j]
            change, values[j] = np.float32(value - values[j]), value
            if change:
                for i in range(len(residual)):
                    residual[i] -= change * vectors[j, i]
