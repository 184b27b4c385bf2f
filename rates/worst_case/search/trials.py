"""Runs instances side by side in the lanes, as ordinary jobs on the engine's workers."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from rates.definitions import Problem
from rates.engine.cells import Cell, Shared
from rates.engine.finish import finish
from rates.engine.streams import stream_name
from rates.errors import InputError
from rates.lanes.value import variable
from rates.model import metrics
from rates.model.check.replay import check
from rates.model.job import Instances, Job
from rates.model.piece import by_key, joined
from rates.model.step import Step
from rates.workers.execute import Workers
from rates.worst_case.claims import Claim
from rates.worst_case.families.family import Instance


class Bench:
    """A claim's method on one family, at one σ: a cell for each T that can hold any instance."""

    def __init__(self, claim: Claim, example: Instance) -> None:
        self.claim, self.example = claim, example
        self.start, _ = example.numbers()
        problem, shared = _in_lanes(example), Shared()
        self.cell: Callable[[int], Cell] = cache(lambda T: claim.cell(problem, T, shared))
        self.checked = False

    def job(self, T: int, instances: Sequence[Instance], runs: int, purpose: object) -> Job:
        """Each `purpose` has random streams of its own, so no run is both chosen and reported."""
        starts, numbers = zip(*(instance.numbers() for instance in instances), strict=True)
        if any(start.shape != self.start.shape for start in starts):
            raise InputError(f"the instances of {self.example.family.name!r} differ in dimension")
        values = dict.fromkeys(["x", "previous"], _columns(starts))
        job = self.cell(T).job
        for name in numbers[0]:
            if _variable_name(name) in job.program.rows:
                values[_variable_name(name)] = _columns([each[name] for each in numbers])
        among = self.example.among
        about = [among.sigma, among.samples, among.functions, self.claim.delta, purpose]
        stream = stream_name(cell=job.stream, trial=about)
        return replace(job, stream=stream, instances=Instances(values, runs))


def _variable_name(name: str) -> str:
    return f"instance.{name}"


def _columns(each: Sequence[object]) -> np.ndarray:
    return np.array(each, float).reshape(len(each), -1).T.copy()


def _in_lanes(example: Instance) -> Problem:
    """The example's formulas, reading their numbers from variables that differ between lanes."""
    start, numbers = example.numbers()

    def built() -> Problem:
        read = {key: variable(_variable_name(key), *np.shape(n)) for key, n in numbers.items()}
        return example.family.problem(example.among, start, read)

    return replace(
        example.problem(),
        value=lambda x: built().value(x),
        gradient=lambda x: built().gradient(x),
        sample=lambda rng: built().sample(rng),  # type: ignore[misc]
        watch={},
    )


@dataclass(frozen=True)
class Trial:
    """So many runs of each instance. With `first_step`, a run ends after one step of the T."""

    bench: Bench
    T: int
    instances: Sequence[Instance]
    runs: int
    purpose: object
    first_step: bool = False

    def job(self) -> Job:
        job = self.bench.job(self.T, self.instances, self.runs, self.purpose)
        if not self.first_step:
            return job
        return replace(job, T=1, parameters=job.parameters | metrics.parameters(1, 0.0))


def _unchecked(
    trials: Sequence[Trial], jobs: Sequence[Job], counts: Sequence[int]
) -> Iterator[tuple[Step, Job, int]]:
    """Each bench's first whole trial, for the self-check."""
    for trial, job, count in zip(trials, jobs, counts, strict=True):
        if not (trial.bench.checked or trial.first_step):
            trial.bench.checked = True
            yield trial.bench.cell(trial.T).step, job, count


Result = TypeVar("Result")
# A search is a generator that yields trials and is sent their runs, so several can go in step.
Steps: TypeAlias = Generator[list[Trial], list[np.ndarray], Result]


@dataclass(frozen=True)
class Lab:
    """Where trials run and are kept. `report` takes the number of steps just taken."""

    workers: Workers
    folder: Path | None
    report: Callable[[float], None]

    def together(self, searches: Sequence[Steps[Result]]) -> list[Result]:
        """Take the searches to their ends. Each round, all their trials fill the workers."""
        replies: dict[Steps[Result], Any] = dict.fromkeys(searches)
        ends = {}
        while replies:
            asked = {}
            for search, reply in replies.items():
                try:
                    asked[search] = search.send(reply)
                except StopIteration as end:
                    ends[search] = end.value
            results = iter(self.run([trial for trials in asked.values() for trial in trials]))
            replies = {search: list(islice(results, len(asked[search]))) for search in asked}
        return [ends[search] for search in searches]

    def run(self, trials: Sequence[Trial]) -> list[np.ndarray]:
        """For each trial, the metric with a row for each instance and a column for each run."""
        jobs = [trial.job() for trial in trials]
        counts = [len(trial.instances) * trial.runs for trial in trials]
        check(_unchecked(trials, jobs, counts))
        wanted = {job.key: (job, count) for job, count in zip(jobs, counts, strict=True)}
        steps = sum(job.T * count for job, count in wanted.values())

        def progress(left: float) -> nullcontext:
            self.report(0 if left else steps)
            return nullcontext(lambda done: self.report(steps * done / left))

        pieces = by_key(finish(wanted, self.folder, self.workers, progress))
        return [
            joined(pieces[job.key], count)[trial.bench.claim.metric.name].reshape(-1, trial.runs)
            for trial, job, count in zip(trials, jobs, counts, strict=True)
        ]
