"""Expands a study into cells: one method and one point of the grid each."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product, starmap
from typing import Any

from rates import checks
from rates.definitions import Method, Metric, Schedule, Setting
from rates.design.axes import Axes
from rates.design.keys import Variant
from rates.design.study import Study
from rates.engine.claims import Question
from rates.engine.problems import Built, Models
from rates.engine.schedules import options_of, parameters_of
from rates.engine.streams import phase_of, stream_name
from rates.errors import InputError, blaming
from rates.host import Hosted
from rates.measures import NOISE_TERM
from rates.model import metrics
from rates.model.job import Job
from rates.model.model import Model
from rates.model.point import NO_NOISE_TERM
from rates.model.step import Step
from rates.store.record import Record
from rates.theory.theorems import trivial_bound


@dataclass(frozen=True)
class Cell:
    """What is stored about a cell, what a worker needs, and the definitions behind them."""

    record: Record
    job: Job
    method: Method
    model: Model
    setting: Setting
    step: Step


class Shared:
    """What a study's cells make only once: in a sweep, tracing would take longer than the runs."""

    def __init__(self) -> None:
        self.problems: Built = {}
        self.trace = cache(Step)


def cells_of(
    study: Study,
    extra: tuple[str, ...] = (),
    only: Sequence[Metric] = (),
    shared: Shared | None = None,
) -> list[Cell]:
    """Every cell, checked and ready to run.

    `extra` adds to each variant's `record`, and `only` replaces the metrics that it records.
    """
    _check_size(study)
    shared = shared or Shared()
    return [
        cell for variant in study.variants for cell in _cells(study, variant, extra, only, shared)
    ]


def _schedules(study: Study, variant: Variant) -> Iterator[tuple[Method, Schedule, list[Any]]]:
    for name in variant.methods:
        method = study.catalog.find(Method, name)
        schedule = study.catalog.schedule(method, variant.schedule)
        # The points of a line must be independent, so along δ each has its own runs.
        own_runs = schedule.uses_delta or variant.against == "delta"
        yield method, schedule, list(variant.grid.delta) if own_runs else [None]


def _check_size(study: Study) -> None:
    cells = runs = 0
    for variant in study.variants:
        points = Axes(variant, study.catalog).count
        for _, _, deltas in _schedules(study, variant):
            count = points * len(variant.grid.p) * len(variant.grid.T) * len(deltas)
            cells, runs = cells + count, runs + count * variant.replicates
    if cells > checks.MAX_CELLS:
        raise InputError(f"the grid has {cells:,} cells, and the limit is {checks.MAX_CELLS:,}")
    if runs > checks.MAX_RUNS:
        raise InputError(
            f"cells × replicates is {runs:,} runs, and the limit is {checks.MAX_RUNS:,}"
        )


def _cells(
    study: Study, variant: Variant, extra: tuple[str, ...], only: Sequence[Metric], shared: Shared
) -> list[Cell]:
    axes, cells = Axes(variant, study.catalog), list[Cell]()
    points = [(point, keys, Models(study, keys, shared.problems)) for point, keys in axes.points()]
    for method, schedule, deltas in _schedules(study, variant):
        for point, keys, models in points:
            question = Question.of(schedule, keys, axes.against, study.catalog, only)
            if both := point.keys() & {metric.name for metric in question.recorded}:
                raise InputError(f"a metric cannot be named {both.pop()!r}, an axis of the grid")
            line = _Line(study, point, models, method, question, extra, shared)
            cells += starmap(line.cell, product(keys.grid.p, keys.grid.T, deltas))
    for axis, values in axes.values.items():
        if len(values) > 1 and not _changes_something(axis, cells):
            raise InputError(
                f"grid.{axis} changes nothing: at each of its values, {', '.join(variant.methods)} "
                "would run the same formulas on the same numbers"
            )
    return cells


def _changes_something(axis: str, cells: list[Cell]) -> bool:
    """Whether two cells that differ in this axis alone differ in more than their random streams."""
    jobs = defaultdict(set)
    for cell in cells:
        record = cell.record
        others = [value for name, value in record.axes.items() if name != axis]
        place = (record.method, record.p, record.T, record.delta, *others)
        # The phase of the sub-grid comes from the stream.
        parameters = cell.job.parameters | metrics.parameters(record.T, 0.0)
        jobs[place].add(replace(cell.job, parameters=parameters, stream="").key)
    return any(len(keys) > 1 for keys in jobs.values())


class _Line:
    """Makes the cells of one method at one point of the axes."""

    def __init__(
        self,
        study: Study,
        point: dict[str, float],
        models: Models,
        method: Method,
        question: Question,
        extra: tuple[str, ...],
        shared: Shared,
    ) -> None:
        variant, schedule = question.variant, question.schedule
        self._study, self._point, self._variant, self._models = study, point, variant, models
        self._method, self._schedule, self._question = method, schedule, question
        self._options = options_of(schedule, variant.schedule_options, "schedule_options")
        record = (*variant.record, *extra)
        self._step = partial(shared.trace, record=record, metrics=question.recorded)

    def cell(self, p: float, T: int, delta: float | None) -> Cell:
        variant, method, schedule = self._variant, self._method, self._schedule
        question, model = self._question, self._models.at(p, T)
        setting = self._setting(model, T, delta)
        with blaming(f"schedule {schedule.name!r} of {method.name!r} at p = {p}, T = {T}"):
            parameters = parameters_of(schedule, setting, self._options, variant.step_scale)
            claims, bound = question.claims(setting, p), question.bound(setting, p)
        method, given = self._study.catalog.for_cell(method, setting, parameters, model.start.shape)
        step = self._step(method, model.problem, model.form, tuple(given))
        job = self._job(step, method, model, T, given, self._stream(model, setting, delta))
        if NOISE_TERM in question.asked and not metrics.has_noise_term(job.program.rows):
            raise InputError(f"metric 'noise_term' of {method.name!r}: {NO_NOISE_TERM}")
        record = Record(
            variant=variant.label,
            method=method.name,
            schedule=schedule.name,
            p=p,
            T=T,
            delta=delta,
            axes=self._point,
            quantile_deltas=[delta] if delta else variant.grid.delta,
            replicates=variant.replicates,
            key=job.key,
            metrics=[metric.name for metric in question.asked],
            statistic=question.statistic,
            against=question.against,
            claims=claims,
            bound=bound,
            trivial_bound=trivial_bound(setting),
            constants={"sigma": setting.sigma, "L": setting.L, "gap": setting.gap},
            parameters=parameters,
            notes=dict(model.problem.notes) | method.notes,
        )
        return Cell(record, job, method, model, setting, step)

    def _setting(self, model: Model, T: int, delta: float | None) -> Setting:
        with blaming(f"problem {model.problem.name!r}"):
            constants = model.sigma, model.L, model.gap
            shape = model.distance, model.strong_convexity, model.start.size
        p, scale = self._variant.assumed_p or model.p, self._variant.momentum_scale
        return Setting(p, T, delta or math.nan, *constants, scale, *shape)

    def _stream(self, model: Model, setting: Setting, delta: float | None) -> str:
        scales = self._variant.step_scale, self._variant.momentum_scale
        return stream_name(
            seed=self._study.whole.seed,
            cell=[self._method.name, self._schedule.name, model.p, setting.T, delta],
            schedule=[self._options, *scales, setting.p],
            problem=self._models.identity,
            noise=model.noise_identity,
        )

    def _job(
        self,
        step: Step,
        method: Method,
        model: Model,
        T: int,
        parameters: dict[str, float],
        stream: str,
    ) -> Job:
        given = parameters | model.parameters | metrics.parameters(T, phase_of(stream))
        host = method.host if isinstance(method, Hosted) else None
        return Job(step.program, given, model.table, model.start, stream, T, host=host)
