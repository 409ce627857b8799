"""What the study simulates, and the p-values of one shard of it."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import pandas as pd
from threadpoolctl import threadpool_limits

from genemoment.study.contenders import BASELINES, METHODS
from genemoment.study.designs import ERRORS, N_GENES, OutcomeLaw, Repetition

COLUMNS = ["test", "group_size", "method", "design", *OutcomeLaw._fields, "repetition", "p_value"]

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Study:
    """The `study` settings of the config, whose schema holds their defaults, and the seed."""

    methods: Sequence[str]
    tests: Sequence[str]
    designs: Sequence[str]
    sparsities: Sequence[int]
    group_sizes: Sequence[int]
    effects: Sequence[float]
    repetitions: int
    power_repetitions: int
    baseline_repetitions: int
    seed: int

    def methods_of(self, number: int) -> list[str]:
        """The methods run in one repetition. The baselines are costly, and may stop early."""
        early = number < self.baseline_repetitions
        return [method for method in self.methods if early or method not in BASELINES]

    def cells_of(self, number: int) -> list[OutcomeLaw]:
        """The laws of the outcomes that are simulated in one repetition.

        These are the nulls and, in the first repetitions, the power curve of the dense model. The
        null of that model is always among them if there is a curve, which needs it.
        """
        effects = sorted({float(effect) for effect in self.effects} - {0.0})
        sparsities = sorted({*self.sparsities, N_GENES} if effects else set(self.sparsities))
        nulls = [OutcomeLaw(errors, sparsity) for errors in ERRORS for sparsity in sparsities]
        if number >= self.power_repetitions:
            return nulls
        return nulls + [
            OutcomeLaw(errors, N_GENES, effect) for errors in ERRORS for effect in effects
        ]


def simulate_shard(study: Study, shard: int = 0, n_shards: int = 1) -> pd.DataFrame:
    """A row for each p-value of every `n_shards`-th repetition, from number `shard` on."""
    rows: list[tuple] = []
    numbers = range(shard, study.repetitions, n_shards)
    with threadpool_limits(1):
        for done, number in enumerate(numbers, start=1):
            rows += _repetition_rows(study, number)
            logger.info("%d of %d repetitions done", done, len(numbers))
    return pd.DataFrame(rows, columns=COLUMNS)


def _repetition_rows(study: Study, number: int) -> Iterator[tuple]:
    cells, methods = study.cells_of(number), study.methods_of(number)
    if not methods:
        return
    for test, design, size in product(study.tests, study.designs, study.group_sizes):
        repetition = Repetition(study.seed, test, design, number)
        sample = repetition.sample(cells, size)
        for method in methods:
            p_values = METHODS[method](sample, repetition.stream(method, size))
            for cell, p in zip(cells, p_values, strict=True):
                yield test, size, method, design, *cell, number, p
