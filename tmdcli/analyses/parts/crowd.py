"""A crowd, in the guideline's own terms: each mode at risk, and the response against the pace."""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.analyses.findings import Findings, side, subjects
from tmdcli.analyses.parts.paces import curve_at, paces_to_draw
from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import NOMINAL, Variant
from tmdcli.common.notices import warn
from tmdcli.model.loads.people.crowd import BESIDE, MOTIONS
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.measures.crowd import CrowdResponse, CrowdSweep
from tmdcli.solvers.system import REPEATED

_NEAR_LOCK_IN = 1.1  # times the crowd


def add_crowd(found: Findings, evaluator: Evaluator) -> None:
    result, stream = found.result, evaluator.reader(CrowdResponse).stream
    motion, folder = MOTIONS[stream.motion], "spectrum/crowd"
    result.put(f"{folder}/motion", stream.motion)
    result.put(f"{folder}/people", stream.people, "number")
    result.put(f"{folder}/comfort", motion.comfort, "m/s^2")
    if not (numbers := evaluator.reader(CrowdResponse).numbers):
        warn(
            f"No mode lies from {BESIDE[0] * motion.hertz[0]:.3g} to {BESIDE[1] * motion.hertz[-1]:.3g} Hz, so by "
            f"HIVOSS the deck is not at risk in {stream.motion} motion, and `band` is zero. Check `motion`."
        )
        return
    result.put(axis := f"{folder}/mode", numbers, "count")
    result.put(f"{folder}/frequency", evaluator.loaded.system.omega[np.array(numbers) - 1] / math.tau, "Hz", axis)
    sweeps = {
        bare: _add_modes(found, evaluator, designs, side(folder, bare), numbers)
        for bare, designs in subjects(evaluator)
    }
    paces = np.unique(
        np.concatenate([paces_to_draw(sweep, sweep.corners) for each in sweeps.values() for sweep in each])
    )
    result.put(f"{folder}/curve/pace", paces, "Hz")
    for bare, each in sweeps.items():
        envelope = np.max([curve_at(sweep, paces) for sweep in each], axis=0)
        result.put(f"{side(folder, bare)}/curve/acceleration", envelope, "m/s^2", f"{folder}/curve/pace")
    _warn_of_lock_in(found, evaluator)
    if stream.with_bare_damping and found.study.layout.names and not stream.dense:
        warn("With `damping: bare` the dampers put nobody more in step, which flatters them. `effective` is the safer.")


def _warn_of_lock_in(found: Findings, evaluator: Evaluator) -> None:
    """A search for the lightest dampers may end just short of it."""
    stream, contents = evaluator.reader(CrowdResponse).stream, found.study.contents
    if stream.motion != "lateral" or any(metric.measure == "lock_in" for metric in contents.goals):
        return
    count = evaluator.read(subjects(evaluator)[0][1], {"lock_in": {"pedestrians": ("",)}})[
        "lock_in", "pedestrians"
    ].values.min()
    if stream.people <= count * (1 + 1e-3) < _NEAR_LOCK_IN * stream.people:
        warn(
            f"The deck locks in at {count:.0f} people, which leaves next to no margin over the crowd of "
            f"{stream.people:.0f}. Add a limit such as `min(lock_in.pedestrians) >= {1.5 * stream.people:.0f}`."
        )


class _Row(NamedTuple):
    """One mode in one variant."""

    acceleration: float
    pace: float
    damping_ratio: float
    sweep: CrowdSweep


def _rows(reader: CrowdResponse, designs: Designs, variant: Variant) -> dict[int, _Row]:
    """Each mode has the paces that are nearer to it than to another, so that it shows its own resonance."""
    places = {"acceleration": reader.loaded.study.further_places("band")}
    if not (modes := reader.modes(designs, places, reader.loaded.stack(designs, [variant]), to_report=True)):
        return {}
    sweeps = [modes.sweep.of_one(index) for index in range(len(modes.numbers))]
    paces = np.unique(np.concatenate([paces_to_draw(sweep, sweep.corners) for sweep in sweeps]))
    curves = np.array([curve_at(sweep, paces) for sweep in sweeps])
    distances = abs(np.log(paces / modes.hertz[:, None]))
    nearest = distances <= distances.min(axis=0) + REPEATED
    own = np.where(nearest, curves, 0)
    # The largest of all is what `band` gives. It may come under the load of one mode, at the resonance of another.
    highest = int(curves.max(axis=0).argmax())
    if own.max() < curves.max():
        own[nearest[:, highest].argmax(), highest] = curves.max()
    return {
        int(number): _Row(
            float(curve.max()), float(paces[curve.argmax()] if curve.any() else hertz), float(ratio), sweep
        )
        for number, hertz, ratio, sweep, curve in zip(
            modes.numbers, modes.hertz, modes.damping_ratio, sweeps, own, strict=True
        )
    }


def _add_modes(
    found: Findings, evaluator: Evaluator, designs: Designs, folder: str, numbers: list[int]
) -> list[CrowdSweep]:
    """Each mode's largest acceleration and least damping. Returns the sweeps of the variants with the former."""
    reader, result, axis = evaluator.reader(CrowdResponse), found.result, "spectrum/crowd/mode"
    by_variant = {variant: _rows(reader, designs, variant) for variant in found.study.variants}
    by_mode = [[rows[number] for rows in by_variant.values() if number in rows] for number in numbers]
    worst = [max(rows, key=lambda row: row.acceleration) for rows in by_mode]
    ends = np.array(MOTIONS[reader.stream.motion].comfort) * (1 + 1e-9)
    result.put(f"{folder}/acceleration", [row.acceleration for row in worst], "m/s^2", axis)
    result.put(f"{folder}/pace", [row.pace for row in worst], "Hz", axis)
    result.put(f"{folder}/damping_ratio", [min(row.damping_ratio for row in rows) for rows in by_mode], "1", axis)
    result.put(f"{folder}/class", [f"CL{1 + ends.searchsorted(row.acceleration)}" for row in worst], "text", axis)
    if list(by_variant) != [NOMINAL]:
        nominal = by_variant.get(NOMINAL) or _rows(reader, designs, NOMINAL)
        for name, unit in (("acceleration", "m/s^2"), ("damping_ratio", "1")):
            values = [getattr(nominal[number], name) if number in nominal else np.nan for number in numbers]
            result.put(f"{folder}/nominal/{name}", values, unit, axis)
    return [row.sweep for row in worst]
