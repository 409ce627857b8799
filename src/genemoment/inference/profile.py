"""The profile likelihood interval of one slope in a logistic or Cox regression."""

from dataclasses import dataclass

import numpy as np

from genemoment.arrays import Floats
from genemoment.inference.linearising import LIGHT_RIDGE
from genemoment.inference.outcomes import Outcome
from genemoment.inference.outcomes.base import Curvature
from genemoment.inference.outcomes.fitting import maximise

_FURTHEST = 8.0
"""An end that lies beyond this many times the estimate counts as unbounded."""


@dataclass(frozen=True)
class _WithOffset(Outcome):
    """An outcome whose linear predictor has a fixed part, which is held in `values`."""

    outcome: Outcome

    def curvature(self, predictor: Floats) -> Curvature:
        return self.outcome.curvature(predictor + self.values)


def profile_interval(
    outcome: Outcome, nuisance: Floats, variable: Floats, estimate: float, floor: float
) -> list[float]:
    """The slopes whose best log likelihood is at least `floor`, which that of no slope is not."""
    from scipy.optimize import brentq

    ridge = np.full(len(nuisance), LIGHT_RIDGE)

    def height(slope: float) -> float:
        fit = maximise([_WithOffset(slope * variable, outcome)], nuisance, ridge)
        return float(fit.likelihood - floor)

    near, far = brentq(height, 0.0, estimate, rtol=1e-4), np.copysign(np.inf, estimate)
    if height(_FURTHEST * estimate) < 0:
        far = brentq(height, estimate, _FURTHEST * estimate, rtol=1e-4)
    return sorted([near, far])
