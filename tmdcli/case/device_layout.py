"""From vectors of design variables to devices attached to the structure."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from tmdcli.case.actuators import Actuators, Plant
from tmdcli.case.device_entries import DeviceEntry
from tmdcli.case.device_expansion import EntryExpansion
from tmdcli.case.device_wiring import LinkValues, Wiring, carried_in
from tmdcli.common.array import Array
from tmdcli.common.errors import within
from tmdcli.common.immutable import immutable
from tmdcli.model.devices.base import Device, ElementValues, Mounting
from tmdcli.model.devices.mounting import unit_vector
from tmdcli.model.structures.base import FullModel
from tmdcli.solvers.control.loop import Loop
from tmdcli.solvers.geometry import Position
from tmdcli.solvers.system import Attachments, System


@immutable
class InstalledDevices:
    """The copies of one entry in a batch of designs."""

    entry: DeviceEntry
    positions: Array  # (designs or 1, copies, axes)
    mounting: Mounting  # that its ratios refer to
    rows: Array  # as `Mounting.rows`, on the system that it is solved with
    values: dict[str, Array]  # its fields as the case gives them, each (designs, copies)
    properties: dict[str, Array]  # mass, stiffness and so on, in SI

    @property
    def whole_mass(self) -> Array:
        return (
            self.properties["mass"] if "mass" in self.properties else self.entry.device.derived(self.properties)["mass"]
        )

    def guesses(self) -> dict[str, dict[str, Array]]:
        """By rule. A rule tunes all the copies to one mode, so it has none for those that the search lays out."""
        return {} if self.entry.auto else self.entry.device.guesses(self.values, self.mounting)

    def mode_served(self, copy: int) -> int:
        """Of the first design: the mode that moves it most, of those near its own frequency."""
        system, hertz = self.mounting.system, self.entry.device.derived(self.properties)["frequency"][0, copy]
        ordinates = self.mounting.rows[0, copy] @ system.shapes[:, : system.modes]
        return (
            int(
                (abs(ordinates) / (abs(system.omega[: system.modes] / math.tau - hertz) + 0.1 * hertz + 1e-30)).argmax()
            )
            + 1
        )


@immutable
class Designs:
    """A batch of designs. Each axis of a damper that has `directions` counts as a device, such as top.x."""

    names: tuple[str, ...]
    links: Array  # (devices,): the link whose stroke each reports
    attached: Attachments
    fitted: list[InstalledDevices]
    in_force: Array  # (devices, links): one where a link's force is a part of the device's
    control: tuple[Actuators, Plant] | None = None
    are_neighbours: bool = False  # is each a small step from the first, as for a slope?

    @property
    def neighbours(self) -> int:
        """How many designs lie so close together; one if they do not."""
        return len(self) if self.are_neighbours else 1

    @cached_property
    def loop(self) -> Loop | None:
        """It is designed when it is first needed."""
        return self.control[0].loop(self.control[1]) if self.control else None

    @classmethod
    def none(cls, system: System) -> "Designs":
        return cls((), np.zeros(0, int), Attachments.none(system.size), [], np.zeros((0, 0)))

    def __len__(self) -> int:
        return len(self.attached.mass)

    def column(self, name: str) -> Array:
        """A property of every device, NaN where it has none: (designs, devices)."""
        found = np.full((len(self), len(self.names)), np.nan)
        for part in self.fitted:
            geometry, known = part.mounting.system.geometry, part.properties
            if name == "count":  # one that has no mass left is dropped
                value = (known["mass"] > 0 if "mass" in known else np.ones(1)) * (part.entry.leader is part.entry)
            elif name in geometry.movable:
                value = geometry.coordinate(part.positions, name)
            elif name == "storey" and geometry.numbered:
                value = part.positions[:, :, 0] + 1
            elif name in known:
                value = known[name]
            else:
                value = part.entry.device.derived(known).get(name, np.array(0.0 if name == "mass" else np.nan))
            if name == "mass" and part.entry.leader is not part.entry:  # which has been counted
                value = np.where(value > 0, np.nan, 0)
            found[:, part.entry.first : part.entry.first + len(part.entry.names)] = value
        return found

    def on_resultants(self, sizes: Array) -> Array:
        """From (designs, devices): where a law acts on two axes together, the root of the sum of their squares."""
        found = sizes.copy()
        for entry in (part.entry for part in self.fitted if part.entry.is_round):
            one, other = (sizes[:, each.first : each.first + len(each.names)] for each in entry.family)
            found[:, entry.first : entry.first + len(entry.names)] = np.hypot(one, other)
        return found

    def copies(self) -> Iterator[tuple[str, InstalledDevices, int]]:
        for part in self.fitted:
            for copy, name in enumerate(part.entry.names):
                yield name, part, copy


class DeviceLayout:
    """The devices of a case, with their open variables."""

    def __init__(
        self,
        devices: Sequence[Device],
        model: FullModel,
        points: Mapping[str, Position],
        shortlists: Mapping[int, Array] | None = None,
    ) -> None:
        """`shortlists` are the positions among which each device that has `at: auto` chooses, by its index."""
        expansion = EntryExpansion(model, points, shortlists or {})
        self.entries = expansion.expand(devices)
        self.names, self.variables = tuple(expansion.names), expansion.variables
        self.low = np.array([variable.low for variable in self.variables], float)
        self.high = np.array([variable.high for variable in self.variables], float)
        self.masses = sum(len(entry.names) for entry in self.entries if entry.has_mass)
        self.dampers = sum(len(entry.names) for entry in self.entries if entry.is_damper)
        self.automatic = [entry for entry in self.entries if entry.auto and entry.leader is entry]
        self.nonlinear = [entry for entry in self.entries if entry.device.nonlinear_parts()]
        self.nominal: Callable[[], System] | None = None  # see `Mounting`
        self.owners = tuple(owner for entry in self.entries for owner in entry.owners)  # of each of the names
        both = (owner for owner in dict.fromkeys(self.owners) if self.owners.count(owner) > 1)
        self.resultants = tuple(f"{owner}.xy" for owner in both if {f"{owner}.x", f"{owner}.y"} <= set(self.names))
        self._actuators = Actuators(self.entries, model, points)
        self.controlled, self.control_modes = self._actuators.all, self._actuators.needed_modes
        self._geometry, self._movable = model.geometry, model.geometry.movable
        self._rows: dict[tuple[System, int], Array] = {}

    @cached_property
    def fixed_positions(self) -> list[Position]:
        """The places that devices hold in every design. Each is one port, however many devices share it."""
        fixed = [entry for entry in self.entries if not (entry.has_own_ports or entry.carrier)]
        positions = [tuple(position) for entry in fixed for position in entry.positions.tolist()]
        positions += [position for entry in self.entries for position in entry.others.values() if position is not None]
        return list(dict.fromkeys(positions))

    @cached_property
    def loaded_positions(self) -> list[Position]:
        """Those, each direction at a damper that has several, and both floors of each storey that a device spans."""
        spanning = [entry for entry in self.entries if entry.to_below]
        tops = [top for each in spanning for top in (each.candidates if each.moves else each.positions).flat]  # type: ignore[union-attr]
        turned = [
            tuple(position)
            for entry in self.entries
            if entry.axis and not entry.moves
            for direction in self._geometry.directions
            for position in self._geometry.along(entry.positions, direction)[0].tolist()
        ]
        return (
            self.fixed_positions + turned + [(float(floor),) for top in tops for floor in (top, top - 1) if floor >= 0]
        )

    @cached_property
    def _wiring(self) -> Wiring:
        return Wiring(self.entries, self.fixed_positions, self._geometry.directions)

    def _fixed_rows(self, system: System, index: int, positions: Array | list[Position]) -> Array:
        if (system, index) not in self._rows:
            self._rows[system, index] = system.rows(positions)[None]
        return self._rows[system, index]

    def _end_row(self, system: System, position: Position | None) -> Array:
        if position is None:
            return np.zeros(system.size)
        row: Array = self._fixed_rows(system, -1, self.fixed_positions)[0, self.fixed_positions.index(position)]
        return row

    def rows_at(self, entry: DeviceEntry, system: System, positions: Array) -> Array:
        """That a copy of an entry which moves would have at each of these positions: (positions, n)."""
        return np.array(self._rows_along(entry, entry.axis, system, positions[None])[0])

    def _rows_along(self, entry: DeviceEntry, axis: str, system: System, positions: Array) -> Array:
        """Of the places of a root entry, along one of its own axes or, with none, as they are."""
        flat, shape = positions.reshape(-1, positions.shape[2]), (*positions.shape[:2], -1)
        if entry.to_below:
            drifts = system.geometry.drifts(flat, system.basis)
            assert drifts is not None
            return drifts.reshape(shape)
        if not axis:
            return system.rows(flat).reshape(shape) if entry.moves else self._fixed_rows(system, entry.index, positions)
        rows = np.zeros((len(flat), system.size))
        for direction, part in unit_vector(axis, entry.angle).items():
            if direction in system.geometry.directions:
                turned, moves = system.geometry.along(flat, direction)
                rows += part * moves[:, None] * system.rows(turned)
        return rows.reshape(shape)

    def _influence(self, entry: DeviceEntry, axis: str, positions: Array) -> Array:
        """How far the ground moves each copy along that axis: (designs or 1, copies, directions or 1)."""
        if not axis:
            return self._geometry.influence(positions.reshape(-1, positions.shape[2])).reshape(*positions.shape[:2], -1)
        vector = unit_vector(axis, entry.angle)
        return np.tile([vector.get(each, 0.0) for each in self._geometry.directions], (1, len(entry.names), 1))

    def _mounting(self, entry: DeviceEntry, system: System, positions: Array) -> Mounting:
        far_ends = {name: self._end_row(system, position) for name, position in entry.others.items()}
        return Mounting(system, self._rows_along(entry, entry.axis, system, positions), far_ends, self.nominal)

    def _fit(
        self, entry: DeviceEntry, system: System, values: Array, rule: str | None, mass: Array | None
    ) -> InstalledDevices:
        """The hardware is the same in every load case, so ratios never refer to the mass that one of them adds.

        `mass` is that which the device's first axis has settled.
        """
        positions = entry.places(values, self._movable)
        mounting = installed = self._mounting(entry, system, positions)
        if system.is_loaded and self.nominal:
            mounting = self._mounting(entry, self.nominal(), positions)
        fields = {
            name: entry.numbers(name, values)
            for name in entry.constants
            if name not in (*self._movable, "place") and not name.startswith("control.")
        }
        fields |= {} if mass is None else {"mass": mass}
        with within("devices", entry.index):
            properties = entry.device.resolve(fields, mounting)
        if rule and not entry.auto and (guess := entry.device.guesses(fields, mounting).get(rule)):
            properties = entry.device.retuned(properties, guess)
        return InstalledDevices(entry, positions, mounting, installed.rows, fields, properties)

    def build(self, system: System, values: Array | None = None, rule: str | None = None) -> Designs:
        """The designs with these (designs, variables) values. A `rule` retunes the devices that have variables."""
        if not self.entries:
            return Designs.none(system)
        values = np.zeros((1, 0)) if values is None else values
        searched = {variable.key[1] for variable in self.variables} if rule else set()
        fitted: dict[DeviceEntry, InstalledDevices] = {}
        for entry in self.entries:
            mass = fitted[entry.leader].properties.get("mass") if entry.leader in fitted else None
            fitted[entry] = self._fit(entry, system, values, rule if entry.index in searched else None, mass)
        wiring, borne = self._wiring, borne_masses(fitted)
        links, masses = LinkValues(wiring, len(values)), [np.zeros((len(values), 0))]
        influences: list[Array] = [np.zeros((1, 0, len(system.geometry.directions) or 1))]
        for entry, part in fitted.items():
            mounting = part.mounting._replace(borne=borne[entry.leader]) if entry.leader in borne else part.mounting
            mechanics = entry.device.mechanics(part.properties, mounting)
            influence = self._influence(entry, entry.axis, part.positions)
            for name, element in mechanics.elements.items():
                links.add(entry, name, element, influence, mechanics.gauge)
            for axis in wiring.carried.get(entry, ()):
                is_own = 0 if entry.axis else influence[:, :, system.geometry.directions.index(axis)]
                held = ElementValues(fixed_mass=part.whole_mass * (1 - is_own))
                links.add(entry, carried_in(axis), held, self._influence(entry, axis, part.positions))
            masses += mechanics.nodes.values()
            influences += [influence] * len(mechanics.nodes)
        ports = [self._fixed_rows(system, -1, self.fixed_positions)]
        for entry, axis in wiring.own_ports:
            part = fitted[entry]
            ports.append(part.rows if axis == entry.axis else self._rows_along(entry, axis, system, part.positions))
        attached = links.attached(_joined(ports), _joined(masses), _joined(influences))
        control = None
        if self.controlled:
            places = [fitted[each.entry].positions[:, each.copy] for each in self.controlled]
            nominal = self.nominal() if self.nominal else None
            control = self._actuators, Plant(system, nominal, attached, wiring.main, places, values)
        return Designs(self.names, wiring.main, attached, list(fitted.values()), wiring.in_force, control)


def borne_masses(fitted: dict[DeviceEntry, InstalledDevices]) -> dict[DeviceEntry, Array]:
    """By carrier: the mass of all that is mounted on each of its copies."""
    borne: dict[DeviceEntry, Array] = {}
    for entry, part in reversed(fitted.items()):
        if entry.carrier and entry.leader is entry:
            carrier, copy = entry.carrier
            borne.setdefault(carrier, np.zeros_like(fitted[carrier].whole_mass))
            borne[carrier][:, copy] += (part.whole_mass + borne.get(entry, 0)).sum(axis=1)
    return borne


def _joined(parts: list[Array]) -> Array:
    """Along the second axis, where the first is the designs or one."""
    if len(filled := [part for part in parts if part.size]) == 1 and len(filled[0]) >= len(parts[0]):
        return filled[0]
    designs = max(len(part) for part in parts)
    return np.concatenate([part if len(part) == designs else part.repeat(designs, axis=0) for part in parts], axis=1)
