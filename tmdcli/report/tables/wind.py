"""The table of vortex shedding."""

from collections.abc import Iterator

import numpy as np

from tmdcli.report.tables.table import TextTable, numbers, sides, words
from tmdcli.results import Result

_FOLDER = "spectrum/vortex"
# Each column's heading, and which of its values is the worst. The force grows with the square of the speed.
_COLUMNS = {
    "speed": ("critical\nspeed", np.max),
    "damping_ratio": ("damping\nin this wind", np.min),
    "scruton": ("Scruton\nnumber", np.min),
    "negative_damping": ("taken by\nthe air", np.max),
}


def vortices(result: Result) -> Iterator[TextTable]:
    if not (paths := sides(result, _FOLDER, "speed")):
        return
    kinds = ["nominal", "worst"] if f"{_FOLDER}/nominal/speed" in result else ["worst"]
    rows = [(label, kind, path.removesuffix("/speed")) for label, path in paths.items() for kind in kinds]
    columns = [words("devices", (label for label, _, _ in rows))] if "" not in paths else []
    columns += [words("variant", (kind for _, kind, _ in rows))] if len(kinds) > 1 else []
    for name, (heading, worst) in _COLUMNS.items():
        values = [
            result[f"{folder}/nominal/{name}"] if kind == "nominal" else worst(result[f"{folder}/{name}"])
            for _, kind, folder in rows
        ]
        columns.append(numbers(heading, values, result.data[f"{_FOLDER}/{name}"].units))
    caption = "The damping is that of the structure and any devices at this amplitude, before the air takes its part."
    if len(result["spectrum/scenario"]) > 1:
        caption += " The worst is each column's own, over the variants."
    yield TextTable("Vortex shedding", columns, caption)
