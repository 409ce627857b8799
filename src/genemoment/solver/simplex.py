"""The self-dual parametric simplex for the Dantzig selector with bound one, on a dense tableau.

`table[i, k]` is the rate at which basic variable i moves with non-basic variable k. `x` holds the
primal state of each row and `y` the dual state of each column:

                   sign is +1 or -1                     sign is 0
    row of x       an active coefficient, of that sign  a loose constraint, W_j'r in [-1, 1]
    column of y    a tight constraint's multiplier      an idle gene's price, in [-1, 1]

Every state is `VALUE + mu * SLOPE`. The slopes make the starting basis optimal at mu = 1, whatever
it is, and the pivots keep it optimal while mu falls to 0, where the problem is the true one.

A pivot needs one row and one column only. So its rank-one update waits in `left` and `right`, and
the table, which is `table + left' right` meanwhile, is rewritten once in `DELAY` pivots.
"""

import numpy as np

from genemoment.arrays import Floats
from genemoment.solver.compiled import jit

VALUE, SIGN, SLOT, SLOPE, LOW, HIGH = range(6)
"""The fields of a state. `SLOT` says which gene it belongs to."""
N_FIELDS = 6
DELAY = 8
MAX_LINES = 2**16
"""The most rows or columns that `_largest` can tell apart."""

_FEASIBLE = 1e-10
_COLLINEAR = 1e-3
_SIGNED_SLOPE = 3.0

Table = np.ndarray
"""An array in either single or double precision."""


@jit
def enter_guess(
    table: Table, x: Floats, y: Floats, signs: Floats, left: Table, right: Table
) -> None:
    """From the empty basis, make the first genes active and tight, skipping collinear ones."""
    row, column, pivots = right[DELAY], left[DELAY], np.intp(0)
    for gene in range(len(signs)):
        _read_row(table, left, right, gene, row)
        if -row[gene] > _COLLINEAR:
            _read_column(table, left, right, gene, column)
            _step(x, y, row, column, gene, gene, signs[gene], -signs[gene])
            _exchange(table, left, right, gene, gene, int(pivots % DELAY))
            pivots += 1
    _flush(table, left, right)


@jit
def follow_path(
    table: Table, x: Floats, y: Floats, least: float, scores: Floats, left: Table, right: Table
) -> bool:
    """Pivot, on no entry below `least`, until the basis is optimal. False if that stalls."""
    row, column, pivots, mu = right[DELAY], left[DELAY], np.intp(0), 1.0
    _perturb(x)
    _perturb(y)
    # Single precision gives up sooner, as double precision is there to take over.
    patience = 6 if table.itemsize == 4 else 20
    for _ in range(patience * (x.shape[1] + y.shape[1]) + 1):
        primal_mu, i, row_side = _first_bound(x, scores)
        dual_mu, k, column_side = _first_bound(y, scores)
        if i < 0 and k < 0:
            _flush(table, left, right)
            return True
        mu = min(mu, max(primal_mu, dual_mu))
        if primal_mu >= dual_mu:
            _read_row(table, left, right, i, row)
            k, column_side = _ratio_test(y, mu, row, row_side, x[SIGN, i], least, scores)
            if k < 0:
                if not _flip(x, i, y, row, -1.0):
                    return False
                continue
            _read_column(table, left, right, k, column)
        else:
            _read_column(table, left, right, k, column)
            i, row_side = _ratio_test(x, mu, column, -column_side, y[SIGN, k], least, scores)
            if i < 0:
                if not _flip(y, k, x, column, 1.0):
                    return False
                continue
            _read_row(table, left, right, i, row)
        _step(x, y, row, column, i, k, row_side, column_side)
        _exchange(table, left, right, i, k, int(pivots % DELAY))
        pivots += 1
    return False


@jit
def _perturb(state: Floats) -> None:
    """Set slopes just steep enough to mend the worst violation, and unequal so that none tie."""
    worst = 1e-6
    for i in range(state.shape[1]):
        sign, value = state[SIGN, i], state[VALUE, i]
        _place(state, i, sign)
        worst = max(worst, -sign * value / _SIGNED_SLOPE if sign else abs(value) - 1)
    for i in range(state.shape[1]):
        sign, value = state[SIGN, i], state[VALUE, i]
        size = worst * (1.1 + 0.1 * (i * 0.6180339887 % 1.0))
        state[SLOPE, i] = sign * size * _SIGNED_SLOPE if sign else -value * size / (1 + size)


@jit
def _first_bound(state: Floats, scores: Floats) -> tuple[float, int, float]:
    """The largest mu at which a state leaves its interval, which state, and on which side."""
    for i in range(state.shape[1]):
        value = state[VALUE, i]
        excess = value - min(max(value, state[LOW, i]), state[HIGH, i])
        scores[i] = abs(excess / state[SLOPE, i]) if abs(excess) > _FEASIBLE else 0.0
    i = _largest(scores, state.shape[1])
    if i < 0:
        return 0.0, i, 0.0
    return scores[i], i, 1.0 if state[VALUE, i] > state[HIGH, i] else -1.0


@jit
def _ratio_test(
    state: Floats, mu: float, edge: Table, way: float, sign: float, least: float, scores: Floats
) -> tuple[int, float]:
    """The first state to meet a bound along `way * edge`, and the side; -1 if there is none.

    A variable that has a `sign` ends the edge itself after a step of two, from -1 to +1.
    """
    for k in range(state.shape[1]):
        rate, now = way * edge[k], state[VALUE, k] + mu * state[SLOPE, k]
        above, below = state[HIGH, k] - now, now - state[LOW, k]
        # The small addition settles ties in favour of the larger pivot.
        room = max(above if rate > 0 else below, 0.0) + 1e-12
        scores[k] = abs(rate) / room if abs(rate) > least else 0.0
    k = _largest(scores, state.shape[1])
    if k < 0 or (sign != 0 and scores[k] < 0.5):
        return -1, 0.0
    return k, 1.0 if way * edge[k] > 0 else -1.0


@jit
def _largest(scores: Floats, count: int) -> int:
    """Where the largest positive score stands, or -1.

    Positive floats are ordered like their bits. With the position in the lowest 16 of them, the
    search is an integer maximum, which is vectorised where an argmax is not.
    """
    best = np.int64(0)
    for i in range(count):
        best = max(best, (np.float64(scores[i]).view(np.int64) & -MAX_LINES) | i)
    return int(best % MAX_LINES) if best >= MAX_LINES else -1


@jit
def _flip(state: Floats, i: int, other: Floats, edge: Table, way: float) -> bool:
    """Reverse a sign, which needs no pivot. False if there is no sign to reverse."""
    sign = state[SIGN, i]
    _move(other, edge, 2 * way * sign, 0.0)
    _place(state, i, -sign)
    return bool(sign != 0)


@jit
def _step(
    x: Floats, y: Floats, row: Table, column: Table, i: int, k: int, side: float, dual_side: float
) -> None:
    """Make the primal and dual steps that take row i and column k to their bounds and swap them."""
    row_sign, column_sign, pivot = x[SIGN, i], y[SIGN, k], row[k]
    step, slope = ((0.0 if row_sign else side) - x[VALUE, i]) / pivot, -x[SLOPE, i] / pivot
    _move(x, column, step, slope)
    x[VALUE, i], x[SLOPE, i] = step - column_sign, slope
    step, slope = ((0.0 if column_sign else dual_side) - y[VALUE, k]) / pivot, -y[SLOPE, k] / pivot
    _move(y, row, step, slope)
    y[VALUE, k], y[SLOPE, k] = -step - row_sign, -slope
    _place(x, i, 0.0 if column_sign else -dual_side)
    _place(y, k, 0.0 if row_sign else -side)
    x[SLOT, i], y[SLOT, k] = y[SLOT, k], x[SLOT, i]


@jit
def _move(state: Floats, edge: Table, step: float, slope: float) -> None:
    for i in range(state.shape[1]):
        state[VALUE, i] += step * edge[i]
        state[SLOPE, i] += slope * edge[i]


@jit
def _place(state: Floats, i: int, sign: float) -> None:
    """Give state i a sign, and the interval that goes with it."""
    state[SIGN, i] = sign
    state[LOW, i] = -1.0 if sign == 0 else (0.0 if sign > 0 else -np.inf)
    state[HIGH, i] = 1.0 if sign == 0 else (np.inf if sign > 0 else 0.0)


@jit
def _exchange(table: Table, left: Table, right: Table, i: int, k: int, waiting: int) -> None:
    """Update the basis, from the row and the column that were last read.

    Row i and column k are cleared and written anew, which avoids a subtraction of near equals.
    """
    row, column = right[DELAY], left[DELAY]
    inverse = 1 / row[k]
    for r in range(len(table)):
        table[r, k] = 0
    for r in range(len(column)):
        left[waiting, r] = column[r] * inverse
    for j in range(len(row)):
        table[i, j], right[waiting, j] = 0, -row[j]
    for earlier in range(waiting):
        left[earlier, i] = right[earlier, k] = 0
    left[waiting, i], right[waiting, k] = inverse, 1
    if waiting == DELAY - 1:
        _flush(table, left, right)


@jit
def _read_row(table: Table, left: Table, right: Table, i: int, row: Table) -> None:
    for j in range(len(row)):
        row[j] = table[i, j]
    _add_waiting(row, left, i, right)


@jit
def _read_column(table: Table, left: Table, right: Table, k: int, column: Table) -> None:
    for i in range(len(table)):
        column[i] = table[i, k]
    _add_waiting(column, right, k, left)


@jit
def _flush(table: Table, left: Table, right: Table) -> None:
    """Write all the waiting updates into the table, and clear them."""
    for i in range(len(table)):
        _add_waiting(table[i], left, i, right)
    for update in range(DELAY):
        for i in range(left.shape[1]):
            left[update, i] = 0


@jit
def _add_waiting(line: Table, weights: Table, at: int, terms: Table) -> None:
    """Add all `DELAY` updates to one line. Spelt out, so that the weights stay in registers."""
    a, b, c, d = weights[0, at], weights[1, at], weights[2, at], weights[3, at]
    e, f, g, h = weights[4, at], weights[5, at], weights[6, at], weights[7, at]
    for j in range(len(line)):
        first = a * terms[0, j] + b * terms[1, j] + c * terms[2, j] + d * terms[3, j]
        second = e * terms[4, j] + f * terms[5, j] + g * terms[6, j] + h * terms[7, j]
        line[j] += first + second
