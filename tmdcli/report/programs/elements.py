"""Devices as nodes, masses, springs and dashpots, in the user's units."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from tmdcli.common import units
from tmdcli.common.errors import InputError, suggest
from tmdcli.report.wording import direction_of, is_upright
from tmdcli.results import Result

GROUND = "ground"
_LACKING = {"inertance": "an inerter", "friction": "friction", "stop_gap": "stops", "cubic_stiffness": "a cubic spring"}
_LACKING["series_stiffness"] = "a spring in series"


class Units(NamedTuple):
    """Time is in seconds, so a mass is in force times s^2 over length."""

    force: str
    length: str
    newtons: float
    metres: float

    @classmethod
    def named(cls, text: str) -> "Units":
        force, length, *time = [*(each.strip() for each in text.split(",")), ""]
        if not length or time[0] not in ("", "s"):
            raise InputError(f"'{text}' is not a force and a length", "Write kN,m or kip,in, say.", file="--units")
        try:
            return cls(force, length, units.unit_factor(force, units.FORCE), units.unit_factor(length, units.LENGTH))
        except InputError as error:
            raise InputError(error.faults[0].cause, "Write kN,m or kip,in, say.", file="--units") from None

    def __str__(self) -> str:
        return f"{self.force}, {self.length} and s, so that a mass is in {self.force}*s^2/{self.length}"


class Element(NamedTuple):
    """A damper is a new node with a mass, joined to `joint`. Any other device joins `joint` to `far_joint`."""

    name: str  # of letters, digits and _ alone
    joint: str | int  # the model's own, or the index of the damper that bears it
    far_joint: str  # empty for a damper
    direction: int  # 1, 2 or 3, for x, y and z
    mass: float
    stiffness: float
    damping: float
    exponent: float  # of its dashpot's velocity
    site: tuple[float, ...] | None
    carried: tuple[int, ...] = ()  # the directions in which its mass moves with `joint`


def plain_name(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", name)[:40]


def _refuse(result: Result, index: int) -> None:
    name, kind = result["devices/name"][index], result["devices/type"][index]
    lacking = [
        words for key, words in _LACKING.items() if f"devices/{key}" in result and result[f"devices/{key}"][index] > 0
    ]
    if "turned" in result["devices/place"][index].rpartition(",")[2]:
        lacking.append("turned axes")
    if "controller/output" in result or '"control": {' in result["case/resolved"]:
        lacking.append("a control law")
    if carrier := result.get("devices/mounted_on", [""] * (index + 1))[index]:
        is_plain = (
            carrier in (names := result["devices/name"]) and result["devices/type"][names.index(carrier)] == "tmd"
        )
        lacking += [] if is_plain else ["a carrier that swings or moves in two directions"]
    if kind not in ("tmd", "pendulum", "dashpot") or lacking:
        cause = f"{name} has {lacking[0]}" if lacking else f"{name} is a {kind.replace('_', ' ')}"
        cure = "Model it from the values that `tmd show` prints."
        raise InputError(f"{cause}, which is not exported", cure, file="--for")


def _axes(result: Result, name: str) -> list[str]:
    """Of the damper that this row is an axis of. None for a device with no `directions`."""
    if "devices/direction" not in result or not re.search(r"\.[xyz]$", name):
        return []
    return [other[-1] for other in result["devices/name"] if other[:-1] == name[:-1]]


def _joint(result: Result, index: int, given: Mapping[str, str]) -> tuple[str, str, int]:
    """Its joint, its far joint if it has one, and its direction."""
    name, far = result["devices/name"][index], result["devices/far_end"][index]
    own = result["devices/direction"][index] if "devices/direction" in result else ""
    is_continuous = result.data["devices/position"].units == "m"
    stated = given.get(name) or given.get(name.rpartition(".")[0])
    place = stated or result["devices/place"][index].removesuffix(f" to {far}")
    if stated and far:
        place, _, far = stated.partition(":")
        far = far or (GROUND if result["devices/far_end"][index] == GROUND else "")
    if not stated and (is_continuous or re.search(r"\d m(, in [xyz])?$", place)):
        cause = f"{name} is at {place}, which is no joint of your model"
        raise InputError(cause, f"Name the joint there with `--node {name}=JOINT`.", file="--for")
    if result["devices/far_end"][index] and not far:
        raise InputError(f"{name} has two ends", f"Write `--node {name}=JOINT:JOINT`, or JOINT:ground.", file="--node")
    suffix = re.search(r"\.([xyz])$", place)
    if stated and suffix and name not in given and len(_axes(result, name)) > 1:
        cause = f"{name.rpartition('.')[0]} moves in several directions, so it cannot be turned into one"
        raise InputError(cause, "Name its joint alone.", file="--node")
    is_vertical = direction_of(result, index) == "vertical" or (is_continuous and not is_upright(result))
    is_vertical = is_vertical and result["devices/type"][index] != "pendulum"
    direction = (suffix[1] if suffix and (stated or not own) else own) or ("z" if is_vertical else "x")
    place, far = (re.sub(r"\.[xyz]$", "", each) for each in (place, far))
    return place, far, "xyz".index(direction) + 1


def _site(result: Result, index: int) -> tuple[float, ...] | None:
    if "devices/coordinates" in result and not math.isnan(result["devices/coordinates"][index, 0]):
        return tuple(result["devices/coordinates"][index])
    if result.data["devices/position"].units == "m":
        x, y = (*result["devices/position"][index, : len(result["structure/size"])], 0.0)[:2]
        return (0.0, 0.0, x) if result["structure/type"] == "beam" and is_upright(result) else (x, y, 0.0)
    heights, storey = result.get("structure/sketch/heights"), int(result["devices/position"][index, 0])
    return None if heights is None else (0.0, 0.0, float(heights[:storey].sum()))


def elements_of(result: Result, given: Mapping[str, str], scale: Units) -> list[Element]:
    """`given` are the user's joints, by device. An order's are its rounded values."""
    if "devices/far_end" not in result:
        raise InputError("the result has no devices", "Name a result of a case with devices.", file="--for")
    names, folder, found = result["devices/name"], "order/build" if "order/devices" in result else "devices", []
    if unknown := set(given) - {*names, *(name.rpartition(".")[0] for name in names)}:
        raise InputError(f"there is no device named '{min(unknown)}'", suggest(min(unknown), names), file="--node")
    for index, name in enumerate(names):
        _refuse(result, index)
        own = {
            key: result[f"{folder}/{key}"][index]
            for key in result.under(folder)
            if result.data[f"{folder}/{key}"].units != "text"
        }
        own = {key: float(value) for key, value in own.items() if not value.ndim and not math.isnan(value)}
        if "mass" not in own:  # a further axis of a damper
            first = next(k for k, other in enumerate(names) if other[:-2] == name[:-2])
            own["mass"] = float(result[f"{folder}/mass"][first])
        exponent, per_length = own.get("damping_exponent", 1.0), scale.metres / scale.newtons
        damping = own.get("damping", 0.0) * per_length
        if "damping_force" in own:
            damping = own["damping_force"] / scale.newtons / (own.get("damping_velocity", 1) / scale.metres) ** exponent
        joint: str | int
        if carrier := result.get("devices/mounted_on", [""] * len(names))[index]:
            joint, far, direction = names.index(carrier), "", _joint(result, _root(result, index), given)[2]
        else:
            joint, far, direction = _joint(result, index, given)
        site = _site(result, index)
        sizes = own["mass"] * per_length, own.get("stiffness", 0.0) * per_length, damping, exponent
        site = site and tuple(float(each) / scale.metres for each in site)
        moving = ["xyz".index(each) + 1 for each in _axes(result, name)]
        is_first_axis = bool(moving) and "xyz"[moving[0] - 1] == name[-1]
        carried = tuple(each for each in (1, 2, 3) if is_first_axis and each not in (direction, *moving[1:]))
        found.append(Element(plain_name(name), joint, far, direction, *sizes, site, carried))
    return found


def _root(result: Result, index: int) -> int:
    carrier = result["devices/mounted_on"][index]
    return _root(result, result["devices/name"].index(carrier)) if carrier else index
