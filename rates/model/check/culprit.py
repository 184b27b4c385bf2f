"""Finds the first of the user's lines whose result differs between compiled code and NumPy."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from traceback import FrameSummary
from types import FrameType
from typing import Any

import numpy as np

from rates.definitions import State
from rates.errors import is_users
from rates.lanes import plain, views
from rates.lanes.graph import Node, rebuilt
from rates.lanes.interpreter import Interpreter
from rates.lanes.program import Program
from rates.lanes.rounding import unexplained
from rates.lanes.value import Value, variable
from rates.model.check.watching import watching
from rates.model.step import Step

# A file, a line, how often that line has run before, and a variable's name.
Place = tuple[str, int, int, str]
_MOST_VALUES = 300


def first_difference(step: Step, leaves: plain.Leaves) -> FrameSummary | None:
    """None if no line can be blamed. The difference stands, whatever goes wrong here."""
    with suppress(Exception):
        nodes = _noted(step.values, lambda thing: thing.node if isinstance(thing, Value) else None)
        arrays = _noted(lambda: step.replayed(leaves), _array)
        places = [place for place in nodes if place in arrays][:_MOST_VALUES]
        roots = rebuilt(
            (views.as_real(nodes[place]) for place in places),
            lambda n: n.args[0] if n.op == "argument" else n,
        )
        pairs = zip(_compiled(roots, leaves), [arrays[place] for place in places], strict=True)
        alike = {k: pair for k, pair in enumerate(pairs) if np.size(pair[1]) == pair[0].size}
        return FrameSummary(*places[min(unexplained(Interpreter(roots), leaves, alike))][:2], "")
    return None


def _array(thing: Any) -> np.ndarray | None:
    numeric = isinstance(thing, float | np.generic | np.ndarray)
    return np.array(thing, float) if numeric and plain.current() else None


def _noted(run: Callable[[], object], kept: Callable[[Any], Any]) -> dict[Place, Any]:
    """What each of the user's lines leaves in its variables or returns, in the order of time."""
    notes: dict[Place, Any] = {}
    visits: Counter[tuple[str, int]] = Counter()

    def held(frame: FrameType, returned: Any = None) -> dict[str, Any]:
        things = dict(frame.f_locals) | {"return": returned}
        for state in [thing for thing in things.values() if isinstance(thing, State)]:
            things |= {f"s.{name}": thing for name, thing in vars(state).items()}
        return {name: note for name, thing in things.items() if (note := kept(thing)) is not None}

    def called(frame: FrameType) -> Any:
        file, line, before = frame.f_code.co_filename, 0, dict[str, Any]()

        def moved(frame: FrameType, event: str, arg: Any) -> Any:
            nonlocal line, before
            now = held(frame, arg if event == "return" else None)
            for name, note in now.items():
                if line and note is not before.get(name):
                    notes[file, line, visits[file, line], name] = note
            visits[file, line] += bool(now)
            line, before = frame.f_lineno, now
            return moved

        return moved if is_users(file) else None

    with watching(called):
        run()
    return notes


def _compiled(roots: list[Node], leaves: plain.Leaves) -> list[np.ndarray]:
    from rates.lanes.kernel import Runner

    names = [f"noted.{k}" for k in range(len(roots))]
    program = Program({variable(n, r.size).node: r for n, r in zip(names, roots, strict=True)})
    given = {name: np.c_[words] for name, words in leaves.state.items() if name in program.rows}
    runner = Runner(program, program.state(1, given), leaves.parameters, leaves.table, width=4)
    runner.advance(leaves.t - 1, leaves.t)
    return [runner.state()[program.rows[name], 0] for name in names]
