"""The score test of a group with the other genes ignored, in the manner of globaltest."""

import numpy as np
from scipy.linalg import block_diag

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Arm
from genemoment.inference.linalg import (
    NEGLIGIBLE,
    cut,
    gram_eigenvalues,
    inverse_or_zero,
    lengths,
    project_out,
    rescaled,
    span,
)
from genemoment.inference.noise import arm_deviations, capped
from genemoment.inference.tails import sum_tail
from genemoment.inference.uneven import Products, inflation

_WEIGHTING_ROUNDS = 3


def marginal_p(arms: list[Arm], group: Positions, outcomes: list[Floats]) -> float:
    """The p-value of the group's effects in one arm, or of its interaction with two arms."""
    if len(arms) == 2:
        return _interaction_p(arms, group, outcomes)
    outcome = project_out(capped(outcomes[0]), arms[0].nuisance)
    return _quadratic_p(arms, group, rescaled(arms[0].genes[group]), outcome, arms[0].dimension)


def _interaction_p(arms: list[Arm], group: Positions, outcomes: list[Floats]) -> float:
    """The p-value of the group-by-arm interaction.

    Weighted least squares first removes the shared effects, with each arm weighted by its noise.
    """
    labels = np.repeat([0, 1], [len(arm.members) for arm in arms])
    nuisance = block_diag(*(arm.nuisance for arm in arms))
    dimension = sum(arm.dimension for arm in arms)
    genes, outcome = np.hstack([arm.genes[group] for arm in arms]), np.concatenate(outcomes)
    weights, noise = np.ones(len(outcome)), np.ones(len(outcome))
    for _ in range(_WEIGHTING_ROUNDS):
        weights = weights / np.maximum(noise, NEGLIGIBLE * noise.max())
        shared = span(genes * weights)[:, : dimension // 2]
        removed = np.hstack([nuisance, shared])
        residual = project_out(outcome * weights, removed)
        if lengths(residual) <= NEGLIGIBLE * lengths(outcome * weights):
            return 1.0
        noise = arm_deviations(residual, labels, removed)
    tamed = np.concatenate([capped(residual[labels == label]) for label in (0, 1)])
    residual = project_out(tamed, removed)
    noise = arm_deviations(residual, labels, removed)
    contrasts = project_out(rescaled(genes * weights * (1 - 2 * labels)), removed)
    contrasts[lengths(contrasts) <= NEGLIGIBLE] = 0.0
    whitened = residual * inverse_or_zero(noise)
    return _quadratic_p(arms, group, contrasts * noise, whitened, dimension - shared.shape[1])


def _quadratic_p(
    arms: list[Arm], group: Positions, genes: Floats, outcome: Floats, dimension: int
) -> float:
    """The p-value of the sum of the genes' squared products with the outcome.

    It is exact for normal noise, whatever the correlations, as the outcome's direction is then
    uniform.
    """
    if not outcome.any():
        return 1.0
    sizes = [len(arm.members) for arm in arms]
    by_arm = zip(arms, cut(genes, sizes), cut(outcome, sizes), strict=True)
    products = [
        Products(tested, residual, lengths(tested) ** 2, arm.genes[group], arm.subjects)
        for arm, tested, residual in by_arm
    ]
    statistic = (
        dimension * np.sum((genes @ outcome) ** 2 / inflation(products)) / (outcome @ outcome)
    )
    return sum_tail(gram_eigenvalues(genes), float(statistic), dimension).p
