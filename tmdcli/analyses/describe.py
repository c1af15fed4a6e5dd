"""What a case holds, found without solving it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tmdcli.analyses.limits import warn_of_unprovable
from tmdcli.analyses.optimize.box import UnitBox
from tmdcli.analyses.parts.inputs import place_text
from tmdcli.analyses.parts.loop_checks import check_loop
from tmdcli.analyses.running import opened, running
from tmdcli.case import Case
from tmdcli.case.availability import lacks_loads
from tmdcli.case.checks import check_devices, refuse_rigid
from tmdcli.case.device_layout import Designs
from tmdcli.case.load_cases import speaking_of
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.errors import InputError, within
from tmdcli.common.notices import Notices, gathering
from tmdcli.model.structures.joints import Joints
from tmdcli.response.evaluator import time_method
from tmdcli.response.frequency.sweep import frequency_range
from tmdcli.response.reach import rough_system
from tmdcli.response.time.scenarios import check_scenarios, plan
from tmdcli.solvers.system import System

_MODES_SHOWN, _EXPORTED_MODES_SHOWN = 8, 50


@dataclass(frozen=True)
class Description:
    facts: dict[str, str]
    commands: list[str]  # those that can run it
    notices: Notices


def describe(case: Case) -> Description:
    with running(case) as notices:
        if not case.has_structure:
            return Description({"measurements": _measurements(case)}, ["identify"], notices)
        study, contents = opened(case, None), case.contents
        if contents.loads or contents.load_cases:
            refuse_rigid(study)
        system, layout = rough_system(study), study.layout
        typical = UnitBox(layout, system, warped=False).typical() if layout.variables else None
        check_devices(designs := layout.build(system, typical))
        mass = f", {units.readable(system.total_mass, 'kg')}" if system.total_mass else ""
        size = study.model.problem.size
        facts = {"structure": f"{contents.structure.type}, {size:,} degree{'s' * (size > 1)} of freedom{mass}"}
        facts["first mode"] = f"{system.omega[0] / math.tau:.4g} Hz, {100 * system.damping_ratio_of(1):.3g} % damping"
        if contents.structure.type in ("modes", "matrices"):
            facts |= _imported_facts(study, system)
        facts["points"], facts["devices"] = _listed(list(study.points)), _listed(list(layout.names))
        facts["modal mass"] = "; ".join(_modal_masses(designs))
        facts["variables"] = _listed([variable.name for variable in layout.variables])
        for each in study.loaded:
            with speaking_of(study, each.name):
                own = _load_facts(each)
                if not layout.variables:
                    check_loop(each, needs_response=False)
            facts |= {f"{each.name}:": "; time histories: ".join(own.values())} if each.name else own
        warn_of_unprovable(study)
        facts["measurements"] = _measurements(case)
        facts["limits"] = "; ".join(
            each.text + f" ({each.metric.load_case})" * bool(each.metric.load_case) for each in contents.all_limits
        )
        facts["minimize"] = ", ".join(map(str, contents.optimize.minimize)) if contents.optimize else ""
        for changes in (runs := list(case.sweep())) if contents.sweep else ():
            with gathering():
                case.changed(changes, "sweep")
            facts["sweep"] = f"{len(runs):,} runs over {', '.join(changes)}"
        if layout.variables and not contents.optimize:
            raise InputError("there are design variables, but no objective", "Add `optimize: {minimize: ...}`.")
    return Description({name: text for name, text in facts.items() if text}, _commands(study), notices)


def _imported_facts(study: Study, system: System) -> dict[str, str]:
    """What was understood of another program's model, so that a slip in its units or scale is seen."""
    geometry = study.geometry
    count = min(system.modes, _EXPORTED_MODES_SHOWN if study.contents.structure.type == "modes" else _MODES_SHOWN)
    facts = {"directions": ", ".join(geometry.directions)}
    if isinstance(geometry, Joints) and (sites := geometry.sites).coordinates:
        places = np.array(list(sites.coordinates.values()))
        spans = zip("xyz", places.min(axis=0), places.max(axis=0), strict=True)
        facts["extent"] = ", ".join(f"{axis} from {low:.5g} to {high:.5g} m" for axis, low, high in spans)
        facts["storeys"] = _listed([floor for floors in sites.storeys.values() for floor in floors])
    if geometry.axes:
        facts["line"] = f"x from {geometry.origin:g} to {geometry.origin + geometry.size[0]:g} m"
    if not study.model.reduced:
        facts["modes"] = f"{system.modes}, up to {system.omega[system.modes - 1] / math.tau:.4g} Hz"
    for mode, position in enumerate(geometry.largest_in(system.basis @ system.shapes[:, :count]), 1):
        ordinate = (system.rows(position) @ system.shapes[:, mode - 1]).item()
        facts[f"mode {mode}"] = (
            f"{system.omega_of(mode) / math.tau:.4g} Hz, {100 * system.damping_ratio_of(mode):.3g} % damping; largest "
            f"at {place_text(geometry, position)}, with a modal mass there of {_mass_at(ordinate**2)}"
        )
    return facts | _effective_masses(study, system) | {"first mode": ""}


def _effective_masses(study: Study, system: System) -> dict[str, str]:
    """Of all the modes together, in each direction in which the ground can move them."""
    if system.ground is None:
        return {}
    effective = ((system.ground @ system.shapes[:, : system.modes]) ** 2).sum(axis=1)
    parts, model = [], study.model
    for index, direction in enumerate(study.geometry.directions or ("",)):
        if direction and model.shaken_along and direction not in model.shaken_along:
            continue
        total = system.total_mass if system.moved_mass is None else system.moved_mass[index]
        text = units.readable(effective[index], "kg") + (f" in {direction}" if direction else "")
        share = f", {100 * effective[index] / total:.0f} % of {units.readable(total, 'kg')}" if total else ""
        parts.append(text + share)
    unknown = "" if system.total_mass else "; the total is not known"
    return {"eff. mass": f"of the {system.modes} modes: {'; '.join(parts)}{unknown}"}


def _mass_at(flexibility: float) -> str:
    return units.readable(1 / flexibility if flexibility else math.inf, "kg")


def _modal_masses(designs: Designs) -> Iterator[str]:
    """At each damper: in the mode that its ratios refer to, or else in the nearest to its frequency that moves it."""
    for name, part, copy in designs.copies():
        if part.entry.is_damper and not part.entry.moves and copy < _MODES_SHOWN:
            device = part.entry.device
            by_ratio = device.model_fields_set & {"mode", "mass_ratio", "frequency_ratio", "tuning"}
            mode = getattr(device, "mode", 1) if by_ratio else part.mode_served(copy)
            yield f"{_mass_at(part.mounting.flexibility(mode)[0, copy])} at {name}, in mode {mode}"


def _load_facts(study: Study) -> dict[str, str]:
    frequency_range(study)
    facts = {
        "loads": ", ".join(f"{n} {kind}" for kind, n in Counter(load.type for load in study.contents.loads).items())
    }
    if not lacks_loads(study, "peak"):
        scenarios, method = plan(study, rough_system(study)), time_method(study, rough_system(study))
        check_scenarios(study, scenarios)
        longest = max(scenario.duration for scenario in scenarios)
        facts["histories"] = f"{len(scenarios) * len(study.variants)}, of up to {longest:g} s, by {method}"
    return facts


def _measurements(case: Case) -> str:
    parts = []
    for index, measurement in enumerate(case.contents.measurements):
        with within("measurements", index):
            channels = measurement.read(case.files)
        samples, sensors = channels.values.shape
        parts.append(f"{measurement.file}: {sensors} x {samples * channels.dt:.4g} s at {1 / channels.dt:.4g} Hz")
    return "; ".join(parts)


def _commands(study: Study) -> list[str]:
    if study.layout.variables:
        return ["optimize", "identify"] if study.contents.measurements else ["optimize"]
    possible = {"modal": True, "simulate": any(not lacks_loads(each, "peak") for each in study.loaded)}
    possible["spectrum"] = any(each.forcings for each in study.loaded)
    possible["specify"] = bool(study.layout.names and study.contents.all_limits)
    possible["identify"] = bool(study.contents.measurements)
    return [command for command, can_run in possible.items() if can_run]


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 8 else f"{len(names)}: {', '.join(names[:3])}, ... {names[-1]}"
