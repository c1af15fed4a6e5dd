"""One entry of `devices`, as named copies and design variables. A damper of several directions is an entry for each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import Key
from tmdcli.model.controllers import Controlled, Law
from tmdcli.model.devices.auto import Auto
from tmdcli.model.devices.base import Device
from tmdcli.solvers.geometry import Position


@dataclass(frozen=True)
class Variable:
    name: str
    field: str  # of the device, or x, y, or `place` for a choice among candidates
    key: Key
    dimension: units.Dimension
    low: float
    high: float
    start: float | None
    copy: int  # the first copy that it belongs to, counted over all devices


@dataclass(eq=False)
class DeviceEntry:
    """Each number of each copy is a column of the design vector, or a constant that follows the variables."""

    device: Device
    index: int
    first: int  # its first copy, counted over all devices
    names: list[str] = field(default_factory=list)
    variables: dict[str, list[int | None]] = field(default_factory=dict)  # by field: each copy's variable
    constants: dict[str, Array] = field(default_factory=dict)  # by field: (copies,)
    positions: Array = field(default_factory=lambda: np.zeros(0))  # (copies, axes), NaN where the search chooses
    candidates: Array | None = None  # (candidates, axes)
    others: dict[str, Position | None] = field(default_factory=dict)  # further ends by field; None is the ground
    to_below: bool = False  # does each copy span its storey? Its port then reads the drift, and `to` is None
    owners: list[str] = field(default_factory=list)  # the name of the device that each copy is, or is an axis of
    axis: str = ""  # its own, for a damper that has `directions`
    angle: float = 0.0
    auto: Auto | None = None  # where the search lays its copies out
    chooses_its_direction: bool = False  # with its place; its mass is then carried in the others
    family: list["DeviceEntry"] = field(default_factory=list, repr=False)  # all the axes of its device
    carrier: tuple["DeviceEntry", int] | None = (
        None  # the first axis of the device that it is mounted on, and which copy
    )

    @property
    def leader(self) -> "DeviceEntry":
        """Its device's first axis, which has the mass and the place."""
        return self.family[0]

    @property
    def root(self) -> "DeviceEntry":
        """That of the device which stands on the structure and bears it."""
        return self.carrier[0].root if self.carrier else self.leader

    @property
    def control(self) -> Law | None:
        return self.device.control if isinstance(self.device, Controlled) else None

    @property
    def is_round(self) -> bool:
        """Is it one of two axes with a law that acts on their resultant?"""
        return len(self.family) == 2 and bool(
            {"friction", "stops", "large angles"} & set(self.device.nonlinear_parts())
        )

    @property
    def has_mass(self) -> bool:
        return bool(self.device.nodes())

    @property
    def is_damper(self) -> bool:
        return "mass" in self.device.nodes()

    @property
    def has_own_ports(self) -> bool:
        return not self.carrier and bool(self.moves or self.to_below or self.axis or self.chooses_its_direction)

    @cached_property
    def moves(self) -> bool:
        return bool(np.isnan(self.positions).any())

    def numbers(self, name: str, values: Array) -> Array:
        """A field's value for each design and copy."""
        columns = self.variables.get(name, [None])
        if None not in columns:
            return values.take(np.array(columns), axis=1)
        found = self.constants[name][None].repeat(len(values), axis=0)
        for copy, column in enumerate(columns):
            if column is not None:
                found[:, copy] = values[:, column]
        return found

    def places(self, values: Array, movable: Mapping[str, int]) -> Array:
        """(designs or 1, copies, axes), in the direction of its root."""
        if self.leader is not self:
            return self.leader.places(values, movable)
        if self.carrier:
            return self.carrier[0].places(values, movable)[:, [self.carrier[1]] * len(self.names)]
        if self.candidates is None:
            positions = self.positions[None].repeat(len(values) if self.moves else 1, axis=0)
        elif self.auto:  # its copies may share a place
            positions = self.candidates[self.numbers("place", values).astype(int).clip(0, len(self.candidates) - 1)]
        else:
            wishes = self.numbers("place", values)[:, :: self.device.count]
            positions = self.candidates[_distinct(wishes, len(self.candidates)).repeat(self.device.count, axis=1)]
        for axis, column in movable.items():
            if axis in self.constants:
                positions[:, :, column] = self.numbers(axis, values)
        return positions


def _distinct(wishes: Array, count: int) -> Array:
    """For each copy in turn, the free candidate nearest to its wish."""
    chosen, taken = np.empty(wishes.shape, int), np.zeros((len(wishes), count))
    for copy in range(wishes.shape[1]):
        chosen[:, copy] = (abs(wishes[:, copy, None] - 0.5 - np.arange(count)) + taken).argmin(axis=1)
        taken[np.arange(len(wishes)), chosen[:, copy]] = np.inf
    return chosen
