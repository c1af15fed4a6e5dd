"""What stationary loads share: `sigma`, `static` and `extreme` of a system whose devices are linearised."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array
from tmdcli.model.places import components, solved_for
from tmdcli.model.quantities import AT_DEVICES
from tmdcli.response.frequency.gaussian import CREST, linearisation_holds
from tmdcli.response.frequency.linearisation import largest_force, linearised
from tmdcli.response.frequency.sweep import frequency_range
from tmdcli.response.measures.base import Reader
from tmdcli.response.readings import Places, Reading, Readings, Wanted, as_readings, merge, rows_of, with_conditions


class Moments(NamedTuple):
    """Each is (designs, outputs). A load that gives no `extreme` has the variance alone."""

    variance: Array
    peak_factor: Array | None = None
    static: Array | None = None


def _with_resultants(sigma: Reading, resultants: list[str]) -> Reading:
    """A resultant's mean square is the sum of its components'. The same sum of their peaks is on the safe side."""
    parts = [sigma.values[:, [*map(sigma.places.index, components(name))]] for name in resultants]
    joined = [np.sqrt((each**2).sum(axis=1, keepdims=True)) for each in parts]
    return Reading((*sigma.places, *resultants), np.concatenate([sigma.values, *joined], axis=1))


class StationaryResponse(Reader):
    @abstractmethod
    def solve(self, designs: Designs, places: Places, variant: Variant) -> Moments:
        """Of linear designs."""

    @abstractmethod
    def power(self, designs: Designs, places: Places, variant: Variant, hertz: Array) -> Array:
        """Of the first of linear designs: (frequencies, outputs)."""

    def moments(self, designs: Designs, places: Places) -> Iterator[Moments]:
        """In each variant. The variance is infinite where no equivalent linear design was found."""
        for variant in self.loaded.study.variants:
            linear, solved = self.linearised(designs, variant)
            found = self.solve(linear, places, variant)
            yield found._replace(variance=np.where(solved[:, None], found.variance, np.inf))

    def drawn_range(self) -> Array:
        """The frequencies between which the power spectra are shown, in Hz."""
        return np.array([omega / math.tau for omega in frequency_range(self.loaded.study)])

    def crest_of(self, measure: str) -> tuple[str, float]:
        return ("extreme", 1) if "extreme" in self.loaded.study.procedures else ("sigma", CREST)

    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        study = self.loaded.study
        resultants, found = (*study.resultants, *study.layout.resultants), dict[str, list[Array]]()
        asked = merge(*wanted.values())
        places = merge({quantity: solved_for(names, resultants) for quantity, names in asked.items()})
        if crests := bool(designs.attached.laws and "force" in places):
            places = merge(places, dict.fromkeys(("stroke", "stroke_velocity"), places["force"]))
        if designs.attached.laws:
            places = merge(places, {"stroke": designs.names})
        for variant, (variance, peak_factor, static) in zip(study.variants, self.moments(designs, places), strict=True):
            found.setdefault("sigma", []).append(sigma := np.sqrt(variance))
            if peak_factor is not None and static is not None:
                swing = peak_factor * sigma
                if crests:
                    self._follow_laws(swing, designs, places, variant)
                found.setdefault("static", []).append(abs(static))
                found.setdefault("extreme", []).append(abs(static) + swing)
        readings: Readings = {}
        for measure, each in found.items():
            readings |= as_readings(measure, places, np.stack(each, axis=-1))
        for quantity, names in asked.items():
            if joined := [name for name in names if name in resultants]:
                for measure in found if quantity in AT_DEVICES else ["sigma"]:
                    readings[measure, quantity] = _with_resultants(readings[measure, quantity], joined)
        if not designs.attached.laws:
            return readings
        name, factor = self.crest_of("sigma")
        deviations, largest = (readings[each, "stroke"].largest_at(designs.names) for each in ("sigma", name))
        return with_conditions(
            readings, linearisation_holds(designs, *map(designs.on_resultants, (deviations, factor * largest)))
        )

    def _follow_laws(self, swing: Array, designs: Designs, places: Places, variant: Variant) -> None:
        """Replace the largest swing of each nonlinear device's force by what its own law gives."""
        attached, rows = self.loaded.stack(designs, [variant]).attached, rows_of(places)
        for name in places["force"]:
            force, stroke, velocity = (
                rows[each].start + places[each].index(name) for each in ("force", "stroke", "stroke_velocity")
            )
            link = designs.links[designs.names.index(name)]
            if (largest := largest_force(attached, link, swing[:, stroke], swing[:, velocity])) is not None:
                swing[:, force] = largest

    def linearised(self, designs: Designs, variant: Variant) -> tuple[Designs, Array]:
        """The equivalent linear designs, and whether each was found."""

        def deviations(trial: Designs) -> tuple[Array, Array]:
            places = dict.fromkeys(("stroke", "stroke_velocity"), designs.names)
            stroke, velocity = np.split(np.sqrt(self.solve(trial, places, variant).variance), 2, axis=1)
            return stroke, velocity

        return linearised(designs, self.loaded.system, deviations)
