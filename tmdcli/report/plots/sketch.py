"""A sketch of the structure with its devices."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from tmdcli.common import units
from tmdcli.report.plots import joints
from tmdcli.report.plots.canvas import BLUE, GREY, RED, Plot, canvas, legend, literal
from tmdcli.report.tables.control import is_controlled
from tmdcli.report.wording import built_devices, case_of, direction_of, is_upright
from tmdcli.results import Result

_EDGES = {"S": ("simple edge", "--", 1.8), "C": ("clamped edge", "-", 4), "F": ("free edge", ":", 1)}
_MOST_IN_A_BLOCK = 8  # places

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


def _is_lateral(result: Result, index: int) -> bool:
    return direction_of(result, index) in ("lateral", "horizontal, along y")


def _devices(result: Result, lateral: bool | None = None) -> Iterator[tuple[tuple[float, ...], str, str]]:
    """Each place that has devices, with their label and their kind. `lateral` keeps only those that are, or not."""
    if "devices/name" in result:
        axes = 1 if drawn_as(result) == "beam" else None
        at = [tuple(row[:axes]) for row in result["devices/position"].tolist()]
        if drawn_as(result) in ("beam", "plate"):  # those that would be drawn on one another share a symbol
            near = 0.01 * max(result["structure/size"])
            at = [next(other for other in at if math.dist(each, other) < near) for each in at]
        built = built_devices(result)
        for place in dict.fromkeys(at):
            here = [index for index in built if at[index] == place and lateral in (None, _is_lateral(result, index))]
            if not here:
                continue
            kind = result["devices/type"][here[0]]
            label = literal(result["devices/name"][here[0]], 16) + (
                f" and {len(here) - 1} more"
                if len(here) > 2
                else "".join(f" and {literal(result['devices/name'][k], 16)}" for k in here[1:])
            )
            carriers = result.get("devices/mounted_on", [""] * len(at))
            if riders := {result["devices/name"][index]: carriers[index] for index in here if carriers[index]}:
                lines = [f"{literal(name, 16)} on {literal(carrier, 16)}" for name, carrier in riders.items()]
                carrying = [literal(result["devices/name"][index], 16) for index in here if not carriers[index]]
                label = "\n".join([", ".join(carrying[:3]), "; ".join(lines[:3])])
            if len(here) == 1 and "devices/far_end" in result and (other := result["devices/far_end"][here[0]]):
                label += f", {'inerter' if kind == 'tmd' else kind} to {literal(other, 16)}"
            if (mass := sum(np.nan_to_num(result.get("devices/mass", np.zeros(len(at))))[here])) and len(set(at)) < 7:
                label += f", {units.readable(mass, 'kg', 4)}"
            label += ", controlled" if is_controlled(result) else ""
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
    _hang_in_a_row(axes, _devices(result, lateral=False), length)


def _hang_in_a_row(
    axes: Any, devices: Iterable[tuple[tuple[float, ...], str, str]], length: float, above: float = 0
) -> None:
    last = -np.inf
    for (x,), label, kind in sorted(devices):
        crowded, last = x - last < 0.18 * length, x if x - last >= 0.18 * length else -np.inf
        _hang(axes, (x, above), (x, above - (1.15 if crowded else 0.7)), kind, label)


def _plan_of_deck(result: Result, axes: Any) -> None:
    """From above, where a lateral damper's spring lies across the deck."""
    length, (left, *_, right) = result["structure/size"][0], result["structure/sketch/joints"]
    axes.set(xlim=(left - 0.06 * length, right + 0.06 * length), ylim=(-1.6, 0.8), yticks=[], xlabel="x (m)")
    axes.add_patch(Rectangle((left, -1.1), right - left, 1.7, facecolor="#e3eef6", edgecolor=BLUE))
    for x, support in zip(result["structure/sketch/joints"], result["structure/sketch/supports"], strict=True):
        axes.plot([x, x], [-1.2, 0.7], color="k", linewidth=2.5 * (support != "free"))
    _hang_in_a_row(axes, _devices(result, lateral=True), length, above=0.6)
    axes.annotate(
        "", (left - 0.035 * length, 0.5), (left - 0.035 * length, -0.5), arrowprops={"arrowstyle": "<->", "color": RED}
    )
    axes.set_title("From above: the dampers move across the deck", loc="left")


def _shaft(result: Result, axes: Any) -> None:
    """A beam that stands in the wind."""
    height, (foot, *_, top) = result["structure/size"][0], result["structure/sketch/joints"]
    axes.set(xlim=(-3, 4), ylim=(foot, top + 0.08 * height), xticks=[], ylabel="height (m)")
    axes.add_patch(Rectangle((-0.1, foot), 0.2, top - foot, facecolor="#e3eef6", edgecolor=BLUE, linewidth=1.5))
    for level, support in zip(result["structure/sketch/joints"], result["structure/sketch/supports"], strict=True):
        axes.plot([-0.4, 0.4], [level, level], color="k", linewidth={"free": 0, "pinned": 1.5}.get(support, 6))
    named = dict(zip(result["points/position"][:, 0].tolist(), result["points/name"], strict=True))
    for level, name in named.items() if len(named) <= 8 else ():
        axes.text(-0.2, level, literal(name, 16), ha="right", va="center", color=GREY)
    for (level,), label, kind in _devices(result):
        _hang(axes, (0.1, level), (0.7, level), kind, label)


def _oscillator(result: Result, axes: Any) -> None:
    axes.set(xlim=(-0.3, 7), ylim=(-1, 1), xticks=[], yticks=[])
    axes.spines["bottom"].set_visible(False)
    axes.plot([0, 0], [-0.7, 0.7], color="k", linewidth=4)
    axes.plot(np.linspace(0, 1.4, 12), [0, 0, *(0.15 * (-1) ** np.arange(8)), 0, 0], color=BLUE, linewidth=1.2)
    axes.add_patch(Rectangle((1.4, -0.6), 1.6, 1.2, facecolor="#e3eef6", edgecolor=BLUE, linewidth=1.5))
    axes.text(2.2, 0, "structure", ha="center", va="center")
    for _, label, kind in _devices(result):
        _hang(axes, (3, 0), (4, 0), kind, label)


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
        near = sum(math.dist(place, other) < 0.15 * max(a, b) for other in drawn)
        lift, edge = (8, "bottom") if near % 2 else (-8, "top")  # a neighbour's label goes on the other side
        lines = label.replace(", ", "\n")
        axes.annotate(lines, place, (0, lift), textcoords="offset points", ha="center", va=edge, fontsize=8)
        drawn.append(place)
    # The default points only crowd a client's drawing.
    if case_of(result).get("points") or not drawn:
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
    axes.spines["bottom"].set_visible(bool(label))
    axes.plot([1, count], [0, 0], color=BLUE)
    _mark_points(result, axes, [(x, 0) for x in positions])
    for (x,), name, kind in _devices(result):
        _hang(axes, (x, 0), (x, -0.8), kind, name)


def _block(result: Result, axes: Any) -> None:
    """A model with no geometry and a few named places: a block, so that a tower is not drawn as a deck."""
    named = dict(zip(result["points/position"][:, 0].tolist(), result["points/name"], strict=True))
    devices = list(_devices(result))
    places = sorted({*named, *(place for (place,), _, _ in devices)})
    axes.set(xlim=(-1.5, 7), ylim=(-len(places) + 0.3, 0.7), xticks=[], yticks=[])
    axes.spines["bottom"].set_visible(False)
    axes.add_patch(Rectangle((0, -len(places) + 0.4), 2, len(places) + 0.2, facecolor="#e3eef6", edgecolor=BLUE))
    for place, name in named.items():
        axes.plot(2, -places.index(place), "o", color="k", markerfacecolor="w", markersize=5, zorder=5)
        axes.text(1.88, -places.index(place), literal(name, 24), ha="right", va="center")
    for (place,), label, kind in devices:
        _hang(axes, (2, -places.index(place)), (3, -places.index(place)), kind, label)
    axes.set_title("A diagram only: the model gives no geometry", loc="left")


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
    kinds = {
        "shear_building": (_building, 2.2),
        "beam": (_beam, 1.9),
        "plate": (_plate, 2.6),
        "oscillator": (_oscillator, 1.1),
    }
    is_few = result["structure/type"] == "modes" and len(result["points/name"]) <= _MOST_IN_A_BLOCK
    panels = [kinds.get(drawn_as(result), (_block, 1.9) if is_few else (_chain, 1.7))]
    if drawn_as(result) == "beam":
        ways = {_is_lateral(result, index) for index in range(len(result.get("devices/name", [])))}
        panels = [*panels[: ways != {True}], *[(_plan_of_deck, 1.9)] * (True in ways)]
        panels = [(_shaft, 2.4)] if is_upright(result) else panels
    figure, every = canvas(rows=len(panels), height=sum(height for _, height in panels))
    for (draw, _), axes in zip(panels, every, strict=True):
        axes.grid(False)
        axes.spines["left"].set_visible(draw in (_building, _plate, _shaft))
        draw(result, axes)
    legend(figure)
    yield Plot("structure", "The structure" + (" and its devices" if "devices/name" in result else ""), figure)
