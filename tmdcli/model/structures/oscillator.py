import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import units
from tmdcli.model.fields import HARDENING, Duration, Hertz, Mass, quantity
from tmdcli.model.structures.base import FullModel, Structure
from tmdcli.model.structures.shear_building import chain


class Oscillator(Structure):
    """One mass on one spring. Its only place is 1."""

    type: Literal["oscillator"] = Field(description="The kind of structure.")
    mass: Mass = Field(description="The mass.")
    stiffness: Annotated[float | None, quantity(units.STIFFNESS, "positive")] = Field(None, description="The spring.")
    frequency: Hertz | None = Field(None, description="The natural frequency, in place of the stiffness.")
    period: Duration | None = Field(None, description="The natural period, in place of the stiffness.")
    strength: Annotated[float | None, quantity(units.FORCE, "positive")] = Field(
        None, description="The force at which the spring yields. With none it is elastic."
    )
    hardening: Annotated[float | None, HARDENING] = Field(
        None, description="Its stiffness once it yields, over the elastic one; 0 by default."
    )

    @model_validator(mode="after")
    def _one_spring(self) -> Self:
        return self.need_one("stiffness", "frequency", "period")

    def model(self) -> FullModel:
        hertz = 1 / self.period if self.period else self.frequency
        stiffness = self.stiffness or self.mass * (math.tau * (hertz or 0)) ** 2
        return chain(np.array([self.mass]), np.array([stiffness]), None, self.strength, self.hardening)
