"""`verify --record`: a case's present results become its `expect` block."""

import math
import shutil
from collections.abc import Sequence
from pathlib import Path

from tmdcli.batch.runs import Run
from tmdcli.batch.work import Outcome
from tmdcli.case.document import dump, parse
from tmdcli.common.errors import InputError
from tmdcli.common.files import replacing
from tmdcli.formats.tables.text import read_text
from tmdcli.results.writing import units_of

_TOLERANCE = 0.1  # per cent
_WIDEST = 2  # per cent; a metric that a sweep moves further is left out


def _line(name: str, values: list[float]) -> str | None:
    middle, unit = (max(values) + min(values)) / 2, "" if units_of(name) in ("1", "count") else f" {units_of(name)}"
    if not all(map(math.isfinite, values)) or abs(middle) < 1e-12:
        return None
    percent = round(_TOLERANCE + 100 * (max(values) - middle) / abs(middle), 2)
    return f"{name} == {middle:.6g}{unit} +- {percent:g} %" if percent <= _WIDEST else None


def record(runs: Sequence[Run], outcomes: Sequence[Outcome]) -> tuple[int, list[str]]:
    """Append the block that holds for all these runs of one case.

    Returns how many lines it has, and the metrics that are left out because the sweep moves them.
    """
    path, contents, block = Path(runs[0].path).resolve(), runs[0].case().contents, {}
    moved: list[str] = []
    for command in dict.fromkeys(run.command for run in runs):
        found = [outcome.metrics for run, outcome in zip(runs, outcomes, strict=True) if run.command == command]
        # Designs that are equally good may differ in all else.
        names = (
            list(map(str, contents.optimize.minimize))
            if command == "optimize" and contents.optimize
            else list(found[0])
        )
        lines = {name: _line(name, [each.get(name, math.nan) for each in found]) for name in names}
        if held := [line for line in lines.values() if line]:
            block[command] = held
        moved += [name for name, line in lines.items() if not line and _line(name, [found[0].get(name, math.nan)])]
    if not block:
        raise InputError(
            "no metric is the same in every run of the sweep", "Record a case with no sweep.", file=runs[0].name
        )
    text = read_text(path).rstrip("\n") + "\n" + dump({"expect": block})
    try:
        data, _, faults = parse(text)
    except InputError as error:
        data, faults = {}, error.faults
    if faults or data.get("expect") != block:
        cure = "Remove any empty `expect`, and write the top-level keys one a line."
        raise InputError("an `expect` block cannot be added at the end of this file", cure, file=runs[0].name)
    with replacing(path) as temporary:
        temporary.write_text(text, "utf-8", newline="\r\n" if b"\r" in path.read_bytes() else "\n")
        shutil.copymode(path, temporary)
    return sum(map(len, block.values())), list(dict.fromkeys(moved))
