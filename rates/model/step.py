"""Puts a method, an oracle and the metrics together into the program for one step."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from rates.definitions import Method, Metric, Parameters, Problem
from rates.errors import InputError, blaming
from rates.lanes import plain
from rates.lanes.graph import Node
from rates.lanes.program import Program
from rates.lanes.random import Random
from rates.lanes.value import Value, filled, lift, parameter, step_number, variable
from rates.measures import NOISE_TERM, USUAL
from rates.model.batches import Batched
from rates.model.check.frozen import traced
from rates.model.metrics import Recorder
from rates.model.noise import Form
from rates.model.point import Point
from rates.model.sample import Sample
from rates.model.update import take_sample


class Step:
    """What one sample does, for a method whose schedule gives the parameters `names`.

    `record` may hold "terms", and "draws" to keep the step's samples in the state. A run has a
    column for each of the `metrics`, except for `noise_term` where the method has none.
    """

    def __init__(
        self,
        method: Method,
        problem: Problem,
        form: Form | None,
        names: Sequence[str],
        record: Sequence[str] = (),
        metrics: Sequence[Metric] = USUAL,
    ) -> None:
        self.method, self._batched = method, False
        self.subject = f"method {method.name!r} on problem {problem.name!r}"
        self._trace = partial(_trace, method, problem, form, names, record, metrics)
        with blaming(self.subject, method.update):
            try:
                self.recorded = traced(self._nodes)
            except Batched:
                self._batched = True
                self.recorded = traced(self._nodes)
            self.program = _program(self.recorded, self._batched)

    def values(self) -> dict[str, Value]:
        """The new value of each state variable."""
        return self._trace(self._batched)

    def replayed(self, leaves: plain.Leaves) -> dict[str, Any]:
        """`values`, worked out by NumPy from one replicate's state."""
        with plain.replaying(leaves):
            return self.values()

    def _nodes(self) -> dict[str, Node]:
        return {name: value.node for name, value in self.values().items()}


def _trace(
    method: Method,
    problem: Problem,
    form: Form | None,
    names: Sequence[str],
    record: Sequence[str],
    metrics: Sequence[Metric],
    batched: bool,
) -> dict[str, Value]:
    rng, recorder = Random(), Recorder(problem.costly)
    shape, t = np.shape(problem.start) or (1,), step_number()
    old = {name: variable(name, own) for name, own in method.variables(shape).items()}
    x, previous = old["x"], variable("previous", shape)
    constants = Parameters({name: parameter(name) for name in names})
    sample = Sample(problem, form, shape, rng)

    new, g = take_sample(method, variable, shape, t, sample, constants, batched)

    updates = {name: _fitted(value, old.get(name)) for name, value in new.items()}
    updates.setdefault("evaluations", t * len(sample.points))
    updates.setdefault("previous", x)

    exact = sample.exact(x)
    has_noise_term = g is not None and "beta" in names and not problem.costly

    def noise() -> Value:
        return recorder.noise(constants.beta, g - exact)

    now = Point(problem, x, old, noise if has_noise_term else None)
    after = partial(Point, problem, state={name: updates[name] for name in old})
    wanted = [metric for metric in metrics if has_noise_term or metric is not NOISE_TERM]
    recorder.measure(wanted, now, after, updates["x"])
    if "terms" in record:
        if not (has_noise_term and "d" in method.vectors):
            raise InputError(
                'record = ["terms"] needs a method with a momentum d, a parameter beta and an '
                "update that returns g, on a problem whose full gradient is cheap"
            )
        recorder.terms(constants.beta, exact, updates["d"], noise())
    recorder.watch(problem.watch, updates["x"])
    updates |= recorder.updates | rng.updates()

    if "draws" in record:
        draws = sample.draws | {"sample": sample(x), "sample_before": sample(previous)}
        draws |= {"exact": exact} | ({} if g is None else {"g": lift(g, "real")})
        updates |= {f"draw.{name}": value for name, value in draws.items()}
    return updates


def _program(updates: dict[str, Node], batched: bool) -> Program:
    moved = updates["x"]
    # With batches, x is chosen between the update's and the old one.
    if all(n.op == "state" and n.detail == "x" for n in (moved.args[1:] if batched else [moved])):
        raise InputError("update never moves: it must assign the next point to s.x")
    return Program({variable(name, n.size, n.kind).node: n for name, n in updates.items()})


def _fitted(new: Any, old: Value | None) -> Value:
    """A number that was assigned to a vector fills it."""
    value = lift(new, "real")
    return filled(old.shape, value) if old is not None and old.shape and not value.shape else value
