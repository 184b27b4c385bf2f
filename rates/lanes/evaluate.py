"""A formula at many points at once, through the compiled path."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rates.lanes.kernel import Runner
from rates.lanes.program import Program
from rates.lanes.random import Random, seeds
from rates.lanes.value import lift, variable


def evaluate(
    formula: Callable[..., Any],
    *points: np.ndarray,
    stream: str | None = None,
    parameters: dict[str, float] | None = None,
    table: np.ndarray | None = None,
) -> Any:
    """formula(*rows) for each row of `points`, which are shaped (n,), (n, d) and so on.

    With a `stream`, the formula's first argument is a `Random`, seeded by the stream and the row.
    A formula that returns a tuple gives a tuple of arrays.
    """
    count, rng = len(points[0]), Random()
    inputs = [variable(f"in.{k}", p.shape[1:]) for k, p in enumerate(points)]
    updates = {value.node: value.node for value in inputs}
    result = formula(*inputs) if stream is None else formula(rng, *inputs)
    outputs = [lift(r, "real") for r in (result if isinstance(result, tuple) else (result,))]
    updates |= {variable(f"out.{k}", r.node.size).node: r.node for k, r in enumerate(outputs)}
    updates |= {variable(name, kind="bits").node: new.node for name, new in rng.updates().items()}
    program = Program(updates)

    start = {f"in.{k}": np.asarray(p, float).reshape(count, -1).T for k, p in enumerate(points)}
    state = program.state(count, start | seeds(stream or "", range(count)))
    runner = Runner(program, state, parameters or {}, table, width=4)
    runner.advance(0, 1)
    state = runner.state()
    arrays = [
        state[program.rows[f"out.{k}"]].T.reshape(count, *r.shape) for k, r in enumerate(outputs)
    ]
    return tuple(arrays) if isinstance(result, tuple) else arrays[0]
