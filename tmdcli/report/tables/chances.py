"""Each limit's chance of being broken."""

import math
from collections.abc import Iterator

from tmdcli.report.tables.table import TextTable, figures, words
from tmdcli.results import Result


def _percent(chance: float) -> str:
    return "" if math.isnan(chance) else f"{100 * chance:.3g}"


def chances(result: Result) -> Iterator[TextTable]:
    if "chances/limit" not in result:
        return
    names = [name or metric for name, metric in zip(result["chances/name"], result["chances/metric"], strict=True)]
    columns = [words("name", names)]
    if any(result["chances/load_case"]):
        columns.append(words("load case", result["chances/load_case"]))
    ends = zip(result["chances/low"], result["chances/high"], strict=True)
    indices = (f"{each:.2f}" if math.isfinite(each) else "" for each in result["chances/index"])
    columns += [
        figures("chance", map(_percent, result["chances/probability"]), "%"),
        figures("95 % interval", (f"{_percent(low)} to {_percent(high)}" for low, high in ends), "%"),
        figures("allowed", map(_percent, result["chances/allowed"]), "%"),
        figures("reliability\nindex", indices),
    ]
    if any(result["chances/scatter"]):
        columns.append(words("matters most", result["chances/scatter"]))
    yield TextTable("The chance of breaking each limit", columns)
