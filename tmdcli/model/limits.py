"""Limits and expectations. The lines are parsed, never evaluated."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from tmdcli.common import units
from tmdcli.common.errors import InputError, shorten
from tmdcli.model.measures import Flaw, Subject
from tmdcli.model.metrics import Metric, parse_metric

_RELATIONS = {"<=": "<=", "≤": "<=", "<": "<=", ">=": ">=", "≥": ">=", ">": ">=", "==": "==", "=": "=="}


class Event(NamedTuple):
    """That a limit is broken."""

    bound: float
    allowed: float  # its chance; zero where the limit sets none


@dataclass(frozen=True)
class Demand:
    """What a bound is compared with: a metric, at the place and in the load case that come nearest to breaking it."""

    metric: Metric
    least: bool = False  # over the places and load cases that the metric leaves open, in place of the largest
    everywhere: bool = False  # is a mode's metric also of the load cases that have modes of their own?
    sway: str = ""  # as `Limit.sway`. Each variant's value is scaled by the nominal bound over its own
    flaws: tuple[Flaw, ...] = ()  # with any, it is not the value but how near that is to one of these: one is there
    event: Event | None = None  # with one, it is the level that the metric passes with the allowed chance
    is_chance: bool = False  # or is it the event's own chance?


@dataclass(frozen=True)
class Limit:
    text: str
    metric: Metric
    relation: str  # <=, >= or ==
    bound: float
    tolerance: float = 0.0
    of_code: bool = False  # is it a code's, and so meant for that code's loads alone?
    sway: str = ""  # the use, where the bound is ISO 10137's at the nominal frequency and each variant has its own
    flaws: tuple[Flaw, ...] = ()  # as `Demand.flaws`, for a limit that keeps a search where its metrics hold
    name: str = ""  # by which `probability.NAME` gives the chance that it is broken
    probability: float = 0.0  # with which it may be broken; zero for a limit on the metric itself

    @cached_property
    def demands(self) -> tuple[Demand, ...]:
        """One for each side that it bounds, the upper first."""
        sides = {"<=": (False,), ">=": (True,), "==": (False, True)}[self.relation]
        plain = (Demand(self.metric, least, True, self.sway, self.flaws) for least in sides)
        return (self.breach,) if self.probability else tuple(plain)

    @property
    def breach(self) -> Demand:
        """The demand of the event that it is broken, which is in any sample and not by a statistic."""
        least = self.relation == ">="
        event = Event(self.bound + (-1 if least else 1) * self.tolerance, self.probability)
        return Demand(replace(self.metric, statistic=""), least, True, self.sway, event=event)

    def with_chance(self, name: str, probability: float) -> "Limit":
        if self.relation == "==":
            raise InputError("an equality has no probability here", "Write it as two limits.", key=("limit",))
        if not self.metric.kind.is_response and self.metric.kind.subject is not Subject.MODES:
            cause = f"`{self.metric}` does not scatter, so it has no probability"
            raise InputError(cause, "Write it as a plain limit.", key=("limit",))
        if not probability:
            return replace(self, name=name)
        if self.metric.statistic not in ("", "max" if self.relation == "<=" else "min"):
            cause = f"a limit with a `probability` is on each sample, not on their `{self.metric.statistic}`"
            raise InputError(cause, f"Write {replace(self.metric, statistic='')} alone.", key=("limit",))
        text = f"{self.text}, but for a chance of {100 * probability:.6g} %"
        return replace(self, text=text, metric=replace(self.metric, statistic=""), name=name, probability=probability)

    def margin(self, value: float) -> float:
        """How far the value is inside the limit, in its own unit; negative outside."""
        inside = {"<=": self.bound - value, ">=": value - self.bound, "==": -abs(value - self.bound)}
        return inside[self.relation] + self.tolerance

    def admits(self, value: float) -> bool:
        return self.margin(value) >= -1e-12 * abs(self.bound)


def parse_limit(value: Any) -> Limit:
    cure = "Write one like `peak.stroke <= 0.5 m` or `mode.frequency.1 == 2 Hz +- 1 %`."
    relations = list(re.finditer("<=|>=|==|[≤≥<>=]", value)) if isinstance(value, str) else []
    if not relations:
        raise InputError(f"'{shorten(value)}' has no <=, >= or ==", cure)
    last = relations[-1]
    metric, relation = parse_metric(value[: last.start()]), _RELATIONS[last[0]]
    stated, *slack = re.split(r"\+-|\+/-|±", value[last.end() :], maxsplit=1)
    bound = units.to_si(stated, metric.dimension)
    tolerance = max(1e-6 * abs(bound), 0 if bound else 1e-9) if relation == "==" else 0.0
    if slack:
        number, unit = units.split_quantity(slack[0])
        tolerance = abs(bound) * number / 100 if unit == "%" else units.to_si(slack[0], metric.dimension)
        if number < 0:
            raise InputError("the tolerance is negative", "Remove its sign.")
        if unit == "%" and not bound:
            raise InputError("a tolerance in % of zero is zero", f"Give it in {metric.dimension.si}.")
    return Limit(value.strip(), metric, relation, bound, tolerance)
