"""Peaks, RMS values and histories in time. `simulate` and `optimize` both come through here."""

import math
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.immutable import bundle
from tmdcli.common.notices import warn
from tmdcli.response.loaded_model import Rig
from tmdcli.response.readings import Places, Readings, cut
from tmdcli.response.scenarios import Scenario, groups, timed_loads
from tmdcli.solvers import stepping
from tmdcli.solvers.recurrence import Drive, Piece, block, block_length, respond
from tmdcli.solvers.running_peaks import Tally
from tmdcli.solvers.statespace import Motion
from tmdcli.solvers.system import Inputs, Readout

STEPPED = ("exact", "newmark")
_WINDOWS = 256  # of local peaks, in a scenario
_CHUNK = 120_000  # numbers in the step matrices of the designs that are solved together, which then stay in the cache


@bundle
class Keep:
    """The histories to keep: these outputs, in the first `scenarios` scenarios of the first design."""

    outputs: Array
    scenarios: int
    found: dict[int, tuple[float, Array]] = field(default_factory=dict)  # the step, and (outputs, steps)


@bundle
class TimeMeter:
    """Scenarios run through the loads' histories fastest, then through the variants."""

    rig: Rig
    scenarios: list[Scenario]
    method: str
    divisions: tuple[int, ...]  # of each scenario's step
    _drives: dict[tuple[int, float], Drive] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def groups(self) -> list[list[int]]:
        return groups(self.scenarios)

    @cached_property
    def inputs(self) -> Inputs:
        return self.rig.inputs(timed_loads(self.rig.study))

    @cached_property
    def _starts_still(self) -> bool:
        """A force that is there at once has not yet moved a beam or a plate at t = 0.

        Their modes would show an acceleration everywhere at that instant, by a sum that never converges.
        """
        study = self.rig.study
        return study.model.reduced and bool(study.geometry.axes) and study.spec.simulate.initial is None

    @cached_property
    def _averaged(self) -> Array:
        pairs = zip(self.scenarios, self.divisions, strict=True)
        return np.array([scenario.averaged_steps(division) for scenario, division in pairs]).T

    @cached_property
    def _alike(self) -> list[tuple[float, Array]]:
        """The variants that share a factor on the loads' frequency, and so a drive."""
        factors = self.rig.study.variants[:, 5]
        return [(factor, np.flatnonzero(factors == factor)) for factor in dict.fromkeys(factors.tolist())]

    def read(
        self, designs: Designs, places: Places, *, rms: bool = False, split: bool = False, keep: Keep | None = None
    ) -> Readings:
        """`split` adds the local peaks."""
        variants, count = self.rig.study.variants, len(self.scenarios)
        shape = (len(designs), sum(map(len, places.values())), len(variants), count)
        peak, root = np.empty(shape), np.empty(shape) if rms else None
        local: list[tuple[Array, Array, list[int], Array]] = []
        for factor, alike in self._alike:
            whole = self.rig.stack(designs, variants[alike])
            chunk = -(-len(whole) // -(-len(whole) * (2 * whole.size) ** 2 // _CHUNK))
            for low in range(0, len(whole), chunk):
                motion = Motion(whole if chunk >= len(whole) else whole.take(slice(low, low + chunk)), self.inputs)
                readout = self.rig.readout(motion.stack, designs, self.inputs, places)
                design, variant = np.divmod(np.arange(low, low + len(motion.stack)), len(alike))
                design, variant = design[:, None], alike[variant][:, None]
                for group, tally in self._solve(motion, readout, factor, rms, split, keep, variant[:, 0]):
                    peak[design, :, variant, group] = tally.peak.swapaxes(1, 2)
                    if root is not None:
                        root[design, :, variant, group] = tally.rms.swapaxes(1, 2)
                    if split:
                        local.append((design, variant, group, tally.local_peaks))
        pieces = _joined(local, shape) if split else None
        readings = cut("peak", places, peak.reshape(*shape[:2], -1), pieces)
        return readings | ({} if root is None else cut("rms", places, root.reshape(*shape[:2], -1)))

    def _solve(
        self,
        motion: Motion,
        readout: Readout,
        factor: float,
        rms: bool,
        split: bool,
        keep: Keep | None,
        variants: Array,
    ) -> Iterator[tuple[list[int], Tally]]:
        initial, steps = self._initial(motion), {}
        rows = motion.observe(readout)
        for number, group in enumerate(self.groups):
            drive = self._drive(number, factor)
            if self.method in STEPPED:
                if drive.dt not in steps:
                    steps[drive.dt] = self._step(motion, drive.dt)
                length = block_length(rows.shape[2], drive.inputs, readout.count, int(drive.steps.max()), len(group))
                length = max(length, min(self._windows[number], 64) * split)  # whole windows are cheaper to tally
                pieces = respond(steps[drive.dt], rows, drive, length, initial)
            else:
                length, pieces = 64, self._transformed(motion, readout, drive, initial, 64)
            numbers = variants[:, None] * len(self.scenarios) + group
            kept = int((numbers < keep.scenarios).sum(axis=1).max()) if keep else 0
            tally = Tally(
                len(rows),
                readout.count,
                drive.steps,
                length,
                averaged=self._averaged[:, group] if rms else None,
                window=self._windows[number] if split else 0,
                keep=keep.outputs if keep else None,
                kept_scenarios=kept,
            )
            for piece in pieces:
                if self._starts_still and piece.first_block == 0:
                    piece.values[:, 0, :, 0] = 0
                tally.add(piece)
            for design, scenario in np.argwhere(numbers < keep.scenarios) if keep else ():
                assert keep is not None
                history = tally.history[design, scenario, :, : drive.steps[scenario]]
                keep.found[int(numbers[design, scenario])] = drive.dt, history
            yield group, tally

    def _step(self, motion: Motion, dt: float) -> stepping.Step:
        if self.method == "exact":
            return stepping.exact(motion.acceleration, dt)
        constants = self.rig.study.spec.simulate.newmark
        if dt > (longest := stepping.newmark_limit(motion, constants.beta, constants.gamma)):
            cause = f"Newmark's method with these constants is unstable at a step over {longest:.3g} s"
            raise InputError(cause, "Lower `simulate.dt`, or use beta 0.25 and gamma 0.5.", key=("simulate", "newmark"))
        return stepping.newmark(motion, dt, constants.beta, constants.gamma)

    def _transformed(
        self, motion: Motion, readout: Readout, drive: Drive, initial: Array | None, length: int
    ) -> Iterator[Piece]:
        from tmdcli.solvers.transforms import solve

        for design in range(len(motion.stack)):
            one, own = Motion(motion.stack.take(slice(design, design + 1)), self.inputs), readout.take([design])
            start = np.zeros(2 * one.stack.size) if initial is None else initial[design]
            values = solve(self.method, one, own, drive, start)
            yield Piece(slice(design, design + 1), 0, block(values[None], length))

    @cached_property
    def _windows(self) -> list[int]:
        """Each group's steps in a window of local peaks: under half the first period, unless that is too fine."""
        windows = []
        for group in self.groups:
            division, longest = self.divisions[group[0]], max(self.scenarios[k].steps() for k in group)
            half_period = math.pi / self.rig.system.omega[0] / self.scenarios[group[0]].dt
            wanted = max(2, division * max(half_period, 2 * longest / _WINDOWS))
            windows.append(2 ** math.floor(math.log2(wanted)))
        return windows

    def _drive(self, number: int, factor: float) -> Drive:
        if (number, factor) in self._drives:
            return self._drives[number, factor]
        study, members = self.rig.study, [self.scenarios[index] for index in self.groups[number]]
        division, loads = self.divisions[self.groups[number][0]], timed_loads(study)
        dt, width, connections = members[0].dt / division, len(self.inputs.ground), self.rig.connections

        def sample(start: int, stop: int) -> Array:
            times, values = dt * np.arange(start, stop), np.zeros((len(members), stop - start, width))
            for signals, scenario in zip(values, members, strict=True):
                column = 0
                for index, history in zip(loads, scenario.histories, strict=True):
                    part, load = connections[index][1](history, times, dt, factor), study.spec.loads[index]
                    columns = slice(column, column := column + part.shape[1])
                    signals[:, columns] = part * load.switch(times, dt)[:, None] if load.windowed else part
            return values

        steps = np.array([scenario.steps(division) for scenario in members])
        drive = Drive(dt, steps, width, sample, len(self.groups) * len(self._alike))
        return self._drives.setdefault((number, factor), drive)

    @cached_property
    def _starts(self) -> list[tuple[Array, Array | None]]:
        """For displacement and velocity: the structure's coordinates, and the dampers' if they are given."""
        study, system, initial = self.rig.study, self.rig.system, self.rig.study.spec.simulate.initial
        geometry, starts = study.geometry, []
        spots = np.arange(geometry.size[0]) if geometry.numbered else np.array(list(study.points.values()))
        masses = study.layout.masses
        for name in ("displacement", "velocity"):
            given = getattr(initial, name)
            values = np.zeros(1) if given is None else given
            if len(values) not in (1, len(spots), len(spots) + masses):
                each = geometry.kind if geometry.numbered else "point"
                cure = f"Give {len(spots)}, one a {each}" + f", or {len(spots) + masses} with the dampers" * (
                    masses > 0
                )
                raise InputError(f"there are {len(values)} values", cure + ".", key=("simulate", "initial", name))
            # Of the shapes that pass through the values, take the one with the least strain energy.
            unit_energy = system.shapes / system.omega
            at_spots = np.broadcast_to(values[: len(spots)], len(spots))
            rows = system.rows(spots)
            if geometry.numbered:  # what has no mass follows the rest
                massive = np.isin(np.ravel(spots), study.model.problem.massive)
                rows, at_spots = rows[massive], at_spots[massive]
            shape = unit_energy @ np.linalg.lstsq(rows @ unit_energy, at_spots, rcond=1e-12)[0]
            if (miss := abs(rows @ shape - at_spots).max(initial=0)) > 0.01 * abs(at_spots).max(initial=0):
                warn(
                    f"No shape of this model has the initial {name}s given. The nearest is used, which is off by up "
                    f"to {100 * miss / abs(at_spots).max():.2g} % of the largest."
                )
            starts.append((shape, values[len(spots) :] if len(values) > len(spots) else None))
        return starts

    def _initial(self, motion: Motion) -> Array | None:
        if self.rig.study.spec.simulate.initial is None:
            return None
        attached, n = motion.stack.attached, self.rig.system.size
        state = np.zeros((len(motion.stack), 2, motion.stack.size))
        own_links = attached.ends[:, attached.ports.shape[1] :].argmax(axis=0) if attached.mass.size else []
        for order, (shape, masses) in enumerate(self._starts):
            state[:, order, :n] = shape
            listed = masses is not None and attached.mass.size
            state[:, order, n:] = masses if listed else -attached.stretch[:, own_links, :n] @ shape
        return state.reshape(len(state), -1)


def _joined(parts: list[tuple[Array, Array, list[int], Array]], shape: tuple[int, ...]) -> Array:
    """The local peaks of some designs, variants and scenarios each, as (designs, outputs, pieces, all scenarios)."""
    if len(parts) == 1 and shape[2] == 1:
        return parts[0][3]
    local = np.zeros((shape[0], *shape[2:], shape[1], max(part[3].shape[2] for part in parts)))
    for design, variant, group, found in parts:
        local[design, variant, group, :, : found.shape[2]] = found.transpose(0, 3, 1, 2)
    return local.reshape(shape[0], -1, *local.shape[3:]).transpose(0, 2, 3, 1)
