"""How a damper is built in: on the structure or on another damper, and moving in one direction or several."""

import math
from abc import abstractmethod
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from tmdcli.common import units
from tmdcli.common.errors import InputError, shorten
from tmdcli.common.files import InputFiles
from tmdcli.model.devices.auto import is_auto, parse_auto
from tmdcli.model.devices.base import AT, Device
from tmdcli.model.fields import SCALAR, Parsed, Text, word

AXES = ("x", "y", "z")
_ON_THE_RESULTANT = ("friction", "friction_coefficient", "stop_gap", "stop_stiffness", "stop_damping")


def _parse_directions(value: Any, _: InputFiles) -> tuple[str, ...]:
    listed = [word(each) for each in (value if isinstance(value, list) else [value])]
    if not listed or any(each not in AXES or listed.count(each) > 1 for each in listed):
        raise InputError(f"{shorten(value)} is no list of directions", "Write [x, y], with each once.")
    return tuple(each for each in AXES if each in listed)


def _parse_angle(value: Any, _: InputFiles) -> float:
    if isinstance(value, dict):
        raise InputError("the angle cannot be a range", "Give one, and vary it with `sweep`.")
    number, unit = units.split_quantity(value)
    if number and not unit:
        raise InputError("the angle has no unit", f"Write {number:g} deg or {number:g} rad.")
    return units.to_si(value, units.ANGLE)


class Damper(Device):
    """A device with a mass of its own."""

    # What `at: auto` opens: each field, unless it or one of those beside it is given.
    LEFT_OPEN: ClassVar[dict[str, tuple[str, ...]]]

    at: Annotated[Any, AT] = Field(
        None, description="A place, a list of places, `all`, {choose: N, from: ...}, `auto`, or {auto: REGION}."
    )
    mounted_on: Text | None = Field(None, description="In place of `at`: the damper whose mass carries this one.")

    @model_validator(mode="before")
    @classmethod
    def _left_open(cls, data: Any, info: ValidationInfo) -> Any:
        """The ranges here only mark the fields as open. The search sets them, once it knows the modes at risk."""
        if not isinstance(data, dict) or not is_auto(data.get("at")):
            return data
        given = {key for key, value in data.items() if value is not None}
        names = tuple(name for name, others in cls.LEFT_OPEN.items() if not given & {name, *others})
        auto, marks = parse_auto(data, names, info.context or InputFiles(Path())), {}
        for name in names:
            unit = cls.DIMENSIONS[name].si if any(cls.DIMENSIONS[name].powers) else ""
            marks[name] = {"min": f"0.2 {unit}", "max": f"0.3 {unit}"}
        return data | marks | {"at": auto, "count": auto.counts[1] if auto.counts else 1}

    @abstractmethod
    def sized(self, mass: float, hertz: float, damping_ratio: float) -> dict[str, float]:
        """The fields, in every form that it takes, of one that has about this mass and tuning."""

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        return self.need_one("at", "mounted_on")

    def nodes(self) -> tuple[str, ...]:
        return ("mass",)


class Steerable(Damper):
    """A damper whose one mass may move in several directions. Along each it is a damper of one direction."""

    BY_DIRECTION: ClassVar[tuple[str, ...]]  # the keys that may have a value for each
    SWAPPED: ClassVar[dict[str, str]] = {}  # the keys that change places in its second direction

    directions: Annotated[tuple[str, ...] | None, Parsed(_parse_directions, {"type": ["array", "string"]})] = Field(
        None, description="Its own axes that it moves along, such as [x, y]. In the others its mass is carried."
    )
    angle: Annotated[float | None, Parsed(_parse_angle, SCALAR)] = Field(
        None, description="By which its own axes are turned anticlockwise, seen from above."
    )
    _along: dict[str, Self] = PrivateAttr(default_factory=dict)
    _own_keys: frozenset[str] = PrivateAttr(frozenset())

    @model_validator(mode="wrap")
    @classmethod
    def _by_direction(cls, data: Any, handler: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return handler(data)
        split = {
            key: each for key, each in data.items() if isinstance(each, dict) and each and each.keys() <= set(AXES)
        }
        split = {key: each for key, each in split.items() if key in cls.DIMENSIONS or key in cls.BY_DIRECTION}
        if not split:
            return handler(data)
        axes = [each for each in AXES if each in next(iter(split.values()))]
        for key, values in split.items():
            if key not in cls.BY_DIRECTION:
                raise InputError(f"`{key}` is the same in every direction", "Give one value.", key=(key,))
            if None in values.values():
                raise InputError(f"`{key}` has no value in one direction", "Give each.", key=(key,))
            if sorted(values) != axes:
                raise InputError(f"`{key}` names other directions than the keys before it", "Give each.", key=(key,))
        along = {axis: handler(data | {key: values[axis] for key, values in split.items()}) for axis in axes}
        device = along[axes[0]].model_copy()
        if list(device.directions or (axes if device.mounted_on else ())) != axes:
            cause = (
                f"`{next(iter(split))}` has values for {' and '.join(axes)}, which are not the device's `directions`"
            )
            raise InputError(cause, f"Write `directions: [{', '.join(axes)}]`.", key=(next(iter(split)),))
        device = device.model_copy(update={"directions": tuple(axes)})
        device._along, device._own_keys = along, frozenset(split)
        return device

    @model_validator(mode="after")
    def _axes_in_reason(self) -> Self:
        if self.angle is not None and (self.mounted_on or not self.directions):
            cure = "Remove it: it has its carrier's axes." if self.mounted_on else "Add `directions`."
            raise InputError("`angle` turns axes that the device does not have", cure, key=("angle",))
        if len(self.directions or ()) > 2 and (keys := [key for key in _ON_THE_RESULTANT if getattr(self, key, None)]):
            raise InputError("friction and stops act in one or two directions", "Remove one.", key=(keys[0],))
        return self

    def along(self, axis: str, is_second: bool) -> Self:
        """As a damper of that one direction."""
        return self._along.get(axis, self)

    def has_own(self, key: str) -> bool:
        """Is that key given for each direction?"""
        return key in self._own_keys

    @property
    def by_direction(self) -> dict[str, Self]:
        return self._along


def unit_vector(axis: str, angle: float) -> dict[str, float]:
    """One of a damper's own axes, by the model's directions that it has a part in."""
    cosine, sine = math.cos(angle), math.sin(angle)
    parts = {"x": {"x": cosine, "y": sine}, "y": {"x": -sine, "y": cosine}, "z": {"z": 1.0}}[axis]
    return {direction: part for direction, part in parts.items() if abs(part) > 1e-12}
