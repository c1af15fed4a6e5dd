"""What a case holds, found without solving it."""

import math
from collections import Counter
from dataclasses import dataclass

from tmdcli.analyses.running import opened, running
from tmdcli.analyses.search.box import UnitBox
from tmdcli.case import Case
from tmdcli.case.checks import check_devices, lacks_loads, refuse_rigid
from tmdcli.case.load_cases import speaking_of
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.errors import InputError
from tmdcli.common.notices import Notices, gathering
from tmdcli.response.evaluator import time_method
from tmdcli.response.reach import rough_system
from tmdcli.response.scenarios import check_scenarios, plan
from tmdcli.response.steady import frequency_range


@dataclass(frozen=True)
class Description:
    facts: dict[str, str]
    commands: list[str]  # those that can run it
    notices: Notices


def describe(case: Case) -> Description:
    with running(case) as notices:
        study, contents = opened(case, None), case.contents
        if contents.loads or contents.load_cases:
            refuse_rigid(study)
        system, layout = rough_system(study), study.layout
        typical = UnitBox(layout, system, warped=False).typical() if layout.variables else None
        check_devices(layout.build(system, typical))
        mass = f", {units.readable(system.total_mass, 'kg')}" if system.total_mass else ""
        facts = {"structure": f"{contents.structure.type}, {study.model.problem.size:,} degrees of freedom{mass}"}
        facts["first mode"] = f"{system.omega[0] / math.tau:.4g} Hz, {100 * system.damping_ratio_of(1):.3g} % damping"
        facts["points"], facts["devices"] = _listed(list(study.points)), _listed(list(layout.names))
        facts["variables"] = _listed([variable.name for variable in layout.variables])
        for each in study.loaded:
            with speaking_of(study, each.name):
                own = _load_facts(each)
            facts |= {f"{each.name}:": "; scenarios: ".join(own.values())} if each.name else own
        facts["limits"] = "; ".join(limit.text for limit in contents.all_limits)
        facts["minimize"] = ", ".join(map(str, contents.optimize.minimize)) if contents.optimize else ""
        for changes in (runs := list(case.sweep())) if contents.sweep else ():
            with gathering():
                case.changed(changes, "sweep")
            facts["sweep"] = f"{len(runs):,} runs over {', '.join(changes)}"
        if layout.variables and not contents.optimize:
            raise InputError("there are design variables, but no objective", "Add `optimize: {minimize: ...}`.")
    return Description({name: text for name, text in facts.items() if text}, _commands(study), notices)


def _load_facts(study: Study) -> dict[str, str]:
    frequency_range(study)
    facts = {
        "loads": ", ".join(f"{n} {kind}" for kind, n in Counter(load.type for load in study.contents.loads).items())
    }
    if not lacks_loads(study, "peak"):
        scenarios, method = plan(study, rough_system(study)), time_method(study, rough_system(study))
        check_scenarios(study, scenarios)
        longest = max(scenario.duration for scenario in scenarios)
        facts["scenarios"] = f"{len(scenarios) * len(study.variants)}, of up to {longest:g} s, by {method}"
    return facts


def _commands(study: Study) -> list[str]:
    if study.layout.variables:
        return ["optimize"]
    possible = {"modal": True, "simulate": any(not lacks_loads(each, "peak") for each in study.loaded)}
    possible["spectrum"] = any(each.forcings for each in study.loaded)
    return [command for command, can_run in possible.items() if can_run]


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 8 else f"{len(names)}: {', '.join(names[:3])}, ... {names[-1]}"
