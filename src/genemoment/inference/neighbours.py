"""The genes outside a group that resemble it most, whose effects are easily taken for its own."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Samples
from genemoment.inference.cautions import TWIN_CORRELATION
from genemoment.inference.linalg import inverse_or_zero
from genemoment.solver.compiled import jit

_GENES_AT_ONCE = 64
_CLOSEST = 128
"""How many genes each measure ranks exactly. Further down, a swap changes next to nothing."""


class Neighbours(NamedTuple):
    """How closely the genes outside a group resemble it."""

    ranks: Positions
    """For each gene of the cohort, how many resemble the group more: 0 for the closest."""
    twins: Positions
    """For each gene of the group, its near-twin outside the group, or -1."""


def find_neighbours(samples: Samples, group: Positions) -> Neighbours:
    """Rank the genes outside the group by their resemblance to it, and find its near-twins.

    A gene can resemble one member, the members' mean or their common variation. It keeps the best
    of its three ranks.
    """
    outside = inverse_or_zero(samples.gene_lengths)
    members = [arm.genes[group] * outside[group, None] for arm in samples.arms]
    outside[group] = 0.0
    pairs = list(zip(samples.arms, members, strict=True))
    measures = np.zeros((3, len(outside)))
    for start in range(0, len(group), _GENES_AT_ONCE):
        chunk = slice(start, start + _GENES_AT_ONCE)
        estimates = (arm.block.estimate(genes[chunk], outside) for arm, genes in pairs)
        _add_to(measures, reduce(np.add, estimates))
    measures, count = np.abs(measures), min(_CLOSEST, len(outside))
    least = np.partition(measures, -count)[:, -count]
    least[0] = min(least[0], TWIN_CORRELATION - 0.05)
    close = np.flatnonzero((measures >= least[:, None]).any(axis=0))
    chunks = np.array_split(close, 1 + len(close) // 1024)
    correlations = np.hstack([samples.correlations(group, chunk) for chunk in chunks])
    correlations[:, outside[close] == 0] = 0.0
    sizes = np.abs(correlations)
    measures[:, close] = sizes.max(axis=0), abs(correlations.sum(axis=0)), np.sum(sizes**2, axis=0)
    twins = np.where(sizes.max(axis=1) >= TWIN_CORRELATION, close[sizes.argmax(axis=1)], -1)
    return Neighbours(np.min(list(map(_ranks, measures)), axis=0), twins)


@jit
def _add_to(measures: Floats, correlations: np.ndarray) -> None:
    """Add more members' correlations to each gene's largest size, sum and sum of squares."""
    for i in range(len(correlations)):
        for j in range(correlations.shape[1]):
            value = np.float64(correlations[i, j])
            measures[0, j] = max(measures[0, j], abs(value))
            measures[1, j] += value
            measures[2, j] += value * value


def _ranks(closeness: Floats) -> Positions:
    """For each gene, how many genes are closer."""
    # Rounded, so that copies of one gene tie wherever they stand in the matrix.
    distance = -closeness.astype(np.float32)
    order, ranks = distance.argsort(), np.empty(len(distance), np.intp)
    is_new = np.diff(distance[order], prepend=-np.inf) > 0
    ranks[order] = np.maximum.accumulate(np.arange(len(order)) * is_new)
    return ranks
