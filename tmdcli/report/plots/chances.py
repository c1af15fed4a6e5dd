"""The distribution of a metric against its limit."""

from collections.abc import Iterator

import numpy as np

from tmdcli.model.metrics import parse_metric
from tmdcli.report.plots.canvas import LIMIT, LINES, RED, Plot, canvas, legend, logarithmic, scaled
from tmdcli.report.tables.table import sides
from tmdcli.report.wording import in_words
from tmdcli.results import Result


def distributions(result: Result) -> Iterator[Plot]:
    for row, name in enumerate(result.get("chances/metric", [])):
        metric, (figure, (axes,)) = parse_metric(name), canvas(height=2.8)
        paths, bound = sides(result, f"chances/{row + 1}", "level"), result["chances/bound"][row]
        quantity = (metric.quantity or metric.measure).replace("_", " ")
        label, factor = scaled(quantity, metric.dimension.si, [np.array([bound])])
        for side, path in paths.items():
            axes.plot(result[path] / factor, 100 * result[result.data[path].axes[0]], **LINES[side])
        axes.axvline(bound / factor, **LIMIT, label="limit")
        if np.isfinite(allowed := result["chances/allowed"][row]):
            axes.plot(bound / factor, 100 * allowed, "o", color=RED, label="allowed chance")
        axes.set(xlabel=label, ylabel="chance of a worse value (%)", yscale="log")
        logarithmic(axes, "y")
        low, high = axes.dataLim.intervalx
        if 0 < 5 * low < high:
            logarithmic(axes, "x")
        legend(figure)
        where = f", in {load_case}" if (load_case := result["chances/load_case"][row]) else ""
        yield Plot(f"{row + 1}-chance", f"The chance of a worse value: {in_words(metric, result)}{where}", figure)
