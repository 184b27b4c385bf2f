"""Matrix products, with operands that are read where they lie."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import nullcontext
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numba.core import cgutils

from rates.lanes.codegen.instructions import BITS, REAL
from rates.lanes.graph import MOVES, PRODUCTS, Node, node
from rates.lanes.views import places_of

if TYPE_CHECKING:
    from rates.lanes.codegen.emit import Emitter, Known

# A product is worked out in tiles of about this many sums, which hide each other's latency.
_TILE = 8


class Layout(NamedTuple):
    """Term k of line i of matrix m is at offset + m·matrix + i·line + k·term.

    A line is a row of the left operand, and a column of the right one.
    """

    offset: int
    matrix: int
    line: int
    term: int


def with_layouts(n: Node) -> Node:
    """A "matmul" whose detail ends with its operands' layouts, so that a transpose is no copy."""
    if n.op not in PRODUCTS:
        return n
    count, rows, inner, columns = n.detail
    left, across = _located(n.args[0], (count, rows, inner), (0, 1, 2))
    right, down = _located(n.args[1], (count, inner, columns), (0, 2, 1))
    if _is_symmetric(right) and right.detail[:2] == (count, columns) and right is n.args[1]:
        down = down._replace(line=down.term, term=down.line)
    return node(n.op, (left, right), size=n.size, detail=(*n.detail, across, down))


def _located(n: Node, shape: tuple[int, ...], axes: tuple[int, ...]) -> tuple[Node, Layout]:
    if n.op in MOVES:
        places = places_of(n).reshape(shape).transpose(axes)
        offset, seconds = int(places.flat[0]), np.eye(3, dtype=int) % places.shape
        steps = [int(places[*second]) - offset for second in seconds]
        if np.array_equal(places, offset + np.tensordot(steps, np.indices(places.shape), 1)):
            return n.args[0], Layout(offset, *steps)
    strides = (shape[1] * shape[2], shape[2], 1)
    return n, Layout(0, *(strides[k] * (shape[k] > 1) for k in axes))


def _is_symmetric(n: Node) -> bool:
    """Whether it is X @ X.T, whose two triangles have the same bits."""
    if n.op not in PRODUCTS:
        return False
    _, rows, _, columns, across, down = n.detail
    return n.args[0] is n.args[1] and (rows, across) == (columns, down)


def _stretches(length: int, tile: int) -> Iterator[tuple[int, int, int]]:
    """(start, stop, tile) for the whole tiles, and for what is left over."""
    whole = length - length % tile
    yield from ((a, b, min(tile, b - a)) for a, b in ((0, whole), (whole, length)) if a < b)


def emit_product(code: Emitter, n: Node, known: Known, result: Any) -> None:
    """Each sum runs in the order of its terms, as a dot product does."""
    b, (left, right), mirrored = code.builder, n.args, _is_symmetric(n)
    count, rows, inner, columns, across, down = n.detail
    out = Layout(0, rows * columns, columns, 1)

    def index(layout: Layout, *at: Any) -> Any:
        place = BITS(layout.offset)
        for i, stride in zip(at, layout[1:], strict=True):
            place = b.add(place, b.mul(i, BITS(stride)))
        return place

    def tile(matrix: Any, top: Any, height: int, first: Any, width: int) -> None:
        own_rows = [b.add(top, BITS(i)) for i in range(height)]
        own_columns = [b.add(first, BITS(j)) for j in range(width)]
        totals = [code.local() for _ in range(height * width)]
        for total in totals:
            code.store(total, 0, REAL(-0.0))
        with cgutils.for_range(b, BITS(inner)) as k:
            xs = [code.entry(left, index(across, matrix, i, k.index), known) for i in own_rows]
            ys = [code.entry(right, index(down, matrix, j, k.index), known) for j in own_columns]
            for total, pair in zip(totals, product(xs, ys), strict=True):
                term = pair if n.op == "fused matmul" else [code.apply("mul", "real", pair)]
                code.accumulate("sum", total, *term)
        for total, (i, j) in zip(totals, product(own_rows, own_columns), strict=True):
            for place in [(i, j), (j, i)][: 1 + mirrored]:
                code.store(result, index(out, matrix, *place), code.load(total, 0, "real"))

    wide = min(columns, _TILE // min(rows, 2))
    for tall, broad in product(_stretches(rows, _TILE // wide), _stretches(columns, wide)):
        with (
            cgutils.for_range(b, BITS(count)) as matrix,
            cgutils.for_range_slice(b, *map(BITS, tall)) as (top, _),
            cgutils.for_range_slice(b, *map(BITS, broad)) as (first, _),
        ):
            reaches_diagonal = b.icmp_signed(">", b.add(first, BITS(broad[2])), top)
            with b.if_then(reaches_diagonal) if mirrored else nullcontext():
                tile(matrix.index, top, tall[2], first, broad[2])
