"""The words in which every view names devices, metrics and limits."""

import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

from tmdcli.common import units
from tmdcli.model.measures import BAND, DEVICE, PROBABILITY, Subject
from tmdcli.model.metrics import Metric, parse_metric
from tmdcli.model.places import places_meant
from tmdcli.results import Check, Result

KINDS = {"tmd": "tuned mass damper", "yielding": "yielding damper", "friction": "friction damper"}
KINDS |= {"pendulum": "pendulum damper", "tank": "sloshing tank", "liquid_column": "liquid column damper"}

_IN_WIND = {"wind", "across_wind", "vortex"}
_OF_PEOPLE = {"crowd": "anywhere on the deck", "footfall": "anywhere on the floor", "rhythmic": "anywhere"}
_QUANTITIES = {"pedestrians": "crowd at lock-in", "drift_ratio": "drift ratio", "control_force": "actuator force"}
_QUANTITIES |= {"power": "actuator power", "force": "device force", "pga": "peak acceleration"}
_STATISTICS = {"max": "largest value", "min": "least value", "std": "scatter", "": "mean", "mean": "mean"}
_NUMBERS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]


@lru_cache(maxsize=8)
def _parsed(text: str) -> dict[str, Any]:
    return dict(json.loads(text))


def case_of(result: Result) -> dict[str, Any]:
    """With its defaults filled in, in SI."""
    return _parsed(result.get("case/resolved", "{}"))


def loads_of(result: Result, load_case: str = "") -> list[dict[str, Any]]:
    """Of one load case, or of the whole case."""
    case = case_of(result)
    own = [each for name, each in case.get("load_cases", {}).items() if load_case in ("", name)]
    return [load for each in (case, *own) for load in each.get("loads", [])]


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def counted(count: int, noun: str) -> str:
    return f"{_NUMBERS[count] if count < len(_NUMBERS) else count} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def is_upright(result: Result) -> bool:
    """Is it a building, or a beam that stands in the wind?"""
    return result["structure/type"] == "shear_building" or any(each["type"] in _IN_WIND for each in loads_of(result))


def direction_of(result: Result, index: int) -> str:
    """Of a device, as far as the model tells; or else empty."""
    is_deck = result["structure/type"] == "beam" and not is_upright(result)
    if direction := result["devices/direction"][index] if "devices/direction" in result else "":
        if is_deck and direction == "y":
            return "lateral"
        return "vertical" if direction == "z" else f"horizontal, along {direction}"
    if "devices/sag" in result and result["devices/sag"][index] > 0:
        return "vertical"
    if motions := {each.get("motion", "vertical") for each in loads_of(result) if each["type"] == "crowd"}:
        return str(motions.pop()) if len(motions) == 1 else ""
    swings = result["devices/type"][index] in ("pendulum", "tank", "liquid_column")
    return "horizontal" if swings or is_upright(result) else ""


def stroke_word(result: Result, device: str = "") -> str:
    """What a tank has in place of a stroke is the height of its wave at the wall."""
    pairs = zip(result.get("devices/name", []), result.get("devices/type", []), strict=True)
    are_tanks = {kind == "tank" for name, kind in pairs if device in ("", name, name.rpartition(".")[0])}
    return "stroke" if True not in are_tanks else "wave height" if len(are_tanks) == 1 else "stroke or wave height"


def in_words(metric: Metric, result: Result) -> str:
    """Without its statistic or its load case. Such as: peak acceleration of storey 12."""
    kinds = {each["type"] for each in loads_of(result, metric.load_case)}
    quantity = _QUANTITIES.get(metric.quantity, metric.quantity.replace("_", " "))
    quantity = quantity.replace("stroke", stroke_word(result, metric.where)) if quantity == "stroke" else quantity
    if metric.kind is DEVICE:
        whose = metric.where or ("the devices" if metric.is_sum else "any device")
        return f"{'number' if quantity == 'count' else quantity} of {whose}"
    lead = ("" if kinds & _OF_PEOPLE.keys() else "resonant") if metric.kind is BAND else metric.kind.words
    parts = [lead, quantity, _place(metric, result, kinds), "without devices" if metric.uncontrolled else ""]
    return " ".join(filter(None, parts))


def _place(metric: Metric, result: Result, kinds: set[str]) -> str:
    structure = result.get("structure/type")
    if metric.kind.subject is Subject.MODES:
        return f"of mode {metric.where}"
    if not metric.at_points:
        return metric.where and (metric.where if metric.kind is PROBABILITY else f"of {metric.where}")
    if structure == "oscillator":
        return ""
    if structure == "shear_building" and (metric.where.isdecimal() or not metric.where):
        return f"of storey {metric.where}" if metric.where else "of any storey"
    if not metric.where:
        return next((words for kind, words in _OF_PEOPLE.items() if kind in kinds), "anywhere")
    return f"at point {metric.where}" if metric.where.isdecimal() else f"at {metric.where}"


def with_load_case(metric: Metric, result: Result) -> str:
    return in_words(metric, result) + (f" ({metric.load_case})" if metric.load_case else "")


def is_mean(metric: Metric, result: Result) -> bool:
    """Over several variants or records."""
    return not metric.statistic and has_spread(metric, result)


def has_spread(metric: Metric, result: Result) -> bool:
    """Has it several variants or records? A case may name its `max` although it has only one."""
    return all(str(replace(metric, statistic=each)) in result.metrics for each in ("max", "min"))


def built_devices(result: Result) -> list[int]:
    """Their rows. One that a search left with no mass has a row too, if the case names it."""
    names = result.get("devices/name", [])
    dropped = {name for owner in result.get("optimize/dropped", []) for name in places_meant(owner, names)}
    return [index for index, name in enumerate(names) if name not in dropped]


def is_upper(check: Check) -> bool:
    return bool({"<", "≤"} & set(check.limit.rpartition(": ")[2]))


def verdict_in_words(verdict: str) -> str:
    return "NOT MET" if verdict == "not met" else verdict


def bound_in_words(check: Check, like: float) -> str:
    relation = "=" if "==" in check.limit else "<=" if is_upper(check) else ">="
    return f"{relation} {amount(check.bound, parse_metric(check.metric), 4, like)}"


def limit_in_words(check: Check, result: Result) -> str:
    """What it limits, and in which load case. The worst over variants and records goes without saying."""
    metric = parse_metric(check.metric)
    metric = replace(metric, load_case=metric.load_case or check.load_case)
    text, is_varied = in_words(metric, result), str(replace(metric, statistic="max")) in result.metrics
    allowed = dict(zip(result.get("chances/limit", []), result.get("chances/allowed", []), strict=True))
    has_chance, remarks = allowed.get(check.limit, 0) > 0, [check.load_case] if check.load_case else []
    if is_varied and metric.statistic != ("max" if is_upper(check) else "min") and not has_chance:
        remarks.append(_STATISTICS.get(metric.statistic) or f"percentile {metric.statistic[1:]}")
    if has_chance:
        remarks.append(f"at a risk of {100 * allowed[check.limit]:.2g} %")
    return f"{text} ({', '.join(remarks)})" if remarks else text


def amount(value: float, metric: Metric, count: int = 4, like: float | None = None) -> str:
    """A metric's value with its unit. The size or the place of a device is in metres."""
    if metric.kind is DEVICE and metric.dimension.si == "m" and metric.quantity != "stop_gap":
        return units.metres(value, count)
    return units.readable(value, metric.dimension.si, count, like)
