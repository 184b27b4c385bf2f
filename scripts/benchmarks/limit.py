"""How fast the processor could run a step on `flower`, from the step's own operations.

Divisions and square roots share one unit that takes many cycles for each. The rest share the
arithmetic units. Each kind is timed in a loop that has nothing else to wait for.
"""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
from harness import Row, block, cell_of, race, workload

from rates.lanes.codegen.hope import hopeful
from rates.lanes.codegen.layout import best_width
from rates.lanes.codegen.motion import carried
from rates.lanes.codegen.plan import immediate
from rates.lanes.codegen.target import register
from rates.lanes.graph import REDUCTIONS, node, ordered, rebuilt
from rates.lanes.kernel import Runner
from rates.lanes.program import Program
from rates.lanes.value import parameter, variable

_NO_INSTRUCTION = ("state", "cast", "copy", "coefficient", "piece", "rarely", "gather")
_STEPS = 10**6


def operations(program):
    """The vector operations in a step that takes no rare branch."""
    updates = hopeful(program.updates) or program.updates
    carry = carried(updates)
    counts, wide = Counter(), {*updates, *carry}
    for n in ordered(updates.values(), carry, immediate):
        if wide.intersection(n.args):
            wide.add(n)
            repeats = n.args[0].size - 1 if n.op in REDUCTIONS else max(n.size, 1)
            counts[n.op] += 0 if n.op in _NO_INSTRUCTION else repeats
    return counts


def _chains(formulas):
    """A loop with one independent chain, of one register, for each formula."""
    old, width = [variable(str(k)) for k in range(len(formulas))], register()
    program = Program({x.node: f(x).node for x, f in zip(old, formulas, strict=True)})
    runner = Runner(program, np.full((len(old), width), 1.7), {"c": 1 + 1e-9}, width=width)
    return partial(runner.advance, 0, _STEPS)


def _limit(d):
    job, c = cell_of(workload(10**9, 1, problem={"dimension": d})).job, parameter("c")
    counts, steps = operations(job.program), 2 * _STEPS // (5 * d)
    slow = [lambda x: c / x] * counts["div"] + [np.sqrt] * counts["sqrt"]
    quick = [lambda x: x * c, lambda x: x + c] * 6
    contestants = partial(block(job).advance, 0, steps), _chains(slow), _chains(quick)
    (actual, divider, arithmetic), _ = race(*contestants, rounds=7)

    others, each = counts.total() - len(slow), 1e9 / (_STEPS * register())
    floors = {
        f"{counts['div']} divisions and {counts['sqrt']} roots": divider * each,
        f"{others:,} other operations": arithmetic * each * others / len(quick),
    }
    step = actual * 1e9 / (steps * best_width(job.program))
    detail = "; ".join(f"{what} {ns:.4g}" for what, ns in (floors | {"the step": step}).items())
    name = f"share of the processor's limit, d = {d:,}"
    return Row(name, max(floors.values()) / step, detail=f"ns on one core: {detail}")


def _without_divider():
    """More than any shared root or reciprocal could save. A step of 0 keeps x where it is."""

    def multiplied(n):
        if n.op not in ("div", "sqrt"):
            return n
        return node("mul", (n.args[-1], parameter("c").node), size=n.size)

    job = cell_of(workload(10**9, 1)).job
    old, numbers = job.program.updates, job.parameters | {"step": 0.0, "c": 1.0}
    new = Program(dict(zip(old, rebuilt(old.values(), multiplied), strict=True)))
    blocks = [block(replace(job, program=each, parameters=numbers)) for each in (job.program, new)]
    (usual, quicker), _ = race(*(partial(each.advance, 0, _STEPS) for each in blocks), rounds=7)
    name = "time of the default step with a product for each division and root"
    return Row(name, quicker / usual)


def limit():
    yield from map(_limit, (2, 16, 128, 4096))
    yield _without_divider()
