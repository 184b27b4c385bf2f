"""Products with a constant matrix that is mostly zeros, such as one-hot features held dense."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numba.core import cgutils

from rates.lanes.codegen.data.tiles import Tiles, add_product, tiled
from rates.lanes.codegen.instructions import BITS, REAL
from rates.lanes.codegen.products import emit_product
from rates.lanes.graph import Node, array, node

if TYPE_CHECKING:
    from rates.lanes.codegen.emit import Emitter, Known

# A smaller or fuller matrix is quicker as it is.
_LEAST_SIZE, _MOST_FILLED = 1024, 1 / 4


class _Sparse(NamedTuple):
    """`operand` is the side that varies. Each of its lines gives `length` entries of the result."""

    dense: tuple[Any, ...]
    operand: int
    length: int
    own_stride: int
    line_stride: int
    ones: bool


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
        detail = _Sparse(n.detail, other, len(matrix), strides[own], strides[other], ones)
        return node("sparse matmul", (*n.args, *map(array, tiles)), "real", n.size, detail)
    return n


def emit_sparse_product(code: Emitter, n: Node, known: Known, result: Any) -> None:
    """Since 0·∞ is NaN, an operand that is not finite takes the whole product."""
    b, operand, probe = code.builder, n.args[n.detail.operand], code.local()
    zero = code.wide(REAL(0.0))
    code.store(probe, 0, zero)
    code.each(operand.size, lambda i: code.accumulate("sum", probe, code.entry(operand, i, known)))
    size = code.apply("fabs", "real", [code.load(probe, 0, "real")])
    lost = b.not_(code.apply("lt", "mask", [size, REAL(math.inf)]))
    with b.if_else(code.any(lost), likely=False) as (whole, sparse):
        with whole:
            dense = node("fused matmul", n.args[:2], size=n.size, detail=n.detail.dense)
            emit_product(code, dense, known, result)
            # The other lanes must get the same zeros either way, and sparse sums have no −0.
            code.each(n.size, lambda i: code.accumulate("sum", code.row(result, i), zero))
        with sparse:
            _line_by_line(code, n, known, result)


def _line_by_line(code: Emitter, n: Node, known: Known, result: Any) -> None:
    b, (dense, operand, length, own_stride, line_stride, ones) = code.builder, n.detail
    inner, layout, tiles = dense[2], dense[4 + operand], Tiles(*(known[m] for m in n.args[2:]))
    vector, out = code.in_scratch(inner + 1), code.in_scratch(length + 1)

    def place(start: Any, k: Any, stride: int) -> Any:
        return b.add(start, b.mul(k, BITS(stride)))

    with cgutils.for_range(b, BITS(n.size // length)) as line:
        source = place(BITS(layout.offset), line.index, layout.line)
        with cgutils.for_range(b, BITS(inner)) as k:
            term = code.entry(n.args[operand], place(source, k.index, layout.term), known)
            code.store(vector, k.index, term)
        code.store(vector, inner, REAL(0.0))
        code.clear(out, length + 1)
        add_product(code, tiles, BITS(0), vector, out, ones, fused=True)
        first = b.mul(line.index, BITS(line_stride))
        with cgutils.for_range(b, BITS(length)) as i:
            code.store(result, place(first, i.index, own_stride), code.load(out, i.index, "real"))
    code.release(vector, inner + 1)
    code.release(out, length + 1)
