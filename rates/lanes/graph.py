"""The record of a formula: nodes that are the same object whenever they mean the same thing."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Literal
from weakref import WeakValueDictionary

import numpy as np

Kind = Literal["real", "bits", "mask"]
REDUCTIONS = ("sum", "max")
# Coordinate i of these is some other coordinate of their first argument.
MOVES = ("gather", "take")
PRODUCTS = ("matmul", "fused matmul")
# These need their arguments in memory, and have loops of their own.
BLOCKS = (*PRODUCTS, "sparse matmul", "scatter", "join", "singular")

# A function such as exp is recorded as one "call", so that it can be differentiated. A program
# replaces it by its arithmetic. `functions` fills in both tables.
EXPANSIONS: dict[str, Callable[..., "Node"]] = {}
PROVISOS: dict[str, Callable[[float], bool]] = {}


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """One operation. `size` is its number of coordinates, and 0 for a number."""

    op: str
    args: tuple["Node", ...]
    kind: Kind
    size: int
    detail: Any
    digest: str

    def __reduce__(self) -> tuple[Any, ...]:
        return node, (self.op, self.args, self.kind, self.size, self.detail)

    def with_args(self, args: Iterable["Node"]) -> "Node":
        return node(self.op, tuple(args), self.kind, self.size, self.detail)


_NODES: WeakValueDictionary[str, Node] = WeakValueDictionary()


def node(
    op: str, args: tuple[Node, ...] = (), kind: Kind = "real", size: int = 0, detail: Any = None
) -> Node:
    """The node with this meaning. Sharing it is what makes a repeated formula cost nothing."""
    text = sha256(detail.data).hexdigest() if isinstance(detail, np.ndarray) else detail
    meaning = repr((op, [arg.digest for arg in args], kind, size, text))
    digest = sha256(meaning.encode()).hexdigest()
    return _NODES.setdefault(digest, Node(op, args, kind, size, detail, digest))


def ordered(
    roots: Iterable[Node],
    known: Container[Node] = (),
    needs: Callable[[Node], Iterable[Node]] = lambda n: n.args,
) -> list[Node]:
    """The nodes that `roots` need, short of the `known` ones, each after what it needs."""
    done: dict[Node, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        current, expanded = stack.pop()
        if expanded:
            done[current] = None
        elif current not in done and current not in known:
            stack.append((current, True))
            stack.extend((arg, False) for arg in reversed(list(needs(current))))
    return list(done)


def rebuilt(roots: Iterable[Node], change: Callable[[Node], Node]) -> list[Node]:
    """The roots, after `change` has been applied to each node from the leaves up."""
    roots, new = list(roots), dict[Node, Node]()
    for n in ordered(roots):
        args = tuple(new[arg] for arg in n.args)
        new[n] = change(n if args == n.args else n.with_args(args))
    return [new[root] for root in roots]


def substituted(root: Node, replacements: Mapping[Node, Node]) -> Node:
    new = dict(replacements)
    for n in ordered([root], replacements):
        args = tuple(new[arg] for arg in n.args)
        new[n] = n if args == n.args else n.with_args(args)
    return new[root]


def array(numbers: np.ndarray) -> Node:
    """A constant array of 64-bit numbers, which reaches the kernel by address."""
    return node("array", detail=np.array(numbers, order="C"))


def amended(new: Node, released: Node, provided: tuple[str, str] | None = None) -> Node:
    """`new`, for a formula that the first release compiled as `released`, with the same results.

    Stored runs are filed under the released form, so they stay in use. `provided` is a key of
    `PROVISOS` and a parameter, where the results are the same only for some of its values.
    """
    return node("amended", (new, released), new.kind, new.size, provided)
