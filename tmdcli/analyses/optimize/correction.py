"""A search's model is a little coarser than the full one, so its design is fitted to the full analysis afterwards."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from tmdcli.analyses.optimize.evaluators import SearchModel, SearchModels
from tmdcli.analyses.optimize.judging import Design
from tmdcli.analyses.optimize.problem import DesignProblem
from tmdcli.common.array import Array
from tmdcli.common.notices import gathering, note
from tmdcli.common.stages import stage
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.measures import PROBABILITY, STEADY_STATE
from tmdcli.optimizers.gradient import descend
from tmdcli.optimizers.problem import BudgetSpent, SearchHistory

_ATTEMPTS = 4
_NEGLIGIBLE, _NOT_WORTH_THE_COST = 2e-4, 2e-3
_SETTLED, _SETTLED_CHANCE = 0.01, 0.1  # changes of an objective that rests on samples
_INWARD = {"<=": 1, ">=": -1, "==": 0}


def offsets_of(model: SearchModel, problem: DesignProblem, design: Design) -> dict[Demand, float]:
    """What the full analysis gives beyond this model."""
    values = model.values(design.variables[None], problem.demands)[0]
    offsets = np.array([design.value(demand) for demand in problem.demands]) - values
    return dict(zip(problem.demands, np.where(np.isfinite(offsets), offsets, 0).tolist(), strict=True))


def misjudgement(model: SearchModel, problem: DesignProblem, design: Design) -> float:
    """The largest share by which this model misses a stepped measure of the design."""
    offsets = offsets_of(model, problem, design)
    is_nonlinear = bool(model.study.nonlinear_parts)
    timed = [
        each
        for each in offsets
        if each.metric.kind.in_time or (is_nonlinear and each.metric.measure in STEADY_STATE.names)
    ]
    return max((abs(offsets[demand]) / (abs(design.value(demand)) or 1) for demand in timed), default=0)


def can_be_improved(models: SearchModels, problem: DesignProblem, design: Design) -> bool:
    """Did the search stop short of a limit, or did its few modes misjudge the objective?"""
    offsets, objective = offsets_of(models.reduced, problem, design), Demand(problem.objective)
    negligible = _NOT_WORTH_THE_COST if problem.is_costly else _NEGLIGIBLE
    for limit in problem.limits:
        if negligible * abs(limit.bound) < design.margin(limit) < 1.5 * abs(offsets[limit.demands[0]]):
            return True
    if problem.is_costly:  # the same offset for every design would not move the best one, but two crests' own may
        return models.reduced.is_balanced
    by_modes = offsets[objective] - offsets_of(models.converged, problem, design)[objective]
    return abs(by_modes) > _NEGLIGIBLE * abs(design.value(objective))


def _allowance_at_bound(design: Design, limit: Limit) -> float:
    """An error is a share of the value, so it shrinks as a design at the bound moves inside it."""
    allowance, value = design.allowance(limit), abs(design.verdict(limit).evidence.value)
    return (
        allowance * min(abs(limit.bound) / (value + allowance), 1)
        if allowance and limit.relation == "<="
        else allowance
    )


def corrections(
    model: SearchModel, judge: Callable[[Array], Design], problem: DesignProblem, point: Array, design: Design
) -> Iterator[Design]:
    """Descend again with the difference added, each time a little further inside the limits, until they are met.

    Where the full analysis has samples of its own, the difference itself changes, so also until the gains end.
    """
    for attempt in range(_ATTEMPTS + 3 * design.is_sampled):
        model, before = model.near(design.breaches), design.metric(problem.objective)
        offsets = offsets_of(model, problem, design)
        allowances = 1.1 + 0.7 * max(attempt - 1, 0) * design.is_sampled  # new samples move the level each time
        for limit in problem.limits:
            inward = allowances * _allowance_at_bound(design, limit)
            inward += 2e-6 * 10 ** min(attempt, _ATTEMPTS - 1) * abs(limit.bound)
            offsets[limit.demands[0]] += _INWARD[limit.relation] * inward
        history = SearchHistory((8 if problem.model.is_balanced and not attempt else 30) * (problem.size + 2))
        with suppress(BudgetSpent), gathering(), stage("fitting the design to the full analysis"):
            descend(
                DesignProblem(model, problem.box, problem.objective, problem.limits, offsets),
                history,
                point,
                math.inf,
            )
        note("The design was adjusted to the full analysis, by steps that `search.evaluations` does not count.")
        point = history.point
        design = judge(problem.box.values(point[None])[0])
        yield design
        if not design.excess(problem.limits) and not (design.is_sampled and _is_moving(problem, design, before)):
            return


def _is_moving(problem: DesignProblem, design: Design, before: float) -> bool:
    """Did the last descent go so far that its samples no longer suit the design?"""
    settled = _SETTLED_CHANCE if problem.objective.kind is PROBABILITY else _SETTLED
    return abs(design.metric(problem.objective) - before) > settled * abs(before)
