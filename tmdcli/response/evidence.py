"""All that is known of a limit in one load case: its value, how far that may be off, and whether it holds at all."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from tmdcli.case.availability import leaves_out_passing_loads, tell_left_out, why_unprovable
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.model.limits import Demand
from tmdcli.model.measures import Flaw
from tmdcli.response.accuracy.convergence import TOLERANCE
from tmdcli.response.conditions import Condition
from tmdcli.response.demands import as_demanded, sway_scales, value_of
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.response.readings import Reading
from tmdcli.solvers.geometry import Position

_GRID = (121, 21)  # places along a beam, and along each side of a plate
_MOST_ABOVE = 0.3  # the share by which a rough value may be too high


class Doubt(NamedTuple):
    """How far the true value may lie below and above the one found."""

    below: float
    above: float
    why: str


class Evidence(NamedTuple):
    value: float
    doubts: tuple[Doubt, ...] = ()  # they add up
    void: str = ""  # why the value proves nothing
    unstable: str = ""  # why the true value has no bound
    load_case: str = ""
    scale: float = 1.0  # that takes the value and the bound to those of the variant that governs
    by_scenario: tuple[float, ...] = ()


def evidence_of(full: FullAnalysis, demand: Demand) -> Evidence:
    """`demand` is in the words of that load case. It leaves out sampling, and the places between the points."""
    study, metric = full.study, demand.metric
    reading = as_demanded(study, full.reading(metric), demand)
    value, by_scenario = float(value_of(reading, demand)[0]), reading.by_scenario(metric, demand.least)[0]
    broken = [each for each in reading.conditions if each.is_broken]
    doubts = [*_numerical(full, demand, value), *_passing(full, demand)]
    if rough := [each for each in broken if each.flaw is Flaw.ROUGH]:
        worst = max(rough, key=lambda each: _may_lack(each, reading, value))
        doubts.append(Doubt(_MOST_ABOVE * abs(value), _may_lack(worst, reading, value), worst.why()))
    if demand.event:  # each of its samples answers for the other flaws
        broken = [each for each in broken if each.flaw is Flaw.UNRESOLVED]
    void = why_unprovable(study, demand) or next((each.why() for each in broken if each.flaw is not Flaw.ROUGH), "")
    unstable = next((each.why() for each in broken if each.flaw is Flaw.UNSTABLE), "")
    governs_alone = demand.sway and (metric.statistic == "max" or len(by_scenario) == 1)
    scale = 1 / float(sway_scales(study, demand.sway)[by_scenario.argmax()]) if governs_alone else 1.0
    doubts = doubts if math.isfinite(value) else []
    return Evidence(value, tuple(doubts), void, unstable, study.name, scale, tuple(by_scenario.tolist()))


def _may_lack(rough: Condition, reading: Reading, value: float) -> float:
    """An error in one device's own stroke or force is a share of that, and not of another's, which may be larger."""
    owner = re.sub(r"\.[xyz]$", "", rough.device)
    own = [index for index, place in enumerate(reading.places) if re.sub(r"\.[xyz]+$", "", place) == owner]
    size = float(reading.values[0, own].max()) if own and rough.quantities else abs(value)
    return rough.error / (1 - rough.error) * size


def _numerical(full: FullAnalysis, demand: Demand, value: float) -> list[Doubt]:
    """An error within the tolerance of every result is no doubt."""
    metric, doubts = demand.metric, []
    if (converged := full.converged(metric)) is None:
        return []
    if (share := converged.relative_error(metric, demand.least)) > TOLERANCE:
        error = converged.error(metric, least=demand.least)
        cause = max(converged.refinements, key=lambda each: converged.error(metric, [each], demand.least))
        size = f"{100 * share:.2g} %" if share < 1 else "unknown"
        why = f"Its numerical error, {size}, spans the bound: {cause.advice(converged.resolution)}."
        doubts.append(Doubt(error, error, why))
    for run in full.further_runs if metric.kind.in_time and not metric.uncontrolled else ():
        change = float(value_of(run.readings[metric.measure, metric.quantity], demand)[0]) - value
        if abs(change) > TOLERANCE * abs(value) > 0:
            why = f"It changes by {100 * change / value:+.2g} % {run.how}"
            doubts.append(Doubt(run.error_factor * max(-change, 0), run.error_factor * max(change, 0), why))
    return doubts


def _passing(full: FullAnalysis, demand: Demand) -> list[Doubt]:
    """An upper bound on a steady state must also hold while the loads that it leaves out pass."""
    study, metric = full.study, demand.metric
    if demand.least or metric.kind.slope_of or not leaves_out_passing_loads(study, metric.measure):
        return []
    peak = replace(metric, measure="peak", statistic="max")
    added = float(full.of_passing_loads.reading(peak).value(peak)[0])
    why = f"A passing load adds up to {units.readable(added, metric.dimension.si)}. "
    return [Doubt(0, added, why + tell_left_out(study, metric.measure))]


def holds_between_points(study: Study, demand: Demand) -> bool:
    """On a beam or a plate, a metric with no place is the largest over the points, but its limit holds everywhere."""
    metric = demand.metric
    is_open = metric.at_points and not (metric.where or demand.least or metric.kind.slope_of)
    return bool(is_open and study.geometry.axes and not study.further_places(metric.measure))


def _grid(study: Study) -> dict[str, Position]:
    return {str(number): tuple(place) for number, place in enumerate(study.geometry.grid(*_GRID).tolist())}


def on_grid(evaluator: Evaluator) -> Evaluator:
    return evaluator.of(replace(evaluator.study, named=_grid(evaluator.study)))


def between_points(full: FullAnalysis, demand: Demand, value: float) -> list[Doubt]:
    study, metric = full.study, demand.metric
    if not (holds_between_points(study, demand) and math.isfinite(value)):
        return []
    reading = as_demanded(study, full.read([metric], changed=on_grid)[metric], demand)
    if not (largest := float(value_of(reading, demand)[0])) > (1 + TOLERANCE) * value:
        return []
    worst = _grid(study)[reading.places[int(reading.values[0].max(axis=1).argmax())]]
    place = ", ".join(f"{axis} = {each:.4g} m" for axis, each in zip(study.geometry.axes, worst, strict=False))
    place += f", in {direction}" if (direction := study.geometry.direction_of(worst)) else ""
    why = f"Between the points it reaches {units.readable(largest, metric.dimension.si)}, at {place}. "
    return [Doubt(0, largest - value, why + "Name a point there, or name the limit's own place.")]
