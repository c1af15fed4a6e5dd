"""How fine a model and a time step must be: found by refining until the response stops changing."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tmdcli import capacity
from tmdcli.errors import InputError
from tmdcli.loads.base import SAMPLES_A_CYCLE
from tmdcli.measures.history import STEPPED, TimeMeter
from tmdcli.measures.meter import Meter
from tmdcli.measures.rig import Rig
from tmdcli.measures.steady import frequency_range
from tmdcli.measures.timing import groups
from tmdcli.metrics.names import MODAL, RESPONSES, TIMED, Metric
from tmdcli.metrics.readings import Places, Readings
from tmdcli.notices import gathering, note, warn
from tmdcli.study import Study
from tmdcli.study.checks import lacks_loads
from tmdcli.study.layout import Designs
from tmdcli.system import Array, System

Build = Callable[[System], Designs]

_MODES_SETTLED = 0.002  # the change when the count of modes is doubled
_MOST_MODES = 256
_STEP_SETTLED = 0.004  # the change when the step is quartered
_REDUCED = 5e-4  # what a search's model may differ by
_MOST_DIVISION = 64
_MOST_WORK = 2e11  # multiply-adds in one pass that only checks the step


def time_method(study: Study, system: System) -> str:
    method = study.spec.simulate.method
    if system.loss_factor and method not in (None, "harmonic_balance"):
        cause = f"`{method}` cannot take hysteretic damping, which exists only in the frequency domain"
        raise InputError(cause, "Use `harmonic_balance`, or viscous damping.", key=("simulate", "method"))
    return method or ("harmonic_balance" if system.loss_factor else "exact")


def quick_meter(study: Study, system: System) -> Meter:
    """With the fastest method that solves the same equations as the case's own."""
    stepped = study.spec.simulate.method if study.spec.simulate.method in STEPPED else None
    return Meter(Rig(study, system), "harmonic_balance" if system.loss_factor else stepped or "exact")


def changes(coarse: Readings, fine: Readings) -> dict[tuple[str, str], float]:
    """The largest relative change of each reading. Values under a twentieth of the largest count as that much."""
    found = {}
    for key, reading in fine.items():
        bounded = np.isfinite(reading.values) & np.isfinite(coarse[key].values)
        new, old = np.where(bounded, reading.values, 0), np.where(bounded, coarse[key].values, 0)
        size = np.maximum(abs(new), 0.05 * abs(new).max(axis=1, keepdims=True))
        found[key] = float((abs(new - old) / np.maximum(size, 1e-300)).max())
    return found


def least_modes(study: Study) -> int:
    """Every mode that the case names, and all up to half as much again as its loads' highest frequency."""
    named = [getattr(entry.device, "mode", 1) for entry in study.layout.entries]
    named += [int(metric.where) for _, metric in study.spec.mentions() if metric.measure in MODAL]
    smooth = [each.step for forcing in study.forcings for each in forcing.histories[:1] if each.samples is None]
    highest = math.tau / SAMPLES_A_CYCLE / min(smooth, default=math.inf) * study.variants[:, 5].max()
    tops = [forcing.density.corners[-1] for forcing in study.forcings if forcing.density and not forcing.histories]
    highest = max([highest, *(math.tau * top for top in tops if top < math.inf)])
    if study.spec.spectrum.high:
        highest = max(highest, frequency_range(study)[1])
    count = 12
    while len(omega := study.model.problem.lowest(count)[0]) > count and omega[count] < 1.5 * highest and count < 96:
        count *= 2
    return min(max([*named, 1, min(int((omega < 1.5 * highest).sum()), count)]), capacity.MODES)


def rough_system(study: Study) -> System:
    return study.system(None if study.model.whole or study.model.keep else max(6, least_modes(study)))


def converged_system(study: Study, build: Build) -> System:
    """The whole model if it is small, and otherwise enough of its modes for the designs' response to settle."""
    if study.model.whole or study.model.keep:
        return study.system(None)
    judged = {(metric.measure, metric.quantity) for metric in study.spec.goals}
    count = max(6, least_modes(study))
    coarse = _probe(study, count, build)
    while True:
        fine = _probe(study, 2 * count, build)
        moving = {key: change for key, change in changes(coarse, fine).items() if change > _MODES_SETTLED}
        needed = [key for key in moving if key[1] in ("displacement", "stroke") or (key in judged and count < 48)]
        settled = not needed and not _untouched(study, count)
        if settled or 2 * count > _MOST_MODES or study.system(2 * count).modes < 2 * count:
            break
        count, coarse = 2 * count, fine
    if needed and study.system(2 * count).modes < 2 * count:
        count, moving = 2 * count, {}  # those are all the modes that there are
    system = study.system(count)
    result = f"{system.modes} modes" + ", with static correction" * (system.size > system.modes)
    note(f"Kept {result}; `structure.modes` sets the count.")
    for tell, keys in ((warn, {*needed, *judged}), (note, moving.keys() - {*needed, *judged})):
        if listed := [
            f"{'.'.join(key)} by {100 * moving[key]:.2g} %" for key in sorted(keys) if moving.get(key, 0) > 0.01
        ]:
            tell(f"Twice as many modes would change {', '.join(listed)}.")
    return system


def _untouched(study: Study, count: int) -> bool:
    """Is there a static correction, within the reach of a broadband load, that twice the modes leave as it was?

    The further modes then lie in other parts of the structure, and their making no change proves nothing.
    """
    reach = [math.inf for forcing in study.forcings if forcing.density and forcing.density.corners[-1] == math.inf]
    reach += [math.pi / history.step for forcing in study.forcings for history in forcing.histories if history.length]
    coarse, fine = (system.omega[system.modes :] for system in (study.system(count), study.system(2 * count)))
    within = coarse[coarse < min(max(reach, default=0), 100 * study.system(count).omega[:count].max())]
    return bool((abs(within[:, None] / fine - 1) < 1e-3).any())


def _probe(study: Study, count: int, build: Build) -> Readings:
    """The response with and without devices, in the nominal variant."""
    with gathering():
        meter = quick_meter(study.nominal(every_record=True), study.system(count))
        measures = [measure for measure in ("peak", "steady", "band", "sigma") if not lacks_loads(study, measure)]
        readings: Readings = {}
        for prefix, designs in (("", build(meter.rig.system)), ("uncontrolled.", meter.bare))[
            : 1 + bool(study.layout.names)
        ]:
            places = meter.rig.every_place(designs)
            places = {quantity: names[:: 1 + len(names) // 50] for quantity, names in places.items()}
            found = meter.read(designs, dict.fromkeys(measures, places))
            readings |= {(prefix + measure, quantity): reading for (measure, quantity), reading in found.items()}
        return readings


def with_fine_steps(meter: Meter, subjects: Sequence[tuple[Designs, Places]], tell: bool = True) -> Meter:
    """Each group's step, halved until the peaks are those of a step four times finer. A given `dt` is kept."""
    if meter.study.spec.simulate.dt:
        return meter
    divisions, quick = [1] * len(meter.scenarios), quick_meter(meter.study, meter.rig.system)
    for group in groups(meter.scenarios):
        scenarios, found = [meter.scenarios[index] for index in group], list[list[Readings]]()
        most = max(1, min(4 * _MOST_DIVISION, int(_MOST_WORK / _work(meter, group, subjects))))
        moving: dict[tuple[str, str], float] = {}
        while 2 ** len(found) <= most:
            time = TimeMeter(meter.rig, scenarios, quick.method, (2 ** len(found),) * len(group))
            found.append([time.read(designs, places) for designs, places in subjects])
            if len(found) > 2:
                pairs = [changes(coarse, fine) for coarse, fine in zip(found[-3], found[-1], strict=True)]
                moving = {key: change for each in pairs for key, change in each.items() if change > _STEP_SETTLED}
                if not moving:
                    break
        division = 2 ** max(len(found) - 3, 0)
        if moving and tell:
            listed = ", ".join(f"{'.'.join(key)} by {100 * change:.2g} %" for key, change in moving.items())
            warn(
                f"A step finer than {scenarios[0].dt / division:.3g} s would still change {listed}. Set `simulate.dt`."
            )
        elif len(found) < 3 and tell:
            warn("The analysis is too long to check for peaks between samples. Set `simulate.dt` to choose the step.")
        for index in group:
            divisions[index] = division
    return replace(meter, divisions=tuple(divisions))


def _work(meter: Meter, group: list[int], subjects: Sequence[tuple[Designs, Places]]) -> float:
    steps = sum(meter.scenarios[index].steps() for index in group) * len(meter.study.variants)
    outputs = sum(len(names) for _, places in subjects for names in places.values())
    size = meter.rig.system.size + meter.study.layout.masses
    stepped = steps * (outputs * (2 * size + 40 + 4 * len(meter.time.inputs.ground)) + 200)
    # Whole transforms hold every coordinate's history at once.
    return float(max(stepped, steps * size * _MOST_WORK / 2e7) if meter.rig.system.loss_factor else stepped)


def check_step(meter: Meter, designs: Designs, metrics: Sequence[Metric], values: Sequence[float]) -> None:
    """Warn where these values depend on a time step or a method that the case chose."""
    settings = meter.study.spec.simulate
    work = _work(meter, list(range(len(meter.scenarios))), [(designs, {"": ("",) * 20})]) * max(meter.time.divisions)
    if (not settings.dt and meter.method in STEPPED) or work > _MOST_WORK / 20:
        return
    method = "harmonic_balance" if meter.rig.system.loss_factor else "exact"
    finer = Meter(meter.rig, method, tuple(2 * division for division in meter.time.divisions))
    told = set()  # the largest over all points may be a value already warned of, under another name
    for metric, value, better in zip(metrics, values, finer.values(designs, metrics)[0], strict=True):
        allowed = 0.005 if metric in meter.study.spec.goals else 0.02
        if abs(value - better) > allowed * abs(better) > 0 and (value, better) not in told:
            told.add((value, better))
            how = "with half the time step" + (" and the `exact` method" if meter.method != method else "")
            warn(f"{metric} changes by {100 * (better / (value or better) - 1):+.2g} % {how}. Lower `simulate.dt`.")


def full_meter(study: Study, timed: bool) -> Meter:
    """What reported metrics come from: the case's own method, fine enough for every quantity at every place."""
    system = converged_system(study, study.layout.build)
    if not timed:
        return quick_meter(study, system)
    meter = Meter(Rig(study, system), time_method(study, system))
    both = [study.layout.build(system), meter.bare][: 1 + bool(study.layout.names)]
    meter = with_fine_steps(meter, [(designs, meter.rig.every_place(designs)) for designs in both])
    return replace(meter, divisions=meter.time.divisions)


def search_meters(study: Study, samples: Array, metrics: Sequence[Metric]) -> tuple[Meter, Meter]:
    """A meter whose steps suit these metrics alone, and the same with the fewest modes that give them well.

    `samples` are the variables of a few designs, of which the first is typical.
    """
    build, typical = partial(study.layout.build, values=samples), partial(study.layout.build, values=samples[:1])
    with gathering():
        meter = quick_meter(study, converged_system(study, typical))
        if timed := [metric for metric in metrics if metric.measure in TIMED]:
            designs = typical(meter.rig.system)
            wanted = meter.wanted(designs, [replace(metric, measure="peak") for metric in timed])
            meter = with_fine_steps(meter, [(designs, wanted["peak"])], tell=False)
        full, count = meter.rig.system, max(3, least_modes(study))
        responses = [metric for metric in metrics if metric.measure in (*RESPONSES, *MODAL)]
        if study.model.keep or full.size < 2 * count + 2 or study.spec.simulate.initial:
            return meter, meter
        reference = meter.values(build(full), responses)
        while (system := study.system(count)).size <= 0.7 * full.size:
            reduced = replace(meter, rig=Rig(study, system))
            if np.allclose(reduced.values(build(system), responses), reference, rtol=_REDUCED, atol=0):
                return meter, reduced
            count += (count + 2) // 3
        return meter, meter
