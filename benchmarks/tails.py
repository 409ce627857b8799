"""What the tail probabilities cost beside the fits: `python benchmarks/tails.py`.

Times are CPU time on one thread, summed over a few groups of a simulated matrix with factors. The
share is the time in the tail functions over the time of everything else in a whole default test.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np

from genemoment.inference import fit, gene_scores
from genemoment.inference.tester import GroupTester

SHAPES = ((200, 500), (100, 5000), (500, 20_000))
GROUP_SIZES = (3, 20, 100, 400)
GROUPS = 3
NULL_DRAWS = 10
TAIL_FUNCTIONS = ((fit, "step_down"), (fit, "max_tail"), (gene_scores, "sum_tail"))


@contextmanager
def stopwatch(totals: np.ndarray) -> Iterator[None]:
    """Add the seconds spent in the tail functions, and outside them, to the two `totals`."""
    inside = []

    def timed(function: Callable) -> Callable:
        def call(*arguments: object) -> object:
            start = time.process_time()
            result = function(*arguments)
            inside.append(time.process_time() - start)
            return result

        return call

    with ExitStack() as stack:
        for module, name in TAIL_FUNCTIONS:
            stack.enter_context(mock.patch.object(module, name, timed(getattr(module, name))))
        start = time.process_time()
        yield
        totals += sum(inside), time.process_time() - start - sum(inside)


def measure(tester: GroupTester, genes: np.ndarray, size: int, rng: np.random.Generator) -> str:
    """One row: a null outcome, one driven by up to ten of the genes, and a calibration draw."""
    n, p = genes.shape
    fits, null, hit, draws = np.zeros((4, 2))
    p_values = []
    for _ in range(GROUPS):
        group = rng.choice(p, size, replace=False)
        noise = rng.standard_normal((NULL_DRAWS, n))
        with stopwatch(fits):
            fitted = tester.fit(group)
        with stopwatch(null):
            fitted.test(noise[0])
        with stopwatch(hit):
            p_values.append(fitted.test(noise[0] + genes[:, group[:10]].sum(axis=1)).p_value)
        with stopwatch(draws):
            fitted.p_values(noise)
    cells = [n, f"{p:,}", size, f"{1000 * (fits[1] + null[1]) / GROUPS:.0f}"]
    for tails, rest in (null, hit):
        cells.append(f"{1000 * tails / GROUPS:.1f} ({tails / (fits[1] + rest):.1%})")
    cells += [f"{np.median(p_values):.0e}", f"{1000 * draws[0] / GROUPS / NULL_DRAWS:.2f}"]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    rng = np.random.default_rng(0)
    print("| n | p | Group | Fits | Tails, null | Tails, hit | The hit's p | Tails, one draw |")
    print("|---" * 8 + "|")
    for n, p in SHAPES:
        genes = rng.standard_normal((n, p))
        genes += 0.3 * rng.standard_normal((n, 10)) @ rng.standard_normal((10, p))
        tester = GroupTester(genes, genes=[f"g{j}" for j in range(p)])
        measure(tester, genes, 3, rng)  # loads the compiled code
        for size in GROUP_SIZES:
            if 2 * size <= p:
                print(measure(tester, genes, size, rng), flush=True)


if __name__ == "__main__":
    main()
