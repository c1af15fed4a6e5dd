"""`at: auto`: where the search may put a damper, how many it may use, and which of their numbers are left to it."""

from dataclasses import dataclass, field
from typing import Any

from tmdcli.common import capacity, units
from tmdcli.common.errors import InputError, shorten, within
from tmdcli.common.files import InputFiles
from tmdcli.model.fields import SCALAR, TEXT, Json, check_keys, each, object_schema, place, quantity, whole, word
from tmdcli.solvers.geometry import Place

MOST_COPIES = 24
_COUNT = whole(1, min(MOST_COPIES, capacity.DEVICES), "Give `at` the places of so many.")


@dataclass(frozen=True)
class Auto:
    is_word: bool  # is it `auto` alone? A point of that name then comes first
    left_open: tuple[str, ...]  # the fields that the case leaves out
    counts: tuple[int | None, int] | None  # the fewest, if that is stated, and the most; None where neither is
    places: list[Place] | None = None  # that it keeps to; or the name of a line
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    along: str = ""
    direction: str = ""


def is_auto(at: Any) -> bool:
    return "auto" in at if isinstance(at, dict) else word(at) == "auto"


def parse_auto(device: Json, left_open: tuple[str, ...], files: InputFiles) -> Auto:
    with within("count"):
        counts = _counts(device.get("count"), files)
    if not isinstance(at := device["at"], dict):
        return Auto(True, left_open, counts)
    with within("at"):
        check_keys(at, ("auto",))
        with within("auto"):
            return Auto(False, left_open, counts, **_region(at["auto"], files))


def _counts(value: Any, files: InputFiles) -> tuple[int | None, int] | None:
    if not isinstance(value, dict):
        return None if value is None else (count := _COUNT.parse(value, files), count)
    check_keys(value, ("max",), ("min",))
    ends = {}
    for key, end in value.items():
        with within(key):
            ends[key] = (whole(0) if key == "min" else _COUNT).parse(end, files)
    if ends.get("min", 0) > ends["max"]:
        raise InputError("`min` is above `max`", "Swap them.")
    return ends.get("min") or None, ends["max"]


def _region(value: Any, files: InputFiles) -> dict[str, Any]:
    if value == [] or value is None or value == {}:
        raise InputError("the region has no place in it", "List places, name a line, or give ranges of x and y.")
    if not isinstance(value, dict):
        listed = value if isinstance(value, list) else [value]
        return {} if word(value) == "all" else {"places": each(place(), listed, files)}
    check_keys(value, (), ("x", "y", "z", "along", "direction"))
    found: dict[str, Any] = {"bounds": {}}
    for key, entry in value.items():
        with within(key):
            if key in ("along", "direction"):
                found[key] = TEXT.parse(word(entry) if key == "direction" else entry, files)
            else:
                found["bounds"][key] = _ends(entry, files)
    return found


def _ends(value: Any, files: InputFiles) -> tuple[float, float]:
    if isinstance(value, dict):
        check_keys(value, ("min", "max"))
        value = [value["min"], value["max"]]
    if not isinstance(value, list):
        value = [value, value]
    if len(value) != 2:
        raise InputError(f"{shorten(value)} is not a range", "Write one like [2 m, 8 m].")
    low, high = each(quantity(units.LENGTH), value, files)
    if low > high:
        raise InputError("the range is empty, so the region has no place in it", "Give its lower end first.")
    return low, high


_RANGE = ({"type": ["array", "object", *SCALAR["type"]]}, "The range of this coordinate, as [from, to].")
_BOUNDS = object_schema(
    [],
    x=_RANGE,
    y=_RANGE,
    z=_RANGE,
    along=(TEXT.schema, "A line from `lines`. Then x is the distance from its first joint."),
    direction=(TEXT.schema, "The one direction that the dampers may have."),
)
_REGION = {"anyOf": [{"type": ["array", "string", "integer"]}, _BOUNDS]}
AUTO_SCHEMA = object_schema(["auto"], auto=(_REGION, "The places, the line or the ranges that the search keeps to."))
COUNT_SCHEMA = object_schema(
    ["max"], min=(whole(0).schema, "The fewest dampers."), max=(_COUNT.schema, "The most that the search tries.")
)
