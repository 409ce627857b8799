"""Evidence for a group across analyses of independent samples.

`p` has a row for each group and a column for each analysis. NaN marks a group that an analysis did
not test. That depends on which genes were measured and never on the outcome, so each group is
judged on the analyses that tested it.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inference.tails import SMALLEST_P


def combined_p(p: ArrayLike) -> Floats:
    """Fisher's combination. The null is that the group has no effect in any analysis."""
    return replicability_p(p, at_least=1)


def replicability_p(p: ArrayLike, at_least: int = 2) -> Floats:
    """Benjamini and Heller's partial conjunction: Fisher's test without the best `at_least` - 1.

    The null is that the group has an effect in fewer than `at_least` analyses, so one cohort
    cannot carry the result alone. A group tested in fewer analyses than that gets NaN.
    """
    if at_least < 1:
        raise InputError(f"at_least must be 1 or more, not {at_least}")
    rest = np.sort(_checked(p), axis=1)[:, at_least - 1 :]
    counts = np.count_nonzero(~np.isnan(rest), axis=1)
    evidence = -np.nansum(np.log(np.maximum(rest, SMALLEST_P)), axis=1)
    return np.where(counts > 0, np.maximum(gammaincc(counts, evidence), SMALLEST_P), np.nan)


def _checked(p: ArrayLike) -> Floats:
    values = np.asarray(p, dtype=np.float64)
    if values.ndim != 2:
        raise InputError(f"p-values must be groups x analyses, not of shape {values.shape}")
    outside = values[(values < 0) | (values > 1)]
    if outside.size:
        raise InputError(f"a p-value must lie between 0 and 1, not {outside[0]}")
    return values
