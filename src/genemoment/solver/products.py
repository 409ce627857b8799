"""The product of all the genes with some vectors, which is most of the work at genome size."""

import numpy as np

from genemoment.solver.compiled import jit

_FEW_VECTORS = 16
_LARGE_MATRIX = 2**19


def inner_products(vectors: np.ndarray, genes: np.ndarray) -> np.ndarray:
    """`vectors @ genes.T`. BLAS first repacks the genes, which a few vectors do not repay."""
    if not 1 < len(vectors) <= _FEW_VECTORS or genes.size < _LARGE_MATRIX:
        return vectors @ genes.T
    out = np.empty((len(vectors), len(genes)), genes.dtype)
    _in_one_pass(np.ascontiguousarray(vectors), genes, out)
    return out


@jit
def _in_one_pass(vectors: np.ndarray, genes: np.ndarray, out: np.ndarray) -> None:
    """Four genes by two vectors at a time, spelt out so that the sums stay in registers."""
    last = len(genes) - 1
    for j in range(0, len(genes), 4):
        k, m, n = min(j + 1, last), min(j + 2, last), min(j + 3, last)
        for u in range(0, len(vectors), 2):
            v = min(u + 1, len(vectors) - 1)
            a = b = c = d = e = f = g = h = genes.dtype.type(0)
            for i in range(genes.shape[1]):
                x, y = vectors[u, i], vectors[v, i]
                a, b = a + x * genes[j, i], b + y * genes[j, i]
                c, d = c + x * genes[k, i], d + y * genes[k, i]
                e, f = e + x * genes[m, i], f + y * genes[m, i]
                g, h = g + x * genes[n, i], h + y * genes[n, i]
            out[u, j], out[u, k], out[u, m], out[u, n] = a, c, e, g
            out[v, j], out[v, k], out[v, m], out[v, n] = b, d, f, h
