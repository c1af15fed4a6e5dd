"""Resonance curves, and the power spectra of a stationary response."""

import math

import numpy as np

from tmdcli.analyses.findings import KEPT_NUMBERS, Findings, by_place, side, subjects
from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import NOMINAL
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.notices import note
from tmdcli.model.loads.base import Harmonics, Load
from tmdcli.model.quantities import AT_POINTS, QUANTITIES
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.frequency.spectral_lines import SpectralLines
from tmdcli.response.frequency.sweep import FrequencySweep, frequency_range
from tmdcli.response.measures.stationary import StationaryResponse
from tmdcli.response.measures.steady import SteadyResponse
from tmdcli.response.readings import Places, rows_of
from tmdcli.solvers.frequency.panels import graded, resonances
from tmdcli.solvers.statespace import poles

_SPREAD_OVER = 40  # coordinates


def is_guideline(load: Load) -> bool:
    """Such a load has curves of its own."""
    return any(procedure.alone for procedure in load.procedures)


def curve_places(evaluator: Evaluator, designs: Designs, length: int) -> Places:
    """The quantities that get curves, at every point unless that is too many."""
    every = evaluator.loaded.every_place(designs)
    places = {name: names for name, names in every.items() if name in ("displacement", "acceleration", "stroke")}
    if len(evaluator.study.points) * length * 4 <= KEPT_NUMBERS:
        return places
    few = tuple(dict.fromkeys([evaluator.loaded.key_point, *evaluator.study.named]))
    note("There are too many points to keep every curve, so the result has those of the named ones; metrics cover all.")
    return {quantity: few if quantity in AT_POINTS else names for quantity, names in places.items()}


def store_curves(found: Findings, folder: str, name: str, places: Places, values: Array, bare: bool, unit: str) -> None:
    """`values` are (frequencies, outputs). `unit` has {} for the quantity's own."""
    found.result.put(f"{folder}/point", places["displacement"])
    for quantity, rows in rows_of(places).items():
        part, axes = by_place(quantity, values.T[rows], f"{folder}/point")
        own = units.power_density(QUANTITIES[quantity]).si if unit == "power" else unit.format(QUANTITIES[quantity].si)
        found.result.put(f"{side(folder, bare)}/{name}/{quantity}", part, own, *axes, f"{folder}/frequency")


def add_resonance(found: Findings, evaluator: Evaluator) -> None:
    """Under the harmonic loads or, if there are none, under a unit load where the first load acts."""
    study, result, loaded, both = found.study, found.result, evaluator.loaded, subjects(evaluator)
    if periodic := [index for index, forcing in enumerate(study.forcings) if forcing.harmonics]:
        (inputs, lines), unit = evaluator.reader(SteadyResponse).loads, "{}"
        result.put("spectrum/curve/load_frequency", lines.reference / math.tau, "Hz")
        if any(study.contents.loads[index].windowed for index in periodic):
            note("The steady state takes the loads as if they never started or ended.")
    elif fixed := [
        k for k, load in enumerate(study.contents.loads) if not (study.forcings[k].moves or is_guideline(load))
    ]:
        inputs, lines = loaded.inputs(fixed[:1]), SpectralLines.of([Harmonics(1.0, np.array([1]), np.array([1 + 0j]))])
        unit = f"{{}} per {study.load_dimension(fixed[0]).si}"
    else:
        return
    result.put("spectrum/curve/harmonics", len(lines.omega), "count")
    ends = np.array(frequency_range(study)) / lines.reference
    ratios = [np.linspace(ends[0], ends[1], study.contents.spectrum.points)]
    for bare, designs in both:
        sweep = FrequencySweep(loaded.harmonic(designs, NOMINAL, inputs, {"displacement": (loaded.key_point,)}), lines)
        design, ratio = sweep.grid(ends)
        _, _, at, height = sweep.crests(design, ratio, sweep.peak(design, ratio), 0)
        peaks = np.flatnonzero((at > ends[0] * (1 + 1e-9)) & (at < ends[1] * (1 - 1e-9)))
        ratios += [ratio, at]
        folder = side("spectrum/peaks", bare)
        if len(peaks):
            result.put(f"{folder}/frequency", at[peaks] * lines.reference / math.tau, "Hz")
            result.put(f"{folder}/displacement", height[peaks], unit.format("m"), f"{folder}/frequency")
    ratio = np.unique(np.concatenate(ratios))
    result.put("spectrum/curve/frequency", hertz := ratio * lines.reference / math.tau, "Hz")
    at_key = []
    for bare, designs in both:
        places, design = curve_places(evaluator, designs, len(ratio)), np.zeros(len(ratio), int)
        sweep = FrequencySweep(loaded.harmonic(designs, NOMINAL, inputs, places), lines)
        first = sweep.solver.respond(
            design, ratio * lines.omega[0], lines.amplitudes[0] * ratio[:, None] ** lines.exponents
        )
        amplitude = abs(first) if len(lines.omega) == 1 else sweep.peak(design, ratio)
        store_curves(found, "spectrum/curve", "amplitude", places, amplitude, bare, unit)
        store_curves(found, "spectrum/curve", "phase", places, np.angle(first), bare, "rad")
        at_key.append(amplitude[:, places["displacement"].index(loaded.key_point)])
    if len(at_key) == 2:
        result.put("spectrum/helps", ranges_below(hertz, *at_key), "Hz")


def ranges_below(hertz: Array, controlled: Array, bare: Array) -> Array:
    """Where the first curve is under the second, somewhere by 1 % or more: (ranges, 2)."""
    controlled, bare = controlled.clip(0, 1e150), bare.clip(0, 1e150)
    gain = (bare - controlled) / (bare + controlled + 1e-300) - 1e-9
    cross = np.flatnonzero(np.diff(gain > 0))
    at = hertz[cross] + np.diff(hertz)[cross] * gain[cross] / (gain[cross] - gain[cross + 1])
    ranges = np.concatenate([hertz[:1][gain[:1] > 0], at, hertz[-1:][gain[-1:] > 0]]).reshape(-1, 2)
    clear = hertz[controlled < 0.99 * bare]
    return ranges[clear.searchsorted(ranges[:, 0]) < clear.searchsorted(ranges[:, 1], "right")]


def add_power_spectra(found: Findings, evaluator: Evaluator, reader: StationaryResponse) -> None:
    study, both = found.study, subjects(evaluator)
    for load in study.contents.loads:
        if factor := getattr(load, "peak_factor", None):
            note(f"For `sigma`, the ground's standard deviation is its pga over a peak factor of {factor:g}.")
    both = [(bare, reader.linearised(designs, NOMINAL)[0]) for bare, designs in both]
    ends = reader.drawn_range()
    grids = [np.linspace(ends[0], ends[1], study.contents.spectrum.points)]
    for _, designs in both:
        _, centre, half = graded(ends, resonances(poles(evaluator.loaded.stack(designs, [NOMINAL])) / math.tau)[0])
        grids.append((centre[:, None] + half[:, None] * np.array([-0.75, -0.25, 0.25, 0.75])).ravel())
    found.result.put("spectrum/random/frequency", hertz := np.unique(np.concatenate(grids)), "Hz")
    for bare, designs in both:
        # A wind drives every coordinate, so that each point's curve costs as much as many of another load.
        is_spread = any(forcing.moves for forcing in study.forcings)
        cost = max(evaluator.loaded.system.size / _SPREAD_OVER, 1) ** 2 if is_spread else 1
        places = curve_places(evaluator, designs, round(len(hertz) * cost))
        store_curves(
            found, "spectrum/random", "power", places, reader.power(designs, places, NOMINAL, hertz), bare, "power"
        )
