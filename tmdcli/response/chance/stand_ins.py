"""What a search measures in place of a chance. Its samples stay the same from design to design, so it is smooth.

It is never the judge: the full analysis draws its own samples, and the search is told the difference.
"""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from tmdcli.case.availability import random_loads
from tmdcli.case.device_layout import Designs
from tmdcli.common.array import Array
from tmdcli.model.limits import Demand
from tmdcli.model.measures import STEADY
from tmdcli.response.chance.breach import Breach
from tmdcli.response.chance.extremes import extreme_normals
from tmdcli.response.chance.places import with_peaks_of_modes
from tmdcli.response.demands import as_demanded
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.readings import Estimated, Reading
from tmdcli.solvers.probability.mixture import even_numbers

_USUAL_CHANCE = 0.01  # where the limit allows none
_STEEPNESS = 4  # the power of the level that a chance is first taken to follow
_SMOOTHING = 0.12  # of the spread of the samples' values
_BETWEEN = 5  # variants, from the middle to each extreme, under a load of one frequency
_HUGE = 1e30


class StandIn:
    """At first, the worst of a few extreme variants. Under random loads, a lognormal fitted to the case's scenarios."""

    def __init__(self, evaluator: Evaluator, demand: Demand) -> None:
        assert demand.event
        self.demand, self._event, self._sign = demand, demand.event, -1 if demand.least else 1
        self._uncertainty, self._chance = evaluator.study.contents.uncertainty, demand.event.allowed or _USUAL_CHANCE
        self._by_moments = bool(random_loads(evaluator.study, demand.metric))
        self.evaluator = evaluator
        if not self._by_moments:
            radius, between = -NormalDist().inv_cdf(self._chance / 2), _BETWEEN if demand.metric.kind is STEADY else 0
            self.evaluator = self._at(evaluator, extreme_normals(self._uncertainty, radius, between))

    def _at(self, evaluator: Evaluator, normals: Array) -> Evaluator:
        return evaluator.of(replace(evaluator.study, variants=self._uncertainty.variants_at(normals)))

    def _reading(self, designs: Designs, split: bool) -> Reading:
        metric = self.demand.metric
        return as_demanded(self.evaluator.study, self.evaluator.readings(designs, [metric], split)[metric], self.demand)

    def read(self, designs: Designs, split: bool) -> Reading:
        demand = self.demand
        reading = self._reading(designs, split)
        values = reading.by_scenario(demand.metric, demand.least)
        if self._by_moments:
            logarithms = np.log(values.clip(1 / _HUGE, _HUGE)).reshape(len(values), len(self._uncertainty.listed), -1)
            spread = -NormalDist().inv_cdf(self._chance) * logarithms.std(axis=2)
            values = np.exp(logarithms.mean(axis=2) + self._sign * spread)
        level = self._sign * (self._sign * values).max(axis=1)
        if demand.is_chance:
            excess = self._sign * (level - self._event.bound) / (abs(self._event.bound) or 1)
            return Estimated.of(self._chance * (1 + excess.clip(-0.99, 1e3)) ** _STEEPNESS)
        if demand.least or self._by_moments or not split:
            return Estimated.of(level)
        return Estimated.of(level, reading.split(replace(demand.metric, statistic="max")))


class WeightedStandIn(StandIn):
    """Near a design whose breach is known: samples from where that happens, with the edge of the event blurred."""

    def __init__(self, evaluator: Evaluator, demand: Demand, breach: Breach) -> None:
        super().__init__(evaluator, demand)
        assert breach.mixture
        shift = np.random.default_rng([self._uncertainty.seed, 2**21]).random((1, breach.mixture.variables))
        normals = breach.mixture.points(even_numbers(shift, 0, int(np.clip(breach.cap // 64, 48, 192)))[:, 0])
        self.evaluator, self._weights = self._at(evaluator, normals), breach.mixture.weights(normals) / len(normals)
        values = breach.samples.values.max(axis=1).clip(-_HUGE, 3 * abs(breach.bound))
        self._width = _SMOOTHING * max(float(values.std()), 1e-3 * abs(breach.bound), 1 / _HUGE)

    def read(self, designs: Designs, split: bool) -> Reading:
        from scipy.special import ndtr

        values = self._sign * self._reading(designs, False).by_scenario(self.demand.metric, self.demand.least)
        values = np.nan_to_num(values, nan=_HUGE).clip(-_HUGE, _HUGE).reshape(len(values), -1, len(self._weights))
        bound = self._sign * self._event.bound

        def chance_above(levels: Array) -> Array:
            return np.array((ndtr((values - levels[:, None, None]) / self._width) @ self._weights).max(axis=1))

        if self.demand.is_chance:
            return Estimated.of(chance_above(np.full(len(values), bound)))
        low, high = (np.full(len(values), bound + side * 500 * self._width) for side in (-1, 1))
        for _ in range(math.ceil(math.log2(1e15))):
            is_low = chance_above(middle := (low + high) / 2) > self._chance
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return Estimated.of(self._sign * high)


def stand_in(evaluator: Evaluator, demand: Demand, breach: Breach | None = None) -> StandIn:
    evaluator = with_peaks_of_modes(evaluator, demand)
    return WeightedStandIn(evaluator, demand, breach) if breach and breach.mixture else StandIn(evaluator, demand)
