"""The devices' elements, as links between the structure's places and the devices' own nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmdcli.case.device_entries import DeviceEntry
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.model.devices.base import MAIN, ElementValues
from tmdcli.model.devices.mounting import AXES, unit_vector
from tmdcli.solvers.geometry import Position
from tmdcli.solvers.nonlinear.laws import Laws, law_table
from tmdcli.solvers.system import Attachments


class End(NamedTuple):
    is_node: bool  # or else a port: a place on the structure
    number: int


Ends = Sequence[End | None]  # one a copy; None is the ground


def carried_in(axis: str) -> str:
    """The name of the element that holds a damper's mass along an axis on which it does not move."""
    return f"carried in {axis}"


class Wiring:
    """The links run by entry, then element, then copy. `fixed` are the ports that all designs share."""

    def __init__(self, entries: list[DeviceEntry], fixed: list[Position], directions: tuple[str, ...]) -> None:
        self._fixed, self._ports = {position: index for index, position in enumerate(fixed)}, len(fixed)
        self.own_ports: dict[tuple[DeviceEntry, str], Ends] = {}  # further ones, by the entry's place and an axis
        self.links: dict[tuple[DeviceEntry, str], slice] = {}  # by element
        self.carried: dict[DeviceEntry, list[str]] = {}  # the axes along which a device's mass is carried
        self._nodes: dict[tuple[DeviceEntry, str], Ends] = {}
        self._pairs: list[tuple[End | None, End | None]] = []
        for entry in entries:
            for node in entry.device.nodes():
                first = sum(map(len, self._nodes.values()))
                self._nodes[entry, node] = [End(True, first + copy) for copy in range(len(entry.names))]
        for entry in entries:
            for name, element in entry.device.elements().items():
                self._join(entry, name, self._ends(entry, element.first), self._ends(entry, element.second))
            if (entry.axis and entry.leader is entry) or entry.chooses_its_direction:
                others = [axis for axis in AXES if axis not in (each.axis for each in entry.family)]
                self.carried[entry] = [
                    each for each in others if unit_vector(each, entry.angle).keys() & set(directions)
                ]
                for axis in self.carried[entry]:
                    self._join(entry, carried_in(axis), self._base(entry, axis), [None] * len(entry.names))
        self.ends = np.zeros((len(self._pairs), self._ports + sum(map(len, self._nodes.values()))))
        for row, pair in zip(self.ends, self._pairs, strict=True):
            for end, sign in zip(pair, (1, -1), strict=True):
                if end is not None:
                    row[end.number + end.is_node * self._ports] = sign
        every = np.arange(len(self._pairs))
        self.main = np.concatenate([every[self.links[entry, MAIN]] for entry in entries])
        self.in_force = np.zeros((len(self.main), len(every)))
        for entry in entries:
            for name in (name for name, element in entry.device.elements().items() if element.in_force):
                self.in_force[entry.first + np.arange(len(entry.names)), every[self.links[entry, name]]] = 1

    def _join(self, entry: DeviceEntry, name: str, first: Ends, second: Ends) -> None:
        if any(one == other for one, other in zip(first, second, strict=True)):
            raise InputError("both ends of the device are at one place", "Move one.", key=("devices", entry.index))
        self.links[entry, name] = slice(len(self._pairs), len(self._pairs) + len(first))
        self._pairs += zip(first, second, strict=True)

    def _ends(self, entry: DeviceEntry, name: str) -> Ends:
        if name == "at":
            return self._base(entry, entry.axis)
        if (entry, name) in self._nodes:
            return self._nodes[entry, name]
        position = entry.others.get(name)
        return [None if position is None else End(False, self._fixed[position])] * len(entry.names)

    def _base(self, entry: DeviceEntry, axis: str) -> Ends:
        """What bears it along that axis: its carrier's mass, or else whatever bears that."""
        if entry.carrier:
            carrier, copy = entry.carrier
            moving = [self._nodes[each, "mass"] for each in carrier.family if each.axis == axis]
            return [(moving[0] if moving else self._base(carrier, axis))[copy]] * len(entry.names)
        if not entry.has_own_ports:
            return [End(False, self._fixed[tuple(position)]) for position in entry.positions.tolist()]
        if (key := (entry.leader, axis)) not in self.own_ports:
            self.own_ports[key] = [End(False, self._ports + copy) for copy in range(len(entry.names))]
            self._ports += len(entry.names)
        return self.own_ports[key]


class LinkValues:
    """The numbers of all links, each (designs, links), as the elements fill them in."""

    def __init__(self, wiring: Wiring, designs: int) -> None:
        self._wiring = wiring
        self._stiffness, self._damping = np.zeros((2, designs, len(wiring.ends)))
        self._rare: dict[str, Array] = {}  # which most cases have none of
        self._nonlinear: list[int] = []
        self._laws: list[Array] = []

    def _set(self, name: str, links: slice, values: Array, usual: float = 0.0) -> None:
        self._rare.setdefault(name, np.full((*self._stiffness.shape, *values.shape[2:]), usual))[:, links] = values

    def add(
        self, entry: DeviceEntry, name: str, values: ElementValues, influence: Array, gauge: Array | None = None
    ) -> None:
        links = self._wiring.links[entry, name]
        self._stiffness[:, links], self._damping[:, links] = values.stiffness, values.damping
        if values.inertance is not None:
            self._set("inertance", links, values.inertance)
        if values.fixed_mass is not None:
            self._set("inertance", links, values.fixed_mass)
            self._set("carried", links, influence)
        if name == MAIN and gauge is not None:
            self._set("gauge", links, gauge, 1.0)
        if name == MAIN and entry.device.nonlinear_parts():
            self._nonlinear += range(links.start, links.stop)
            self._laws.append(law_table((len(self._stiffness), len(entry.names)), values.law))
            if entry.is_round:
                self._pair(len(entry.names), entry.leader is entry)

    def _pair(self, count: int, is_first: bool) -> None:
        """The latest laws are of one of two axes, whose friction, stops and swing act on their resultant."""
        table = self._laws[-1]
        table["partner"], table["round_friction"], table["friction"] = (
            count if is_first else -count,
            table["friction"],
            0,
        )

    def attached(self, ports: Array, mass: Array, influence: Array) -> Attachments:
        laws = Laws(np.array(self._nonlinear), np.concatenate(self._laws, axis=1)) if self._laws else None
        inertance, carried, gauge = (self._rare.get(name) for name in ("inertance", "carried", "gauge"))
        return Attachments(
            ports, self._wiring.ends, self._stiffness, self._damping, inertance, mass, influence, laws, carried, gauge
        )
