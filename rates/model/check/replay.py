"""Takes steps both ways: compiled, and as the definitions' own Python on NumPy arrays.

Each step starts from the compiled state, its generator included. So both ways get the same
sample, and rounding cannot build up.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice

import numpy as np

from rates.errors import InputError, blaming, error_at
from rates.lanes.interpreter import Interpreter
from rates.lanes.plain import Leaves
from rates.lanes.rounding import CLOSE, unexplained
from rates.model.check.culprit import first_difference
from rates.model.job import Job
from rates.model.step import Step

# Processor time for a whole study, and the least for one program. Compiling is not counted, since
# the run needs the same kernels.
SECONDS, LEAST_SECONDS = 0.35, 0.02
_FEWEST_STEPS = 3
# The run's own steps: the first 130, then fewer and fewer, with the powers of 2 among them.
_ALONG = [*range(1, 131), *(round(2 ** (k / 12)) for k in range(85, 145))]
# Cells that differ only in their numbers: so many others get so many steps each.
_OTHER_CELLS, _BRIEFLY = 8, 6
_LONG_STATE, _DIVERGED = 10**4, 1e50
_ADVICE = (
    "An `isinstance` or a `try` can take another way while a formula is recorded. If the formulas "
    "have none, and read nothing but their arguments and constants, this is a fault in rates: "
    "please report it, and write that formula another way."
)


def check(cells: Iterable[tuple[Step, Job, int]]) -> int:
    """Raise an InputError at any real difference, and return the number of steps compared.

    Each cell comes with its number of replicates, which decides the kernel that it runs on.
    """
    alike = defaultdict(list)
    for step, job, replicates in cells:
        alike[job.program.digest, step.subject].append((step, job, replicates))
    count, seconds = 0, max(SECONDS / max(len(alike), 1), LEAST_SECONDS)
    for group in alike.values():
        *others, longest = sorted(group, key=lambda cell: cell[1].T)
        main = _Comparison(*longest)
        few = others[:: len(others) // _OTHER_CELLS + 1]
        count += _within(0.75 * seconds, main.steps(), _FEWEST_STEPS)
        brief = (islice(_Comparison(*cell).steps(), _BRIEFLY) for cell in few)
        count += _within(0.25 * seconds, chain.from_iterable(brief), 0)
    return count


def _within(seconds: float, steps: Iterator[None], fewest: int) -> int:
    count, deadline = 0, time.thread_time() + seconds
    for _ in steps:
        count += 1
        if count >= fewest and time.thread_time() > deadline:
            break
    return count


def _far_times(T: int) -> list[int]:
    """Where metrics and schedules tend to act, the likeliest first."""
    powers = [base**k for k in range(3, 40) for base in (10, 2) if _ALONG[-1] < base**k < T]
    scattered = np.random.default_rng(0).integers(1, T, 30, endpoint=True)
    return list(dict.fromkeys([T, T // 2 + 1, *powers[:30], *scattered.tolist()]))


class _Comparison:
    def __init__(self, step: Step, job: Job, replicates: int) -> None:
        from rates.lanes.codegen.layout import width_for
        from rates.lanes.kernel import Runner

        self._step, self._job, program = step, job, job.program
        width = width_for(program, 1 if job.host else replicates)
        lanes = min(width, replicates, -(-_LONG_STATE // program.height))
        self._first = job.first_state(range(lanes))
        self._runner = Runner(program, self._first, job.parameters, job.table, width)
        # Stand-ins tell two points apart by their formulas, which arrays do not have.
        skipped = () if "evaluations" in step.method.scalars else ("evaluations",)
        self._rows = {name: program.rows[name] for name in step.recorded if name not in skipped}
        self._count, self._kept = 0, dict[object, object]()

    @cached_property
    def _graph(self) -> Interpreter:
        return Interpreter(self._step.recorded[name] for name in self._rows)

    def steps(self) -> Iterator[None]:
        """Yields after each step. Every fourth is followed by one with the clock set far ahead."""
        runner, done, far = self._runner, 0, iter(_far_times(self._job.T))
        for k, t in enumerate(t for t in _ALONG if t <= self._job.T):
            if done < t - 1:
                runner.advance(done, t - 1)
            state, done = self._compared(runner.state(), t), t
            yield
            if k % 4 == 1 and (later := next(far, None)):
                self._compared(state, later)
                runner.load(state)
                yield
            if t == 8:
                self._check_in_one_call(state, t)

    def _check_in_one_call(self, state: np.ndarray, t: int) -> None:
        """Within a call, the loop carries work over from one step to the next."""
        self._runner.load(self._first)
        self._runner.advance(0, t)
        again = self._runner.state()
        if not np.array_equal(again, state, equal_nan=True):
            raise InputError(
                f"{self._step.subject}: {t} compiled steps in a row differ from the same steps "
                "one by one. This is a fault in rates: please report it."
            )

    def _compared(self, before: np.ndarray, t: int) -> np.ndarray:
        """The state after step t, which the runner takes from `before`."""
        self._runner.advance(t - 1, t)
        after, job = self._runner.state(), self._job
        lane, self._count = self._count % before.shape[1], self._count + 1
        leaves = Leaves(job.variables(before[:, lane]), job.parameters, t, job.table, self._kept)
        if abs(leaves.state["x"]).max() < _DIVERGED:
            with blaming(self._step.subject, self._step.method.update), np.errstate(all="ignore"):
                self._compare(leaves, after[:, lane].copy())
        return after

    def _compare(self, leaves: Leaves, found: np.ndarray) -> None:
        with blaming(f"at step {leaves.t}, on NumPy arrays"):
            values = self._step.replayed(leaves)
        expected = found.copy()
        for name, rows in self._rows.items():
            expected[rows] = values[name].ravel().view(float)
        same = found.view(np.uint64) == expected.view(np.uint64)
        if (same | (abs(found - expected) < CLOSE * abs(expected))).all():
            return
        pairs = {
            k: (found[rows], expected[rows])
            for k, rows in enumerate(self._rows.values())
            if not same[rows].all()
        }
        for k, entry in unexplained(self._graph, leaves, pairs).items():
            name = list(self._rows)[k]
            index = [int(i) for i in np.unravel_index(entry, values[name].shape)]
            cause = (
                f"at step {leaves.t}, the compiled formulas give {self._label(name)}{index or ''} "
                f"= {float(pairs[k][0][entry])!r}, and NumPy {float(pairs[k][1][entry])!r}."
            )
            if place := first_difference(self._step, leaves):
                raise error_at(place, f"{cause} They first differ at this line. {_ADVICE}")
            raise InputError(f"{cause} {_ADVICE}")

    def _label(self, name: str) -> str:
        if name in self._step.method.variables(()):
            return f"s.{name}"
        kind, _, column = name.partition(".")
        return f"the running {column}" if kind in ("sum", "late", "log", "final", "most") else name
