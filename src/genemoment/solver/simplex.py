"""Self-dual parametric simplex on a dense tableau."""

import numpy as np
from numba import njit

from genemoment.arrays import Floats, Positions


@njit(cache=True)
def _first_bound(value: Floats, slope: Floats, low: Floats, high: Floats) -> tuple:
    """The largest parameter at which a value leaves its interval."""
    best, where, side = 0.0, -1, 0.0
    for i in range(len(value)):
        if value[i] > high[i] + 1e-10 and slope[i] < 0 and (high[i] - value[i]) / slope[i] > best:
            best, where, side = (high[i] - value[i]) / slope[i], i, 1.0
        if value[i] < low[i] - 1e-10 and slope[i] > 0 and (low[i] - value[i]) / slope[i] > best:
            best, where, side = (low[i] - value[i]) / slope[i], i, -1.0
    return best, where, side


@njit(cache=True)
def _ratio_test(state: Floats, mu: float, edge: Floats, direction: float, limit: float) -> tuple:
    where, side = -1, 0.0
    for k in range(len(edge)):
        rate = direction * edge[k]
        if abs(rate) > 1e-9:
            room = (state[3, k] if rate > 0 else state[2, k]) - state[0, k] - mu * state[1, k]
            if room / rate < limit:
                limit, where, side = room / rate, k, np.sign(rate)
    return where, side


@njit(cache=True)
def _place(state: Floats, i: int, sign: float) -> None:
    state[4, i] = sign
    state[2, i] = -1.0 if sign == 0 else (0.0 if sign > 0 else -np.inf)
    state[3, i] = 1.0 if sign == 0 else (np.inf if sign > 0 else 0.0)


@njit(cache=True)
def _move(state: Floats, edge: Floats, step: float, slope: float) -> None:
    for i in range(len(edge)):
        state[0, i] += step * edge[i]
        state[1, i] += slope * edge[i]


@njit(cache=True, fastmath=True)
def _exchange(table: Floats, row: Floats, column: Floats, i: int, k: int) -> None:
    for r in range(len(column)):
        factor = column[r] / row[k]
        for j in range(len(row)):
            table[r, j] -= factor * row[j]
        table[r, k] = factor
    for j in range(len(row)):
        table[i, j] = -row[j] / row[k]
    table[i, k] = 1 / row[k]


@njit(cache=True)
def follow_path(table: Floats, x: Floats, y: Floats, basic: Positions, free: Positions) -> bool:
    """Pivot until the perturbation is gone. States hold value, slope, low, high and sign."""
    for state in (x, y):
        for i in range(state.shape[1]):
            _place(state, i, state[4, i])
            value = state[0, i]
            state[1, i] = -value if state[4, i] == 0 else state[4, i] * 2 * abs(value)
    for _ in range(50 * (len(basic) + len(free))):
        mu, i, row_side = _first_bound(x[0], x[1], x[2], x[3])
        nu, k, column_side = _first_bound(y[0], y[1], y[2], y[3])
        if i < 0 and k < 0:
            return True
        if mu >= nu:
            k, column_side = _ratio_test(y, mu, table[i], row_side, 2.0 if x[4, i] else np.inf)
        else:
            edge = table[:, k].copy()
            i, row_side = _ratio_test(x, nu, edge, -column_side, 2.0 if y[4, k] else np.inf)
        if k < 0:
            _move(y, table[i], -2 * x[4, i], 0.0)
            _place(x, i, -x[4, i])
            continue
        row, column = table[i].copy(), table[:, k].copy()
        if i < 0:
            _move(x, column, 2 * y[4, k], 0.0)
            _place(y, k, -y[4, k])
            continue
        row_sign, column_sign = x[4, i], y[4, k]
        step, slope = ((0 if row_sign else row_side) - x[0, i]) / row[k], -x[1, i] / row[k]
        _move(x, column, step, slope)
        x[0, i], x[1, i] = step - column_sign, slope
        step, slope = ((0 if column_sign else column_side) - y[0, k]) / row[k], -y[1, k] / row[k]
        _move(y, row, step, slope)
        y[0, k], y[1, k] = -step - row_sign, -slope
        _place(x, i, 0.0 if column_sign else -column_side)
        _place(y, k, 0.0 if row_sign else -row_side)
        basic[i], free[k] = free[k], basic[i]
        _exchange(table, row, column, i, k)
    return False
