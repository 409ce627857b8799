"""The layout of an analysis's samples: covariates, arms and subjects, without any gene."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from genemoment.arrays import Floats, Mask, Positions


@dataclass(frozen=True)
class Layout:
    """Every field has a row for each sample."""

    covariates: Floats
    """Samples x columns, without an intercept."""
    in_first_arm: Mask | None = None
    subjects: Positions | None = None
    """Each sample's subject, where samples are compared within subjects."""

    @property
    def n_samples(self) -> int:
        return len(self.covariates)

    @property
    def arm_members(self) -> list[Positions]:
        """The samples of each arm. Without arms, all samples are one."""
        if self.in_first_arm is None:
            return [np.arange(self.n_samples)]
        return [np.flatnonzero(self.in_first_arm), np.flatnonzero(~self.in_first_arm)]

    def adjusted_for(self, columns: Floats) -> Self:
        """With further covariates."""
        return replace(self, covariates=np.column_stack([self.covariates, columns]))

    def take(self, samples: Positions) -> Self:
        return type(self)(
            self.covariates[samples],
            None if self.in_first_arm is None else self.in_first_arm[samples],
            None if self.subjects is None else self.subjects[samples],
        )

    def nuisance_rows(self) -> Floats:
        """The intercept, the covariates, the arm and the subjects, as a row each."""
        varying = self.covariates[:, np.ptp(self.covariates, axis=0) > 0]
        # Centred, or a covariate such as a date would pass for a copy of the intercept.
        rows = [np.ones(self.n_samples), *(varying - varying.mean(axis=0)).T]
        if self.in_first_arm is not None:
            rows.append(self.in_first_arm)
        if self.subjects is not None:
            rows.extend(np.unique(self.subjects)[:, None] == self.subjects)
        return np.array(rows, dtype=np.float64)
