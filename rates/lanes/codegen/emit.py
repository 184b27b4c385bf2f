"""Writes a planned graph as LLVM code."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from numba.core import cgutils

from rates.lanes.codegen.data.drawn import emit_rows
from rates.lanes.codegen.data.sparse import emit_row_sum, emit_row_update
from rates.lanes.codegen.data.whole import emit_all_rows
from rates.lanes.codegen.emit_blocks import emit_block
from rates.lanes.codegen.instructions import BITS, REAL, TYPES, Instructions
from rates.lanes.codegen.layout import padded
from rates.lanes.codegen.passes import emit_pass
from rates.lanes.codegen.plan import Pass, immediate, plan
from rates.lanes.graph import BLOCKS, Node, node, ordered

# Vectors up to this length live in registers. Longer ones are looped over in memory, so the time
# to compile does not grow with the dimension.
UNROLLED = 4
_DATA_LOOPS = {"rows": emit_rows, "all rows": emit_all_rows, "row sum": emit_row_sum}

# For a number, its LLVM value. For a vector, the slot that holds it.
Known = dict[Node, Any]


class Emitter(Instructions):
    def __init__(self, builder: Any, width: int, scratch: Any, table: Any) -> None:
        super().__init__(builder, width)
        self.scratch, self.table = scratch, table
        self.scratch_rows = 0
        # Where each slot in scratch starts, by the slot's id; and by size, the starts to use again.
        self._starts: dict[int, int] = {}
        self._spare: dict[int, list[int]] = defaultdict(list)

    def widened(self, times: int) -> "Emitter":
        """For so many rows at once. It must take no scratch."""
        return Emitter(self.builder, times * self.width, self.scratch, self.table)

    def slot(self, size: int) -> Any:
        return self.local(max(size, 1)) if size <= UNROLLED else self.in_scratch(size)

    def in_scratch(self, size: int) -> Any:
        if not self._spare[size]:
            self._spare[size].append(self.scratch_rows)
            self.scratch_rows += padded(size, self.width)
        start = self._spare[size].pop()
        slot = self.row(self.scratch, start)
        self._starts[id(slot)] = start
        return slot

    def release(self, slot: Any, size: int) -> None:
        """Nothing reads the slot any more, so the next vector can go where the cache is warm."""
        if id(slot) in self._starts:
            self._spare[size].append(self._starts.pop(id(slot)))

    def row(self, slot: Any, index: Any) -> Any:
        return self.at(slot, index, self.lanes("real"))

    def each(self, size: int, body: Callable[[Any], None], first: int = 0) -> None:
        if size <= UNROLLED:
            for i in range(max(size, 1)):
                body(BITS(first + i))
        else:
            with cgutils.for_range(self.builder, BITS(first + size), BITS(first)) as loop:
                body(loop.index)

    def clear(self, slot: Any, size: int) -> None:
        self.each(size, lambda i: self.store(slot, i, REAL(0.0)))

    def copy(self, n: Node, source: Any, target: Any) -> None:
        self.each(n.size, lambda i: self.store(target, i, self.load(source, i, n.kind)))

    def assign(self, updates: Mapping[Node, Node], slots: Known, known: Known) -> None:
        """Store each new value in its variable's slot. All are worked out from the old values."""
        numbers = {old: new for old, new in updates.items() if not old.size}
        sparse = {old: new for old, new in updates.items() if new.op == "row update"}
        vectors = {old: new for old, new in updates.items() if old.size and old not in sparse}
        inputs = [arg for new in sparse.values() for arg in immediate(new)]
        known = self._run([*numbers.values(), *inputs], vectors, slots, known)
        for old, new in sparse.items():
            emit_row_update(self, new, known, slots[old])
        for old, new in numbers.items():
            self.store(slots[old], 0, known[new])

    def put(self, n: Node, slot: Any, known: Known) -> None:
        place = node("place to store", (n,), n.kind, n.size)
        self.assign({place: n}, {place: slot}, known)

    def number(self, n: Node, known: Known) -> Any:
        return self._run([n], {}, {}, known)[n]

    def _run(
        self, numbers: list[Node], vectors: Mapping[Node, Node], slots: Known, known: Known
    ) -> Known:
        known, pending, own = dict(known), dict(vectors), Known()
        for step in plan(numbers, vectors, list(known)):
            if isinstance(step, Pass):
                own |= self._pass(step, slots, known)
                pending = {old: new for old, new in pending.items() if old not in step.written}
            else:
                known[step] = self._single(step, known)
                if not step.size:
                    continue
                own[step] = known[step]
            roots = [*numbers, *pending.values()]
            needed = {*roots, *(arg for n in ordered(roots, known) for arg in n.args)}
            for n in [n for n in own if n not in needed]:
                self.release(own.pop(n), n.size)
        return known

    def _single(self, n: Node, known: Known) -> Any:
        if n.op == "constant":
            return TYPES[n.kind](n.detail)
        if n.op == "piece":
            return self.columns(self.table, known[n.args[0]])
        if n.op == "coefficient":
            return known[n.args[0]][n.detail]
        if n.op == "gather":
            return self.entry(n.args[0], BITS(n.detail[0]), known)
        if n.op == "rarely":
            return self._rarely(n, known)
        if n.op in BLOCKS:
            return emit_block(self, n, known)
        if n.op in _DATA_LOOPS:
            return _DATA_LOOPS[n.op](self, n, known)
        return self.apply(n.op, n.kind, [known[arg] for arg in n.args])

    def entry(self, n: Node, i: Any, known: Known) -> Any:
        """Coordinate i of something that is already at hand."""
        if n.op == "coordinate":
            return i
        if n.op == "entry":
            return self.read(known[n.args[0]], i)
        return self.load(known[n], i, n.kind) if n.size else known[n]

    def place(self, places: Node, i: Any, known: Known) -> Any:
        """places[i]. It is a constant where i is, so that short vectors stay in registers."""
        if hasattr(i, "constant"):
            return BITS(int(places.detail[i.constant]))
        return self.read(known[places], i, BITS)

    def _pass(self, step: Pass, slots: Known, known: Known) -> Known:
        """Write the pass, and return the slots that it has taken."""
        kept = {n: self.slot(n.size) for n in step.kept}
        targets = kept | {old: slots[old] for old in step.written}
        totals = emit_pass(self, step, targets, known)
        for old in step.written:
            known.pop(old, None)
        known.update(kept | {new: slots[old] for old, new in step.written.items()} | totals)
        return kept

    def _rarely(self, n: Node, known: Known) -> Any:
        condition, unusual, usual = known[n.args[0]], n.args[1], known[n.args[2]]
        result = self.local()
        self.store(result, 0, usual)
        with self.builder.if_then(self.any(condition), likely=False):
            chosen = self.apply("where", "real", [condition, self.number(unusual, known), usual])
            self.store(result, 0, chosen)
        return self.load(result, 0, "real")

    def held(self, slots: Mapping[Node, Any]) -> Known:
        """What the slots hold now."""
        return {n: slot if n.size else self.load(slot, 0, n.kind) for n, slot in slots.items()}
