"""A table of text, which the terminal and the page both show."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.results import Result


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    unit: str = ""
    numeric: bool = False
    is_aside: bool = False  # is it what to type in a case? It then goes under its row where there is no room
    is_optional: bool = False  # or is it then left out?


@dataclass(frozen=True)
class TextTable:
    title: str
    columns: list[Column]
    caption: str = ""

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def words(name: str, cells: Iterable[object]) -> Column:
    return Column(name, [str(cell) for cell in cells])


def aside(name: str, cells: Iterable[str], is_optional: bool = False) -> Column:
    return Column(name, list(cells), is_aside=True, is_optional=is_optional)


def figures(name: str, cells: Iterable[str], unit: str = "") -> Column:
    return Column(name, list(cells), unit, numeric=True)


def size_of(values: Iterable[float]) -> float:
    return max((abs(value) for value in values if math.isfinite(value)), default=0)


def numbers(name: str, values: Iterable[float], si: str, like: Iterable[float] = ()) -> Column:
    """In the handy unit for these values and those that they are to be compared with."""
    values = list(values)
    size = size_of([*values, *like])
    unit, factor = units.readable_unit(size, si)
    return figures(name, (units.digits(0 if abs(value) < 1e-11 * size else value / factor) for value in values), unit)


def change(before: float, after: float) -> str:
    comparable = math.isfinite(before) and math.isfinite(after) and before > 1e-9 * abs(after) and before > 0
    return f"{100 * (after / before - 1):+z.1f} %" if comparable else ""


def sides(result: Result, folder: str, name: str) -> dict[str, str]:
    """The paths of an array without and with devices, by label; one unlabelled path where there are no devices."""
    bare, own = f"{folder}/uncontrolled/{name}", f"{folder}/{name}"
    if "devices/name" not in result:
        return {"": own} if own in result else {}
    return {label: path for label, path in (("without", bare), ("with", own)) if path in result}


def largest_first(result: Result, columns: list[Column], values: Array) -> list[Column]:
    """The joints of an imported model have no order of their own. `values` are (points, scenarios)."""
    if "structure/direction" not in result or "structure/sketch/joints" in result:
        return columns
    order = np.argsort(-values.max(axis=1), kind="stable")
    return [replace(column, cells=[column.cells[row] for row in order]) for column in columns]
