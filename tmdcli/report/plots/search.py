"""Figures of the search."""

from collections.abc import Iterator

import numpy as np

from tmdcli.model.metrics import parse_metric
from tmdcli.report.plots.canvas import BLUE, GREY, RED, Plot, canvas, compare, legend, logarithmic, scaled
from tmdcli.report.wording import in_words
from tmdcli.results import Result


def tradeoff(result: Result) -> Iterator[Plot]:
    if "optimize/tradeoff/point" not in result:
        return
    figure, (axes,) = canvas(height=3.2)
    labels, values = [], []
    for name, path in zip(
        result["optimize/objective"], ("optimize/tradeoff/first", "optimize/tradeoff/second"), strict=True
    ):
        label, factor = scaled(name, result.data[path].units, [result[path]])
        labels.append(label)
        values.append(result[path] / factor)
    axes.plot(*values, "o-", color=BLUE)
    axes.plot(
        *(each[result["optimize/tradeoff/chosen"] - 1] for each in values),
        "s",
        color=RED,
        markersize=8,
        label="the design in this report",
    )
    for number, place in enumerate(zip(*values, strict=True), 1):
        axes.annotate(str(number), place, (6, 5), textcoords="offset points")
    axes.set(xlabel=labels[0], ylabel=labels[1])
    legend(figure)
    yield Plot("tradeoff", "The trade-off: each point is a full design", figure)


def detuning(result: Result) -> Iterator[Plot]:
    if "optimize/detuning/shift" not in result:
        return
    figure, (axes,) = canvas(height=2.6)
    curves = {"without": result["optimize/detuning/uncontrolled"], "with": result["optimize/detuning/value"]}
    curves = {label: values for label, values in curves.items() if np.isfinite(values).any()}
    shifts = 100 * result["optimize/detuning/shift"]
    metric = parse_metric(result["optimize/judged_by"])
    compare(
        axes,
        shifts,
        curves,
        (metric.quantity or metric.measure).replace("_", " "),
        result.data["optimize/detuning/value"].units,
    )
    for line in axes.lines:
        line.set_marker("o")
    axes.set(
        xlabel="error in the structure's frequency (%)",
        xticks=shifts,
        xlim=(-11, 11),
        ylim=(0, 1.05 * axes.get_ylim()[1]),
    )
    legend(figure)
    yield Plot("detuning", f"Detuning: {in_words(metric, result)}", figure)


def convergence(result: Result) -> Iterator[Plot]:
    if "optimize/history/evaluations" not in result:
        return
    counts, data = result["optimize/history/evaluations"], result.data["optimize/history/objective"]
    feasible = result["optimize/history/violation"] == 0
    label, factor = scaled(result["optimize/history/metric"], data.units, [data.values])
    figure, (axes,) = canvas(height=2.6)
    axes.step(
        counts[feasible],
        data.values[feasible] / factor,
        ".-",
        where="post",
        color=BLUE,
        markersize=3,
        label="best design so far",
    )
    if not feasible.all():
        axes.plot(
            counts[~feasible], data.values[~feasible] / factor, "x", color=GREY, markersize=4, label="misses a limit"
        )
    if feasible[-1] and "optimize/runs/seed" not in result and "optimize/tradeoff/point" not in result:
        axes.plot([counts[-1], result.metrics["search.evaluations"]], [data.values[-1] / factor] * 2, color=BLUE)
    axes.set(xlabel="designs tried", ylabel=label, xscale="log", xlim=(10 ** np.floor(np.log10(counts[0])), None))
    logarithmic(axes, "x")
    legend(figure)
    yield Plot("convergence", "Convergence of the search", figure)
