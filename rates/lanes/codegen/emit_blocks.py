"""Writes the operations that have loops of their own: matrix products, scatters and joins."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from rates.lanes.codegen.data.constant import emit_sparse_product
from rates.lanes.codegen.emit_singular import emit_singular
from rates.lanes.codegen.instructions import REAL
from rates.lanes.codegen.products import emit_product
from rates.lanes.graph import PRODUCTS, Node

if TYPE_CHECKING:
    from rates.lanes.codegen.emit import Emitter, Known


def emit_block(code: Emitter, n: Node, known: Known) -> Any:
    result = code.slot(n.size)
    _BLOCKS[n.op](code, n, known, result)
    return result


def _scatter(code: Emitter, n: Node, known: Known, result: Any) -> None:
    source, places = n.args
    code.each(
        n.size, lambda i: code.store(result, i, REAL(0.0 if n.detail == "sum" else -math.inf))
    )

    def add(i: Any) -> None:
        total = code.row(result, code.place(places, i, known))
        code.accumulate(n.detail, total, code.entry(source, i, known))

    code.each(source.size, add)


def _join(code: Emitter, n: Node, known: Known, result: Any) -> None:
    def put(part: Node, target: Any) -> None:
        code.each(part.size, lambda i: code.store(target, i, code.entry(part, i, known)))

    start = 0
    for part in n.args:
        put(part, code.row(result, start))
        start += part.size or 1


_BLOCKS = {
    **dict.fromkeys(PRODUCTS, emit_product),
    "sparse matmul": emit_sparse_product,
    "scatter": _scatter,
    "join": _join,
    "singular": emit_singular,
}
