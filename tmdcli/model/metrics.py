"""Metric names: `STATISTIC(LOAD_CASE.uncontrolled.MEASURE.QUANTITY.WHERE)`."""

import re
from dataclasses import dataclass

from tmdcli.common.errors import InputError, shorten, suggest
from tmdcli.common.units import Dimension
from tmdcli.model.controllers import MARGINS
from tmdcli.model.fields import word
from tmdcli.model.loads import LOADS
from tmdcli.model.measures import GENERAL, GROUND_MOTION, WITHOUT_LOADS, Measure, Subject
from tmdcli.model.quantities import AT_DEVICES, AT_POINTS

PROCEDURES = tuple(
    dict.fromkeys([*(each for load in LOADS for each in load.PROCEDURES), GROUND_MOTION, MARGINS, *WITHOUT_LOADS])
)
MEASURES = {each.name: each for each in (*GENERAL, *(one for each in PROCEDURES for one in each.measures))}

# A load case may have the name of one of these measures. What follows it tells which is meant.
_RESERVED = {*MEASURES, "uncontrolled"} - {"stability", "probability", "measured", "lowest", "highest"}
_STATISTIC = re.compile(r"((?:[\w-]+\.){0,2}?)([A-Za-z]+[0-9.]*)\s*\((.*)\)", re.DOTALL)


@dataclass(frozen=True)
class Metric:
    measure: str
    quantity: str
    where: str = ""  # none: the largest over all places, or the sum for `device.mass`
    uncontrolled: bool = False
    statistic: str = ""  # none: the mean
    load_case: str = ""  # none: the worst of the load cases that have it

    def __str__(self) -> str:
        side = "uncontrolled" if self.uncontrolled else ""
        name = ".".join(filter(None, (self.load_case, side, self.measure, self.quantity, self.where)))
        return f"{self.statistic}({name})" if self.statistic else name

    @property
    def kind(self) -> Measure:
        return MEASURES[self.measure]

    @property
    def at_points(self) -> bool:
        return self.kind.is_response and self.quantity in (*AT_POINTS, "")

    @property
    def at_devices(self) -> bool:
        return self.kind.subject is Subject.DEVICES or self.quantity in AT_DEVICES

    @property
    def is_sum(self) -> bool:
        """With no place, is it the sum over the places and not their largest?"""
        return self.quantity in self.kind.summed

    @property
    def percentile(self) -> float | None:
        return float(self.statistic[1:]) if self.statistic.startswith("p") else None

    @property
    def dimension(self) -> Dimension:
        return self.kind.quantities[self.quantity]


def parse_metric(text: object) -> Metric:
    if not isinstance(text, str):
        raise InputError(f"{shorten(repr(text))} is not a metric", "Write a name like peak.displacement.10.")
    name, statistic = text.strip(), ""
    if match := _STATISTIC.fullmatch(name):
        name, statistic = (match[1] or "") + match[3].strip(), _statistic(match[2].lower())
    load_case, name = _split_load_case(name)
    uncontrolled = name.startswith("uncontrolled.")
    measure, quantity, where = [*name.removeprefix("uncontrolled.").split(".", 2), "", ""][:3]
    if (kind := MEASURES.get(word(measure))) is None:
        raise InputError(f"unknown measure '{shorten(word(measure))}'", suggest(measure, [*MEASURES, "uncontrolled"]))
    if "" in kind.quantities:
        quantity, where = "", ".".join(filter(None, (quantity, where)))
    if (quantity := word(quantity)) not in kind.quantities:
        raise InputError(f"'{shorten(quantity)}' is no quantity of `{kind.name}`", suggest(quantity, kind.quantities))
    metric, whole = Metric(kind.name, quantity, where, uncontrolled, statistic, load_case), kind.title(quantity)
    if kind.numbered and not re.fullmatch("[1-9][0-9]{0,8}", where):
        raise InputError(f"`{whole}` needs a number from 1 after it", f"Write {whole}.1, for example.")
    if kind.subject is Subject.LIMITS:
        if statistic or not where:
            raise InputError("a probability is that of one limit", "Write probability.NAME, with the limit's `name`.")
        return metric
    if kind.subject is Subject.SITE:
        if statistic or load_case or uncontrolled or not where:
            raise InputError(f"`{whole}` is of one device or mode", f"Write {whole}.NAME, with nothing before it.")
        return metric
    directed = quantity == "base_shear" and where in ("x", "y", "z")
    if where and not (kind.numbered or metric.at_points or metric.at_devices or directed):
        raise InputError(f"`{whole}` has no place", f"Write {whole} alone.")
    if uncontrolled and (metric.at_devices or kind.subject is Subject.SEARCH):
        raise InputError(f"there is no `{whole}` without devices", "Remove `uncontrolled.`.")
    if load_case and kind.subject in (Subject.DEVICES, Subject.SEARCH):
        raise InputError(f"`{whole}` is the same in every load case", f"Remove `{load_case}.`.")
    return metric


def _split_load_case(name: str) -> tuple[str, str]:
    first, _, rest = name.partition(".")
    follows = word(rest.partition(".")[0]) in (*MEASURES, "uncontrolled")
    return (first, rest) if follows and word(first) not in _RESERVED else ("", name)


def check_load_case_name(name: str) -> None:
    if word(name) in _RESERVED:
        raise InputError(f"'{name}' could be read as a measure", "Give the load case another name.", key=(name,))
    if not re.fullmatch(r"\w[\w-]{0,59}", name) or name.isdigit():
        cure = "Use letters, digits, _ and -, as in wind_1_year: the name leads its metrics."
        raise InputError(f"{shorten(name)!r} cannot name a load case", cure, key=(name,))


def checked_limit_name(name: str) -> str:
    if word(name) in (*_RESERVED, "stability", "probability") or not re.fullmatch(r"\w[\w-]{0,59}", name):
        cure = "Use letters, digits, _ and -, as in comfort, and not the name of a measure."
        raise InputError(f"{shorten(name)!r} cannot name a limit", cure)
    return name


def _statistic(name: str) -> str:
    percentile = re.fullmatch(r"p([0-9]{1,3}(\.[0-9]+)?)", name)
    if name in ("mean", "max", "min", "std") or (percentile and float(percentile[1]) <= 100):
        return name
    raise InputError(f"unknown statistic '{shorten(name)}'", "Use mean, max, min, std, or a percentile like p84.")
