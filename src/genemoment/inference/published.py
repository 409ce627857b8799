"""The test of Shi, Li and Zhang (2022), to the letter."""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Arm
from genemoment.inference.gene_scores import GeneScores, mds_residuals, outcome_explained
from genemoment.inference.linalg import lengths
from genemoment.solver import Predictors


def paired(memberships: list[Positions], sample_ids: Sequence[str], seed: int) -> list[Positions]:
    """Equally many samples of each arm, in an order drawn from the seed and the arm's ids."""
    n_pairs = min(map(len, memberships))
    drawn = []
    for members in memberships:
        ordered = sorted(members, key=lambda member: sample_ids[member])
        digest = zlib.crc32("\n".join(sample_ids[member] for member in ordered).encode())
        drawn.append(np.random.default_rng([seed, digest]).permutation(ordered)[:n_pairs])
    return drawn


class PublishedMoments:
    """The published method's fits of one group's genes.

    With one arm, Z is tested against W. With two, Z_a - Z_b is tested against (Z_a + Z_b, W_a,
    W_b).
    """

    n_factors = 0

    def __init__(self, arms: list[Arm], group: Positions, penalty: float) -> None:
        self._arms, self._group = arms, group
        self._penalty = penalty
        outside = np.array([arm.gene_lengths > 0 for arm in arms], dtype=np.float64)
        outside[:, group] = 0.0
        tested, shared = arms[0].genes[group], None
        if len(arms) == 2:
            second = arms[1].genes[group]
            tested, shared = tested - second, tested + second
        self._design = Predictors(
            [arm.block for arm in arms], list(outside), extra=shared, side_by_side=True
        )
        self._genes = mds_residuals(self._design, tested, penalty)

    def scores_given(self, gene: int, outcome: Floats) -> GeneScores:
        rest = PublishedMoments(self._arms, np.delete(self._group, gene), self._penalty)
        return next(rest.scores(outcome[None]))

    def scores(self, outcomes: Floats) -> Iterator[GeneScores]:
        targets = outcomes.reshape(len(outcomes), len(self._arms), -1).sum(axis=1)
        covariance = self._genes @ self._genes.T / targets.shape[1]
        # Both samples of a pair get the pair's point in the partial-residual plot.
        genes = np.tile(self._genes, len(self._arms))
        for residual in mds_residuals(self._design, targets, self._penalty):
            if not residual.any():
                raise outcome_explained()
            z = self._genes @ residual / lengths(residual)
            yield GeneScores(z, covariance, None, genes, np.tile(residual, len(self._arms)))
