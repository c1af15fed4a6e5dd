"""What was measured on site, and what to change there."""

import math
from collections.abc import Iterator

from tmdcli.report.tables.table import Column, TextTable, change, figures, numbers, words
from tmdcli.results import Result


def _with_interval(result: Result, path: str, heading: str, unit: str, factor: float) -> list[Column]:
    cells, intervals = [], []
    for value, low, high in zip(*(factor * result[path + end] for end in ("", "_low", "_high")), strict=True):
        places = 0 if math.isnan(value) else min(max(1 - math.floor(math.log10(high - low + 1e-9)), 1), 4)
        cells.append("-" if math.isnan(value) else f"{value:.{places}f}")
        intervals.append("" if math.isnan(value) else f"{low:.{places}f} to {high:.{places}f}")
    return [figures(heading, cells, unit), figures("95 % interval", intervals, unit)]


def _found(result: Result, folder: str, first: str, stated: str) -> list[Column]:
    columns = [words(first, (name or "other" for name in result[f"{folder}/name"]))]
    columns += _with_interval(result, f"{folder}/frequency", "frequency", "Hz", 1)
    if (modelled := result.get(f"{folder}/model_frequency")) is not None:
        columns += [
            numbers(stated, modelled, "Hz"),
            figures("off by", map(change, modelled, result[f"{folder}/frequency"])),
        ]
    columns += _with_interval(result, f"{folder}/damping_ratio", "damping", "%", 100)
    return columns + ([] if modelled is None else [numbers(stated, result[f"{folder}/model_damping_ratio"], "1")])


def measured(result: Result) -> Iterator[TextTable]:
    if "measured/modes/name" in result:
        caption = "An `other` mode is none of the model's." if "" in result["measured/modes/name"] else ""
        yield TextTable(
            "Modes as measured, without devices", _found(result, "measured/modes", "mode", "model"), caption
        )
    if "measured/devices/name" in result:
        yield TextTable("Dampers as installed", _found(result, "measured/devices", "damper", "stated"))


def retuning(result: Result) -> Iterator[TextTable]:
    if f"{(folder := 'measured/retuning')}/name" in result:
        columns = [words("damper", result[f"{folder}/name"]), figures("mode", map(str, result[f"{folder}/mode"]))]
        columns += [numbers("is at", result[f"{folder}/frequency"], "Hz")]
        columns += [
            numbers("should be at", result[f"{folder}/target"], "Hz"),
            words("on site", result[f"{folder}/action"]),
        ]
        caption = (
            "This restores the ratio of frequencies that was designed. `tmd optimize` on the case as built finds the "
            "best tuning, and checks the limits."
        )
        yield TextTable("Retuning", columns, caption)
    if "optimize/retuning/name" in result:
        columns = [
            words("damper", result["optimize/retuning/name"]),
            words("on site", result["optimize/retuning/action"]),
        ]
        yield TextTable("Retuning", columns, "Springs and dashpots stay as they are.")
