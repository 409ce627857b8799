"""Every column of a sheet that could bear on expression, and the technical measures, as numbers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.inference.linalg import lengths, project_out, span, without
from genemoment.prepare.question.quantities import (
    names_batch,
    names_individuals,
    names_labels,
    names_technical,
)
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.prepare.store import Cohort

MOST_LEVELS = 60
_MOSTLY_KNOWN = 0.7


@dataclass(frozen=True)
class Variable:
    """One column, with a number for each sample: its value, or its level's place. NaN if none."""

    name: str
    values: Floats
    levels: list[str] | None
    role: Literal["batch", "technical"] | None
    holds_numbers: bool = False
    """Whether its levels are numbers, which a covariate takes as a quantity by default."""
    is_measure: bool = False
    """Whether it was measured from the matrix, and is no column of the sheet."""

    def known(self, rows: Positions) -> Positions | None:
        """The places among these rows that have a value, or None if it cannot be used on them."""
        places = np.flatnonzero(~np.isnan(self.values[rows]))
        n_distinct = len(np.unique(self.values[rows[places]]))
        too_many = self.levels is not None and n_distinct > len(places) / 2
        enough = len(places) >= _MOSTLY_KNOWN * len(rows) and n_distinct > 1
        return places if enough and not too_many else None

    def columns(self, rows: Positions) -> Floats:
        """As a covariate of these rows, which must have values: samples x columns."""
        values = self.values[rows, None]
        if self.levels is None:
            return values - values.mean()
        return (values == np.unique(values)[1:]).astype(np.float64)


def sheet_variables(cohort: Cohort) -> list[Variable]:
    """Without ids, and without the individuals, which are no cause but a unit."""

    def read_all() -> list[Variable]:
        names = [name for name in cohort.described if name not in cohort.reading.unusable]
        found = (_variable(cohort, cohort.parsed(name)) for name in names)
        return [variable for variable in found if variable is not None]

    return cohort.remembered("variables", read_all)


def _variable(cohort: Cohort, column: SheetColumn) -> Variable | None:
    name = column.name
    if names_individuals(name):
        return None
    if column.is_numeric and not (names_labels(name) or names_batch(name)):
        values = np.where(np.isfinite(column.numbers), column.numbers, np.nan)
        if name not in cohort.samples:
            return Variable(name, values, None, "technical", is_measure=True)
        return Variable(name, values, None, "technical" if names_technical(name) else None)
    levels = column.levels()
    if not 2 <= len(levels) <= MOST_LEVELS:
        return None
    places = {level: float(place) for place, level in enumerate(levels)}
    values = np.array([np.nan if label is None else places[label] for label in column.labels()])
    role: Literal["batch"] | None = "batch" if names_batch(name) else None
    return Variable(name, values, levels, role, column.is_numeric)


@dataclass(frozen=True)
class Association:
    """How far some columns explain each of several rows, beyond what is given."""

    shares: Floats
    """Of each row's variance."""
    n_terms: int
    n_spare: int

    @classmethod
    def of(cls, rows: Floats, columns: Floats, given: Floats) -> "Association":
        """`given` is an orthonormal basis, which holds the intercept."""
        rest, basis = project_out(rows, given), span(without(columns.T, given))
        total = np.maximum(lengths(rest) ** 2, np.finfo(float).tiny)
        shares = np.minimum(lengths(rest @ basis) ** 2 / total, 1.0)
        return cls(shares, basis.shape[1], len(basis) - given.shape[1] - basis.shape[1])

    @property
    def beyond_chance(self) -> Floats:
        """The adjusted R squared."""
        inflation = (self.n_terms + self.n_spare) / max(self.n_spare, 1)
        return np.maximum(1 - (1 - self.shares) * inflation, 0.0)

    @property
    def p_values(self) -> Floats:
        """Of the F test."""
        from scipy.special import betainc

        if min(self.n_terms, self.n_spare) < 1:
            return np.ones(len(self.shares))
        return np.asarray(betainc(self.n_spare / 2, self.n_terms / 2, 1 - self.shares))
