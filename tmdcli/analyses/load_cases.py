"""One result for a whole case. Each load case is analysed as a case of its own, and kept under its name."""

import math
from dataclasses import replace

from tmdcli.analyses.carried_mass import check_carried_mass
from tmdcli.analyses.findings import Findings
from tmdcli.analyses.limits import add_limits
from tmdcli.analyses.parts import chances, control, inputs
from tmdcli.analyses.parts.assembly import analyse_parts
from tmdcli.analyses.parts.modes import add_effective_damping, add_modes
from tmdcli.case.availability import lacks_loads
from tmdcli.case.load_cases import has_own_modes, speaking_of
from tmdcli.case.study import Study
from tmdcli.common.notices import note
from tmdcli.common.stages import stage
from tmdcli.model.measures import DEVICE, Subject
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.results import Result


def analyse(result: Result, full: CaseAnalysis, parts: set[str], whole: Study | None = None) -> None:
    """`whole` is the study with its devices, if they are set aside."""
    found = Findings(result, full.of[""])
    if full.study.load_cases:
        _analyse_each(found, full, parts)
    else:
        with stage("analysing"):
            analyse_parts(found, parts)
    if not whole or whole.layout.names == full.study.layout.names:
        chances.add_chances(found, full)
    add_limits(found, full, whole or full.study)
    chances.restate_grown(found, full)
    check_carried_mass(full, found.metrics, found.headline)


def _analyse_each(found: Findings, full: CaseAnalysis, parts: set[str]) -> None:
    study, result = full.study, found.result
    evaluator = full.of[""].modal_evaluator if "modal" in parts else full.of[""].evaluator_for(DEVICE)
    inputs.add_structure(found, evaluator)
    inputs.add_devices(found, evaluator)
    control.add_controller(found, evaluator)
    if "modal" in parts:
        add_modes(found, full.of[""])
        add_effective_damping(found, evaluator)
    each_found = {}
    for name, load_case in study.load_cases.items():
        if own_parts := _parts_for(study, load_case, parts):
            each_found[name] = Findings(Result(result.command, result.title), full.of[name])
            with speaking_of(study, name), stage(f"analysing the load case {name}"):
                analyse_parts(each_found[name], own_parts)
        elif "simulate" in parts:
            note(f"The load case {name} is left out, as it has no time history; `tmd spectrum` runs it.")
    for name, each in each_found.items():
        result.add_load_case(name, each.result)
        _add_named(found, name, each)
    _add_worst(found, each_found)
    found.finish(evaluator.loaded.key_point)


def _parts_for(study: Study, load_case: Study, parts: set[str]) -> set[str]:
    """Its modes are the case's, unless it has damping or factors of its own."""
    own_modes = has_own_modes(study, load_case.name)
    named_modes = any(metric.kind.subject is Subject.MODES for _, metric in load_case.contents.mentions())
    possible = {"modal": own_modes or named_modes, "simulate": not lacks_loads(load_case, "peak")}
    return {part for part in parts if possible.get(part, True)} - {"optimize"}


def _add_named(found: Findings, name: str, own: Findings) -> None:
    led = {metric: replace(metric, load_case=name) for metric in own.metrics if metric.kind is not DEVICE}
    found.metrics |= {long: own.metrics[short] for short, long in led.items()}
    found.errors |= {led[short]: error for short, error in own.errors.items() if short in led}
    found.further_headline += [led[short] for short in own.headline if short in led]


def _add_worst(found: Findings, each_found: dict[str, Findings]) -> None:
    for metric in dict.fromkeys(metric for each in each_found.values() for metric in each.metrics):
        if not metric.kind.needs_loads:
            continue
        having = [each for each in each_found.values() if metric in each.metrics]
        governing = (min if metric.kind.less_is_worse else max)(having, key=lambda each: each.metrics[metric])
        found.metrics[metric] = value = governing.metrics[metric]
        if metric in governing.errors:  # a load case that is lower but less certain may truly be the worst
            reach = [(each.errors.get(metric, 0), each.metrics[metric]) for each in having]
            beyond = [
                (error * abs(own) - abs(value - own)) / abs(value) for error, own in reach if 0 < abs(value) < math.inf
            ]
            found.errors[metric] = max([governing.errors[metric], *beyond])
