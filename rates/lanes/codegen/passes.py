"""Writes one loop over the coordinates.

A block's vector lies in memory coordinate by coordinate, with the replicates side by side. Where
the replicates are too few to fill a register, neighbouring coordinates fill the rest of it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba.core import cgutils

from rates.lanes.codegen.instructions import BITS, REAL, is_wide
from rates.lanes.codegen.plan import Pass
from rates.lanes.codegen.target import register
from rates.lanes.fusion import LONG
from rates.lanes.graph import MOVES, REDUCTIONS, Node, node

if TYPE_CHECKING:
    from rates.lanes.codegen.emit import Emitter, Known

_WORD = 64


def may_span(nodes: Iterable[Node], count: int) -> bool:
    """Whether these can be worked out for `count` neighbouring coordinates at once."""
    return count == 1 or all(
        _strands(n) % count == 0 if n.op in REDUCTIONS else _is_shared(n, count)
        for n in nodes
        if n.op in REDUCTIONS or (n.op in MOVES and n.size)
    )


def _strands(reduction: Node) -> int:
    return reduction.detail or 1


def _is_shared(move: Node, count: int) -> bool:
    return move.op == "gather" and move.detail[2] % count == 0


def _hands_out_bits(n: Node) -> bool:
    """Whether it is word << i, or words[i // 64] << (i & 63), at coordinate i."""
    if n.op != "shl":
        return False
    word, places = n.args
    if not word.size:
        return places.op == "coordinate" and n.size <= _WORD
    last_bits = (node("coordinate", kind="bits", size=n.size), node("constant", (), "bits", 0, 63))
    return _is_shared(word, _WORD) and (places.op, places.args) == ("and", last_bits)


def emit_pass(code: Emitter, step: Pass, targets: Known, known: Known) -> Known:
    """Store each of the `targets` in its slot, and return the values of the pass's reductions."""
    reductions = [n for n in step.nodes if n.op in REDUCTIONS]
    span = max(register() // code.width, 1)
    while not may_span(step.nodes, span):
        span //= 2
    group = max([span, *map(_strands, reductions)])
    whole = step.size - step.size % group if step.size >= LONG else 0
    totals = {n: _started(code, n) for n in reductions}

    if whole:
        wide = _Coordinates(code, span, step, targets, known)
        parts = {n: _started(wide.code, n, _strands(n) // span) for n in reductions}
        wide.visit_groups(whole, group, parts)
        for n, slot in parts.items():
            strands = [each for k in range(_strands(n) // span) for each in wide.split(slot, k)]
            code.store(totals[n], 0, _folded(code, n.op, strands))

    if whole < step.size:
        narrow = _Coordinates(code, 1, step, targets, known)
        code.each(step.size - whole, lambda i: narrow.visit(i, totals), whole)
    return {n: code.load(total, 0, "real") for n, total in totals.items()}


def _started(code: Emitter, reduction: Node, rows: int = 1) -> Any:
    totals = code.local(rows)
    for k in range(rows):
        code.store(totals, k, REAL(-0.0 if reduction.op == "sum" else -math.inf))
    return totals


def _folded(code: Emitter, op: str, strands: list[Any]) -> Any:
    while half := len(strands) // 2:
        strands = [code.combined(op, *pair) for pair in zip(strands, strands[half:], strict=False)]
    return strands[0]


class _Coordinates:
    """The body of a pass, for `span` neighbouring coordinates."""

    def __init__(self, code: Emitter, span: int, step: Pass, targets: Known, known: Known) -> None:
        self._block, self.code = code, code.widened(span)
        self._span, self._step, self._targets, self._known = span, step, targets, known
        self._inside, self._shifted = set(step.nodes), dict[Node, Any]()

    def visit_groups(self, stop: int, group: int, parts: Known) -> None:
        """`parts` has each reduction's totals, which take turns.

        A word that gives one bit to each coordinate stays in a register, and moves up as they go.
        """
        code, b = self.code, self.code.builder
        words = [n for n in self._step.nodes if _hands_out_bits(n)]
        period = _WORD if words else stop

        def take(first: Any, turn: Any) -> None:
            totals = parts | {n: code.row(parts[n], turn) for n in parts if _strands(n) > 1}
            self.visit(b.add(first, b.mul(turn, BITS(self._span))), totals)

        with cgutils.for_range_slice(b, BITS(0), BITS(stop), BITS(period)) as (start, _):
            firsts = {n: code.wide(self._get(n, start, {})) for n in words}
            self._shifted = {n: cgutils.alloca_once_value(b, word) for n, word in firsts.items()}
            count = code.least(b.sub(BITS(stop), start), BITS(period))
            with cgutils.for_range(b, b.udiv(count, BITS(group))) as k:
                first = b.add(start, b.mul(k.index, BITS(group)))
                code.each(group // self._span, partial(take, first))

    def visit(self, i: Any, totals: Known) -> None:
        """Each value is stored as soon as it is known, which frees its register."""
        here, step = dict[Node, Any](), self._step
        copied = [new for new in step.written.values() if new not in step.nodes]
        for n in [*dict.fromkeys(copied), *step.nodes]:
            if n in totals:
                self.code.accumulate(n.op, totals[n], *(self._get(m, i, here) for m in n.args))
                continue
            value, places = self._get(n, i, here), [n] if n in step.kept else []
            for old in [old for old, new in step.written.items() if new is n]:
                if old in self._known:
                    self._get(old, i, here)
                places.append(old)
            for place in places:
                self.code.store(self._block.row(self._targets[place], i), 0, value)

    def _get(self, n: Node, i: Any, here: Known) -> Any:
        if n not in here:
            here[n] = self._worked_out(n, i, here) if n in self._inside else self._read(n, i)
        return here[n]

    def _worked_out(self, n: Node, i: Any, here: Known) -> Any:
        code, b = self.code, self.code.builder
        if n in self._shifted:
            word = b.load(self._shifted[n])
            b.store(b.shl(word, code.wide(BITS(self._span))), self._shifted[n])
            return word
        if n.op in MOVES:
            return self._repeated(self._block.entry(n.args[0], self._source(n, i), self._known))
        args = [self._get(arg, i, here) for arg in n.args]
        if n.op == "column":
            return code.columns(code.table, *args)[n.detail]
        return code.apply(n.op, n.kind, args)

    def split(self, slot: Any, row: int) -> list[Any]:
        """What that row of the slot holds for each of the coordinates."""
        value, width = self.code.load(slot, row, "real"), self._block.width
        return [
            self.code.shuffle(value, value, range(k * width, (k + 1) * width))
            for k in range(self._span)
        ]

    def _source(self, move: Node, i: Any) -> Any:
        if move.op == "take":
            return self._block.place(move.args[1], i, self._known)
        b, (offset, stride, repeat) = self.code.builder, map(BITS, move.detail)
        return b.urem(b.add(offset, b.mul(stride, b.udiv(i, repeat))), BITS(move.args[0].size))

    def _read(self, n: Node, i: Any) -> Any:
        code, width = self.code, self._block.width
        if self._span == 1 or not n.size:
            return self._repeated(self._block.entry(n, i, self._known))
        own = [lane // width for lane in range(code.width)]
        if n.op == "coordinate":
            return code.builder.add(code.wide(i), ir.Constant(code.lanes("bits"), own))
        if n.op == "entry":
            start = code.at(self._known[n.args[0]], i, REAL)
            numbers = code.read(start, 0, ir.VectorType(REAL, self._span))
            return code.shuffle(numbers, numbers, own)
        return code.load(self._block.row(self._known[n], i), 0, n.kind)

    def _repeated(self, value: Any) -> Any:
        """What is the same at each of the coordinates."""
        if self._span == 1 or not is_wide(value):
            return value
        return self.code.shuffle(value, value, [*range(self._block.width)] * self._span)
