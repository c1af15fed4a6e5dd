"""A result in a few plain sentences: the verdict, what to build, what governs, and what the devices gain."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from tmdcli.common import units
from tmdcli.model.metrics import parse_metric
from tmdcli.report.tables.control import is_controlled
from tmdcli.report.tables.limits import governing, share_left
from tmdcli.report.tables.response import comparisons
from tmdcli.report.wording import (
    KINDS,
    amount,
    built_devices,
    case_of,
    counted,
    in_words,
    is_mean,
    limit_in_words,
    listed,
    sentence,
)
from tmdcli.results import Check, Result

NOT_CHECKED = (
    "Only the loads and limits shown here are checked. Strength, fatigue and the devices' fixings are not, nor is "
    "whether the model matches the structure."
)
_REACHED = 0.01  # a limit with a smaller share of its bound to spare
_MOST_NAMED = 3


def verdict(result: Result) -> str:
    """Its first words are the verdict itself."""
    total, count = len(result.limits), Counter(check.verdict for check in result.limits)

    def some(number: int) -> str:
        return "the limit is" if total == 1 else f"{number} of the {total} limits {'is' if number == 1 else 'are'}"

    if count["not met"]:
        doubts = f", and {count['not proven']} not proven" if count["not proven"] else ""
        text = f"NOT MET: {some(count['not met'])} missed{doubts}."
    elif count["not proven"]:
        text = f"NOT PROVEN: {some(count['not proven'])} not shown to hold. The warnings say why."
    elif total:
        # An early result does not list the limits that it left unchecked.
        has_more = result.command != "optimize" and len(case_of(result).get("limits", [])) > total
        text = "Every limit that this command checks is met." if result.unchecked or has_more else "Every limit is met."
    else:
        text = "No limit is checked here." if result.unchecked else "The case sets no limits."
    if total and (left := len(result.unchecked)):
        text += f" {sentence(counted(left, 'other'))} {'is' if left == 1 else 'are'} not checked."
    return text if result.complete else f"{text} The search was interrupted, so a better design may exist."


def what_to_build(result: Result) -> str:
    if not (built := built_devices(result)):
        return "No damper is needed." if result.command == "optimize" and result.met else ""
    # A damper that moves in two directions has a row for each, and its mass in the first.
    masses = result.get("devices/mass", np.zeros(len(result["devices/type"])))
    rows = list(zip(result["devices/type"], result["devices/name"], masses, strict=True))
    kinds = [
        KINDS.get(kind, kind)
        for kind, name, mass in (rows[index] for index in built)
        if not (
            math.isnan(mass) and name.endswith((".x", ".y", ".z")) and kind not in ("dashpot", "yielding", "friction")
        )
    ]
    text = listed([counted(count, kind) for kind, count in Counter(kinds).items()])
    text += " with control" if is_controlled(result) else ""
    if total := result.metrics["device.mass"]:
        text += f", of {units.readable(total, 'kg')}{' in all' if len(kinds) > 1 else ''}"
        if "structure/total_mass" in result:
            text += f" ({units.readable(total / result['structure/total_mass'], '1', 2)} of the structure's mass)"
    if "optimize/retuning/name" in result:
        return f"After the retuning below, the structure carries {text}."
    if result.command not in ("optimize", "specify"):
        return f"The structure carries {text}."
    return f"Build {text}." if result.met else f"The nearest design has {text}."


def _named(check: Check, result: Result) -> str:
    return f"the {limit_in_words(check, result)}"


def what_governs(result: Result) -> str:
    if not result.limits:
        return ""
    missed = [check for check in result.limits if check.verdict == "not met"]
    if not (missed or result.met):
        doubtful = [_named(check, result) for check in result.limits if not check.met]
        return f"In doubt: {listed(doubtful[:_MOST_NAMED])}."
    bounds = [check for check in result.limits if "==" not in check.limit]
    held = [check for check in bounds if check.limit in result.get("optimize/held_by", [])]
    if not (missed or bounds):
        return ""
    check = min(missed or held or bounds, key=share_left)
    value, bound = (amount(each, parse_metric(check.metric), 4, check.bound) for each in (check.value, check.bound))
    if check.reason:
        return sentence(f"{_named(check, result)} fails its limit. The warnings say why.")
    if missed:
        return sentence(f"{_named(check, result)} governs: it is {value}, against a limit of {bound}.")
    if held and share_left(check) >= _REACHED:
        return sentence(f"{_named(check, result)} governs: it is {value}, and its proof needs the margin to {bound}.")
    if share_left(check) >= _REACHED:
        return f"There is room to spare. Nearest to its limit is {_named(check, result)}: {value}, against {bound}."
    names = [_named(each, result) for each, governs in zip(bounds, governing(bounds), strict=True) if governs]
    if len(names) == 1:
        return sentence(f"{names[0]} governs: it is at its limit of {bound}.")
    more = [f"{len(names) - _MOST_NAMED} more"] if names[_MOST_NAMED:] else []
    return f"{sentence(counted(len(names), 'limit'))} govern: {listed(names[:_MOST_NAMED] + more)}."


def gain(result: Result) -> str:
    """In the response that the design is judged by, or else in the first that is also known without devices."""
    rows = [each for each in comparisons(result) if each.metric.kind.is_response and not math.isnan(each.without)]
    if not rows or "devices/name" not in result:
        return ""
    judged = (
        replace(parse_metric(result["optimize/judged_by"]), statistic="") if "optimize/judged_by" in result else None
    )
    row = next((each for each in rows if judged in (each.metric, replace(each.metric, load_case=""))), rows[0])
    before, after = (amount(each, row.metric, 3, row.worst) for each in (row.without, row.worst))
    place = f" ({row.metric.load_case})" if row.metric.load_case else ""
    subject = "the devices" if len(result["devices/name"]) > 1 else "the device"
    lead = f"At worst, the {in_words(row.metric, result)}" if row.usual_name else f"The {in_words(row.metric, result)}"
    return f"{lead}{place} is {before} without {subject}, and {after} with {'them' if subject.endswith('s') else 'it'}."


def detuning(result: Result) -> str:
    if "optimize/detuning/shift" not in result:
        return ""
    metric, values = parse_metric(result["optimize/judged_by"]), result["optimize/detuning/value"]
    designed, off = values[len(values) // 2], values.max()
    if not (math.isfinite(off) and designed > 0):
        return ""
    further = "a further " if any(path.endswith("nominal/metric") for path in result.data) else ""
    change = f"rises by up to {100 * (off / designed - 1):.0f} %" if off > 1.005 * designed else "does not rise"
    subject = f"mean {in_words(metric, result)}" if is_mean(metric, result) else in_words(metric, result)
    return f"If the structure's frequency is {further}10 % off, the {subject} {change}."


def _measured_mode(row: dict[str, Any]) -> str:
    text = f"Mode {row['name']} is at {row['frequency']:.4g} Hz"
    if modelled := row.get("model_frequency"):
        off = row["frequency"] / modelled - 1
        text += f", which is {100 * abs(off):.1f} % {'above' if off > 0 else 'below'} the model"
    if row["damping_ratio"] is not None:
        text += f", with {100 * row['damping_ratio']:.2g} % damping"
    return f"{text}."


def _on_site(result: Result) -> list[str]:
    """The lowest mode that was measured, and what to change."""
    modes = [row for row in result.rows("measured/modes") if row["name"]]
    lines = [_measured_mode(modes[0]) if modes else "No mode of the model was measured."]
    work = [row for row in result.rows("measured/retuning") if row["action"] != "leave it"]
    if work and (result.unchecked or work[_MOST_NAMED:]):
        # The designed ratio is not the best tuning where the load keeps to its own frequencies, as a crowd does.
        advice = "No limit is checked here. Change nothing before `tmd optimize` has checked the case as built."
        return [*lines, advice]
    return [*lines, *(f"To retune {row['name']}, {row['action']}." for row in work), "No limit is checked here."]


def leading(result: Result) -> list[str]:
    """What every view opens with."""
    if result.command == "identify":
        return _on_site(result)
    return [each for each in (verdict(result), what_to_build(result), what_governs(result)) if each]
