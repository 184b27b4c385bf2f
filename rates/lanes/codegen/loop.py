"""The loop over steps, around one block of lanes."""

from collections.abc import Sequence
from typing import Any

from numba.core import cgutils

from rates.lanes.codegen import layout
from rates.lanes.codegen.emit import UNROLLED, Emitter, Known
from rates.lanes.codegen.hope import FAILED, hopeful
from rates.lanes.codegen.instructions import BITS, MASK, REAL
from rates.lanes.codegen.motion import Updates, ahead, carried, hoisted, lagging
from rates.lanes.codegen.rewrite import rewritten
from rates.lanes.graph import node, ordered
from rates.lanes.program import Program

# Hopeful steps are taken so many at a time, and undone together.
_STRETCH = 128


def emit_steps(builder: Any, program: Program, width: int, arguments: Sequence[Any]) -> int:
    """Write steps done+1, …, last of the program, and return the rows of scratch they need."""
    state, scratch, parameters, table, addresses, done, last = arguments
    code = Emitter(builder, width, scratch, table)

    fixed: Known = {}
    for n in program.nodes:
        if n.op == "parameter":
            fixed[n] = code.read(parameters, program.parameters.index(n.detail))
    for k, n in enumerate(rewritten(program).arrays):
        fixed[n] = builder.inttoptr(code.read(addresses, k, BITS), REAL.as_pointer())

    starts, _ = layout.homes(program, width)
    homes = {n: code.row(state, starts[n.detail]) for n in program.updates}
    updates = rewritten(program).updates
    if quick := hopeful(updates):
        _hoping(code, quick, updates, homes, fixed, done, last)
    else:
        _steps(code, updates, homes, fixed, done, last)
    return code.scratch_rows


def _hoping(
    code: Emitter,
    quick: Updates,
    careful: Updates,
    homes: Known,
    fixed: Known,
    done: Any,
    last: Any,
) -> None:
    """Where hope fails, careful steps take over: for longer, the more often it has failed."""
    b, flag = code.builder, code.local()
    saved = {n: code.in_scratch(n.size or 1) for n in homes if careful[n] is not n}
    at, patience = (cgutils.alloca_once_value(b, first) for first in (done, BITS(_STRETCH)))
    with cgutils.for_range(b, b.sub(last, done)) as turn:
        start, wait = b.load(at), b.load(patience)
        with b.if_then(b.icmp_signed("==", start, last)):
            turn.do_break()
        for n, slot in saved.items():
            code.copy(n, homes[n], slot)
        b.store(code.least(b.add(start, BITS(_STRETCH)), last), at)
        code.store(flag, 0, MASK(0))
        _steps(code, quick, homes | {FAILED: flag}, fixed, start, b.load(at))
        b.store(b.lshr(b.add(wait, BITS(_STRETCH)), BITS(1)), patience)
        with b.if_then(code.any(code.load(flag, 0, "mask"))):
            for n, slot in saved.items():
                code.copy(n, slot, homes[n])
            b.store(code.least(b.add(start, wait), last), at)
            b.store(b.mul(wait, BITS(4)), patience)
            _steps(code, careful, homes, fixed, start, b.load(at))


def _steps(code: Emitter, given: Updates, homes: Known, fixed: Known, done: Any, last: Any) -> None:
    b, updates = code.builder, dict(given)
    once, lags, carry = hoisted(updates), lagging(updates), carried(updates)
    updates |= carry
    # If every formula in x_{t−1} is carried, that variable matters only to the next call.
    read = {arg for n in ordered(updates.values(), carry) for arg in n.args} | {*updates.values()}
    final = {old: updates.pop(old) for old in lags if old not in read}
    carry |= ahead(updates, UNROLLED)
    updates = {old: new for old, new in (updates | carry).items() if new is not old}

    small = [n for n in homes if n.size <= UNROLLED and n in updates]
    slots = homes | {n: code.slot(n.size) for n in [*small, *carry]}
    slots |= {n: code.in_scratch(n.size or 1) for n in once}
    for n in small:
        code.copy(n, homes[n], slots[n])
    first = {node("place to store", (n,), n.kind, n.size): n for n in [*once, *carry]}
    code.assign(first, {place: slots[n] for place, n in first.items()}, fixed | code.held(homes))
    code.barrier(code.scratch)

    times = [n for n in ordered(updates.values()) if n.op == "time"]
    with cgutils.for_range(b, last, done) as step:
        t = b.add(step.index, BITS(1))
        with b.if_then(b.icmp_signed("==", t, last), likely=False):
            for old, new in final.items():
                code.copy(old, slots[new], slots[old])
        clock = dict.fromkeys(times, b.sitofp(t, REAL))
        code.assign(updates, slots, fixed | clock | code.held(slots))
        if FAILED in slots:
            with b.if_then(code.any(code.load(slots[FAILED], 0, "mask")), likely=False):
                step.do_break()

    for n in small:
        code.copy(n, slots[n], homes[n])
    for n in [*once, *carry]:
        code.release(slots[n], n.size or 1)
