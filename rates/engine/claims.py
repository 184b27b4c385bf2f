"""What a line of cells measures, by which statistic, and what is claimed about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rates import checks
from rates.definitions import Metric, Schedule, Setting
from rates.design.catalog import Catalog
from rates.design.columns import RUNS, TERMS
from rates.design.keys import Variant
from rates.errors import InputError
from rates.measures import USUAL
from rates.model.metrics import MAIN

# They show, without the start-up, what makes the rate of `avg_grad_norm`, and share its claim on T.
_COMPANIONS = ("late_grad_norm", "noise_term")


def usual_statistic(schedule: Schedule) -> str:
    """The one that is measured unless another is asked for."""
    return "quantile" if schedule.also_quantile else schedule.statistic


def stated_slope(
    schedule: Schedule, statistic: str, against: str, assumed_p: float, p: float
) -> float | None:
    """What the schedule claims of its own metric: nothing, if it assumes too many moments."""
    if assumed_p > p or statistic not in (schedule.statistic, usual_statistic(schedule)):
        return None
    slope = schedule.exponent if against == "T" else schedule.powers.get(against.split(".")[-1])
    slope = slope(assumed_p) if callable(slope) else slope
    return None if slope is None else checks.finite("the exponent", slope)


@dataclass(frozen=True)
class Question:
    """`asked` are fitted at every δ, the claimed one first. Runs keep the `recorded` ones."""

    schedule: Schedule
    variant: Variant
    asked: tuple[Metric, ...]
    recorded: tuple[Metric, ...]
    statistic: str
    against: str

    @classmethod
    def of(
        cls,
        schedule: Schedule,
        variant: Variant,
        against: str,
        catalog: Catalog,
        only: Sequence[Metric],
    ) -> "Question":
        claimed = variant.claim if isinstance(variant.claim, Mapping) else ()
        names = (*claimed, catalog.metric_of(schedule).name, MAIN, *variant.metrics)
        asked = tuple(only or (catalog.find(Metric, name) for name in dict.fromkeys(names)))
        for metric in asked:
            if metric not in USUAL and metric.name in (*RUNS, *TERMS, *variant.grid.axes):
                raise InputError(f"a metric cannot be named {metric.name!r}, a column of the runs")
        usual = "quantile" if against == "delta" else usual_statistic(schedule)
        if (statistic := variant.statistic or usual) == "mean" and against == "delta":
            raise InputError('a mean does not depend on δ, so against = "delta" needs quantiles')
        recorded = tuple(only or dict.fromkeys([*USUAL, *asked]))
        return cls(schedule, variant, asked, recorded, statistic, against)

    def claims(self, setting: Setting, p: float) -> dict[str, float]:
        """The claimed slope of each metric that has one. The study's replaces the schedule's."""
        if isinstance(slope := self.variant.claim_at(p), Mapping):
            return dict(slope)
        if self.variant.claim is None:
            slope = stated_slope(self.schedule, self.statistic, self.against, setting.p, p)
        if slope is None:
            return {}
        name = self.asked[0].name
        shared = (name, self.statistic, self.against) == (MAIN, "quantile", "T")
        return dict.fromkeys([name, *(_COMPANIONS if shared else ())], slope)

    def bound(self, setting: Setting, p: float) -> float | None:
        """The schedule's bound, where the runs and the statistic are those of its theorem."""
        schedule, variant = self.schedule, self.variant
        as_proved = variant.step_scale == variant.momentum_scale == 1 and setting.p <= p
        about = getattr(schedule.metric, "name", schedule.metric), schedule.statistic
        if not (schedule.bound and as_proved and (self.asked[0].name, self.statistic) == about):
            return None
        bound = schedule.bound(setting)
        return None if bound is None else checks.positive("the bound", bound)
