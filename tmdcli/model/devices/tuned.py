"""What every device shares whose mass is tuned to a mode: its mass, the tuning rules, and the checks of both."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, within
from tmdcli.common.notices import warn
from tmdcli.model.devices.base import MAIN, Element, Mounting, OpenMass, OpenRatio, Values, ratio
from tmdcli.model.devices.mounting import Damper
from tmdcli.model.devices.tuning import RULES, tune
from tmdcli.model.fields import AnyCase, Count, Json, frequency, variable
from tmdcli.model.structures.base import FullModel

OpenFrequency = Annotated[Any, variable(frequency())]

MASS_FIELDS = {"mass": units.MASS, "mass_ratio": units.RATIO}
FREQUENCY_FIELDS = {"frequency": units.FREQUENCY, "frequency_ratio": units.RATIO}

_STILL, _MAINLY = 0.02, 0.5  # of a mode's largest ordinate: from which it moves in a direction at all, and mainly
_CLOSE = 1.1  # times its frequency
_NODE = 1e-6  # of the flexibility of a point that moves with the whole mass


def first_mode_along(model: FullModel, direction: str, positions: Array | None, mainly: bool) -> int:
    """The first mode that moves the structure that way. Of modes close to it, one that moves `positions` far more."""
    geometry, (omega, shapes) = model.geometry, (each[..., :30] for each in model.problem.lowest(12))
    every = geometry.every_position()
    ordinates = abs(geometry.read(every, shapes))
    own = ordinates[geometry.influence(every)[:, geometry.directions.index(direction)] > 0].max(axis=0, initial=0)
    first = int((own > (_MAINLY if mainly else _STILL) * ordinates.max(axis=0)).argmax())
    close = np.flatnonzero((omega >= omega[first]) & (omega <= _CLOSE * omega[first]))
    motion = own if positions is None else abs(geometry.read(positions, shapes)).max(axis=0)
    best = int(close[motion[close].argmax()])
    return 1 + (best if motion[best] > 2 * motion[first] else first)


class TunedDevice(Damper):
    mass: OpenMass = Field(None, description="The mass of each copy. Zero is no damper.")
    mass_ratio: OpenRatio = Field(None, description="The mass of each copy over the mass that `mass_basis` names.")
    mass_basis: Annotated[Literal["modal", "total", "participation"], AnyCase] = Field(
        "modal", description="The modal mass at the damper, the total mass, or the effective modal mass."
    )
    mode: Count = Field(
        1, description="The structure's mode that the ratios refer to; by default the first in its direction."
    )
    frequency: OpenFrequency = Field(None, description="Its own natural frequency.")
    frequency_ratio: OpenRatio = Field(None, description="Its own natural frequency over the mode's.")

    def elements(self) -> dict[str, Element]:
        return {MAIN: Element("mass", "at", in_force=True)}

    def written(self, properties: Mapping[str, float]) -> Json:
        return super().written(properties) | ({"mode": self.mode} if self.mode > 1 else {})

    def typical(self, mounting: Mounting) -> dict[str, float]:
        omega = mounting.system.omega_of(self.mode)
        mass = 0.02 / max(float(mounting.flexibility(self.mode).max()), _NODE * self._typical_flexibility(mounting))
        sizes = {"mass": mass, "inertance": mass, "stiffness": mass * omega**2, "damping": 0.1 * mass * omega}
        sizes |= {"damping_force": 0.01 * mass * omega, "friction": 0.01 * mass, "friction_coefficient": 0.001}
        sizes |= {"cubic_stiffness": mass * omega**2, "head_loss": 1.0}
        return sizes | {"mass_ratio": 0.02, "damping_ratio": 0.1, "frequency": omega / math.tau}

    def _mode_omega(self, mounting: Mounting) -> float:
        with within("mode"):
            return mounting.system.omega_of(self.mode)

    def _own_omega(self, values: Values, mounting: Mounting) -> Array:
        if "frequency" in values:
            return math.tau * values["frequency"]
        return self._mode_omega(mounting) * values["frequency_ratio"]

    def _rules(self, mass: Array, inertia: Array, mounting: Mounting) -> dict[str, dict[str, Array]]:
        """Each rule's tuning, for the copies acting together as one damper."""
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
            if getattr(self, "tuning", None) or (self.mass_ratio is not None and self.mass_basis == "modal"):
                raise InputError(cause, cure, key=("at",))
            warn(f"{cause}. {cure}")
        mass, structure = float(properties["mass"].item()), mounting.system.total_mass or 1 / typical
        both = f"{units.readable(mass, 'kg')} against {units.readable(structure, 'kg')}"
        if mass > structure:
            warn(f"{name} is heavier than its structure ({both}). Check its mass and units; 3 % is written `3 %`.")
        elif 0 < mass < 5e-5 * structure and mass * flexibility < 1e-4 and "inertance" not in properties:
            warn(f"{name} is too light to do much ({both}). Check its mass and units.")

    def _typical_flexibility(self, mounting: Mounting) -> float:
        if mounting.system.total_mass:
            return 1 / mounting.system.total_mass
        system = mounting.system
        usual = list(system.geometry.default_points().values())
        points = system.rows(usual or system.geometry.largest_in(system.basis @ system.shapes[:, [self.mode - 1]]))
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
            effective = ((system.ground @ system.shapes[:, system.twins_of(self.mode)]) ** 2).sum(axis=1).max()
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

    def _by_rule(self, rule: str, mass: Array, inertia: Array, mounting: Mounting) -> tuple[Array, Array]:
        """Each copy's stiffness and damping, for all copies acting as one damper.

        An inerter couples to the mode by the relative motion of its ends. The pair is then exactly a plain damper
        of modal mass `tuned` on a mode that carries the `dead` rest.
        """
        here = mounting.ordinates(self.mode)
        across = here - mounting.ordinates(self.mode, "inerter_to") if "inerter_to" in mounting.far_ends else here
        weight, inertance = mass[:, :, None], (inertia - mass)[:, :, None]
        tuned = ratio(((weight * here + inertance * across) ** 2).sum(axis=2), inertia)
        dead = (weight * here**2 + inertance * across**2).sum(axis=2) - tuned
        host = 1 + dead.sum(axis=1, keepdims=True)
        mu = tuned.sum(axis=1, keepdims=True) / host
        frequency_ratio, damping_ratio = tune(rule, mu, mounting.damping_ratio_of(self.mode))
        own = frequency_ratio * mounting.system.omega_of(self.mode) / np.sqrt(host)
        return inertia * own**2, 2 * damping_ratio * inertia * own
