"""A mean over all rows, as two products of the data with a block of replicates: Aᵀ·φ(A·X)."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from rates.lanes.codegen.data.tiles import Tiles, add_product, tiled
from rates.lanes.codegen.instructions import BITS, REAL
from rates.lanes.graph import Node, array, node, ordered
from rates.lanes.rows import LABEL, MARGIN, PLACE

if TYPE_CHECKING:
    from rates.lanes.codegen.emit import Emitter, Known

# So many rows at a time, so that their margins stay in the fastest cache.
_GROUP = 256
# φ is worked out on this many numbers at once, which hide the latency of its polynomials.
_TOGETHER = 16


def as_products(n: Node) -> Node:
    """A "rows" node that visits every row, as "all rows"."""
    if n.op != "rows" or n.args[1] is not PLACE or n.args[7:]:
        return n
    weight, _, x, *data = n.args
    if any(m.op in ("state", "time", "parameter") for m in ordered([weight])):
        return n
    detail = n.detail, bool((data[2].detail == 1).all())
    return node("all rows", (weight, x, *_layout(x.size, *data)), size=n.size, detail=detail)


@lru_cache(maxsize=1)
def _layout(dimension: int, *data: Node) -> list[Node]:
    """The labels, the tiles of the rows, and those of the columns."""
    starts, columns, entries, labels = (each.detail for each in data)
    group, row = np.divmod(np.repeat(np.arange(len(labels)), np.diff(starts)), _GROUP)
    groups = -(-len(labels) // _GROUP)
    forward = tiled(group, row, columns, entries, (groups, _GROUP, dimension))
    back = tiled(group, columns, row, entries, (groups, dimension, _GROUP))
    return [*map(array, (np.pad(labels, (0, _GROUP)), *forward, *back))]


def emit_all_rows(code: Emitter, n: Node, known: Known) -> Any:
    b, (weight, x, *arrays), (count, ones) = code.builder, n.args, n.detail
    labels, *tiles = (known[each] for each in arrays)
    point, margins, result = (code.in_scratch(size + 1) for size in (x.size, _GROUP, n.size))
    code.put(x, point, known)
    code.store(point, x.size, REAL(0.0))
    code.clear(result, n.size + 1)

    with cgutils.for_range(b, BITS(-(-count // _GROUP))) as group:
        first = b.mul(group.index, BITS(_GROUP))
        code.clear(margins, _GROUP + 1)
        add_product(code, Tiles(*tiles[:5]), group.index, point, margins, ones)
        _weigh(code, weight, margins, code.at(labels, first, REAL))
        if n.size:
            add_product(code, Tiles(*tiles[5:]), group.index, margins, result, ones)
        else:
            with cgutils.for_range(b, code.least(b.sub(BITS(count), first), BITS(_GROUP))) as row:
                code.accumulate("sum", result, code.load(margins, row.index, "real"))
    code.release(point, x.size + 1)
    code.release(margins, _GROUP + 1)
    return result if n.size else code.load(result, 0, "real")


def _weigh(code: Emitter, weight: Node, margins: Any, labels: Any) -> None:
    """Replace each margin by its row's weight."""
    rows = _TOGETHER // code.width if _TOGETHER % code.width == 0 else 1
    wider = code.widened(rows)
    with cgutils.for_range(code.builder, BITS(_GROUP // rows)) as k:
        own = code.read(labels, k.index, ir.VectorType(REAL, rows))
        given = {
            LABEL: code.shuffle(own, own, [lane // code.width for lane in range(wider.width)]),
            MARGIN: wider.load(margins, k.index, "real"),
        }
        wider.store(margins, k.index, wider.number(weight, given))
