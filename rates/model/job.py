"""A job is all that a worker needs to run a cell."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np

from rates.host import Host
from rates.lanes.program import Program
from rates.lanes.random import seeds


@dataclass(frozen=True, eq=False)
class Instances:
    """Different problems side by side, each for `runs` replicates in a row.

    `values` has the first value of some state variables, with a column for each problem: its start,
    and the numbers that its formulas read.
    """

    values: dict[str, np.ndarray]
    runs: int

    def of(self, replicates: range) -> dict[str, np.ndarray]:
        owners = np.arange(replicates.start, replicates.stop) // self.runs
        return {name: columns[:, owners] for name, columns in self.values.items()}

    def tobytes(self) -> bytes:
        names = repr((list(self.values), self.runs)).encode()
        return names + b"".join(columns.tobytes() for columns in self.values.values())


@dataclass(frozen=True, eq=False)
class Job:
    """Numbers and a graph, and no Python code: users' definitions need not exist on a worker.

    The exception is a job with a `host`, which stays in the process that made it.
    """

    program: Program
    parameters: dict[str, float]
    table: np.ndarray | None
    start: np.ndarray
    stream: str
    T: int
    instances: Instances | None = None
    host: Host | None = None

    @cached_property
    def key(self) -> str:
        """Equal only for jobs with the same formulas, data, parameters and random streams."""
        used = [self.parameters[name] for name in self.program.parameters]
        formulas = self.program.key(self.parameters)
        text = repr((formulas, [float(n) for n in used], self.stream, self.T))
        text += self.host.key if self.host else ""
        data = (self.start, self.table, self.instances)
        numbers = b"".join(part.tobytes() for part in data if part is not None)
        return sha256(text.encode() + numbers).hexdigest()[:32]

    def first_state(self, replicates: range) -> np.ndarray:
        start = dict.fromkeys(["x", "previous"], self.start.reshape(-1, 1))
        if self.instances:
            start |= self.instances.of(replicates)
        return self.program.state(len(replicates), start | seeds(self.stream, replicates))

    def variables(self, state: np.ndarray) -> dict[str, np.ndarray]:
        return {name: state[rows] for name, rows in self.program.rows.items()}
