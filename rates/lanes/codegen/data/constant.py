"""Products with a constant matrix that is mostly zeros, such as one-hot features held dense."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numba.core import cgutils

from rates.lanes.codegen.data.tiles import Tiles, add_product, tiled
from rates.lanes.codegen.instructions import BITS, REAL
from rates.lanes.graph import Node, array, node

if TYPE_CHECKING:
    from rates.lanes.codegen.emit import Emitter, Known

# A smaller or fuller matrix is quicker as it is.
_LEAST_SIZE, _MOST_FILLED = 1024, 1 / 4


def without_zeros(n: Node) -> Node:
    """A "fused matmul" that has its layouts, as a "sparse matmul" where that is quicker."""
    if n.op != "fused matmul" or n.detail[0] > 1:
        return n
    _, rows, inner, columns, *layouts = n.detail
    lines, strides = (rows, columns), (columns, 1)
    for own, other in ((0, 1), (1, 0)):
        if n.args[own].op != "entry" or n.args[own].size < _LEAST_SIZE:
            continue
        numbers, (offset, _, line, term) = n.args[own].args[0].detail, layouts[own]
        if np.count_nonzero(numbers) > _MOST_FILLED * len(numbers):
            continue
        starts = offset + line * np.arange(lines[own])
        matrix = numbers[starts[:, None] + term * np.arange(inner)]
        targets, sources = matrix.nonzero()
        factors = matrix[targets, sources]
        tiles = tiled(0 * targets, targets, sources, factors, (1, len(matrix), inner))
        ones = bool((factors == 1).all())
        detail = *matrix.shape, layouts[other], strides[own], strides[other], ones
        return node("sparse matmul", (n.args[other], *map(array, tiles)), "real", n.size, detail)
    return n


def emit_sparse_product(code: Emitter, n: Node, known: Known, result: Any) -> None:
    """One line of the other operand at a time. Where it is not finite, 0·∞ makes the result NaN."""
    b, (operand, *arrays), poison = code.builder, n.args, code.local()
    length, inner, layout, own_stride, line_stride, ones = n.detail
    tiles = Tiles(*(known[each] for each in arrays))
    vector, out = code.in_scratch(inner + 1), code.in_scratch(length + 1)

    def place(start: Any, k: Any, stride: int) -> Any:
        return b.add(start, b.mul(k, BITS(stride)))

    with cgutils.for_range(b, BITS(n.size // length)) as line:
        source = place(BITS(layout.offset), line.index, layout.line)
        code.store(poison, 0, REAL(0.0))
        with cgutils.for_range(b, BITS(inner)) as k:
            term = code.entry(operand, place(source, k.index, layout.term), known)
            code.store(vector, k.index, term)
            code.accumulate("sum", poison, term, REAL(0.0))
        code.store(vector, inner, REAL(0.0))
        code.each(length + 1, lambda i: code.store(out, i, code.load(poison, 0, "real")))
        add_product(code, tiles, BITS(0), vector, out, ones, fused=True)
        first = b.mul(line.index, BITS(line_stride))
        with cgutils.for_range(b, BITS(length)) as i:
            code.store(result, place(first, i.index, own_stride), code.load(out, i.index, "real"))
    code.release(vector, inner + 1)
    code.release(out, length + 1)
