"""A template's case, fitted to an engineer's own export."""

import math
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from tmdcli.case import load_case
from tmdcli.cli.fitted_lines import edges_beside, line_through
from tmdcli.common.errors import Fault, InputError
from tmdcli.model.structures.base import FullModel
from tmdcli.model.structures.joints import Joints

Entry = dict[str, Any]

_MOVES_IN = {"building": "xy", "tower": "xy", "chimney": "xy", "footbridge": "z", "floor": "z"}
_WALKING = (1.25, 4.6)  # Hz, in which a crowd drives a deck
_COMMENTS = {
    "structure": "An export holds no damping, so check this one.",
    "lines": "Check that this line is the one that the load acts on.",
    "devices": "Where its mode moves most. A range is a design variable, which `tmd optimize` chooses.",
    "loads": "The load and the limits are the template's: put in your own.",
}


class Target(NamedTuple):
    """The mode to damp, and where it moves most."""

    mode: int
    hertz: float
    place: str
    direction: str  # '' for named points
    mass: float  # the modal mass there


def _target(name: str, model: FullModel) -> Target:
    geometry, masses = model.geometry, model.problem.mass.diagonal()
    hertz = np.sqrt(model.problem.stiffness.diagonal() / masses) / math.tau
    positions = np.arange(geometry.size[0], dtype=float)[:, None]
    sizes, directions = abs(geometry.unit_loads(positions)), np.full(len(positions), "")
    allowed = np.ones(len(positions), bool)
    if isinstance(geometry, Joints):
        joints, _, directions = np.array([place.rpartition(".") for place in geometry.names]).T
        sizes[directions == "rz"] = 0
        allowed = np.isin(directions, list(_MOVES_IN.get(name, "xyz")))
    elif name in _MOVES_IN and name != "floor":
        raise InputError(f"the template `{name}` needs shapes by joint", "Use the template `modes`.")
    peaks = sizes[allowed].max(axis=0, initial=0)
    if not (modes := np.flatnonzero(peaks > 0.5 * sizes.max(axis=0)).tolist()):
        cause = f"no mode moves mainly in {' or '.join(_MOVES_IN.get(name, 'xyz'))}, as the template `{name}` needs"
        raise InputError(cause, "Export more modes, or use the template `modes`.")
    if name == "footbridge":
        modes = [mode for mode in modes if _WALKING[0] <= hertz[mode] <= _WALKING[1]] or modes
    mode = modes[0]
    if isinstance(geometry, Joints):
        floors = allowed & np.isin(joints, [floor for each in geometry.sites.storeys.values() for floor in each])
        allowed = floors if sizes[floors, mode].max(initial=0) > 0.3 * peaks[mode] else allowed
    at = int(np.where(allowed, sizes[:, mode], 0).argmax())
    mass = masses[mode] / sizes[at, mode] ** 2
    return Target(mode + 1, float(hertz[mode]), str(geometry.place_of((at,))), str(directions[at]), float(mass))


def _range(low: float, high: float, unit: str) -> Entry:
    return {"min": f"{float(f'{low:.2g}'):g} {unit}", "max": f"{float(f'{high:.2g}'):g} {unit}"}


def _damper(target: Target, is_sized: bool) -> Entry:
    tonnes = target.mass / 1000
    mass = _range(0.002 * tonnes, 0.1 * tonnes, "t") if is_sized else f"{float(f'{0.02 * tonnes:.2g}'):g} t"
    ranges = {"frequency_ratio": {"min": 0.8, "max": 1.1}, "damping_ratio": {"min": "2 %", "max": "30 %"}}
    return {"type": "tmd", "at": target.place, "mode": target.mode, "mass": mass} | ranges


def _loading(name: str, template: Entry, model: FullModel, target: Target) -> Entry:
    """The sections that say what acts on the structure, and what is asked of it."""
    place, geometry = target.place, model.geometry
    source = template["load_cases"]["one_year"] if name == "tower" else template
    load, limits = source["loads"][0], source["limits"]
    if name == "tower":  # an export does not tell the plan's sides, on which the force across the wind depends
        load = template["load_cases"]["storm"]["loads"][0] | {"speed": load["speed"]}
    if name == "building":
        if target.direction not in model.shaken_along:
            cause = f"an earthquake needs the participation factors in {target.direction}"
            raise InputError(cause, "Export Modal Participation Factors too, with UX and UY.")
        load = load | {"direction": target.direction}
        return {"loads": [load], "limits": limits[:1], "optimize": {"minimize": f"peak.displacement.{place}"}}
    if name == "floor":
        return {"loads": [load], "limits": limits}
    if name == "modes":
        top = [float(f"{target.hertz * times:.2g}") for times in (0.02, 0.2, 0.7, 2.5, 7)]
        load = load | {"at": place, "frequencies": {"unit": "Hz", "values": top}}
        return {"loads": [load], "limits": limits, "optimize": {"minimize": f"sigma.acceleration.{place}"}}
    if name == "machine":
        speeds = _range(0.6 * target.hertz, 1.6 * target.hertz, "Hz")
        return {
            "loads": [load | {"at": place, "frequency": f"{target.hertz:.3g} Hz"}],
            "spectrum": {"from": speeds["min"], "to": speeds["max"]},
            "limits": limits,
            "optimize": {"minimize": f"max(band.displacement.{place})"},
        }
    assert isinstance(geometry, Joints)
    joint = place.rpartition(".")[0]
    if name == "footbridge":
        if edges := edges_beside(geometry, joint):
            crowd = {key: each for key, each in load.items() if key != "width"} | {"between": list(edges)}
            return {"lines": edges, "loads": [crowd], "limits": limits}
        lines = {"deck": line_through(geometry, joint, upright=False)}
        return {"lines": lines, "loads": [load | {"along": "deck"}], "limits": limits}
    if name == "chimney":
        limits = [f"max(extreme.displacement.{place}) <= 40 mm", "max(extreme.stroke) <= 150 mm"]
    is_across = load["type"] != "wind"
    load = load | {"direction": {"x": "y", "y": "x"}[target.direction] if is_across else target.direction}
    if geometry.sites.storeys:
        return {"loads": [load], "limits": limits}
    lines = {"shaft": line_through(geometry, joint, upright=True)}
    return {"lines": lines, "loads": [load | {"along": "shaft"}], "limits": limits}


def _seen_from(path: Path, folder: Path) -> str:
    with suppress(ValueError):  # on another drive
        if (near := Path(os.path.relpath(path.resolve(), folder.resolve()))).parts.count("..") <= 2:
            return near.as_posix()
    return path.resolve().as_posix()


def _model(structure: Entry) -> FullModel:
    """Its faults are not placed in a case, since there is none yet."""
    try:
        return load_case({"structure": structure}).contents.structure.model()
    except InputError as error:
        if error.faults[0].cause.startswith("the export has no table"):
            cure = "`--from` takes the exports of SAP2000 and ETABS. For other programs, start from `tmd init modes`."
            raise InputError(error.faults[0].cause, f"{error.faults[0].cure} {cure}") from None
        raise InputError.of(
            Fault(fault.cause, fault.cure) if fault.excerpt else replace(fault, key=()) for fault in error.faults
        ) from None


def fitted_case(name: str, text: str, exports: list[Path], folder: Path) -> str:
    """The template of this name and text, for a case in `folder`."""
    for path in exports:
        if not path.exists():
            raise InputError("there is no such file or folder", "Check the path after --from.", file=path)
    template = yaml.safe_load(text)
    if name == "hybrid":
        raise InputError("the template `hybrid` is not fitted to an export", "Fit `tower`, and add its `control`.")
    damping = template["structure"]["damping"]
    damping = {"type": "modal"} | {key: damping[key] for key in ("ratio", "log_decrement") if key in damping}
    structure = {"type": "modes", "file": [str(path.resolve()) for path in exports], "damping": damping}
    model = _model(structure)
    target = _target(name, model)
    files = [_seen_from(path, folder) for path in exports]
    loading = _loading(name, template, model, target)
    goal = loading.pop("optimize", {"minimize": "device.mass"})
    case = {"title": f"A damper for mode {target.mode} of {exports[0].resolve().stem}, at {target.hertz:.3g} Hz"}
    sections: Entry = case | {"structure": structure | {"file": files if len(files) > 1 else files[0]}}
    sections |= {"lines": loading.pop("lines")} if "lines" in loading else {}
    sections |= {"devices": [_damper(target, goal["minimize"] == "device.mass")]} | loading | {"optimize": goal}
    return "\n".join(_section(key, value) for key, value in sections.items())


def _section(key: str, value: Any) -> str:
    flow = None if isinstance(value, dict | list) else False
    text: str = yaml.safe_dump({key: value}, sort_keys=False, allow_unicode=True, default_flow_style=flow, width=110)
    return f"# {_COMMENTS[key]}\n{text}" if key in _COMMENTS else text
