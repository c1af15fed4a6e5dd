"""The table of devices."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tmdcli.report.tables import hardware
from tmdcli.report.tables.table import Column, TextTable, numbers, words
from tmdcli.report.wording import direction_of, stroke_word
from tmdcli.results import Result

_PROPERTIES = {"mass": "mass", "frequency": "frequency", "damping_ratio": "damping\nratio", "stiffness": "spring"}
_PROPERTIES |= {"damping": "dashpot", "inertance": "inertance"}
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


def _stroke(result: Result) -> tuple[list[Column], str]:
    """The largest under any load, and what is to be said of it."""
    word, parts = stroke_word(result), (result.load_cases or {"": result}).values()
    crests, deviations = (
        [own[f"{folder}/stroke"].max(axis=1) for own in parts for folder in folders if f"{folder}/stroke" in own]
        for folders in (_CRESTS, ("spectrum/sigma",))
    )
    heading = word.replace(" height", "\nheight")
    if not crests:
        said = f"The {word} is a standard deviation; peaks are three to four times as large."
        return ([numbers(heading, np.max(deviations, axis=0), "m")], said) if deviations else ([], "")
    is_partial = any(
        "spectrum/sigma/stroke" in own and not any(f"{each}/stroke" in own for each in _CRESTS) for own in parts
    )
    said = f"The {word} is the largest{' to either side' if word == 'stroke' else ' that is reached'}" + (
        ", without the random loads." if is_partial else "."
    )
    said += " In wind it is an expected peak." * any("spectrum/extreme/stroke" in own for own in parts)
    return [numbers(heading, np.max(crests, axis=0), "m")], said


def devices(result: Result, with_dimensions: bool = False) -> Iterator[TextTable]:
    """Those that are alike share a row. `with_dimensions` puts any further sizes into the caption."""
    if "devices/name" not in result:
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
    for name, cells in zip(names, TextTable("", [*columns, *strokes]).rows, strict=True):
        alike.setdefault(cells, []).append(name)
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
