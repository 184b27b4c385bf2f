"""A step without its guards, such as a clip that seldom acts, and with a flag for when one would.

A guard waits for a sum over all coordinates, and so cuts a pass in two. The hopeful step has fewer
passes, and gives the same bits for as long as its flag stays down.
"""

from collections.abc import Mapping
from functools import reduce

from rates.lanes.codegen.plan import immediate
from rates.lanes.fusion import LONG, ONE
from rates.lanes.graph import BLOCKS, REDUCTIONS, Node, node, ordered

FAILED = node("state", kind="mask", detail="failed")


def hopeful(updates: Mapping[Node, Node]) -> dict[Node, Node] | None:
    """The updates with `FAILED` among them, or None if that would save little."""
    eager = ordered(updates.values(), (), immediate)
    guards = [n for n in eager if n.op == "rarely" and _follows_a_sum(n.args[0])]
    factors = {n for n in guards if n.args[2] is ONE}
    pays = any(n.size >= LONG and not factors.isdisjoint(n.args) for n in eager)
    if not pays or any(n.op in BLOCKS for n in eager):
        return None

    new: dict[Node, Node] = {}
    for n in ordered(updates.values()):
        args = [new[arg] for arg in n.args]
        if n in guards:
            new[n] = args[2]
        elif n.op == "mul" and ONE in args:
            new[n] = args[args[0] is ONE]
        else:
            new[n] = n.with_args(args)
    conditions = dict.fromkeys(new[n.args[0]] for n in guards)
    failed = reduce(lambda a, b: node("or", (a, b), "mask"), conditions)
    return {old: new[value] for old, value in updates.items()} | {FAILED: failed}


def _follows_a_sum(condition: Node) -> bool:
    return any(n.op in REDUCTIONS for n in ordered([condition], (), immediate))
