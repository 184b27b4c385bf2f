"""Writes a matrix's singular values, by one-sided Jacobi rotations (Hestenes's method).

Pairs of rows are turned until all are orthogonal. Their lengths are then the singular values.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numba.core import cgutils

from rates.lanes.codegen.instructions import BITS, MASK, REAL
from rates.lanes.graph import Node, node
from rates.lanes.value import Value, lift

if TYPE_CHECKING:
    from rates.lanes.codegen.emit import Emitter, Known

# Convergence is quadratic, and about six sweeps are usual.
_MOST_SWEEPS = 40
# ⟨u, u⟩, ⟨v, v⟩ and ⟨u, v⟩, for the two rows at hand.
_PRODUCTS = tuple(node(name) for name in ("uu", "vv", "uv"))


def _rotation() -> list[Node]:
    """Whether to turn, and the cosine and sine. A lane that is done turns by exactly nothing."""
    uu, vv, uv = map(Value, _PRODUCTS)
    # The largest entry is 1, so the last term ignores rows that hold nothing but rounding.
    needed = uv * uv > 1e-26 * (uu * vv) + 1e-64
    half = 0.5 * (vv - uu)
    tangent = np.where(needed, uv / (half + np.copysign(np.sqrt(half * half + uv * uv), half)), 0.0)
    cosine = 1 / np.sqrt(1 + tangent * tangent)
    return [lift(each).node for each in (needed, cosine, cosine * tangent)]


def emit_singular(code: Emitter, n: Node, known: Known, result: Any) -> None:
    """For a matrix of n.size rows, at least as many columns, and no entry above 1."""
    b, (source,) = code.builder, n.args
    matrix = _Matrix(code, n.size, n.detail)
    code.each(source.size, lambda i: code.store(matrix.slot, i, code.entry(source, i, known)))

    turned = cgutils.alloca_once_value(b, MASK(1))
    with cgutils.for_range(b, BITS(_MOST_SWEEPS)) as sweep:
        with b.if_then(b.not_(b.load(turned))):
            sweep.do_break()
        b.store(MASK(0), turned)
        with cgutils.for_range(b, BITS(matrix.rounds)) as turn:
            matrix.play(turn.index, turned)

    def length(i: Any) -> None:
        square, _, _ = matrix.products(i, i)
        code.store(result, i, code.apply("sqrt", "real", [square]))

    code.each(n.size, length)
    with (
        cgutils.for_range(b, BITS(n.size)) as first,
        cgutils.for_range(b, BITS(n.size), b.add(first.index, BITS(1))) as second,
    ):
        x, y = (code.load(result, k.index, "real") for k in (first, second))
        rising = b.fcmp_ordered("<", x, y)
        code.store(result, first.index, b.select(rising, y, x))
        code.store(result, second.index, b.select(rising, x, y))


class _Matrix:
    """Rows that meet in pairs, as the players of a round-robin tournament do.

    The pairs of one round share no row, so none of them waits for another's roots and divisions.
    """

    def __init__(self, code: Emitter, rows: int, columns: int) -> None:
        self._code, self._rows, self._columns = code, rows, columns
        self.rounds, self.slot = (rows - 1) | 1, code.slot(rows * columns)
        self._notes = code.in_scratch(3 * rows)

    def play(self, turn: Any, turned: Any) -> None:
        code, b = self._code, self._code.builder
        with self._pairs(turn) as (i, j, notes):
            for k, product in enumerate(self.products(i, j)):
                code.store(notes, k, product)
        with self._pairs(turn) as (_, _, notes):
            products = {n: code.load(notes, k, "real") for k, n in enumerate(_PRODUCTS)}
            for k, each in enumerate(_rotation()):
                code.store(notes, k, code.number(each, products))
        with self._pairs(turn) as (i, j, notes), b.if_then(code.any(code.load(notes, 0, "mask"))):
            b.store(MASK(1), turned)
            cosine, sine = (code.load(notes, k, "real") for k in (1, 2))
            with self._entries(i, j) as (u, v):
                x, y = code.load(u, 0, "real"), code.load(v, 0, "real")
                code.store(u, 0, code.apply("fma", "real", [b.fneg(sine), y, b.fmul(cosine, x)]))
                code.store(v, 0, code.apply("fma", "real", [sine, x, b.fmul(cosine, y)]))

    def products(self, i: Any, j: Any) -> list[Any]:
        """The values of `_PRODUCTS`."""
        code, totals = self._code, [self._code.local() for _ in _PRODUCTS]
        for total in totals:
            code.store(total, 0, REAL(0.0))
        with self._entries(i, j) as (u, v):
            x, y = code.load(u, 0, "real"), code.load(v, 0, "real")
            for total, factors in zip(totals, [(x, x), (y, y), (x, y)], strict=True):
                code.accumulate("sum", total, *factors)
        return [code.load(total, 0, "real") for total in totals]

    @contextmanager
    def _entries(self, *rows: Any) -> Iterator[list[Any]]:
        b, columns = self._code.builder, BITS(self._columns)
        with cgutils.for_range(b, columns) as k:
            yield [self._code.row(self.slot, b.add(b.mul(i, columns), k.index)) for i in rows]

    @contextmanager
    def _pairs(self, turn: Any) -> Iterator[tuple[Any, Any, Any]]:
        """An odd number of rows sit in a circle. The one left over meets the last row, if any."""
        b, circle = self._code.builder, BITS(self.rounds)
        with cgutils.for_range(b, BITS((self._rows + 1) // 2), BITS(self._rows % 2)) as k:
            i = b.urem(b.add(turn, k.index), circle)
            j = b.urem(b.sub(b.add(turn, circle), k.index), circle)
            j = b.select(b.icmp_signed("==", i, j), circle, j)
            yield i, j, self._code.row(self._notes, b.mul(k.index, BITS(3)))
