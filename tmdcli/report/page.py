"""The report: one HTML page that needs nothing else."""

import base64
import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2

from tmdcli.common import units
from tmdcli.common.files import check_writable, write_text
from tmdcli.model.metrics import Metric
from tmdcli.report import summary
from tmdcli.report.brief import brief
from tmdcli.report.comparison import Comparison
from tmdcli.report.plots.drawing import draw_here
from tmdcli.report.plots.picture import Picture
from tmdcli.report.tables import details
from tmdcli.report.tables.answer import essential, for_load_cases, in_full
from tmdcli.report.tables.response import main_comparisons
from tmdcli.report.tables.table import TextTable, size_of, words
from tmdcli.report.wording import amount, sentence, with_load_case
from tmdcli.results import Result

Bar = tuple[str, float, str, bool]  # its name, its share of the longest, its value, and whether it is without devices

_MOST_BARS, _ACROSS = 3, 4
# How the names end of the figures that carry the verdict. The rest fold away.
_VERDICT = (
    "record",
    "region",
    "chance",
    "crowd",
    "footfall",
    "comfort",
    "tradeoff",
    "histories",
    "profiles",
    "resonance",
    "detuning",
)


def _provenance(result: Result) -> Iterator[TextTable]:
    if changes := json.loads(result["case/changes"]):
        yield TextTable("Changes to the case", [words("path", changes), words("value", changes.values())])
    if "provenance/file" in result:
        yield TextTable(
            "Input files", [words("file", result["provenance/file"]), words("SHA-256", result["provenance/sha256"])]
        )


def _typeset(text: str) -> str:
    text = re.sub("^[<>]= ", lambda found: "≤ " if "<" in found[0] else "≥ ", text)
    return text.replace("m/s^2", "m/s²").replace("N*s/m", "N·s/m")


def _prose(text: str) -> list[tuple[bool, str]]:
    """Its parts, each with whether it stands between backticks."""
    return [(index % 2 == 1, part) for index, part in enumerate(_typeset(text).split("`"))]


def _bars(metric: Metric, values: Sequence[tuple[str, float]], has_bare: bool = False) -> list[Bar]:
    """With `has_bare`, the first is without devices."""
    largest = size_of(value for _, value in values) or 1
    return [
        (
            name,
            0.0 if math.isnan(value) else min(abs(value) / largest, 1),
            amount(value, metric, 3, largest),
            has_bare and not index,
        )
        for index, (name, value) in enumerate(values)
    ]


def _before_and_after(result: Result) -> Iterator[tuple[str, list[Bar]]]:
    for row in main_comparisons(result, _MOST_BARS) if "devices/name" in result else ():
        label = sentence(with_load_case(row.metric, result))
        label += ", at worst" if row.usual_name else ""
        yield label, _bars(row.metric, [("without", row.without), ("with", row.worst)], has_bare=True)


def _render(name: str, path: Path, **values: Any) -> None:
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, ""), autoescape=True, trim_blocks=True)
    environment.filters |= {"typeset": _typeset, "prose": _prose}
    write_text(path, environment.get_template(name).render(**values))


def write_page(result: Result, path: Path, draw: Callable[[Result], list[Picture]] = draw_here) -> None:
    check_writable(path)
    images: dict[str, list[tuple[str, str]]] = {"drawings": [], "images": [], "more_images": []}
    for picture in draw(result):
        group = "images" if picture.name.endswith(_VERDICT) else "more_images"
        group = "drawings" if picture.name == "structure" else group
        images[group].append((picture.title, base64.b64encode(picture.file).decode()))
    is_order, is_analysis = result.command == "specify", result.command != "identify"
    own = [details.variables, *details.SECTIONS[result.command]]
    others = [section for each in details.SECTIONS.values() for section in each if section not in own and is_analysis]
    with units.one_unit_each():
        leading = [*summary.leading(result), summary.gain(result) if is_analysis else ""]
        before_and_after = list(_before_and_after(result)) if is_analysis and not is_order else []
        first = in_full(result) if is_order else essential(result)
        first = [each for each in first if not (before_and_after and each.title.startswith("Response"))]
        rest = [
            each
            for each in (*in_full(result), *details.variables(result))
            if each.title == "Limits" or each not in first
        ]
        _render(
            "page.html",
            path,
            title=result.title,
            result=result,
            is_order=is_order,
            brief=brief(result),
            leading=leading,
            first=first,
            before_and_after=before_and_after,
            closing=[summary.detuning(result), summary.NOT_CHECKED if is_analysis else ""],
            details=[each for each in rest if each.title not in ("What to build", "Devices")],
            more_details=list(for_load_cases(result, [*others, details.accuracy])),
            methods=[*details.what_was_done(result), *result.notes],
            provenance=list(_provenance(result)),
            versions=map(" ".join, zip(result["provenance/library"], result["provenance/version"], strict=True)),
            **images,
        )


def write_comparison(comparison: Comparison, path: Path) -> None:
    check_writable(path)
    names, results = comparison.names, comparison.results
    with units.one_unit_each():
        tables = list(comparison.tables(_ACROSS))
        masses = ("Total mass", Metric("device", "mass"), [each.metrics.get("device.mass", 0.0) for each in results])
        _render(
            "comparison.html",
            path,
            title="Designs side by side",
            designs=[(name, each.title, summary.leading(each)) for name, each in zip(names, results, strict=True)],
            said=comparison.warnings,
            tables=tables,
            responses=[
                (text, _bars(metric, list(zip(names, values, strict=True))))
                for text, metric, values in (masses, *comparison.responses())[: _MOST_BARS + 2]
            ],
        )
