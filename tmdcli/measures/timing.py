"""The scenarios of a time analysis: which signals act together, at what step and for how long."""

import itertools
import math

import numpy as np

from tmdcli import capacity
from tmdcli.bundle import bundle
from tmdcli.loads.base import SAMPLES_A_CYCLE, GroundLoad, Harmonics, History, Load
from tmdcli.notices import note, warn
from tmdcli.study import Study
from tmdcli.system import Array, System

_TOGETHER = 64  # scenarios solved in one pass
_MOST_PERIODS = 500  # of the first mode, in a time history of default length


@bundle
class Scenario:
    histories: tuple[History, ...]  # one for each load that has any
    dt: float  # before any division
    duration: float
    label: str

    def steps(self, division: int = 1) -> int:
        return math.floor(self.duration * division / self.dt + 1e-6) + 1


def timed_loads(study: Study) -> list[int]:
    return [index for index, forcing in enumerate(study.forcings) if forcing.histories]


def plan(study: Study, system: System) -> list[Scenario]:
    """A scenario for each combination of the loads' histories."""
    loads, settings = timed_loads(study), study.spec.simulate
    choices = [study.forcings[index].histories for index in loads]
    count = math.prod(map(len, choices)) * len(study.variants)
    capacity.check(min(count, 10**16), capacity.SCENARIOS, "scenarios", "Use fewer records or variants.", ("loads",))
    scenarios = []
    for histories in itertools.product(*choices):
        dt = settings.dt or _usual_step(study, system, histories)
        duration = settings.duration or _usual_duration(study, system, histories)
        key = ("simulate", "duration" if settings.duration else "dt")
        capacity.check(duration / dt, capacity.STEPS, "time steps", "Shorten `duration` or lengthen `dt`.", key)
        label = " + ".join(history.label for history in histories if history.label)
        scenarios.append(Scenario(histories, dt, max(duration, dt), label))
    for scenario in scenarios:
        _check_step(study, scenario)
    return scenarios


def groups(scenarios: list[Scenario]) -> list[list[int]]:
    """Scenarios that share a step and are about as long, so that they are best solved together."""
    found: list[list[int]] = []
    for index in sorted(range(len(scenarios)), key=lambda k: (scenarios[k].dt, -scenarios[k].duration)):
        this, leader = scenarios[index], scenarios[found[-1][0]] if found else None
        if leader and leader.dt == this.dt and this.duration > 0.7 * leader.duration and len(found[-1]) < _TOGETHER:
            found[-1].append(index)
        else:
            found.append([index])
    return [sorted(group) for group in found]


def _usual_step(study: Study, system: System, histories: tuple[History, ...]) -> float:
    recorded = [history.step for history in histories if history.samples is not None]
    needed = [history.step / study.variants[:, 5].max() for history in histories if history.samples is None]
    if recorded:  # a divisor of the record's step, so that its samples are met
        return min(recorded) / max(1, math.ceil(min(recorded) / min(needed, default=math.inf) - 1e-9))
    step = min([*needed, math.tau / system.omega_of(1) / SAMPLES_A_CYCLE])
    decade = math.floor(math.log10(step) + 1e-9)
    return max(tidy for digit in (1, 2, 2.5, 5) if (tidy := float(f"{digit}e{decade}")) <= step * (1 + 1e-8))


def _settling_time(study: Study, system: System, harmonics: Harmonics | None) -> float:
    """Six time constants of the slowest mode that the load may excite, in the slowest variant."""
    mass, damping, *_, faster = study.variants.T
    highest = harmonics.highest * faster.max() if harmonics else 0
    modes = range(1, 1 + max(1, int((system.omega[: system.modes] < 1.5 * highest).sum())))
    decay = min(system.damping_ratio_of(mode) * system.omega_of(mode) for mode in modes) * (damping / mass).min()
    period = math.tau / system.omega_of(1)
    if decay * _MOST_PERIODS * period < 5:
        warn("With so little damping, the response may still be growing at the end. Set `simulate.duration`.")
    return float(np.clip(6 / max(decay, 1e-30), 20 * period, _MOST_PERIODS * period))


def _usual_duration(study: Study, system: System, histories: tuple[History, ...]) -> float:
    """An earthquake's own length. Other loads are followed until their response has passed or settled."""
    period, recorded, others = math.tau / system.omega_of(1), [0.0], [0.0]
    loads = [study.spec.loads[index] for index in timed_loads(study)]
    for index, load, history in zip(timed_loads(study), loads, histories, strict=True):
        harmonics = study.forcings[index].harmonics
        ends = [end for end in (history.length, load.end) if end is not None]
        if isinstance(load, GroundLoad):
            recorded.append(history.length or 0)
        elif ends:
            others.append(min(ends) + 10 * period)
        elif not any(isinstance(each, GroundLoad) for each in loads):
            own = math.tau / harmonics.omega if harmonics else 0
            others.append((load.start or 0) + max(_settling_time(study, system, harmonics), 5 * own))
    further = max(others) if histories else 20 * period
    if further <= max(recorded):
        return max(recorded)
    decade = 10.0 ** (math.floor(math.log10(further)) - 1)
    duration = float(f"{math.ceil(further / decade) * decade:.2g}")
    note(f"No `simulate.duration` is given, so the time history runs for {duration:g} s.")
    return duration


def _check_step(study: Study, scenario: Scenario) -> None:
    for index, history in zip(timed_loads(study), scenario.histories, strict=True):
        load = study.spec.loads[index]
        # A record must have every sample met; a smooth load is followed fairly with a third of its usual samples.
        if scenario.dt > history.step * (1.001 if history.samples is not None else 3):
            warn(
                f"The time step of {scenario.dt:g} s is too coarse for load {index + 1} "
                f"({load.type}), which needs {history.step:.3g} s or less. Lower `simulate.dt`."
            )
        if (load.start or 0) >= scenario.duration:
            warn(f"Load {index + 1} starts after the time history ends. Lengthen `simulate.duration`.")
        elif history.length and min(history.length, load.end or math.inf) > scenario.duration + scenario.dt:
            warn(
                f"The time history stops at {scenario.duration:g} s, before load {index + 1} ({load.type}) ends, so "
                "it may miss the peak. Lengthen `simulate.duration`, or give the load an `end`."
            )


def _ground_loads(study: Study, scenario: Scenario) -> list[tuple[Load, History]]:
    pairs = zip(timed_loads(study), scenario.histories, strict=True)
    return [(study.spec.loads[index], history) for index, history in pairs if study.forcings[index].at == "ground"]


def _ground_at(study: Study, scenario: Scenario, times: Array, dt: float) -> Array:
    loads = _ground_loads(study, scenario)
    total: Array = np.sum([history.sample(times, dt, 1.0) * load.switch(times, dt) for load, history in loads], axis=0)
    return total


def ground_motion(study: Study, scenario: Scenario) -> tuple[Array, float]:
    """The ground's acceleration and its step: as read where it is one record, and otherwise as it is sampled."""
    (load, history), *others = _ground_loads(study, scenario)
    if not others and (samples := history.samples) is not None:
        step = history.step
        return samples * load.switch(step * np.arange(len(samples)), step) if load.windowed else samples, step
    return _ground_at(study, scenario, scenario.dt * np.arange(scenario.steps()), scenario.dt), scenario.dt


def ground_peak(study: Study, scenario: Scenario) -> float:
    """A sum of loads may peak between the steps, so it is read at every record's samples and at a finer step."""
    histories = [history for _, history in _ground_loads(study, scenario)]
    if len(histories) == 1 and histories[0].samples is not None:
        return float(abs(ground_motion(study, scenario)[0]).max())
    dt = max(min(scenario.dt, *(history.step for history in histories)) / 16, scenario.duration / 4e6)
    grids = [np.arange(0, scenario.duration + dt / 2, dt)]
    grids += [history.step * np.arange(len(history.samples)) for history in histories if history.samples is not None]
    return max(float(abs(_ground_at(study, scenario, times, dt)).max()) for times in grids)
