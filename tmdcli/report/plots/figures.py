"""The figures of a result, in their order."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style

from tmdcli.common.files import check_writable, replacing
from tmdcli.report.plots import chances, frequency, measured, modes, order, people, search, sketch, time, wind
from tmdcli.report.plots.canvas import STYLE, Plot
from tmdcli.report.plots.picture import Picture
from tmdcli.results import Result

Drawing = tuple[Callable[[Result], Iterator[Plot]], str]  # a kind of figure, and its load case or none

_FIGURES = [
    sketch.structure,
    chances.distributions,
    people.crowd,
    people.floor_map,
    people.footfall,
    people.rhythm,
    wind.comfort,
    search.tradeoff,
    modes.mode_shapes,
    wind.gusts,
    time.loads,
    frequency.target_fit,
    frequency.ground_spectra,
    time.histories,
    time.loops,
    time.profiles,
    frequency.resonance,
    frequency.response_spectra,
    time.spread,
    search.convergence,
]


def drawings(result: Result) -> list[Drawing]:
    if result.command == "specify":
        return [(sketch.structure, ""), (order.regions, "")]
    if result.command == "identify":
        return [(measured.records, "")]
    own = [draw for draw in _FIGURES if draw not in (sketch.structure, modes.mode_shapes)]
    of_load_cases = [(draw, name) for name in result.load_cases for draw in own]
    return [*((draw, "") for draw in _FIGURES), *of_load_cases, (search.detuning, "")]


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a glyph that the font lacks, or a curve that is all zeros
        yield


def pictures(result: Result, drawing: Drawing, kind: str) -> list[Picture]:
    draw, name = drawing
    prefix, heading = (f"{name}-", f"{name}: ") if name else ("", "")
    plots = draw(result.load_cases[name] if name else result)
    return [Picture(prefix + plot.name, heading + plot.title, plot.image(kind)) for plot in plots]


def all_pictures(result: Result, kind: str) -> list[Picture]:
    with styled():
        return [picture for drawing in drawings(result) for picture in pictures(result, drawing, kind)]


def write_figures(result: Result, folder: Path, kind: str) -> list[Path]:
    check_writable(folder / f"structure.{kind}")
    paths = []
    for picture in all_pictures(result, kind):
        paths.append(folder / f"{picture.name}.{kind}")
        with replacing(paths[-1]) as temporary:
            temporary.write_bytes(picture.file)
    return paths
