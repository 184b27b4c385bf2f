"""The liberties that a program takes with long vectors, much as BLAS does.

A very long sum runs in strands, a product is rounded only once it has been added, and a factor may
move. The rules depend on the formulas alone, never on the processor. They change last bits, so the
fused graph keys the stored runs. Whoever changes a released rule must keep the old one for the
folders that were begun with it, as `Program.unfused` does.
"""

from collections.abc import Sequence

from rates.lanes.graph import REDUCTIONS, Node, node, ordered, rebuilt
from rates.lanes.pairs import by_pairs

# Shorter vectors are rounded exactly as written.
LONG = 16
# From this length a sum runs in strands, so that lanes can hold its coordinates.
VERY_LONG, _STRANDS = 512, 8
ONE = node("constant", detail=1.0)
_WHOLE_PARTS = ("fmod", "remainder", "floor_divide")
_DECISIONS = ("lt", "le", "eq", "floor", "rint", "cast", "to_integer", *_WHOLE_PARTS)
# A result between these has lost nothing to underflow or overflow.
_SMALL, _LARGE = 1e-200, 1e200


def fused(values: Sequence[Node]) -> list[Node]:
    # Formulas in one drawn row alone keep their order, so that a step may skip their zeros.
    sparse, smooth = set[Node](), not _magnifies(values)

    def change(n: Node) -> Node:
        vectors = _vectors(n)
        if (n.op, n.detail) == ("rows", 1) or (vectors and sparse.issuperset(vectors)):
            sparse.add(n)
            return n
        if all(v.size < LONG for v in vectors):
            return n
        if n.op in REDUCTIONS:
            return _reduction(n, smooth)
        if n.op == "rows":
            return by_pairs(n)
        if n.op == "matmul":
            return node("fused matmul", n.args, size=n.size, detail=n.detail)
        if smooth and n.kind == "real" and sparse.isdisjoint(vectors):
            return _combination(n) if n.op == "add" else _rescaled(n)
        return n

    return rebuilt(values, change)


def _vectors(n: Node) -> list[Node]:
    return [arg for arg in n.args if arg.size]


def _numbers(n: Node) -> list[Node]:
    return [arg for arg in n.args if not arg.size]


def _magnifies(values: Sequence[Node]) -> bool:
    """Whether a last bit in a long vector could flip a choice, or give a direction to a 0.

    A sum hides such a bit, unless it is the size of a difference, which may be that bit alone.
    """
    moving = set[Node]()
    for n in ordered(values):
        may_fuse = n.op in ("add", "mul") and any(map(_multiple, n.args))
        if n.size >= LONG and n.kind == "real" and (may_fuse or n.op == "state"):
            moving.add(n)
        elif not (moving.isdisjoint(n.args) or _hides(n)):
            divides = n.op == "div" and n.args[1] in moving and not n.args[1].size
            if divides or (n.detail if n.op == "call" else n.op) in _DECISIONS:
                return True
            moving.add(n)
    return False


def _hides(n: Node) -> bool:
    if n.op not in REDUCTIONS:
        return n.op in ("rows", "singular")
    factors = ordered(n.args, (), lambda m: _vectors(m) if m.op in ("mul", "fabs") else ())
    return all(m.op != "sub" for m in factors)


def _multiple(n: Node) -> tuple[Node, Node] | None:
    """(a, v), if it is a number a times a vector v."""
    if n.op == "mul" and _numbers(n) and _vectors(n):
        return _numbers(n)[0], _vectors(n)[0]
    return None


def _outside(number: Node) -> Node:
    low, high = (node("constant", detail=limit) for limit in (_SMALL, _LARGE))
    within = (node("lt", (low, number), "mask"), node("lt", (number, high), "mask"))
    return node("not", (node("and", within, "mask"),), "mask")


def _rescaled(n: Node) -> Node:
    """b·(a·v) as (b·a)·v, where a comes from a long sum and so has no exact last bit to keep."""
    if not ((outer := _multiple(n)) and (inner := _multiple(outer[1]))):
        return n
    b, (a, v) = outer[0], inner
    if not any(m.op == "sum" and m.detail for m in ordered([a], (), _numbers)):
        return n
    both = node("mul", (b, a))
    unsafe = _outside(node("fabs", (both,)))
    first = node("mul", (node("rarely", (unsafe, a, ONE)), v), size=n.size)
    return node("mul", (node("rarely", (unsafe, b, both)), first), size=n.size)


def _is_negated(n: Node) -> bool:
    factors = [n, *n.args] if n.op == "mul" else [n]
    return any(m.op == "neg" or (m.op == "constant" and m.detail < 0) for m in factors)


def _combination(n: Node) -> Node:
    """a·v + w with one rounding. A visible minus keeps both, so that equal terms cancel."""
    if not any(map(_is_negated, n.args)):
        for term, rest in (n.args[::-1], n.args):
            if pair := _multiple(term):
                return node("fma", (*pair, rest), size=n.size)
    return n


def _reduction(n: Node, smooth: bool) -> Node:
    (term,) = n.args
    if n.op != "sum" or term.op != "mul" or _numbers(term):
        return _in_strands(n.op, term)
    u, v = term.args
    if smooth and u is v and (pair := _multiple(v)):
        # ‖a·w‖² as ‖w‖²·a·a, whose pass need not wait for a.
        a, w = pair
        square = _in_strands("sum", w, w)
        scaled = node("mul", (node("mul", (square, a)), a))
        return node("rarely", (_outside(square), _in_strands("sum", u, v), scaled))
    return _in_strands("sum", u, v)


def _in_strands(op: str, *factors: Node) -> Node:
    """A reduction of one vector, or the dot product of two, whose term i goes to strand i % detail.

    What is left over is added after the strands are joined. Their number depends on the length
    alone, so equal vectors have equal sums, and all the sums of a pass leave the same terms over.
    """
    return node(op, factors, detail=_STRANDS if factors[0].size >= VERY_LONG else 1)
