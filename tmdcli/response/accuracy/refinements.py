"""The ways in which a solution is refined: more modes, a finer step and a longer time history.

Each is a row of levels, and each level doubles the one before. `convergence` climbs them.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.common.array import Array
from tmdcli.model.measures import Flaw
from tmdcli.response.accuracy.trials import Output, Resolution, Trials, Values
from tmdcli.response.conditions import Condition
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.reach import FEWEST_MODES, least_modes, load_reach, named_modes, rough_system
from tmdcli.response.time.scenarios import Ending
from tmdcli.solvers.statespace import poles

_SHORT_CONTACT = (
    "a contact with a stop is too short for any step, so its force is not followed. Give the buffer's true "
    "`stop_stiffness`, which is far below that of solid steel"
)
_MOST_MODES = 768
_MOST_PERIODS = {Ending.DECAY: 2_000, Ending.STEADY: 8_000}  # of the first mode, after the loads' last change


def differences(one: Values, other: Values) -> Values:
    """A value that is unbounded in both does not differ."""
    return {output: np.where(one[output] == other[output], 0, abs(one[output] - other[output])) for output in one}


class Refinement(ABC):
    """`used` is the level that is reported, and `top` the finest that it is compared with."""

    least_top = 2  # so many levels above the first are needed to judge an error

    def __init__(self, trials: Trials, used: int, top: int) -> None:
        self.trials, self.used, self.top = trials, used, top
        self.errors: Values | None = None  # of the level used; None while unknown
        self.final = False  # true once no other refinement can change what this one found

    @abstractmethod
    def at(self, resolution: Resolution, level: int) -> Resolution: ...

    @abstractmethod
    def has_level(self, level: int) -> bool: ...

    @abstractmethod
    def remainder(self, solve: Callable[[int], Values]) -> Values:
        """The error that is left at the top level, judged by the levels below it."""

    @abstractmethod
    def advice(self, resolution: Resolution) -> str:
        """Why values have not converged, and the cure."""

    def unresolved(self, resolution: Resolution) -> set[Output]:
        """The outputs of which even the top level, in this resolution, says nothing."""
        return set()

    def reaches_far_enough(self) -> bool:
        """Agreement up to the top level proves nothing if what matters lies beyond it."""
        return True

    def doubt(self) -> str:
        """A warning, where the top level gives no evidence that agreement is convergence."""
        return ""

    def _last_changes(self, solve: Callable[[int], Values]) -> tuple[Values, Values]:
        coarse, middle, fine = (solve(level) for level in range(self.top - 2, self.top + 1))
        return differences(fine, middle), differences(middle, coarse)


class FinerStep(Refinement):
    """Of the scenarios that are planned with one step. Errors fall at least as fast as the step does."""

    most = 10  # halvings

    def __init__(self, trials: Trials, index: int) -> None:
        super().__init__(trials, 0, 2)
        self._index = index
        self._contacts: list[Condition] = []  # that the top level does not follow

    def at(self, resolution: Resolution, level: int) -> Resolution:
        halvings = list(resolution.halvings)
        halvings[self._index] = level
        return replace(resolution, halvings=tuple(halvings))

    def has_level(self, level: int) -> bool:
        """None is worth its work if even the last would not follow a contact."""
        needed = max((self.top + math.log2(each.usage[0]) for each in self._contacts), default=0)
        return max(level, needed) <= self.most

    def unresolved(self, resolution: Resolution) -> set[Output]:
        found = {
            output: [each for each in own if each.flaw is Flaw.UNRESOLVED and each.is_broken]
            for output, own in self.trials.conditions(self.at(resolution, self.top), self._index).items()
        }
        self._contacts = [each for own in found.values() for each in own]
        return {output for output, own in found.items() if own}

    def remainder(self, solve: Callable[[int], Values]) -> Values:
        last, before = self._last_changes(solve)  # two steps may agree by sharing the sample nearest to a crest
        return {output: np.maximum(last[output], before[output] / 4) for output in last}

    def advice(self, resolution: Resolution) -> str:
        if self._contacts:
            return _SHORT_CONTACT
        step = self.trials.steps[self._index] / 2**self.used
        return (
            f"a step finer than {step:.3g} s would still change the response. Round off the load's jumps, shorten "
            "`simulate.duration`, or choose the step with `simulate.dt`"
        )


class FinerCycle(FinerStep):
    """The step in the steady cycle of a nonlinear system."""

    most = 5

    def __init__(self, trials: Trials) -> None:
        super().__init__(trials, 0)

    def at(self, resolution: Resolution, level: int) -> Resolution:
        return replace(resolution, cycle_halvings=level)

    def advice(self, resolution: Resolution) -> str:
        if self._contacts:
            return _SHORT_CONTACT
        return "a finer step would still change the steady cycle, which may be irregular. Check it with `tmd simulate`"


class MoreModes(Refinement):
    def __init__(self, trials: Trials) -> None:
        self._study, self._first = trials.study, max(FEWEST_MODES, named_modes(trials.study))
        used = max(0, math.ceil(math.log2(least_modes(trials.study) / self._first)))
        super().__init__(trials, used, max(2, used + 1))

    def _count(self, level: int) -> int:
        return int(self._first * 2**level)

    def _has_all(self, level: int) -> bool:
        count = self._count(level)
        return count >= len(self._study.model_for(count).problem.massive) or self._study.system(count).modes < count

    def at(self, resolution: Resolution, level: int) -> Resolution:
        return replace(resolution, modes=self._count(level))

    def has_level(self, level: int) -> bool:
        count = self._count(level)
        if count > _MOST_MODES or self._has_all(level - 1):
            return False
        model = self._study.model_for(count)
        return not model.own_mesh or count <= 2 * (model.resolved or count)  # the mesh's last modes are its own

    def remainder(self, solve: Callable[[int], Values]) -> Values:
        last, before = self._last_changes(solve)  # the terms of a modal sum fall slowly, and change sign
        exact = self._has_all(self.top) and not self._study.model.own_mesh
        return {output: np.zeros_like(last[output]) if exact else last[output] + before[output] / 3 for output in last}

    @cached_property
    def _reach(self) -> float:
        return load_reach(self._study)

    def reaches_far_enough(self) -> bool:
        system = self._study.system(self._count(self.top))
        return system.omega[system.modes - 1] > 1.5 * self._reach and not self._in_a_gap()

    def _in_a_gap(self) -> bool:
        """Do the modes added last all lie where some load or device does not act?

        Its static correction then keeps its frequency, and stands for modes that no level has yet taken in.
        """
        coarse, fine = (self._study.system(self._count(level)) for level in (self.top - 2, self.top))
        white = any(each.density and each.density.corners[-1] == math.inf for each in self._study.forcings)
        felt_up_to = min(math.inf if white else 10 * self._reach, 100 * fine.omega[fine.modes - 1])
        before, after = coarse.omega[coarse.modes :], fine.omega[fine.modes :]
        return bool((abs(after[after < felt_up_to, None] / before - 1) < 0.01).any())

    def doubt(self) -> str:
        if not self._in_a_gap():
            return ""
        return (
            f"The lowest {self._count(self.top)} modes hardly move where a load or device acts, so higher ones may "
            "matter though the response looks converged. Model that part alone, or raise `structure.modes`."
        )

    def advice(self, resolution: Resolution) -> str:
        cause = f"more than {self._study.system(resolution.modes).modes} modes would still change the response"
        cure = ", as under a sharp load at one place. Round off or spread the load"
        if any(load.is_underfoot for load in self._study.contents.loads):  # whose form a guideline fixes
            cure = ". Leave that much margin"
        return f"{cause}{cure}, or fix the model with `structure.modes`"


class LongerHistory(Refinement):
    """It starts from the time that the system, with its devices and without, needs to show its highest peak."""

    least_top = 1

    def __init__(self, trials: Trials) -> None:
        super().__init__(trials, 0, 1)
        self._scenario = min(trials.planned, key=lambda each: each.duration - each.last_change)
        decay, self._beat = self._times()
        self._needed = max(12 * decay, 4 * self._beat) if self._scenario.ending is Ending.STEADY else 4 * decay
        while not self.reaches_far_enough() and self.has_level(self.top + 1):
            self.top += 1

    def _times(self) -> tuple[float, float]:
        """The longest time constant, and the longest beat: between the loads if they go on, or else between modes."""
        study, system = self.trials.study, rough_system(self.trials.study)
        both = [Designs.none(system) if bare else self.trials.build(system) for bare in self.trials.wanted]
        roots = [
            row
            for each in both
            for row in poles(LoadedModel(study, system).stack(each, study.variants[:: self._stride]))
        ]
        moving = [row[row.imag > 1e-6 * system.omega[0]] for row in roots]
        decay = 1 / max(min(abs(row.real).min(initial=math.inf) for row in moving), 1e-30)
        if self._scenario.ending is Ending.STEADY:
            return decay, self._load_beat()
        gaps = np.concatenate([np.diff(np.sort(row.imag)) for row in moving])
        return decay, min(_beat(gaps, system.omega[0]), decay)

    @property
    def _stride(self) -> int:
        return 1 + len(self.trials.study.variants) // 64

    def _load_beat(self) -> float:
        """Two loads drift in phase when their frequencies are nearly equal, or nearly in a simple ratio."""
        study, multiples = self.trials.study, np.arange(1, 7)
        loads = [forcing.harmonics for forcing in study.forcings if forcing.harmonics]
        lines = [np.union1d(multiples, load.orders) * load.omega * min(study.load_frequency_factors) for load in loads]
        beats = [_beat(abs(one[:, None] - other), one[0]) for one, other in itertools.combinations(lines, 2)]
        return max(beats, default=0)

    def _followed(self, level: int) -> float:
        return self._scenario.lengthened(level, self.trials.period).duration - self._scenario.last_change

    def at(self, resolution: Resolution, level: int) -> Resolution:
        return replace(resolution, doublings=level)

    def has_level(self, level: int) -> bool:
        return self._followed(level) <= _MOST_PERIODS.get(self._scenario.ending, 0) * self.trials.period

    def remainder(self, solve: Callable[[int], Values]) -> Values:
        fine = solve(self.top)
        change = differences(fine, solve(self.used))
        self.final = self.used < self.top and all((change[each] <= 1e-9 * abs(fine[each])).all() for each in fine)
        return change if self.final else differences(fine, solve(self.top - 1))

    def reaches_far_enough(self) -> bool:
        return self._followed(self.top) >= self._needed

    def doubt(self) -> str:
        if self._followed(self.top) >= self._beat:
            return ""
        return (
            f"Two loads or modes beat once in {self._beat:.3g} s, which is too slow to follow, so each `peak` may be "
            "too low. Give a `simulate.duration` as long as matters, or limit `steady`."
        )

    def advice(self, resolution: Resolution) -> str:
        duration = self._scenario.lengthened(self.used, self.trials.period).duration
        return f"the response may still be growing after {duration:g} s. Add damping, or give `simulate.duration`"


def _beat(gaps: Array, omega: float) -> float:
    """The period of the smallest gap between frequencies that are not one and the same."""
    return math.tau / float(gaps[gaps > 1e-6 * omega].min(initial=math.inf))
