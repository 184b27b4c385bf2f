"""Single operations as LLVM instructions.

A value that all lanes share (a parameter, the step number) stays a plain scalar until it meets
one that they do not. No instruction carries a fast-math flag, so NaN and inf keep their meaning.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from rates.lanes.codegen.target import has
from rates.lanes.graph import Kind

REAL, BITS, MASK, INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(1), ir.IntType(32)
TYPES = {"real": REAL, "bits": BITS, "mask": MASK}

_INTRINSICS = ("sqrt", "fabs", "floor", "rint", "fma")
_COMPARISONS = {"lt": "<", "le": "<=", "eq": "=="}
_ON_REALS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv", "neg": "fneg"}
_ON_BITS = {"and": "and_", "or": "or_", "not": "not_", "shr": "lshr"}
_CONVERSIONS = {"cast": "bitcast", "to_real": "sitofp", "to_integer": "fptosi"}


def is_wide(value: Any) -> bool:
    return isinstance(value.type, ir.VectorType)


class Instructions:
    """An LLVM builder for `width` lanes."""

    def __init__(self, builder: Any, width: int) -> None:
        self.builder, self.width = builder, width

    def lanes(self, kind: Kind) -> Any:
        return ir.VectorType(TYPES[kind], self.width)

    def shuffle(self, a: Any, b: Any, picks: Sequence[int]) -> Any:
        mask = ir.Constant(ir.VectorType(INDEX, len(picks)), list(picks))
        return self.builder.shuffle_vector(a, b, mask)

    def wide(self, value: Any) -> Any:
        if is_wide(value):
            return value
        empty = ir.Constant(ir.VectorType(value.type, self.width), ir.Undefined)
        first = self.builder.insert_element(empty, value, INDEX(0))
        return self.shuffle(first, empty, [0] * self.width)

    def apply(self, op: str, kind: Kind, args: Sequence[Any]) -> Any:
        b, result = self.builder, TYPES[kind]
        if op == "pick":
            return self._picked(*args)
        real = getattr(args[0].type, "element", args[0].type) == REAL
        if any(map(is_wide, args)):
            args, result = [self.wide(arg) for arg in args], self.lanes(kind)
        if op == "copy":
            return args[0]
        if op.startswith("libm."):
            return self._from_library(op.removeprefix("libm."), *args)
        if op == "where":
            return b.select(*args)
        if op == "to_real" and is_wide(args[0]) and has("sse2") and not has("avx512dq"):
            return self._by_halves(args[0])
        if op in _CONVERSIONS:
            return getattr(b, _CONVERSIONS[op])(args[0], result)
        if op in _COMPARISONS:
            return (b.fcmp_ordered if real else b.icmp_signed)(_COMPARISONS[op], *args)
        if op in _INTRINSICS:
            name = f"llvm.{op}.v{self.width}f64" if is_wide(args[0]) else f"llvm.{op}.f64"
            signature = ir.FunctionType(result, [result] * len(args))
            return b.call(cgutils.get_or_insert_function(b.module, signature, name), args)
        return getattr(b, _ON_REALS[op] if real else _ON_BITS.get(op, op))(*args)

    def combined(self, op: str, old: Any, term: Any) -> Any:
        """One more term in a "sum" or a "max"."""
        b = self.builder
        if op == "sum":
            return b.fadd(old, term)
        wins = b.or_(b.fcmp_ordered(">", term, old), b.fcmp_unordered("uno", term, term))
        return b.select(wins, term, old)

    def accumulate(self, op: str, total: Any, term: Any, factor: Any = None) -> None:
        """With a `factor`, the sum takes the product without rounding it."""
        old = self.load(total, 0, "real")
        if factor is None:
            self.store(total, 0, self.combined(op, old, self.wide(term)))
        else:
            self.store(total, 0, self.apply("fma", "real", [term, factor, old]))

    def _by_halves(self, whole: Any) -> Any:
        """Integers as reals, where the processor would convert them one lane at a time.

        Each half goes into the digits of a double, and only their sum is rounded.
        """
        b = self.builder
        low = b.or_(b.and_(whole, self.wide(BITS(2**32 - 1))), self.wide(BITS(1075 << 52)))
        high = b.xor(b.lshr(whole, self.wide(BITS(32))), self.wide(BITS(1107 << 52 | 1 << 31)))
        low, high = (b.bitcast(half, self.lanes("real")) for half in (low, high))
        return b.fadd(b.fsub(high, self.wide(REAL(2.0**84 + 2.0**63 + 2.0**52))), low)

    def barrier(self, pointer: Any) -> None:
        """Make LLVM forget what is stored there, so that it loads it instead of redoing it."""
        signature = ir.FunctionType(ir.VoidType(), [pointer.type])
        self.builder.call(ir.InlineAsm(signature, "", "r,~{memory}", side_effect=True), [pointer])

    def _picked(self, numbers: Any, index: Any) -> Any:
        """numbers[index], where each lane has an index of its own."""
        if not is_wide(index):
            return self.read(numbers, index)
        result = ir.Constant(self.lanes("real"), ir.Undefined)
        for lane in map(INDEX, range(self.width)):
            number = self.read(numbers, self.builder.extract_element(index, lane))
            result = self.builder.insert_element(result, number, lane)
        return result

    def _from_library(self, name: str, needed: Any, usual: Any, *operands: Any) -> Any:
        """`usual`, but the C library's function of the operands in the lanes that need it."""
        b, signature = self.builder, ir.FunctionType(REAL, [REAL] * len(operands))
        function = cgutils.get_or_insert_function(b.module, signature, name)
        # Or LLVM turns pow(10, x) into exp10(x), which rounds differently.
        function.attributes.add("nobuiltin")
        result = cgutils.alloca_once_value(b, usual)
        with b.if_then(self.any(needed), likely=False):
            if not is_wide(usual):
                b.store(b.call(function, operands), result)
            else:
                with (
                    cgutils.for_range(b, BITS(self.width)) as lane,
                    b.if_then(b.extract_element(needed, lane.index)),
                ):
                    found = b.call(function, [b.extract_element(x, lane.index) for x in operands])
                    b.store(b.insert_element(b.load(result), found, lane.index), result)
        return b.load(result)

    def any(self, mask: Any) -> Any:
        """Whether the mask is set in at least one lane."""
        if not is_wide(mask):
            return mask
        packed = ir.IntType(self.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(mask, packed), packed(0))

    def least(self, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed("<", a, b), a, b)

    def span(self, edges: Any, k: Any) -> tuple[Any, Any]:
        """edges[k] and edges[k + 1]."""
        return self.read(edges, k, BITS), self.read(edges, self.builder.add(k, BITS(1)), BITS)

    @contextmanager
    def between(self, edges: Any, k: Any) -> Iterator[Any]:
        """A loop from edges[k] to edges[k + 1]."""
        with cgutils.for_range_slice(self.builder, *self.span(edges, k), BITS(1)) as (index, _):
            yield index

    def at(self, pointer: Any, index: Any, element: Any) -> Any:
        """The address of pointer[index], counting in units of `element`."""
        index = BITS(index) if isinstance(index, int) else index
        return self.builder.gep(self.builder.bitcast(pointer, element.as_pointer()), [index])

    def read(self, pointer: Any, index: Any, element: Any = REAL) -> Any:
        return self.builder.load(self.at(pointer, index, element), align=8)

    def write(self, pointer: Any, index: Any, value: Any) -> None:
        self.builder.store(value, self.at(pointer, index, value.type), align=8)

    def load(self, slot: Any, index: Any, kind: Kind) -> Any:
        """Row `index` of a slot, which holds one 64-bit word for each lane in each row."""
        if kind == "mask":
            return self.builder.trunc(self.load(slot, index, "bits"), self.lanes(kind))
        return self.read(slot, index, self.lanes(kind))

    def store(self, slot: Any, index: Any, value: Any) -> None:
        value = self.wide(value)
        if value.type.element == MASK:
            value = self.builder.zext(value, self.lanes("bits"))
        self.write(slot, index, value)

    def local(self, rows: int = 1) -> Any:
        """A slot on the stack. LLVM keeps it in registers if every index into it is a constant."""
        return cgutils.alloca_once(self.builder, ir.ArrayType(self.lanes("real"), rows))

    def columns(self, table: Any, rows: Any) -> list[Any]:
        """The four columns of the table's rows, one row for each lane.

        One load a row and a transposition are faster than four gather instructions.
        """
        b, spilled = self.builder, self.local()
        # An index is cheaper to load than to extract.
        self.store(spilled, 0, b.shl(rows, self.wide(BITS(2))))
        self.barrier(spilled)
        starts = [self.at(table, self.read(spilled, k, BITS), REAL) for k in range(self.width)]
        loaded = [self.read(start, 0, ir.VectorType(REAL, 4)) for start in starts]
        loaded *= max(1, 8 // self.width)
        groups = [self._transposed(loaded[k : k + 8]) for k in range(0, len(loaded), 8)]
        return [self._joined(parts) for parts in zip(*groups, strict=True)]

    def _transposed(self, rows: Sequence[Any]) -> list[Any]:
        """Eight rows of four as four columns of eight, in shuffles that processors have."""
        pairs = [self.shuffle(rows[k], rows[k + 2], range(8)) for k in (0, 1, 4, 5)]
        columns = []
        for k in range(4):
            unpack = [place + k % 2 for place in (0, 8, 2, 10, 4, 12, 6, 14)]
            low, high = (self.shuffle(pairs[i], pairs[i + 1], unpack) for i in (0, 2))
            picks = [place + k // 2 * 2 for place in (0, 1, 4, 5, 8, 9, 12, 13)]
            columns.append(self.shuffle(low, high, picks))
        return columns

    def _joined(self, parts: Sequence[Any]) -> Any:
        while len(parts) > 1:
            both = range(2 * parts[0].type.count)
            parts = [self.shuffle(a, b, both) for a, b in zip(parts[::2], parts[1::2], strict=True)]
        return self.shuffle(parts[0], parts[0], range(self.width))
