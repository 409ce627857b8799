"""The leading principal components of some samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from genemoment.arrays import Floats, Positions

N_COMPONENTS = 5
_MOST_GENES = 2000
_GENES_AT_ONCE = 2048


def leading_components(expression: NDArray[Any], rows: Positions) -> tuple[Floats, Floats]:
    """The components of the most variable genes, a row each, and their shares of the variance."""
    starts = range(0, expression.shape[1], _GENES_AT_ONCE)
    spreads = np.concatenate(
        [expression[rows, at : at + _GENES_AT_ONCE].var(axis=0) for at in starts]
    )
    genes = np.sort(np.argsort(-spreads, kind="stable")[:_MOST_GENES])
    values = np.asarray(expression[np.ix_(rows, genes)], dtype=np.float64)
    values -= values.mean(axis=0)
    # The smaller side is decomposed, so the cost grows only linearly past a few thousand samples.
    by_sample = len(rows) <= len(genes)
    variances, vectors = np.linalg.eigh(values @ values.T if by_sample else values.T @ values)
    count = min(N_COMPONENTS, len(rows) - 1, len(genes))
    leading, vectors = np.maximum(variances[::-1][:count], 0), vectors[:, ::-1][:, :count]
    components = (vectors * np.sqrt(leading) if by_sample else values @ vectors).T
    components *= np.where(np.sum(components**3, axis=1) < 0, -1.0, 1.0)[:, None]
    missing = (0, max(2 - count, 0))
    return np.pad(components, [missing, (0, 0)]), np.pad(
        leading / (variances.sum() or 1.0), missing
    )
