"""One fit's working set of genes, with the simplex tableau on it."""

import numpy as np
from scipy.linalg import lapack

from genemoment.arrays import Floats, Positions
from genemoment.solver import simplex
from genemoment.solver.certificate import Solution
from genemoment.solver.lasso import Guess
from genemoment.solver.predictors import Near, Predictors, strongest
from genemoment.solver.simplex import SIGN, SLOT, VALUE, Table

_LEAST_PIVOT = {np.float32: 1e-4, np.float64: 1e-10}
NEARLY_VIOLATED = 0.9


class Tableau:
    """The simplex tableau of one fit, on a working set of genes.

    A gene may serve as a constraint, as a coefficient, or as both. The states `x` and `y` (see
    `simplex`) name their genes by a slot in `genes` and `vectors`.
    """

    def __init__(self, design: Predictors, target: Floats, guess: Guess) -> None:
        self.design, self.target = design, target
        self.genes, self.vectors = guess.genes, design.columns(guess.genes)
        size = len(self.genes)
        self.x = _states(self.vectors @ target.astype(design.precision), first_slot=0)
        self.y = _states(np.zeros(size), first_slot=0)
        self.table = self._zeros(size, size)
        np.negative(self.vectors @ self.vectors.T, out=self.table[:, :size])
        simplex.enter_guess(self.table, self.x, self.y, guess.signs, *self._buffers())
        self.stalled = False
        self.pivot()

    def pivot(self) -> bool:
        """Find the optimum on the working set. False if that fails."""
        scores, least = np.empty(max(self.table.shape)), _LEAST_PIVOT[self.design.precision]
        self.stalled = len(scores) > simplex.MAX_LINES or not simplex.follow_path(
            self.table, self.x, self.y, least, scores, *self._buffers()
        )
        return not self.stalled

    def probes(self) -> tuple[Floats, Floats]:
        """The residual and the dual direction, as exact as the tableau is."""
        return self.target - self._combined(self.x), -self._combined(self.y)

    def solution(self, exact: Predictors) -> Solution:
        """The present vertex, solved afresh, so that it owes nothing to the path that led here."""
        (support, signs), (tight, sides) = self._basis(self.x), self._basis(self.y)
        genes = np.union1d(support, tight)
        columns = exact.columns(genes)
        active, binding = columns[genes.searchsorted(support)], columns[genes.searchsorted(tight)]
        values = multipliers = np.empty(0)
        if len(support):
            # A singular basis gives infinities, which no certificate accepts.
            factors, order, _ = lapack.dgetrf((active @ binding.T).T, overwrite_a=True)
            values = lapack.dgetrs(factors, order, binding @ self.target + sides)[0]
            multipliers = lapack.dgetrs(factors, order, signs, trans=1)[0]
        residual = self.target - values @ active
        return Solution(support, values, residual, tight, multipliers, multipliers @ binding)

    def refresh(self, solution: Solution, check: Floats) -> None:
        """Replace the states, which have drifted, by those of `solution`."""
        slack, price = check
        for state, loose, genes, values in (
            (self.x, slack, solution.support, solution.values),
            (self.y, -price, solution.tight, -solution.multipliers),
        ):
            state_genes, signed = self.genes[_slots(state)], state[SIGN] != 0
            state[VALUE] = loose[state_genes]
            state[VALUE, signed] = values[genes.searchsorted(state_genes[signed])]

    def refactorise(self) -> None:
        """Compute the table anew from the basis, which clears the rounding of past pivots."""
        active, tight = self.x[SIGN].nonzero()[0], self.y[SIGN].nonzero()[0]
        vectors = self.vectors.astype(np.float64, copy=False)
        rows, columns = _slots(self.x), _slots(self.y)
        # Where a constraint is tight and a gene is active, each stands in the other's place.
        rows[active], columns[tight] = columns[tight], rows[active]
        table = -(vectors[rows] @ vectors[columns].T)
        if len(active):
            factors, order, _ = lapack.dgetrf(table[np.ix_(active, tight)])
            of_tight, of_active = table[active], table[:, tight]
            of_tight[:, tight] = -np.eye(len(tight))
            table[:, tight] = 0
            solved = -lapack.dgetrs(factors, order, of_tight)[0]
            table += of_active @ solved
            table[active] = solved
        self.table[:, : len(columns)] = table

    def widen(self, slacks: Near, prices: Near, tolerance: float) -> bool:
        """Take in the outside genes that violate most. False if none does."""
        if not max(abs(near.values).max(initial=0) for near in (slacks, prices)) > 1 + tolerance:
            return False
        scores, inside = [], np.zeros((2, self.design.n_columns), bool)
        inside[(self.x[SIGN] != 0).astype(np.intp), self.genes[_slots(self.x)]] = True
        inside[(self.y[SIGN] == 0).astype(np.intp), self.genes[_slots(self.y)]] = True
        for near, known in zip((slacks, prices), inside, strict=True):
            scores.append(np.where(known[near.positions], 0.0, abs(near.values)))
        if not max(sizes.max(initial=0) for sizes in scores) > 1 + tolerance:
            return False
        n_active = int(np.count_nonzero(self.x[SIGN]))
        if max(self.table.shape) > 3 * n_active + 256:
            self._narrow(2 * n_active + 128)
        rows, columns = (strongest(sizes, NEARLY_VIOLATED, n_active // 4 + 32) for sizes in scores)
        self._extend(
            slacks.positions[rows],
            slacks.values[rows],
            prices.positions[columns],
            prices.values[columns],
        )
        return True

    def _extend(self, rows: Positions, slacks: Floats, columns: Positions, prices: Floats) -> None:
        """Add constraints and coefficients, expressed in the present basis."""
        height, width, first = self.x.shape[1], self.y.shape[1], len(self.genes)
        new = np.concatenate([rows, columns])
        self.genes = np.concatenate([self.genes, new])
        self.vectors = np.concatenate([self.vectors, self.design.columns(new)])
        gram = self.vectors @ self.vectors[first:].T
        of_rows, of_columns = gram[:, : len(rows)], gram[:, len(rows) :]

        old = self.table[:, :width]
        self.table = self._zeros(height + len(rows), width + len(columns))
        self.table[:height, :width] = old
        active = self.x[SIGN].nonzero()[0]
        through_basis = of_rows[_slots(self.x)[active]].T @ old[active]
        self.table[height:, :width] = -_unsigned(of_rows, self.y).T - through_basis
        self.x = np.concatenate([self.x, _states(slacks, first)], axis=1)

        tight = self.y[SIGN].nonzero()[0]
        through_basis = self.table.take(tight, axis=1) @ of_columns[_slots(self.y)[tight]]
        self.table[:, width : width + len(columns)] = through_basis - _unsigned(of_columns, self.x)
        self.y = np.concatenate([self.y, _states(-prices, first + len(rows))], axis=1)

    def _narrow(self, size: int) -> None:
        """Keep the basis and the genes nearest to entering it, so that memory stays bounded."""
        rows, columns = (
            strongest(np.where(state[SIGN] != 0, np.inf, abs(state[VALUE])), -1.0, size)
            for state in (self.x, self.y)
        )
        self.table = self.table[np.ix_(rows, columns)]
        self.x, self.y = self.x.take(rows, axis=1), self.y.take(columns, axis=1)
        kept = np.union1d(_slots(self.x), _slots(self.y))
        self.genes, self.vectors = self.genes[kept], self.vectors[kept]
        for state in (self.x, self.y):
            state[SLOT] = kept.searchsorted(_slots(state))

    def _combined(self, state: Floats) -> Floats:
        """The sum of the genes that have a sign in `state`, each weighted by its value."""
        signed = state[SIGN].nonzero()[0]
        weights = state[VALUE].take(signed).astype(self.design.precision)
        return weights @ self.vectors.take(_slots(state).take(signed), axis=0)

    def _basis(self, state: Floats) -> tuple[Positions, Floats]:
        """The genes that have a sign in `state`, in ascending order, and their signs."""
        signed = state[SIGN].nonzero()[0]
        genes = self.genes[_slots(state)[signed]]
        order = genes.argsort()
        return genes[order], state[SIGN, signed[order]]

    def _buffers(self) -> tuple[Table, Table]:
        """Room for the waiting updates and, after them, the pivot's column and row."""
        left, right = (self._zeros(simplex.DELAY + 1, size) for size in self.table.shape)
        return left, right

    def _zeros(self, height: int, width: int) -> Table:
        """A table of zeros whose rows are padded, so that each starts on a cache line.

        Otherwise every vector load would straddle two lines.
        """
        width += -width % 16
        flat = np.zeros(height * width + 16, self.design.precision)
        skip = -flat.ctypes.data % 64 // flat.itemsize
        return flat[skip : skip + height * width].reshape(height, width)


def _states(values: Floats, first_slot: int) -> Floats:
    states = np.zeros((simplex.N_FIELDS, len(values)))
    states[VALUE], states[SLOT] = values, np.arange(first_slot, first_slot + len(values))
    return states


def _slots(state: Floats) -> Positions:
    return state[SLOT].astype(np.intp)


def _unsigned(gram: Table, state: Floats) -> Table:
    """The rows of `gram` for the states that have no sign; zeros for the rest."""
    picked = gram[_slots(state)]
    picked[state[SIGN] != 0] = 0
    return picked
