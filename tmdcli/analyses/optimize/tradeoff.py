"""Two objectives: the least of one with the other held under each of a row of bounds."""

import math

import numpy as np

from tmdcli.analyses.optimize.design_search import DesignSearch
from tmdcli.analyses.optimize.judging import Design
from tmdcli.model.limits import Limit
from tmdcli.model.metrics import Metric


def search_for_objectives(search: DesignSearch) -> None:
    if len(search.settings.minimize) == 2:
        _trace(search)
    else:
        search.best(search.settings.minimize[0])


def _trace(search: DesignSearch) -> None:
    """Run the searches. A device's property is the one held, since it is always finite."""
    least, held = sorted(search.settings.minimize, key=lambda metric: metric.measure == "device")
    points = search.settings.points
    previous = search.best(least, share=points + 1)
    low, high = search.best(held, share=points + 1).metric(held), previous.metric(held)
    if previous.excess(search.study.contents.all_limits) or not 1e-6 * abs(high) < high - low < math.inf:
        return
    # The last bound is that of the other end, which so becomes the best of the designs that share its value.
    for bound in np.linspace(high, low + 1e-5 * (high - low), points)[1:].tolist():
        limit = Limit(f"{held} <= {bound}", held, "<=", bound)
        previous = search.best(least, [limit], points + 1, near=previous)


def front(search: DesignSearch) -> list[Design]:
    """The designs that no other beats in both objectives, by the rising first. With none feasible, the nearest."""
    limits, (first, second) = [*search.study.contents.all_limits, *search.premises], search.settings.minimize
    designs = [run.design for run in search.runs]
    feasible = [design for design in designs if not design.violation(limits)]
    if not feasible:
        return [min(designs, key=lambda design: design.violation(limits))]
    values = _scaled(feasible, (first, second))
    kept: list[int] = []
    for index in np.lexsort(values.T[::-1]).tolist():
        if not kept or values[index, 1] < values[kept[-1], 1] - 1e-3:
            if kept and values[index, 0] < values[kept[-1], 0] + 1e-3:
                kept.pop()  # as good as equal in the first objective, and worse in the second
            kept.append(index)
    return [feasible[index] for index in kept]


def knee(designs: list[Design], objectives: tuple[Metric, ...]) -> int:
    """The design furthest below the chord between the curve's ends."""
    return int(_scaled(designs, objectives).sum(axis=1).argmin())


def _scaled(designs: list[Design], objectives: tuple[Metric, ...]) -> np.typing.NDArray[np.float64]:
    values = np.array([[design.metric(metric) for metric in objectives] for design in designs])
    finite = np.where(np.isfinite(values), values, values.min(axis=0))
    scaled: np.typing.NDArray[np.float64] = (values - finite.min(axis=0)) / np.maximum(np.ptp(finite, axis=0), 1e-300)
    return np.nan_to_num(scaled, posinf=10)
