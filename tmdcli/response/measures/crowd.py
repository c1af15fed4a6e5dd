"""`band` under a stream of pedestrians: the largest steady response, over the modes at risk and over the pace."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.common import units
from tmdcli.common.array import Array, chunks
from tmdcli.common.errors import InputError
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import warn
from tmdcli.model.loads.people.crowd import BESIDE, CROWD, MOTIONS, PERSON, Stream
from tmdcli.response.frequency.sweep import Sweep, crest_share
from tmdcli.response.loaded_model import DERIVATIVE
from tmdcli.response.measures.lock_in import short_of_lock_in
from tmdcli.response.measures.people import PeopleResponse
from tmdcli.response.readings import Places, Readings, Wanted, as_readings, with_conditions
from tmdcli.solvers.fixed_point import fixed_point
from tmdcli.solvers.frequency.by_poles import PoleModel, PoleSolver
from tmdcli.solvers.system import Inputs, Readout, Stack

_STATIONS = 24  # in a half wave, which finds its crest within 0.2 %
_WINDOWS = 12
_FEWEST_IN_STEP = 0.1
_STILL, _SLIGHT = 1e-6, 0.05  # a mode's motion along the load, over that of the mode that moves most
_LIGHT = 0.05  # a share of a mode's mass that the guideline lets be left out
_ONE = np.ones(1)
_AT_ONCE, _IN_A_STACK = 60_000, 3_000_000  # complex numbers: in a response, and in the residues of the systems


@immutable
class CrowdSweep(Sweep):
    """An output may be the largest of several rows of the readout. Its ratio is the pace over each system's `unit`."""

    solver: PoleSolver
    corners: Array  # of the windows that the ratio runs through
    force: Array  # (systems,)
    psi: Callable[[Array], Array]  # the share of that force at each pace
    first_rows: Array  # of each output
    unit: Array  # (systems,), in Hz

    @property
    def poles(self) -> Array:
        return np.array(self.solver.poles / self.unit[:, None])

    @property
    def moving(self) -> Array:
        return math.tau * _ONE

    def of_one(self, system: int) -> "CrowdSweep":
        some, solver = np.array([system]), self.solver
        solver = PoleSolver(solver.model.take(some), solver.readout.take(some), solver.loads[some])
        return replace(self, solver=solver, force=self.force[some], unit=self.unit[some])

    def peak(self, design: Array, ratio: Array, output: Array | None = None) -> Array:
        pace, force = ratio * self.unit[design], self.force[design]
        is_unbounded, found = np.isinf(force), np.empty((len(design), len(self.first_rows)))
        forces = (np.where(is_unbounded, 1, force) * self.psi(pace))[:, None]
        for part in chunks(len(design), _AT_ONCE // self.solver.readout.count):
            rows = self.solver.respond_to(design[part], math.tau * pace[part, None], forces[part])
            found[part] = np.maximum.reduceat(abs(rows[:, 0]), self.first_rows, axis=1)
        found[is_unbounded[:, None] & (found > 0)] = np.inf
        return found if output is None else found[np.arange(len(design)), output, None]


def _signs(shapes: Array, least: float = 1e-9) -> Array:
    """Zero where a column is under this share of its largest."""
    return np.array(np.sign(shapes) * (abs(shapes) > least * abs(shapes).max(axis=0)))


class ModesAtRisk(NamedTuple):
    """Each system under the load of each of its modes at risk. The sweep has a design for each such pair."""

    systems: Array
    numbers: Array
    hertz: Array  # without devices
    damping_ratio: Array  # the effective one, where that sets the load or is asked for
    sweep: CrowdSweep


@immutable
class CrowdResponse(PeopleResponse):
    @cached_property
    def stream(self) -> Stream:
        stream = self.loaded.study.forcings[self.loaded.study.loads_of(CROWD)[0]]
        assert isinstance(stream, Stream)
        return stream

    def check(self) -> None:
        study, stream = self.loaded.study, self.stream
        if stream.with_bare_damping or not study.layout.names:
            bare = self.loaded.stack(self.model.bare, study.variants)
            systems, modes = np.nonzero(self._is_at_risk(self._hertz(bare)))
            for mode in modes[stream.in_step(self._bare_damping(bare.take(systems), modes)) < _FEWEST_IN_STEP]:
                cause = f"mode {mode + 1} has next to no damping, so nobody is in step and the load vanishes"
                cure = "Give the structure its `damping`: even a welded steel deck has 0.2 %."
                raise InputError(cause, cure, key=("loads", study.loads_of(CROWD)[0]))
        self._check_joints()
        load_cases = (study.case.source.data.get("load_cases") or {}).values()
        if not (
            stream.carried or any(load.get("people_mass") for each in load_cases for load in each.get("loads", []))
        ):
            self._weigh_people()

    def _weigh_people(self) -> None:
        """Against each mode that is at risk, or that their mass would bring into the range."""
        system, mass, paces = self.loaded.system, PERSON * self.stream.people, MOTIONS[self.stream.motion].hertz
        shares = mass * self.stream.surface.shares @ (self._strips @ system.shapes[:, : system.modes]) ** 2
        hertz = system.omega[: system.modes] / math.tau
        loaded = hertz / np.sqrt(1 + shares)
        shares = np.where((loaded <= BESIDE[1] * paces[-1]) & (hertz >= BESIDE[0] * paces[0]), shares, 0)
        if shares[mode := int(shares.argmax())] > _LIGHT:
            warn(
                f"The crowd's {units.readable(mass, 'kg')} is not added. It is "
                f"{units.digits(100 * shares[mode], 2)} % of the mass of mode {mode + 1}, and would lower that from "
                f"{hertz[mode]:.3g} to {loaded[mode]:.3g} Hz. Check the deck with `people_mass: true` too, as a "
                "second load case."
            )

    @staticmethod
    def _hertz(stack: Stack) -> Array:
        """Of the bare modes: (systems, modes)."""
        shifts = np.broadcast_to(np.sqrt(stack.factors.stiffness / stack.factors.mass), len(stack))
        return np.outer(shifts, stack.system.omega[: stack.system.modes] / math.tau)

    def _is_at_risk(self, hertz: Array) -> Array:
        paces = MOTIONS[self.stream.motion].hertz
        return np.array((hertz >= BESIDE[0] * paces[0]) & (hertz <= BESIDE[1] * paces[-1]) & (self._motion > _STILL))

    @cached_property
    def _strips(self) -> Array:
        return self.loaded.system.rows_over(self.stream.surface)

    @cached_property
    def _motion(self) -> Array:
        """How far each mode moves the deck along the load, over the most that any does."""
        system = self.loaded.system
        means = self.stream.surface.shares @ abs(self._strips @ system.shapes[:, : system.modes])
        return np.array(means / (means.max() or 1))

    @cached_property
    def numbers(self) -> list[int]:
        """Of the modes that are at risk in any variant."""
        hertz = self._hertz(self.loaded.stack(self.model.bare, self.loaded.study.variants))
        return [mode + 1 for mode in np.flatnonzero(self._is_at_risk(hertz).any(axis=0)).tolist()]

    @cached_property
    def _forces(self) -> Array:
        """A unit force that is spread over the deck with each mode's sign: (strips, modes)."""
        shapes = self._strips @ self.loaded.system.shapes[:, : self.loaded.system.modes]
        return np.array(_signs(shapes) * self.stream.surface.shares[:, None])

    @cached_property
    def _patterns(self) -> Array:
        """(n, modes)"""
        return np.array(self.loaded.study.load_factor * self._strips.T @ self._forces)

    @cached_property
    def _resultants(self) -> Array:
        """(directions or 1, modes)"""
        region = self.stream.surface
        return np.array(self.loaded.system.geometry.influence(region.positions).T @ region.on_positions(self._forces))

    @cached_property
    def _half_waves(self) -> int:
        """The most that a mode at risk has along an edge."""
        system, numbers = self.loaded.system, [each for each in self.numbers if self._motion[each - 1] >= _SLIGHT]
        modes = system.shapes[:, np.array(numbers or [1]) - 1]
        edges = [system.rows_over(each) @ modes for each in self.stream.deck.stations(self.stream.motion, 2001)]
        signs = [each[each != 0] for edge in edges for each in _signs(edge, 0.02).T]
        return 1 + max(int(np.count_nonzero(np.diff(each))) for each in signs)

    def _check_joints(self) -> None:
        if self.numbers and min(edge.joints for edge in self.stream.deck.edges) - 1 < 3 * self._half_waves:
            warn("A mode at risk has under three of the deck's joints a half wave, so its load is rough. Export more.")

    @cached_property
    def _deck(self) -> Array:
        """The rows that read the deck from end to end."""
        deck, system = self.stream.deck, self.loaded.system
        spans = len(deck.edges[0].ends) - 1 if math.isinf(deck.edges[0].joints) else 1
        stations = deck.stations(self.stream.motion, _STATIONS * max(self._half_waves, spans) + 1)
        return np.vstack([system.rows_over(each) for each in stations])

    def modes(self, designs: Designs, places: Places, stack: Stack, to_report: bool = False) -> ModesAtRisk | None:
        """`stack` holds some of the designs, each in some variant."""
        hertz = self._hertz(stack)
        systems, modes = np.nonzero(self._is_at_risk(hertz))
        if not len(systems):
            return None
        model, hertz, stream = PoleModel(stack).take(systems), hertz[systems, modes], self.stream
        ratio = bare = self._bare_damping(model.given, modes)
        counts = not (stream.dense or stream.with_bare_damping)
        if designs.names and (counts or to_report):
            ratio = self._effective_damping(model, modes, hertz, bare, designs.neighbours)
        # Where a mode hardly moves the deck, other modes swamp its own response to this load.
        ratio = np.where(self._motion[modes] < _SLIGHT, np.maximum(ratio, bare), ratio)
        setting = ratio if counts else bare
        # A mode with no damping would put nobody in step, and yet has no bound.
        force = np.where(stream.in_step(setting) < _FEWEST_IN_STEP, np.inf, stream.force(setting))
        readout, first_rows = self._with_deck(self._at_points(model.stack, designs, places, modes), places, stack.size)
        solver, paces = PoleSolver(model, readout, self._patterns.T[modes, None]), MOTIONS[stream.motion].hertz
        corners = np.union1d(paces, np.linspace(paces[0], paces[-1], _WINDOWS + 1).round(6))
        sweep = CrowdSweep(solver, corners, force, stream.psi, first_rows, np.ones(len(modes)))
        return ModesAtRisk(systems, modes + 1, hertz, ratio, sweep)

    def _at_points(self, stack: Stack, designs: Designs, places: Places, modes: Array) -> Readout:
        """Of each system under the load of its own mode, at all the places but the deck."""
        deck = self.loaded.study.deck_name
        named = {quantity: tuple(each for each in names if each != deck) for quantity, names in places.items()}
        inputs = Inputs(self._patterns, np.zeros_like(self._resultants), self._resultants)
        readout = self.loaded.readout(stack, designs, inputs, {key: each for key, each in named.items() if each})
        direct = readout.direct
        own = direct[:, :, :1] if len(direct) < len(stack) else direct[np.arange(len(stack)), :, modes, None]
        return replace(readout, direct=own)

    def _with_deck(self, named: Readout, places: Places, size: int) -> tuple[Readout, Array]:
        """The readout with the deck's stations where they come among the places, and each place's first row."""
        wanted = [(quantity, name) for quantity, names in places.items() for name in names]
        on_deck = np.array([name == self.loaded.study.deck_name for _, name in wanted])
        widths = np.where(on_deck, len(self._deck), 1)
        first, batch = np.cumsum(widths) - widths, len(named.direct)
        rows = np.zeros((3, batch, widths.sum(), size))
        direct = np.zeros((batch, widths.sum(), 1))
        direct[:, first[~on_deck]] = named.direct
        for order, part in enumerate(named.rows):
            if part is not None:
                rows[order][:, first[~on_deck]] = part
        for (quantity, _), row in zip(compress(wanted, on_deck), first[on_deck], strict=True):
            rows[DERIVATIVE.get(quantity, 0), :, row : row + len(self._deck), : self._deck.shape[1]] = self._deck
        x, v, a = (each if each.any() else None for each in rows)
        link_forces = None if named.link_forces is None else np.zeros((widths.sum(), named.link_forces.shape[1]))
        if link_forces is not None:
            link_forces[first[~on_deck]] = named.link_forces
        return Readout((x, v, a), direct, link_forces), first

    def _bare_damping(self, stack: Stack, modes: Array) -> Array:
        """Of one mode of each system."""
        system, factors = stack.system, stack.factors
        viscous = system.modal_damping.diagonal()[modes] / (2 * system.omega[modes])
        viscous = viscous / np.sqrt(factors.stiffness * factors.mass)
        return np.array(factors.damping * (viscous + system.loss_factor / 2 / factors.stiffness))

    def _effective_damping(self, model: PoleModel, modes: Array, hertz: Array, bare: Array, neighbours: int) -> Array:
        """The ratio at which the bare mode would resonate with the acceleration that it has with the devices.

        With nonlinear devices that depends on the force, which may itself depend on the ratio.
        """
        system, coordinates = self.loaded.system, np.zeros((len(modes), 1, model.given.size))
        coordinates[:, 0, : system.size] = system.shapes.T[modes] @ system.mass
        patterns, modal = self._patterns.T[modes], Readout((None, None, coordinates), np.zeros((1, 1, 1)))
        solver = PoleSolver(model, modal, patterns[:, None])
        on_mode = abs((system.shapes.T[modes] * patterns).sum(axis=1)) / model.given.factors.mass

        def under(force: Array) -> Array:
            sweep = CrowdSweep(solver, np.array(BESIDE), force, np.ones_like, np.zeros(1, int), hertz)
            return np.array(force * on_mode / (2 * sweep.band(sweep.corners, 0.9, neighbours)[:, 0, 0]))

        if not model.links:
            return under(np.ones(len(bare)))
        if self.stream.dense or self.stream.with_bare_damping:
            return under(self.stream.force(bare))
        ratios = bare.clip(1e-5)

        def called_for(logarithms: Array, going: Array) -> Array:
            ratios[going] = np.exp(logarithms[0, :, 0])
            return np.array(np.log(under(self.stream.force(ratios)).clip(1e-12))[None, going, None])

        logarithms = fixed_point(called_for, np.log(ratios)[None, :, None], 0, 1e-5)[0]
        return np.array(np.exp(logarithms[0, :, 0]))

    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        places, variants = wanted["band"], self.loaded.study.variants
        stack, outputs = self.loaded.stack(designs, variants), sum(map(len, places.values()))
        windows = _WINDOWS + len(MOTIONS[self.stream.motion].hertz)
        pieces = np.zeros((len(stack), max(len(self.numbers), 1), outputs, windows))
        a_system = len(self.numbers) * (outputs + len(places) * len(self._deck) + 4 * stack.size) * 2 * stack.size
        at_once = _IN_A_STACK // max(a_system, 1)
        designs = designs if len(stack) <= at_once else replace(designs, are_neighbours=False)
        for some in chunks(len(stack), at_once):
            if modes := self.modes(designs, places, stack.take(some)):
                worst = modes.sweep.band(modes.sweep.corners, crest_share(split), designs.neighbours)
                slots = np.searchsorted(self.numbers, modes.numbers)
                pieces[some.start + modes.systems, slots, :, : worst.shape[2]] = worst
        pieces = pieces.swapaxes(1, 2).reshape(len(designs), len(variants), outputs, -1).transpose(0, 2, 3, 1)
        readings = as_readings("band", places, pieces.max(axis=2), pieces)
        if self.stream.motion != "lateral":
            return readings
        return with_conditions(readings, [short_of_lock_in(self.loaded, designs, self.stream)])
