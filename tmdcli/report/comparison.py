"""Several results side by side."""

import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tmdcli.common import units
from tmdcli.common.errors import InputError, shorten
from tmdcli.model.metrics import Metric, parse_metric
from tmdcli.report.tables.devices import has_other_damping
from tmdcli.report.tables.response import comparisons
from tmdcli.report.tables.table import TextTable, figures, size_of, words
from tmdcli.report.wording import (
    KINDS,
    amount,
    bound_in_words,
    built_devices,
    case_of,
    in_words,
    limit_in_words,
    listed,
    sentence,
    verdict_in_words,
)
from tmdcli.results import Check, Result

_PROPERTIES = {
    "frequency": "Frequency",
    "damping_ratio": "Damping ratio",
    "length": "Length",
    "width": "Width",
    "depth": "Depth",
}
_OF_THE_BRIEF = {"structure": "structures", "loads": "loads", "load_cases": "load cases", "uncertainty": "variants"}
_OF_THE_BRIEF |= {"points": "points", "spectrum": "ranges of frequency", "simulate": "settings of time histories"}
_MOST_RESPONSES = 12


def _standing(result: Result) -> str:
    verdicts = {check.verdict for check in result.limits}
    worst = next((each for each in ("not met", "not proven", "met") if each in verdicts), "")
    unchecked = f"{len(result.unchecked)} unchecked" if result.unchecked else ""
    unfinished = "" if result.complete else "unfinished"
    return ", ".join(filter(None, (verdict_in_words(worst), unchecked, unfinished))) or "no limits"


def _brief_of(result: Result, key: str) -> Any:
    """The limits of a load case may differ, and its results still be compared."""
    given = case_of(result).get(key) or None
    if key in ("spectrum", "simulate"):
        return {name: each for name, each in (given or {}).items() if name not in ("histories", "points", "periods")}
    if key == "load_cases" and given:
        return {name: each | {"limits": None} for name, each in given.items()}
    return given


def _range_of(result: Result, name: str) -> str:
    values = np.asarray(result.get(f"devices/{name}", []), float)
    if not len(values := values[values > 0]) or (name == "damping_ratio" and has_other_damping(result)):
        return "-"
    return " to ".join(dict.fromkeys(amount(each, Metric("device", name), 3) for each in (values.min(), values.max())))


def _swept_values(paths: Sequence[Path], results: Sequence[Result]) -> list[str]:
    """A batch names the results of a sweep by a hash, which says nothing. Empty texts for any other results."""
    changes = [json.loads(each.get("case/changes", "{}")) for each in results]
    swept = [key for key in changes[0] if len({str(each.get(key)) for each in changes}) > 1]
    if not all(re.search(r"\.[0-9a-f]{12}\.", path.name) for path in paths):
        swept = []
    return [", ".join(shorten(str(each.get(key)), 16) for key in swept) for each in changes]


def _judged(check: Check, with_its_bound: bool) -> str:
    metric = parse_metric(check.metric)
    bound = f" of {amount(check.bound, metric, 4)}" if with_its_bound else ""
    return f"{amount(check.value, metric, 4, check.bound)}{bound}, {verdict_in_words(check.verdict)}"


class Comparison:
    def __init__(self, results: Sequence[tuple[Path, Result]]) -> None:
        self.paths, self.results = [path for path, _ in results], [result for _, result in results]
        for path, result in results:
            if result.command == "identify":
                cure = "Run `tmd spectrum` on the case as built, and compare that."
                raise InputError("this result holds measurements, and no design", cure, file=path)
        namings = (
            _swept_values(self.paths, self.results),
            [path.stem.rpartition(".")[0] or path.stem for path in self.paths],
            [path.stem for path in self.paths],
            [*map(str, self.paths)],
        )
        numbered = [f"{number}: {path.stem}" for number, path in enumerate(self.paths, 1)]
        self.names = next((each for each in namings if len(set(each)) == len(each)), numbered)

    @property
    def warnings(self) -> list[str]:
        first, found = self.results[0], []
        differing = [
            noun
            for key, noun in _OF_THE_BRIEF.items()
            if any(_brief_of(each, key) != _brief_of(first, key) for each in self.results)
        ]
        if not differing and len({frozenset(each.get("provenance/sha256", [])[1:]) for each in self.results}) > 1:
            differing = ["input files"]
        if differing:
            found.append(
                f"These results are of different {listed(differing)}, so a difference may not be the devices'. "
                "To compare like with like, run one case on each design with `--design`."
            )
        if warned := [name for name, each in zip(self.names, self.results, strict=True) if each.warnings]:
            found.append(f"There are warnings in {listed(warned)}. Read them with `tmd show`.")
        return found

    def _row(self, cell: Callable[[Result], str]) -> list[str]:
        return [cell(each) for each in self.results]

    def _designs(self) -> dict[str, list[str]]:
        def distinct_of(result: Result, path: str) -> list[str]:
            return list(dict.fromkeys(result[path][index] for index in built_devices(result)))

        def kinds(result: Result) -> str:
            return listed([KINDS.get(kind, kind) for kind in distinct_of(result, "devices/type")]) or "none"

        def places(result: Result) -> str:
            distinct = distinct_of(result, "devices/place")
            return "; ".join(distinct) or "-" if len(distinct) < 3 else f"{len(distinct)} places"

        rows = {"Verdict": self._row(_standing), "Kind": self._row(kinds), "Place": self._row(places)}
        rows["Number"] = self._row(
            lambda each: f"{each.metrics.get('device.count', len(each.get('devices/name', []))):.0f}"
        )
        rows["Total mass"] = self._row(lambda each: units.readable(each.metrics.get("device.mass", 0), "kg"))
        for name, heading in _PROPERTIES.items():
            rows[heading] = [_range_of(each, name) for each in self.results]
        return {heading: cells for heading, cells in rows.items() if set(cells) != {"-"}}

    def _limits(self) -> dict[str, list[str]]:
        """One that a result does not have is left blank, since it was not judged there."""
        checks: dict[tuple[str, str], dict[int, Check]] = {}
        for index, result in enumerate(self.results):
            for check in result.limits:
                is_repeated = sum(each.limit == check.limit for each in result.limits) > 1
                checks.setdefault((check.limit, check.load_case if is_repeated else ""), {})[index] = check
        rows: dict[str, list[str]] = {}
        for own in checks.values():
            index, first = next(iter(own.items()))
            # A comfort curve gives each variant its own bound, so two designs may be held by different ones.
            is_shared = len({each.bound for each in own.values()}) == 1
            if len({each.load_case for each in own.values()}) > 1:
                first = replace(first, load_case="")
            name = sentence(limit_in_words(first, self.results[index]))
            name = f"{name} {bound_in_words(first, first.bound)}" if is_shared else name
            cells = [_judged(own[k], not is_shared) if k in own else "not checked" for k in range(len(self.results))]
            rows[first.limit if name in rows else name] = cells
        return rows

    def responses(self) -> Iterator[tuple[str, Metric, list[float]]]:
        """The main ones of any result, each at its worst in every result; NaN where one lacks it."""
        found: dict[Metric, Result] = {}
        for result in self.results:
            for row in (each for each in comparisons(result) if each.worst):
                found.setdefault(row.metric, result)
        for metric, source in list(found.items())[:_MOST_RESPONSES]:
            worst = replace(metric, statistic="min" if metric.kind.less_is_worse else "max")
            values = [each.metrics.get(str(worst), each.metrics.get(str(metric), math.nan)) for each in self.results]
            texts = dict.fromkeys(in_words(metric, each) for each in self.results if metric.quantity == "stroke")
            text = in_words(metric, source)
            if len(texts) > 1:
                text = re.sub("stroke or wave height|stroke|wave height", "stroke or wave height", text)
            yield sentence(text) + (f" ({metric.load_case})" if metric.load_case else ""), metric, values

    def tables(self, across: int) -> Iterator[TextTable]:
        """With so many results side by side."""
        responses = {
            text: [amount(each, metric, 4, size_of(values)) for each in values]
            for text, metric, values in self.responses()
        }
        parts = {"Designs": self._designs(), "Limits": self._limits(), "Response, at its worst": responses}
        for first in range(0, len(self.names), across):
            for title, rows in parts.items():
                indices = range(len(self.names))[first : first + across]
                columns = [figures(self.names[index], (cells[index] for cells in rows.values())) for index in indices]
                yield from [TextTable(title, [words("", rows), *columns])] if rows else []

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        each = zip(self.names, self.paths, self.results, strict=True)
        results = [
            {"name": name, "output": path, "title": own.title, "met": own.met} | own.summary()
            for name, path, own in each
        ]
        return {"command": "compare", "results": results, "warnings": self.warnings}
