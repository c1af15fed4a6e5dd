"""What to build: each nonlinear or liquid device's dimensions, and the most that it must take."""

import math
from collections.abc import Iterator

from tmdcli.common import units
from tmdcli.model.quantities import AT_DEVICES, OTHER_PROPERTIES
from tmdcli.report.tables.table import TextTable, figures, numbers, words
from tmdcli.report.wording import KINDS, built_devices, stroke_word
from tmdcli.results import Result

_MOST_ACROSS = 5  # devices side by side
_MOST_IN_WORDS = 3
_HEADINGS = {"force": "force", "stroke": "stroke", "stroke_velocity": "velocity"}


def has_hardware(result: Result) -> bool:
    return any(f"devices/{name}" in result for name in OTHER_PROPERTIES)


def _alike(result: Result) -> dict[str, dict[str, str]]:
    """By the names of devices that are alike: their kind and their dimensions, by heading."""
    keys = [name for name in OTHER_PROPERTIES if f"devices/{name}" in result]
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for index in built_devices(result):
        name, kind = result["devices/name"][index], result["devices/type"][index]
        cells = {key.replace("_", " "): _cell(result[f"devices/{key}"][index], key) for key in keys}
        if "devices/screens" in result:
            cells["screens, along the length"] = result["devices/screens"][index]
        if any(cells.values()):
            alike.setdefault((("kind", KINDS.get(kind, kind)), *cells.items()), []).append(name)
    return {named(names): dict(cells) for cells, names in alike.items()}


def dimensions(result: Result) -> Iterator[TextTable]:
    alike = _alike(result) if has_hardware(result) else {}
    columns = [figures(name, cells.values()) for name, cells in alike.items()]
    for first in range(0, len(columns), _MOST_ACROSS):
        headings = words("", next(iter(alike.values())))
        yield TextTable("Dimensions", [headings, *columns[first : first + _MOST_ACROSS]])


def dimensions_in_words(result: Result) -> list[str]:
    alike, sentences = _alike(result) if has_hardware(result) else {}, []
    for name, cells in list(alike.items())[:_MOST_IN_WORDS]:
        sizes = ", ".join(f"{heading} {cell}" for heading, cell in cells.items() if cell and heading != "kind")
        sentences.append(f"{name}: {sizes}.")
    if len(alike) > _MOST_IN_WORDS:
        sentences.append("The details give the others' dimensions.")
    return sentences


def _cell(value: float, key: str) -> str:
    si = OTHER_PROPERTIES[key].si
    return (
        ""
        if math.isnan(value)
        else units.metres(value)
        if si == "m" and key != "stop_gap"
        else units.readable(value, si)
    )


def named(names: list[str]) -> str:
    return ", ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"


def demands(result: Result) -> Iterator[TextTable]:
    if not has_hardware(result):
        return
    for folder in ("simulate/peak", "spectrum/steady", "spectrum/extreme"):
        if f"{folder}/force" in result:
            columns = [words("name", result["devices/name"])]
            for quantity, heading in _HEADINGS.items():
                heading = stroke_word(result) if quantity == "stroke" else heading
                columns.append(numbers(heading, result[f"{folder}/{quantity}"].max(axis=1), AT_DEVICES[quantity].si))
            if folder == "simulate/peak" and "simulate/stops/hits" in result:
                columns.append(figures("hits on stops", map(str, result["simulate/stops/hits"].max(axis=1))))
                columns.append(numbers("stop's force", result["simulate/stops/force"].max(axis=1), "N"))
            caption = "The force is that of spring, dashpot, friction and stop together."
            caption += (
                " Each is the worst over the variants and records." if result[f"{folder}/force"].shape[1] > 1 else ""
            )
            yield TextTable("The most that each device takes", columns, caption)
            return
