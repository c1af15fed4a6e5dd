import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, within
from tmdcli.common.notices import warn
from tmdcli.model.devices.base import Device, Link, Mounting, OpenDamping, OpenStiffness, Values, ratio
from tmdcli.model.devices.tuning import RULES, tune
from tmdcli.model.fields import (
    DAMPING_RATIO,
    AnyCase,
    AnyPlace,
    Count,
    Json,
    frequency,
    quantity,
    ratio_of_decrement,
    variable,
)

OpenMass = Annotated[Any, variable(quantity(units.MASS, "not negative"))]
OpenRatio = Annotated[Any, variable(quantity(units.RATIO, "not negative"))]
OpenFrequency = Annotated[Any, variable(frequency())]
Rule = Literal["den_hartog", "warburton_force", "warburton_ground", "tsai_lin", "villaverde"]

_NODE = 1e-6  # of the flexibility of a point that moves with the whole mass


class Tmd(Device):
    """A mass on a spring and a dashpot, with an optional inerter."""

    DIMENSIONS: ClassVar = {
        "mass": units.MASS,
        "mass_ratio": units.RATIO,
        "stiffness": units.STIFFNESS,
        "frequency": units.FREQUENCY,
        "frequency_ratio": units.RATIO,
        "damping": units.DAMPING,
        "damping_ratio": units.RATIO,
        "log_decrement": units.RATIO,
        "stiffness_factor": units.RATIO,
        "damping_factor": units.RATIO,
        "inertance": units.MASS,
    }

    type: Literal["tmd"] = Field(description="The kind of device.")
    mass: OpenMass = Field(None, description="The mass of each copy. Zero is no damper.")
    mass_ratio: OpenRatio = Field(None, description="The mass of each copy over the mass that `mass_basis` names.")
    mass_basis: Annotated[Literal["modal", "total", "participation"], AnyCase] = Field(
        "modal", description="The modal mass at the damper, the total mass, or the effective modal mass."
    )
    mode: Count = Field(1, description="The mode of the bare structure that the ratios refer to.")
    stiffness: OpenStiffness = Field(None, description="The spring.")
    frequency: OpenFrequency = Field(None, description="Its own natural frequency.")
    frequency_ratio: OpenRatio = Field(None, description="Its own natural frequency over the mode's.")
    damping: OpenDamping = Field(None, description="The dashpot.")
    damping_ratio: Annotated[Any, variable(DAMPING_RATIO)] = Field(
        None, description="The dashpot over the damper's own critical value."
    )
    log_decrement: OpenRatio = Field(None, description="The same as a logarithmic decrement.")
    tuning: Annotated[Rule | None, AnyCase] = Field(None, description="A rule that sets the spring and the dashpot.")
    stiffness_factor: OpenRatio = Field(None, description="Factor on the rule's stiffness.")
    damping_factor: OpenRatio = Field(None, description="Factor on the rule's damping coefficient.")
    inertance: OpenMass = Field(None, description="An inerter from the damper's mass to `inerter_to`.")
    inerter_to: AnyPlace | None = Field(None, description="The inerter's other end: a place or `ground`.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.need_one("mass", "mass_ratio")
        self.need_one("stiffness", "frequency", "frequency_ratio", "tuning")
        self.need_one("damping", "damping_ratio", "log_decrement", "tuning")
        for name in self.given("stiffness_factor", "damping_factor"):
            if self.tuning is None:
                raise InputError(f"`{name}` scales a tuning rule, but there is none", "Add `tuning`.", key=(name,))
        if len(given := self.given("inertance", "inerter_to")) == 1:
            raise InputError("an inerter needs both `inertance` and `inerter_to`", "Add the other.", key=(given[0],))
        return self

    def links(self) -> list[Link]:
        spring = Link("mass", "at")
        return [spring] if self.inertance is None else [spring, Link("mass", "inerter_to")]

    def resolve(self, values: Values, mounting: Mounting) -> dict[str, Array]:
        with within("mode"):
            omega = mounting.system.omega_of(self.mode)
        mass = self._mass(values, mounting)
        inertia = self._inertia(mass, values)
        if self.tuning:
            stiffness, damping = self._by_rule(self.tuning, mass, inertia, mounting)
            if np.isnan(stiffness).any():
                cause = f"{self.tuning} has no answer for a damper this heavy"
                raise InputError(cause, "Lower the mass, or use den_hartog.", key=("tuning",))
            stiffness, damping = (
                stiffness * values.get("stiffness_factor", 1),
                damping * values.get("damping_factor", 1),
            )
        else:
            if "stiffness" in values:
                stiffness = np.where(mass > 0, values["stiffness"], 0)
            elif "frequency" in values:
                stiffness = inertia * (math.tau * values["frequency"]) ** 2
            else:
                stiffness = inertia * (omega * values["frequency_ratio"]) ** 2
            if "damping" in values:
                damping = np.where(mass > 0, values["damping"], 0)
            else:
                share = (
                    values["damping_ratio"]
                    if "damping_ratio" in values
                    else ratio_of_decrement(values["log_decrement"])
                )
                damping = 2 * share * np.sqrt(stiffness * inertia)
        properties = {"mass": mass, "stiffness": stiffness, "damping": damping}
        return properties | ({"inertance": np.where(mass > 0, values["inertance"], 0)} if "inertance" in values else {})

    def derived(self, properties: Values) -> dict[str, Array]:
        inertia, stiffness = self._inertia(properties["mass"], properties), properties["stiffness"]
        return {
            "frequency": np.sqrt(ratio(stiffness, inertia)) / math.tau,
            "damping_ratio": ratio(properties["damping"], 2 * np.sqrt(stiffness * inertia)),
        }

    def written(self, properties: Mapping[str, float]) -> Json:
        return super().written(properties) | ({"mode": self.mode} if self.mode > 1 else {})

    def typical(self, mounting: Mounting) -> dict[str, float]:
        omega = mounting.system.omega_of(self.mode)
        mass = 0.02 / max(float(mounting.flexibility(self.mode).max()), _NODE * self._typical_flexibility(mounting))
        sizes = {"mass": mass, "inertance": mass, "stiffness": mass * omega**2, "damping": 0.1 * mass * omega}
        return sizes | {"mass_ratio": 0.02, "damping_ratio": 0.1, "frequency": omega / math.tau}

    def guesses(self, values: Values, mounting: Mounting) -> dict[str, dict[str, Array]]:
        """Each rule's tuning, for the copies acting together as one damper."""
        mass = self._mass(values, mounting)
        inertia = self._inertia(mass, values)
        omega, guesses = mounting.system.omega_of(self.mode), {}
        for rule in RULES:
            stiffness, damping = self._by_rule(rule, mass, inertia, mounting)
            if not np.isnan(stiffness).any():
                own = np.sqrt(ratio(stiffness, inertia))
                guesses[rule] = {"stiffness": stiffness, "damping": damping, "frequency_ratio": own / omega}
                guesses[rule] |= {"frequency": own / math.tau, "damping_ratio": ratio(damping, 2 * inertia * own)}
                guesses[rule] |= dict.fromkeys(("stiffness_factor", "damping_factor"), np.ones_like(own))
        return guesses

    def check(self, name: str, mounting: Mounting, properties: Values, placed: bool) -> None:
        flexibility, typical = float(mounting.flexibility(self.mode).item()), self._typical_flexibility(mounting)
        if placed and flexibility < _NODE * typical:
            cause = f"{name} sits on a node of mode {self.mode}, where it cannot act on that mode"
            cure = "Move it to where the mode is large, or name the mode that it is for with `mode`."
            if self.tuning or (self.mass_ratio is not None and self.mass_basis == "modal"):
                raise InputError(cause, cure, key=("at",))
            warn(f"{cause}. {cure}")
        mass, structure = float(properties["mass"].item()), mounting.system.total_mass or 1 / typical
        both = f"{units.readable(mass, 'kg')} against {units.readable(structure, 'kg')}"
        if mass > structure:
            warn(f"{name} is heavier than its structure ({both}). Check its mass and units; 3 % is written `3 %`.")
        elif 0 < mass < 5e-5 * structure and mass * flexibility < 1e-4 and self.inertance is None:
            warn(f"{name} is too light to do much ({both}). Check its mass and units.")

    def _typical_flexibility(self, mounting: Mounting) -> float:
        if mounting.system.total_mass:
            return 1 / mounting.system.total_mass
        points = mounting.system.rows(list(mounting.system.geometry.default_points().values()))
        return float(Mounting(mounting.system, points[None]).flexibility(self.mode).max()) or 1.0

    def _mass(self, values: Values, mounting: Mounting) -> Array:
        system = mounting.system
        if "mass" in values:
            mass = values["mass"]
        elif self.mass_basis == "modal":
            least = 1e-3 * _NODE * self._typical_flexibility(mounting)
            mass = values["mass_ratio"] / np.maximum(mounting.flexibility(self.mode), least)
        elif self.mass_basis == "total" and system.total_mass:
            mass = values["mass_ratio"] * system.total_mass
        elif self.mass_basis == "participation" and system.ground is not None:
            effective = ((system.ground @ system.shapes[:, system.twins_of(self.mode)]) ** 2).sum()
            if effective <= 1e-12 * (system.total_mass or 0):
                cause = f"mode {self.mode} has no effective mass"
                raise InputError(cause, "Use `mass_basis: modal`.", key=("mass_basis",))
            mass = values["mass_ratio"] * effective
        else:
            needed = "total_mass" if self.mass_basis == "total" else "participation"
            raise InputError(f"the structure states no `{needed}`", "Add it to the structure.", key=("mass_basis",))
        # A mass that is rounding error would only make the equations stiff.
        kept: Array = np.where(mass > 1e-13 * (system.total_mass or 0), mass, 0)
        return kept

    @staticmethod
    def _inertia(mass: Array, values: Values) -> Array:
        """What its own frequency and critical damping refer to: the mass and the inertance."""
        return mass + np.where(mass > 0, values["inertance"], 0) if "inertance" in values else mass

    def _by_rule(self, rule: str, mass: Array, inertia: Array, mounting: Mounting) -> tuple[Array, Array]:
        """Each copy's stiffness and damping, for all copies acting as one damper.

        An inerter couples to the mode by the relative motion of its ends. The pair is then exactly a plain damper
        of modal mass `tuned` on a mode that carries the `dead` rest.
        """
        here = mounting.ordinates(self.mode)
        across = here - mounting.ordinates(self.mode, "inerter_to") if self.inerter_to is not None else here
        weight, inertance = mass[:, :, None], (inertia - mass)[:, :, None]
        tuned = ratio(((weight * here + inertance * across) ** 2).sum(axis=2), inertia)
        dead = (weight * here**2 + inertance * across**2).sum(axis=2) - tuned
        host = 1 + dead.sum(axis=1, keepdims=True)
        mu = tuned.sum(axis=1, keepdims=True) / host
        frequency_ratio, damping_ratio = tune(rule, mu, mounting.damping_ratio_of(self.mode))
        own = frequency_ratio * mounting.system.omega_of(self.mode) / np.sqrt(host)
        return inertia * own**2, 2 * damping_ratio * inertia * own
