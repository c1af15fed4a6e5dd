"""Peaks, RMS values and histories in time. `simulate` and `optimize` both come through here.

Each design in each variant is one system. The systems are solved in batches, each under each group of scenarios.
"""

import math
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array, chunks
from tmdcli.common.immutable import immutable
from tmdcli.response.conditions import contact_times, contacts_followed
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.readings import Places, Readings, as_readings, with_conditions
from tmdcli.response.time.initial_state import InitialState
from tmdcli.response.time.link_events import LinkEvents, unsolved
from tmdcli.response.time.resultants import Resultants
from tmdcli.response.time.scenario_group import ScenarioGroup, grouped
from tmdcli.response.time.scenarios import Ending, Scenario, timed_loads
from tmdcli.response.time.solvers import NonlinearSolver, TimeSolver, time_solver
from tmdcli.solvers.nonlinear.laws import MOST_DIVISIONS
from tmdcli.solvers.statespace import EquationsOfMotion
from tmdcli.solvers.system import Inputs, Stack
from tmdcli.solvers.time.running_peaks import RunningPeaks

_BATCH = 120_000  # numbers in the step matrices of the systems that are solved together, which then stay in the cache


@immutable
class KeptHistories:
    """The histories to keep: these outputs, in the first `scenarios` scenarios of the first design.

    A step that cannot be solved is then an error. Otherwise it makes that scenario's values unbounded.
    """

    outputs: Array
    scenarios: int
    events: LinkEvents | None = None
    found: dict[int, tuple[float, Array]] = field(default_factory=dict)  # the step, and (outputs, steps)


class Batch(NamedTuple):
    """Systems that are solved together."""

    solver: TimeSolver
    designs: Array  # (systems, 1): the design that each system is
    variants: Array  # (systems, 1)
    frequency_factor: float  # on the loads, which they all share
    resultants: Resultants
    with_devices: bool
    stack: Stack


@immutable
class TimeResponse:
    """Scenarios are numbered through the loads' histories fastest, then through the variants."""

    loaded: LoadedModel
    scenarios: list[Scenario]
    method: str
    divisions: tuple[int, ...]  # of each scenario's step

    @cached_property
    def groups(self) -> list[ScenarioGroup]:
        return grouped(self.loaded, self.scenarios, self.divisions)

    @cached_property
    def inputs(self) -> Inputs:
        return self.loaded.inputs(timed_loads(self.loaded.study))

    def read(
        self,
        designs: Designs,
        places: Places,
        *,
        rms: bool = False,
        split: bool = False,
        keep: KeptHistories | None = None,
    ) -> Readings:
        """`split` adds the local peaks."""
        shape = (len(designs), sum(map(len, places.values())), len(self.loaded.study.variants), len(self.scenarios))
        peaks, roots, local = np.empty(shape), np.empty(shape), []
        steps_a_contact = np.full(len(designs), np.inf)
        for batch in self._batches(designs, places):
            for group in self.groups:
                found = self._solve(batch, group, rms, split, keep)
                peaks[batch.designs, :, batch.variants, group.indices] = found.peak.swapaxes(1, 2)
                if isinstance(batch.solver, NonlinearSolver):
                    contacts = contact_times(batch.stack, batch.solver.run.memory["hits"].max(axis=1))
                    np.minimum.at(steps_a_contact, batch.designs[:, 0], contacts / group.dt)
                if rms:
                    roots[batch.designs, :, batch.variants, group.indices] = found.rms.swapaxes(1, 2)
                if split:
                    local.append((batch.designs, batch.variants, group.indices, found.local_peaks))
        readings = as_readings("peak", places, peaks.reshape(*shape[:2], -1), _joined(local, shape) if split else None)
        if rms:
            readings |= as_readings("rms", places, roots.reshape(*shape[:2], -1))
        if np.isfinite(steps_a_contact).any():
            finest = MOST_DIVISIONS if self.method == "exact" else 1
            readings = with_conditions(readings, contacts_followed(steps_a_contact, finest))
        return readings

    def _batches(self, designs: Designs, places: Places) -> Iterator[Batch]:
        study = self.loaded.study
        resultants = Resultants(places, (*study.resultants, *study.layout.resultants))
        for variants, by_factor in self._alike_variants.items():
            systems = self.loaded.stack(designs, variants)
            design, variant = np.divmod(np.arange(len(systems))[:, None], len(variants))
            batches = math.ceil(len(systems) * (2 * systems.size) ** 2 / _BATCH)
            for some in chunks(len(systems), math.ceil(len(systems) / batches)):
                stack = systems if batches == 1 else systems.take(some)
                readout = self.loaded.readout(stack, designs, self.inputs, resultants.solved)
                initial = self._initial_state.of(stack) if self._initial_state else None
                motion = EquationsOfMotion(stack, self.inputs)
                solver = time_solver(self.method, motion, readout, initial, study.contents.simulate.newmark)
                for factor, numbers in by_factor.items():
                    yield Batch(
                        solver, design[some], numbers[variant[some]], factor, resultants, bool(designs.names), stack
                    )

    @cached_property
    def _alike_variants(self) -> dict[tuple[Variant, ...], dict[float, Array]]:
        """Variants that differ in the loads' frequency alone share a solver. Their numbers, by that factor."""
        study, found = self.loaded.study, dict[tuple[Variant, ...], dict[float, Array]]()
        for factor in study.load_frequency_factors:
            numbers = [k for k, variant in enumerate(study.variants) if variant.loads_frequency == factor]
            others = tuple(study.variants[k]._replace(loads_frequency=1.0) for k in numbers)
            found.setdefault(others, {})[factor] = np.array(numbers)
        return found

    def _solve(
        self, batch: Batch, group: ScenarioGroup, rms: bool, split: bool, keep: KeptHistories | None
    ) -> RunningPeaks:
        excitation, window = group.excitation(batch.frequency_factor), group.peak_window if split else 0
        length = batch.solver.block_length(excitation, window)
        numbers = batch.variants * len(self.scenarios) + group.indices  # (systems, scenarios of the group)
        found = RunningPeaks(
            len(batch.designs),
            batch.resultants.outputs,
            group.steps,
            length,
            averaged=group.averaged_steps if rms else None,
            tapered=group.scenarios[0].ending is Ending.STEADY,
            window=window,
            keep=keep.outputs if keep else None,
            kept_scenarios=int((numbers < keep.scenarios).sum(axis=1).max()) if keep else 0,
            kept_designs=int(np.flatnonzero(numbers.min(axis=1) < keep.scenarios).max(initial=-1)) + 1 if keep else 0,
        )
        for chunk in batch.solver.solve(excitation, length):
            if self._starts_still and chunk.first_block == 0:
                chunk.values[:, 0, :, 0] = 0
            found.add(batch.resultants.join(chunk))
        if isinstance(batch.solver, NonlinearSolver):
            run, study = batch.solver.run, self.loaded.study
            found.spoil(failed := run.failed_step >= 0)
            if keep and failed.any():
                when = f"at {run.failed_step[failed][0] * group.dt:.4g} s"
                when += (
                    f" of time history {numbers[failed][0] + 1}"
                    if len(self.scenarios) * len(study.variants) > 1
                    else ""
                )
                raise unsolved(study, batch.with_devices, run.failed_link[failed][0], when)
            if keep and keep.events:
                keep.events.add(study, numbers, run.memory)
        if keep:
            for system, member in np.argwhere(numbers < keep.scenarios):
                keep.found[int(numbers[system, member])] = (
                    group.dt,
                    found.history[system, member, :, : group.steps[member]],
                )
        return found

    @cached_property
    def _initial_state(self) -> InitialState | None:
        return (
            InitialState(self.loaded.study, self.loaded.system) if self.loaded.study.contents.simulate.initial else None
        )

    @cached_property
    def _starts_still(self) -> bool:
        """A force that is there at once has not yet moved a beam or a plate at t = 0.

        Their modes would show an acceleration everywhere at that instant, by a sum that never converges.
        """
        study = self.loaded.study
        return study.model.reduced and bool(study.geometry.axes) and study.contents.simulate.initial is None


def _joined(parts: list[tuple[Array, Array, list[int], Array]], shape: tuple[int, ...]) -> Array:
    """The local peaks of some designs, variants and scenarios each, as (designs, outputs, pieces, all scenarios)."""
    if len(parts) == 1 and shape[2] == 1:
        return parts[0][3]
    local = np.zeros((shape[0], *shape[2:], shape[1], max(part[3].shape[2] for part in parts)))
    for design, variant, group, found in parts:
        local[design, variant, group, :, : found.shape[2]] = found.transpose(0, 3, 1, 2)
    return local.reshape(shape[0], -1, *local.shape[3:]).transpose(0, 2, 3, 1)
