"""The map between the unit box that optimizers see and the design variables."""

import numpy as np

from tmdcli.case.device_layout import DeviceLayout
from tmdcli.common.array import Array
from tmdcli.solvers.system import System

# By what share each field may change before the response does by about its own size. The rest may double.
STEPS = {
    "frequency": 0.07,
    "frequency_ratio": 0.07,
    "stiffness": 0.14,
    "length": 0.1,
    "depth": 0.2,
    "width_ratio": 0.2,
}


class UnitBox:
    """A warped range is even in log(value + offset), so that each of its decades gets a share of the box."""

    def __init__(self, layout: DeviceLayout, system: System, warped: bool) -> None:
        self._layout, self._system, self._low, self._high = layout, system, layout.low, layout.high
        self._offset, self.spans = np.zeros(len(layout.low)), np.ones(len(layout.low))  # high over low, in effect
        middle = layout.build(system, (layout.low + layout.high)[None] / 2)
        typical = {part.entry.index: part.entry.device.typical(part.mounting) for part in middle.fitted}
        automatic = {entry.index for entry in layout.automatic}
        for index, variable in enumerate(layout.variables):
            is_laid_out = variable.key[1] in automatic and variable.key[2] != "at" and variable.low > 0
            if is_laid_out:
                self._offset[index], self.spans[index] = 0, max(variable.high / variable.low, 10)
            elif variable.field.startswith("control.scales"):  # in its logarithm, throughout
                self.spans[index] = variable.high / variable.low
            elif size := typical[int(variable.key[1])].get(variable.field):
                # Far below its usual size, a value has little effect, so the scale turns linear there.
                self._offset[index] = offset = 0.3 * min(size / len(layout.names), variable.high)
                self.spans[index] = (variable.high + offset) / (variable.low + offset)
        self._warped = (self.spans > 8) & warped
        self._floor = np.where(self._warped, self._low + self._offset, 1)
        self._decades = np.log(np.where(self._warped, self._high + self._offset, 2) / self._floor)
        self.usual_steps: Array | None = None  # as `Problem.steps`, where more is known than each variable's field

    def values(self, points: Array) -> Array:
        values = self._low + points * (self._high - self._low)
        if self._warped.any():
            values = np.where(self._warped, self._low + self._floor * np.expm1(points * self._decades), values)
        # An optimizer leaves a variable a rounding error off its bound, and a damper of next to no mass is stiff.
        return np.where(points > 1 - 1e-9, self._high, np.where(points < 1e-9, self._low, values))

    def points(self, values: Array) -> Array:
        above = values.clip(self._low, self._high) - self._low
        warped, plain = np.log1p(above / self._floor) / self._decades, above / (self._high - self._low)
        points: Array = np.where(self._warped, warped, plain).clip(0, 1)
        return points

    def steps(self, shares: Array) -> Array:
        """In the box, for changes of the variables: shares of a value on a warped range, or else differences."""
        return np.array(shares / np.where(self._warped, self._decades, self._high - self._low))

    def steps_by_field(self) -> Array:
        """As `Problem.steps`, near a typical design."""
        fields, typical = [variable.field for variable in self._layout.variables], self.typical()[0]
        shares = np.array([STEPS.get(field, 1.0) for field in fields])
        steps = self.steps(np.where(self._warped, shares, shares * abs(typical))).clip(0.02, 1)
        return np.where(np.isin(fields, ("place", "x", "y")), 1, steps)

    def ruled(self, points: Array) -> Array:
        """The points as each tuning rule would change them, as far as the bounds allow: (rules * points, size)."""
        values, found = self.values(points), dict[str, Array]()
        for part in self._layout.build(self._system, values).fitted:
            for rule, fields in part.guesses().items():
                changed = found.setdefault(rule, values.copy())
                for name in fields.keys() & part.entry.variables.keys():
                    for copy, column in enumerate(part.entry.variables[name]):
                        if column is not None:
                            changed[:, column] = fields[name][:, copy]
        return self.points(np.vstack([values[:0], *found.values()]))

    def typical(self) -> Array:
        """A plausible design, on which to judge how fine the model must be."""
        middle = np.full((1, len(self._low)), 0.5)
        return self.values(np.vstack([self.ruled(middle), middle])[:1])
