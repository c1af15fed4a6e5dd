"""Figures of the time domain."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator

from tmdcli.model.quantities import AT_DEVICES, QUANTITIES
from tmdcli.report.plots.canvas import BLUE, GREY, LIMIT, LINES, Plot, canvas, compare, legend, literal, scaled
from tmdcli.report.plots.shown import bounds_on, main_quantity, worst_scenario
from tmdcli.report.tables.hardware import has_hardware
from tmdcli.report.tables.table import sides
from tmdcli.results import Result


def loads(result: Result) -> Iterator[Plot]:
    number = (worst_scenario(result) - 1) % len(result["ground/scenario"]) + 1 if "ground/scenario" in result else 1
    paths = {"ground": f"ground/{number}/acceleration"}
    paths |= {f"load {name}": f"simulate/history/1/load/{name}" for name in result.under("simulate/history/1/load")[:3]}
    if not (paths := {name: path for name, path in paths.items() if path in result}):
        return
    figure, panels = canvas(len(paths), height=0.6 + 1.4 * len(paths), sharex=True)
    for axes, (name, path) in zip(panels, paths.items(), strict=True):
        data = result.data[path]
        compare(axes, result[data.axes[0]], {"": data.values}, name, data.units)
        axes.lines[0].set_linewidth(0.7)
    panels[-1].set_xlabel("time (s)")
    label = result["ground/scenario"][number - 1] if "ground" in paths else "1"
    title = "Ground acceleration" if list(paths) == ["ground"] else "Loads"
    yield Plot("loads", title + (f": {label}" if not label.isdigit() else ""), figure)


def histories(result: Result) -> Iterator[Plot]:
    number, point = worst_scenario(result), result["points/key"]
    folder = f"simulate/history/{number}"
    if f"{folder}/time" not in result:
        return
    shown = ("displacement", "acceleration", "stroke", "control_force")
    quantities = [name for name in shown if f"{folder}/{name}" in result]
    figure, panels = canvas(len(quantities), height=0.8 + 1.6 * len(quantities), sharex=True)
    for axes, quantity in zip(panels, quantities, strict=True):
        data = result.data[f"{folder}/{quantity}"]
        names = result[data.axes[0]]
        row = int(abs(data.values).max(axis=1).argmax()) if quantity in AT_DEVICES else names.index(point)
        curves = {label: result[path][row] for label, path in sides(result, folder, quantity).items()}
        factor = compare(
            axes,
            result[f"{folder}/time"],
            curves,
            f"{names[row]} {quantity.replace('_', ' ')}" if quantity in AT_DEVICES else quantity,
            data.units,
        )
        for line in axes.lines:
            line.set_linewidth(0.8)
        for bound in bounds_on(result, ("peak",), quantity, ("", names[row])):
            axes.axhline(bound / factor, **LIMIT, label="limit")
            axes.axhline(-bound / factor, **LIMIT)
    panels[-1].set_xlabel("time (s)")
    legend(figure)
    labels = result["simulate/scenario"]
    which = f", for {labels[number - 1]}, the worst of those kept" if len(labels) > 1 else ""
    yield Plot("histories", f"Time histories at point {point}{which}", figure)


def profiles(result: Result) -> Iterator[Plot]:
    if result["structure/type"] != "shear_building" or "simulate/scenario" not in result:
        return
    storeys, first = np.unique(result["points/position"][:, 0], return_index=True)
    quantities = ["displacement", "drift_ratio" if "simulate/peak/drift_ratio" in result else "drift", "acceleration"]
    figure, panels = canvas(1, 3, 3.2, sharey=True)
    for axes, quantity in zip(panels, quantities, strict=True):
        peaks = {label: result[path][first] for label, path in sides(result, "simulate", f"peak/{quantity}").items()}
        name, factor = scaled(
            quantity.replace("_", " "), result.data[f"simulate/peak/{quantity}"].units, peaks.values()
        )
        for label, values in peaks.items():
            axes.plot(
                values.mean(axis=1) / factor,
                storeys,
                marker="o" if len(storeys) <= 30 else "",
                markersize=3,
                **LINES[label],
            )
            axes.fill_betweenx(
                storeys,
                values.min(axis=1) / factor,
                values.max(axis=1) / factor,
                color=LINES[label]["color"],
                alpha=0.15,
                linewidth=0,
            )
        for bound in bounds_on(result, ("peak",), quantity, ("",)):
            axes.axvline(bound / factor, **LIMIT, label="limit")
        axes.set(xlabel=name, xlim=(0, None))
    panels[0].set_ylabel("storey")
    panels[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    legend(figure)
    several = len(result["simulate/scenario"]) > 1
    yield Plot(
        "profiles",
        "Peaks by storey" + (": the mean, and the range over variants and records" if several else ""),
        figure,
    )


def spread(result: Result) -> Iterator[Plot]:
    quantity = main_quantity(result)
    for folder, measure in (("simulate", "peak"), ("spectrum", "band"), ("spectrum", "sigma")):
        paths = sides(result, folder, f"{measure}/{quantity}")
        if paths and len(labels := result[f"{folder}/scenario"]) > 1:
            break
    else:
        return
    point, numbers = result["points/key"], np.arange(1, len(labels) + 1)
    peaks = {label: result[path][result["points/name"].index(point)] for label, path in paths.items()}
    name, factor = scaled(f"{measure} {quantity}", QUANTITIES[quantity].si, peaks.values())
    figure, (axes,) = canvas()
    axes.vlines(
        numbers, *(values / factor for values in [*peaks.values()] * (3 - len(peaks))), color=GREY, linewidth=0.5
    )
    for label, values in peaks.items():
        axes.plot(numbers, values / factor, "^" if label == "without" else "o", markersize=4, **LINES[label])
    axes.set(xlabel="variant or record", ylabel=name, ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(labels) <= 30 and not labels[0].startswith("realization"):
        axes.set_xticks(numbers, [literal(label, 28) for label in labels], rotation=45, ha="right", fontsize=7)
        figure.set_figheight(3.8)
    legend(figure)
    yield Plot("scenarios", f"The spread over variants and records at point {point}", figure)


def loops(result: Result) -> Iterator[Plot]:
    """Of the devices that take the largest forces."""
    folder = f"simulate/history/{worst_scenario(result)}"
    if not has_hardware(result) or f"{folder}/force" not in result:
        return
    strokes, forces = result[f"{folder}/stroke"], result[f"{folder}/force"]
    shown = np.sort(np.argsort(-abs(forces).max(axis=1), kind="stable")[:3])
    figure, panels = canvas(1, len(shown), height=2.8)
    for axes, device in zip(panels, shown, strict=True):
        (across, per_stroke), (up, per_force) = (
            scaled("stroke", "m", [strokes[device]]),
            scaled("force", "N", [forces[device]]),
        )
        some = slice(None, None, 1 + strokes.shape[1] // 40_000)
        axes.plot(strokes[device, some] / per_stroke, forces[device, some] / per_force, color=BLUE, linewidth=0.6)
        axes.set(xlabel=across, ylabel=up, title=literal(result["devices/name"][device]))
    yield Plot("loops", "Force against stroke", figure)
