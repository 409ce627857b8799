"""Logistic and Cox regressions by Newton's method, many at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats
from genemoment.inference.outcomes.base import Outcome

_MOST_STEPS = 50
_MOST_HALVINGS = 20
_CONVERGED = 1e-10


class Fit(NamedTuple):
    """A penalised regression at some coefficients.

    The likelihood, its gradient and the information all include the penalty.
    """

    coefficients: Floats
    likelihood: Floats
    gradient: Floats
    information: Floats
    predictor: Floats
    residuals: Floats
    weights: Floats


def maximise(
    arms: Sequence[Outcome], columns: Floats, ridge: Floats, start: Floats | None = None
) -> Fit:
    """One fit for each stack of `columns` (..., terms, samples), whose samples stand arm after arm.

    Each arm has its own baseline hazard. `ridge` is each term's prior precision, and positive.
    """
    fit = evaluate(arms, columns, ridge, np.zeros(columns.shape[:-1]) if start is None else start)
    for _ in range(_MOST_STEPS):
        step = np.linalg.solve(fit.information, fit.gradient[..., None])[..., 0]
        # A fit that is done stays where it is, so that its digits do not depend on the others.
        step[np.sum(step * fit.gradient, axis=-1) < _CONVERGED] = 0.0
        if not step.any():
            break
        for _ in range(_MOST_HALVINGS):
            tried = evaluate(arms, columns, ridge, fit.coefficients + step)
            worse = ~(tried.likelihood >= fit.likelihood - 1e-9)
            if not worse.any():
                break
            step[worse] /= 2
        fit = tried
    return fit


def evaluate(arms: Sequence[Outcome], columns: Floats, ridge: Floats, coefficients: Floats) -> Fit:
    """The regression at the given coefficients, with the arguments of `maximise`."""
    predictor = (coefficients[..., None, :] @ columns)[..., 0, :]
    cuts = np.cumsum([len(arm.values) for arm in arms])[:-1]
    pairs = zip(arms, np.split(predictor, cuts, axis=-1), strict=True)
    curvatures = [arm.curvature(arm_predictor) for arm, arm_predictor in pairs]
    residuals = np.concatenate([curvature.residuals for curvature in curvatures], axis=-1)
    weights = np.concatenate([curvature.weights for curvature in curvatures], axis=-1)
    information = (columns * weights[..., None, :]) @ columns.mT + np.diag(ridge)
    for curvature, arm_columns in zip(curvatures, np.split(columns, cuts, axis=-1), strict=True):
        if curvature.pooled is not None:
            means = curvature.pooled(arm_columns)
            information -= means @ means.mT
    penalty = np.sum(ridge * coefficients**2, axis=-1) / 2
    likelihood = sum(curvature.value for curvature in curvatures) - penalty
    gradient = (columns @ residuals[..., None])[..., 0] - ridge * coefficients
    return Fit(coefficients, likelihood, gradient, information, predictor, residuals, weights)
