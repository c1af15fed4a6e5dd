"""Liquid dampers. Each is a moving mass with a quadratic dashpot, and the rest of its liquid as a fixed mass."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.model.arrays import series
from tmdcli.model.devices.base import (
    MAIN,
    Element,
    ElementValues,
    Mechanics,
    Mounting,
    OpenLength,
    OpenRatio,
    Values,
    may_differ,
)
from tmdcli.model.devices.mounting import Steerable
from tmdcli.model.devices.tuned import FREQUENCY_FIELDS, MASS_FIELDS, TunedDevice
from tmdcli.model.fields import DAMPING_RATIO, Json, between, quantity, variable

OpenDensity = Annotated[Any, variable(quantity(units.DENSITY, "positive"))]

_ELEMENTS = {MAIN: Element("mass", "at", in_force=True), "still": Element("at", "ground")}
_VISCOSITY = 1e-6  # m^2/s, of water
_USUAL_DEPTH = 0.2  # of the length
_SMALL_WAVES = 0.25  # of the depth


class LiquidColumn(TunedDevice):
    """A U-shaped tube of liquid with an orifice. Its stroke is the change of level in a leg."""

    DIMENSIONS: ClassVar = MASS_FIELDS | {"length": units.LENGTH} | FREQUENCY_FIELDS
    DIMENSIONS |= {"width_ratio": units.NUMBER_ONLY, "head_loss": units.NUMBER_ONLY, "density": units.DENSITY}

    HORIZONTAL: ClassVar = True

    LEFT_OPEN: ClassVar = {"mass": ("mass_ratio",), "frequency": ("frequency_ratio", "length")}
    LEFT_OPEN |= {"width_ratio": (), "head_loss": ()}

    type: Literal["liquid_column"] = Field(description="The kind of device.")
    length: OpenLength = Field(None, description="Of the liquid along the tube, from surface to surface.")
    width_ratio: Annotated[Any, variable(between(0.01, 0.99))] = Field(
        description="The horizontal part of that length, over all of it. The rest stands in the legs."
    )
    head_loss: OpenRatio = Field(description="The coefficient of head loss at its orifice.")
    density: OpenDensity = Field(1000.0, description="Of the liquid.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        return self.need_one("mass", "mass_ratio").need_one("length", "frequency", "frequency_ratio")

    def elements(self) -> dict[str, Element]:
        return _ELEMENTS

    def nonlinear_parts(self) -> list[str]:
        return ["head loss"] if may_differ(self.head_loss, 0) else []

    def sized(self, mass: float, hertz: float, damping_ratio: float) -> dict[str, float]:
        """The head loss that gives a damping depends on the motion, so its range is wide."""
        tuning = {"frequency": hertz, "length": 2 * units.G / (math.tau * hertz) ** 2}
        return {"mass": mass / 0.7**2, "width_ratio": 0.7, "head_loss": 3000 * damping_ratio**2} | tuning

    def resolve(self, values: Values, mounting: Mounting) -> dict[str, Array]:
        self._mode_omega(mounting)
        length = values["length"] if "length" in values else self._length(self._own_omega(values, mounting), mounting)
        shape = {name: values[name] for name in ("width_ratio", "head_loss", "density")}
        return {"mass": self._mass(values, mounting), "length": length} | shape

    def _length(self, omega: Array, mounting: Mounting) -> Array:
        length: Array = 2 * units.G / np.maximum(omega, 1e-6 * self._mode_omega(mounting)) ** 2
        return length

    def mechanics(self, properties: Values, mounting: Mounting) -> Mechanics:
        mass, length, share = properties["mass"], properties["length"], properties["width_ratio"]
        moving, drag = mass * share**2, mass / length * properties["head_loss"] * share**3 / 2
        law = {"drag": drag, "exponent": np.full_like(drag, 2)}
        main = ElementValues(moving * 2 * units.G / length, law=law)
        return Mechanics({MAIN: main, "still": ElementValues(fixed_mass=mass - moving)}, {"mass": moving}, share)

    def derived(self, properties: Values) -> dict[str, Array]:
        length = properties["length"]
        found = {"frequency": np.sqrt(2 * units.G / length) / math.tau, "width": properties["width_ratio"] * length}
        return found | {"section": properties["mass"] / (properties["density"] * length)}

    def guesses(self, values: Values, mounting: Mounting) -> dict[str, dict[str, Array]]:
        """The rules give its frequency. Its best head loss depends on the load."""
        moving, found = self._mass(values, mounting) * values["width_ratio"] ** 2, {}
        for rule, guess in self._rules(moving, moving, mounting).items():
            found[rule] = {name: guess[name] for name in FREQUENCY_FIELDS}
            found[rule]["length"] = self._length(math.tau * guess["frequency"], mounting)
        return found

    def retuned(self, properties: Values, guess: Values) -> dict[str, Array]:
        return {**properties, "length": guess["length"]}

    def largest_stroke(self, properties: Values) -> Array:
        return np.array(properties["length"] * (1 - properties["width_ratio"]) / 2)

    def out_of_range(self, properties: Mapping[str, float], stroke: float) -> str:
        leg = properties["length"] * (1 - properties["width_ratio"]) / 2
        return (
            f"its level changes by {stroke:.3g} m, which empties a leg that holds {leg:.3g} m. Lower `width_ratio`, "
            "raise `head_loss`, or limit its stroke"
        )


class Tank(Steerable):
    """A rectangular tank, in the first mode of its sloshing. Its stroke is the height of the wave at the wall."""

    DIMENSIONS: ClassVar = dict.fromkeys(("length", "width", "depth"), units.LENGTH)
    DIMENSIONS |= {"screen_loss": units.NUMBER_ONLY, "damping_ratio": units.RATIO, "density": units.DENSITY}

    HORIZONTAL: ClassVar = True

    BY_DIRECTION: ClassVar = ("screen_loss", "damping_ratio")
    SWAPPED: ClassVar = {"length": "width", "width": "length"}

    LEFT_OPEN: ClassVar = {"length": (), "width": (), "depth": (), "damping_ratio": ("screens", "screen_loss")}

    type: Literal["tank"] = Field(description="The kind of device.")
    length: OpenLength = Field(description="Along the motion.")
    width: OpenLength = Field(description="Across the motion.")
    depth: OpenLength = Field(description="Of the liquid at rest.")
    screens: Annotated[Array | None, series(units.RATIO)] = Field(
        None, description="Where its screens stand, as shares of the length."
    )
    screen_loss: OpenRatio = Field(None, description="The coefficient of pressure loss of each screen.")
    damping_ratio: Annotated[Any, variable(DAMPING_RATIO)] = Field(
        None, description="From its walls. By default that of water's boundary layer."
    )
    density: OpenDensity = Field(1000.0, description="Of the liquid.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(given := self.given("screens", "screen_loss")) == 1:
            raise InputError("screens need both `screens` and `screen_loss`", "Add the other.", key=(given[0],))
        if self.screens is not None and not ((self.screens > 0) & (self.screens < 1)).all():
            cure = "Give each as a share of the length, between 0 and 1."
            raise InputError("a screen stands outside the tank", cure, key=("screens",))
        return self

    def elements(self) -> dict[str, Element]:
        return _ELEMENTS

    def along(self, axis: str, is_second: bool) -> Self:
        """Screens stand across its length. They damp the other way too only if `screen_loss` is given for each."""
        own = super().along(axis, is_second)
        is_open = is_second and not self.has_own("screen_loss")
        return own.model_copy(update={"screens": None, "screen_loss": None}) if is_open else own

    def nonlinear_parts(self) -> list[str]:
        return ["screens"] if may_differ(self.screen_loss, 0) else []

    def sized(self, mass: float, hertz: float, damping_ratio: float) -> dict[str, float]:
        wave = (math.tau * hertz) ** 2 / units.G  # the wave's number, times the tanh of that times the depth
        length = math.pi * math.tanh(math.pi * _USUAL_DEPTH) / wave
        if isinstance(self.length, float):
            length = self.length
        elif isinstance(self.depth, float):  # by Eckart's approximation
            length = math.pi * math.sqrt(math.tanh(wave * self.depth)) / wave
        depth = length / math.pi * math.atanh(min(wave * length / math.pi, 0.99))
        depth = self.depth if isinstance(self.depth, float) else depth
        density = self.density if isinstance(self.density, float) else 1000
        width = mass / 0.7 / (density * length * depth)
        return {"length": length, "depth": depth, "width": width, "damping_ratio": damping_ratio}

    def resolve(self, values: Values, mounting: Mounting) -> dict[str, Array]:
        depth, layer = values["depth"], np.sqrt(_VISCOSITY / (2 * self._omega(values)))
        return {"damping_ratio": layer * (1 + 2 * depth / values["width"]) / (2 * depth), **values}

    @staticmethod
    def _omega(sizes: Values) -> Array:
        omega: Array = np.sqrt(
            math.pi * units.G / sizes["length"] * np.tanh(math.pi * sizes["depth"] / sizes["length"])
        )
        return omega

    def mechanics(self, properties: Values, mounting: Mounting) -> Mechanics:
        length, relative_depth = properties["length"], math.pi * properties["depth"] / properties["length"]
        slab = properties["density"] * properties["width"] * length  # the mass of a metre's depth
        moving, gauge = 8 * slab * length * np.tanh(relative_depth) / math.pi**3, 4 * np.tanh(relative_depth) / math.pi
        omega, law = self._omega(properties), {}
        if self.screens is not None:
            over_depth = 1 / 3 + np.sinh(np.minimum(relative_depth, 20)) ** -2
            along = (np.sin(math.pi * self.screens) ** 3).sum()
            drag = slab * properties["screen_loss"] * over_depth * gauge**3 * along / math.tau
            law = {"drag": drag, "exponent": np.full_like(drag, 2)}
        damping = 2 * properties["damping_ratio"] * moving * omega
        main, still = ElementValues(moving * omega**2, damping, law=law), slab * properties["depth"] - moving
        return Mechanics({MAIN: main, "still": ElementValues(fixed_mass=still)}, {"mass": moving}, gauge)

    def derived(self, properties: Values) -> dict[str, Array]:
        mass = properties["density"] * properties["length"] * properties["width"] * properties["depth"]
        return {"mass": mass, "frequency": self._omega(properties) / math.tau}

    def written(self, properties: Mapping[str, float]) -> Json:
        return super().written(properties) | ({} if self.screens is None else {"screens": self.screens.tolist()})

    def typical(self, mounting: Mounting) -> dict[str, float]:
        return {"screen_loss": 1.0}

    def largest_stroke(self, properties: Values) -> Array:
        return _SMALL_WAVES * properties["depth"]

    def out_of_range(self, properties: Mapping[str, float], stroke: float) -> str:
        screens = "Add screens" if self.screens is None else "Raise its `screen_loss`"
        return (
            f"its waves of {stroke:.3g} m are no longer small beside the depth of {properties['depth']:.3g} m, so they "
            f"would harden or break. {screens}, deepen it, or limit its stroke"
        )
