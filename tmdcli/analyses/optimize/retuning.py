"""A case as built has no open variable. `optimize` then opens what can be changed on site."""

from typing import Any

import numpy as np

from tmdcli.analyses.optimize.design_file import written_devices
from tmdcli.analyses.optimize.evaluators import rough_model
from tmdcli.case import Case
from tmdcli.case.preparing import prepare
from tmdcli.common import units
from tmdcli.common.errors import InputError
from tmdcli.common.notices import gathering
from tmdcli.model.metrics import Metric
from tmdcli.response.reach import rough_system
from tmdcli.results import Result

_ON_SITE = {"tmd": "mass", "pendulum": "length", "liquid_column": "length", "tank": "depth"}
_LEAST, _MOST = 0.55, 1.8  # of its present value
_ORIGIN = "retuning"
_VERBS = {
    "mass": ("take off", "add"),
    "length": ("shorten it by", "lengthen it by"),
    "depth": ("lower the water by", "raise the water by"),
}


def opened_for_retuning(case: Case) -> Case:
    """Any other case is returned as it is."""
    if not (case.contents.structure.measured and case.contents.devices):
        return case
    with case.placing_faults(), gathering():
        study = prepare(case)
        if study.layout.variables:
            return case
        devices = written_devices(study, study.layout.build(rough_system(study)))
        limits = [each for each in case.contents.all_limits if each.metric.kind.is_response and each.relation == "<="]
        goals = [each for each in case.contents.goals if each.kind.is_response and not each.uncontrolled]
        if not goals:
            cure = "Add loads and a limit, or follow the table that `tmd identify` prints."
            raise InputError("there is no response to retune the devices for", cure)
        objective: Metric = goals[-1]
        is_stated = bool(case.contents.optimize and objective in case.contents.optimize.minimize)
        if not is_stated and (limits := [each for each in limits if each.metric.at_points] or limits):
            values = rough_model(study).values(np.zeros((1, 0)), [each.demands[0] for each in limits])[0]
            objective = limits[int(np.argmax(values / [each.bound or 1 for each in limits]))].metric
    changes = {"devices": [_opened(each) for each in devices], "optimize.minimize": str(objective)}
    return case.changed(changes, _ORIGIN)


def _opened(device: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(written := device.get(key := _ON_SITE.get(device["type"], "")), str):
        return device
    value, unit = units.split_quantity(written)
    return device | {key: {"min": f"{_LEAST * value!r} {unit}", "max": f"{_MOST * value!r} {unit}", "start": written}}


def add_site_work(result: Result, case: Case) -> None:
    """What to add or take off, if the search was a retuning."""
    if case.source.origins.get(("devices",)) != _ORIGIN:
        return
    rows = {}
    for device in case.source.data["devices"]:
        if isinstance(opened := device.get(key := _ON_SITE.get(device["type"], "")), dict) and "start" in opened:
            before, si = units.split_quantity(opened["start"])
            change = result.metrics.get(f"device.{key}.{device['name']}", before) - before
            action = f"{_VERBS[key][change > 0]} {units.readable(abs(change), si, 3)}"
            rows[device["name"]] = action if abs(change) > 0.002 * before else "leave it"
    result.put("optimize/retuning/name", rows)
    result.put("optimize/retuning/action", rows.values(), "text", "optimize/retuning/name")
