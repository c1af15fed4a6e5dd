"""Spectra of signals in time: the loads', the response's and the ground's."""

import math
from dataclasses import replace

import numpy as np

from tmdcli.analyses.findings import Findings, subjects
from tmdcli.analyses.parts.curves import curve_places, store_curves
from tmdcli.analyses.parts.histories import applied_forces
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.notices import note, warn
from tmdcli.model.metrics import MEASURES, Metric
from tmdcli.response.accuracy.convergence import CHEAP_WORK, converge
from tmdcli.response.accuracy.trials import Trials
from tmdcli.response.evaluator import Evaluator, quick_evaluator
from tmdcli.response.frequency.sweep import frequency_range
from tmdcli.response.measures.ground import read_spectral
from tmdcli.response.time.runs import KeptHistories
from tmdcli.response.time.scenarios import check_scenarios, ground_motion
from tmdcli.solvers.signals.spectra import fourier_amplitude, power_spectrum

_PERIODS = np.geomspace(0.05, 5, 60)
_SCALING = "|integral of x(t) exp(-2 pi i f t) dt| over the time history of the first variant and record"


def add_fourier(found: Findings, evaluator: Evaluator) -> None:
    study, result = found.study, found.result
    first = quick_evaluator(study.nominal(), evaluator.loaded.system)
    if evaluator.divisions:
        first = replace(first, divisions=evaluator.divisions[:1], doublings=evaluator.doublings)
    else:
        shown = [Metric("peak", quantity, evaluator.loaded.key_point) for quantity in ("displacement", "acceleration")]
        wanted = first.wanted(study.layout.build(first.loaded.system), shown)
        first = converge(Trials(first.study, study.layout.build, {False: wanted}), shown, CHEAP_WORK).evaluator
        check_scenarios(study, first.scenarios)
    scenario, division = first.scenarios[0], first.time.divisions[0]
    dt, steps = scenario.dt / division, scenario.steps(division)
    highest = frequency_range(study)[1] / math.tau * (1 if study.contents.spectrum.high else 4)
    lines = [each.harmonics.highest for each in study.forcings if each.harmonics]
    highest = max([highest, *(1.2 * omega / math.tau for omega in lines)])
    times = dt * np.arange(steps)
    signals = [(f"load/{number}", unit, values) for number, unit, values in applied_forces(first, times)]
    if any(forcing.at == "ground" and forcing.histories for forcing in study.forcings):
        values, step = ground_motion(first.study, scenario)
        signals.append(("ground", "m/s^2", np.interp(times, step * np.arange(len(values)), values, right=0)))
    for name, unit, values in signals:
        hertz, amplitude = fourier_amplitude(values, dt)
        count = max(2, int((hertz <= min(highest, 0.5 / scenario.dt)).sum()))
        result.put("spectrum/fourier/frequency", hertz[:count], "Hz")
        result.put(f"spectrum/fourier/{name}", amplitude[:count], f"{unit}*s", "spectrum/fourier/frequency")
    result.put("spectrum/fourier/scaling", _SCALING)
    for bare, designs in subjects(first):
        places = curve_places(first, designs, steps)
        places.pop("stroke", None)
        keep = KeptHistories(np.arange(sum(map(len, places.values()))), 1)
        first.time.read(designs, places, keep=keep)
        amplitudes = np.array([fourier_amplitude(row, dt)[1][:count] for row in keep.found[0][1]])
        store_curves(found, "spectrum/fourier", "amplitude", places, amplitudes.T, bare, "{}*s")


def _check_periods(given: Array | None, dt: float) -> None:
    """A motion is taken as linear between its samples, which understates what it holds at the shortest periods."""
    periods = _PERIODS if given is None else given
    if ((periods > 0) & (periods < 10 * dt * (1 - 1e-9))).any():
        tell = note if given is None else warn  # the usual periods give no metric
        tell(
            f"At periods under {10 * dt:g} s the response spectrum has fewer than ten samples of the motion a cycle, "
            "so it may be too low. Use a motion with a finer step there."
        )


def add_ground_spectra(found: Findings, evaluator: Evaluator) -> None:
    study, result, given = found.study, found.result, found.study.contents.spectrum.periods
    readings = read_spectral(study, evaluator.planned, _PERIODS if given is None else given)
    if given is not None:
        found.add(readings)
    result.put("spectrum/response/period", _PERIODS if given is None else given, "s")
    result.put("spectrum/response/damping_ratio", study.contents.spectrum.damping_ratio, "1")
    for (measure, name), reading in readings.items():
        axes = "spectrum/response/period", "ground/scenario"
        result.put(f"spectrum/response/{name}", reading.values[0], MEASURES[measure].quantities[name].si, *axes)
    motions = [ground_motion(study, scenario) for scenario in evaluator.planned[:200]]
    if given is not None or result.command == "spectrum":
        _check_periods(given, max(dt for _, dt in motions))
    hertz, unit = (
        np.linspace(0, min(25, *(0.5 / dt for _, dt in motions)), 201),
        units.power_density(units.ACCELERATION).si,
    )
    result.put("spectrum/ground/frequency", hertz, "Hz")
    measured = np.mean([power_spectrum(values, dt, hertz) for values, dt in motions], axis=0)
    result.put("spectrum/ground/power", measured, unit, "spectrum/ground/frequency")
    if targets := [each.density for each in study.forcings if each.at == "ground" and each.density and each.histories]:
        # Scaling each signal to its pga sets its level, so the target is drawn with the same mean square.
        target = np.sum([np.where(hertz <= density.corners[-1], density.at(hertz), 0) for density in targets], axis=0)
        target *= np.trapezoid(measured, hertz) / np.trapezoid(target, hertz)
        result.put("spectrum/ground/target", target, unit, "spectrum/ground/frequency")
