"""From the case's `devices` to their entries."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tmdcli.case.device_entries import DeviceEntry, Variable
from tmdcli.case.rooms import room_of
from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import Faults, InputError, Key, suggest, within
from tmdcli.common.notices import note
from tmdcli.model.devices.auto import Auto
from tmdcli.model.devices.base import Choice, Device
from tmdcli.model.devices.mounting import Steerable, unit_vector
from tmdcli.model.devices.solid_mass import SolidMass
from tmdcli.model.devices.tuned import TunedDevice, first_mode_along
from tmdcli.model.fields import Frequency, Range, word
from tmdcli.model.structures.base import FullModel
from tmdcli.solvers.geometry import Place, Position


class EntryExpansion:
    """Turns devices into entries, numbering copies and variables as it goes."""

    def __init__(self, model: FullModel, points: Mapping[str, Position], shortlists: Mapping[int, Array]) -> None:
        self.model, self.geometry, self.points, self._shortlists = model, model.geometry, points, shortlists
        self._usual_points = self.geometry.default_points()
        self.variables: list[Variable] = []
        self.names: list[str] = []
        self.entries: list[DeviceEntry] = []
        self._unnamed: dict[str, int] = {}

    def expand(self, devices: Sequence[Device]) -> list[DeviceEntry]:
        """In the case's order, but with each carrier before what is mounted on it."""
        faults, waiting = Faults(), dict(enumerate(devices))
        while ready := [
            index for index, each in waiting.items() if getattr(each, "mounted_on", None) in (None, *self._carriers)
        ]:
            with faults.at("devices", ready[0]):
                self.entries += self._family(ready[0], waiting.pop(ready[0]))
        faults.raise_any()
        for index, device in waiting.items():
            with within("devices", index, "mounted_on"):
                raise self._no_carrier(device, list(waiting.values()))
        return self.entries

    @property
    def _carriers(self) -> dict[str, tuple[DeviceEntry, int]]:
        return {owner: (each.leader, copy) for each in self.entries for copy, owner in enumerate(each.owners)}

    def _no_carrier(self, device: Device, waiting: list[Device]) -> InputError:
        named = {each.name: str(getattr(each, "mounted_on", "")) for each in waiting}
        chain = [str(getattr(device, "mounted_on", ""))]
        while chain[-1] in named and chain.count(chain[-1]) == 1:
            chain.append(named[chain[-1]])
        if chain[-1] in named:
            return InputError(f"`mounted_on` runs in a loop: {' on '.join(chain)}", "Give one of them an `at`.")
        cure = suggest(chain[-1], self._carriers) or "Give its carrier that `name`."
        return InputError(f"there is no device named '{chain[-1]}'", cure)

    def _family(self, index: int, device: Device) -> list[DeviceEntry]:
        carrier, axes = (
            self._carriers.get(getattr(device, "mounted_on", "")),
            getattr(device, "directions", None) or ("",),
        )
        angle = carrier[0].angle if carrier else getattr(device, "angle", None) or 0.0
        if carrier:
            with within("mounted_on"):
                axes = self._axes_on(carrier[0], device, axes)
        with within("directions"):
            self._check_axes(device, axes, angle)
        if getattr(device, "inerter_to", None) is not None and (axes[1:] or angle):
            raise InputError("an inerter acts along one of the model's directions", "Remove it.", key=("inerter_to",))
        first = device.along(axes[0], False) if isinstance(device, Steerable) else device
        family = [leader := DeviceEntry(first, index, len(self.names), axis=axes[0], angle=angle, carrier=carrier)]
        leader.family, before = family, len(self.variables)
        self._enter(leader, device)
        for axis in axes[1:]:
            assert isinstance(device, Steerable)
            family.append(self._further_axis(leader, device, axis))
        self._check_shared(leader, before)
        for entry in family:
            self._settle_mode(entry)
        return family

    def _axes_on(self, carrier: DeviceEntry, device: Device, own: tuple[str, ...]) -> tuple[str, ...]:
        """By default, those of its carrier."""
        name, given = carrier.owners[0], carrier.device.mass if isinstance(carrier.device, SolidMass) else None
        if carrier.auto:
            raise InputError(f"{name} has `at: auto`, so it can carry no other damper", f"Give {name} its place.")
        if not isinstance(carrier.device, SolidMass):
            raise InputError(f"a {carrier.device.type} has no solid mass to carry it", "Name a `tmd` or a `pendulum`.")
        if (least := carrier.device.mass_ratio if given is None else given) == 0 or getattr(least, "low", 1) == 0:
            cause = f"the mass of {name} may be zero, so a search may drop the carrier"
            raise InputError(cause, f"Start the range of {name}'s mass above zero.")
        theirs = tuple(each.axis for each in carrier.family)
        if own != ("",) and theirs == ("",):
            raise InputError(f"it has `directions`, but {name} has none", f"Give {name} its `directions` too.")
        if own == ("",) and theirs[1:] and not isinstance(device, Steerable):
            raise InputError(f"a {device.type} has one direction, but {name} has several", "Give it an `at`.")
        return theirs if own == ("",) else own

    def _check_axes(self, device: Device, axes: tuple[str, ...], angle: float) -> None:
        if axes == ("",):
            return
        needed = {direction for axis in axes for direction in unit_vector(axis, angle)}
        if lacking := sorted(needed - set(self.geometry.directions)):
            if not self.geometry.directions:
                raise InputError("the model moves in one direction only, so it lacks these", "Remove `directions`.")
            cure = f"Use {' and '.join(self.geometry.directions)}, with no `angle`; or export that direction too."
            raise InputError(f"the model has no motion in the direction {lacking[0]}", cure)
        if "z" in axes and device.HORIZONTAL:
            raise InputError(f"a {device.type} acts only horizontally", "Remove z.")

    def _further_axis(self, leader: DeviceEntry, device: Steerable, axis: str) -> DeviceEntry:
        """It shares every number that is not given by direction."""
        own, names = device.along(axis, True), [f"{owner}.{axis}" for owner in leader.owners]
        entry = replace(leader, device=own, first=len(self.names), names=names, axis=axis, variables={}, constants={})
        self.names += names
        for name in own.given(*own.DIMENSIONS):
            if device.has_own(name):
                self._add(entry, name, [getattr(own, name)] * len(names), own.DIMENSIONS[name], names)
            else:
                source = device.SWAPPED.get(name, name)
                entry.variables[name], entry.constants[name] = leader.variables[source], leader.constants[source]
        return entry

    def _enter(self, entry: DeviceEntry, whole: Device) -> None:
        device = entry.device
        with within("at"):
            places = [None] if entry.carrier else self._places(entry)
        capacity.check(len(self.names) + len(places) * device.count, capacity.DEVICES, "devices", "Use fewer.")
        places = [place for place in places for _ in range(device.count)]
        self._name(entry, len(places))
        for name in device.given(*device.DIMENSIONS):
            labels = entry.names if isinstance(whole, Steerable) and whole.has_own(name) else entry.owners
            self._add(entry, name, [getattr(device, name)] * len(places), device.DIMENSIONS[name], labels)
        for name, value, dimension in entry.control.numbers() if entry.control else ():
            if len(getattr(whole, "directions", None) or ()) > 1 or (entry.carrier and entry.carrier[0].family[1:]):
                raise InputError("an actuator has one direction", "Give each direction a damper.", key=("control",))
            self._add(entry, f"control.{name}", [value] * len(places), dimension, entry.owners)
        if entry.carrier:
            carrier, copy = entry.carrier
            entry.positions = carrier.positions[[copy] * len(places)]
        else:
            with within("at"):
                self._locate(entry, places)
        ends = {end for element in device.elements().values() for end in (element.first, element.second)}
        for end in ends - {*device.nodes(), "at", "ground"}:
            with within(end):
                place = getattr(device, end)
                entry.to_below = end == "to" and word(place) == "below" and place not in self.points
                if entry.to_below and self.geometry.kind != "storey":
                    raise InputError("`below` needs storeys", "Name the place of the other end, or `ground`.")
                at_ground = entry.to_below or word(place) == "ground"
                entry.others[end] = None if at_ground else self.geometry.resolve(place, self.points)
        self._check_directions(entry)

    def _check_shared(self, entry: DeviceEntry, before: int) -> None:
        device = entry.device
        for name in device.shared:
            known = [*device.given(*device.DIMENSIONS), *self.geometry.movable, "at", "all", "control"]
            if name not in known:
                cure = suggest(name, {variable.field: None for variable in self.variables[before:]} or known)
                raise InputError(f"the device has no `{name}` to share", cure, key=("shared",))

    def _check_directions(self, entry: DeviceEntry) -> None:
        if not self.geometry.directions:
            return
        own = entry.positions if entry.root.candidates is None else entry.root.candidates
        along = {self.geometry.direction_of(position) for position in own.tolist()}
        if turning := along - set(self.geometry.directions):
            raise InputError(f"a device acts along x, y or z, not {min(turning)}", "Name a translation.", key=("at",))
        for direction in {
            each for axis in getattr(entry.device, "directions", None) or () for each in unit_vector(axis, entry.angle)
        }:
            if not self.geometry.along(np.nan_to_num(own), direction)[1].all():
                raise InputError(f"this place has no motion in the direction {direction}", "Name another.", key=("at",))
        if entry.axis:
            along = {max(vector := unit_vector(entry.axis, entry.angle), key=lambda each: abs(vector[each]))}
        if "z" in along and entry.device.HORIZONTAL:
            raise InputError(f"a {entry.device.type} acts only horizontally", "Name places in x or y.", key=("at",))
        for end, position in entry.others.items():
            if position is not None and along != {self.geometry.direction_of(position)}:
                raise InputError("the device's two ends have different directions", "Give both the same.", key=(end,))

    def _every_place(self, to_choose: bool = False) -> list[Place]:
        every = self.geometry.numbered or not self.points or (to_choose and self.geometry.directions)
        return self.geometry.every_place() if every else list(self.points)

    def _places(self, entry: DeviceEntry) -> list[Any]:
        at = entry.device.at
        if isinstance(at, Auto) and not self._means_a_point(at):
            entry.auto = at
            can_turn = isinstance(entry.device, Steerable) and not entry.axis
            entry.chooses_its_direction = can_turn and len(self.geometry.directions) > 1
            return [None]
        at = "auto" if isinstance(at, Auto) else at
        if not isinstance(at, Choice):
            if word(at) == "all":
                return self._own_way(entry, self._every_place())
            return [self._directed(entry, place) for place in (at if isinstance(at, list) else [at])]
        with within("from"):
            if at.among is None:
                among = self._own_way(entry, self._every_place(to_choose=True))
            else:
                among = [self._directed(entry, place) for place in at.among]
            positions = dict.fromkeys(map(self._position, among))
            if at.among is None and entry.device.HORIZONTAL:
                positions = {each: None for each in positions if self.geometry.direction_of(each) != "z"}
        if at.count > len(positions):
            cause = f"{at.count} different places are asked for, but there are {len(positions)} to choose from"
            raise InputError(cause, "Choose fewer, or list more.", key=("choose",))
        entry.candidates = np.array(list(positions), float)
        return [None] * at.count

    def _means_a_point(self, auto: Auto) -> bool:
        """A case's own name wins over the word."""
        names = {name.casefold() for name in (*self.points, *self._usual_points)}
        if not auto.is_word or not names & {"auto", "auto.x", "auto.y", "auto.z"}:
            return False
        if auto.left_open or (auto.counts and auto.counts[0] != auto.counts[1]):
            lacks = f"`{auto.left_open[0]}` is missing" if auto.left_open else "`count` must be one number"
            raise InputError(f"'auto' names a point here, so {lacks}", "Mend that, or write `at: {auto: all}`.")
        return True

    def _lay_out(self, entry: DeviceEntry, auto: Auto) -> None:
        """Each copy chooses among the room's positions, and moves along the coordinates that are free."""
        directions = set(self.geometry.directions) - ({"z"} if entry.device.HORIZONTAL else set())
        with within("auto") if not auto.is_word else within():
            directions = {min(unit_vector(entry.axis, entry.angle))} if entry.axis else directions
            room = room_of(auto, self.geometry, self.points or self._usual_points, directions)
        entry.candidates, copies = self._shortlists.get(entry.index, room.positions), len(entry.names)
        for axis in getattr(entry.device, "directions", None) or ():
            for direction in unit_vector(axis, entry.angle):
                moves = self.geometry.along(entry.candidates, direction)[1]
                entry.candidates = entry.candidates[moves] if moves.any() else entry.candidates
        choice = Range(0, len(entry.candidates)) if len(entry.candidates) > 1 else 0
        self._add(entry, "place", [choice] * copies, units.COUNT, entry.owners)
        for axis, ends in room.ranges.items():
            self._add(entry, axis, [Range(*ends)] * copies, units.LENGTH, entry.owners)

    def _own_way(self, entry: DeviceEntry, places: list[Place]) -> list[Place]:
        """A damper that has `directions` takes each joint once."""
        if not entry.axis:
            return places
        direction = min(unit_vector(entry.axis, entry.angle))
        return [each for each in places if self.geometry.direction_of(self._position(each)) == direction]

    def _directed(self, entry: DeviceEntry, place: Place) -> Place:
        """Its place, in the first of the model's directions that it moves in."""
        if not entry.axis:
            return place
        direction = min(unit_vector(entry.axis, entry.angle))
        if "direction" in place if isinstance(place, dict) else str(place).endswith((".x", ".y", ".z")):
            raise InputError(
                "both the place and `directions` give a direction", "Name the joint alone, as in `at: roof`."
            )
        return place | {"direction": direction} if isinstance(place, dict) else f"{place}.{direction}"

    def _position(self, place: Place) -> Position:
        position = self.geometry.resolve(place, self.points or self._usual_points)
        if self.geometry.axes and self.geometry.is_held(position):
            raise InputError("this place is on a support, where a device cannot act", "Move it into the span.")
        return position

    def _name(self, entry: DeviceEntry, copies: int) -> None:
        device, stem = entry.device, entry.device.name or entry.device.type
        done = 0 if device.name else self._unnamed.get(stem, 0)
        entry.owners = [stem] if device.name and copies == 1 else [f"{stem}{done + k + 1}" for k in range(copies)]
        entry.names = [f"{owner}.{entry.axis}" if entry.axis else owner for owner in entry.owners]
        if not device.name:
            self._unnamed[stem] = done + copies
        if taken := {*entry.names, *entry.owners} & {*self.names, *self._carriers}:
            raise InputError(f"two devices are named '{min(taken)}'", "Give each its own `name`.", key=("name",))
        if not stem.isprintable():
            raise InputError(f"{stem!r} cannot name a device", "Keep it on one line.", key=("name",))
        self.names += entry.names

    def _locate(self, entry: DeviceEntry, places: list[Any]) -> None:
        movable, count = self.geometry.movable, entry.device.count
        entry.positions = np.full((len(places), self.geometry.width), np.nan)
        if entry.auto:
            return self._lay_out(entry, entry.auto)
        if entry.candidates is not None:
            entry.variables["place"] = [len(self.variables) + copy // count for copy in range(len(places))]
            for copy in range(0, len(places), count):
                name, key, most = f"{entry.owners[copy]}.place", ("devices", entry.index, "at"), len(entry.candidates)
                self.variables.append(Variable(name, "place", key, units.COUNT, 0, most, None, entry.first + copy))
            return
        settled: list[dict[str, Any]] = []
        for copy, place in enumerate(places):
            with within(copy // count) if isinstance(entry.device.at, list) else within():
                ranges = (
                    {key: each for key, each in place.items() if isinstance(each, Range)}
                    if isinstance(place, dict)
                    else {}
                )
                entry.positions[copy] = self._lowest(place, ranges) if ranges else self._position(place)
                settled.append({axis: entry.positions[copy, column] for axis, column in movable.items()} | ranges)
                entry.positions[copy, [movable[axis] for axis in ranges]] = np.nan
        for axis in movable if entry.moves else ():
            self._add(entry, axis, [place[axis] for place in settled], units.LENGTH, entry.owners)

    def _lowest(self, place: dict[str, Any], ranges: dict[str, Range]) -> Position:
        """Of a place that the search moves, once both ends of its ranges are known to be on the structure."""
        if "z" in place and not self.geometry.axes:
            cure = "Write {along: LINE, x: RANGE}, or {choose: 1, from: [...]} among joints."
            raise InputError("a joint's coordinates cannot be ranges", cure)
        self.geometry.locate(place | {axis: each.high for axis, each in ranges.items()})
        return self.geometry.locate(place | {axis: each.low for axis, each in ranges.items()})

    def _settle_mode(self, entry: DeviceEntry) -> None:
        """A damper that names no mode serves the first that moves its own direction."""
        device = entry.device
        if not (self.geometry.directions and isinstance(device, TunedDevice)) or "mode" in device.model_fields_set:
            return
        own = entry.positions if entry.root.candidates is None else entry.root.candidates
        directions = {self.geometry.direction_of(position) for position in own.tolist()}
        if entry.axis:
            directions = {max(vector := unit_vector(entry.axis, entry.angle), key=lambda each: abs(vector[each]))}
        if len(directions) > 1:
            return
        at = None if entry.moves else self.geometry.along(own, min(directions))[0]
        if (mode := first_mode_along(self.model, direction := min(directions), at, bool(entry.axis))) > 1:
            entry.device = device.model_copy(update={"mode": mode})
            if device.model_fields_set & {"mass_ratio", "frequency_ratio", "tuning"}:
                note(f"The ratios of {entry.names[0]} refer to mode {mode}, the first that moves it along {direction}.")

    def _in_si(self, value: Any) -> Any:
        return value.hertz(self.model.omega_of) if isinstance(value, Frequency) else value

    def _add(
        self, entry: DeviceEntry, name: str, given: list[Any], dimension: units.Dimension, labels: list[str]
    ) -> None:
        """Enter a field of each copy as a constant or a variable."""
        path = ("at", name) if name in (*self.geometry.movable, "place") else tuple(name.split(".", 2))
        # Identical units that the search lays out still stand each at its own place.
        shared = bool({*path, *(() if entry.auto and path[0] == "at" else ("all",))} & set(entry.device.shared))
        key: Key = ("devices", entry.index, *path)
        known: dict[Range, int] = {}
        entry.constants[name], entry.variables[name] = np.zeros(len(given)), [None] * len(given)
        for copy, value in enumerate(given):
            with within(*name.split(".", 2)):
                ends = (value.low, value.high, value.start) if isinstance(value, Range) else (value, value, None)
                low, high, start = map(self._in_si, ends)
                if low > high:
                    raise InputError("`min` is above `max`", "Swap them, or check their units.")
                if start is not None and not low <= start <= high:
                    raise InputError("`start` is outside the range", "Put it between `min` and `max`.", key=("start",))
            entry.constants[name][copy] = low
            if low < high:
                if not (shared and value in known):
                    known[value] = len(self.variables)
                    owner = f"{labels[0]}..{labels[-1]}" if shared and len(given) > 1 else labels[copy]
                    variable = Variable(f"{owner}.{name}", name, key, dimension, low, high, start, entry.first + copy)
                    self.variables.append(variable)
                entry.variables[name][copy] = known[value]
