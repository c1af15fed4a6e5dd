"""The report: one HTML page that needs nothing else."""

import base64
import json
from collections.abc import Callable, Iterator
from importlib.resources import files
from pathlib import Path

import jinja2

from tmdcli.common.files import check_writable, write_text
from tmdcli.report.plots.drawing import draw_here
from tmdcli.report.plots.picture import Picture
from tmdcli.report.summary import opening, with_words
from tmdcli.report.tables import details
from tmdcli.report.tables.answer import answer, behaviour, design, for_load_cases, limits
from tmdcli.report.tables.table import TextTable, words
from tmdcli.results import Result

# How the names end of the figures that carry the verdict. The rest fold away.
_VERDICT = (
    "structure",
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
    return text.replace("m/s^2", "m/s²").replace("N*s/m", "N·s/m")


def _prose(text: str) -> list[tuple[bool, str]]:
    """Its parts, each with whether it stands between backticks."""
    return [(index % 2 == 1, part) for index, part in enumerate(_typeset(text).split("`"))]


def write_page(result: Result, path: Path, draw: Callable[[Result], list[Picture]] = draw_here) -> None:
    check_writable(path)
    images: dict[bool, list[tuple[str, str]]] = {True: [], False: []}
    for picture in draw(result):
        images[picture.name.endswith(_VERDICT)].append((picture.title, base64.b64encode(picture.file).decode()))
    is_order = result.command == "specify"
    tables = answer(result) if is_order else [*design(result), *limits(result), *behaviour(result)]
    is_analysis = "structure/type" in result
    own = [details.variables, *details.SECTIONS[result.command]]
    others = [section for each in details.SECTIONS.values() for section in each if section not in own and is_analysis]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters |= {"typeset": _typeset, "prose": _prose}
    page = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8")).render(
        result=result,
        opening=opening(result),
        answer=[with_words(table, result) for table in tables],
        is_order=is_order,
        images=images[True],
        more_images=images[False],
        details=list(for_load_cases(result, own)),
        more_details=list(for_load_cases(result, [*others, details.accuracy])),
        methods=[*details.what_was_done(result), *result.notes],
        provenance=list(_provenance(result)),
        versions=map(" ".join, zip(result["provenance/library"], result["provenance/version"], strict=True)),
    )
    write_text(path, page)
