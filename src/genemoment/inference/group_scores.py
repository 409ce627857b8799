"""A group's score: its members' mean standardised expression, less that of all genes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from genemoment.arrays import Floats, Positions
from genemoment.inference.linalg import NEGLIGIBLE, inverse_or_zero

_GENES_AT_ONCE = 512


class GroupScorer:
    """Scores groups in these `rows` of a samples x genes matrix, of which it keeps no copy."""

    def __init__(self, expression: NDArray[Any], rows: Positions) -> None:
        self._expression, self._rows = expression, rows
        self._means, self._scales = np.zeros((2, expression.shape[1]))
        total = np.zeros(len(rows))
        for start in range(0, expression.shape[1], _GENES_AT_ONCE):
            genes = slice(start, start + _GENES_AT_ONCE)
            values = np.asarray(expression[rows, genes], dtype=np.float64)
            means = self._means[genes] = values.mean(axis=0)
            values -= means
            deviations = np.sqrt(np.einsum("ij,ij->j", values, values) / (len(rows) - 1))
            self._scales[genes] = inverse_or_zero(deviations, NEGLIGIBLE * np.abs(means))
            total += np.einsum("ij,j->i", values, self._scales[genes])
        self._overall = total / max(int(np.count_nonzero(self._scales)), 1)

    def standardised(self, genes: Positions) -> Floats:
        """These genes x the samples, each gene with a mean of 0 and a deviation of 1."""
        values = self._expression[np.ix_(self._rows, genes)]
        return np.ascontiguousarray(((values - self._means[genes]) * self._scales[genes]).T)

    def scores(self, members: csr_array) -> Floats:
        """Groups x samples, each with a deviation of 1, or all 0 if it does not vary."""
        genes = np.unique(members.indices)
        varying = self._scales > 0
        totals = abs(members) @ varying
        totals[totals == 0] = 1.0
        # As many members down as up leave nothing of the level that all genes share.
        overall = np.outer(members @ varying / totals, self._overall)
        scores = members[:, genes] @ self.standardised(genes) / totals[:, None] - overall
        return scores * inverse_or_zero(scores.std(axis=1, ddof=1), NEGLIGIBLE)[:, None]


def mean_expression(expression: NDArray[Any], rows: Positions, members: csr_array) -> Floats:
    """Groups x samples: the members' mean expression, each member with its weight."""
    genes = np.unique(members.indices)
    values = np.ascontiguousarray(expression[np.ix_(rows, genes)].T, dtype=np.float64)
    return members[:, genes] @ values * inverse_or_zero(abs(members).sum(axis=1))[:, None]


def membership(
    groups: Sequence[Sequence[int]],
    n_genes: int,
    weights: Sequence[Sequence[float] | None] | None = None,
) -> csr_array:
    """Groups x genes, with each member's weight: 1, unless its group has weights."""
    pairs = zip(groups, weights or [None] * len(groups), strict=True)
    values = [np.ones(len(group)) if given is None else given for group, given in pairs]
    genes = np.concatenate([np.empty(0, np.intp), *groups]).astype(np.intp)
    starts = np.cumsum([0, *map(len, groups)])
    members = csr_array((np.concatenate([[], *values]), genes, starts), (len(groups), n_genes))
    members.sort_indices()  # The order in which genes are listed then changes no digit.
    return members
