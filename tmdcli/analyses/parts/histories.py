"""The time-history part of a result."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tmdcli.analyses.findings import KEPT_NUMBERS, Findings, by_place, side, subjects, variant_labels
from tmdcli.analyses.parts import nonlinear
from tmdcli.case.device_layout import Designs
from tmdcli.common import capacity
from tmdcli.common.array import Array
from tmdcli.common.notices import note, warn
from tmdcli.model.measures import HISTORIES
from tmdcli.model.metrics import Metric
from tmdcli.model.quantities import AT_POINTS, QUANTITIES
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.measures.histories import Histories
from tmdcli.response.readings import Places, Readings, rows_of
from tmdcli.response.time.link_events import LinkEvents
from tmdcli.response.time.runs import KeptHistories
from tmdcli.response.time.scenarios import Ending, check_scenarios, timed_loads

_STORED = ("displacement", "velocity", "acceleration", "base_shear", "stroke", "force", "control_force", "power")
_AT_EVERY_STEP = 2_000_000  # numbers in one result


def add_histories(found: Findings, evaluator: Evaluator) -> None:
    result, study, time = found.result, found.study, evaluator.time
    labels = [
        ", ".join(filter(None, (scenario.label, variant))) or "1"
        for variant in variant_labels(study.variants)
        for scenario in evaluator.scenarios
    ]
    steps = [scenario.dt / division for scenario, division in zip(evaluator.scenarios, time.divisions, strict=True)]
    result.put("simulate/scenario", labels)
    result.put("simulate/method", evaluator.method)
    result.put("simulate/dt", steps * len(study.variants), "s", "simulate/scenario")
    durations = [scenario.duration for scenario in evaluator.scenarios] * len(study.variants)
    result.put("simulate/duration", durations, "s", "simulate/scenario")
    both = [(bare, designs, evaluator.loaded.every_place(designs, "peak")) for bare, designs in subjects(evaluator)]
    stored, scenarios = _what_to_keep(evaluator, [evaluator.loaded.every_place(each) for _, each, _ in both])
    if scenarios:
        result.put("simulate/history/point", stored[0]["displacement"])
    at_every_step = _kept_at_every_step(evaluator, stored, scenarios)
    for (bare, designs, places), kept in zip(both, stored, strict=True):
        outputs = {pair: index for index, pair in enumerate(_pairs(places))}
        events = LinkEvents.none(len(designs.names), len(labels))
        keep = KeptHistories(np.array([outputs[pair] for pair in _pairs(kept)]), scenarios, events)
        found.add(_solved(found, evaluator, designs, places, keep, bare), bare, "simulate")
        nonlinear.add_events(found, designs, events)
        nonlinear.check_sliding(found, designs, "simulate", "peak")
        for number, (dt, values) in sorted(keep.found.items()):
            folder = f"simulate/history/{number + 1}"
            if number >= at_every_step:
                division = time.divisions[number % len(time.divisions)]
                dt, values = dt * division, values[:, ::division]
            if at_every_step < scenarios:  # or it would keep the memory of all that were solved with it
                values = values.copy()
            if not bare:
                result.put(f"{folder}/time", dt * np.arange(values.shape[1]), "s")
            for quantity, rows in rows_of(kept).items():
                part, axes = by_place(quantity, values[rows], "simulate/history/point")
                result.put(f"{side(folder, bare)}/{quantity}", part, QUANTITIES[quantity].si, *axes, f"{folder}/time")
    if scenarios:
        for number, units, values in applied_forces(evaluator, result["simulate/history/1/time"]):
            result.put(f"simulate/history/1/load/{number}", values, units, "simulate/history/1/time")
    _explain_duration(found, evaluator)


def _solved(
    found: Findings, evaluator: Evaluator, designs: Designs, places: Places, keep: KeptHistories, bare: bool
) -> Readings:
    """A linear system's measures are known from the choice of its step, so only the kept variants are solved again."""
    study, converged = found.study, found.full.in_time
    kept_variants = max(math.ceil(keep.scenarios / len(evaluator.scenarios)), 1)
    is_known = converged.evaluator.method == evaluator.method and not (study.nonlinear_parts or designs.control)
    if not is_known or kept_variants == len(study.variants):
        return Histories(evaluator, keep).read(designs, dict.fromkeys(HISTORIES.names, places))
    Histories(evaluator.of(replace(study, variants=study.variants[:kept_variants])), keep).read(
        designs, {"peak": places}
    )
    return {
        (measure, quantity): converged.reading(Metric(measure, quantity, uncontrolled=bare))
        for measure in HISTORIES.names
        for quantity in places
    }


def _explain_duration(found: Findings, evaluator: Evaluator) -> None:
    study, scenario = found.study, max(evaluator.scenarios, key=lambda each: each.duration)
    check_scenarios(study, evaluator.scenarios)
    windows = [each.averaged for each in evaluator.scenarios] * len(study.variants)
    for name, times in zip(("rms_from", "rms_to"), zip(*windows, strict=True), strict=True):
        found.result.put(f"simulate/{name}", times, "s", "simulate/scenario")
    if scenario.ending in (Ending.GIVEN, Ending.SIGNAL) or scenario.duration == scenario.last_change:
        return
    first, last = scenario.averaged
    note(
        f"No `simulate.duration` is given, so the time history runs for {scenario.duration:g} s, and `rms` is taken "
        f"from {first:g} to {last:g} s."
    )
    if scenario.ending is Ending.DECAY and last > scenario.last_change:
        for metric in study.contents.goals:
            if metric.measure == "rms":
                warn(
                    f"The loads end, so {metric} depends on the time that it is taken over, here {last:g} s. Give "
                    "the time that its criterion assumes as `simulate.duration`."
                )


def _pairs(places: Places) -> list[tuple[str, str]]:
    return [(quantity, name) for quantity, names in places.items() for name in names]


def applied_forces(evaluator: Evaluator, times: Array) -> Iterator[tuple[int, str, Array]]:
    """Each load of the first scenario that is not at the ground: its number from 1, its units and its samples."""
    study, dt = evaluator.study, float(times[1])
    for index, history in zip(timed_loads(study), evaluator.scenarios[0].histories, strict=True):
        if study.forcings[index].at != "ground":
            values = history.sample(times, dt, study.variants[0].loads_frequency) * study.contents.loads[index].switch(
                times, dt
            )
            yield index + 1, study.load_dimension(index).si, values


def _kept_at_every_step(evaluator: Evaluator, stored: list[Places], scenarios: int) -> int:
    """How many of those scenarios are small enough. The others are kept at the step of their loads."""
    study, divisions = evaluator.study, evaluator.time.divisions
    if study.contents.simulate.histories == "all" or max(divisions) == 1:
        return scenarios
    lengths = [scenario.steps(division) for scenario, division in zip(evaluator.scenarios, divisions, strict=True)]
    sizes = np.cumsum(lengths * len(study.variants))[:scenarios] * sum(len(_pairs(places)) for places in stored)
    allowed = _AT_EVERY_STEP / study.peers
    if not scenarios or sizes[-1] <= allowed:
        return scenarios
    note(
        "To keep the result small, histories are stored at the step of their loads, so they may miss a peak slightly. "
        "`simulate.histories: all` stores every step."
    )
    return int(sizes[0] <= allowed / 2)


def _what_to_keep(evaluator: Evaluator, every: list[Places]) -> tuple[list[Places], int]:
    """The places whose histories are kept, with and without devices, and in how many scenarios."""
    setting, point = evaluator.study.contents.simulate.histories, evaluator.loaded.key_point
    lengths = [
        scenario.steps(division)
        for scenario, division in zip(evaluator.scenarios, evaluator.time.divisions, strict=True)
    ]
    total = np.cumsum(lengths * len(evaluator.study.variants))
    whole = [{name: places[name] for name in _STORED if name in places} for places in every]
    at_key = [{name: (point,) if name in AT_POINTS else names for name, names in places.items()} for places in whole]
    if setting == "none":
        return whole, 0
    if setting == "all":
        size = total[-1] * sum(len(_pairs(places)) for places in whole)
        capacity.check(size, capacity.SAMPLES, "numbers of history", "Use `auto`.", ("simulate", "histories"))
        return whole, len(total)
    least: Places = {"displacement": (point,)}
    for stored in (whole, at_key, [least] * len(every)):
        if scenarios := int((total * sum(len(_pairs(places)) for places in stored) <= KEPT_NUMBERS).sum()):
            break
    if scenarios < len(total) or stored is not whole:
        where = "" if stored is whole else f", at point {point} alone"
        note(
            f"The result keeps the histories of {scenarios} of {len(total)} variants or records{where}; "
            "the metrics cover all. "
            "`simulate.histories: all` keeps every one."
        )
    return stored, scenarios
