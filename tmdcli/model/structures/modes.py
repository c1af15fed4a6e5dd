"""A structure known by its modes alone, from another program or a test."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import Faults, InputError, shorten, suggest, within
from tmdcli.common.files import InputFiles
from tmdcli.common.notices import warn
from tmdcli.formats.tables.modes import HEADINGS, read_modes, read_shapes
from tmdcli.model.arrays import one_or_each, series
from tmdcli.model.fields import TEXT, Mass, Parsed
from tmdcli.model.structures.base import FullModel, Structure
from tmdcli.solvers.eigen import Eigenproblem
from tmdcli.solvers.system import Geometry, Place, Position, in_any_case

_ORDINATES = series(units.RATIO)


def _file(value: Any, files: InputFiles) -> Path:
    return files.find(TEXT.parse(value, files))


def _parse_shapes(value: Any, files: InputFiles) -> dict[str, Array] | Path:
    if not isinstance(value, dict) or not value:
        raise InputError("expected a list of ordinates for each point", "Write {mid: [1, 0]} or {file: shapes.csv}.")
    if list(value) == ["file"] and isinstance(value["file"], str):
        with within("file"):
            return _file(value["file"], files)
    shapes, faults = {}, Faults()
    for name, ordinates in value.items():
        with faults.at(name):
            shapes[name] = _ORDINATES.parse(ordinates, files)
    faults.raise_any()
    return shapes


class NamedPoints(Geometry):
    kind = "point"

    def __init__(self, shapes: dict[str, Array]) -> None:
        self._names, self._shapes, self.size = list(shapes), np.array(list(shapes.values())), np.array([len(shapes)])

    def locate(self, place: Place) -> Position:
        if (name := in_any_case(str(place), self._names)) is None:
            raise InputError(f"`shapes` has no point '{shorten(place)}'", suggest(place, self._names))
        return (self._names.index(name),)

    def place_of(self, position: Position) -> Place:
        return self._names[int(position[0])]

    def unit_loads(self, positions: Array) -> Array:
        loads: Array = self._shapes[positions[:, 0].astype(int)]
        return loads

    def default_points(self) -> dict[str, Position]:
        return {name: (index,) for index, name in enumerate(self._names)}


class KnownModes(Structure):
    """Frequencies, modal masses and shapes, in rising order of frequency."""

    type: Literal["modes"] = Field(description="The kind of structure.")
    file: Annotated[dict[str, Any] | None, Parsed(lambda v, files: read_modes(_file(v, files)), TEXT.schema)] = Field(
        None, description="A table with a row a mode: frequency, modal mass, participation, and a column a point."
    )
    frequencies: Annotated[Array | None, series(units.FREQUENCY, "positive")] = Field(None, description="One a mode.")
    modal_masses: Annotated[Array | None, series(units.MASS, "positive")] = Field(
        None, description="One a mode, for the shapes as they are scaled."
    )
    shapes: Annotated[dict[str, Array] | None, Parsed(_parse_shapes, {"type": "object"})] = Field(
        None, description="For each point's name, its ordinate in each mode; or {file: a table of them}."
    )
    participation: Annotated[Array | None, series(units.RATIO)] = Field(
        None, description="Each mode's participation factor, for the shapes as they are scaled. Ground motion needs it."
    )
    total_mass: Mass | None = Field(None, description="Base shear, mass fractions and `mass_basis: total` need it.")

    @field_validator("shapes")
    @classmethod
    def _read_shapes(cls, shapes: Any, info: ValidationInfo) -> Any:
        """The count of modes tells which way round a table is."""
        if not isinstance(shapes, Path):
            return shapes
        frequencies = (info.data.get("file") or {}).get("frequencies", info.data.get("frequencies"))
        with within("file"):
            return read_shapes(shapes, None if frequencies is None else len(frequencies))

    def _value(self, name: str) -> Any:
        return (self.file or {}).get(name, getattr(self, name))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.given(*(self.file or {})):
            raise InputError(f"both `{name}` and the file give it", "Keep one.", key=(name,))
        for name in ("frequencies", "modal_masses", "shapes"):
            if self._value(name) is None:
                cure = "Add it." if self.file is None else f"Add it, or head the file's columns {HEADINGS}."
                raise InputError(f"`{name}` is missing", cure)
        count = len(frequencies := self._value("frequencies"))
        capacity.check(count, capacity.MODES, "modes", "Keep the lower ones.", ("frequencies",))
        if (np.diff(frequencies) < 0).any():
            raise InputError("the frequencies do not rise", "List the modes from the lowest.", key=("frequencies",))
        for name, ordinates in self._value("shapes").items():
            if re.fullmatch("all|ground|surface|", name, re.IGNORECASE) or not name.isprintable():
                raise InputError(f"{name!r} cannot name a point", "Choose another name.", key=("shapes", name))
            if len(ordinates) != count:
                cause = f"'{name}' has {len(ordinates)} ordinates for {count} modes"
                raise InputError(cause, "Give one a mode.", key=("shapes", name))
        return self

    def model(self) -> FullModel:
        omega, factors = math.tau * self._value("frequencies"), self._value("participation")
        mass = one_or_each(self._value("modal_masses"), len(omega), "modes", "modal_masses")
        if factors is not None and len(factors) != len(omega):
            raise InputError(
                f"{len(factors)} values for {len(omega)} modes", "Give one a mode.", key=("participation",)
            )
        ground = None if factors is None else mass * factors
        if ground is not None and self.total_mass and ground @ factors > 1.02 * self.total_mass:
            warn("The effective modal masses add up to more than `total_mass`. Check how `participation` is scaled.")
        problem = Eigenproblem(np.diag(mass), np.diag(mass * omega**2))
        return FullModel(problem, NamedPoints(self._value("shapes")), ground, self.total_mass, whole=True)
