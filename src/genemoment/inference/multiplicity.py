"""Corrections for testing many groups."""

import numpy as np
from numpy.typing import ArrayLike

from genemoment.arrays import Floats
from genemoment.errors import InputError

CORRECTIONS = ("bh", "by", "holm")


def adjust(p: ArrayLike, method: str = "bh") -> Floats:
    """Benjamini-Hochberg, Benjamini-Yekutieli or Holm adjusted p-values.

    NaN marks a group that was not tested: it stays NaN and does not count as a test.
    """
    if method not in CORRECTIONS:
        raise InputError(f"unknown correction {method!r}: choose from {', '.join(CORRECTIONS)}")
    values = np.asarray(p, dtype=np.float64)
    tested = np.flatnonzero(~np.isnan(values))
    order = tested[np.argsort(values[tested], kind="stable")]
    adjusted = np.full(values.shape, np.nan)
    adjusted[order] = np.minimum(_adjust_sorted(values[order], method), 1.0)
    return adjusted


def _adjust_sorted(ascending: Floats, method: str) -> Floats:
    ranks = np.arange(1, ascending.size + 1)
    if method == "holm":
        return np.maximum.accumulate(ascending * ranks[::-1])
    dependence = np.sum(1 / ranks) if method == "by" else 1.0
    return np.minimum.accumulate((ascending * (dependence * ascending.size / ranks))[::-1])[::-1]
