"""The case as built, and what to change on site."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tmdcli.analyses.optimize.design_file import case_text, written_devices
from tmdcli.analyses.specify.sheet import MOST_TAKEN_OFF
from tmdcli.case import Case
from tmdcli.case.device_layout import Designs
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.files import same_file, write_text
from tmdcli.common.notices import note
from tmdcli.model.fields import Json
from tmdcli.model.structures.damping import Hysteretic
from tmdcli.results import Result
from tmdcli.solvers.identification.found import FoundMode

MOST_DAMPING_ERROR = 0.5
_MARK = "# The case with what `tmd identify` measured. `tmd spectrum` checks it, and `tmd optimize` retunes it."


def has_damping(mode: FoundMode) -> bool:
    return mode.damping_error <= MOST_DAMPING_ERROR


def changes_as_built(
    study: Study, designs: Designs | None, modes: Mapping[int, FoundMode], tunings: Mapping[str, FoundMode]
) -> dict[str, Any]:
    """Devices are written out, so that no ratio or rule follows the structure as real hardware would not."""
    structure = study.contents.structure
    entries: dict[int, Json] = {each.mode: {} for each in structure.measured}
    for each in study.case.source.data["structure"].get("measured") or []:
        entries[int(each["mode"])] = dict(each)
    for number, mode in modes.items():
        damping = {"damping_ratio": f"{100 * mode.damping_ratio:.4g} %"} if has_damping(mode) else {}
        entries[number] = entries.get(number, {}) | {"mode": number, "frequency": f"{mode.hertz:.7g} Hz"} | damping
    changes: dict[str, Any] = {"structure.measured": [entries[number] for number in sorted(entries)]}
    if isinstance(structure.damping, Hysteretic):
        changes["structure.damping"] = {"type": "modal", "ratio": structure.damping.loss_factor / 2}
        note("The case as built has modal damping in place of hysteretic, to take the measured ratios.")
    if designs and designs.names:
        changes["devices"] = written_devices(study, _as_tuned(designs, tunings))
    return changes


def _as_tuned(designs: Designs, tunings: Mapping[str, FoundMode]) -> Designs:
    fitted = []
    for part in designs.fitted:
        properties = {key: np.array(values, float) for key, values in part.properties.items()}
        for copy, name in enumerate(part.entry.names):
            if tuning := tunings.get(name):
                derived = part.entry.device.derived(part.properties)
                square = (tuning.hertz / derived["frequency"][0, copy]) ** 2
                key, factor = ("length", 1 / square) if "length" in properties else ("stiffness", square)
                properties[key][0, copy] *= factor
                if "damping" in properties and "friction" not in properties and has_damping(tuning):
                    spring = square * derived["stiffness"][0, copy]
                    properties["damping"][0, copy] = 2 * tuning.damping_ratio * spring / (math.tau * tuning.hertz)
                else:
                    note(f"The case as built keeps the stated dashpot of {name}, which this test does not settle.")
        fitted.append(replace(part, properties=properties))
    return replace(designs, fitted=fitted)


def add_retuning(
    result: Result, designs: Designs, modes: Mapping[int, FoundMode], tunings: Mapping[str, FoundMode], was_free: bool
) -> None:
    """What gives each damper the ratio to its mode that it has in the case. One that `was_free` must be measured."""
    rows = []
    for index, (name, part, copy) in enumerate(designs.copies()):
        if not part.entry.is_damper or not (designed := designs.column("frequency")[0, index]) > 0:
            continue
        system, number = part.mounting.system, part.mode_served(copy)
        if (measured := modes.get(number)) and (name in tunings or not was_free):
            now = tunings[name].hertz if name in tunings else designed
            target = designed * measured.hertz / (system.omega_of(number) / math.tau)
            own = {key: float(values[0, copy]) for key, values in part.properties.items()}
            is_sprung = part.entry.device.type == "tmd" and len(part.entry.family) == 1
            added = (own["mass"] + own.get("inertance", 0)) * ((now / target) ** 2 - 1) if is_sprung else math.nan
            if is_sprung and -added > MOST_TAKEN_OFF * own["mass"]:
                added = math.nan
            action = site_action(part.entry.device.type, own, added, designed, now, target)
            error = math.hypot(measured.hertz_error, tunings[name].hertz_error if name in tunings else 0)
            if is_sprung and action != "leave it" and (doubt := 2 * error * (own["mass"] + added)) > 0.05 * abs(added):
                action += f", within {units.readable(doubt, 'kg', 2)}"
            rows.append((name, number, now, target, added, action))
    if rows:
        names, numbers, present, targets, masses, actions = zip(*rows, strict=True)
        result.put(axis := "measured/retuning/name", names)
        result.put("measured/retuning/mode", numbers, "count", axis)
        result.put("measured/retuning/frequency", present, "Hz", axis)
        result.put("measured/retuning/target", targets, "Hz", axis)
        result.put("measured/retuning/added_mass", masses, "kg", axis)
        result.put("measured/retuning/action", actions, "text", axis)


def site_action(kind: str, own: Mapping[str, float], added: float, designed: float, now: float, target: float) -> str:
    if abs(now / target - 1) < 0.003:
        return "leave it"
    if not math.isnan(added):
        return f"{'add' if added > 0 else 'take off'} {units.readable(abs(added), 'kg', 3)}"
    if kind == "tank":
        wave = math.tanh(math.pi * own["depth"] / own["length"]) * (target / now) ** 2
        if wave >= 0.99:
            return "shorten the tank: no depth is enough"
        return f"fill to a depth of {units.readable(own['length'] / math.pi * math.atanh(wave), 'm', 3)}"
    if "length" in own:
        change = own["length"] * designed**2 * (target**-2 - now**-2)
        return f"{'lengthen' if change > 0 else 'shorten'} it by {units.readable(abs(change), 'm', 3)}"
    return f"change this spring by {100 * ((target / now) ** 2 - 1):+.1f} %"


def measured_text(case: Case, changes: Mapping[str, Any], folder: Path | None) -> str:
    built = case.changed(changes, "the measurements")
    kept = {key: value for key, value in built.source.data.items() if key not in ("measurements", "expect", "sweep")}
    return f"{_MARK}\n{case_text(case, kept, folder)}"


def write_measured(case: Case, result: Result, output: Path) -> list[Path]:
    """Beside the result, as STEM.measured.yaml."""
    if "measured/changes" not in result:
        return []
    path = output.with_name(f"{output.stem.removesuffix('.identify')}.measured.yaml")
    path = path.with_suffix(".new.yaml") if same_file(path, case.source.path) else path
    write_text(path, measured_text(case, json.loads(result["measured/changes"]), path.parent))
    return [path]
