"""From a `Case` to its `Study`: the structure is built, the places found, and the loads resolved."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from tmdcli.case.device_layout import DeviceLayout
from tmdcli.case.load_cases import gives, speaking_of
from tmdcli.case.loading import Case
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.errors import Faults, InputError, within
from tmdcli.common.notices import note, repeat
from tmdcli.model.loads.base import Forcing, Load, MayShake
from tmdcli.model.measures import PROBABILITY
from tmdcli.model.metrics import Metric
from tmdcli.model.structures.base import FullModel
from tmdcli.solvers.geometry import Position


def prepare(case: Case, loads: bool = True, is_outline: bool = False) -> Study:
    """Without `loads`, no record is read. An outline generates no motions, so it must not be solved."""
    contents, faults = case.contents, Faults()
    repeat(case.notices)
    model = _carrying(contents.model(), contents.loads)
    named: dict[str, Position] = {}
    for name, place in contents.points.items():
        with faults.at("points", name):
            named |= model.geometry.point_named(name, place)
    faults.raise_any()
    layout = DeviceLayout([], model, named)
    with faults.at():
        layout = DeviceLayout(contents.devices, model, named)
    study = Study(case, model, named, layout, [], contents.uncertainty.variants(), is_outline=is_outline)
    with faults.at():
        if loads:
            _resolve_loads(study)
    for name in contents.load_cases:
        with faults.at():
            study.load_cases[name] = _load_case(study, name, loads)
    faults.raise_any()
    return study.with_layout(layout)


def _carrying(model: FullModel, loads: Sequence[Load]) -> FullModel:
    for index, load in enumerate(loads):
        with within("loads", index):
            added = load.added_masses(model.geometry)
        if added is not None:
            model = model.carrying(added)
            note(f"The structure and its modes include the {load.type}'s {units.readable(added.total, 'kg')}.")
    return model


def _resolve_loads(study: Study) -> None:
    faults = Faults()
    for index, load in enumerate(study.contents.loads):
        with faults.at("loads", index):
            forcing = load.resolve(study.load_context)
            if forcing.at == "surface" and study.model.surface is None:
                forcing = replace(forcing, region=study.geometry.surface({}))
            study.forcings.append(
                _directed(study.model, forcing, load.direction if isinstance(load, MayShake) else None)
            )
    faults.raise_any()
    counts = {index: len(each.histories) for index, each in enumerate(study.forcings) if index in study.paired_loads}
    if len(set(counts.values())) > 1:
        cause = f"the components have {' and '.join(map(str, counts.values()))} records, which cannot be paired"
        raise InputError(cause, "Give each direction as many, in the same order.", key=("loads", max(counts)))


def _directed(model: FullModel, forcing: Forcing, direction: str | None) -> Forcing:
    if forcing.at != "ground":
        if direction:
            cure = "Remove it. A force takes its direction from its place, as in roof.x."
            raise InputError("`direction` is for the ground's motion", cure, key=("direction",))
        return forcing
    if model.ground is None:
        raise InputError("the ground cannot drive modes that have no `participation`", "Add it to the structure.")
    if model.geometry.directions and not direction:
        raise InputError(
            "the model has directions, so the ground's motion needs one",
            f"Add `direction`: {' or '.join(model.shaken_along)}.",
        )
    if direction and direction not in model.shaken_along:
        cure = (
            f"Use {' or '.join(model.shaken_along)}, or export that direction too."
            if model.shaken_along
            else "Remove it."
        )
        raise InputError(f"the model has no participation in the direction {direction}", cure, key=("direction",))
    return replace(forcing, direction=direction) if direction and model.geometry.directions else forcing


def _load_case(whole: Study, name: str, loads: bool) -> Study:
    contents = whole.contents.of_load_case(name)
    case = replace(whole.case, contents=contents)
    study = replace(whole, case=case, forcings=[], variants=contents.uncertainty.variants(), load_cases={}, name=name)
    study = replace(study, is_powered=whole.contents.load_cases[name].control, peers=len(whole.contents.load_cases))
    with speaking_of(whole, name):
        if (model := _carrying(whole.model, contents.loads)) is not whole.model:
            study = replace(study, model=model, _models={})
        if loads:
            _resolve_loads(study)
    return replace(study, case=replace(case, contents=contents.with_metrics(partial(_own_metric, study))))


def _own_metric(study: Study, metric: Metric) -> Metric | None:
    """The metric as this load case alone would name it, if it bears on this load case."""
    if metric.kind is PROBABILITY:  # the whole case gives it
        return None
    if metric.load_case:
        return replace(metric, load_case="") if metric.load_case == study.name else None
    return metric if gives(study, metric) else None
