"""Strong effects of single columns, found by forward selection.

The Dantzig selector shrinks every coefficient, and what it leaves of a strong effect passes for
an effect of the genes that resemble it. Least squares on the few strong columns leaves nothing.
"""

import numpy as np

from genemoment.arrays import Floats
from genemoment.inference.linalg import NEGLIGIBLE, lengths, project_out, rescaled
from genemoment.solver import Predictors

MOST_STEPS = 40
SIBLING_SCORE = 2.0


class _Search:
    """The state of the selection for one target."""

    def __init__(self, target: Floats, dimension: int, forced: Floats) -> None:
        self.target, self._forced = target, forced
        self.basis = rescaled(forced[forced.any(axis=1)]).T
        self.residual = project_out(target, self.basis)
        self.chosen: list[int] = []
        self._floor = NEGLIGIBLE * lengths(target)
        self._dimension = dimension

    def accepts(self, column: Floats, threshold: float) -> bool:
        """Add the column if its score, given those before it, passes the threshold."""
        new = project_out(column, self.basis)
        size = lengths(self.residual)
        if size <= self._floor or lengths(new) <= NEGLIGIBLE * lengths(column):
            return False
        new /= lengths(new)
        left = self._dimension - self.basis.shape[1]
        # The likelihood ratio statistic, -left * log(1 - r^2), against the threshold squared.
        if (new @ self.residual / size) ** 2 < -np.expm1(-(threshold**2) / left):
            return False
        self.basis = np.column_stack([self.basis, new])
        self.residual = project_out(self.residual, self.basis)
        return True

    def confirmed(self, design: Predictors, threshold: float) -> Floats:
        """A basis of the chosen columns that are also strong without the rivals.

        A column that stands out only beside a rival was picked to flatter it. A gene that is
        strong in one arm needs less proof in the other.
        """
        alone = _Search(self.target, self._dimension, self._forced)
        if not self.chosen:
            return alone.basis
        columns = zip(self.chosen, design.columns(np.array(self.chosen)), strict=True)
        kept = [at for at, column in columns if alone.accepts(column, threshold)]
        for column in design.columns(design.siblings(kept)):
            alone.accepts(column, SIBLING_SCORE)
        return alone.basis


def strong_columns(
    design: Predictors,
    rivals: Floats,
    targets: Floats,
    dimension: int,
    threshold: float,
    forced: Floats,
) -> list[Floats]:
    """For each target, a basis of the columns of the design that have a strong effect on it.

    The `rivals` compete for selection and are then left out of the basis, so that a column is not
    chosen merely for resembling one of them. All columns must be equally long, or zero. The
    `forced` column, if there is one, comes first.
    """
    searches = [_Search(target, dimension, forced) for target in targets]
    running = searches
    for _ in range(min(MOST_STEPS, dimension // 4)):
        residuals = np.array([search.residual for search in running])
        taken = []
        for search, near in zip(running, design.near(residuals, np.inf), strict=True):
            # A tie between a rival and its twin in the design goes to the twin.
            sizes = np.abs(np.concatenate([near.values, (1 - 1e-9) * (rivals @ search.residual)]))
            best = int(sizes.argmax())
            chosen = near.positions[best : best + 1]
            column = design.columns(chosen)[0] if len(chosen) else rivals[best - len(near.values)]
            if search.accepts(column, threshold):
                search.chosen += chosen.tolist()
                taken.append(search)
        if not (running := taken):
            break
    return [search.confirmed(design, threshold) for search in searches]
