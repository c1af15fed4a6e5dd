"""A sketch of the structure with its devices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from tmdcli.report.plots import joints
from tmdcli.report.plots.canvas import BLUE, GREY, RED, Plot, canvas, legend, literal
from tmdcli.results import Result

_EDGES = {"S": ("simple edge", "--", 1.8), "C": ("clamped edge", "-", 4), "F": ("free edge", ":", 1)}


_OUTLINES = {  # each a line through points from -1 to 1
    "pendulum": [(-0.5, 1), (0.5, 1), (0, 1), (0.3, -0.4), (0, -0.6), (0.3, -1), (0.7, -0.6), (0.3, -0.4)],
    "liquid_column": [(-1, 1), (-1, -0.7), (1, -0.7), (1, 1), (0.6, 1), (0.6, -0.3), (-0.6, -0.3), (-0.6, 1), (-1, 1)],
    "tank": [(-1, 0.7), (-1, -0.6), (1, -0.6), (1, 0.7), (1, -0.1), (0.3, 0), (-0.3, 0.3), (-1, 0.4)],
    "yielding": [(-1, -0.7), (0.4, -0.5), (1, 0.7), (-0.4, 0.5), (-1, -0.7)],
    "friction": [(-1, 0), (0.5, 0), (-0.5, 0), (-0.5, 0.4), (1, 0.4), (1, -0.4), (-0.5, -0.4), (-0.5, 0)],
}


def _symbol(axes: Any, place: tuple[float, ...], kind: str) -> None:
    if kind in _OUTLINES:
        axes.plot(*place, marker=Path(_OUTLINES[kind]), color=RED, markersize=19, markerfacecolor="w")
    else:
        axes.plot(*place, "s" if kind == "tmd" else "D", color=RED, markersize=9)


def drawn_as(result: Result) -> str:
    """The type of structure. Shapes along a line are drawn as a beam is."""
    return "beam" if "structure/sketch/joints" in result else str(result["structure/type"])


def _devices(result: Result) -> Iterator[tuple[tuple[float, ...], str, str]]:
    """Each place that has devices, with their label and their kind."""
    if "devices/name" in result:
        at = [tuple(row) for row in result["devices/position"].tolist()]
        for place in dict.fromkeys(at):
            here = [index for index, each in enumerate(at) if each == place]
            kind = result["devices/type"][here[0]]
            label = literal(result["devices/name"][here[0]], 16) + (
                f" and {len(here) - 1} more" if len(here) > 1 else ""
            )
            carriers = result.get("devices/mounted_on", [""] * len(at))
            if riders := {result["devices/name"][index]: carriers[index] for index in here if carriers[index]}:
                lines = [f"{literal(name, 16)} on {literal(carrier, 16)}" for name, carrier in riders.items()]
                carrying = [literal(result["devices/name"][index], 16) for index in here if not carriers[index]]
                label = "\n".join([", ".join(carrying[:3]), "; ".join(lines[:3])])
            if len(here) == 1 and "devices/far_end" in result and (other := result["devices/far_end"][here[0]]):
                label += f", {'inerter' if kind == 'tmd' else kind} to {literal(other, 16)}"
            if drawn_as(result) == "beam" and "devices/direction" in result:
                ways = {"lateral" if result["devices/direction"][index] == "y" else "vertical" for index in here}
                label += f" ({' and '.join(sorted(ways))})"
            yield place, label if len(set(at)) <= 20 else "", kind


def _hang(axes: Any, start: tuple[float, float], end: tuple[float, float], kind: str, label: str) -> None:
    """A spring from the structure to a mass, or a plain line to any other kind's symbol."""
    along, upright = np.linspace(start, end, 12), start[0] == end[0]
    span = np.ptp(axes.get_xlim()) * 0.006 if upright else np.ptp(axes.get_ylim()) * 0.01
    if kind == "tmd":
        along[2:-3, 0 if upright else 1] += span * (-1) ** np.arange(7)
    axes.plot(*along.T, color=RED, linewidth=0.9)
    _symbol(axes, end, kind)
    where = {"xytext": (0, -12), "ha": "center", "va": "top"} if upright else {"xytext": (13, 0), "va": "center"}
    axes.annotate(label, end, textcoords="offset points", **where)


def _building(result: Result, axes: Any) -> None:
    count, known = int(result["structure/size"][0]), "structure/sketch/heights" in result
    levels = np.concatenate([[0], np.cumsum(result["structure/sketch/heights"] if known else np.ones(count))])
    axes.set(xlim=(-2, 4), ylim=(0, 1.08 * levels[-1]), xticks=[], ylabel="height (m)" if known else "storey")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.vlines([0, 1.2], 0, levels[-1], color=GREY)
    axes.hlines(levels[1:], 0, 1.2, color=BLUE, linewidth=min(3, 60 / count))
    for number in range(count, 0, -max(1, count // 10)):
        axes.text(-0.08, levels[number], number, ha="right", va="center", color=GREY)
    for (storey,), label, kind in _devices(result):
        _hang(axes, (1.2, levels[int(storey)]), (1.7, levels[int(storey)]), kind, label)


def _beam(result: Result, axes: Any) -> None:
    length, (left, *_, right) = result["structure/size"][0], result["structure/sketch/joints"]
    axes.set(xlim=(left - 0.06 * length, right + 0.06 * length), ylim=(-1.6, 0.8), yticks=[], xlabel="x (m)")
    axes.plot([left, right], [0, 0], color=BLUE, linewidth=4, solid_capstyle="butt")
    for x, support in zip(result["structure/sketch/joints"], result["structure/sketch/supports"], strict=True):
        if support != "free":
            axes.plot(
                x,
                0,
                marker=6 if support == "pinned" else "|",
                color="k",
                markersize=14 if support == "pinned" else 30,
                mew=1 if support == "pinned" else 5,
            )
    _mark_points(result, axes, [(x, 0) for x in result["points/position"][:, 0]])
    last = -np.inf
    for (x,), label, kind in sorted(_devices(result)):
        crowded, last = x - last < 0.07 * length, x if x - last >= 0.07 * length else -np.inf
        _hang(axes, (x, 0), (x, -1.15 if crowded else -0.7), kind, label)


def _plate(result: Result, axes: Any) -> None:
    a, b = result["structure/size"]
    axes.add_patch(Rectangle((0, 0), a, b, color="#e3eef6"))
    corners = np.array([(0, b), (0, 0), (a, 0), (a, b), (0, b)])
    for index, edge in enumerate(result["structure/sketch/edges"]):
        label, style, width = _EDGES[edge]
        axes.plot(*corners[index : index + 2].T, style, color="k", linewidth=width, label=label)
    drawn: list[tuple[float, ...]] = []
    for place, label, kind in _devices(result):
        _symbol(axes, place, kind)
        near = sum(abs(np.subtract(place, other)).max() < 0.06 * max(a, b) for other in drawn)
        axes.annotate(label, place, (8, -2 - 10 * near), textcoords="offset points", va="center", color=RED)
        drawn.append(place)
    _mark_points(result, axes, result["points/position"])
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")


def _chain(result: Result, axes: Any) -> None:
    """A model with no geometry: its places in a row."""
    positions, count = result["points/position"][:, 0], result["structure/size"][0]
    label = (
        "degree of freedom" if result["structure/type"] == "matrices" and "structure/direction" not in result else ""
    )
    axes.set(xlim=(1 - 0.1 * count - 0.5, 1.1 * count + 0.5), ylim=(-1.6, 0.8), yticks=[], xlabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=10 if label else 1, min_n_ticks=1))
    axes.xaxis.set_visible(bool(label))
    axes.plot([1, count], [0, 0], color=BLUE)
    _mark_points(result, axes, [(x, 0) for x in positions])
    for (x,), name, kind in _devices(result):
        _hang(axes, (x, 0), (x, -0.8), kind, name)


def _mark_points(result: Result, axes: Any, places: Any) -> None:
    if len(places) > 16:
        return
    named = dict(zip(map(tuple, places), result["points/name"], strict=True))  # a later name replaces a number
    if drawn_as(result) == "beam":
        named = {place: name.removesuffix(".y").removesuffix(".z") for place, name in named.items()}
    in_a_row = len(named) > 4 and drawn_as(result) == "beam"
    for index, place in enumerate(sorted(named)):
        axes.plot(*place, "o", color="k", markerfacecolor="w", markersize=5, zorder=5)
        lift, size = (7 + 9 * (index % 3), 7) if in_a_row else (7, 9)
        axes.annotate(
            literal(named[place], 16), place, (0, lift), textcoords="offset points", ha="center", fontsize=size
        )


def structure(result: Result) -> Iterator[Plot]:
    if joints.has_joints(result):
        yield from joints.views(result)
        return
    kinds = {"shear_building": (_building, 3.2), "beam": (_beam, 1.9), "plate": (_plate, 3.8)}
    draw, height = kinds.get(drawn_as(result), (_chain, 1.7))
    figure, (axes,) = canvas(height=height)
    axes.grid(False)
    axes.spines["left"].set_visible(draw in (_building, _plate))
    draw(result, axes)
    legend(figure)
    yield Plot("structure", "The structure" + (" and its devices" if "devices/name" in result else ""), figure)
