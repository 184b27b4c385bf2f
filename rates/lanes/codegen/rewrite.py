"""Cheaper ways to the same numbers. They apply after the digest is taken, and so change no key."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from rates.lanes.codegen.data.constant import without_zeros
from rates.lanes.codegen.data.sparse import sparsely
from rates.lanes.codegen.data.whole import as_products
from rates.lanes.codegen.products import with_layouts
from rates.lanes.graph import Node, node, ordered, rebuilt
from rates.lanes.program import Program


class Rewritten(NamedTuple):
    """`arrays` are in the order in which the kernel is given them."""

    updates: dict[Node, Node]
    arrays: list[Node]


_DONE: WeakKeyDictionary[Program, Rewritten] = WeakKeyDictionary()


def rewritten(program: Program) -> Rewritten:
    if program not in _DONE:
        values = rebuilt(program.updates.values(), _cheaper)
        updates = sparsely(dict(zip(program.updates, values, strict=True)))
        arrays = [n for n in ordered(updates.values()) if n.op == "array"]
        _DONE[program] = Rewritten(updates, arrays)
    return _DONE[program]


def _cheaper(n: Node) -> Node:
    return as_products(without_zeros(with_layouts(_extreme(n))))


def _extreme(n: Node) -> Node:
    """`np.maximum(a, b)` as the processor's own maximum, with all bits set where b is NaN."""
    if n.op != "where" or n.kind != "real" or n.args[0].op != "or":
        return n
    (beats, lost), b, a = n.args[0].args, *n.args[1:]
    if lost.op != "not" or lost.args[0].op != "eq" or lost.args[0].args != (b, b):
        return n
    ones, zeros = (node("constant", kind="bits", detail=k) for k in (2**64 - 1, 0))
    poison = node("where", (lost, ones, zeros), "bits", lost.size)
    word = node("cast", (n.with_args((beats, b, a)),), "bits", n.size)
    return node("cast", (node("or", (word, poison), "bits", n.size),), "real", n.size)
