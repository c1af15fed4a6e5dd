"""Between dampers as an engineer thinks of them, and the design variables of one `devices` entry."""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.analyses.optimize.box import STEPS
from tmdcli.analyses.optimize.layouts.sites import Sites
from tmdcli.case.device_entries import DeviceEntry
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.model.devices.mounting import Damper, Steerable
from tmdcli.model.fields import Json
from tmdcli.response.reach import rough_system

_DAMPING = (0.02, 0.3)
_MASS_RATIOS = (1e-5, 0.3)
_BESIDE = (0.6, 1.4)  # the modes at risk: the ends of the frequency
_WIDTH_RATIOS = (0.4, 0.85)
_OF_MASS = ("mass", "mass_ratio", "width", "stiffness", "damping")  # the fields that grow with it


class Unit(NamedTuple):
    site: int
    hertz: float
    mass: float
    damping_ratio: float


def open_ranges(entry: DeviceEntry, sites: Sites) -> Json:
    """As the case would write them, for the fields that it leaves out."""
    device = entry.device
    assert entry.auto and isinstance(device, Damper)
    masses = _MASS_RATIOS[0] / sites.peaks.max() ** 2, _MASS_RATIOS[1] / sites.peaks.min() ** 2
    frequencies = _BESIDE[0] * sites.hertz.min(), _BESIDE[1] * sites.hertz.max()
    corners = [device.sized(mass, hertz, ratio) for mass in masses for hertz in frequencies for ratio in _DAMPING]
    found: Json = {}
    for name in entry.auto.left_open:
        ends = _WIDTH_RATIOS if name == "width_ratio" else sorted(each[name] for each in corners)
        unit = device.DIMENSIONS[name].si if any(device.DIMENSIONS[name].powers) else ""
        found[name] = {"min": f"{ends[0]:.3g} {unit}", "max": f"{ends[-1]:.3g} {unit}"}
        if entry.family[1:] and isinstance(device, Steerable) and name in device.BY_DIRECTION:
            found[name] = {each.axis: found[name] for each in entry.family}
    return found


class Units:
    """Of one entry. A field that the case fixes stays as it is."""

    def __init__(self, study: Study, entry: DeviceEntry, sites: Sites) -> None:
        self.entry, self.sites, self.count = entry, sites, len(entry.names)
        self._study, self._layout, self._system = study, study.layout, rough_system(study)

    def _set(self, values: Array, axis: DeviceEntry, copy: int, fields: dict[str, float]) -> None:
        for name, value in fields.items():
            if name in axis.variables and (column := axis.variables[name][copy]) is not None:
                values[column] = min(max(value, self._layout.low[column]), self._layout.high[column])

    def move(self, values: Array, copy: int, site: int) -> None:
        position, axes = self.sites.positions[site], self._study.geometry.axes if self.sites.is_free else ()
        assert self.entry.candidates is not None
        choice = abs(self.entry.candidates - position)[:, len(axes) :].sum(axis=1).argmin()
        self._set(values, self.entry, copy, {"place": choice + 0.5} | dict(zip(axes, position, strict=False)))

    def put(self, values: Array, copy: int, unit: Unit) -> None:
        self.move(values, copy, unit.site)
        for number, axis in reversed(list(enumerate(self.entry.family))):
            assert isinstance(axis.device, Damper)
            hertz, mode = self._of_axis(unit, number), getattr(axis.device, "mode", 1)
            fields = axis.device.sized(unit.mass, hertz, unit.damping_ratio)
            fields["frequency_ratio"] = math.tau * hertz / self._system.omega_of(mode)
            if "mass_ratio" in axis.variables:
                ordinate = self.sites.ordinates_at(self.sites.positions[[unit.site]], np.array([mode - 1]))[
                    0, number, 0
                ]
                is_modal = getattr(axis.device, "mass_basis", "") == "modal"
                fields["mass_ratio"] = unit.mass * (ordinate**2 if is_modal else 1 / (self._system.total_mass or 1))
            self._set(
                values, axis, copy, {name: each for name, each in fields.items() if not (number and name == "width")}
            )

    def _of_axis(self, unit: Unit, axis: int) -> float:
        """A damper of several directions is tuned along each to the near mode that moves it most that way."""
        if not self.entry.family[1:]:
            return unit.hertz
        nearness = 1 / (0.3 + abs(np.log(self.sites.hertz / unit.hertz)))
        own = (abs(self.sites.shapes[unit.site, axis]) * nearness).argmax()
        return float(unit.hertz * self.sites.hertz[own] / self.sites.hertz[nearness.argmax()])

    def scale(self, values: Array, factor: float) -> None:
        """Their masses, at the same tuning. A tank of two directions is square, so its width is a tuning."""
        names = _OF_MASS if not self.entry.family[1:] else [each for each in _OF_MASS if each != "width"]
        columns = {
            name: {each for axis in self.entry.family for each in axis.variables.get(name, [])} - {None}
            for name in names
        }
        if any(columns.get(name) for name in ("mass", "mass_ratio", "width")):
            own = np.array([*set().union(*columns.values())])
            values[own] = (values[own] * factor).clip(self._layout.low[own], self._layout.high[own])

    def read(self, values: Array) -> list[Unit]:
        designs = self._layout.build(self._system, values[None])
        part, own = (
            next(each for each in designs.fitted if each.entry is self.entry),
            slice(self.entry.first, self.entry.first + self.count),
        )
        masses, hertz, ratios = (designs.column(name)[0, own] for name in ("mass", "frequency", "damping_ratio"))
        return [
            Unit(
                self.sites.nearest(position),
                float(hertz[copy]),
                float(masses[copy]),
                float(np.nan_to_num(ratios[copy], nan=0.08)),
            )
            for copy, position in enumerate(part.positions[0])
        ]

    def duplicate(self, values: Array, source: int, copy: int) -> None:
        for columns in (each for axis in self.entry.family for each in axis.variables.values()):
            if columns[source] is not None:
                values[columns[copy]] = values[columns[source]]

    def steps(self) -> dict[int, float]:
        """By variable: a share of its value, or for a coordinate a length."""
        found, axes = dict[int, float](), self._study.geometry.axes
        for axis in self.entry.family:
            for name, columns in axis.variables.items():
                size = 0.7 * self.sites.length_along(axes.index(name)) if name in axes else STEPS.get(name, 1.0)
                found |= {
                    column: size
                    for column in columns
                    if column is not None and (name in axes or self._layout.low[column] > 0)
                }
        return found
