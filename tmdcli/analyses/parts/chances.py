"""What sampling found: each limit's chance of being broken, and the statistics for which more samples were drawn."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from tmdcli.analyses.findings import Findings
from tmdcli.case.load_cases import routes, speaking_of
from tmdcli.common.notices import note, warn
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.measures import PROBABILITY
from tmdcli.model.metrics import Metric
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.response.chance.breach import FINE, Breach
from tmdcli.response.chance.sampler import Sampler
from tmdcli.results import Result
from tmdcli.solvers.probability.estimates import PlainSamples, Samples, WeightedSamples

_DRAWN = 60  # points of a distribution
_WITHOUT = 100  # samples for that of the bare structure


def add_chances(found: Findings, full: CaseAnalysis) -> None:
    """Of the limits whose own metrics this analysis gives."""
    study, rows = full.study, []
    limits = [limit for limit in study.contents.limits_of_chance if limit.breach.metric in found.metrics]
    for limit in limits:
        for name, own in routes(study, [limit.breach]).items():
            with speaking_of(study, name):
                rows.append((limit, breach := full.breach(name, own[limit.breach])))
                is_said_by_the_verdict = breach.allowed and np.isinf(breach.samples.level(breach.allowed))
                matters = breach.sampler.voided and np.isinf(breach.samples.level(breach.chance.value / 10))
                if matters and not is_said_by_the_verdict:
                    counted = f"A sample counts as breaking `{limit.text}` where the model does not hold."
                    warn(f"{counted} {breach.sampler.voided}")
    named = [
        Metric("probability", "", limit.name, load_case=name)
        for limit, each in rows
        for name in ("", each.full.study.name)
        if limit.name
    ]
    mentioned = [metric for _, metric in study.contents.mentions() if metric.kind is PROBABILITY]
    for metric in dict.fromkeys(
        [*named, *(each for each in mentioned if each.where in {limit.name for limit in limits})]
    ):
        _add_metric(found, full, metric, is_mentioned=metric in mentioned)
    if rows:
        _add_table(found.result, rows)


def _add_metric(found: Findings, full: CaseAnalysis, metric: Metric, is_mentioned: bool) -> None:
    breaches = [full.breach(name, *own.values()) for name, own in routes(full.study, [Demand(metric)]).items()]
    worst = max(breaches, key=lambda each: each.chance.value)
    chance = worst.sure_chance._replace(high=max(each.sure_chance.high for each in breaches))
    found.restate(metric, chance.value, chance.error, is_leading=not metric.load_case or is_mentioned)
    if is_mentioned and chance.error > 1.5 * FINE:
        warn(
            f"`{metric}` is known only to lie from {100 * chance.low:.3g} to {100 * chance.high:.3g} %, after "
            f"{worst.samples.count:,} samples. Use that interval, and not the value alone."
        )


def _reliability_index(chance: float) -> float:
    return -NormalDist().inv_cdf(chance) if 0 < chance < 1 else math.copysign(math.inf, 0.5 - chance)


def _add_table(result: Result, rows: list[tuple[Limit, Breach]]) -> None:
    axis, (limits, breaches) = "chances/limit", zip(*rows, strict=True)
    result.put(axis, [limit.text for limit in limits])
    result.put("chances/name", [limit.name for limit in limits], "text", axis)
    result.put("chances/metric", [each.demand.metric for each in breaches], "text", axis)
    result.put("chances/load_case", [each.full.study.name for each in breaches], "text", axis)
    result.put("chances/bound", [limit.bound for limit in limits], "SI", axis)
    result.put("chances/allowed", [limit.probability or np.nan for limit in limits], "1", axis)
    for name, field in (("probability", "value"), ("low", "low"), ("high", "high")):
        result.put(f"chances/{name}", [getattr(each.sure_chance, field) for each in breaches], "1", axis)
    result.put("chances/index", [_reliability_index(each.chance.value) for each in breaches], "number", axis)
    result.put(
        "chances/samples", [min(each.samples.count, len(each.samples.values)) for each in breaches], "count", axis
    )
    scatters, shares = zip(*map(_leading_scatter, breaches), strict=True)
    result.put("chances/scatter", scatters, "text", axis)
    result.put("chances/scatter_share", shares, "1", axis)
    for number, breach in enumerate(breaches, 1):
        _add_distribution(result, f"chances/{number}", breach, breach.samples)
        if bare := _without_devices(breach):
            _add_distribution(result, f"chances/{number}/uncontrolled", breach, bare)


def _leading_scatter(breach: Breach) -> tuple[str, float]:
    """The one that lies furthest out where the limit is broken, or would first be; and its share."""
    samples, names = breach.samples, list(breach.full.study.contents.uncertainty.scatters)
    if not isinstance(samples, WeightedSamples):
        return "", math.nan
    shares = samples.shares_of_variables(min(max(breach.bound, samples.level(0.2)), samples.level(1e-6)))
    return ("", math.nan) if np.isnan(shares).any() else (names[shares.argmax()].replace("_", "."), float(shares.max()))


def _without_devices(breach: Breach) -> Samples | None:
    """Only to be drawn."""
    study, metric = breach.full.study, breach.demand.metric
    if metric.at_devices or metric.uncontrolled or not study.layout.names:
        return None
    uncertainty, bare = study.contents.uncertainty, replace(metric, uncontrolled=True)
    count = uncertainty.drawn and (_WITHOUT if breach.mixture and breach.cap > 2048 else uncertainty.drawn)
    sampler = Sampler(breach.full, replace(breach.demand, metric=bare, event=None))
    values = breach.sign * sampler.values(uncertainty.variants_at(uncertainty.normals(count)))
    values = values.reshape(len(uncertainty.listed), -1).T
    return PlainSamples(values, np.ones(len(values)), len(values))


def _add_distribution(result: Result, folder: str, breach: Breach, samples: Samples) -> None:
    least = min(breach.chance.value or 1, breach.allowed or 1, 0.1) / 10
    least = max(least, 1e-8) if isinstance(samples, WeightedSamples) else 0.5 / len(samples.values)
    chances = np.concatenate([[0.99, 0.95], np.geomspace(0.9, least, _DRAWN)])
    result.put(axis := f"{folder}/chance", chances, "1")
    levels = [breach.sign * samples.level(each) for each in chances]
    result.put(f"{folder}/level", levels, breach.demand.metric.dimension.si, axis)


def restate_grown(found: Findings, full: CaseAnalysis) -> None:
    """A statistic for which its limit drew more samples has that value everywhere."""
    for (name, demand), estimate in full.grown.items():
        if not (demand.sway or (demand.least and not demand.metric.where)):
            found.restate(replace(demand.metric, load_case=name), estimate.value, estimate.error)
        with speaking_of(full.study, name):
            note(f"`{demand.metric}` is from {estimate.samples:,} samples, since fewer left its limit unsettled.")
    for metric in {demand.metric for name, demand in full.grown if name and demand.metric.kind.needs_loads}:
        own = [
            each
            for each in (replace(metric, load_case=name) for name in full.study.load_cases)
            if each in found.metrics
        ]
        worst = (min if metric.kind.less_is_worse else max)(own, key=found.metrics.__getitem__)
        found.restate(metric, found.metrics[worst], found.errors.get(worst, 0))
