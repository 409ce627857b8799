"""The plain Dantzig selector, with bound one, on a growing working set."""

import numpy as np

from genemoment.arrays import Floats
from genemoment.solver.design import Design
from genemoment.solver.simplex import follow_path


class Vertex:
    def __init__(self, design: Design, target: Floats) -> None:
        self.design, self.target = design, target
        self.active = self.tight = self.rows = self.columns = np.empty(0, np.intp)
        self.signs = self.sides = np.empty(0)
        self.rounds = 0
        self.evaluate()

    def evaluate(self) -> None:
        self.w_a, self.w_b = self.design.columns(self.active), self.design.columns(self.tight)
        self.inverse = np.linalg.inv(self.w_b @ self.w_a.T)
        self.values = self.inverse @ (self.w_b @ self.target - self.sides)
        self.duals = self.signs @ self.inverse
        self.residual = self.target - self.values @ self.w_a
        self.direction = self.duals @ self.w_b

    def improve(self, slack: Floats, price: Floats) -> bool:
        """Pivot on the most violated genes; False when the vertex is already optimal."""
        if max(abs(slack).max(initial=0), abs(price).max(initial=0)) <= 1 + 1e-8:
            return False
        self.rounds += 1
        size = 100 + 10 * self.rounds
        rows = np.setdiff1d(np.argsort(-abs(slack))[: size + len(self.tight)], self.tight)
        score = abs(price) if len(self.active) else abs(slack)
        columns = np.setdiff1d(np.argsort(-score)[: size + len(self.active)], self.active)
        w_r, w_c = self.design.columns(rows), self.design.columns(columns)
        left, right = (w_r @ self.w_a.T) @ self.inverse, self.w_b @ w_c.T
        table = np.block(
            [[-self.inverse, -self.inverse @ right], [left, left @ right - w_r @ w_c.T]]
        )
        x, y = np.zeros((5, table.shape[0])), np.zeros((5, table.shape[1]))
        x[0], y[0] = np.r_[self.values, slack[rows]], np.r_[-self.duals, -price[columns]]
        x[4, : len(self.signs)], y[4, : len(self.signs)] = self.signs, -self.sides
        basic, free = np.r_[self.active, rows], np.r_[self.tight, columns]
        if not follow_path(table, x, y, basic, free) or self.rounds > 200:
            raise np.linalg.LinAlgError("the simplex stalled")
        self.active, self.signs = basic[x[4] != 0], x[4, x[4] != 0]
        self.tight, self.sides = free[y[4] != 0], -y[4, y[4] != 0]
        self.evaluate()
        return True


def solve_plain(design: Design, targets: Floats) -> list[Vertex]:
    vertices = [Vertex(design, target) for target in targets]
    pending = vertices
    while pending:
        checks = design.correlate(np.array([a for v in pending for a in (v.residual, v.direction)]))
        pending = [v for i, v in enumerate(pending) if v.improve(checks[2 * i], checks[2 * i + 1])]
    return vertices
