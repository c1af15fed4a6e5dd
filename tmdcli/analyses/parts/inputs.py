"""What a result records of its inputs, so that it can be drawn, checked and repeated without them."""

import dataclasses
import json
import math
import os
import platform
import re
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np
import pydantic
import scipy

from tmdcli.analyses.findings import KEPT_NUMBERS, Findings
from tmdcli.analyses.parts.drawn_joints import drawn_sites
from tmdcli.case.checks import check_devices
from tmdcli.case.device_entries import DeviceEntry
from tmdcli.case.device_layout import Designs, borne_masses
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.notices import note
from tmdcli.common.units import G
from tmdcli.common.version import __version__
from tmdcli.model.fields import Frequency, Model
from tmdcli.model.limits import Limit
from tmdcli.model.loads.signals.placed import PlacedLoad, WrittenValue
from tmdcli.model.measures import DEVICE
from tmdcli.model.metrics import Metric
from tmdcli.model.structures.shapes import ShapesFile
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.time.scenarios import ground_motion
from tmdcli.results import Result
from tmdcli.solvers.geometry import Geometry, Position


def add_provenance(result: Result, study: Study) -> None:
    case = study.case
    result.fingerprint = case.fingerprint(result.command)
    result.put("case/path", os.path.abspath(case.source.path))
    result.put("case/written", case.source.text)
    result.put("case/changes", json.dumps(case.source.changes, default=str))
    result.put("case/resolved", json.dumps(_plain(case.contents, study)))
    loads = [load for each in study.loaded for load in each.contents.loads]
    seeds = [getattr(part, "seed", None) for part in (case.contents.optimize, *loads, case.contents.uncertainty)]
    result.put("provenance/seed", str(next(seed for seed in seeds if seed is not None)))
    libraries = {"tmd": __version__, "python": platform.python_version()}
    libraries |= {module.__name__: module.__version__ for module in (np, scipy, h5py, pydantic)}
    for keys, values, table in (("library", "version", libraries), ("file", "sha256", case.files.hashes())):
        if table:
            result.put(f"provenance/{keys}", table)
            result.put(f"provenance/{values}", table.values(), "text", f"provenance/{keys}")


def _plain(value: Any, study: Study) -> Any:
    """The case with its defaults filled in and its numbers in SI, frequencies in Hz."""
    if isinstance(value, Model):
        fields = {}
        for name, field in type(value).model_fields.items():
            if (entry := getattr(value, name)) is not None:
                if isinstance(value, PlacedLoad) and isinstance(entry, WrittenValue):
                    entry = (
                        value.in_si(name, study.load_context)
                        if any(each.forcings for each in study.loaded)
                        else entry.value
                    )
                fields[field.alias or name] = _plain(entry, study)
        if along := getattr(value, "by_direction", None):
            fields["by_direction"] = _plain(along, study)
        return fields
    if isinstance(value, ShapesFile):
        return value.options
    if isinstance(value, Limit | Metric):
        return value.text if isinstance(value, Limit) else str(value)
    if isinstance(value, Frequency):
        return {"mode": value.mode, "times": value.value} if value.mode else value.value
    if hasattr(value, "shape"):
        return (
            value.tolist()
            if isinstance(value, np.ndarray | np.generic) and value.size <= 10_000
            else f"array {value.shape}"
        )
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _plain(entry, study) for key, entry in value.items()}
    return [_plain(entry, study) for entry in value] if isinstance(value, list | tuple) else value


def place_text(geometry: Geometry, position: Position | None) -> str:
    place = "ground" if position is None else geometry.place_of(position)
    if not isinstance(place, dict):
        return str(place)
    lengths = ", ".join(f"{place[axis]:.4g}" for axis in "xy" if axis in place) + " m"
    on = f"{place['along']}, " if "along" in place else f"{place['storey']}, " if "storey" in place else ""
    return on + lengths + (f", in {place['direction']}" if "direction" in place else "")


def _as_counted(geometry: Geometry, positions: Array) -> Array:
    """Storeys, degrees of freedom and named points count from 1 in a result."""
    return positions[:, : len(geometry.axes)] if geometry.axes else positions[:, :1] + 1


def _add_sites(result: Result, folder: str, geometry: Geometry, positions: Array, axes: Sequence[str] = ()) -> None:
    """Where an imported model's places are, and their directions or own `axes`."""
    places = [tuple(position) for position in positions.tolist()]
    if any(sites := [geometry.site_of(place) for place in places]):
        result.put(f"{folder}/coordinates", [site or (np.nan,) * 3 for site in sites], "m", f"{folder}/name", "")
    if geometry.directions:
        directions = [
            axis or geometry.direction_of(place) for place, axis in zip(places, axes or [""] * len(places), strict=True)
        ]
        result.put(f"{folder}/direction", directions, "text", f"{folder}/name")


def add_structure(found: Findings, evaluator: Evaluator) -> None:
    result, study, system, geometry = found.result, found.study, evaluator.loaded.system, found.study.geometry
    place_units, positions = "m" if geometry.axes else "count", np.array(list(study.points.values()), float)
    result.put("structure/type", study.contents.structure.type)
    result.put("structure/size", geometry.size, place_units)
    if geometry.directions:
        result.put("structure/direction", study.model.shaken_along)
    for name, value in geometry.sketch().items():
        result.put(f"structure/sketch/{name}", value, "m" if isinstance(value, np.ndarray) else "text")
    if sites := drawn_sites(geometry):
        result.put("structure/sketch/sites", sites.coordinates, "m")
    own = system.basis.shape[0] == system.size and np.array_equal(system.basis, np.eye(system.size))
    result.put("structure/coordinates", "as given" if own else "modes of unit mass, then static corrections")
    for name, units in (("mass", "kg"), ("damping", "N*s/m"), ("stiffness", "N/m")):
        result.put(f"structure/{name}", getattr(system, name), units)
    result.put("structure/loss_factor", system.loss_factor, "1")
    result.put("structure/modes", system.modes, "count")
    if system.total_mass:
        result.put("structure/total_mass", system.total_mass, "kg")
    result.put("points/name", study.points)
    result.put("points/position", _as_counted(geometry, positions), place_units, "points/name", "")
    _add_sites(result, "points", geometry, positions)
    result.put("structure/point_rows", system.rows(positions), "1")


def _far_end(geometry: Geometry, entry: DeviceEntry, position: Position) -> str:
    if entry.to_below:
        return place_text(geometry, (position[0] - 1,) if position[0] else None)
    return " to ".join(place_text(geometry, end) for end in entry.others.values())


def _sag(study: Study, designs: Designs, positions: Array) -> Array:
    """Of each vertical damper's spring, under its own weight and that of all that rides on it."""
    along = [
        part.entry.axis or study.geometry.direction_of(position) or ("z" if study.moves_vertically else "")
        for position, (_, part, _) in zip(positions, designs.copies(), strict=True)
    ]
    hung, springs = [part.entry.device.type == "tmd" for _, part, _ in designs.copies()], designs.column("stiffness")[0]
    borne = borne_masses({part.entry: part for part in designs.fitted})
    weights = [
        G * (part.whole_mass + borne.get(part.entry.leader, 0))[0, copy] if is_hung else 0
        for is_hung, (_, part, copy) in zip(hung, designs.copies(), strict=True)
    ]
    return np.where(np.array(hung) & (np.array(along) == "z") & (springs > 0), weights / springs, np.nan)


def _as_built(geometry: Geometry, entry: DeviceEntry, position: Position) -> str:
    if entry.carrier:
        return f"on {entry.carrier[0].owners[entry.carrier[1]]}"
    if not entry.axis:
        return place_text(geometry, position)
    place = re.sub(r"(\.|, in )[xyz]$", "", place_text(geometry, position))
    return place + (f", turned {math.degrees(entry.angle):.4g} deg" if entry.angle else "")


def add_devices(found: Findings, evaluator: Evaluator) -> None:
    result, geometry, designs = found.result, found.study.geometry, found.study.layout.build(evaluator.loaded.system)
    if not designs.names:
        found.metrics |= {} if found.study.contents.devices else {Metric("device", name): 0.0 for name in DEVICE.summed}
        return
    check_devices(designs)
    positions = np.concatenate([part.positions[0] for part in designs.fitted])
    far_ends = [
        _far_end(geometry, part.entry, tuple(position))
        for position, (_, part, _) in zip(positions, designs.copies(), strict=True)
    ]
    ends = [
        " to ".join(filter(None, (_as_built(geometry, part.entry, tuple(position)), end)))
        for position, end, (_, part, _) in zip(positions, far_ends, designs.copies(), strict=True)
    ]
    result.put("devices/name", designs.names)
    result.put("devices/type", [part.entry.device.type for _, part, _ in designs.copies()], "text", "devices/name")
    result.put("devices/place", ends, "text", "devices/name")
    result.put("devices/far_end", far_ends, "text", "devices/name")
    result.put(
        "devices/position", _as_counted(geometry, positions), "m" if geometry.axes else "count", "devices/name", ""
    )
    _add_sites(result, "devices", geometry, positions, [part.entry.axis for _, part, _ in designs.copies()])
    if any(carriers := [part.entry.carrier for _, part, _ in designs.copies()]):
        names = [each[0].owners[each[1]] if each else "" for each in carriers]
        result.put("devices/mounted_on", names, "text", "devices/name")
    screens = [getattr(part.entry.device, "screens", None) for _, part, _ in designs.copies()]
    if any(each is not None for each in screens):
        listed = ["" if each is None else ", ".join(f"{share:g}" for share in each) for each in screens]
        result.put("devices/screens", listed, "text", "devices/name")
    if not np.isnan(sag := _sag(found.study, designs, positions)).all():
        result.put("devices/sag", sag, "m", "devices/name")
    readings = evaluator.read(designs, {"device": dict.fromkeys(DEVICE.quantities, designs.names)})
    readings = {key: reading for key, reading in readings.items() if not np.isnan(reading.values).all()}
    found.add(readings)
    for (_, name), reading in readings.items():
        if name not in ("count", "storey", "x", "y"):
            result.put(f"devices/{name}", reading.values[0, :, 0], DEVICE.quantities[name].si, "devices/name")


def add_ground(found: Findings, evaluator: Evaluator) -> None:
    result, room = found.result, 2 * KEPT_NUMBERS
    found.add(evaluator.read(evaluator.bare, {"ground": {}}))
    result.put("ground/scenario", [each.label or str(number) for number, each in enumerate(evaluator.planned, 1)])
    if fit := next((forcing.fit for forcing in found.study.forcings if forcing.fit), None):
        result.put(axis := "ground/target/period", fit.periods, "s")
        result.put("ground/target/value", fit.target, "m/s^2", axis)
        result.put("ground/target/spectra", fit.spectra, "m/s^2", axis, "")
    for number, scenario in enumerate(evaluator.planned, 1):
        values, dt = ground_motion(found.study, scenario)
        if (room := room - 2 * len(values)) < 0 and number > 1 and found.study.contents.simulate.histories != "all":
            note(f"The result keeps the first {number - 1} ground motions; `simulate.histories: all` keeps them all.")
            break
        result.put(f"ground/{number}/time", dt * np.arange(len(values)), "s")
        result.put(f"ground/{number}/acceleration", values, "m/s^2", f"ground/{number}/time")
