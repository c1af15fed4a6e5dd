"""The places at which a damper that has `at: auto` may stand."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, within
from tmdcli.model.devices.auto import Auto
from tmdcli.model.structures.joint_lines import JointLine
from tmdcli.model.structures.joints import Joints
from tmdcli.solvers.geometry import Geometry, Place, Position, in_any_case

_INSIDE = 1e-3  # of a structure's length: how far from a supported end a range stops
_ROUNDING = 1e-3  # m, of a joint's coordinates


class Room(NamedTuple):
    positions: Array  # among which it chooses
    ranges: dict[str, tuple[float, float]]  # of the coordinates that then move freely


def room_of(auto: Auto, geometry: Geometry, points: Mapping[str, Position], directions: set[str]) -> Room:
    """`directions` are those that the device can have, on a model that has any."""
    line, ranges = auto.along, {}
    if auto.places and len(auto.places) == 1 and isinstance(geometry, Joints):
        line = in_any_case(str(auto.places[0]), geometry.lines) or ""
    if line:
        positions = _on_line(geometry, line, auto)
    elif auto.places:
        positions = np.array([each for place in auto.places for each in _meant(place, geometry, points)], float)
    elif geometry.axes:
        ranges = _ranges(auto, geometry)
        positions = geometry.grid(1, 1)  # one for each plane
    else:
        positions = _within(geometry, geometry.every_position(), auto)
    if auto.direction and auto.direction not in geometry.directions:
        cure = f"Use {' or '.join(geometry.directions)}." if geometry.directions else "Remove `direction`."
        raise InputError(f"the model has no direction {auto.direction}", cure, key=("direction",))
    if geometry.directions and len(positions):
        own = [each in directions and auto.direction in ("", each) for each in geometry.directions]
        positions = positions[geometry.influence(positions)[:, own].any(axis=1)]
    if geometry.axes and not ranges:
        positions = positions[[not geometry.is_held(each) for each in positions]]
    if not len(positions):
        cure = "Widen it, to take in a place that moves in a direction that this device can have."
        raise InputError("the region has no place in it for this damper", cure)
    return Room(np.unique(positions, axis=0), ranges)


def _meant(place: Place, geometry: Geometry, points: Mapping[str, Position]) -> list[Position]:
    """A joint, or a point that names one, stands for each of its directions."""
    directed = [points[name] for each in ("", ".x", ".y", ".z") if (name := f"{place}{each}") in points]
    if isinstance(place, str) and geometry.directions and directed:
        return directed
    return list(geometry.parts_of(place).values()) or [geometry.resolve(place, points)]


def _ranges(auto: Auto, geometry: Geometry) -> dict[str, tuple[float, float]]:
    for axis in auto.bounds.keys() - set(geometry.axes):
        raise InputError(f"a place here has no {axis}", f"Give ranges of {' and '.join(geometry.axes)}.", key=(axis,))
    found, middle = {}, geometry.grid(3, 3)[len(geometry.axes) ** 2]
    for column, (axis, size) in enumerate(zip(geometry.axes, geometry.size.tolist(), strict=True)):
        ends = []
        for end, inward in ((geometry.origin, 1), (geometry.origin + size, -1)):
            is_held = geometry.is_held(np.where(np.arange(len(middle)) == column, end, middle))
            ends.append(end + inward * is_held * _INSIDE * size)
        low, high = auto.bounds.get(axis, ends)
        found[axis] = max(low, ends[0]), min(high, ends[1])
        if found[axis][0] > found[axis][1]:
            cure = f"The structure's {axis} runs from {geometry.origin:g} to {geometry.origin + size:g} m."
            raise InputError("the region has no place in it: no part that moves is in this range", cure, key=(axis,))
    return found


def _is_inside(values: Array, ends: tuple[float, float]) -> Array:
    return np.array((values >= ends[0] - _ROUNDING) & (values <= ends[1] + _ROUNDING))


def _within(geometry: Geometry, positions: Array, auto: Auto) -> Array:
    if not auto.bounds:
        return positions
    if not any(sites := [geometry.site_of(tuple(each)) for each in positions.tolist()]):
        raise InputError("the places of this structure have no coordinates", "List the places instead.")
    coordinates = np.array([site or (np.nan,) * 3 for site in sites])
    inside = [_is_inside(coordinates[:, "xyz".index(axis)], ends) for axis, ends in auto.bounds.items()]
    return np.array(positions[np.all(inside, axis=0)])


def _on_line(geometry: Geometry, name: str, auto: Auto) -> Array:
    """Its joints, where a damper can be fixed."""
    with within("along"):
        line = geometry.centreline(name)
    assert isinstance(line, JointLine)
    for axis in auto.bounds.keys() - {"x"}:
        raise InputError(f"a place along a line has no {axis}", "Give the range of x, the distance.", key=(axis,))
    inside = _is_inside(line.ends, auto.bounds.get("x", (line.start, line.end)))
    indices = np.concatenate([each[inside & (each >= 0)] for each in line.rows.values()])
    return np.outer(indices, [1.0, 0, 0])
