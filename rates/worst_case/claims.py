"""The claims that a study's [worst_case] table puts to the test, checked before any work."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from rates import checks
from rates.definitions import Method, Metric, Problem, Schedule
from rates.design.family import Family
from rates.design.keys import Noise, Variant, WorstCase
from rates.design.slopes import slope_at
from rates.design.study import Study
from rates.engine.cells import Cell, Shared, cells_of
from rates.engine.claims import stated_slope, usual_statistic
from rates.errors import InputError, blaming
from rates.stats.lines import FEWEST_T
from rates.worst_case.families.built_in import FAMILIES, NON_CONVEX
from rates.worst_case.families.classes import ProblemClass
from rates.worst_case.families.family import Own, Searchable

# The search takes runs in proportion to 1/δ.
_SMALLEST_DELTA = 1e-5


@dataclass(frozen=True, eq=False)
class Claim:
    """That on a class, a statistic of a metric falls as T^exponent·(log T)^log_power.

    `variant` names one method, one p and one δ. `classes` has the class at each σ.
    """

    study: Study
    variant: Variant
    keys: WorstCase
    method: Method
    schedule: Schedule
    metric: Metric
    statistic: str
    exponent: float | None
    log_power: float
    classes: list[ProblemClass]
    families: list[Searchable]

    @property
    def delta(self) -> float | None:
        """The share of runs above the quantile, and None for the mean."""
        return None if self.statistic == "mean" else self.variant.grid.delta[0]

    @property
    def beyond_hypotheses(self) -> bool:
        """Whether the class holds problems that the schedule's theorem leaves out."""
        among = self.classes[0]
        return not among.within(replace(among, **self.hypotheses))

    @property
    def hypotheses(self) -> dict[str, Any]:
        return {"samples": self.schedule.samples, "functions": self.schedule.functions}

    @property
    def horizons(self) -> list[int]:
        return self.variant.grid.T

    def cell(self, problem: Problem, T: int, shared: Shared | None = None) -> Cell:
        """The cell that an ordinary study would run on this problem, with the one metric."""
        grid = self.variant.grid.model_copy(update={"T": [T]})
        catalog = self.study.catalog.with_only(problem)
        variant = self.variant.model_copy(update={"grid": grid, "problem": {"name": problem.name}})
        study = replace(self.study, variants=[variant], catalog=catalog)
        (cell,) = cells_of(study, only=[self.metric], shared=shared)
        return cell

    def __str__(self) -> str:
        return f"{self.method.name} ({self.schedule.name}) on {self.classes[0]}"


def claims_of(study: Study) -> list[Claim]:
    asking = [(variant, variant.worst_case) for variant in study.variants]
    return [claim for variant, keys in asking if keys for claim in _claims(study, variant, keys)]


def _claims(study: Study, variant: Variant, keys: WorstCase) -> Iterator[Claim]:
    horizons = keys.T or variant.grid.T
    if len(horizons) < FEWEST_T or horizons[0] < 2:
        raise InputError(
            f"the worst case needs at least three values of T, each from 2, and got {horizons}. "
            "Three decades, such as 1e3, 1e4, 1e5 and 1e6, tell most claims apart."
        )
    if variant.grid.delta[0] < _SMALLEST_DELTA or variant.grid.delta[-1] > 0.5:
        raise InputError(f"the worst case is searched for δ from {_SMALLEST_DELTA:g} to 0.5")

    for name, p, samples in product(variant.methods, variant.grid.p, keys.samples):
        method = study.catalog.find(Method, name)
        schedule = study.catalog.schedule(method, variant.schedule)
        metric = study.catalog.metric_of(schedule)
        metric = study.catalog.find(Metric, keys.metric) if keys.metric else metric
        statistic = keys.statistic or variant.statistic or usual_statistic(schedule)
        functions = keys.functions or schedule.functions
        rate = _rate(schedule, variant, keys, p, metric.name, statistic)
        classes = [ProblemClass(p, sigma, samples, functions) for sigma in keys.sigma]
        families = _families(study, keys, functions)
        for delta in variant.grid.delta[-1:] if statistic == "mean" else variant.grid.delta:
            one = _narrowed(variant, name, statistic, {"p": [p], "T": horizons, "delta": [delta]})
            about = method, schedule, metric, statistic
            yield Claim(study, one, keys, *about, *rate, classes, families)


def _narrowed(variant: Variant, method: str, statistic: str, grid: dict[str, list]) -> Variant:
    """The variant's method and schedule, without its problem, its noise and its other axes."""
    kept = {"methods": [method], "statistic": statistic, "grid": variant.grid.read(grid)}
    without = {"noise": Noise.read({}), "record": [], "replicates": 1}
    return variant.model_copy(update=kept | without | {"against": "T", "claim": None})


def _rate(
    schedule: Schedule, variant: Variant, keys: WorstCase, p: float, metric: str, statistic: str
) -> tuple[float | None, float]:
    """The claimed powers of T and of log T: the table's, the study's, or else the schedule's."""
    subject = getattr(schedule.metric, "name", schedule.metric)
    own = None
    if metric == subject:
        with blaming(f"schedule {schedule.name!r}"):
            own = stated_slope(schedule, statistic, "T", variant.assumed_p or p, p)
    claimed = variant.claim_at(p)
    by_metric = claimed if isinstance(claimed, Mapping) else {subject: claimed}
    of_study = by_metric.get(metric) if variant.against == "T" else None
    offers = slope_at("claim", keys.claim, p), of_study, own
    exponent = next((offer for offer in offers if offer is not None), None)
    if keys.log_power is not None:
        return exponent, keys.log_power
    return exponent, schedule.log_power if exponent == own else 0


def _families(study: Study, keys: WorstCase, functions: str) -> list[Searchable]:
    """Those that are named; by default the built-in ones and all that the user's code defines."""
    known: dict[str, Searchable] = {
        family.name: family
        for family in FAMILIES
        if functions == "non-convex" or family.name not in NON_CONVEX
    }
    known |= {name: Own(family) for name, family in study.catalog.own(Family).items()}
    for name in keys.families or ():
        if name not in known:
            raise checks.unknown(f"family of {functions} problems", name, known)
    return [family for name, family in known.items() if name in (keys.families or known)]
