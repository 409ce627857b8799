"""A whole default test against a Lasso fit for each gene: `python benchmarks/one_group.py`.

CPU time on one thread at n=500, p=20,000, for groups of 100. scikit-learn is given its best case:
a matrix in its own order, not copied and not checked, and its default tolerance.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np
from simulated import cohort
from sklearn.linear_model import Lasso
from threadpoolctl import threadpool_limits

from genemoment.inference import adjusted
from genemoment.inference.gene_scores import default_penalty
from genemoment.inference.split import SplitArm
from genemoment.inference.tester import GroupTester
from genemoment.solver import Block, Predictors, lasso, simplex, tableau

N, P, SIZE, GROUPS, LASSO_FITS = 500, 20_000, 100, 3, 5
PARTS = {
    "products with all the genes": [(Block, "estimate"), (Block, "reaching"), (Block, "exact")],
    "gathering working sets": [(Predictors, "columns"), (Predictors, "rounded")],
    "building and solving tableaus": [
        (tableau.Tableau, name) for name in ("__init__", "widen", "solution", "probes")
    ],
    "pivots and the Lasso guess": [
        (simplex, "enter_guess"),
        (simplex, "follow_path"),
        (lasso, "_descend"),
    ],
    "the factors and weak effects of the other genes": [(SplitArm, "of")],
}


@contextmanager
def parts_timed(seconds: Counter) -> Iterator[None]:
    """Add to `seconds` the time in each of `PARTS`, less that of the parts which it calls."""
    inner = [0.0]

    def timed(part: str, function: Callable) -> Callable:
        def call(*arguments: object, **keywords: object) -> object:
            inner.append(0.0)
            start = time.process_time()
            result = function(*arguments, **keywords)
            spent = time.process_time() - start
            seconds[part] += spent - inner.pop()
            inner[-1] += spent
            return result

        return call

    with ExitStack() as stack:
        for part, places in PARTS.items():
            for owner, name in places:
                stack.enter_context(
                    mock.patch.object(owner, name, timed(part, getattr(owner, name)))
                )
        yield


def lasso_seconds(genes: np.ndarray, group: np.ndarray) -> float:
    """The mean time to fit one gene of the group on the genes outside it, at the test's penalty."""
    others = np.asfortranarray(np.delete(genes, group, axis=1))
    alpha = adjusted.GENE_PENALTY * default_penalty(P) / np.sqrt(N)
    model = Lasso(alpha, fit_intercept=False, copy_X=False)
    start = time.process_time()
    for gene in group[:LASSO_FITS]:
        model.fit(others, genes[:, gene].copy(), check_input=False)
    return (time.process_time() - start) / LASSO_FITS


def without_factors(genes: np.ndarray, count: int) -> np.ndarray:
    factors = np.linalg.eigh(genes @ genes.T)[1][:, -count:]
    rest = genes - factors @ (factors.T @ genes)
    return rest / rest.std(axis=0)


def main() -> None:
    genes, outcome = cohort(N, P)
    start = time.process_time()
    tester = GroupTester(genes, genes=[f"g{j}" for j in range(P)])
    print(f"Once for each cohort: {time.process_time() - start:.2f} s")
    n_factors = tester.fit(range(SIZE)).test(outcome).n_factors  # loads the compiled code
    matrices = {
        "the matrix": genes,
        "the matrix less its factors": without_factors(genes, n_factors),
    }
    rng, whole, parts, lassos = np.random.default_rng(0), 0.0, Counter(), Counter()
    for _ in range(GROUPS):
        group = rng.choice(P, SIZE, replace=False)
        with parts_timed(parts):
            start = time.process_time()
            tester.fit(group).test(outcome)
            whole += time.process_time() - start
        lassos.update({name: lasso_seconds(matrix, group) for name, matrix in matrices.items()})
    print(f"A whole test: {whole / GROUPS:.2f} s, or {1000 * whole / GROUPS / SIZE:.1f} ms a gene")
    for name, seconds in lassos.items():
        ratio = whole / SIZE / seconds
        print(f"One Lasso fit on {name}: {1000 * seconds / GROUPS:.0f} ms; ratio {ratio:.2f}")
    for part, seconds in [*parts.most_common(), ("all else", whole - parts.total())]:
        print(f"{seconds / whole:4.0%} {part}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
