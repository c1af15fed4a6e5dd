"""A design whose springs and dashpots may stray, each by a factor on its frequency or its damping."""

from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from tmdcli.analyses.optimize.evaluators import rough_model, search_models
from tmdcli.analyses.optimize.judging import Design, Judge
from tmdcli.analyses.optimize.premises import premises
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.notices import gathering
from tmdcli.model.fields import Json
from tmdcli.response.every_joint import joints_for_goals
from tmdcli.response.reach import rough_system

# The key that sets a damper's frequency, and the power of the frequency that it follows. A tank's does so roughly.
_SPRINGS = {"tmd": ("stiffness", 2), "pendulum": ("length", -2), "liquid_column": ("length", -2), "tank": ("depth", 2)}
_DASHPOTS = ("damping", "damping_force", "head_loss", "screen_loss", "damping_ratio")
_FAILED = 0.01  # an excess


class Part(NamedTuple):
    """A spring or a dashpot."""

    device: str
    quantity: str  # frequency or damping
    key: str  # that gives it in a case
    column: int  # of its device


def _opened(written: Any) -> Any:
    if isinstance(written, dict):
        return {axis: _opened(each) for axis, each in written.items()}
    value, unit = units.split_quantity(written)
    ends = {"min": 0.5 * value, "max": 1.5 * value, "start": value}
    return {name: f"{end!r} {unit}".strip() for name, end in ends.items()} if value > 0 else written


def _with_ranges(device: Json) -> Json:
    keys = [_SPRINGS[device["type"]][0]] if device["type"] in _SPRINGS else []
    keys += [key for key in _DASHPOTS if key in device and _opened(device[key]) != device[key]][:1]
    return device | {key: _opened(device[key]) for key in keys}


class Strays:
    """Factors are (designs, parts). A design's excess is its worst over a limit as a share of that: none is zero."""

    def __init__(self, study: Study, devices: list[Json]) -> None:
        with gathering():
            opened = study.with_devices_of(study.case.changed({"devices": [*map(_with_ranges, devices)]}, "the order"))
            self._layout, self._system = opened.layout, rough_system(opened)
            self._nominal = np.array([each.start for each in self._layout.variables], float)
            self.parts, powers = [], []
            for variable in self._layout.variables:
                is_spring, name = variable.field not in _DASHPOTS, self._layout.names[variable.copy]
                self.parts.append(Part(name, "frequency" if is_spring else "damping", variable.field, variable.copy))
                powers.append(_SPRINGS[devices[int(variable.key[1])]["type"]][1] if is_spring else 1)
            self._powers, self.as_designed = np.array(powers), np.ones(len(powers))
            limits = study.contents.all_limits
            held = premises(rough_model(opened), self._nominal[None], (), limits)
            self._judge, self._limits = Judge(opened, (), held), [*limits, *held]
            self._pairs = [(limit, demand) for limit in self._limits for demand in limit.demands]
            self._demands = [demand for _, demand in self._pairs]
            searched = opened.with_joints((), is_searched=True)
            joints = joints_for_goals(searched, lambda system: self._layout.build(system, self._nominal[None]))
            samples = self._variables(np.outer([1, 0.95, 1.05], self.as_designed))
            self._model = search_models(searched.with_joints(joints, is_searched=True), samples, self._demands).reduced
            self._model = self._model.near((design := self._judge.design(self._nominal)).breaches)
            self.offsets = self._offsets(self.as_designed, design)
            self._design, self._full = design, self._judge.analysis(design.devices)[0]
            self._is_stepped = bool(study.nonlinear_parts) and not design.is_sampled

    def _variables(self, factors: Array) -> Array:
        return np.array(self._nominal * factors**self._powers)

    def _margins(self, factors: Array, columns: Array | None = None) -> Array:
        pairs = self._pairs if columns is None else list(compress(self._pairs, columns))
        with gathering():
            values = self._model.values(self._variables(factors), [demand for _, demand in pairs])
        return np.column_stack([limit.margin(each) for (limit, _), each in zip(pairs, values.T, strict=True)])

    def _offsets(self, factors: Array, design: Design) -> Array:
        """What the full analysis proves of each margin, beyond the quick model."""
        proven = [limit.margin(design.value(demand)) - design.allowance(limit) for limit, demand in self._pairs]
        return np.array(np.nan_to_num(proven - self._margins(factors[None])[0], posinf=0, neginf=0))

    def excess(self, factors: Array, offsets: Array | None = None) -> Array:
        """By the quick model, with the offsets that were found at another design."""
        offsets, found = self.offsets if offsets is None else offsets, np.full(len(factors), -10.0)
        scales = np.array([abs(limit.bound) or limit.tolerance or 1 for limit, _ in self._pairs])
        in_time = np.array([limit.metric.kind.in_time for limit, _ in self._pairs])
        for columns in (~in_time, in_time):  # time histories cost most, and are not run for a design that has failed
            if columns.any() and (open_ := found < _FAILED).any():
                shares = -(self._margins(factors[open_], columns) + offsets[columns]) / scales[columns]
                found[open_] = np.maximum(found[open_], np.nan_to_num(shares, nan=10).clip(-10, 10).max(axis=1))
        return found

    def judged(self, factors: Array) -> tuple[bool, Array]:
        """Does the full analysis prove every limit for one design? And the offsets there."""
        with gathering():
            if self._is_stepped:
                margins = self._margins_as_resolved(factors)
                return bool((margins >= 0).all()), np.nan_to_num(
                    margins - self._margins(factors[None])[0], posinf=0, neginf=0
                )
            design = self._judge.design(self._variables(factors))
        return not design.violation(self._limits), self._offsets(factors, design)

    def _margins_as_resolved(self, factors: Array) -> Array:
        """With the modes and steps that were chosen for the design itself, and the same share kept for doubts.

        Choosing them afresh for each design would take minutes with nonlinear devices.
        """
        found = self._full.values(self._demands, partial(self._layout.build, values=self._variables(factors)[None]))
        margins = []
        for limit, demand in self._pairs:
            allowance, growth = self._design.allowance(limit), abs(found[demand] / (self._design.value(demand) or 1))
            margins.append(limit.margin(found[demand]) - (allowance and allowance * max(growth, 1)))
        return np.array(margins)

    def alone(self, index: int, factors: Array) -> Array:
        """The designs in which only this part strays."""
        designs = np.ones((len(factors), len(self.parts)))
        designs[:, index] = factors
        return designs

    def reached(self, index: int, factors: Array) -> Array:
        """That part's frequency, or the value of its dashpot's key."""
        if (part := self.parts[index]).quantity == "damping":
            return np.array(self._nominal[index] * factors)
        is_real = np.isfinite(factors) & (factors > 0)
        designs = self._layout.build(self._system, self._variables(self.alone(index, np.where(is_real, factors, 1))))
        return np.where(is_real, designs.column("frequency")[:, part.column], factors)
