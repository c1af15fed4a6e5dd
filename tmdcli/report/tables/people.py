"""Tables of crowds and footfall."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from tmdcli.report.tables.table import TextTable, figures, largest_first, numbers, sides, words
from tmdcli.results import Result


def modes_at_risk(result: Result) -> Iterator[TextTable]:
    folder = "spectrum/crowd"
    if f"{folder}/mode" not in result:
        return
    varied, modes = f"{folder}/nominal/acceleration" in result, result[f"{folder}/mode"]
    kinds = {"nominal": "/nominal", "worst": ""} if varied else {"": ""}

    def rows(by_kind: Iterable[Iterable[Any]]) -> list[Any]:
        """Each mode's kinds in turn."""
        return [value for values in zip(*by_kind, strict=True) for value in values]

    columns = [figures("mode", rows([map(str, modes) for _ in kinds]))]
    columns += [words("variant", list(kinds) * len(modes))] if varied else []
    hertz = [result[f"{folder}/frequency"], np.full(len(modes), np.nan)]
    columns.append(numbers("frequency", rows(hertz[: len(kinds)]), "Hz"))
    for label, path in sides(result, folder, "acceleration").items():
        own = [path.removesuffix("/acceleration") + part for part in kinds.values()]
        accelerations = rows([result[f"{each}/acceleration"] for each in own])
        classes = 1 + np.searchsorted(result[f"{folder}/comfort"] * (1 + 1e-9), accelerations)
        columns.append(
            numbers(f"damping\n{label}".strip(), rows([result[f"{each}/damping_ratio"] for each in own]), "1")
        )
        columns.append(numbers(f"acceleration\n{label}".strip(), accelerations, "m/s^2"))
        named = ("-" if np.isnan(value) else f"CL{each}" for value, each in zip(accelerations, classes, strict=True))
        columns.append(words(f"class\n{label}".strip(), named))
    worst = int(result[f"{folder}/acceleration"].argmax())
    caption = f"{result[f'{folder}/people']:.0f} people, {result[f'{folder}/motion']}, over the whole deck. "
    caption += "The worst is each column's own, over the variants. " if len(result["spectrum/scenario"]) > 1 else ""
    caption += f"Mode {modes[worst]} governs, at a pace of {result[f'{folder}/pace'][worst]:.3g} Hz."
    yield TextTable("Modes at risk, by HIVOSS", columns, caption)


def what_governs(result: Result) -> Iterator[TextTable]:
    if not (paths := sides(result, "spectrum", "impulsive_factor")):
        return
    folders = [path.removesuffix("/impulsive_factor") for path in paths.values()]
    places = sides(result, "spectrum/footfall", "worst_place")
    folders = [path.replace("worst_place", "map") for path in places.values()] or folders
    resonant, steps = (
        [result[f"{each}/{name}_factor"].max() for each in folders] for name in ("resonant", "impulsive")
    )
    columns = [words("devices", paths)] if "" not in paths else []
    columns += [numbers("resonance", resonant, "number"), numbers("single steps", steps, "number")]
    governing = ("single steps" if step > each else "resonance" for each, step in zip(resonant, steps, strict=True))
    columns += [words("worst place", (result[path] for path in places.values()))] if places else []
    caption = f"The largest over the {'floor' if places else 'points'}" + (
        " and variants." if len(result["spectrum/scenario"]) > 1 else "."
    )
    caption += " A damper does far less for single steps." if len(paths) > 1 and steps[-1] > resonant[-1] else ""
    yield TextTable("Response factor under footfall", [*columns, words("governs", governing)], caption)


def response_factors(result: Result) -> Iterator[TextTable]:
    if not (paths := sides(result, "spectrum", "response_factor")) or len(result["points/name"]) < 2:
        return
    columns, nominal = [words("point", result["points/name"])], sides(result, "spectrum/footfall", "nominal")
    for label, path in paths.items():
        columns += [numbers(f"nominal\n{label}".strip(), result[nominal[label]], "number")] if nominal else []
        heading = f"worst\n{label}".strip() if len(result["spectrum/scenario"]) > 1 else label or "factor"
        columns.append(numbers(heading, result[path].max(axis=1), "number"))
    yield TextTable("Response factor at each point", largest_first(result, columns, result["spectrum/response_factor"]))
