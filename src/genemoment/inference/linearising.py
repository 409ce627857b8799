"""Any outcome as numbers whose slopes on the genes are its effects, on the model's own scale.

A slope of a yes/no or survival outcome grows with the rate of events, so between arms equal odds
or hazard ratios would look unequal. One step of iteratively reweighted least squares mends that.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from genemoment.arrays import Floats, Positions
from genemoment.inference.arms import Arm
from genemoment.inference.linalg import rescaled
from genemoment.inference.outcomes import Outcome
from genemoment.inference.outcomes.fitting import maximise

LIGHT_RIDGE = 0.01
"""A prior deviation of 10 for a standardised variable: it only keeps a perfect fit finite."""
_FIRST_RIDGE = 10.0
_ROUNDS = 4
STRONG = 3.0


def nuisance_columns(arms: Sequence[Arm]) -> Floats:
    """Each arm's own intercept and covariates, one a row, with a mean square of 1 in it."""
    blocks = [arm.nuisance.T * np.sqrt(len(arm.members)) for arm in arms]
    return blocks[0] if len(arms) == 1 else block_diag(*blocks)


def linearised(outcome: Outcome, arms: Sequence[Arm], group: Positions) -> Floats:
    """The outcome's working response, arm after arm. A linear model's is the outcome itself.

    With two arms, it is taken about a fit in which the group's effects are shared.
    """
    by_arm = [outcome.take(arm.members) for arm in arms]
    if outcome.is_linear:
        return np.concatenate([in_arm.values for in_arm in by_arm])
    blocks = [nuisance_columns(arms)]
    if len(arms) == 2:
        genes = np.hstack([arm.genes[group] for arm in arms])
        blocks += [
            rescaled(genes, np.sqrt(genes.shape[1])),
            block_diag(*(arm.spectrum.scores for arm in arms)),
        ]
    columns = np.vstack(blocks)
    labels = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
    ridge = np.where(labels == 0, LIGHT_RIDGE, _FIRST_RIDGE)
    fit = maximise(by_arm, columns, ridge)
    # Empirical Bayes chooses the ridge of the genes and components, which only two arms have.
    rounds = _ROUNDS if len(arms) == 2 else 0
    for _ in range(rounds):
        used = 1 - ridge * np.linalg.inv(fit.information).diagonal()
        squares = fit.coefficients**2
        common = (np.bincount(labels, squares) + 1e-3) / (np.bincount(labels, used) + 1e-3)
        variances = np.maximum(common[labels], squares / np.maximum(used, 1e-6) / STRONG)
        ridge = np.where(labels == 0, LIGHT_RIDGE, 1 / variances)
        fit = maximise(by_arm, columns, ridge, fit.coefficients)
    arm_of_sample = np.repeat(np.arange(len(arms)), [len(in_arm.values) for in_arm in by_arm])
    weights = np.bincount(arm_of_sample, fit.weights) / np.bincount(arm_of_sample)
    return fit.predictor + fit.residuals / weights[arm_of_sample]
