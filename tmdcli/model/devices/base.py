"""What every device provides: where its copies sit, and its masses and links."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, within
from tmdcli.common.files import InputFiles
from tmdcli.model.devices.auto import AUTO_SCHEMA, COUNT_SCHEMA, Auto
from tmdcli.model.fields import (
    Json,
    Model,
    Parsed,
    Text,
    check_keys,
    each,
    object_schema,
    place,
    quantity,
    variable,
    whole,
    word,
)
from tmdcli.solvers.geometry import Place
from tmdcli.solvers.system import System

Values = Mapping[str, Array]  # a device's numbers by field name, each (designs, copies)

MAIN = "main"  # the element that every device has. It gives the stroke, and has any nonlinear law

_FIXED_PLACE = place()
_OPEN_PLACE = place(variable(quantity(units.LENGTH)))


@dataclass(frozen=True)
class Choice:
    """`count` different places, picked by the search from `among` (None for all)."""

    count: int
    among: list[Place] | None


def _parse_at(value: Any, files: InputFiles) -> Place | list[Place] | Choice | Auto:
    if isinstance(value, Auto):
        return value
    if isinstance(value, dict) and "auto" in value:
        raise InputError("only a device that has a mass is laid out", "Write {choose: N, from: [...]} for this one.")
    if isinstance(value, dict) and ("choose" in value or "from" in value):
        check_keys(value, ("choose", "from"))
        with within("choose"):
            count = whole(1, capacity.DEVICES).parse(value["choose"], files)
        with within("from"):
            if word(value["from"]) != "all" and not isinstance(value["from"], list):
                raise InputError("expected a list of places, or `all`", "Write one like [6, 8, 10].")
            return Choice(count, None if word(value["from"]) == "all" else each(_FIXED_PLACE, value["from"], files))
    if value == []:
        raise InputError("the list of places is empty", "Name at least one.")
    found: Place | list[Place] = (
        each(_OPEN_PLACE, value, files) if isinstance(value, list) else _OPEN_PLACE.parse(value, files)
    )
    return found


def _parse_count(value: Any, files: InputFiles) -> int:
    if isinstance(value, dict):
        raise InputError("the count is open only for a damper with `at: auto`", "Give one number.")
    return int(whole(1, capacity.DEVICES).parse(value, files))


def _parse_shared(value: Any, _: InputFiles) -> tuple[str, ...]:
    return tuple(str(word(name)) for name in (value if isinstance(value, list) else [value]))


_CHOICE = object_schema(
    ["choose", "from"],
    choose=(whole().schema, "How many different places the search picks."),
    **{"from": ({"anyOf": [{"const": "all"}, {"type": "array", "items": _FIXED_PLACE.schema}]}, "The candidates.")},
)
AT = Parsed(
    _parse_at, {"anyOf": [_OPEN_PLACE.schema, {"type": "array", "items": _OPEN_PLACE.schema}, _CHOICE, AUTO_SCHEMA]}
)
_COUNT = Parsed(_parse_count, {"anyOf": [whole().schema, COUNT_SCHEMA]})
_SHARED = Parsed(_parse_shared, {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]})

OpenMass = Annotated[Any, variable(quantity(units.MASS, "not negative"))]
OpenRatio = Annotated[Any, variable(quantity(units.RATIO, "not negative"))]
OpenForce = Annotated[Any, variable(quantity(units.FORCE, "not negative"))]
OpenLength = Annotated[Any, variable(quantity(units.LENGTH, "positive"))]
OpenStiffness = Annotated[Any, variable(quantity(units.STIFFNESS, "not negative"))]
OpenDamping = Annotated[Any, variable(quantity(units.DAMPING, "not negative"))]


class Element(NamedTuple):
    """Between two ends: a node of the device, 'at' for its place, 'ground', or a field that names another place."""

    first: str
    second: str
    in_force: bool = False  # is its force a part of the device's?


class ElementValues(NamedTuple):
    """Each is (designs, copies)."""

    stiffness: Array | float = 0.0
    damping: Array | float = 0.0
    inertance: Array | None = None
    fixed_mass: Array | None = None  # that its first end carries
    law: Mapping[str, Array] = {}  # by the names of `solvers.nonlinear.laws.LAW`


class Mechanics(NamedTuple):
    """A device as the solvers take it."""

    elements: Mapping[str, ElementValues]
    nodes: Mapping[str, Array] = {}  # the mass of each
    gauge: Array | None = None  # its stroke over the stretch of `MAIN`


class Mounting(NamedTuple):
    """The bare structure as the copies of a device find it."""

    system: System
    rows: Array  # (designs or 1, copies, n): reads the displacement at each copy
    far_ends: Mapping[str, Array] = {}  # by field, (n,): the same at each further end; zero at the ground
    nominal: Callable[[], System] | None = None  # the structure with the case's own damping, if a load case has other
    borne: Array | float = 0.0  # the mass of the devices that are mounted on each copy

    def damping_ratio_of(self, mode: int) -> float:
        return (self.nominal() if self.nominal else self.system).damping_ratio_of(mode)

    def ordinates(self, mode: int, far_end: str = "") -> Array:
        """The mode's shape of unit modal mass at each copy, or at a further end: (..., modes of that frequency)."""
        rows = self.far_ends[far_end] if far_end else self.rows
        shape: Array = rows @ self.system.shapes[:, self.system.twins_of(mode)]
        return shape

    def flexibility(self, mode: int) -> Array:
        """One over the modal mass, with the shape scaled to one at each copy. Repeated modes add up."""
        total: Array = (self.ordinates(mode) ** 2).sum(axis=2)
        return total


class Device(Model):
    # The dimension of each field that may be a design variable.
    DIMENSIONS: ClassVar[dict[str, units.Dimension]]
    HORIZONTAL: ClassVar = False  # is gravity its spring?

    type: str
    name: Text | None = Field(None, description="Its name in metrics. Copies get a number after it.")
    at: Annotated[Any, AT] = Field(description="A place, a list of places, `all`, or {choose: N, from: ...}.")
    count: Annotated[int, _COUNT] = Field(
        1, description="How many copies at each place. With `at: auto`: how many in all, or {max: N}."
    )
    shared: Annotated[tuple[str, ...], _SHARED] = Field(
        (), description="The design variables that all copies share, or `all`."
    )

    @abstractmethod
    def elements(self) -> dict[str, Element]: ...

    def nodes(self) -> tuple[str, ...]:
        """Those that move on their own. One named 'mass' makes the device a damper."""
        return ()

    @abstractmethod
    def resolve(self, values: Values, mounting: Mounting) -> dict[str, Array]:
        """Its properties in SI, each (designs, copies). They are fields too, and fix it with no rule or ratio."""

    @abstractmethod
    def mechanics(self, properties: Values, mounting: Mounting) -> Mechanics: ...

    def nonlinear_parts(self) -> list[str]:
        """What the linear solvers would leave out of it, in words."""
        return []

    def lacks_sigma(self) -> bool:
        """Has it a memory, for which statistical linearisation does not hold?"""
        return False

    def written(self, properties: Mapping[str, float]) -> Json:
        """The fields, besides its name and places, of one copy with these properties."""
        return {
            name: f"{value!r} {self.DIMENSIONS[name].si}" if any(self.DIMENSIONS[name].powers) else value
            for name, value in properties.items()
        }

    def derived(self, properties: Values) -> dict[str, Array]:
        """Further properties that are reported."""
        return {}

    def typical(self, mounting: Mounting) -> dict[str, float]:
        """A usual size of each field, for searching a range that starts at zero."""
        return {}

    def guesses(self, values: Values, mounting: Mounting) -> dict[str, dict[str, Array]]:
        """Fields that rules of thumb would choose given the others, by the rule's name."""
        return {}

    def retuned(self, properties: Values, guess: Values) -> dict[str, Array]:
        """Its properties with the tuning of one of its `guesses`."""
        return dict(properties)

    def largest_stroke(self, properties: Values) -> Array | None:
        """Up to which its model holds; None if it always does."""
        return None

    def out_of_range(self, properties: Mapping[str, float], stroke: float) -> str:
        """What befalls it at a stroke beyond that, and the cure."""
        return ""

    def never_slides(self, properties: Mapping[str, float], stroke: float, velocity: float) -> bool:
        """Does its friction hold throughout a motion with this largest stroke and velocity?"""
        return False

    def check(self, name: str, mounting: Mounting, properties: Values, placed: bool) -> None:
        """Warn about, or refuse, a likely slip in one copy. It is not `placed` if the search moves it."""


def may_differ(given: Any, value: float) -> bool:
    """Is a field given, as another value or as a range?"""
    return given is not None and given != value


def ratio(top: Array, bottom: Array) -> Array:
    """top / bottom, and zero where the bottom is zero."""
    quotient: Array = np.where(bottom > 0, top, 0) / np.where(bottom > 0, bottom, 1)
    return quotient
