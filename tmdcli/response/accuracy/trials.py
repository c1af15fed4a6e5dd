"""One design solved at trial resolutions, and what each would cost."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.case.study import Study
from tmdcli.common import capacity
from tmdcli.common.array import Array
from tmdcli.common.notices import Notices, gathering
from tmdcli.model.measures import HISTORIES
from tmdcli.model.metrics import MEASURES
from tmdcli.model.structures.damping import Hysteretic
from tmdcli.response.conditions import Condition
from tmdcli.response.evaluator import Evaluator, quick_evaluator
from tmdcli.response.reach import rough_system
from tmdcli.response.readings import Readings, Wanted
from tmdcli.response.time.scenarios import Scenario, plan
from tmdcli.solvers.system import System

Build = Callable[[System], Designs]

_PROBES = {"steady": 10, "band": 100}  # frequencies that a nonlinear system is solved at
_SETTLING = 30_000  # steps for each


class Output(NamedTuple):
    """One measure of one quantity, with or without devices."""

    uncontrolled: bool
    measure: str
    quantity: str


Values = dict[Output, Array]  # each (places, scenarios)
Conditions = dict[Output, list[Condition]]


class Solution(NamedTuple):
    values: Values
    conditions: Conditions
    readings: dict[bool, Readings]  # with devices (False) and without
    notices: Notices


@dataclass(frozen=True)
class Resolution:
    modes: int | None  # None: the whole model, or the modes that the case fixes
    halvings: tuple[int, ...]  # of each of the different steps that the scenarios are planned with
    doublings: int  # of the time that follows the loads' last change
    cycle_halvings: int = 0  # of the step in a nonlinear system's steady cycle


class Trials:
    """`wanted` is what to read with devices (False) and without (True)."""

    def __init__(
        self, study: Study, build: Build, wanted: dict[bool, Wanted], planned: list[Scenario] | None = None
    ) -> None:
        self.study, self.build, self.wanted = study, build, wanted
        self.timed = any(MEASURES[measure].in_time for each in wanted.values() for measure in each)
        self.planned: list[Scenario] = planned or (plan(study, rough_system(study)) if self.timed else [])
        self.steps = list(dict.fromkeys(scenario.dt for scenario in self.planned))
        self._evaluators: dict[int | None, Evaluator] = {}
        self._in_time: dict[tuple[int | None, float, int, int], Solution] = {}
        self._in_frequency: dict[tuple[int | None, int], Solution] = {}
        self._among: dict[tuple[int, ...], Trials] = {}

    def among(self, variants: tuple[int, ...]) -> "Trials":
        """The same time histories, for the variants of these numbers alone."""
        if variants not in self._among:
            study = replace(self.study, variants=[self.study.variants[number] for number in variants])
            in_time = {
                bare: {measure: places for measure, places in wanted.items() if MEASURES[measure].in_time}
                for bare, wanted in self.wanted.items()
            }
            self._among[variants] = Trials(study, self.build, in_time, self.planned)
        return self._among[variants]

    @cached_property
    def period(self) -> float:
        return math.tau / self.study.model.omega_of(1)

    def places(self, output: Output) -> tuple[str, ...]:
        return self.wanted[output.uncontrolled][output.measure][output.quantity]

    def evaluator(self, resolution: Resolution) -> Evaluator:
        halvings = dict(zip(self.steps, resolution.halvings, strict=True))
        divisions = tuple(2 ** halvings[scenario.dt] for scenario in self.planned)
        evaluator, cycle = self._evaluator(resolution.modes), 2**resolution.cycle_halvings
        return replace(evaluator, divisions=divisions, doublings=resolution.doublings, cycle_division=cycle)

    def _evaluator(self, modes: int | None) -> Evaluator:
        if modes not in self._evaluators:
            self._evaluators[modes] = quick_evaluator(self.study, self.study.system(modes))
        return self._evaluators[modes]

    def solve(self, resolution: Resolution) -> Values:
        values = dict(self._solve_in_frequency(resolution.modes, resolution.cycle_halvings).values)
        shape = (len(self.study.variants), len(self.planned))
        for step, halvings in zip(self.steps, resolution.halvings, strict=True):
            members = [index for index, scenario in enumerate(self.planned) if scenario.dt == step]
            solution = self._solve_in_time(resolution.modes, step, halvings, resolution.doublings)
            for output, found in solution.values.items():
                whole = values.setdefault(output, np.empty((len(found), math.prod(shape))))
                whole.reshape(-1, *shape)[:, :, members] = found.reshape(len(found), shape[0], -1)
        return values

    def conditions(self, resolution: Resolution, step: int | None = None) -> Conditions:
        """What the values rest on. With the index of a `step`, in the scenarios of that one alone."""
        solutions = [self._solve_in_frequency(resolution.modes, resolution.cycle_halvings)]
        for index, halvings in enumerate(resolution.halvings):
            if step in (None, index):
                solutions.append(
                    self._solve_in_time(resolution.modes, self.steps[index], halvings, resolution.doublings)
                )
        found: Conditions = {}
        for solution in solutions:
            for output, conditions in solution.conditions.items():
                found.setdefault(output, []).extend(conditions)
        return found

    def _read(self, evaluator: Evaluator, timed: bool) -> Solution:
        values, conditions, by_side, notices = Values(), Conditions(), {}, Notices()
        for uncontrolled, every in self.wanted.items():
            if wanted := {measure: places for measure, places in every.items() if MEASURES[measure].in_time == timed}:
                with gathering(notices):  # what there is to say is said by the final analysis
                    designs = evaluator.bare if uncontrolled else self.build(evaluator.loaded.system)
                    readings = by_side[uncontrolled] = evaluator.read(designs, wanted)
                for measure, places in wanted.items():
                    for quantity, names in places.items():
                        reading = readings[measure, quantity]
                        rows = slice(None) if names == reading.places else [*map(reading.places.index, names)]
                        values[output := Output(uncontrolled, measure, quantity)] = reading.values[0, rows]
                        conditions[output] = list(reading.conditions)
        return Solution(values, conditions, by_side, notices)

    def in_frequency(self, resolution: Resolution) -> Solution:
        return self._solve_in_frequency(resolution.modes, resolution.cycle_halvings)

    def _solve_in_frequency(self, modes: int | None, halvings: int) -> Solution:
        if (modes, halvings) not in self._in_frequency:
            evaluator = replace(self._evaluator(modes), cycle_division=2**halvings)
            self._in_frequency[modes, halvings] = self._read(evaluator, timed=False)
        return self._in_frequency[modes, halvings]

    def _solve_in_time(self, modes: int | None, step: float, halvings: int, doublings: int) -> Solution:
        key = (modes, step, halvings, doublings)
        if key not in self._in_time:
            only = [each for each in self.planned if each.dt == step]
            divisions = (2**halvings,) * len(only)
            evaluator = replace(self._evaluator(modes), divisions=divisions, doublings=doublings, only=only)
            self._in_time[key] = self._read(evaluator, timed=True)
        return self._in_time[key]

    def _scenarios(self, step: float, doublings: int) -> list[Scenario]:
        return [each.lengthened(doublings, self.period) for each in self.planned if each.dt == step]

    def work(self, resolution: Resolution) -> float:
        """About how many multiply-adds a solution takes; infinite where it would not fit in memory."""
        study, problem = self.study, self.study.model_for(resolution.modes).problem
        modes = min(resolution.modes or study.model.keep or problem.size, problem.size)
        states = 2 * (modes + study.layout.masses)
        inputs = sum(modes if forcing.moves else 1 for forcing in study.forcings)
        total = 0.0
        for bare, wanted in self.wanted.items():
            links = 0 if study.model.storey_laws is None else len(study.model.storey_laws)
            links += 0 if bare else sum(len(entry.names) for entry in study.layout.nonlinear)
            iterating = 2 * (states + 2 * links + 2 * inputs) ** 2 + links * (1500 + 50 * links) if links else 0
            probes = sum(count for measure, count in _PROBES.items() if measure in wanted)
            total += probes * _SETTLING * 2**resolution.cycle_halvings * iterating
            outputs = {measure: sum(map(len, places.values())) for measure, places in wanted.items()}
            if in_frequency := sum(count for measure, count in outputs.items() if not MEASURES[measure].in_time):
                total += 40 * states**3 + 400 * states * (states + 10 * in_frequency)
            in_time = max(outputs.get(measure, 0) for measure in HISTORIES.names)
            for step, halvings in zip(self.steps, resolution.halvings, strict=True) if in_time else ():
                lengths = [each.steps(2**halvings) for each in self._scenarios(step, resolution.doublings)]
                a_step = in_time * (states + 4 * inputs + 100) + inputs * (states + 200) + states**2 / 16 + iterating
                if isinstance(study.contents.structure.damping, Hysteretic):
                    a_step += 4000 * states  # whole transforms hold every coordinate's history at once
                    if max(lengths) * max(4 * states, in_time * min(len(lengths), 64)) > capacity.SAMPLES / 8:
                        return math.inf
                if max(lengths) > 4 * capacity.STEPS:
                    return math.inf
                total += 12 * (states + 2 * inputs) ** 3 + sum(lengths) * a_step
        eigen = 40 * problem.size * modes**2 if study.model.reduced else 0
        return total * len(study.variants) + eigen
