"""The report: one HTML page that needs nothing else, and its figures as files."""

import base64
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import jinja2
import matplotlib.style

from tmdcli.common.files import check_writable, replacing, write_text
from tmdcli.report import (
    details,
    frequency_plots,
    mode_plots,
    people_plots,
    search_plots,
    sketch,
    time_plots,
    wind_plots,
)
from tmdcli.report.answer import behaviour, design, for_load_cases, limits
from tmdcli.report.canvas import STYLE, Plot
from tmdcli.report.summary import opening, with_words
from tmdcli.report.table import TextTable, words
from tmdcli.results import Result

_FIGURES = [
    sketch.structure,
    people_plots.crowd,
    people_plots.footfall,
    wind_plots.comfort,
    search_plots.tradeoff,
    mode_plots.mode_shapes,
    wind_plots.gusts,
    time_plots.loads,
    frequency_plots.target_fit,
    frequency_plots.ground_spectra,
    time_plots.histories,
    time_plots.loops,
    time_plots.profiles,
    frequency_plots.resonance,
    frequency_plots.response_spectra,
    time_plots.spread,
    search_plots.convergence,
]

# How the names end of the figures that carry the verdict. The rest fold away.
_VERDICT = ("structure", "crowd", "footfall", "comfort", "tradeoff", "histories", "profiles", "resonance", "detuning")


@contextmanager
def _drawing(result: Result) -> Iterator[Iterator[Plot]]:
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a glyph that the font lacks, or a curve that is all zeros
        yield _plots(result)


def _plots(result: Result) -> Iterator[Plot]:
    for draw in _FIGURES:
        yield from draw(result)
    for name, own in result.load_cases.items():
        for draw in _FIGURES:
            if draw not in (sketch.structure, mode_plots.mode_shapes):  # which are the same in each
                yield from (Plot(f"{name}-{plot.name}", f"{name}: {plot.title}", plot.figure) for plot in draw(own))
    yield from search_plots.detuning(result)


def write_figures(result: Result, folder: Path, kind: str) -> list[Path]:
    check_writable(folder / f"structure.{kind}")
    paths = []
    with _drawing(result) as plots:
        for plot in plots:
            paths.append(folder / f"{plot.name}.{kind}")
            with replacing(paths[-1]) as temporary:
                temporary.write_bytes(plot.image(kind))
    return paths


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


def write_page(result: Result, path: Path) -> None:
    check_writable(path)
    with _drawing(result) as plots:
        images: dict[bool, list[tuple[str, str]]] = {True: [], False: []}
        for plot in plots:
            images[plot.name.endswith(_VERDICT)].append((plot.title, base64.b64encode(plot.image("svg")).decode()))
    own = [details.variables, *details.SECTIONS[result.command]]
    others = [section for each in details.SECTIONS.values() for section in each if section not in own]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters |= {"typeset": _typeset, "prose": _prose}
    page = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8")).render(
        result=result,
        opening=opening(result),
        answer=[with_words(table, result) for table in (*design(result), *limits(result), *behaviour(result))],
        images=images[True],
        more_images=images[False],
        details=list(for_load_cases(result, own)),
        more_details=list(for_load_cases(result, [*others, details.accuracy])),
        methods=[*details.what_was_done(result), *result.notes],
        provenance=list(_provenance(result)),
        versions=map(" ".join, zip(result["provenance/library"], result["provenance/version"], strict=True)),
    )
    write_text(path, page)
