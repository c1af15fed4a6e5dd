"""The tables of an order sheet."""

import math
from collections.abc import Iterator

from tmdcli.common import units
from tmdcli.model.quantities import AT_DEVICES, LINEAR_PROPERTIES, OTHER_PROPERTIES
from tmdcli.report.tables.table import TextTable, figures, numbers, words
from tmdcli.report.wording import KINDS, direction_of, stroke_word
from tmdcli.results import Result

_HEADINGS = {"mass": "moving mass", "stiffness": "spring", "damping": "dashpot"}
_DERIVED = ("frequency", "damping_ratio", "section", "friction_coefficient", "slip_acceleration")
_MOST_ACROSS = 3


def _value(result: Result, name: str, index: int) -> str:
    data, count = result.data[f"order/build/{name}"], int(result["order/figures"]) or 6
    if math.isnan(value := data.values[index]) or (not value and name != "damping"):
        return ""
    is_derived = name in _DERIVED or (name == "stiffness" and result["devices/type"][index] == "pendulum")
    count = (4 if name == "frequency" else 3) if is_derived else count
    return (
        units.metres(value, count)
        if data.units == "m" and name != "stop_gap"
        else units.readable(value, data.units, count)
    )


def _unit(result: Result, index: int) -> dict[str, str]:
    """All that a maker needs of one device, by heading."""
    kind = result["devices/type"][index]
    rows = {"kind": KINDS.get(kind, kind.replace("_", " ")), "place": result["devices/place"][index]}
    rows["direction"] = direction_of(result, index)
    for name in (each for each in LINEAR_PROPERTIES | OTHER_PROPERTIES if f"order/build/{each}" in result):
        is_liquid = name == "mass" and kind in ("tank", "liquid_column")
        rows["mass of liquid" if is_liquid else _HEADINGS.get(name, name.replace("_", " "))] = _value(
            result, name, index
        )
    rows["screens, along the length"] = result["devices/screens"][index] if "devices/screens" in result else ""
    if "devices/sag" in result and not math.isnan(sag := result["devices/sag"][index]):
        rows["static sag"] = units.readable(sag, "m", 3)
    if number := result["order/mode"][index]:
        rows["serves"] = f"mode {number}, at {result['order/mode_frequency'][index]:.4g} Hz"
        rows["range of tuning"] = (
            " to ".join(f"{result[f'order/tuning/{end}'][index]:.3g}" for end in ("lowest", "highest")) + " Hz"
        )
        rows["to tune it"] = result["order/tuning/how"][index]
    return {heading: cell for heading, cell in rows.items() if cell}


def _alike(result: Result) -> dict[str, str]:
    """The heading of the first of each set of devices that have the same values, tolerances and demands."""
    rows = [*result.rows("order/tolerances"), *result.rows("order/demands")]
    sets: dict[tuple[object, ...], list[str]] = {}
    for index, name in enumerate(result["devices/name"]):
        own = [f"{each:.4g}" for row in rows if row["name"] == name for each in row.values() if isinstance(each, float)]
        sets.setdefault((*_unit(result, index).items(), *own), []).append(name)
    return {names[0]: _heading(names, result["devices/name"]) for names in sets.values()}


def _heading(names: list[str], every: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    is_a_run = every.index(names[-1]) - every.index(names[0]) == len(names) - 1
    return f"{f'{names[0]} to {names[-1]}' if is_a_run else ', '.join(names)} ({len(names)} units)"


def to_build(result: Result) -> Iterator[TextTable]:
    shown = {label: _unit(result, result["devices/name"].index(name)) for name, label in _alike(result).items()}
    rounding = (
        f"Values are rounded to {count} figures" if (count := result["order/figures"]) else "Values are not rounded"
    )
    caption = f"{rounding}{', and meet every limit so' if count and result.limits else ''}."
    if result["order/mode"].any():
        caption += " The range of tuning follows a structure whose frequency is 10 % off."
    if "control:" in result["order/devices"]:
        caption += " The control law is not part of this sheet."
    for first in range(0, len(shown), _MOST_ACROSS):
        own = dict(list(shown.items())[first : first + _MOST_ACROSS])
        headings = list(dict.fromkeys(heading for rows in own.values() for heading in rows))
        columns = [words(label, (rows.get(each, "") for each in headings)) for label, rows in own.items()]
        is_last = first + _MOST_ACROSS >= len(shown)
        yield TextTable("What to build", [words("", headings), *columns], caption if is_last else "")


def tolerances(result: Result) -> Iterator[TextTable]:
    if "order/tolerances/name" not in result:
        return
    rows, labels = [], _alike(result)
    for row in (each for each in result.rows("order/tolerances") if each["name"] in labels):
        key = "frequency" if row["quantity"] == "frequency" else row["key"]
        unit, factor = units.readable_unit(row["value"], (LINEAR_PROPERTIES | OTHER_PROPERTIES)[key].si)
        low, high, value, least, most = (
            units.digits(row[name] / factor) if row[name] else "0" if "lowest" in name else "unbounded"
            for name in ("box_lowest", "box_highest", "value", "lowest", "highest")
        )
        shares = " to ".join(f"{100 * (row[name] / row['value'] - 1):+z.1f}" for name in ("box_lowest", "box_highest"))
        name = _HEADINGS.get(key, key.replace("_", " ")) + (f" ({unit})" if unit else "")
        rows.append((row["name"], name, value, f"{low} to {high}", f"{shares} %", f"{least} to {most}"))
    names, parts, *cells = zip(*rows, strict=True)
    headings = ("value", "tolerance", "", "if it strays alone")
    caption = "Every limit is met with all of them anywhere within tolerance, as checked along its edges."
    caption = f"{caption if result['order/corners'] else ''} {result.get('order/allowed', '')}".strip()
    yield TextTable("Tolerances", [words("device", names), words("", parts), *map(figures, headings, cells)], caption)


def demands(result: Result) -> Iterator[TextTable]:
    labels = _alike(result)
    if rows := [each for each in result.rows("order/demands") if each["name"] in labels]:
        columns = [words("device", (row["name"] for row in rows))]
        columns += [words("load case", (row["load_case"] for row in rows))] if rows[0]["load_case"] else []
        for name, heading in (
            ("stroke", stroke_word(result)),
            ("stroke_velocity", "velocity"),
            ("force", "force on the fixings"),
        ):
            columns.append(
                numbers(heading, (math.nan if row[name] is None else row[name] for row in rows), AT_DEVICES[name].si)
            )
        caption = "Each is the worst to either side, with the values as designed and no factor of safety."
        caption += " The force leaves out the device's weight."
        if raised := list(dict.fromkeys(row["name"] for row in rows if row.get("raised"))):
            caption += f" Those of {', '.join(raised)} are linearised, and so are raised by what that may miss."
        if samples := [
            each["accuracy/samples"] for each in (result, *result.load_cases.values()) if "accuracy/samples" in each
        ]:
            caption += (
                f" A scatter has no worst case: each is the largest of {max(samples)} samples, or its limit's level."
            )
        if random := sorted({row["load_case"] or "this case" for row in rows if row["measure"] == "sigma"}):
            caption += f" In {', '.join(random)} they are standard deviations: peaks are three to four times as large."
        yield TextTable("The most that each device takes", columns, caption)


def order(result: Result) -> list[TextTable]:
    return [*to_build(result), *tolerances(result), *demands(result)]
