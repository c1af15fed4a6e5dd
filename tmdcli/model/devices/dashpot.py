from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.model.devices.base import Device, Link, Mounting, OpenDamping, OpenStiffness, Values
from tmdcli.model.fields import AnyPlace


class Dashpot(Device):
    """A viscous damper between two places, with an optional spring beside it."""

    DIMENSIONS: ClassVar = {"stiffness": units.STIFFNESS, "damping": units.DAMPING}

    type: Literal["dashpot"] = Field(description="The kind of device.")
    to: AnyPlace = Field("ground", description="Its other end: a place or `ground`.")
    damping: OpenDamping = Field(description="Its coefficient.")
    stiffness: OpenStiffness = Field(None, description="A spring in parallel.")

    def links(self) -> list[Link]:
        return [Link("at", "to")]

    def resolve(self, values: Values, mounting: Mounting) -> dict[str, Array]:
        return {"stiffness": values.get("stiffness", np.zeros_like(values["damping"])), "damping": values["damping"]}
