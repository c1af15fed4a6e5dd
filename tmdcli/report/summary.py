"""A result in plain words, for a reader who does not know the metrics' names."""

from collections import Counter
from dataclasses import replace

from tmdcli.common import units
from tmdcli.model.measures import Subject
from tmdcli.model.metrics import Metric, parse_metric
from tmdcli.report.tables.answer import bare_name, governing
from tmdcli.report.tables.details import is_controlled
from tmdcli.report.tables.table import TextTable, words
from tmdcli.report.wording import KINDS
from tmdcli.results import Result

_QUANTITIES = {"acceleration": "absolute acceleration", "pedestrians": "pedestrians at lock-in"}
_STATISTICS = {"max": "largest of the scenarios", "min": "least of the scenarios", "std": "scatter of the scenarios"}
_REACHED = 0.01  # a limit with a smaller share of its bound to spare


def in_words(metric: Metric, result: Result) -> str:
    """Such as: peak absolute acceleration, storey 12."""
    quantity = _QUANTITIES.get(metric.quantity, metric.quantity.replace("_", " "))
    parts = [f"{metric.kind.words} {quantity}".strip(), _place(metric, result)]
    if metric.statistic == "max" and metric.kind.is_response:
        parts.append("in the worst scenario")
    elif metric.statistic:
        parts.append(_STATISTICS.get(metric.statistic, f"{metric.statistic} of the scenarios"))
    parts += ["without devices" if metric.uncontrolled else "", metric.load_case and f"in {metric.load_case}"]
    return ", ".join(filter(None, parts))


def _place(metric: Metric, result: Result) -> str:
    if not metric.where:
        return "anywhere" if metric.at_points else ""
    if metric.kind.subject is Subject.MODES:
        return f"mode {metric.where}"
    if metric.at_devices or metric.kind.subject is Subject.LIMITS:
        return metric.where
    if not metric.where.isdecimal():
        return f"at {metric.where}"
    is_storey = metric.at_points and result["structure/type"] == "shear_building"
    return f"storey {metric.where}" if is_storey else f"point {metric.where}"


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def with_words(table: TextTable, result: Result) -> TextTable:
    """A table of metrics or of limits, with each one's meaning before its name."""
    first = table.columns[0]
    if first.name not in ("metric", "limit"):
        return table
    names = first.cells if first.name == "metric" else [check.metric for check in result.limits]
    meanings = (_sentence(in_words(parse_metric(name), result)) for name in names)
    return replace(table, columns=[words("", meanings), *table.columns])


def opening(result: Result) -> list[str]:
    """What was designed, what it achieves, which limit governs, and what was not checked."""
    if result.command == "identify":
        return ["These are the modes that the records show. No limit is checked here."]
    return [_sentence(each) for each in (_devices(result), _gain(result), _governing(result), _UNCHECKED) if each]


_UNCHECKED = (
    "only the loads and limits shown here are checked: not strength, fatigue, the devices' fixings, or whether the "
    "model matches the structure."
)


def _devices(result: Result) -> str:
    if "devices/type" not in result:
        return "the structure was analysed with no devices."
    counts = Counter(KINDS.get(kind, kind.replace("_", " ")) for kind in result["devices/type"])
    listed = " and ".join(f"one {kind}" if count == 1 else f"{count} {kind}s" for kind, count in counts.items())
    mass = f", of {units.readable(total, 'kg')} in all" if (total := result.metrics["device.mass"]) else ""
    lead = "the design is" if result.command == "optimize" else "the structure was analysed with"
    return f"{lead} {listed}{mass}{', with active or semi-active control' if is_controlled(result) else ''}."


def _gain(result: Result) -> str:
    """In the response that the design is judged by, or else the first that is also known without devices."""
    judged = [result["optimize/judged_by"]] if "optimize/judged_by" in result else []
    for name in [*judged, *result["headline"]] if "devices/name" in result else ():
        metric = parse_metric(name)
        if metric.kind.is_response and not metric.uncontrolled and bare_name(name) in result.metrics:
            own, bare = result.metrics[name], result.metrics[bare_name(name)]
            before, after = (units.readable(each, metric.dimension.si, 3, like=own) for each in (bare, own))
            if not metric.statistic and str(replace(metric, statistic="max")) in result.metrics:
                metric = replace(metric, statistic="mean")
            return f"{in_words(metric, result)}: {after} with the devices, against {before} without."
    return ""


def _governing(result: Result) -> str:
    checks = [check for check, governs in zip(result.limits, governing(result.limits), strict=True) if governs]
    if not checks:
        return "no limit was checked." if result.unchecked else "no limits were set."
    if doubtful := [check for check in result.limits if check.reason]:
        listed = "; and on ".join(in_words(parse_metric(check.metric), result) for check in doubtful)
        return f"the analysis does not show that the limit holds on {listed}."
    named = []
    for check in checks:
        metric = parse_metric(check.metric)
        named.append(f"{in_words(metric, result)} ({units.readable(check.bound, metric.dimension.si, 3)})")
    listed, share = "; and on ".join(named), checks[0].margin / abs(checks[0].bound or 1)
    if share < 0:
        return f"the limit missed by most is that on {listed}."
    if share < _REACHED:
        return f"what governs is the limit on {listed}."
    return f"no limit is reached; the nearest is that on {listed}."
