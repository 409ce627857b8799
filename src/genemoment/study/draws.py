"""Size and power of the test on the user's own matrix and groups."""

import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from genemoment.arrays import Positions
from genemoment.inference.outcomes import Numeric, Outcome
from genemoment.study.scenarios import Cell, Simulator, cells

if TYPE_CHECKING:
    from genemoment.inference.tester import GroupTester


def calibrate_group(
    tester: "GroupTester",
    positions: Positions | Sequence[int],
    draws: int,
    seed: int,
    like: Outcome | None = None,
) -> pd.DataFrame:
    """The p-values of `draws` outcomes for each cell, of the kind of `like` (default: numeric)."""
    like = like or Numeric(np.zeros(tester.samples.n_given))
    group = np.sort(np.asarray(positions, dtype=np.intp))
    names = sorted(str(tester.samples.gene_names[gene]) for gene in group)
    rng = np.random.default_rng([seed, zlib.crc32("\n".join(names).encode())])
    simulator = Simulator(tester.samples, group, like, rng)
    plan = [cell for cell in cells(len(tester.samples.arms), type(like)) for _ in range(draws)]
    outcomes = [simulator.outcome(cell) for cell in plan]
    table = pd.DataFrame(plan, columns=Cell._fields)
    table["draw"] = np.arange(len(plan)) % draws
    table[["p_value", "p_max", "p_sum"]] = tester.fit(group).p_values(outcomes)
    return table
