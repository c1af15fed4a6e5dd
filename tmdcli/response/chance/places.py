"""Where a limit that names no place may be broken in a rare sample.

The case's own points need not show it: in such a sample a mode may resonate that has a node at each of them.
"""

from collections.abc import Iterable
from dataclasses import replace

from tmdcli.case.study import Study
from tmdcli.model.limits import Demand
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.evidence import holds_between_points, on_grid
from tmdcli.solvers.geometry import Position

_MOST_MODES = 40


def has_unread_places(study: Study, demand: Demand) -> bool:
    metric = demand.metric
    is_open = metric.at_points and not (metric.where or demand.least or study.is_everywhere(metric.measure))
    return holds_between_points(study, demand) or (is_open and study.has_unlisted_joints)


def with_places(evaluator: Evaluator, positions: Iterable[Position]) -> Evaluator:
    study = evaluator.study
    if not study.geometry.axes:
        return evaluator.of(replace(study.with_joints(positions, study.is_searched), _systems={}))
    further = [each for each in dict.fromkeys(positions) if each not in study.points.values()]
    named = study.points | {f"further {len(study.points) + k}": each for k, each in enumerate(further)}
    return evaluator.of(replace(study, named=named, _systems={}))


def with_peaks_of_modes(evaluator: Evaluator, demand: Demand) -> Evaluator:
    if not has_unread_places(evaluator.study, demand):
        return evaluator
    system = evaluator.loaded.system
    shapes = system.basis @ system.shapes[:, : min(system.modes, _MOST_MODES)]
    return with_places(evaluator, system.geometry.largest_in(shapes))


def with_governing_places(evaluator: Evaluator, demand: Demand) -> Evaluator:
    """The peaks of the modes and, on a beam or a plate, the worst place in each of its variants."""
    study, metric = evaluator.study, demand.metric
    if holds_between_points(study, demand):
        fine = on_grid(evaluator)
        reading = fine.readings(study.layout.build(fine.loaded.system), [metric])[metric]
        worst = (fine.study.named[reading.places[row]] for row in reading.values[0].argmax(axis=0))
        evaluator = with_places(evaluator, worst)
    return with_peaks_of_modes(evaluator, demand)
