"""Structures: one kind a file, with its fields and its physics."""

from typing import Annotated

from pydantic import Field

from tmdcli.fields import TagInAnyCase
from tmdcli.structures.beam import Beam
from tmdcli.structures.matrices import Matrices
from tmdcli.structures.modes import Modes
from tmdcli.structures.oscillator import Oscillator
from tmdcli.structures.plate import Plate
from tmdcli.structures.shear_building import ShearBuilding

AnyStructure = Annotated[
    Oscillator | ShearBuilding | Matrices | Beam | Plate | Modes, Field(discriminator="type"), TagInAnyCase
]
