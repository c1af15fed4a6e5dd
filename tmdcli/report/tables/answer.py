"""The tables that open every view: the devices, the response without and with them, and the limits."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from tmdcli.common import units
from tmdcli.model.measures import EFFECTIVE_DAMPING
from tmdcli.model.metrics import parse_metric
from tmdcli.report.tables import hardware, people
from tmdcli.report.tables.chances import chances
from tmdcli.report.tables.control import gain_from_control
from tmdcli.report.tables.measured import measured, retuning
from tmdcli.report.tables.order import order
from tmdcli.report.tables.table import Column, TextTable, change, figures, numbers, size_of, words
from tmdcli.report.tables.wind import vortices
from tmdcli.results import Check, Result

_PROPERTIES = {"mass": "mass", "stiffness": "stiffness", "damping": "damping", "inertance": "inertance"}
_PROPERTIES |= {"frequency": "freq.", "damping_ratio": "ratio"}


def bare_name(name: str) -> str:
    return str(replace(parse_metric(name), uncontrolled=True))


def device_columns(result: Result, folder: str) -> list[Column]:
    paths = {label: f"{folder}/{name}" for name, label in _PROPERTIES.items() if f"{folder}/{name}" in result}
    shown = {label: result.data[path] for label, path in paths.items() if np.nan_to_num(result[path]).any()}
    return [numbers(label, data.values, data.units) for label, data in shown.items()]


def devices(result: Result) -> Iterator[TextTable]:
    if "devices/name" not in result:
        return
    columns = [words("name", result["devices/name"]), words("at", result["devices/place"])]
    columns += device_columns(result, "devices")
    columns += [numbers("sag", result["devices/sag"], "m")] if "devices/sag" in result else []
    captions = [f"Total mass {units.readable(mass, 'kg')}"] if (mass := result.metrics["device.mass"]) else []
    if captions and "structure/total_mass" in result:
        captions[0] += f", {units.readable(mass / result['structure/total_mass'], '1', 3)} of the structure's"
    for name, own in (result.load_cases or {"": result}).items():
        measures = ("simulate/peak", "spectrum/steady", "spectrum/band", "spectrum/extreme", "spectrum/sigma")
        stored = [path for path in measures if f"{path}/stroke" in own]
        if stored:
            longest = max(stored, key=lambda path: own[f"{path}/stroke"].max())
            strokes, where = own[f"{longest}/stroke"], f" in {name}" if name else ""
            columns.append(numbers(f"stroke\n{name}".strip(), strokes.max(axis=1), "m"))
            worst = ", in the worst scenario" if strokes.shape[1] > 1 else ""
            captions.append(f"Stroke{where}: {longest.split('/')[1]}{worst}")
    yield TextTable("Devices", columns, "".join(f"{caption}. " for caption in captions).strip())


def response(result: Result) -> Iterator[TextTable]:
    metrics = {name: parse_metric(name) for name in result["headline"]}
    compared = [name for name, each in metrics.items() if each.kind.is_response or each.kind is EFFECTIVE_DAMPING]
    names = [name for name in compared if not metrics[name].uncontrolled]
    if not names or result.under("load_cases"):
        return
    pairs = [(result.metrics.get(bare_name(name), math.nan), result.metrics[name]) for name in names]
    cells = [
        [units.readable(value, metrics[name].dimension.si, like=size_of(pair)) for value in pair]
        for name, pair in zip(names, pairs, strict=True)
    ]
    columns = [words("metric", names), figures("value", (row[1] for row in cells))]
    if "devices/name" in result:
        signed = [metrics[name].kind.slope_of for name in names]
        changes = ("" if skip else change(*pair) for skip, pair in zip(signed, pairs, strict=True))
        columns[1:] = [figures("without", (row[0] for row in cells)), replace(columns[1], name="with devices")]
        columns.append(figures("change", changes))
    if places := dict(zip(result.get("governing/metric", []), result.get("governing/place", []), strict=True)):
        columns.append(words("largest at", (places.get(name, "") for name in names)))
    count = max(len(result.get(path, "1")) for path in ("simulate/scenario", "spectrum/scenario"))
    captions = [f"A bare name is the mean over {count} scenarios."] if count > 1 else []
    if errors := [error for name, error in result.accuracy.items() if name in compared]:
        fixed = result.get("accuracy/fixed")
        apart = f", apart from that of the case's own {' and '.join(fixed)}" if fixed else ""
        kind = "numerical and sampling" if "accuracy/samples" in result else "numerical"
        most = " at most" if math.isfinite(max(errors)) else ""
        captions.append(f"Estimated {kind} error: {percent_error(max(errors))}{most}{apart}.")
    yield TextTable("Response", columns, " ".join(captions))


def percent_error(error: float) -> str:
    if not math.isfinite(error):
        return "unknown"
    return f"{math.ceil(1000 * error - 1e-9) / 10 or 0.1:.3g} %"


def limits(result: Result) -> Iterator[TextTable]:
    if result.limits:
        yield _checked(result)
    yield from chances(result)
    if result.unchecked:
        columns = [words("not checked", (each.limit for each in result.unchecked))]
        columns.append(words("checked by", (each.command or "no command" for each in result.unchecked)))
        yield TextTable("Limits that this command does not check", columns)


def _checked(result: Result) -> TextTable:
    values, margins = [], []
    for check in result.limits:
        si, like = parse_metric(check.metric).dimension.si, size_of([check.bound, check.value])
        values.append(units.readable(check.value, si, like=like))
        reached = 0 <= check.margin < 1e-4 * abs(check.bound) and "==" not in check.limit
        margins.append("at the limit" if reached else units.readable(check.margin, si, 3, like))
    columns = [words("limit", (check.limit for check in result.limits)), figures("value", values)]
    columns += [
        figures("margin", margins),
        words("", (check.verdict.replace("not met", "NOT MET") for check in result.limits)),
    ]
    caption = []
    if any(check.load_case for check in result.limits):
        columns.insert(1, words("load case", (check.load_case for check in result.limits)))
        columns.append(words("", ("governs" if governs else "" for governs in governing(result.limits))))
        caption.append("The limit with the least margin governs. One that names no load case shows its worst.")
    if np.isfinite(result.get("chances/allowed", [])).any():
        caption.append("A limit that has a chance shows the level that is passed with that chance.")
    coded = any(check.limit.startswith("NBR") for check in result.limits)
    if coded:
        caption.append("The value against NBR 15421 is the elastic drift ratio.")
    below = [parse_metric(check.metric) for check in result.limits if not {"<", "≤"} & set(check.limit)]
    if any((each.at_points or each.at_devices) and not (each.where or each.is_sum) for each in below):
        caption.append("A lower bound or an equality with no place shows its worst place.")
    return TextTable("Limits", columns, " ".join(caption))


def governing(checks: list[Check]) -> list[bool]:
    """Those whose margin, as a share of the bound, is the least or as good as the least."""
    shares = [check.margin / abs(check.bound or 1) for check in checks]
    return [share <= min(shares) + 1e-3 for share in shares]


def for_load_cases(result: Result, sections: Iterable[Callable[[Result], Iterator[TextTable]]]) -> Iterator[TextTable]:
    """The tables of these sections for the case itself, then for each load case under its name."""
    sections = list(sections)
    for name, own in {"": result, **result.load_cases}.items():
        for table in (table for section in sections for table in section(own)):
            yield replace(table, title=f"{name}: {table.title}") if name else table


def design(result: Result) -> list[TextTable]:
    return [*measured(result), *retuning(result), *devices(result), *hardware.dimensions(result)]


def behaviour(result: Result) -> list[TextTable]:
    return list(
        for_load_cases(
            result, [hardware.demands, people.modes_at_risk, people.what_governs, vortices, response, gain_from_control]
        )
    )


def answer(result: Result) -> list[TextTable]:
    if result.command == "specify":
        return [*order(result), *limits(result)]
    return [*design(result), *behaviour(result), *limits(result)]
