"""Metric names: `STATISTIC(LOAD_CASE.uncontrolled.MEASURE.QUANTITY.WHERE)`."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from tmdcli.common import units
from tmdcli.common.errors import InputError, shorten, suggest
from tmdcli.common.units import Dimension
from tmdcli.model.fields import word

AT_POINTS = {
    "displacement": units.LENGTH,
    "velocity": units.VELOCITY,
    "acceleration": units.ACCELERATION,
    "relative_acceleration": units.ACCELERATION,
    "drift": units.LENGTH,
    "drift_ratio": units.RATIO,
}
AT_DEVICES = {"stroke": units.LENGTH, "force": units.FORCE, "stroke_velocity": units.VELOCITY}
QUANTITIES = AT_POINTS | {"base_shear": units.FORCE} | AT_DEVICES

TIMED = ("peak", "rms")
HARMONIC = ("steady", "steady_slope", "steady_curvature", "band")
OF_QUANTITIES = (*TIMED, *HARMONIC, "sigma", "static", "extreme")
OF_PEOPLE = ("response_factor", "lock_in")
RESPONSES = (*OF_QUANTITIES, *OF_PEOPLE)
IN_FREQUENCY = tuple(measure for measure in RESPONSES if measure not in TIMED)
MODAL = ("mode", "complex_mode")
BY_MODE = (*MODAL, "effective_damping")

LINEAR_PROPERTIES = {
    "mass": units.MASS,
    "stiffness": units.STIFFNESS,
    "damping": units.DAMPING,
    "inertance": units.MASS,
    "frequency": units.FREQUENCY,
    "damping_ratio": units.RATIO,
}
OTHER_PROPERTIES = {
    "length": units.LENGTH,
    "width": units.LENGTH,
    "depth": units.LENGTH,
    "width_ratio": units.NUMBER_ONLY,
    "section": units.AREA,
    "density": units.DENSITY,
    "head_loss": units.NUMBER_ONLY,
    "screen_loss": units.NUMBER_ONLY,
    "damping_force": units.FORCE,
    "damping_exponent": units.NUMBER_ONLY,
    "damping_velocity": units.VELOCITY,
    "series_stiffness": units.STIFFNESS,
    "friction": units.FORCE,
    "friction_coefficient": units.NUMBER_ONLY,
    "cubic_stiffness": units.CUBIC_STIFFNESS,
    "strength": units.FORCE,
    "hardening": units.RATIO,
    "stop_gap": units.LENGTH,
    "stop_stiffness": units.STIFFNESS,
    "stop_damping": units.DAMPING,
}

MEASURES: dict[str, dict[str, Dimension]] = dict.fromkeys(OF_QUANTITIES, QUANTITIES) | {
    "response_factor": {"": units.NUMBER_ONLY},  # its name has no quantity
    "effective_damping": {"": units.RATIO},
    "lock_in": {"pedestrians": units.NUMBER_ONLY},
    "mode": {
        "frequency": units.FREQUENCY,
        "period": units.TIME,
        "damping_ratio": units.RATIO,
        "mass_fraction": units.RATIO,
    },
    "complex_mode": {"frequency": units.FREQUENCY, "damping_ratio": units.RATIO},
    "device": LINEAR_PROPERTIES | OTHER_PROPERTIES | {"storey": units.COUNT, "x": units.LENGTH, "y": units.LENGTH},
    "ground": {"pga": units.ACCELERATION, "dt": units.TIME, "samples": units.COUNT, "duration": units.TIME},
    "spectral": {"displacement": units.LENGTH, "pseudo_acceleration": units.ACCELERATION},
    "search": {"evaluations": units.COUNT, "seconds": units.TIME},
}

_STATISTIC = re.compile(r"((?:[\w-]+\.){0,2}?)([A-Za-z]+[0-9.]*)\s*\((.*)\)", re.DOTALL)


class Resultant(str):
    """The name of a joint's horizontal resultant, such as roof.xy. It is no part of the largest over all points."""

    __slots__ = ()


class WholeDeck(str):
    """The name of the largest value anywhere along a deck."""

    __slots__ = ()


def count_points(places: Iterable[str]) -> int:
    """Resultants and the whole deck follow the points, and have metrics but no rows in a result's arrays."""
    return sum(not isinstance(place, Resultant | WholeDeck) for place in places)


def places_meant(where: str, places: Collection[str]) -> list[str]:
    """All places for none; the place itself; or else each direction of the joint that it names."""
    if where and where in places:
        return [place for place in places if place == where][:1]
    plain = [place for place in places if not isinstance(place, Resultant)]
    directed = {f"{where}.{direction}" for direction in "xyz"}
    return [place for place in plain if not where or place in directed]


@dataclass(frozen=True)
class Metric:
    measure: str
    quantity: str
    where: str = ""  # none: the largest over all places, or the sum for `device.mass`
    uncontrolled: bool = False
    statistic: str = ""  # none: the mean
    load_case: str = ""  # none: the largest over the load cases that have it

    def __str__(self) -> str:
        side = "uncontrolled" if self.uncontrolled else ""
        name = ".".join(filter(None, (self.load_case, side, self.measure, self.quantity, self.where)))
        return f"{self.statistic}({name})" if self.statistic else name

    @property
    def needs_loads(self) -> bool:
        return self.measure not in (*BY_MODE, "device", "search")

    @property
    def at_points(self) -> bool:
        return self.measure == "response_factor" or (self.measure in RESPONSES and self.quantity in AT_POINTS)

    @property
    def dimension(self) -> Dimension:
        return MEASURES[self.measure][self.quantity]


def parse_metric(text: object) -> Metric:
    if not isinstance(text, str):
        raise InputError(f"{shorten(repr(text))} is not a metric", "Write a name like peak.displacement.10.")
    name, statistic = text.strip(), ""
    if match := _STATISTIC.fullmatch(name):
        name, statistic = (match[1] or "") + match[3].strip(), _statistic(match[2].lower())
    load_case, name = _split_load_case(name)
    uncontrolled = name.startswith("uncontrolled.")
    measure, quantity, where = [*name.removeprefix("uncontrolled.").split(".", 2), "", ""][:3]
    if "" in MEASURES.get(word(measure), ()):
        quantity, where = "", ".".join(filter(None, (quantity, where)))
    measure, quantity = word(measure), word(quantity)
    if measure not in MEASURES:
        raise InputError(f"unknown measure '{shorten(measure)}'", suggest(measure, [*MEASURES, "uncontrolled"]))
    if quantity not in MEASURES[measure]:
        raise InputError(f"'{shorten(quantity)}' is no quantity of `{measure}`", suggest(quantity, MEASURES[measure]))
    whole = f"{measure}.{quantity}".rstrip(".")
    if measure in (*BY_MODE, "spectral") and not re.fullmatch("[1-9][0-9]{0,8}", where):
        raise InputError(f"`{whole}` needs a number from 1 after it", f"Write {whole}.1, for example.")
    if where and (
        measure in ("ground", "search", "lock_in") or (quantity == "base_shear" and where not in ("x", "y", "z"))
    ):
        raise InputError(f"`{whole}` has no place", f"Write {whole} alone.")
    if uncontrolled and (measure in ("device", "search") or quantity in AT_DEVICES):
        raise InputError(f"there is no `{whole}` without devices", "Remove `uncontrolled.`.")
    if load_case and measure in ("device", "search"):
        raise InputError(f"`{whole}` is the same in every load case", f"Remove `{load_case}.`.")
    return Metric(measure, quantity, where, uncontrolled, statistic, load_case)


def _split_load_case(name: str) -> tuple[str, str]:
    first, _, rest = name.partition(".")
    follows = word(rest.partition(".")[0]) in (*MEASURES, "uncontrolled")
    return (first, rest) if follows and word(first) not in (*MEASURES, "uncontrolled") else ("", name)


def check_load_case_name(name: str) -> None:
    if word(name) in (*MEASURES, "uncontrolled"):
        raise InputError(f"'{name}' could be read as a measure", "Give the load case another name.", key=(name,))
    if not re.fullmatch(r"\w[\w-]{0,59}", name) or name.isdigit():
        cure = "Use letters, digits, _ and -, as in wind_1_year: the name leads its metrics."
        raise InputError(f"{shorten(name)!r} cannot name a load case", cure, key=(name,))


def _statistic(name: str) -> str:
    percentile = re.fullmatch(r"p([0-9]{1,3}(\.[0-9]+)?)", name)
    if name in ("mean", "max", "min", "std") or (percentile and float(percentile[1]) <= 100):
        return name
    raise InputError(f"unknown statistic '{shorten(name)}'", "Use mean, max, min, std, or a percentile like p84.")
