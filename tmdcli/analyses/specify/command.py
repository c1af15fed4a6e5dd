"""`specify`: the full analysis of a fixed design, its tolerances, and its rounded values."""

import numpy as np

from tmdcli.analyses.load_cases import analyse
from tmdcli.analyses.optimize.design_file import written_devices
from tmdcli.analyses.parts.inputs import add_provenance
from tmdcli.analyses.running import opened, running
from tmdcli.analyses.specify import sheet
from tmdcli.analyses.specify.advice import advise
from tmdcli.analyses.specify.rounding import rounded_design
from tmdcli.analyses.specify.strays import Strays
from tmdcli.analyses.specify.tolerances import box_of, end_of, region_of
from tmdcli.case import Case
from tmdcli.case.device_layout import Designs
from tmdcli.case.document import dump
from tmdcli.case.loading import as_case
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.notices import gathering, note, warn
from tmdcli.common.stages import advance, stage
from tmdcli.model.fields import Json
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.response.every_joint import with_governing_joints
from tmdcli.response.reach import rough_system
from tmdcli.results import Result
from tmdcli.results.layout import check_declared

_MOST_REGIONS = 4
_NEAR = 0.01


def specify(case: Case) -> Result:
    """What to order: rounded values, tolerances, the range of tuning, and the most that each device takes."""
    with running(case := as_case(case)) as notices:
        study, parts = opened(case, "specify"), {"modal", "simulate", "spectrum"}
        if not study.layout.names:
            raise InputError(
                "there is no device to order", "Add one, or take a found design with `--design RESULT.h5`."
            )
        designs = study.layout.build(rough_system(study))
        _refuse_empty_dampers(designs)
        result = Result("specify", case.title, warnings=notices.warnings, notes=notices.notes)
        add_provenance(result, study)
        analyse(result, analysis := CaseAnalysis(with_governing_joints(study, parts)), parts)
        devices = written_devices(study, designs)
        rounded, figures = rounded_design(study, devices) if result.met else (devices, 0)
        result.put("order/devices", dump(rounded))
        result.put("order/figures", figures, "count")
        with gathering():
            to_build = study.with_devices_of(case.changed({"devices": rounded}, "the order"))
        sheet.add_hardware(result, to_build.layout.build(rough_system(to_build)))
        sheet.add_demands(result, analysis)
        if not result.limits:
            warn("The case has no limits, so nothing bounds a tolerance. Add `limits` before you order.")
        elif not result.met:
            warn("The design does not meet its limits, so it has no tolerances. Do not order it.")
        else:
            _add_tolerances(result, study, devices, rounded)
    check_declared(result.data)
    return result


def _refuse_empty_dampers(designs: Designs) -> None:
    for name, part, copy in designs.copies():
        if "mass" in part.properties and not part.properties["mass"][0, copy]:
            cure = "If the search left it so, it is not needed. Remove it, and any limit that names it."
            raise InputError(f"{name} has no mass, so it cannot be ordered", cure, key=("devices", part.entry.index))


def _twins(strays: Strays, devices: list[Json], study: Study) -> list[int]:
    """For each part, the first that is the same in a device which differs only in a name that nothing uses."""
    owners, first = dict(zip(study.layout.names, study.layout.owners, strict=True)), dict[str, int]()
    written = {each["name"]: dump(each | {"name": ""}) for each in devices}
    is_named = any(metric.at_devices and metric.where for metric in study.contents.goals)
    is_named |= any(each.contents.simulate.initial for each in study.loaded) or bool(study.layout.controlled)
    carriers = {each.get("mounted_on") for each in devices}
    twins = []
    for index, part in enumerate(strays.parts):
        owner = owners[part.device]
        axis = part.device if is_named or owner in carriers else part.device.removeprefix(owner)
        twins.append(first.setdefault(f"{axis} {part.key} {written[owner]}", index))
    return twins


def _ends(strays: Strays, twins: list[int]) -> tuple[Array, Array]:
    """The lowest and the highest factor on each part."""
    ends = {}
    with stage("finding each tolerance"):
        for index in (distinct := dict.fromkeys(twins)):
            ends[index] = end_of(strays, index, -1), end_of(strays, index, 1)
            advance(len(ends) / len(distinct))
    lowest, highest = np.transpose([ends[index] for index in twins])
    return lowest, highest


def _reached(strays: Strays, factors: Array) -> list[float]:
    return [float(strays.reached(index, factors[index : index + 1])[0]) for index in range(len(factors))]


def _add_tolerances(result: Result, study: Study, devices: list[Json], rounded: list[Json]) -> None:
    strays = Strays(study, devices)
    if not strays.parts:
        note("No device has a spring or a dashpot whose tolerance could be given.")
        return
    twins = _twins(strays, devices, study)
    built = strays if rounded == devices else Strays(study, rounded)
    lowest, highest = ordered_lowest, ordered_highest = _ends(strays, twins)
    # Where the ends are near, rounding moves them by much of their width.
    alone = built if np.minimum(1 - lowest, highest - 1).min() < _NEAR else strays
    if alone is not strays:
        ordered_lowest, ordered_highest = _ends(built, twins)
    with stage("finding the tolerances that hold together"):
        box, axis = box_of(built, ordered_lowest, ordered_highest), "order/tolerances/name"
    result.put(axis, [part.device for part in strays.parts])
    for heading in ("quantity", "key"):
        result.put(f"order/tolerances/{heading}", [getattr(each, heading) for each in strays.parts], "text", axis)
    columns = {
        "lowest": (alone, ordered_lowest),
        "highest": (alone, ordered_highest),
        "value": (built, built.as_designed),
    }
    columns |= {"box_lowest": (built, box.low), "box_highest": (built, box.high)}
    for heading, (of, factors) in columns.items():
        result.put(f"order/tolerances/{heading}", _reached(of, factors), "SI", axis)
    for heading, factors in (("lowest", lowest), ("highest", highest)):
        for part, value in zip(strays.parts, _reached(strays, factors), strict=True):
            if part.quantity == "frequency" or part.key == "damping":
                result.metrics[name := f"{heading}.{part.quantity}.{part.device}"] = value
                result.put("headline", [*result["headline"], name])
    result.put("order/corners", box.designs, "count")
    _add_regions(result, strays, list(dict.fromkeys(twins)), lowest, highest)
    advise(result, study, strays, np.minimum(1 - lowest, highest - 1))


def _add_regions(result: Result, strays: Strays, distinct: list[int], lowest: Array, highest: Array) -> None:
    by_device: dict[str, dict[str, int]] = {}
    for index in distinct:
        by_device.setdefault(strays.parts[index].device, {})[strays.parts[index].quantity] = index
    whole = [(name, own["frequency"], own["damping"]) for name, own in by_device.items() if len(own) == 2]
    for number, (name, spring, dashpot) in enumerate(whole[:_MOST_REGIONS], 1):
        folder, (springs, dashpots, excess) = (
            f"order/regions/{number}",
            region_of(strays, (spring, dashpot), lowest, highest),
        )
        result.put(f"{folder}/device", name)
        result.put(f"{folder}/frequency", strays.reached(spring, springs), "Hz")
        result.put(f"{folder}/damping_factor", dashpots, "1")
        result.put(f"{folder}/excess", excess, "1", f"{folder}/damping_factor", f"{folder}/frequency")
