"""Changes in expression with a condition: of each gene, and of the mean of a group's genes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtri, stdtr

from genemoment.arrays import Floats, Mask, Positions
from genemoment.inference.change_model import ChangeModel
from genemoment.inference.competitive import GeneRanking
from genemoment.inference.group_scores import mean_expression
from genemoment.inference.layout import Layout
from genemoment.inference.moderation import moderated
from genemoment.inference.regression import Slopes
from genemoment.inference.tails import SMALLEST_P

_GENES_AT_ONCE = 2048


class Changes:
    """The model of one condition, fitted to the `varying` genes in these `rows` of a matrix.

    `genes` holds those genes' changes with their moderated variances, and `means` their mean
    expression. `z` is the moderated t of every gene as a normal score.
    """

    def __init__(
        self,
        expression: NDArray[Any],
        rows: Positions,
        varying: Mask,
        condition: Floats,
        layout: Layout,
    ) -> None:
        self._expression, self._rows = expression, rows
        self._model = model = ChangeModel(condition, layout)
        positions, fits, means = np.flatnonzero(varying), [], []
        for some in np.array_split(positions, len(positions) // _GENES_AT_ONCE + 1):
            values = np.ascontiguousarray(expression[np.ix_(rows, some)].T, dtype=np.float64)
            fits.append(model.ordinary(values))
            means.append(values.mean(axis=1))
        estimates, variances, noises = zip(*fits, strict=True)
        self._noise = np.sum(noises, axis=0)
        self.means: Floats = np.concatenate(means)
        variance, degrees = moderated(np.concatenate(variances), model.degrees, self.means)
        self.genes = Slopes(np.concatenate(estimates), variance * model.unscaled_variance, degrees)
        t = np.zeros(len(varying))
        t[positions] = self.genes.t_values()
        tails = np.maximum(stdtr(degrees, -np.abs(t)), SMALLEST_P)
        self.z = -np.sign(t) * ndtri(tails)
        self.ranking = GeneRanking(t, varying)

    def of_groups(self, members: csr_array) -> list[Slopes]:
        """The tested change of each group's mean expression, and then any arms' own."""
        return self.of_values(mean_expression(self._expression, self._rows, members))

    def of_values(self, values: Floats) -> list[Slopes]:
        return self._model.robust(values, self._noise)
