"""What an order says of each device, beside its tolerances."""

import math

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.common import units
from tmdcli.model.metrics import Metric, parse_metric
from tmdcli.model.quantities import LINEAR_PROPERTIES, OTHER_PROPERTIES
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.results import Result

MOST_TAKEN_OFF = 0.5  # of a moving mass, to tune it. An inerter can call for more than all of it

_OFF = 0.1  # by which a structure's frequency may miss its model's
_LARGEST = ("simulate/peak", "spectrum/steady", "spectrum/band", "spectrum/extreme")
_DEMANDS = {"stroke": "m", "stroke_velocity": "m/s", "force": "N"}
_AXIS = "devices/name"


def add_hardware(result: Result, designs: Designs) -> None:
    """Of the rounded design."""
    for name, dimension in (LINEAR_PROPERTIES | OTHER_PROPERTIES).items():
        if not np.isnan(values := designs.column(name)[0]).all():
            result.put(f"order/build/{name}", values, dimension.si, _AXIS)
    hertz, served, ways = designs.column("frequency")[0], [], []
    masses = np.full((len(hertz), 2), math.nan)
    for index, (_, part, copy) in enumerate(designs.copies()):
        is_tuned = part.entry.is_damper and hertz[index] > 0
        number = part.mode_served(copy) if is_tuned else 0
        served.append((number, part.mounting.system.omega_of(number) / math.tau if number else math.nan))
        own = {key: float(values[0, copy]) for key, values in part.properties.items()}
        squares = np.array([1 + _OFF, 1 - _OFF]) ** 2
        if is_tuned and part.entry.device.type == "tmd":
            masses[index] = (own["mass"] + own.get("inertance", 0)) * (1 / squares - 1)
        ways.append(_how_to_tune(part.entry.device.type, own, squares, masses[index]) if is_tuned else "")
    numbers, frequencies = zip(*served, strict=True)
    result.put("order/mode", numbers, "count", _AXIS)
    result.put("order/mode_frequency", frequencies, "Hz", _AXIS)
    result.put("order/tuning/lowest", (1 - _OFF) * hertz, "Hz", _AXIS)
    result.put("order/tuning/highest", (1 + _OFF) * hertz, "Hz", _AXIS)
    result.put("order/tuning/removed_mass", -masses[:, 0], "kg", _AXIS)
    result.put("order/tuning/added_mass", masses[:, 1], "kg", _AXIS)
    result.put("order/tuning/how", ways, "text", _AXIS)


def _how_to_tune(kind: str, own: dict[str, float], squares: np.ndarray, masses: np.ndarray) -> str:
    if kind == "tmd" and -masses[0] > MOST_TAKEN_OFF * own["mass"]:
        low, high = (units.readable(own["inertance"] + each, "kg", 3) for each in masses)
        return f"an inertance from {low} to {high}"
    if kind == "tmd":
        off, on = (units.readable(abs(each), "kg", 3, like=own["mass"]) for each in masses)
        return f"add up to {on}, or take off up to {off}"
    if kind == "tank":
        waves = squares[::-1] * math.tanh(math.pi * own["depth"] / own["length"])
        if waves[1] >= 0.99:
            return "by its length: no depth gives the highest"
        name, ends = "depth", own["length"] / math.pi * np.arctanh(waves)
    else:
        name, ends = "length", own["length"] / squares
    return f"a {name} from {ends[0]:.3g} to {ends[1]:.3g} m"


def _at_its_chance(result: Result, load_case: str, device: str, quantity: str) -> float:
    """A limit with a probability, or on a percentile, may lie beyond the largest of the case's few samples."""
    values = [-math.inf]
    for check in result.limits:
        metric = parse_metric(check.metric)
        is_largest = any(each.endswith(metric.measure) for each in _LARGEST) and metric.statistic != "std"
        if is_largest and metric.quantity == quantity and check.load_case == load_case and metric.where in ("", device):
            values += [check.value] if metric.where or len(result[_AXIS]) == 1 or "chances/limit" in result else []
    return max(values)


def _margin(full: FullAnalysis, folder: str, device: str, quantity: str) -> float:
    """The factor by which the true value may pass that of a linearised device."""
    conditions = full.reading(Metric(folder.partition("/")[2], quantity)).conditions
    errors = [each.error for each in conditions if each.device == device and each.quantities and each.is_broken]
    return 1 / (1 - max(errors, default=0))


def add_demands(result: Result, analysis: CaseAnalysis) -> None:
    """The most that each device takes in each load case, over its variants and records."""
    rows = []
    for load_case, own in (result.load_cases or {"": result}).items():
        folders = [each for each in _LARGEST if f"{each}/stroke" in own]
        folders = folders or [each for each in ["spectrum/sigma"] if f"{each}/stroke" in own]
        for index, name in enumerate(result[_AXIS] if folders else ()):
            values, is_raised = [], False
            for quantity in _DEMANDS:
                margins = {
                    path: _margin(analysis.of[load_case], folder, name, quantity)
                    for folder in folders
                    if (path := f"{folder}/{quantity}") in own
                }
                largest = max((margin * own[path][index].max() for path, margin in margins.items()), default=math.nan)
                values.append(max(largest, _at_its_chance(result, load_case, name, quantity)))
                is_raised |= any(margin > 1 for margin in margins.values())
            measures = ", ".join(each.partition("/")[2] for each in folders)
            rows.append((name, load_case, measures, *values, int(is_raised)))
    headings = dict.fromkeys(("name", "load_case", "measure"), "text") | _DEMANDS | {"raised": "count"}
    for (heading, unit), column in zip(headings.items(), zip(*rows, strict=True), strict=True) if rows else ():
        result.put(f"order/demands/{heading}", column, unit, *(["order/demands/name"] if heading != "name" else []))
