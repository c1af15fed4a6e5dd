"""A found design as a case of its own, with nothing left open."""

from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from tmdcli.case import Case
from tmdcli.case.device_entries import DeviceEntry
from tmdcli.case.device_layout import Designs, InstalledDevices
from tmdcli.case.document import dump
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.model.devices.mounting import Steerable
from tmdcli.model.devices.tuned import TunedDevice
from tmdcli.model.fields import Json
from tmdcli.solvers.geometry import Position

DESIGN_MARK = "# A design found by `tmd optimize`."
_PATH_KEYS = ("file", "mapping", "coordinates", "spectrum")


def written_place(study: Study, position: Position | None) -> Any:
    if position is None:
        return "ground"
    place = study.geometry.place_of(position)
    if not isinstance(place, dict):
        return place
    return {key: value if isinstance(value, str) else f"{float(value)!r} m" for key, value in place.items()}


def _starts_each_damper(study: Study) -> bool:
    """Does `simulate.initial` list the dampers, after the places?"""
    initial, geometry = study.contents.simulate.initial, study.geometry
    lists = [each for each in (initial.displacement, initial.velocity) if each is not None] if initial else []
    return any(len(each) > (geometry.size[0] if geometry.numbered else len(study.listed_points)) for each in lists)


def _written(study: Study, axes: list[InstalledDevices], copy: int) -> Json:
    """One copy of a device, from each of its axes."""
    entry, place = axes[0].entry, written_place(study, position := tuple(axes[0].positions[0, copy]))
    written: Json = {"type": entry.device.type, "name": entry.owners[copy]}
    directions = [each.axis for each in entry.family if each.axis]
    if entry.chooses_its_direction:
        directions = [study.geometry.direction_of(position)]
    if directions and isinstance(place, dict):
        place.pop("direction", None)
    elif directions:
        place = place.rpartition(".")[0]
    written |= {"mounted_on": entry.carrier[0].owners[entry.carrier[1]]} if entry.carrier else {"at": place}
    if directions and isinstance(entry.device, Steerable):
        written["directions"] = directions
        written |= {"angle": f"{entry.angle!r} rad"} if entry.angle and not entry.carrier else {}
    along = {
        part.entry.axis: part.entry.device.written({key: float(each[0, copy]) for key, each in part.properties.items()})
        for part in axes
    }
    for part in axes if entry.auto and isinstance(entry.device, TunedDevice) else ():
        along[part.entry.axis]["mode"] = part.mode_served(copy)
    written |= along[entry.axis]
    for key in entry.device.BY_DIRECTION if isinstance(entry.device, Steerable) and axes[1:] else ():
        if any(key in each for each in along.values()):
            written[key] = {axis: each.get(key, 1 if key == "mode" else 0) for axis, each in along.items()}
    return written | {end: "below" if entry.to_below else written_place(study, to) for end, to in entry.others.items()}


def _written_law(study: Study, entry: DeviceEntry, copy: int, values: Array) -> Json:
    assert entry.control
    written: Json = deepcopy(study.case.source.data["devices"][entry.index]["control"])
    written |= {"scales": {}} if "scales" in written else {}
    for path, _, dimension in entry.control.numbers():
        number = float(entry.numbers(f"control.{path}", values)[0, copy])
        key, _, signal = path.partition(".")
        (written[key] if signal else written)[signal or key] = (
            f"{number!r} {dimension.si}" if any(dimension.powers) else number
        )
    return written


def written_devices(study: Study, designs: Designs) -> list[Json]:
    """The first design's devices, every digit kept. One with no mass is left out, unless the case refers to it."""
    named = [metric for _, metric in study.contents.mentions() if metric.at_devices]
    kept, every, counted = [], [], any(_starts_each_damper(each) for each in study.loaded)
    fitted = {part.entry: part for part in designs.fitted}
    for _, part, copy in designs.copies():
        if part.entry.leader is part.entry:
            every.append(_written(study, [fitted[each] for each in part.entry.family], copy))
            if part.entry.control and designs.control:
                every[-1]["control"] = _written_law(study, part.entry, copy, designs.control[1].values)
            is_named = any(
                each.where == every[-1]["name"] or each.where.rpartition(".")[0] == every[-1]["name"] for each in named
            )
            if "mass" not in part.properties or part.properties["mass"][0, copy] or counted or is_named:
                kept.append(every[-1])
    return kept or every[: bool(named)]


def design_text(case: Case, devices: list[Json], folder: Path | None = None, comments: Sequence[str] = ()) -> str:
    """The case with these devices, under these lines of comment, as a file in `folder` or with absolute paths.

    It keeps its objective, which tells every analysis what to resolve well and to show first.
    """
    data = {key: value for key, value in case.source.data.items() if key not in ("sweep", "expect", "measurements")}
    data |= {"devices": devices, "optimize": {"minimize": (data.get("optimize") or {}).get("minimize", "device.mass")}}
    return "\n".join([DESIGN_MARK, *comments, case_text(case, data, folder)])


def case_text(case: Case, data: Json, folder: Path | None) -> str:
    """Of data that names the case's files, as a file in `folder` or with absolute paths."""
    return dump(_moved(data, case, folder))


def _moved(data: Any, case: Case, folder: Path | None) -> Any:
    if isinstance(data, list):
        return [_moved(item, case, folder) for item in data]
    if not isinstance(data, dict):
        return data

    def path(name: Any) -> Any:
        if isinstance(name, dict):
            return _moved(name, case, folder)
        if isinstance(name, list):
            return [path(each) for each in name]
        return case.files.seen_from(str(name), folder) if isinstance(name, str) else name

    return {key: path(value) if key in _PATH_KEYS else _moved(value, case, folder) for key, value in data.items()}
