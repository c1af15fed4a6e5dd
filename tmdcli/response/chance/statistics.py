"""A mean, a deviation or a percentile of samples is an estimate. More are drawn while its limit is unsettled."""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.case.availability import independent_samples, random_loads
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.measures import Subject
from tmdcli.model.metrics import Metric
from tmdcli.response.accuracy.convergence import TOLERANCE
from tmdcli.response.chance.places import has_unread_places
from tmdcli.response.chance.sampler import Sampler, most_samples
from tmdcli.response.evidence import Doubt, Evidence, between_points
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.response.readings import over_scenarios
from tmdcli.solvers.probability.statistics import moment_range, percentile_range, samples_needed

_GROWTH = 4
_FIRMLY = 1.5  # times the interval: a verdict is looked at again and again, so only this settles it early
_NEAR = 0.25  # of the bound, within which a design may be fitted to it
_FINE = 0.01  # the error at which sampling ends
_MOST = 5120  # samples
_FOR_A_MEAN, _FOR_A_DEVIATION = 320, 1280  # samples before a limit on one is met: a rare tail may hold much of it


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    samples: int

    @property
    def error(self) -> float:
        """As a share of the value."""
        width = max(self.high - self.value, self.value - self.low, 0)
        return width / abs(self.value) if self.value else math.inf if width else 0.0


def scatters(study: Study, metric: Metric) -> bool:
    return bool(study.contents.uncertainty.drawn) and metric.kind.subject in (Subject.RESPONSE, Subject.MODES)


def estimate_of(study: Study, metric: Metric, by_scenario: Array, drawn: int = 0) -> Estimate | None:
    """None for a statistic that is exact. `drawn` is the count of samples, where it is not the case's own."""
    if metric.statistic in ("max", "min") or metric.percentile in (0, 100) or not np.isfinite(by_scenario).all():
        return None
    value, uncertainty = float(over_scenarios(by_scenario, metric.statistic)), study.contents.uncertainty
    if metric.percentile is not None:
        samples = drawn or independent_samples(study, metric)
        return Estimate(value, *percentile_range(by_scenario, metric.percentile, samples), samples) if samples else None
    if not scatters(study, metric) or len(by_scenario) == 1:  # such as modes, where only the loads scatter
        return None
    samples = drawn or uncertainty.drawn
    by_sample = by_scenario.reshape(len(uncertainty.listed), samples, -1).swapaxes(0, 1).reshape(samples, -1)
    return Estimate(value, *moment_range(by_sample, metric.statistic == "std"), samples)


def _fewest_for_met(limit: Limit, by_scenario: Array) -> int:
    """A few samples understate a moment and its interval alike. A mean is safe if every sample is well within."""
    metric = limit.metric
    if metric.percentile is not None or limit.relation == ">=":
        return 0
    if metric.statistic == "std":
        return _FOR_A_DEVIATION
    return 0 if limit.admits(by_scenario.max() + np.ptp(by_scenario)) else _FOR_A_MEAN


def _is_enough(study: Study, limit: Limit, found: Estimate, fewest: int) -> bool:
    if not math.isfinite(found.value):  # by samples that the model does not hold for, which may be a rare few
        return found.low == found.high
    low, high = (found.value + _FIRMLY * (end - found.value) for end in (found.low, found.high))
    is_met = limit.admits(low) and limit.admits(high)
    is_missed = not limit.admits(min(max(limit.bound, low), high))
    is_near = study.contents.optimize is not None and abs(limit.margin(found.value)) < _NEAR * abs(limit.bound)
    if found.samples < fewest and not is_missed:
        return False
    return found.error <= _FINE or ((is_met or is_missed) and not is_near)


def _drawn(sampler: Sampler, count: int) -> Estimate:
    study, metric, uncertainty = sampler.study, sampler.demand.metric, sampler.study.contents.uncertainty
    values = sampler.values(uncertainty.variants_at(uncertainty.normals(count))).ravel()
    value = float(over_scenarios(values, metric.statistic))
    if metric.percentile is not None:  # which a few unbounded samples leave bounded
        return Estimate(value, *percentile_range(values, metric.percentile, count), count)
    return estimate_of(study, metric, values, count) or Estimate(value, value, value, count)


def _grown(sampler: Sampler, limit: Limit, found: Estimate, fewest: int) -> Estimate:
    study, metric = sampler.study, sampler.demand.metric
    held_by_loads = metric.percentile is not None and random_loads(study, metric)
    if study.contents.uncertainty.is_fixed or not scatters(study, metric) or held_by_loads:
        return found
    scenarios = max(random_loads(study, metric).values(), default=1)
    most = min(most_samples(study, sampler.demand) // scenarios, _MOST)
    while found.samples < most and not _is_enough(study, limit, found, fewest):
        found = _drawn(sampler, min(_GROWTH * found.samples, most))
    return found


def _at_other_places(full: FullAnalysis, demand: Demand, found: Estimate) -> list[Doubt]:
    """The same samples, where the case's points do not look."""
    if not (has_unread_places(full.study, demand) and math.isfinite(found.high)):
        return []
    anywhere = _drawn(Sampler(full, demand), found.samples)
    if anywhere.high <= (1 + TOLERANCE) * found.high:
        return []
    reached = units.readable(anywhere.value, demand.metric.dimension.si)
    why = f"Between the points it reaches {reached}. Name points where the modes peak, or name the limit's own place."
    return [Doubt(0, anywhere.high - found.high, why)]


def with_sampling(
    full: FullAnalysis, demand: Demand, limit: Limit, evidence: Evidence
) -> tuple[Evidence, Estimate | None]:
    """With the doubts of its samples and places; and the estimate, if that is from more samples than the case's own."""
    metric, own = demand.metric, np.array(evidence.by_scenario)
    if demand.flaws or not (first := estimate_of(full.study, metric, own)):
        return evidence._replace(doubts=(*evidence.doubts, *between_points(full, demand, evidence.value))), None
    sampler = Sampler(full, demand, at_points_alone=True)
    found = _grown(sampler, limit, first, _fewest_for_met(limit, own))
    if not math.isfinite(found.value) and sampler.voided:
        reason = f"Among {found.samples:,} samples, too many are outside what the model holds for. {sampler.voided}"
        if metric.percentile is None:  # their values are not known, and so neither is a moment
            return evidence._replace(void=evidence.void or reason), None
        return evidence._replace(value=found.value, unstable=reason), found
    worst_end = found.low if demand.least else found.high
    name = metric.statistic or "mean"
    why = f"With {found.samples:,} samples, the 95 % confidence range of its {name} spans the bound. "
    if math.isinf(worst_end) and sampler.voided:
        why += f"Some are outside what the model holds for. {sampler.voided}"
    elif metric.percentile is not None and math.isinf(worst_end):
        why += f"It needs {samples_needed(metric.percentile, demand.least):,} samples or more."
    elif full.study.contents.uncertainty.is_fixed:
        why += "Remove `samples`, or leave more margin."
    else:
        why += "Draw more, or leave more margin." if found is first else "Leave more margin."
    doubts = [Doubt(max(found.value - found.low, 0), max(found.high - found.value, 0), why)]
    doubts += between_points(full, demand, found.value) if found is first else _at_other_places(full, demand, found)
    return evidence._replace(value=found.value, doubts=(*evidence.doubts, *doubts)), None if found is first else found
