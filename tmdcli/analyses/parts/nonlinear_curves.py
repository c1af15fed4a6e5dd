"""The steady state and the resonance curves of a nonlinear system."""

import math
from collections.abc import Callable

import numpy as np

from tmdcli.analyses.findings import Findings, side, subjects
from tmdcli.analyses.parts.curves import curve_places, ranges_below, store_curves
from tmdcli.case.uncertainty import NOMINAL
from tmdcli.common.array import Array
from tmdcli.common.notices import note, warn
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.frequency.periodic import PeriodicSweep
from tmdcli.response.frequency.sweep import FrequencySweep
from tmdcli.response.measures.steady import SteadyResponse
from tmdcli.response.time.link_events import unsolved
from tmdcli.solvers.system import Stack

_MOST_POINTS = 161  # each is a time history


def add_periodic(found: Findings, evaluator: Evaluator) -> None:
    steady = evaluator.reader(SteadyResponse)
    note("`steady` and `band` are the stable periodic response at this size of load, stepped until its cycles repeat.")
    for bare, designs in subjects(evaluator):
        wanted = dict.fromkeys(("steady", "band"), evaluator.loaded.every_place(designs))
        steady.latest.clear()
        found.add(steady.read(designs, wanted), bare, "spectrum")
        for measure, sweeps in steady.latest.items():
            _explain(found, f"uncontrolled.{measure}" if bare else measure, sweeps, bool(designs.names), steady.span)
    _add_curves(found, evaluator)


def _explain(
    found: Findings, measure: str, sweeps: list[PeriodicSweep], with_devices: bool, span: Callable[[list[float]], str]
) -> None:
    if failed := [each for sweep in sweeps for each in sweep.failed]:
        if measure.endswith("steady"):
            raise unsolved(found.study, with_devices, failed[0][1], f"in the steady state at {span([failed[0][0]])}")
        cause = str(unsolved(found.study, with_devices, failed[0][1], f"at {span([ratio for ratio, _ in failed])}"))
        warn(f"`{measure}` is unbounded: " + cause.replace("\n ", "."))
    if twofold := [ratio for sweep in sweeps for ratio in sweep.twofold]:
        warn(
            f"There are two steady states at {span(twofold)}. `{measure}` gives the larger, which a "
            "start from rest may not reach."
        )


def _add_curves(found: Findings, evaluator: Evaluator) -> None:
    result, loaded, steady = found.result, evaluator.loaded, evaluator.reader(SteadyResponse)
    (inputs, lines), (low, high) = steady.loads, steady.ratios
    ratios = np.linspace(max(low, high / 100), high, min(found.study.contents.spectrum.points, _MOST_POINTS))
    linear, solved, grids = {}, {}, [ratios]
    both = [(bare, designs, curve_places(evaluator, designs, len(ratios))) for bare, designs in subjects(evaluator)]
    for bare, designs, places in both:
        if Stack(loaded.system, designs.attached).is_nonlinear:
            solved[bare] = steady.periodic(designs, places, NOMINAL).curve(ratios)[1:]
            grids.append(solved[bare][0])
        else:
            linear[bare] = sweep = FrequencySweep(loaded.harmonic(designs, NOMINAL, inputs, places), lines)
            design, ratio = sweep.grid(ratios[[0, -1]])
            grids += [ratio, sweep.crests(design, ratio, sweep.peak(design, ratio), 0.5)[2]]
    ratio, at_key = np.unique(np.concatenate(grids)), []
    result.put("spectrum/curve/frequency", hertz := ratio * lines.reference / math.tau, "Hz")
    result.put("spectrum/curve/load_frequency", lines.reference / math.tau, "Hz")
    result.put("spectrum/curve/harmonics", len(lines.omega), "count")
    for bare, _, places in both:
        if bare in linear:
            design = np.zeros(len(ratio), int)
            amplitude, phase = linear[bare].peak(design, ratio), np.angle(linear[bare].harmonics(design, ratio)[:, 0])
        else:  # between the frequencies that it was solved at, a nonlinear curve is interpolated
            own, cycles = solved[bare]
            amplitude = _interpolated(ratio, own, cycles.peak)
            phase = np.angle(_interpolated(ratio, own, np.exp(1j * cycles.phase)))
        store_curves(found, "spectrum/curve", "amplitude", places, amplitude, bare, "{}")
        store_curves(found, "spectrum/curve", "phase", places, phase, bare, "rad")
        at_key.append(curve := amplitude[:, places["displacement"].index(loaded.key_point)])
        _add_crests(found, side("spectrum/peaks", bare), hertz, curve)
    if len(at_key) == 2:
        result.put("spectrum/helps", ranges_below(hertz, *at_key), "Hz")


def _interpolated(at: Array, known: Array, values: Array) -> Array:
    return np.column_stack([np.interp(at, known, column) for column in values.T])


def _add_crests(found: Findings, folder: str, hertz: Array, curve: Array) -> None:
    finite = np.where(np.isfinite(curve), curve, 0)
    tops = 1 + np.flatnonzero((finite[1:-1] > finite[:-2]) & (finite[1:-1] >= finite[2:]))
    if crests := [top for top in tops if _stands_out(finite[top:]) and _stands_out(finite[top::-1])]:
        found.result.put(f"{folder}/frequency", hertz[crests], "Hz")
        found.result.put(f"{folder}/displacement", curve[crests], "m", f"{folder}/frequency")


def _stands_out(curve: Array) -> bool:
    """Does it fall 1 % below its first value before it rises above that?"""
    before_rising = np.maximum.accumulate(curve) <= curve[0]
    return bool(curve[before_rising].min() <= 0.99 * curve[0])
