"""Devices: one kind a file. Each is added masses and two-ended links."""

from typing import Annotated

from pydantic import Field

from tmdcli.model.devices.dashpot import Dashpot
from tmdcli.model.devices.tmd import Tmd
from tmdcli.model.fields import TagInAnyCase

AnyDevice = Annotated[Tmd | Dashpot, Field(discriminator="type"), TagInAnyCase]
