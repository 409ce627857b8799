"""The genes outside a group that resemble it most, whose effects are easily taken for its own."""

from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Samples
from genemoment.inference.cautions import TWIN_CORRELATION

_GENES_AT_ONCE = 64


class Neighbours(NamedTuple):
    ranks: Positions
    """For each gene of the cohort, how many resemble the group more: 0 for the closest."""
    twins: Positions
    """For each gene of the group, its near-twin outside the group, or -1."""


def find_neighbours(samples: Samples, group: Positions) -> Neighbours:
    """A gene can resemble one member, the members' mean or their common variation."""
    largest, total, squares = np.zeros((3, len(samples.gene_lengths)))
    twins = []
    for start in range(0, len(group), _GENES_AT_ONCE):
        correlations = samples.correlations(group[start : start + _GENES_AT_ONCE])
        correlations[:, group] = 0.0
        total += correlations.sum(axis=0)
        sizes = np.abs(correlations, out=correlations)
        squares += np.einsum("ij,ij->j", sizes, sizes)
        np.maximum(largest, sizes.max(axis=0), out=largest)
        twins.append(np.where(sizes.max(axis=1) >= TWIN_CORRELATION, sizes.argmax(axis=1), -1))
    ranks = np.min([_ranks(measure) for measure in (largest, np.abs(total), squares)], axis=0)
    return Neighbours(ranks, np.concatenate(twins))


def _ranks(closeness: Floats) -> Positions:
    # Rounded, so that copies of one gene tie wherever they stand in the matrix.
    distance = -closeness.astype(np.float32)
    return np.searchsorted(np.sort(distance), distance)
