"""An imported model, drawn from its joints' coordinates."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tmdcli.common.array import Array
from tmdcli.report.plots.canvas import BLUE, GREY, RED, Plot, canvas, literal
from tmdcli.report.wording import built_devices
from tmdcli.results import Result

_VIEWS = {"plan": (0, 1), "elevation along x": (0, 2), "elevation along y": (1, 2)}
_OBLIQUE = np.array([[1, 0], [0.5, 0.35], [0, 1]])  # from x, y and z to the page


def has_joints(result: Result) -> bool:
    return "structure/sketch/sites" in result


def _dot_size(sites: Array) -> float:
    return float(np.clip(600 / len(sites), 1, 14))


def views(result: Result) -> Iterator[Plot]:
    sites = result["structure/sketch/sites"]
    devices = result.get("devices/coordinates", np.zeros((0, 3)))
    extent = np.ptp(np.vstack([sites, devices[~np.isnan(devices[:, 0])]]), axis=0)
    flat = [name for name, pair in _VIEWS.items() if extent[list(pair)].min() > 0.01 * extent.max()]
    shown = flat or [max(_VIEWS, key=lambda name: extent[list(_VIEWS[name])].sum())]
    figure, panels = canvas(1, len(shown), 3.4 if extent[2] > extent[:2].max() or len(shown) > 1 else 2.6)
    for axes, name in zip(panels, shown, strict=True):
        pair = list(_VIEWS[name])
        axes.scatter(*sites[:, pair].T, _dot_size(sites), color=BLUE, linewidths=0, rasterized=len(sites) > 500)
        labels: dict[tuple[float, ...], list[str]] = {}
        for index in built_devices(result) if len(devices) else ():
            site, direction = devices[index, pair].tolist(), result["devices/direction"][index]
            label = f"{literal(result['devices/name'][index].removesuffix(f'.{direction}'), 12)} ({direction})"
            if carrier := result.get("devices/mounted_on", [""] * len(devices))[index]:
                label += f" on {literal(carrier, 12)}"
            labels.setdefault(tuple(site), []).append(label)
        for place, names in labels.items():
            axes.plot(*place, "s", color=RED, markersize=7)
            if len(labels) <= 12:
                axes.annotate("\n".join(names[:4]), place, (6, 4), textcoords="offset points", color=RED)
        axes.set(title=name.capitalize(), xlabel=f"{'xyz'[pair[0]]} (m)", ylabel=f"{'xyz'[pair[1]]} (m)")
        axes.set_aspect("equal", "datalim")
        axes.margins(0.08)
        axes.grid(False)
    yield Plot("structure", "The model's joints" + (" and its devices" if len(devices) else ""), figure)


def draw_shape(result: Result, moves: Array, axes: Any) -> float:
    """A floor as a map, and anything else displaced in an oblique view. Returns the ordinate that it is scaled by."""
    sites = result["structure/sketch/sites"]
    extent, peak = np.ptp(sites, axis=0), float(moves.flat[abs(moves).argmax()]) or 1.0
    size, many = _dot_size(sites), len(sites) > 200
    is_floor = extent[2] < 0.02 * extent.max() and extent[:2].min() > 0.2 * extent.max()
    if is_floor and abs(moves[:, 2]).max() == abs(peak):
        colours = {"cmap": "RdBu_r", "vmin": -1, "vmax": 1, "linewidths": 0, "rasterized": many}
        axes.scatter(*sites[:, :2].T, 8 * size, moves[:, 2] / peak, **colours)
    else:
        displaced = sites + 0.12 * (extent.max() or 1) * moves / peak
        axes.scatter(*(sites @ _OBLIQUE).T, size / 2, color=GREY, linewidths=0, rasterized=many)
        axes.scatter(*(displaced @ _OBLIQUE).T, size / 2, color=BLUE, linewidths=0, rasterized=many)
    axes.set(xticks=[], yticks=[], xlabel=f"the joints move most in {'xyz'[int((moves**2).sum(axis=0).argmax())]}")
    axes.set_aspect("equal", "datalim")
    axes.grid(False)
    axes.spines[:].set_visible(False)
    return peak
