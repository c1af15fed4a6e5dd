"""From a `Case` to its `Study`: the structure is built, the places found, and the loads resolved."""

from dataclasses import replace
from functools import partial

from tmdcli.case.device_layout import DeviceLayout
from tmdcli.case.load_cases import gives, speaking_of
from tmdcli.case.loading import Case
from tmdcli.case.study import Study
from tmdcli.common.errors import Faults, InputError, within
from tmdcli.common.notices import repeat
from tmdcli.model.metrics import Metric


def prepare(case: Case, loads: bool = True) -> Study:
    """Without `loads`, no record is read."""
    contents, faults = case.contents, Faults()
    repeat(case.notices)
    with within("structure"):
        model = contents.structure.model()
    named = {}
    for name, place in contents.points.items():
        with faults.at("points", name):
            named[name] = model.geometry.resolve(place, {})
            if not model.geometry.axes and model.geometry.default_points().get(name, named[name]) != named[name]:
                raise InputError(f"'{name}' already names another {model.geometry.kind}", "Choose another name.")
    faults.raise_any()
    layout = DeviceLayout([], model, named)
    with faults.at():
        layout = DeviceLayout(contents.devices, model, named)
    study = Study(case, model, named, layout, [], contents.uncertainty.variants())
    with faults.at():
        if loads:
            _resolve_loads(study)
    for name in contents.load_cases:
        with faults.at():
            study.load_cases[name] = _load_case(study, name, loads)
    faults.raise_any()
    return study.with_layout(layout)


def _resolve_loads(study: Study) -> None:
    faults = Faults()
    for index, load in enumerate(study.contents.loads):
        with faults.at("loads", index):
            study.forcings.append(forcing := load.resolve(study.load_context))
            if forcing.at == "ground" and study.model.ground is None:
                cause = "the ground cannot drive modes that have no `participation`"
                raise InputError(cause, "Add it to the structure.")
    faults.raise_any()


def _load_case(whole: Study, name: str, loads: bool) -> Study:
    contents = whole.contents.of_load_case(name)
    case = replace(whole.case, contents=contents)
    study = replace(whole, case=case, forcings=[], variants=contents.uncertainty.variants(), load_cases={}, name=name)
    if loads:
        with speaking_of(whole, name):
            _resolve_loads(study)
    return replace(study, case=replace(case, contents=contents.with_metrics(partial(_own_metric, study))))


def _own_metric(study: Study, metric: Metric) -> Metric | None:
    """The metric as this load case alone would name it, if it bears on this load case."""
    if metric.load_case:
        return replace(metric, load_case="") if metric.load_case == study.name else None
    return metric if gives(study, metric) else None
