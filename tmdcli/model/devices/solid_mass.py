"""What a mass on a spring and a pendulum share: the dashpot, friction and end stops."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.model.controllers import Controlled
from tmdcli.model.devices.base import (
    MAIN,
    ElementValues,
    Mechanics,
    Mounting,
    OpenDamping,
    OpenForce,
    OpenLength,
    OpenRatio,
    Values,
    may_differ,
    ratio,
)
from tmdcli.model.devices.braces import STILL
from tmdcli.model.devices.mounting import Steerable
from tmdcli.model.devices.power_law import POWER_LAW, PowerLaw
from tmdcli.model.devices.tuned import FREQUENCY_FIELDS, TunedDevice
from tmdcli.model.fields import DAMPING_RATIO, AnyCase, quantity, ratio_of_decrement, variable

Rule = Literal["den_hartog", "warburton_force", "warburton_ground", "tsai_lin", "villaverde"]

DAMPING_FIELDS = {"damping": units.DAMPING, "damping_ratio": units.RATIO, "log_decrement": units.RATIO}
DAMPING_FIELDS |= {"stiffness_factor": units.RATIO, "damping_factor": units.RATIO}
STOP_FIELDS = {"stop_gap": units.LENGTH, "stop_stiffness": units.STIFFNESS, "stop_damping": units.DAMPING}
NONLINEAR_FIELDS = POWER_LAW | {"friction": units.FORCE, "friction_coefficient": units.NUMBER_ONLY} | STOP_FIELDS


class SolidMass(TunedDevice, Steerable, PowerLaw, Controlled):
    BY_DIRECTION: ClassVar[tuple[str, ...]] = ("stiffness", "length", "cubic_stiffness", "tuning", "mode", "damping")
    BY_DIRECTION += (*FREQUENCY_FIELDS, *DAMPING_FIELDS, *POWER_LAW)

    LEFT_OPEN: ClassVar = {
        "mass": ("mass_ratio",),
        "frequency": ("frequency_ratio", "stiffness", "length", "tuning"),
        "damping_ratio": ("damping", "log_decrement", "damping_force", "tuning"),
    }

    damping_ratio: Annotated[Any, variable(DAMPING_RATIO)] = Field(
        None, description="The dashpot over the damper's own critical value."
    )
    log_decrement: OpenRatio = Field(None, description="The same as a logarithmic decrement.")
    tuning: Annotated[Rule | None, AnyCase] = Field(None, description="A rule that sets the spring and the dashpot.")
    stiffness_factor: OpenRatio = Field(None, description="Factor on the rule's stiffness.")
    damping_factor: OpenRatio = Field(None, description="Factor on the rule's damping coefficient.")
    friction: OpenForce = Field(None, description="The force of Coulomb friction, which holds it still until reached.")
    friction_coefficient: OpenRatio = Field(None, description="The same over the damper's weight.")
    stop_gap: OpenLength = Field(None, description="The stroke, to either side, at which it meets an end stop.")
    stop_stiffness: Annotated[Any, variable(quantity(units.STIFFNESS, "positive"))] = Field(
        None, description="The stop's spring."
    )
    stop_damping: OpenDamping = Field(None, description="The stop's dashpot; none by default. A stop never pulls.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.need_one("mass", "mass_ratio")
        self.check_power_law()
        dashpots = ("damping", "damping_ratio", "log_decrement", "tuning", "damping_force")
        if frictions := self.given("friction", "friction_coefficient"):
            self.need_one(*frictions)
        self._check_spring()
        if self.given(*dashpots) or not frictions:
            self.need_one(*dashpots)
        for name in self.given("stiffness_factor", "damping_factor"):
            if self.tuning is None:
                raise InputError(f"`{name}` scales a tuning rule, but there is none", "Add `tuning`.", key=(name,))
        if (stops := self.given(*STOP_FIELDS)) and (self.stop_gap is None or self.stop_stiffness is None):
            raise InputError(
                "an end stop needs both `stop_gap` and `stop_stiffness`", "Add the other.", key=(stops[0],)
            )
        return self

    @abstractmethod
    def _check_spring(self) -> None: ...

    @abstractmethod
    def _given_stiffness(self, values: Values, mass: Array) -> Array | None:
        """Where its own key for the spring is given."""

    @abstractmethod
    def _stiffness_of(self, properties: Values) -> Array: ...

    def nonlinear_parts(self) -> list[str]:
        parts = {
            "power-law dashpot": self.has_power_law,
            "friction": may_differ(self.friction, 0) or may_differ(self.friction_coefficient, 0),
            "stops": self.stop_gap is not None,
            "variable dashpot": self.is_semi_active,
        }
        return [name for name, present in parts.items() if present]

    def sized(self, mass: float, hertz: float, damping_ratio: float) -> dict[str, float]:
        omega = math.tau * hertz
        spring = {"frequency": hertz, "stiffness": mass * omega**2, "length": units.G / omega**2}
        dashpot = {"damping": 2 * damping_ratio * mass * omega, "log_decrement": math.tau * damping_ratio}
        return {"mass": mass, "damping_ratio": damping_ratio} | spring | dashpot

    def lacks_sigma(self) -> bool:
        return self.is_semi_active

    def resolve(self, values: Values, mounting: Mounting) -> dict[str, Array]:
        self._mode_omega(mounting)
        mass = self._mass(values, mounting)
        inertia = self._inertia(mass, values)
        if self.tuning:
            stiffness, damping = self._by_rule(self.tuning, mass, inertia, mounting)
            if np.isnan(stiffness).any():
                cause = f"{self.tuning} has no answer for a damper this heavy"
                raise InputError(cause, "Lower the mass, or use den_hartog.", key=("tuning",))
            stiffness = stiffness * values.get("stiffness_factor", 1)
            dashpot = {"damping": damping * values.get("damping_factor", 1)}
        else:
            given = self._given_stiffness(values, mass)
            stiffness = inertia * self._own_omega(values, mounting) ** 2 if given is None else given
            dashpot = self._dashpot(values, mass, 2 * np.sqrt(stiffness * inertia))
        properties = {"mass": mass, "stiffness": stiffness} | dashpot
        if "friction" in values:
            properties["friction"] = np.where(mass > 0, values["friction"], 0)
        elif "friction_coefficient" in values:
            properties["friction"] = values["friction_coefficient"] * mass * units.G
        if self.stop_gap is not None:
            properties |= {name: values.get(name, np.zeros_like(mass)) for name in STOP_FIELDS}
        return properties

    def _dashpot(self, values: Values, mass: Array, critical: Array) -> dict[str, Array]:
        if "damping_force" in values:
            return self.power_law(values) | {"damping_force": np.where(mass > 0, values["damping_force"], 0)}
        if "damping_ratio" in values:
            return {"damping": values["damping_ratio"] * critical}
        if "log_decrement" in values:
            return {"damping": ratio_of_decrement(values["log_decrement"]) * critical}
        return {"damping": np.where(mass > 0, values.get("damping", 0.0), 0)}

    def mechanics(self, properties: Values, mounting: Mounting) -> Mechanics:
        law = self.drag(properties) | {
            name: properties[name] for name in ("friction", *STOP_FIELDS) if name in properties
        }
        main = ElementValues(self._stiffness_of(properties), self.linear_damping(properties), law=law)
        return Mechanics({MAIN: main}, {"mass": properties["mass"]})

    def derived(self, properties: Values) -> dict[str, Array]:
        inertia, stiffness = self._inertia(properties["mass"], properties), self._stiffness_of(properties)
        found = {"stiffness": stiffness, "frequency": np.sqrt(ratio(stiffness, inertia)) / math.tau}
        if "damping" in properties or not self.has_power_law:
            found["damping"] = self.linear_damping(properties)
            found["damping_ratio"] = ratio(found["damping"], 2 * np.sqrt(stiffness * inertia))
        if "friction" in properties:
            found["friction_coefficient"] = ratio(properties["friction"], properties["mass"] * units.G)
            found["slip_acceleration"] = ratio(properties["friction"], properties["mass"])
        return found

    def guesses(self, values: Values, mounting: Mounting) -> dict[str, dict[str, Array]]:
        mass = self._mass(values, mounting)
        return self._rules(mass, self._inertia(mass, values), mounting)

    def retuned(self, properties: Values, guess: Values) -> dict[str, Array]:
        """A rule's dashpot is linear, so it replaces one that is not."""
        kept = {name: values for name, values in properties.items() if name not in POWER_LAW}
        return kept | {name: guess[name] for name in ("stiffness", "length", "damping") if name in {*kept, "damping"}}

    def never_slides(self, properties: Mapping[str, float], stroke: float, velocity: float) -> bool:
        return bool(properties.get("friction")) and velocity < STILL

    @staticmethod
    def _inertia(mass: Array, values: Values) -> Array:
        """What its own frequency and critical damping refer to: the mass and the inertance."""
        return mass + np.where(mass > 0, values["inertance"], 0) if "inertance" in values else mass
