"""How a found design compares with the rules of thumb, and how it does on what it was not tuned to."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tmdcli.analyses.optimize.design_search import DesignSearch
from tmdcli.analyses.optimize.judging import Design
from tmdcli.analyses.verdicts import Verdict, judge
from tmdcli.case.load_cases import sources, speaking_of
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.notices import gathering, warn
from tmdcli.common.stages import stage
from tmdcli.model.devices.tuning import MADE_FOR, RULES
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.loads.earthquakes.kanai_tajimi import KanaiTajimi
from tmdcli.model.measures import DEVICE, STATIC
from tmdcli.model.metrics import Metric
from tmdcli.model.quantities import AT_DEVICES, LINEAR_PROPERTIES
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.evidence import Evidence
from tmdcli.response.reach import rough_system
from tmdcli.results import Result

_SHIFTS = np.array([-0.1, -0.05, 0, 0.05, 0.1])  # of the structure's frequencies
_LOAD_FACTORS = [0.5, 2.0]
_FRESH = 20
_RANDOM = ("psd", "wind", "across_wind", "vortex", "record", "kanai_tajimi", "matched")


def appraise(result: Result, search: DesignSearch, design: Design, full: CaseAnalysis) -> None:
    """All is judged by the first response that the case names; one of a device's own, only for want of another."""
    goals = [*search.settings.minimize, *(limit.metric for limit in search.study.contents.all_limits)]
    responses = [each for each in goals if _is_eased(each)]
    if not responses or not design.devices:
        return
    metric = min(responses, key=lambda each: each.quantity in AT_DEVICES and (each,) != search.settings.minimize)
    result.put("optimize/judged_by", str(metric))
    with gathering(), stage("trying the design off its design point"):
        _compare_rules(result, search, design, full, metric)
        detuned = np.array([_pair(full, partial(_detuned, shift=shift), metric) for shift in _SHIFTS])
        factors = _LOAD_FACTORS if full.study.nonlinear_parts else []
        scaled = np.array([_pair(full, partial(_loaded_by, factor=factor), metric) for factor in factors])
        limits = [
            limit for limit in full.study.contents.all_limits if limit.metric.kind.in_time and not limit.probability
        ]
        loads = [load for name in sources(full.study, Demand(metric)) for load in full.of[name].study.contents.loads]
        generated = metric.kind.in_time and any(isinstance(load, KanaiTajimi) for load in loads)
        fresh = full.values([*_sides(metric), *_demands(limits)], changed=_fresh) if generated else None
    result.put(axis := "optimize/detuning/shift", _SHIFTS, "1")
    result.put("optimize/detuning/value", detuned[:, 0], metric.dimension.si, axis)
    result.put("optimize/detuning/uncontrolled", detuned[:, 1], metric.dimension.si, axis)
    if factors:
        result.put(axis := "optimize/load_size/factor", factors, "number")
        result.put("optimize/load_size/value", scaled[:, 0], metric.dimension.si, axis)
        result.put("optimize/load_size/uncontrolled", scaled[:, 1], metric.dimension.si, axis)
    gains = 1 - detuned[:, 0] / detuned[:, 1]
    # Detuning may also take the structure off resonance, where there is little to gain and no harm.
    harmful = np.where(detuned[:, 0] > detuned[2, 0], np.nan_to_num(gains, nan=1), 1)
    gain, worst = gains[2], int(harmful.argmin())
    is_varied = any(variant.structure_frequency != 1 for each in full.study.loaded for variant in each.variants)
    is_guarded = (metric.statistic == "max" or bool(full.study.contents.limits_of_chance)) and is_varied
    is_guarded |= bool(search.study.layout.automatic) and not is_varied  # a layout is told of in its own words
    is_mean = not metric.statistic and str(replace(metric, statistic="max")) in result.metrics
    named = f"the mean `{metric}`" if is_mean else f"`{metric}`"
    if is_varied:
        cure = f"Design for `max({replace(metric, statistic='')})`."
    else:
        cure = "Add `uncertainty: {structure.stiffness: [0.9025, 1, 1.1025]}`"
        cure += "." if metric.statistic == "max" else ", and design for the `max(...)`."
    if gain > 0 and harmful[worst] < 0.5 * gain and not is_guarded:
        warn(
            f"With the structure's frequency {100 * _SHIFTS[worst]:+g} % off, the gain in {named} falls from "
            f"{100 * gain:.0f} % to {100 * gains[worst]:.0f} %. {cure}"
        )
    for factor, (value, bare) in zip(factors, scaled, strict=True):
        if gain > 0 and 1 - value / bare < 0.5 * gain:
            warn(
                f"Under {factor:g} times the load, the gain in {named} falls from {100 * gain:.0f} % to "
                f"{100 * max(1 - value / bare, -9.99):.0f} %. Design for both sizes of load, as `load_cases`."
            )
    if fresh is not None:
        others = _with_and_without(fresh, metric)
        result.put("optimize/fresh/realizations", _FRESH, "count")
        result.put("optimize/fresh/value", others[0], metric.dimension.si)
        result.put("optimize/fresh/uncontrolled", others[1], metric.dimension.si)
        if gain > 0 and (kept := 1 - others[0] / others[1]) < 0.75 * gain:
            warn(
                f"On {_FRESH} fresh realizations the gain in {named} falls from {100 * gain:.0f} % to "
                f"{100 * kept:.0f} %. Design over more `realizations`."
            )
        if missed := [
            f"`{each.limit.text}` at {units.readable(each.evidence.value, each.limit.metric.dimension.si)}"
            for each in _missed(limits, fresh)
        ]:
            warn(
                f"On {_FRESH} fresh realizations, these limits are missed: {'; '.join(missed)}. "
                "Leave a margin, or design over more `realizations`."
            )
    for each in full.study.loaded:
        judged = [metric] if not each.name else each.contents.goals
        with speaking_of(full.study, each.name):
            _warn_of_one_signal(each, judged)


def _is_eased(metric: Metric) -> bool:
    """Is it a response that devices are there to lower?"""
    kind = metric.kind
    return kind.is_response and not (metric.uncontrolled or kind.slope_of or kind.less_is_worse or kind is STATIC)


def _warn_of_one_signal(study: Study, judged: list[Metric]) -> None:
    histories = [forcing.histories for forcing in study.forcings if forcing.histories]
    recorded = any(each[0].samples is not None for each in histories)
    if recorded and all(len(each) == 1 for each in histories) and any(metric.kind.in_time for metric in judged):
        warn(
            "The design rests on one record. Tuned to a single signal, it tends to low damping and a long stroke, "
            "and does less well on others. Use several records or realizations."
        )


def _sides(metric: Metric) -> list[Demand]:
    """With devices and, where it has a meaning, without."""
    return [Demand(metric)] if metric.at_devices else [Demand(metric), Demand(replace(metric, uncontrolled=True))]


def _with_and_without(values: dict[Demand, float], metric: Metric) -> Array:
    return np.array([values[Demand(metric)], values.get(Demand(replace(metric, uncontrolled=True)), np.nan)])


def _pair(full: CaseAnalysis, changed: Callable[[Evaluator], Evaluator], metric: Metric) -> Array:
    return _with_and_without(full.values(_sides(metric), changed=changed), metric)


def _demands(limits: list[Limit]) -> list[Demand]:
    return [demand for limit in limits for demand in limit.demands]


def _missed(limits: list[Limit], values: dict[Demand, float]) -> list[Verdict]:
    verdicts = (judge(limit, [Evidence(values[demand]) for demand in limit.demands]) for limit in limits)
    return [verdict for verdict in verdicts if not verdict.met]


def _detuned(evaluator: Evaluator, shift: float) -> Evaluator:
    variants = [
        each._replace(structure_stiffness=each.structure_stiffness * (1 + shift) ** 2)
        for each in evaluator.study.variants
    ]
    return evaluator.of(replace(evaluator.study, variants=variants))


def _loaded_by(evaluator: Evaluator, factor: float) -> Evaluator:
    return evaluator.of(replace(evaluator.study, load_factor=factor))


def _fresh(evaluator: Evaluator) -> Evaluator:
    study, forcings = evaluator.study, list(evaluator.study.forcings)
    for index, load in enumerate(study.contents.loads):
        if isinstance(load, KanaiTajimi):
            forcings[index] = load.resolve(study.load_context, load.realizations, _FRESH)
            return evaluator.of(replace(study, forcings=forcings))
    return evaluator


def _kinds_of_load(full: CaseAnalysis, metric: Metric) -> set[tuple[bool, bool]]:
    """As in `MADE_FOR`. No rule was made for a pulse or a table."""
    kinds = set()
    for study in (full.of[name].study for name in sources(full.study, Demand(metric))):
        for load, forcing in zip(study.contents.loads, study.forcings, strict=True):
            if load.type not in ("impulsive", "table"):
                kinds.add((forcing.at == "ground", load.type in _RANDOM))
    return kinds


def _compare_rules(result: Result, search: DesignSearch, design: Design, full: CaseAnalysis, metric: Metric) -> None:
    """The same masses at the same places, tuned by each rule."""
    layout, system, variables = search.study.layout, rough_system(search.study), design.variables[None]
    searched = {variable.key[1] for variable in layout.variables}
    parts = [part for part in layout.build(system, variables).fitted if part.entry.index in searched]
    offered = {rule for part in parts for rule in part.guesses()}
    if not (tuned := {rule: layout.build(system, variables, rule) for rule in RULES if rule in offered}):
        return
    limits = [*search.study.contents.all_limits, *search.premises]
    # Time histories cost most, so they are run only for a rule that meets the other limits.
    later = [] if metric.kind.in_time else [limit for limit in limits if limit.metric.kind.in_time]
    first, values, missed = [limit for limit in limits if limit not in later], np.empty(len(tuned)), []
    for index, rule in enumerate(tuned):
        build = partial(layout.build, values=variables, rule=rule)
        found = full.values([Demand(metric), *_demands(first)], build)
        verdicts = _missed(first, found) or _missed(later, full.values(_demands(later), build))
        values[index] = found[Demand(metric)]
        missed.append("; ".join(verdict.limit.text for verdict in verdicts))
    met = np.array([not each for each in missed])
    suits = np.array([MADE_FOR[rule] in _kinds_of_load(full, metric) for rule in tuned])
    best = list(tuned)[chosen := np.lexsort((values, ~met, ~suits))[0]]
    result.put("optimize/rules/suits", int(suits[chosen]), "count")
    result.put(axis := "optimize/rules/name", tuned)
    result.put("optimize/rules/value", values, metric.dimension.si, axis)
    result.put("optimize/rules/met", met.astype(int), "count", axis)
    result.put("optimize/rules/best", best)
    result.put("optimize/rules/missed", missed[chosen])
    result.put(axis := "optimize/rules/design/name", layout.names)
    for name in LINEAR_PROPERTIES:
        if not np.isnan(column := tuned[best].column(name)[0]).all():
            result.put(f"optimize/rules/design/{name}", column, DEVICE.quantities[name].si, axis)
