"""The two ways in: one fit on plain arrays, and many fits against one design."""

import numpy as np

from genemoment.arrays import Floats
from genemoment.solver.design import Block, Design
from genemoment.solver.result import MdsFit, unsolved
from genemoment.solver.working_set import solve_plain


def mds(W: Floats, v: Floats, eta: float | None = None, rho0: float = 0.01) -> MdsFit:
    """Fit the Modified Dantzig Selector of `v` on the columns of `W`, as they are given."""
    n, p = W.shape
    penalty = 0.5 * np.sqrt(np.log(max(p, 1))) if eta is None else eta * np.sqrt(n)
    return fit_many(Design([Block(W.T)], [np.ones(p)]), v[None], penalty, rho0)[0]


def fit_many(design: Design, targets: Floats, penalty: float, rho0: float = 0.01) -> list[MdsFit]:
    """Fit each row v of `targets`, with |W'r| bounded by `penalty * rho * |v|`."""
    bounds = penalty * np.linalg.norm(targets, axis=1)
    bounds[bounds == 0] = 1.0
    fits = []
    for start in range(0, len(targets), 50):
        batch = slice(start, start + 50)
        vertices = solve_plain(design, targets[batch] / bounds[batch, None])
        for vertex, target, bound in zip(vertices, targets[batch], bounds[batch], strict=True):
            values, residual = vertex.values * bound, vertex.residual * bound
            fit = MdsFit(
                vertex.active, values, design.n_columns, 1.0, residual, "optimal", "simplex"
            )
            holds = target @ residual >= rho0 * (target @ target) / 2
            fits.append(fit if holds else unsolved(design.n_rows, design.n_columns, "failed"))
    return fits
