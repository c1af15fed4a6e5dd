"""A case's objective and limits, as a function of points in the unit box."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tmdcli.analyses.optimize.box import UnitBox
from tmdcli.analyses.optimize.evaluators import SearchModel
from tmdcli.case.device_layout import DeviceLayout
from tmdcli.case.study import Study
from tmdcli.common.array import Array, chunks
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.measures import BAND, DEVICE, MODES, Subject
from tmdcli.model.metrics import Metric
from tmdcli.optimizers.problem import Scores
from tmdcli.response.demands import over_load_cases
from tmdcli.response.readings import Reading

_MARGIN = 2e-8  # inside each limit, so that rounding cannot put the written design outside
_MANY_RECORDS = 5
_UNBOUNDED = 1e6  # stands in for an infinite value, in units of the goal's scale


def responds(metric: Metric) -> bool:
    """Can a design change it at all?"""
    return not metric.uncontrolled and metric.kind.subject is not Subject.GROUND


class Goal(NamedTuple):
    """The objective, or one side of a limit, as sign (demand - bound) / scale, which is to be low."""

    demand: Demand
    sign: int
    bound: float
    scale: float
    divides: bool  # may it be split into the smooth pieces of a maximum?
    margin: float  # how far under zero to aim


def _goals_of(limit: Limit, scale: float) -> list[Goal]:
    margin, goals = _MARGIN, []
    if limit.relation == "==":
        margin = min(max(_MARGIN, 0.02 * limit.tolerance / scale), limit.tolerance / scale)
    for demand in limit.demands:
        sign, divides = -1 if demand.least else 1, limit.relation != "==" and not limit.flaws
        divides &= not (demand.least and (demand.event or demand.metric.statistic != "min"))
        goals.append(Goal(demand, sign, limit.bound + sign * limit.tolerance, scale, divides, margin))
    return goals


def _pieces(readings: list[Reading], demand: Demand) -> Array:
    """Over several load cases, one whose value is a mean of maxima is a single piece."""
    if demand.least:
        return np.concatenate([reading.split_from_below(demand.metric) for reading in readings], axis=2)
    parts = [reading.split(demand.metric) for reading in readings]
    if len(parts) == 1:
        return parts[0]
    whole = (reading.value(demand.metric)[:, None, None] for reading in readings)
    return np.concatenate([part if part.shape[1] == 1 else one for part, one in zip(parts, whole, strict=True)], axis=2)


def _at_one_place(layout: DeviceLayout) -> bool:
    places = {tuple(position) for entry in layout.entries for position in entry.positions.tolist()}
    return len(places) == 1 and not any(entry.moves or entry.carrier or entry.axis for entry in layout.entries)


def _is_costly(study: Study, metrics: Sequence[Metric]) -> bool:
    """As `Problem.is_costly`. The first metric is the objective. As a peak of few records it has many optima."""
    settings, measures = study.contents.optimize, {metric.measure for metric in metrics if metric.kind.is_response}
    records = max((len(forcing.histories) for each in study.loaded for forcing in each.forcings), default=0)
    is_smoothed = bool(study.nonlinear_parts) and records >= _MANY_RECORDS and len(study.layout.variables) <= 3
    if (metrics[0].kind.in_time and not is_smoothed) or (settings and settings.algorithm != "auto") or not measures:
        return False
    of_guidelines = (each.procedures[name].alone for each in study.loaded for name in measures & each.procedures.keys())
    return bool(study.nonlinear_parts or study.layout.controlled) or any(of_guidelines)


class DesignProblem:
    """`offsets` are added to the measured demands: what the full analysis gives beyond the search's own."""

    def __init__(
        self,
        model: SearchModel,
        box: UnitBox,
        objective: Metric,
        limits: Sequence[Limit],
        offsets: dict[Demand, float] | None = None,
    ) -> None:
        self.model, self.box, self.objective, self.offsets = model, box, objective, offsets or {}
        variables = model.study.layout.variables
        self.size, self.fields = len(variables), [variable.field for variable in variables]
        given = np.array([np.nan if variable.start is None else variable.start for variable in variables])
        self.start = box.points(given)
        self.levels = np.array([int(variable.high) if variable.field == "place" else 0 for variable in variables])
        copies = np.array([variable.copy for variable in variables])
        self.groups = [np.flatnonzero(copies == copy) for copy in np.unique(copies)]
        self.at_one_place, self.minimises_mass = _at_one_place(model.study.layout), objective.is_sum
        self.limits = [limit for limit in limits if self._can_change(limit.demands[0])]
        self.demands = [Demand(objective), *(demand for limit in self.limits for demand in limit.demands)]
        metrics = [model.study.contents.underlying(demand.metric) for demand in self.demands]
        self.divisible = all(metric.kind.in_time or metric.kind in (*MODES.measures, DEVICE) for metric in metrics)
        self.divisible &= not model.study.contents.limits_of_chance
        stepped = (model.study.nonlinear_parts and not model.is_balanced) or any(
            metric.kind.in_time for metric in metrics
        )
        self._has_crests = not stepped and any(
            each.kind is BAND or not each.quantity for each in metrics if each.kind.is_response
        )
        self.is_costly = _is_costly(model.study, metrics)
        usual = box.steps_by_field() if self.is_costly and box.usual_steps is None else box.usual_steps
        self.steps = np.ones(self.size) if usual is None else usual
        self.scale, *scales = self._scales()
        self._sides, self.pairs = [Goal(Demand(objective), 1, 0.0, self.scale, True, 0.0)], []
        for limit, scale in zip(self.limits, scales, strict=True):
            if limit.relation == "==":
                self.pairs.append(len(self._sides))
            self._sides += _goals_of(limit, scale)
        self.margins = np.array([goal.margin for goal in self._sides])

    def _can_change(self, demand: Demand) -> bool:
        metric = demand.metric
        if metric.kind is not DEVICE or metric.quantity == "storey":
            return responds(metric)
        points = np.random.default_rng(0).random((3, self.size))
        values = self.model.values(self.box.values(points), [demand])
        return bool(np.ptp(values) > 1e-12 * abs(values).max())

    def _scales(self) -> list[float]:
        """The size of the objective and of each limit: its bound, or else its value for a typical design."""
        metrics = [self.objective, *(limit.metric for limit in self.limits)]
        plain = [Demand(replace(each, measure=each.kind.slope_of or each.measure)) for each in metrics]
        typical, scales = self.model.values(self.box.typical(), plain)[0], []
        for metric, value, bound in zip(metrics, typical, [0.0, *(each.bound for each in self.limits)], strict=True):
            size = abs(value) * metric.kind.sharpness if np.isfinite(value) else 0
            scales.append(float(max(abs(bound), size) if metric.kind.slope_of else abs(bound) or size) or 1.0)
        return scales

    def hints(self, points: Array) -> Array:
        return self.box.ruled(points)

    def score(self, points: Array, split: bool = False, around: Array | None = None) -> Scores:
        # Local peaks take memory, so a large batch of them is measured a part at a time.
        step = 32 if split else 1024
        if around is None or not self._has_crests:
            parts = [self._goals(points[some], split) for some in chunks(len(points), step)]
        else:
            led = (np.vstack([around, points[some]]) for some in chunks(len(points), step))
            parts = [[goal[1:] for goal in self._goals(each, split, are_neighbours=True)] for each in led]
        goals = parts[0] if len(parts) == 1 else [np.concatenate(each) for each in zip(*parts, strict=True)]
        objective, *excesses = (goal.max(axis=2).sum(axis=1) / goal.shape[1] for goal in goals)
        violation = np.zeros(len(points))
        for excess, margin in zip(excesses, self.margins[1:], strict=True):
            np.maximum(violation, excess + margin / 10, out=violation)
        return Scores(objective, violation, goals)

    def _goals(self, points: Array, split: bool, are_neighbours: bool = False) -> list[Array]:
        readings, goals = self.model.read(self.box.values(points), self.demands, split, are_neighbours), []
        for demand, sign, bound, scale, divides, _ in self._sides:
            own = readings[demand]
            values = _pieces(own, demand) if split and divides else over_load_cases(own, demand)[:, None, None]
            goal = values * (sign / scale)
            goal += (self.offsets.get(demand, 0.0) - bound) * (sign / scale)
            if not abs(goal.sum()) < np.inf:
                goal = np.nan_to_num(goal, nan=_UNBOUNDED, posinf=_UNBOUNDED, neginf=-_UNBOUNDED)
            goals.append(goal)
        return goals
