"""Measured values by place and scenario, and the metrics that they give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tmdcli.common.array import Array, runs_of
from tmdcli.common.immutable import immutable
from tmdcli.model.measures import DEVICE
from tmdcli.model.metrics import Metric
from tmdcli.model.places import places_meant
from tmdcli.response.conditions import Condition

Places = dict[str, tuple[str, ...]]  # quantity to the places at which it is wanted; ("",) where it has none
Wanted = dict[str, Places]  # by measure

_MOST_GROUPS = 32  # a mean over more scenarios than this is smooth enough as it is


@immutable
class Reading:
    """One measure of one quantity.

    `pieces` are values that are each smooth in the design, and whose largest is the value itself.
    """

    places: tuple[str, ...]
    values: Array  # (designs, places, scenarios)
    pieces: Array | None = None  # (designs, places, pieces, scenarios)
    conditions: tuple[Condition, ...] = ()

    def _rows(self, metric: Metric) -> slice | list[int]:
        if metric.where and metric.where in self.places:
            index = self.places.index(metric.where)
            return slice(index, index + 1)
        meant = set(places_meant(metric.where, self.places))
        return (
            slice(None)
            if len(meant) == len(self.places)
            else [k for k, each in enumerate(self.places) if each in meant]
        )

    def by_scenario(self, metric: Metric, least: bool = False) -> Array:
        """(designs, scenarios). A metric with no place is the largest over the places, or the `least`."""
        values = self.values[:, self._rows(metric)]
        combine = np.fmin if least and (not metric.where or metric.kind is DEVICE) else np.fmax
        if metric.is_sum:  # a damper's mass stands at its first axis alone
            return np.array(np.nansum(values, axis=1))
        combined: Array = combine.reduce(values, axis=1)
        return combined

    def value(self, metric: Metric, least: bool = False) -> Array:
        """(designs,)"""
        return over_scenarios(self.by_scenario(metric, least), metric.statistic)

    def largest_at(self, places: Sequence[str]) -> Array:
        """Over the scenarios: (designs, these places)."""
        largest: Array = self.values[:, [*map(self.places.index, places)]].max(axis=2)
        return largest

    def split(self, metric: Metric) -> Array:
        """The metric as the mean over groups of the largest of its smooth pieces: (designs, groups, pieces)."""
        designs, _, scenarios = self.values.shape
        pieces = (self.values if self.pieces is None else self.pieces)[:, self._rows(metric)]
        if metric.kind is not DEVICE:
            if metric.statistic == "max" or (scenarios == 1 and metric.statistic != "std"):
                return pieces.reshape(designs, 1, -1)
            if metric.statistic in ("", "mean") and scenarios <= _MOST_GROUPS:
                return pieces.reshape(designs, -1, scenarios).swapaxes(1, 2)
        return self.value(metric)[:, None, None]

    def split_from_below(self, metric: Metric) -> Array:
        """The least over the places and scenarios, as the least of smooth pieces: (designs, 1, pieces)."""
        values = self.values[:, self._rows(metric)]
        if metric.statistic == "min" and values.shape[1] == 1 and metric.kind is not DEVICE:
            return values
        return self.value(metric, least=True)[:, None, None]

    def metrics(self, whole: Metric, groups: Sequence[str] = ()) -> Iterator[tuple[Metric, float]]:
        """Every usual metric of the first design. `whole` names the measure and the quantity.

        `groups` are further names, each of several places.
        """
        places = [*self.places, *groups]
        values = np.vstack([self.values[0], *(self.by_scenario(replace(whole, where=each))[:1] for each in groups)])
        if places != [""] and not whole.kind.numbered:
            places, values = ["", *places], np.concatenate([self.by_scenario(whole)[:1], values])
        for statistic in ("", "max", "min", "std") if values.shape[1] > 1 else ("",):
            for where, value in zip(places, over_scenarios(values, statistic).tolist(), strict=True):
                if whole.kind is not DEVICE or not np.isnan(value):
                    yield replace(whole, where=where, statistic=statistic), value


class Estimated(Reading):
    """One value for each design, in which the places and the samples have already been taken together."""

    @classmethod
    def of(cls, values: Array, pieces: Array | None = None) -> "Estimated":
        """`pieces` are (designs, 1, pieces)."""
        return cls(("",), values[:, None, None], pieces)

    def value(self, metric: Metric, least: bool = False) -> Array:
        return self.values[:, 0, 0]

    def split(self, metric: Metric) -> Array:
        return self.values if self.pieces is None else self.pieces


Readings = dict[tuple[str, str], Reading]  # by measure and quantity


def over_scenarios(values: Array, statistic: str) -> Array:
    """A statistic along the last axis. An unbounded value makes every statistic that feels it unbounded."""
    found: Array
    if values.shape[-1] == 1:
        found = np.zeros(values.shape[:-1]) if statistic == "std" else values[..., 0]
    elif statistic in ("", "mean", "max", "min"):
        found = getattr(values, statistic or "mean")(axis=-1)
    else:
        capped = values.clip(-1e150, 1e150)
        found = capped.std(axis=-1, ddof=1) if statistic == "std" else np.percentile(capped, float(statistic[1:]), -1)
        found = np.where(abs(found) > 1e130, np.inf, found)
    return found


def rows_of(places: Places) -> dict[str, slice]:
    """Where each quantity is among outputs that run through the places of each in turn."""
    return dict(zip(places, runs_of(map(len, places.values())), strict=True))


def as_readings(measure: str, places: Places, values: Array, pieces: Array | None = None) -> Readings:
    """From values whose second axis is such outputs."""
    return {
        (measure, quantity): Reading(places[quantity], values[:, rows], None if pieces is None else pieces[:, rows])
        for quantity, rows in rows_of(places).items()
    }


def by_variant(parts: Iterable[Array], designs: int) -> Array:
    """From parts whose first axis runs through some variants of each design, to (designs, ..., variants)."""
    return np.concatenate([np.moveaxis(each.reshape(designs, -1, *each.shape[1:]), 1, -1) for each in parts], axis=-1)


def with_conditions(readings: Readings, conditions: Sequence[Condition]) -> Readings:
    """Each reading, with those of the conditions that its quantity rests on."""
    if not conditions:
        return readings
    found = {}
    for (measure, quantity), reading in readings.items():
        own = [each for each in conditions if not each.quantities or quantity in each.quantities]
        found[measure, quantity] = replace(reading, conditions=(*reading.conditions, *own))
    return found


def merge(*several: Places) -> Places:
    merged: Places = {}
    for places in several:
        for quantity, names in places.items():
            merged[quantity] = tuple(dict.fromkeys(merged.get(quantity, ()) + names))
    return merged
