"""A dashpot whose force follows a power of its velocity, as a fluid damper's does."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.model.devices.base import OpenDamping, OpenForce, Values, may_differ
from tmdcli.model.fields import Model, between, quantity, variable

POWER_LAW = {"damping_force": units.FORCE, "damping_exponent": units.NUMBER_ONLY, "damping_velocity": units.VELOCITY}


class PowerLaw(Model):
    damping: OpenDamping = Field(None, description="The coefficient of a linear dashpot.")
    damping_force: OpenForce = Field(None, description="In place of `damping`: the force at `damping_velocity`.")
    damping_exponent: Annotated[Any, variable(between(0.05, 4))] = Field(
        None, description="The power of the velocity that the force follows; 1 by default."
    )
    damping_velocity: Annotated[Any, variable(quantity(units.VELOCITY, "positive"))] = Field(
        None, description="The velocity at which the force is `damping_force`; 1 m/s by default."
    )

    def check_power_law(self) -> None:
        for name in self.given("damping_exponent", "damping_velocity"):
            if self.damping_force is None:
                cure = "Give `damping_force` in place of `damping`: the force at `damping_velocity`, or at 1 m/s."
                raise InputError(f"`{name}` belongs to `damping_force`, which is not given", cure, key=(name,))

    @property
    def has_power_law(self) -> bool:
        return may_differ(self.damping_exponent, 1)

    def power_law(self, values: Values) -> dict[str, Array]:
        """Its properties, with the defaults."""
        return {name: values.get(name, np.ones_like(values["damping_force"])) for name in POWER_LAW}

    def linear_damping(self, properties: Values) -> Array:
        if "damping" in properties:
            return properties["damping"]
        coefficient: Array = properties["damping_force"] / properties["damping_velocity"]
        return np.zeros_like(coefficient) if self.has_power_law else coefficient

    def drag(self, properties: Values) -> dict[str, Array]:
        """The terms of its law."""
        if not self.has_power_law or "damping_force" not in properties:
            return {}
        exponent = properties["damping_exponent"]
        return {"drag": properties["damping_force"] / properties["damping_velocity"] ** exponent, "exponent": exponent}
