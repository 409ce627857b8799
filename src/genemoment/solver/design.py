"""The design matrix W, held implicitly so that each group's costs no copy of the genes."""

from collections.abc import Sequence

import numpy as np

from genemoment.arrays import Floats, Positions


class Block:
    """The genes x samples matrix of one arm."""

    def __init__(self, genes: Floats) -> None:
        self.genes = np.ascontiguousarray(genes, dtype=np.float64)


class Design:
    """Blocks down the diagonal, then the dense columns `extra`.

    Column j of block b is `scales[b][j] * (I - F F') genes[j]` with F = `factors[b]`. A scale of
    zero leaves the column out.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        scales: Sequence[Floats],
        factors: Sequence[Floats] | None = None,
        extra: Floats | None = None,
    ) -> None:
        self.blocks = list(blocks)
        self.scales = [np.asarray(scale, dtype=np.float64) for scale in scales]
        heights = [block.genes.shape[1] for block in blocks]
        self.factors = [np.empty((n, 0)) for n in heights] if factors is None else list(factors)
        self.row_starts = np.cumsum([0, *heights])
        self.column_starts = np.cumsum([0, *(len(block.genes) for block in blocks)])
        self.n_rows = int(self.row_starts[-1])
        self.extra = np.empty((0, self.n_rows)) if extra is None else extra
        self.n_columns = int(self.column_starts[-1]) + len(self.extra)

    def columns(self, positions: Positions) -> Floats:
        """The chosen columns of W, one a row."""
        positions = np.asarray(positions, dtype=np.intp)
        out = np.zeros((len(positions), self.n_rows))
        for b, (block, factors) in enumerate(zip(self.blocks, self.factors, strict=True)):
            local = positions - self.column_starts[b]
            inside = (local >= 0) & (local < len(block.genes))
            genes = block.genes[local[inside]]
            genes -= (genes @ factors) @ factors.T
            genes *= self.scales[b][local[inside], None]
            out[inside, self.row_starts[b] : self.row_starts[b + 1]] = genes
        local = positions - self.column_starts[-1]
        out[local >= 0] = self.extra[local[local >= 0]]
        return out

    def correlate(self, vectors: Floats) -> Floats:
        """W'r for each row r of `vectors`."""
        parts = []
        for b, (block, factors) in enumerate(zip(self.blocks, self.factors, strict=True)):
            part = vectors[:, self.row_starts[b] : self.row_starts[b + 1]]
            part = part - (part @ factors) @ factors.T
            parts.append((part @ block.genes.T) * self.scales[b])
        return np.hstack([*parts, vectors @ self.extra.T])
