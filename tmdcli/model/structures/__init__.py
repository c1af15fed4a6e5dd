"""Structures: one kind a file, with its fields and its physics."""

from typing import Annotated

from pydantic import Field

from tmdcli.model.fields import TagInAnyCase
from tmdcli.model.structures.beam import Beam
from tmdcli.model.structures.matrices import Matrices
from tmdcli.model.structures.modes import KnownModes
from tmdcli.model.structures.oscillator import Oscillator
from tmdcli.model.structures.plate import Plate
from tmdcli.model.structures.shear_building import ShearBuilding

AnyStructure = Annotated[
    Oscillator | ShearBuilding | Matrices | Beam | Plate | KnownModes, Field(discriminator="type"), TagInAnyCase
]
