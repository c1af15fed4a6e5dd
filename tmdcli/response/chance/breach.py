"""The chance that one design breaks one limit in one load case."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from tmdcli.case.availability import random_loads, renewable_loads
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.model.limits import Demand
from tmdcli.response.accuracy.convergence import TOLERANCE
from tmdcli.response.chance.sampler import Sampler, most_samples
from tmdcli.response.evidence import Doubt, Evidence, evidence_of
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.solvers.probability.estimates import Interval, PlainSamples, Samples, WeightedSamples
from tmdcli.solvers.probability.importance import explore, growing
from tmdcli.solvers.probability.mixture import Mixture

FINE, COARSE = 0.03, 0.2  # errors of a chance, as shares of it
_FINEST = 0.015  # to which an unsettled verdict is refined
_FIRMLY = 1.7  # times the interval: a verdict is looked at again and again, so only this settles it early
_NEAR = 4  # a factor on the allowed chance, within which a design may be fitted to it
_BLOCK, _BLOCK_WITH_SCATTER = 64, 8  # realizations
_CHECKED = 4  # samples
_FEWEST_WHEN_CLOSE = 2048  # weighted samples: fewer may misjudge their own interval


class Breach:
    """Values are kept with the sign that makes the larger the worse. `error` is the one to refine the chance to."""

    def __init__(self, full: FullAnalysis, demand: Demand, error: float) -> None:
        assert demand.event
        self.full, self.demand, self._error = full, demand, error
        self.sign, self.allowed = -1 if demand.least else 1, demand.event.allowed
        self.bound, self.sampler = self.sign * demand.event.bound, Sampler(full, demand)
        self._uncertainty, self.cap = full.study.contents.uncertainty, most_samples(full.study, demand)
        self.mixture: Mixture | None = None  # that the samples come from, if they are weighted
        self.samples: Samples
        for samples in self._growing():
            self.samples = samples
            if samples.count >= self.cap or self._is_enough(samples.chance_above(self.bound)):
                break

    @cached_property
    def chance(self) -> Interval:
        return self.samples.chance_above(self.bound)

    def _is_enough(self, chance: Interval) -> bool:
        value, low, high = chance
        is_settled = not self.allowed or not low <= self.allowed < high
        is_firm = not self.allowed or not value - _FIRMLY * (value - low) <= self.allowed <= value + _FIRMLY * (
            high - value
        )
        is_near = self.allowed / _NEAR < value < self.allowed * _NEAR
        wanted = FINE if is_near and self.full.study.contents.optimize else self._error
        is_close = self.allowed / 2 < value < 2 * self.allowed
        if is_close and isinstance(self.samples, WeightedSamples) and self.samples.count < _FEWEST_WHEN_CLOSE:
            return False
        if chance.error <= min(wanted, FINE):
            return is_settled or chance.error <= _FINEST
        is_negligible = wanted >= COARSE and high < (self.allowed or 1e-3) / _NEAR
        return is_firm and (chance.error <= wanted or is_negligible)

    def _values_at(self, normals: Array, in_full: bool = False) -> Array:
        values = self.sampler.values(self._uncertainty.variants_at(normals), in_full=in_full)
        return np.array(self.sign * values.reshape(-1, len(normals)).T)

    def _growing(self) -> Iterator[Samples]:
        uncertainty, random = self._uncertainty, np.random.default_rng([self._uncertainty.seed, 2**20])
        if random_loads(self.full.study, self.demand.metric) or uncertainty.is_fixed:
            yield from self._plain(random)
        elif not uncertainty.drawn:  # beside a load case that has a scatter
            yield PlainSamples(self._values_at(np.zeros((1, 0))), np.ones(1), 10**15)
        else:
            count = int(np.clip(self.cap // 16, 64, 512))
            self.mixture, wide = explore(self._values_at, len(uncertainty.scatters), self.bound, count, random)
            yield from growing(self._values_at, self.mixture, wide, count, random)

    def _plain(self, random: np.random.Generator) -> Iterator[Samples]:
        """Block by block. The scenarios of one share realizations and variants, so only some are independent."""
        study, uncertainty = self.full.study, self._uncertainty
        renewable = renewable_loads(study, self.demand.metric)
        records = [count for index, count in random_loads(study, self.demand.metric).items() if index not in renewable]
        most = min([*records, uncertainty.drawn if uncertainty.is_fixed else self.cap])
        self.cap, size = most, most
        if renewable:
            size = min(_BLOCK_WITH_SCATTER if uncertainty.drawn or renewable[1:] else _BLOCK, most)
        parts, due = [], _BLOCK
        for block in range(math.ceil(most / size)):
            if renewable:
                normals = random.standard_normal((size if uncertainty.drawn else 1, len(uncertainty.scatters)))
            else:
                normals = uncertainty.normals(uncertainty.drawn and max(uncertainty.drawn, most))
            forcings = self.sampler.fresh_forcings(block, size) if renewable else None
            values = self.sampler.values(uncertainty.variants_at(normals), forcings)
            parts.append(self.sign * values.reshape(len(uncertainty.listed), -1).T)
            if (count := min(size * len(parts), most)) >= min(due, most):
                due = 2 * count
                yield PlainSamples(every := np.vstack(parts), np.ones(len(every)), count)

    @cached_property
    def _plain_evidence(self) -> Evidence:
        """Of the case's own variants, for the doubts that every sample shares."""
        metric = replace(self.demand.metric, statistic="min" if self.demand.least else "max")
        return evidence_of(self.full, replace(self.demand, metric=metric))

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        return (*self._plain_evidence.doubts, *self._of_the_cheaper_model())

    def _of_the_cheaper_model(self) -> list[Doubt]:
        """The full model solves again the samples that are nearest to the bound."""
        samples = self.samples
        if not isinstance(samples, WeightedSamples) or self.sampler.converged.loaded.system.size == 1:
            return []
        nearest = np.argsort(abs(samples.values.max(axis=1) - self.bound), kind="stable")[:_CHECKED]
        misses = self._values_at(samples.points[nearest], in_full=True) - samples.values[nearest]
        if (miss := float(misses[np.isfinite(misses)].max(initial=0))) <= TOLERANCE * abs(self.bound):
            return []
        size = units.readable(miss, self.demand.metric.dimension.si)
        why = f"Its samples were solved with fewer modes or places, which miss up to {size}. Leave that much margin."
        return [Doubt(miss, 0, why) if self.demand.least else Doubt(0, miss, why)]

    @cached_property
    def sure_chance(self) -> Interval:
        """Its interval widened by those doubts."""
        below, above = (sum(getattr(each, side) for each in self.doubts) for side in ("below", "above"))
        better, worse = (above, below) if self.demand.least else (below, above)
        low, high = (
            self.samples.chance_above(self.bound + better).low,
            self.samples.chance_above(self.bound - worse).high,
        )
        return Interval(self.chance.value, min(low, self.chance.low), max(high, self.chance.high))

    def _why_unsettled(self) -> str:
        value, low, high = (100 * each for each in self.chance)
        if not value:
            return (
                f"None of {self.samples.count:,} samples, which is the cap, breaks it. That proves a chance of "
                f"{high:.2g} % and no less. Allow a larger `probability`."
            )
        return (
            f"Its chance is {value:.3g} %, and the 95 % interval from {self.samples.count:,} samples, {low:.3g} to "
            f"{high:.3g} %, spans the bound. Leave more margin."
        )

    def evidence(self, is_chance: bool) -> Evidence:
        """Of the chance itself, or of the level that is passed with the allowed chance."""
        void, name = self._plain_evidence.void, self.full.study.name
        if is_chance:
            value, low, high = self.sure_chance
            return Evidence(value, (Doubt(value - low, high - value, self._why_unsettled()),), void, load_case=name)
        level, better, worse = self.samples.level_range(self.bound, self.allowed)
        if math.isinf(level):
            reason = f"Too many samples are outside what the model holds for. {self.sampler.voided}"
            return Evidence(self.sign * level, unstable=reason if self.sampler.voided else "", load_case=name)
        below, above = (worse - level, level - better) if self.demand.least else (level - better, worse - level)
        sampling = Doubt(below, above, self._why_unsettled())
        return Evidence(self.sign * level, (sampling, *self.doubts), void, load_case=name)
