"""The table of devices."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.model.metrics import parse_metric
from tmdcli.report.tables import hardware
from tmdcli.report.tables.table import Column, TextTable, numbers, words
from tmdcli.report.wording import built_devices, direction_of, stroke_word
from tmdcli.results import Result

_PROPERTIES = {"mass": "mass", "frequency": "frequency", "damping_ratio": "damping\nratio", "stiffness": "spring"}
_PROPERTIES |= {"damping": "dashpot", "inertance": "inertance"}
_CREST = 3.5  # standard deviations
_CRESTS = ("simulate/peak", "spectrum/steady", "spectrum/band", "spectrum/extreme")


def device_columns(result: Result, folder: str) -> list[Column]:
    has_springs = bool(set(result.get("devices/type", ["tmd"])) - {"pendulum", "tank", "liquid_column"})
    names = [name for name in _PROPERTIES if f"{folder}/{name}" in result and (has_springs or name != "stiffness")]
    shown = {_PROPERTIES[name]: result.data[f"{folder}/{name}"] for name in names}
    return [
        numbers(label, each.values, each.units) for label, each in shown.items() if np.nan_to_num(each.values).any()
    ]


def has_other_damping(result: Result) -> bool:
    """Than a linear dashpot's."""
    return any(f"devices/{name}" in result for name in ("screen_loss", "head_loss", "damping_force", "friction"))


def _largest(parts: Iterable[Result], folders: Iterable[str]) -> Array | None:
    found = [own[path].max(axis=1) for own in parts for each in folders if (path := f"{each}/stroke") in own]
    return np.max(found, axis=0) if found else None


def _stroke(result: Result) -> tuple[list[Column], str]:
    """The largest under any load, and what is to be said of it."""
    word, parts = stroke_word(result), list((result.load_cases or {"": result}).values())
    crests, heading, columns, said = _largest(parts, _CRESTS), word.replace(" height", "\nheight"), [], []
    deviations = _largest([own for own in parts if "spectrum/extreme/stroke" not in own], ["spectrum/sigma"])
    if crests is not None:
        columns.append(numbers(heading, crests, "m"))
        scope = "" if result.command == "optimize" else " that this command finds"
        sides = ", to either side" if word == "stroke" else ""
        said.append(f"The {word} is the largest{scope}{sides}.")
        if any("spectrum/extreme/stroke" in own for own in parts):
            said.append("In wind it is an expected peak.")
    has_histories = all(
        "ground/scenario" in own and "simulate/method" in own for own in parts if "spectrum/sigma/stroke" in own
    )
    if deviations is not None and (crests is None or (not has_histories and (_CREST * deviations > crests).any())):
        columns.append(numbers(f"{word}\ndeviation", deviations, "m"))
        said.append("Under a random load, peaks are three to four times the standard deviation.")
    if columns and any(
        name.endswith(".x") and f"{name[:-1]}y" in result["devices/name"] for name in result["devices/name"]
    ):
        said.append(_resultant(result))
    return columns, " ".join(said)


def _resultant(result: Result) -> str:
    """Of a damper that moves in two directions, which sets its clearance."""
    metrics = (parse_metric(name) for name in result.metrics if ".stroke." in name and ".xy" in name)
    crests = [each for each in metrics if any(folder.endswith(f"/{each.measure}") for folder in _CRESTS)]
    if not crests:
        return "That is along each axis, so the resultant is larger."
    largest = max(result.metrics[str(each)] for each in crests)
    return f"That is along each axis; the resultant reaches {units.readable(largest, 'm')}."


def devices(result: Result, with_dimensions: bool = False) -> Iterator[TextTable]:
    """Those that are alike share a row. `with_dimensions` puts any further sizes into the caption."""
    if not (built := built_devices(result)):
        return
    names = result["devices/name"]
    directions = [direction_of(result, index).removeprefix("horizontal, ") for index in range(len(names))]
    places = {"shear_building": "storey", "oscillator": ""}.get(result["structure/type"], "place")
    is_placed = places or len(set(result["devices/place"])) > 1 or result["devices/place"][0] != "1"
    columns = [words(places or "place", result["devices/place"])] if is_placed else []
    columns += [words("direction", directions)] if any(directions) else []
    columns += device_columns(result, "devices")
    if not all(map(math.isnan, result.get("devices/sag", []))):
        columns.append(numbers("sag", result["devices/sag"], "m"))
    strokes, said = _stroke(result)
    alike: dict[tuple[str, ...], list[str]] = {}
    rows = TextTable("", [*columns, *strokes]).rows
    for index in built:
        alike.setdefault(rows[index], []).append(names[index])
    shared = [
        replace(each, cells=list(cells))
        for each, cells in zip([*columns, *strokes], zip(*alike, strict=True), strict=True)
    ]
    if has_other_damping(result) and any(each.name == _PROPERTIES["damping_ratio"] for each in columns):
        said += " The damping ratio leaves out any damping that depends on the size of the motion."
    caption = " ".join([*(hardware.dimensions_in_words(result) if with_dimensions else ()), said]).strip()
    title = (
        "What to build"
        if result.command == "optimize" and result.met and "optimize/retuning/name" not in result
        else "Devices"
    )
    yield TextTable(title, [words("name", map(hardware.named, alike.values())), *shared], caption)
