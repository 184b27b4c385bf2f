"""Timing, and the row that each measurement becomes."""

import math
import time
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import stats

import rates
from rates.design.study import read_study
from rates.engine.cells import cells_of
from rates.engine.run import run_study
from rates.lanes.codegen.layout import best_width
from rates.lanes.kernel import Runner

HAS_JAX = find_spec("jax") is not None
_TURN_SECONDS = 5


@dataclass
class Row:
    measure: str
    value: float
    at_least: float = -math.inf
    at_most: float = math.inf
    detail: str = ""

    @property
    def met(self):
        return self.at_least <= self.value <= self.at_most

    def cells(self):
        signs = [("≥", self.at_least), ("≤", self.at_most)]
        target = ", ".join(f"{sign} {end:g}" for sign, end in signs if math.isfinite(end))
        return {
            "measure": self.measure,
            "value": f"{self.value:.3g}",
            "target": target and target + ("" if self.met else " MISSED"),
            "detail": self.detail,
        }


def lead(name, ours, theirs, steps, at_least=-math.inf):
    """The row for our seconds beside each peer's."""
    times = {who: float(f"{s * 1e9 / steps:.3g}") for who, s in ({"rates": ours} | theirs).items()}
    detail = ", ".join(f"{who} {nanoseconds:g}" for who, nanoseconds in times.items())
    ratio = min(theirs.values()) / ours
    return Row(f"{name}: times the fastest peer", ratio, at_least, detail=f"ns: {detail}")


def agreement(name, pairs):
    """That the peers do the same work: each pair has our runs' metric and theirs."""
    p_value = min(stats.median_test(*pair).pvalue for pair in pairs)
    return Row(f"{name}: p-value for equal medians", p_value, at_least=0.001)


def workload(T, replicates, method="accelerated-nsgdm", p=1.5, **keys):
    """By default, Algorithm 2 on the default problem and noise."""
    return {"methods": method, "replicates": replicates, "grid": {"p": p, "T": T}} | keys


def cell_of(keys):
    return cells_of(read_study(keys))[0]


def block(job):
    """One block of the job's lanes, without the engine around it."""
    state = job.first_state(range(best_width(job.program)))
    return Runner(job.program, state, job.parameters, job.table)


def run(keys, out=None, **options):
    return rates.run(keys, out, progress=False, **options).runs


def race(*contestants, rounds=3):
    """Each one's best time and last result. They take turns, so that drift hits all alike."""
    seconds, results = [math.inf] * len(contestants), [None] * len(contestants)
    for _ in range(rounds):
        for k, contestant in enumerate(contestants):
            began = time.perf_counter()
            results[k] = contestant()
            seconds[k] = min(seconds[k], time.perf_counter() - began)
    return seconds, results


def on_workers(keys, **options):
    """The seconds from a study's first piece to its last: no tracing, checking or fitting."""
    times = []

    @contextmanager
    def progress(total):
        times.append(time.perf_counter())
        yield lambda done: None
        times.append(time.perf_counter())

    run_study(read_study(keys), None, progress, **options)
    return times[1] - times[0]


def best_on_workers(*contestants, rounds=3):
    """Each gives its own seconds. They take turns, as in a race."""
    return np.min([[each() for each in contestants] for _ in range(rounds)], axis=0)


def beside(keys, *peers, rounds=3):
    """A race in which `rates`, timed whole, takes enough replicates to work for some seconds."""
    more = math.ceil(_TURN_SECONDS / on_workers(keys))
    larger = keys | {"replicates": more * keys["replicates"]}
    (ours, *theirs), results = race(partial(run, larger), *peers, rounds=rounds)
    return [ours / more, *theirs], results
