"""The debiased Lasso (van de Geer, Bühlmann, Ritov and Dezeure), on scikit-learn's Lasso."""

import math

import numpy as np
from sklearn import config_context
from sklearn.linear_model import lasso_path

from genemoment.arrays import Floats

_GAP_TOLERANCE = 1e-4
_NOISE_TOLERANCE = 1e-3
_MOST_NOISE_UPDATES = 100
# With dense effects under equal correlation the noise estimate falls to 0 and the fit interpolates.
_LEAST_NOISE_SHARE = 0.05


class DebiasedLasso:
    """Estimates of the first `n_wanted` coefficients (default all), for any number of targets.

    Penalties apply to columns scaled to a mean square of 1; results are in the units given.
    There is no intercept, as the simulated designs have mean 0.
    """

    def __init__(self, design: Floats, n_wanted: int | None = None) -> None:
        n, p = design.shape
        self._scales = np.sqrt(np.mean(design**2, axis=0))
        self._columns = np.asfortranarray(design / self._scales)
        self._gram = np.ascontiguousarray(self._columns.T @ self._columns)
        self._rate = math.sqrt(math.log(p) / n)
        self._order = np.random.RandomState(0)
        # Row j is row j of (nodewise precision matrix) X' / n.
        self.correction = np.array([self._nodewise_row(j) for j in range(n_wanted or p)])

    def fit(self, target: Floats) -> tuple[Floats, float]:
        """The debiased coefficients, and the estimated deviation of the noise."""
        coefficients, noise = self.scaled_lasso(target)
        residual = target - self._columns @ (coefficients * self._scales)
        return coefficients[: len(self.correction)] + self.correction @ residual, noise

    def scaled_lasso(self, target: Floats) -> tuple[Floats, float]:
        """Sun and Zhang's Lasso, whose penalty is sqrt(2 log p / n) times its own noise level."""
        moments = self._columns.T @ target
        coefficients = np.zeros(len(moments))
        level = total = math.sqrt(np.mean(target**2))
        self._order.seed(0)  # so that a fit does not depend on the targets before it
        for _ in range(_MOST_NOISE_UPDATES):
            penalty = math.sqrt(2) * self._rate * level
            coefficients = self._lasso(target, moments, penalty, coefficients, level / total)
            noise = math.sqrt(np.mean(self._residual(target, coefficients) ** 2))
            previous, level = level, max(noise, _LEAST_NOISE_SHARE * total)
            if abs(level - previous) <= _NOISE_TOLERANCE * previous:
                break
        return coefficients / self._scales, noise

    def _nodewise_row(self, j: int) -> Floats:
        """Row j of `correction`, from the Lasso fit of gene j on all the other genes."""
        gene, products = self._columns[:, j], self._gram[j].copy()
        # Blanking a row and a column takes the gene out without copying the Gram matrix.
        self._gram[j] = self._gram[:, j] = 0.0
        moments = np.where(np.arange(len(products)) == j, 0.0, products)
        coefficients = self._lasso(gene, moments, self._rate, np.zeros(len(products)))
        self._gram[j] = self._gram[:, j] = products
        residual = self._residual(gene, coefficients)
        return residual / (residual @ gene) / self._scales[j]

    def _residual(self, target: Floats, coefficients: Floats) -> Floats:
        support = np.flatnonzero(coefficients)
        return target - self._columns[:, support] @ coefficients[support]

    def _lasso(
        self, target: Floats, moments: Floats, penalty: float, start: Floats, noise_share: float = 1
    ) -> Floats:
        # Checking the arguments would cost more than these small fits do.
        with config_context(skip_parameter_validation=True):
            path = lasso_path(
                self._columns,
                np.ascontiguousarray(target),
                alphas=[penalty],
                precompute=self._gram,
                Xy=moments,
                coef_init=start,
                check_input=False,
                max_iter=100_000,
                # scikit-learn's tolerance is relative to the target, which can dwarf the noise.
                tol=_GAP_TOLERANCE * noise_share**2,
                # Under equal correlation a cyclic order takes many times as long.
                selection="random",
                random_state=self._order,
            )
        return path[1][:, 0]
