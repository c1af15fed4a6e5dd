"""Which modes break the limits. Each is tried alone, with all the others heavily damped, so any load will do."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tmdcli.analyses.optimize.evaluators import SearchModel, rough_model
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.notices import gathering
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.measures import EFFECTIVE_DAMPING, PROBABILITY
from tmdcli.model.metrics import Metric
from tmdcli.response.reach import least_modes, rough_system

_HEAVY = 0.4  # a damping ratio
_MOST_TRIED, _MOST_KEPT = 40, 8
_MATTERS = 0.3  # of what the worst mode adds
_USUAL_NEED = 0.02  # a mass ratio


class Risks(NamedTuple):
    """Of the modes at risk, by rising frequency."""

    modes: Array  # counted from 0
    hertz: Array
    needs: Array  # about the mass ratio that each needs at its peak
    bare_usage: float  # the worst of the limits without devices, where one is the bound


def _is_eased(study: Study, metric: Metric) -> bool:
    own = study.contents.underlying(metric)
    responds = own.kind.is_response or own.kind is EFFECTIVE_DAMPING
    return responds and not (own.at_devices or own.uncontrolled or own.kind.slope_of)


def _without_devices(demand: Demand) -> Demand:
    return replace(demand, metric=replace(demand.metric, uncontrolled=True))


def usages(model: SearchModel, variables: Array, limits: Sequence[Limit], is_bare: bool = False) -> Array:
    """Of each limit, where one is its bound."""
    demands = [_without_devices(each.demands[0]) if is_bare else each.demands[0] for each in limits]
    with gathering():
        values = np.nan_to_num(model.values(variables, demands)[0], nan=1e3).clip(-1e30, 1e30)
    found = np.array(
        [1 - each.margin(value) / (abs(each.bound) or 1) for each, value in zip(limits, values, strict=True)]
    )
    for index, (limit, value) in enumerate(zip(limits, values, strict=True)):
        if limit.relation == ">=" and limit.bound > 0:
            found[index] = limit.bound / max(value, 1e-3 * limit.bound)
        elif limit.metric.kind is PROBABILITY:  # which changes far faster than the response
            found[index] = max(found[index], 0) ** 0.25
    return found.clip(0, 1e3)


def modes_at_risk(study: Study, objectives: Sequence[Metric]) -> Risks:
    study = study.with_joints((), is_searched=True)
    system, layout, model = rough_system(study), study.layout, rough_model(study)
    count, variables = min(system.modes, max(12, least_modes(study)), _MOST_TRIED), (layout.low + layout.high)[None] / 2
    limits = [each for each in study.contents.all_limits if _is_eased(study, each.metric)]
    eased = [_without_devices(Demand(each)) for each in objectives if _is_eased(study, each)]
    with gathering():
        sizes = model.values(variables, eased)[0].clip(1e-30, 1e30)
    # An objective is held as if a limit asked for half of it.
    held = [Limit("", each.metric, "<=", size / 2) for each, size in zip(eased, sizes.tolist(), strict=True)]
    goals, hertz = [*limits, *held], system.omega[:count] / math.tau
    if not goals:
        return Risks(np.zeros(1, int), hertz[:1], np.array([_USUAL_NEED]), 0.0)
    added = _HEAVY * (1 - np.eye(count + 1))  # the last row damps them all
    added[:, -1] = _HEAVY
    found = np.array([usages(model.with_damping(each), variables, goals, is_bare=True) for each in added])
    alone, gains = found[:-1].max(axis=1), (found[:-1] - found[-1]).max(axis=1)
    is_at_risk = ((alone > 0.9) & (gains > 0.1)) | (gains >= _MATTERS * gains.max())
    modes = np.sort(
        np.argsort(-np.where(is_at_risk, gains, -np.inf), kind="stable")[: min(is_at_risk.sum(), _MOST_KEPT)]
    )
    modes = modes if len(modes) else np.zeros(1, int)
    own = np.array([max(system.damping_ratio_of(mode + 1), 2e-3) for mode in modes])
    needs = (8 * own**2 * (alone[modes].clip(1.1) ** 1.5 - 0.7) ** 2).clip(1e-4, 0.05)
    bare = usages(model, variables, limits, is_bare=True).max(initial=0)
    return Risks(modes, hertz[modes], needs, float(bare))


def mode_in_the_way(model: SearchModel, variables: Array, limit: Limit, risks: Risks) -> int | None:
    """The one whose further damping would do most for this limit, counted from 1."""
    added = _HEAVY * np.eye(risks.modes.max() + 2)[risks.modes]
    found = np.array([usages(model.with_damping(each), variables, [limit])[0] for each in added])
    helps = found.min() < 0.999 * usages(model, variables, [limit])[0]
    return int(risks.modes[found.argmin()]) + 1 if helps else None
