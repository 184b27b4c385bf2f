"""Programs of a few formulas, run on five replicates."""

from rates.lanes.codegen.rewrite import rewritten
from rates.lanes.graph import ordered
from rates.lanes.kernel import Runner
from rates.lanes.program import Program
from rates.lanes.random import seeds
from rates.lanes.value import variable


def program_of(**updates):
    return Program({variable(k, v.node.size, v.node.kind).node: v.node for k, v in updates.items()})


def after(program, steps, width=4, **start):
    start |= seeds("s", range(5)) if "random.0" in program.rows else {}
    runner = Runner(program, program.state(5, start), {}, width=width)
    runner.advance(0, 1)
    runner.advance(1, steps)
    return {name: runner.state()[rows] for name, rows in program.rows.items()}


def operations(program):
    return {n.op for n in ordered(rewritten(program).updates.values())}


def slope(margin, label):
    return (margin - label) / (1 + margin * margin)
