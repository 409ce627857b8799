"""One fit of `gm.mds` against general solvers: `python benchmarks/one_fit.py`.

CPU time on one thread at n=200, p=500, on the paper's Toeplitz design. pyprimal is timed if it is
installed; it is under the GPL and no dependency of genemoment.
"""

import importlib.util
import time
from collections.abc import Callable

import cvxpy as cp
import numpy as np
from scipy.linalg import toeplitz
from threadpoolctl import threadpool_limits

from genemoment.solver import mds
from genemoment.solver.reference import solve_reference

N, P, RHO0 = 200, 500, 0.01
Solver = Callable[[np.ndarray, np.ndarray], np.ndarray]


def bound(v: np.ndarray) -> float:
    return 0.5 * np.sqrt(np.log(P)) * np.linalg.norm(v)


def as_in_the_paper(W: np.ndarray, v: np.ndarray) -> np.ndarray:
    t, rho = cp.Variable(W.shape[1]), cp.Variable()
    r = v - W @ t
    first, second = cp.norm_inf(W.T @ r) <= bound(v) * rho, v @ r >= RHO0 * rho * (v @ v) / 2
    cp.Problem(cp.Minimize(cp.norm1(t)), [first, second, rho >= RHO0, rho <= 1]).solve(cp.HIGHS)
    return t.value


def with_pyprimal(W: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The plain selector's path is linear between its knots, and stops just past the bound."""
    from pyprimal import dantzig_solver

    path = dantzig_solver(W, v, max_it=5000, lambda_threshold=bound(v))
    return np.array([np.interp(bound(v), path.lambda_[::-1], row[::-1]) for row in path.beta])


def timed(solver: Solver, W: np.ndarray, v: np.ndarray, repeats: int = 1) -> tuple[float, float]:
    """The mean seconds, and the objective."""
    start = time.process_time()
    for _ in range(repeats):
        coef = solver(W, v)
    return (time.process_time() - start) / repeats, abs(coef).sum()


def main() -> None:
    rng = np.random.default_rng(0)
    X = rng.standard_normal((N, P + 1)) @ np.linalg.cholesky(toeplitz(0.4 ** np.arange(P + 1))).T
    W, noise = np.ascontiguousarray(X[:, 1:]), rng.standard_normal(N)
    targets = {
        "a gene": X[:, 0],
        "a sparse outcome": W[:, :3].sum(axis=1) + noise,
        "a dense outcome": W.sum(axis=1) * 3 / np.sqrt(P) + noise,
    }
    others: dict[str, Solver] = {
        "cvxpy, HiGHS": as_in_the_paper,
        "cvxpy, HiGHS, r as a variable": lambda W, v: solve_reference(W, v, bound(v), RHO0).coef,
    }
    if importlib.util.find_spec("pyprimal"):
        others["pyprimal"] = with_pyprimal
    mds(W, noise)  # loads the compiled code
    print("| Target | Solver | Seconds | gm.mds, ms | Ratio | Objectives differ by |")
    print("|---" * 6 + "|")
    for target, v in targets.items():
        for name, solver in others.items():
            theirs, expected = timed(solver, W, v)
            ours, found = timed(lambda W, v: mds(W, v).coef, W, v, repeats=100)
            figures = f"{theirs:.2f} | {1000 * ours:.2f} | {theirs / ours:,.0f}"
            print(f"| {target} | {name} | {figures} | {abs(found / expected - 1):.0e} |")


if __name__ == "__main__":
    with threadpool_limits(1), np.errstate(invalid="ignore"):  # cvxpy multiplies infinite bounds
        main()
