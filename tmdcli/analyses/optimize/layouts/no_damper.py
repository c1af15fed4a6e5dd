"""A structure that meets every limit as it is needs no damper."""

from typing import Any

from tmdcli.analyses.load_cases import analyse
from tmdcli.analyses.optimize.design_file import design_text
from tmdcli.analyses.parts import inputs
from tmdcli.case import Case
from tmdcli.case.document import dump
from tmdcli.case.preparing import prepare
from tmdcli.case.study import Study
from tmdcli.common.errors import InputError
from tmdcli.common.notices import gathering, note, repeat
from tmdcli.model.metrics import Metric
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.response.every_joint import with_governing_joints
from tmdcli.results import Result


def _needs_a_device(case: Case, metric: Metric) -> bool:
    own = case.contents.underlying(metric)
    return own.at_devices and (bool(own.where) or not own.is_sum)


def without_device_limits(case: Case) -> dict[str, Any]:
    """The changes that take out each line which is about a device."""
    keys = [key for key, metric in case.contents.mentions() if _needs_a_device(case, metric) and key[0] != "optimize"]
    return {".".join(map(str, key)): None for key in reversed(keys)}


def _may_need_none(study: Study) -> bool:
    contents, automatic = study.contents, study.layout.automatic
    assert contents.optimize
    wants_some = any(
        entry.auto and entry.auto.counts and entry.auto.counts[0] and entry.auto.counts[0] != entry.auto.counts[1]
        for entry in automatic
    )
    wants_some |= any(
        _needs_a_device(study.case, each.metric) and each.relation != "<=" for each in contents.all_limits
    )
    is_lightest = all(metric.is_sum and not metric.where for metric in contents.optimize.minimize)
    if _fixed_devices(study):
        own = {entry.index for entry in automatic}
        wants_some |= any(each.key[1] not in own for each in study.layout.variables)
    return is_lightest and not wants_some


def _fixed_devices(study: Study) -> list[Any]:
    own = {entry.index for entry in study.layout.automatic}
    return [each for index, each in enumerate(study.case.source.data["devices"]) if index not in own]


def without_dampers(study: Study) -> Result | None:
    """The result, if the lightest design is none at all."""
    if not _may_need_none(study):
        return None
    assert study.contents.optimize
    result, fixed = Result("optimize", study.case.title), _fixed_devices(study)
    dropped = {} if fixed else without_device_limits(study.case)
    with gathering() as notices:
        try:
            bare = prepare(case := study.case.changed(dropped | {"devices": fixed}, "the design found"))
        except InputError:  # the case refers to a damper that is left out
            return None
        analyse(
            result,
            CaseAnalysis(with_governing_joints(bare, {"simulate", "spectrum"})),
            {"modal", "simulate", "spectrum"},
        )
    if not result.met:
        return None
    repeat(notices)
    note(f"No {'further ' if fixed else ''}damper is needed: the structure meets every limit without one.")
    if any(not path.startswith("expect") for path in dropped):
        note("With no damper, the limits on the dampers themselves have nothing to hold, and are left out.")
    inputs.add_provenance(result, study)
    result.metrics |= {"search.evaluations": 0, "search.seconds": 0.0}
    result.put("optimize/objective", map(str, study.contents.optimize.minimize))
    result.put("optimize/algorithm", study.contents.optimize.algorithm)
    result.put("optimize/devices", dump(fixed))
    result.put("optimize/design", design_text(case, fixed))
    return result
