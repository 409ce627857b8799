"""What one fit returns."""

from dataclasses import dataclass

import numpy as np

from genemoment.arrays import Floats, Positions


@dataclass(frozen=True, eq=False)
class MdsFit:
    """One fit of the Modified Dantzig Selector.

    `status` is "optimal", "infeasible" or "failed" (no answer could be certified). Unless it is
    "optimal", `coef`, `rho` and `residual` are NaN. `solver` is "simplex" or "cvxpy".
    """

    support: Positions
    values: Floats
    n_columns: int
    rho: float
    residual: Floats
    status: str
    solver: str

    @property
    def coef(self) -> Floats:
        """One coefficient for each column of the design."""
        coef = np.full(self.n_columns, 0.0 if self.status == "optimal" else np.nan)
        coef[self.support] = self.values
        return coef


def unsolved(n_rows: int, n_columns: int, status: str) -> MdsFit:
    """A fit that has no solution to give, with the status that says why."""
    nothing = np.empty(0, np.intp)
    return MdsFit(nothing, np.empty(0), n_columns, np.nan, np.full(n_rows, np.nan), status, "cvxpy")
