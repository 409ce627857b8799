"""The competitive test: do a group's genes stand out among all genes? (Wu and Smyth 2012)"""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri

from genemoment.arrays import Floats, Mask
from genemoment.inference.linalg import inverse_or_zero

CORRELATION = 0.01
"""What is allowed for between the scores of a group's genes."""


class GeneRanking:
    """The varying genes in the order of their scores, each as a normal score."""

    def __init__(self, scores: Floats, varying: Mask) -> None:
        self._n_genes = int(varying.sum())
        self._values = np.zeros(len(scores))
        self._values[varying] = _normal_scores(scores[varying])

    def standing(self, members: csr_array) -> Floats:
        """For each row of weights, the members' mean against the other genes', as a z score.

        All members must vary. One with a negative weight counts the other way round.
        """
        values, present = self._values, abs(members.sign())
        n_others = self._n_genes - present.sum(axis=1)
        per_other, per_weight = inverse_or_zero(n_others), inverse_or_zero(abs(members).sum(axis=1))
        balance = members.sum(axis=1) * per_weight
        others = (values.sum() - present @ values) * per_other
        difference = members @ values * per_weight - balance * others
        concentration = members.power(2).sum(axis=1) * per_weight**2
        variance = (1 - CORRELATION) * concentration + CORRELATION + balance**2 * per_other
        variance *= (values @ values) / max(self._n_genes - 1, 1)
        # With no other genes, only members of both signs can be set against each other.
        variance[(n_others == 0) & np.isclose(np.abs(balance), 1)] = 0.0
        return np.asarray(difference * inverse_or_zero(np.sqrt(variance)))


def _normal_scores(values: Floats) -> Floats:
    """The normal quantile of each value's rank. Copies of a gene share their rank."""
    _, places, counts = np.unique(values.round(9), return_inverse=True, return_counts=True)
    return np.asarray(ndtri((np.cumsum(counts) - counts / 2) / len(values))[places])
