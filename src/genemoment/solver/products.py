"""The product of all the genes with some vectors, which is most of the work at genome size.

It is estimated in 16-bit integers, at a quarter of the cost of double precision and with a known
bound on the error. Only the few products that could matter are then computed exactly. Neither
kind depends, in any bit, on the other vectors of its batch.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from genemoment.arrays import Floats, Positions
from genemoment.solver.compiled import jit

_UNIT = 32767.0
"""The length to which a vector is scaled before rounding. No product then overflows 32 bits."""
_GENES, _VECTORS = 16, 4
"""The shape of a tile of products, which stays in the processor's registers."""


def relative_error(n_samples: int) -> float:
    """The most that an estimate is off, as a share of the product of the two lengths."""
    rounding = 0.5 * math.sqrt(n_samples) / _UNIT
    return 2 * rounding + rounding**2 + 2.0**-23


def rounded_genes(genes: Floats, lengths: Floats) -> np.ndarray:
    """The genes, scaled to one length and rounded to 16-bit integers.

    The axes are the tile, the pair of samples, the gene of the tile and the sample of the pair.
    """
    shape = (-(-len(genes) // _GENES), max(-(-genes.shape[1] // 2), 1), _GENES, 2)
    flat = np.zeros(math.prod(shape) + 32, np.int16)
    skip = -flat.ctypes.data % 64 // flat.itemsize  # To start on a cache line.
    tiles = flat[skip : skip + math.prod(shape)].reshape(shape)
    _fill(tiles, genes, lengths)
    return tiles


@jit
def _fill(tiles: np.ndarray, genes: Floats, lengths: Floats) -> None:
    for j in range(len(genes)):
        scale = _UNIT / lengths[j] if lengths[j] else 0.0
        pairs = tiles[j // _GENES, :, j % _GENES]
        for i in range(genes.shape[1]):
            pairs[i >> 1, i & 1] = np.rint(genes[j, i] * scale)


@jit
def estimate(vectors: Floats, tiles: np.ndarray, spans: Floats) -> np.ndarray:
    """Each vector's product with each gene, in single precision, for genes of lengths `spans`."""
    whole = np.zeros((len(vectors) + _VECTORS, 2 * tiles.shape[1]), np.int16)
    units = np.empty(len(vectors))
    for u in range(len(vectors)):
        length = math.sqrt(_dot(vectors, u, vectors, u))
        scale, units[u] = _UNIT / length if length else 0.0, length / _UNIT**2
        for i in range(vectors.shape[1]):
            whole[u, i] = np.rint(vectors[u, i] * scale)
    out = np.empty((len(vectors), len(spans)), np.float32)
    sums = np.empty((_VECTORS, _GENES), np.int32)
    for tile in range(len(tiles)):
        # Unsigned, so that no index is checked for counting from the end.
        start, width = np.uintp(tile * _GENES), np.uintp(min(_GENES, len(spans) - tile * _GENES))
        for top in range(0, len(vectors), _VECTORS):
            _multiply(whole, top, tiles, tile, sums)  # type: ignore[call-arg]
            for u in range(min(_VECTORS, len(vectors) - top)):
                unit = units[top + u]
                for j in range(width):
                    out[top + u, start + j] = sums[u, j] * unit * spans[start + j]
    return out


@intrinsic
def _multiply(context: Any, whole: Any, top: Any, tiles: Any, tile: Any, sums: Any) -> Any:
    """Write to `sums` the products of one tile of genes with the vectors from the row `top`.

    Numba would widen the integers before it multiplies them. Spelt out in LLVM's portable vector
    operations, a step becomes the processor's own multiply-and-add of 16-bit pairs.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word = ir.IntType(32)
        line, narrow = ir.VectorType(word, _GENES), ir.VectorType(ir.IntType(16), 2 * _GENES)
        wide = ir.VectorType(word, 2 * _GENES)
        halves = [line(list(range(half, 2 * _GENES, 2))) for half in (0, 1)]
        vectors, panels, out = (
            context.make_array(signature.args[at])(context, builder, arguments[at])
            for at in (0, 2, 4)
        )
        count = builder.extract_value(panels.shape, 1)

        def place(array: Any, kind: Any, row: Any, column: Any) -> Any:
            index = builder.add(builder.mul(row, count), column)
            return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])

        before, loop, after = builder.block, *(builder.append_basic_block() for _ in range(2))
        builder.branch(loop)
        builder.position_at_end(loop)
        step, results = builder.phi(count.type), []
        totals = [builder.phi(line) for _ in range(_VECTORS)]
        genes = builder.sext(builder.load(place(panels, narrow, arguments[3], step), align=2), wide)
        for row, total in enumerate(totals):
            at = builder.add(arguments[1], count.type(row))
            pair = builder.load(place(vectors, word, at, step), align=2)
            copies = builder.insert_element(line(None), pair, word(0))
            copies = builder.shuffle_vector(copies, copies, line([0] * _GENES))
            terms = builder.mul(builder.sext(builder.bitcast(copies, narrow), wide), genes)
            both = builder.add(*(builder.shuffle_vector(terms, terms, half) for half in halves))
            results.append(builder.add(total, both))
            total.add_incoming(line(None), before)
            total.add_incoming(results[-1], loop)
        following = builder.add(step, count.type(1))
        step.add_incoming(count.type(0), before)
        step.add_incoming(following, loop)
        builder.cbranch(builder.icmp_signed("<", following, count), loop, after)
        builder.position_at_end(after)
        for row, result in enumerate(results):
            builder.store(result, place(out, line, count.type(0), count.type(row)), align=4)

    return types.void(whole, types.intp, tiles, types.intp, sums), emit


@jit
def reaching(
    estimates: np.ndarray, errors: Floats, spans: Floats, floor: float
) -> tuple[Positions, Positions]:
    """The rows and columns whose products may reach the floor; if it is infinite, the largest.

    An estimate is off by at most its row's error times its column's span.
    """
    found, count = np.empty(estimates.size, np.intp), 0
    for u in range(len(estimates)):
        error, least = errors[u], floor
        if math.isinf(floor):
            least = 0.0
            for j in range(len(spans)):
                surely = abs(estimates[u, j]) - error * abs(spans[j])
                if surely > least:
                    least = surely
        for j in range(len(spans)):
            # Negated, so that an estimate which overflowed rules nothing out.
            if not abs(estimates[u, j]) + error * abs(spans[j]) < least and spans[j]:
                found[count] = u * len(spans) + j
                count += 1
    return found[:count] // len(spans), found[:count] % len(spans)


@jit
def exact(vectors: Floats, genes: Floats, rows: Positions, columns: Positions) -> Floats:
    """The product of each of the vectors `rows` with the gene at the same place in `columns`."""
    products = np.empty(len(columns))
    for at in range(len(columns)):
        products[at] = _dot(vectors, rows[at], genes, columns[at])
    return products


@jit
def _dot(vectors: Floats, u: int, genes: Floats, j: int) -> float:
    total = 0.0
    for i in range(genes.shape[1]):
        total += vectors[u, i] * genes[j, i]
    return total


@jit
def gather(
    genes: Floats, scales: Floats, positions: Positions, out: np.ndarray, first_sample: int
) -> None:
    """Write the scaled genes to the rows of `out`, skipping positions that are out of range."""
    for at in range(len(positions)):
        j = positions[at]
        if 0 <= j < len(genes):
            scale, row = scales[j], out[at, first_sample:]
            for i in range(genes.shape[1]):
                row[i] = scale * genes[j, i]
