"""The response without the devices and with them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tmdcli.common import units
from tmdcli.model.measures import EFFECTIVE_DAMPING
from tmdcli.model.metrics import Metric, parse_metric
from tmdcli.report.tables.table import TextTable, aside, change, figures, size_of, words
from tmdcli.report.wording import has_spread, sentence, with_load_case
from tmdcli.results import Result


class Comparison(NamedTuple):
    metric: Metric  # with its load case, and no statistic
    without: float  # the worst; NaN where it has no meaning
    mean_without: float
    usual: float
    usual_name: str  # nominal, or mean; empty where there is only one value
    worst: float
    place: str  # at which it is largest, if that is known

    @property
    def typed(self) -> str:
        """The name of the worst value."""
        return str(replace(self.metric, statistic=_worst_of(self.metric) if self.usual_name else ""))


def _worst_of(metric: Metric) -> str:
    return "min" if metric.kind.less_is_worse else "max"


def comparisons(result: Result) -> list[Comparison]:
    """Of the main metrics, load case by load case."""
    return [row for name, own in (result.load_cases or {"": result}).items() for row in _of_load_case(name, own)]


def _of_load_case(name: str, own: Result) -> Iterator[Comparison]:
    nominal = dict(zip(own.get("nominal/metric", []), own.get("nominal/value", []), strict=True))
    named = zip(own.get("governing/metric", []), own.get("governing/place", []), strict=True)
    places = {replace(parse_metric(text), statistic=""): place for text, place in named}
    for metric in dict.fromkeys(replace(parse_metric(text), statistic="") for text in own["headline"]):
        if metric.uncontrolled or str(metric) not in own.metrics:
            continue
        if metric.kind.is_response or metric.kind is EFFECTIVE_DAMPING:
            is_varied = has_spread(metric, own)
            worst = replace(metric, statistic=_worst_of(metric)) if is_varied else metric
            yield Comparison(
                replace(metric, load_case=name),
                math.nan
                if metric.measure == "stability"
                else own.metrics.get(str(replace(worst, uncontrolled=True)), math.nan),
                own.metrics.get(str(replace(metric, uncontrolled=True)), math.nan) if is_varied else math.nan,
                nominal.get(str(metric), own.metrics[str(metric)]) if is_varied else math.nan,
                "" if not is_varied else "nominal" if str(metric) in nominal else "mean",
                own.metrics[str(worst)],
                places.get(metric, ""),
            )


def main_comparisons(result: Result, most: int) -> list[Comparison]:
    """The first few of each load case that differ, and that are known without devices too. The objective leads."""
    by_load_case: dict[str, list[Comparison]] = {}
    goals = [*result.get("optimize/objective", []), *(check.metric for check in result.limits)]
    named = [replace(parse_metric(each), statistic="", load_case="") for each in goals]
    rows = [row for row in comparisons(result) if not (math.isnan(row.without) and "devices/name" in result)]
    of_goals = {row.metric.load_case for row in rows if row.metric.measure in {each.measure for each in named}}
    for row in sorted(rows, key=lambda row: replace(row.metric, load_case="") not in named[:1]):
        if row.metric.load_case in of_goals and all(row.metric.measure != each.measure for each in named):
            continue
        kept = by_load_case.setdefault(row.metric.load_case, [])
        is_repeated = any(math.isclose(row.worst, each.worst, rel_tol=1e-3) for each in kept)
        is_placed_again = any(each.metric == replace(row.metric, where="") for each in kept)
        if not (is_repeated or is_placed_again):
            kept.append(row)
    each_has = max(1, min(4, most // max(len(by_load_case), 1)))
    groups = [kept for kept in by_load_case.values() if kept]
    if len(groups) > most:  # the largest of each quantity come first
        largest = {kept[0].metric.quantity: 0.0 for kept in groups}
        for kept in groups:
            largest[kept[0].metric.quantity] = max(largest[kept[0].metric.quantity], kept[0].worst)
        groups.sort(key=lambda kept: -kept[0].worst / (largest[kept[0].metric.quantity] or 1))
    return [row for kept in groups for row in kept[:each_has]][:most]


def response(result: Result, most: int | None = None) -> Iterator[TextTable]:
    """With `most` rows, only the main ones."""
    if not (rows := comparisons(result) if most is None else main_comparisons(result, most)):
        return
    chosen = [units.readable_unit(size_of([row.without, row.worst]), row.metric.dimension.si) for row in rows]

    def column(field: str) -> list[str]:
        return [units.digits(getattr(row, field) / factor) for row, (_, factor) in zip(rows, chosen, strict=True)]

    names = (sentence(with_load_case(row.metric, result)) for row in rows)
    usual, has_devices = (
        " or ".join(dict.fromkeys(filter(None, (row.usual_name for row in rows)))),
        "devices/name" in result,
    )
    headings = {"without": "without\nworst", "usual": f"with\n{usual}", "worst": "with\nworst"}
    # In one screen, load cases that have no mean would fill these columns with dashes.
    compares_means = usual == "mean" and (most is None or all(row.usual_name for row in rows))
    if not has_devices:
        headings = {"usual": usual, "worst": "worst"} if usual else {"worst": "value"}
    elif compares_means:
        headings = {"mean_without": "without\nmean"} | headings
    elif not usual:
        headings = {"without": "without", "worst": "with"}
    columns = [words("", names), words("", (unit for unit, _ in chosen))]
    columns += [figures(heading, column(field)) for field, heading in headings.items()]
    pairs = {"change": ("without", "worst")}
    if compares_means:
        pairs = {"change\nmean": ("mean_without", "usual"), "change\nworst": ("without", "worst")}
    for heading, (before, after) in pairs.items() if has_devices else ():
        columns.append(figures(heading, (_change_of(row, before, after) for row in rows)))
    if any(row.place for row in rows) and (most is None or "structure/direction" in result):
        columns.append(words("largest at", (row.place for row in rows)))
    columns.append(aside("name", (row.typed for row in rows), is_optional=most is not None))
    title = "Response without and with the devices" if has_devices else "Response"
    count = len(result.under("load_cases"))
    some = f"These are the largest of {count} load cases." if most and count > most else ""
    yield TextTable(title, columns, " ".join(filter(None, (some, _explained(rows, result), _error(result, rows)))))


def _change_of(row: Comparison, before: str, after: str) -> str:
    """Only of what a damper is meant to lower."""
    if row.metric.kind.slope_of or row.metric.kind.less_is_worse:
        return ""
    return change(getattr(row, before), getattr(row, after))


def _explained(rows: list[Comparison], result: Result) -> str:
    names, samples = {row.usual_name for row in rows}, result.get("accuracy/samples")
    among = f"{samples} samples, which rarer ones will exceed" if samples else "its variants"
    meanings = {
        "nominal": f"Nominal is the structure as modelled, and worst is the worst of {among}.",
        "mean": "The mean and the worst are over the records.",
    }
    return " ".join(text for name, text in meanings.items() if name in names)


def _error(result: Result, rows: list[Comparison]) -> str:
    shown = {row.metric for row in rows}
    errors = [error for name, error in result.accuracy.items() if replace(parse_metric(name), statistic="") in shown]
    if not errors:
        return ""
    fixed = result.get("accuracy/fixed")
    apart = f", apart from that of the case's own {' and '.join(fixed)}" if fixed else ""
    kind = "numerical and sampling" if "accuracy/samples" in result else "numerical"
    size = f"at most {percent_error(max(errors))}" if math.isfinite(max(errors)) else "unknown"
    return f"The {kind} error is {size}{apart}."


def percent_error(error: float) -> str:
    if not math.isfinite(error):
        return "unknown"
    return f"{units.digits(math.ceil(1000 * error - 1e-9) / 10 or 0.1, 3)} %"
