"""The nouns that every solver, metric and optimizer shares.

A `System` is a bare structure. `Attachments` are the devices of many designs. A `Stack` joins the two.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.immutable import immutable
from tmdcli.solvers.control.loop import Loop
from tmdcli.solvers.geometry import Geometry
from tmdcli.solvers.nonlinear.laws import Laws, law_table, scaled
from tmdcli.solvers.regions import Region

REPEATED = 1e-6  # frequencies this close, relative to their size, are one repeated mode


class AddedMasses(NamedTuple):
    """A mass that is fixed to a structure, and spread evenly over a part of it."""

    total: float
    regions: list[Region]  # that part, in each direction in which it moves


@immutable
class System:
    """M x'' + C x' + K (1 + i eta) x = p, in n coordinates: the model's own, or a reduced basis."""

    mass: Array
    damping: Array
    stiffness: Array
    loss_factor: float
    omega: Array  # (n,) rad/s, rising
    shapes: Array  # (n, n), columns of unit modal mass
    modes: int  # how many of those are true modes; the rest are static corrections
    geometry: Geometry
    basis: Array  # (coordinates of the full model, n)
    ground: Array | None  # M times the influence vector: (directions or 1, n)
    total_mass: float | None
    surface: Array | None  # the load vector of a unit uniform load
    storey_laws: Array | None = None  # (storeys,), where they yield
    moved_mass: Array | None = None  # (directions,), where that is not the total mass in each
    is_loaded: bool = False  # does it carry the mass of a load?

    @property
    def size(self) -> int:
        return len(self.omega)

    def rows(self, positions: Any) -> Array:
        """The rows that read the displacement at positions: (positions, n)."""
        flat = np.reshape(positions, (-1, self.geometry.width))
        return self.geometry.read(flat, self.basis) if len(flat) else np.zeros((0, self.size))

    def inputs_of(self, patterns: Array) -> "Inputs":
        """Patterns of force, (n, inputs), that do not move the ground and add nothing to the base shear."""
        none = np.zeros((len(self.geometry.directions) or 1, patterns.shape[1]))
        return Inputs(patterns, none, none)

    def rows_over(self, region: Region) -> Array:
        return self.geometry.read_over(region, self.basis)

    def spread_inputs(self, direction: str) -> "Inputs":
        """For a force that moves or is spread: one input for each coordinate, and one more for its resultant."""
        unit, directions = np.eye(self.size + 1), self.geometry.directions
        ground, resultant = np.zeros((2, len(directions) or 1, len(unit)))
        resultant[directions.index(direction) if directions else 0, -1] = 1
        return Inputs(unit[:-1], ground, resultant)

    def omega_of(self, mode: int) -> float:
        if mode > self.modes:
            cause = f"there is no mode {mode}: the model has {self.modes}"
            raise InputError(cause, "Name a lower mode, or keep more with `structure.modes`.")
        return float(self.omega[mode - 1])

    def twins_of(self, mode: int) -> Array:
        """The indices of a mode and of all that share its frequency."""
        return np.flatnonzero(abs(self.omega[: self.modes] / self.omega_of(mode) - 1) < REPEATED)

    @cached_property
    def matrices(self) -> Array:
        """The stiffness, the damping and the mass."""
        return np.array([self.stiffness, self.damping, self.mass])

    @cached_property
    def modal_damping(self) -> Array:
        projected: Array = self.shapes.T @ self.damping @ self.shapes
        return projected

    @cached_property
    def has_classical_damping(self) -> bool:
        coupling = abs(self.modal_damping - np.diag(self.modal_damping.diagonal()))
        return not (coupling > 1e-11 * np.sqrt(np.outer(self.omega, self.omega))).any()

    def damping_ratio_of(self, mode: int) -> float:
        return float(self.modal_damping[mode - 1, mode - 1] / (2 * self.omega_of(mode)) + self.loss_factor / 2)


def _of_designs(values: Array, designs: Array | slice) -> Array:
    return values if len(values) == 1 else values[designs]


@immutable
class Attachments:
    """Devices as added masses and two-ended links. A leading axis of one is shared by all designs.

    Link l stretches by `ends[l]` times the displacements of the ports (places on the structure) followed
    by those of the added masses, and resists with stiffness, damping and inertance.
    """

    ports: Array  # (designs or 1, ports, n)
    ends: Array  # (links, ports + masses), of -1, 0 and 1
    stiffness: Array  # (designs, links)
    damping: Array
    inertance: Array | None
    mass: Array  # (designs, masses); zero is no damper, and its links are zero too
    influence: Array  # (designs or 1, masses, directions or 1)
    laws: Laws | None = None
    carried: Array | None = None  # (designs, links, directions or 1): the same where an inertance is a fixed mass
    gauge: Array | None = None  # (designs, links): the stroke that is reported, over the stretch
    loop: Loop | None = None  # its coordinates are the last of the masses

    @classmethod
    def none(cls, size: int) -> "Attachments":
        empty = np.zeros((1, 0))
        return cls(np.zeros((1, 0, size)), np.zeros((0, 0)), empty, empty, None, empty, np.zeros((1, 0, 1)))

    def take(self, designs: Array | slice) -> "Attachments":
        return Attachments(
            _of_designs(self.ports, designs),
            self.ends,
            self.stiffness[designs],
            self.damping[designs],
            None if self.inertance is None else self.inertance[designs],
            self.mass[designs],
            _of_designs(self.influence, designs),
            self.laws and self.laws.take(designs),
            None if self.carried is None else self.carried[designs],
            None if self.gauge is None else self.gauge[designs],
            self.loop and self.loop.take(designs),
        )

    def with_loop(self, loop: Loop) -> "Attachments":
        more = loop.size - self.ports.shape[2] - self.mass.shape[1]
        return replace(
            self,
            ends=np.pad(self.ends, ((0, 0), (0, more))),
            mass=np.pad(self.mass, ((0, 0), (0, more)), constant_values=1),
            influence=np.pad(self.influence, ((0, 0), (0, more), (0, 0))),
            loop=loop,
        )

    @cached_property
    def stretch(self) -> Array:
        """The rows that read each link's stretch: (designs or 1, links, n + masses)."""
        designs, count, n = self.ports.shape
        rows = np.empty((designs, len(self.ends), n + self.mass.shape[1]))
        rows[:, :, :n], rows[:, :, n:] = self.ends[:, :count] @ self.ports, self.ends[:, count:]
        return rows

    @cached_property
    def in_chains(self) -> bool:
        """Does a link join two masses?"""
        return bool((np.count_nonzero(self.ends[:, self.ports.shape[1] :], axis=1) > 1).any())

    @cached_property
    def present(self) -> Array:
        """Whether each link is there, since a damper of no mass is not: (designs, links)."""
        absent: Array = (self.mass == 0) @ (self.ends[:, self.ports.shape[1] :].T != 0)
        return ~absent


class StructureFactors(NamedTuple):
    """On the bare structure's matrices, each (designs or 1,)."""

    mass: Array = np.ones(1)
    damping: Array = np.ones(1)
    stiffness: Array = np.ones(1)


_AS_GIVEN = StructureFactors()


@immutable
class Stack:
    """A structure with the devices of each design: N = n + masses coordinates, and a leading design axis."""

    system: System
    attached: Attachments
    factors: StructureFactors = _AS_GIVEN

    def __len__(self) -> int:
        return len(self.attached.mass)

    @property
    def size(self) -> int:
        return self.system.size + int(self.attached.mass.shape[1])

    def take(self, designs: Array | slice) -> "Stack":
        factors = StructureFactors(*(_of_designs(each, designs) for each in self.factors))
        return Stack(self.system, self.attached.take(designs), factors)

    @cached_property
    def matrices(self) -> Array:
        """The stiffness, the damping and the mass: (3, designs, N, N)."""
        attached, system, stretch = self.attached, self.system, self.attached.stretch
        (designs, masses), n = attached.mass.shape, system.size
        links = [attached.stiffness, attached.damping, *([] if attached.inertance is None else [attached.inertance])]
        matrices = np.zeros((3, designs, n + masses, n + masses))
        np.matmul((np.array(links)[..., None] * stretch).mT, stretch, out=matrices[: len(links)])
        if self.factors is _AS_GIVEN:
            matrices[:, :, :n, :n] += system.matrices[:, None]
        else:
            factors = self.factors.stiffness, self.factors.damping, self.factors.mass
            for index, bare in enumerate(system.matrices):
                matrices[index, :, :n, :n] += factors[index][:, None, None] * bare
        of_masses = matrices.reshape(3, designs, -1)[:, :, n * (n + masses + 1) :: n + masses + 1]
        of_masses[2] += attached.mass
        if not attached.mass.all():  # an absent damper becomes a lone unit oscillator, which keeps each matrix regular
            of_masses += attached.mass == 0
        if attached.loop:
            matrices += attached.loop.on_motion(attached.loop.closed)
        return matrices

    @property
    def stiffness(self) -> Array:
        return self.matrices[0, ...]

    @property
    def damping(self) -> Array:
        return self.matrices[1, ...]

    @property
    def mass(self) -> Array:
        return self.matrices[2, ...]

    @cached_property
    def loss(self) -> Array:
        """The imaginary part of the stiffness, from hysteretic damping."""
        n, matrix = self.system.size, np.zeros((len(self), self.size, self.size))
        matrix[:, :n, :n] = self.factors.damping[:, None, None] * self.system.loss_factor * self.system.stiffness
        return matrix

    @cached_property
    def ground(self) -> Array:
        """The mass that the ground drives in each coordinate: (designs, N, directions or 1). No inerter is."""
        n, attached = self.system.size, self.attached
        driven = np.zeros((len(self), self.size, len(self.system.geometry.directions) or 1))
        if self.system.ground is not None:
            driven[:, :n] = self.factors.mass[:, None, None] * self.system.ground.T
        driven[:, n:] = attached.mass[:, :, None] * attached.influence
        if attached.carried is not None and attached.inertance is not None:
            driven += attached.stretch.mT @ (attached.inertance[:, :, None] * attached.carried)
        return driven

    @cached_property
    def total_mass(self) -> Array:
        """What the ground drives in all: (designs, directions or 1). NaN where the structure states none."""
        attached, own = self.attached, self.system.moved_mass
        total: Array = np.zeros((len(self), self.ground.shape[2]))
        total += self.factors.mass[:, None] * ((self.system.total_mass or np.nan) if own is None else own)
        total += (attached.mass[:, :, None] * attached.influence**2).sum(axis=1)
        if attached.carried is not None and attached.inertance is not None:
            total += (attached.inertance[:, :, None] * attached.carried**2).sum(axis=1)
        return total

    @property
    def is_nonlinear(self) -> bool:
        limited = self.attached.loop is not None and len(self.attached.loop.limited) > 0
        return self.attached.laws is not None or self.system.storey_laws is not None or limited

    @cached_property
    def nonlinear_links(self) -> tuple[Array, Array]:
        """The rows that read their stretches, (designs, links, N), and their laws.

        Devices come first, then storeys, then actuators.
        """
        rows, tables = [], []
        if laws := self.attached.laws:
            rows.append(self.attached.stretch[:, laws.links] * self.attached.present[:, laws.links, None])
            tables.append(laws.table)
        if (storeys := self.system.storey_laws) is not None:
            rows.append(np.zeros((len(self), len(storeys), self.size)))
            drifts = self.system.geometry.drifts(np.arange(len(storeys))[:, None], self.system.basis)
            rows[-1][:, :, : self.system.size] = drifts
            tables.append(scaled(np.tile(storeys, (len(self), 1)), self.factors.stiffness[:, None]))
        if (loop := self.attached.loop) and len(limited := loop.limited):
            terms = {name: getattr(loop, name)[:, limited] for name in ("force_limit", "most_damping", "switches")}
            rows.append(loop.rates[:, limited])
            tables.append(law_table(rows[-1].shape[:2], terms | {"actuator": np.ones(len(limited))}))
        return np.concatenate(rows, axis=1), np.concatenate(tables, axis=1)

    @cached_property
    def link_actions(self) -> Array:
        """Where each nonlinear link's force enters the equations: (designs, N, links).

        A filter may know an actuator's.
        """
        actions, loop = self.nonlinear_links[0].mT.copy(), self.attached.loop
        if loop and len(limited := loop.limited):
            actions[:, :, -len(limited) :] = loop.action[:, :, limited]
        return actions

    def reading(self, form: Array, inputs: "Inputs") -> "Readout":
        """Of a form of its loop."""
        assert self.attached.loop
        x, v, a = self.attached.loop.on_motion(form)
        return Readout((x, v, a), self.attached.loop.on_inputs(form, inputs.patterns, inputs.ground))

    def loads(self, inputs: "Inputs") -> Array:
        """The load vector of each input: (designs, N, inputs)."""
        vectors: Array = -self.ground @ inputs.ground
        vectors[:, : self.system.size] += inputs.patterns
        if loop := self.attached.loop:
            vectors -= loop.on_inputs(loop.closed, inputs.patterns, inputs.ground)
        return vectors


@immutable
class Inputs:
    """Where the signals act. Each input is a pattern of forces, or the acceleration of the ground."""

    patterns: Array  # (n, inputs)
    ground: Array  # (directions or 1, inputs): one for the ground's acceleration, otherwise zero
    resultant: Array  # the same: the net force along each direction

    @property
    def count(self) -> int:
        return int(self.patterns.shape[1])


@immutable
class Readout:
    """Outputs y = rows[0] x + rows[1] x' + rows[2] x'' + direct u, for inputs u."""

    rows: tuple[Array | None, Array | None, Array | None]  # each (designs or 1, outputs, N), or None for zero
    direct: Array  # (designs or 1, outputs, inputs)
    link_forces: Array | None = None  # (outputs, the first nonlinear links): what their laws add

    @property
    def count(self) -> int:
        return int(self.direct.shape[1])

    def take(self, designs: Any) -> "Readout":
        x, v, a = (None if part is None else _of_designs(part, designs) for part in self.rows)
        return Readout((x, v, a), _of_designs(self.direct, designs), self.link_forces)
