"""Units: a small table and a parser. Everything inside the tool is SI, with frequencies in Hz."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache

from scipy import constants

from tmdcli.common.errors import InputError, shorten

Powers = tuple[int, int, int, int]  # of kg, m, s and rad

G: float = constants.g
NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


class UnknownUnitError(InputError):
    """Text that is no unit at all, as against a unit of another dimension."""


@dataclass(frozen=True)
class Dimension:
    name: str
    si: str
    powers: Powers


RATIO = Dimension("ratio", "1", (0, 0, 0, 0))
COUNT = Dimension("count", "count", (0, 0, 0, 0))
NUMBER_ONLY = Dimension("number", "number", (0, 0, 0, 0))  # a ratio that is not read as a percentage
ANGLE = Dimension("angle", "rad", (0, 0, 0, 1))
TIME = Dimension("time", "s", (0, 0, 1, 0))
FREQUENCY = Dimension("frequency", "Hz", (0, 0, -1, 1))
LENGTH = Dimension("length", "m", (0, 1, 0, 0))
VELOCITY = Dimension("velocity", "m/s", (0, 1, -1, 0))
ACCELERATION = Dimension("acceleration", "m/s^2", (0, 1, -2, 0))
MASS = Dimension("mass", "kg", (1, 0, 0, 0))
FORCE = Dimension("force", "N", (1, 1, -2, 0))
POWER = Dimension("power", "W", (1, 2, -3, 0))
STIFFNESS = Dimension("stiffness", "N/m", (1, 0, -2, 0))
CUBIC_STIFFNESS = Dimension("cubic stiffness", "N/m^3", (1, -2, -2, 0))
AREA = Dimension("area", "m^2", (0, 2, 0, 0))
LINE_LOAD = Dimension("force per length", "N/m", (1, 0, -2, 0))
DAMPING = Dimension("damping coefficient", "N*s/m", (1, 0, -1, 0))
PRESSURE = Dimension("pressure", "Pa", (1, -1, -2, 0))
SECOND_MOMENT = Dimension("second moment of area", "m^4", (0, 4, 0, 0))
MASS_PER_LENGTH = Dimension("mass per length", "kg/m", (1, -1, 0, 0))
MASS_PER_AREA = Dimension("mass per area", "kg/m^2", (1, -2, 0, 0))
DENSITY = Dimension("density", "kg/m^3", (1, -3, 0, 0))
MASS_TIMES_AREA = Dimension("mass times length squared", "kg*m^2", (1, 2, 0, 0))
UNBALANCE = Dimension("mass times radius", "kg*m", (1, 1, 0, 0))

_KIP = 1e3 * constants.pound_force
_FACTORS: dict[Dimension, dict[str, float]] = {
    RATIO: {"%": 0.01, "percent": 0.01, "1": 1},
    POWER: {"W": 1, "kW": 1e3, "MW": 1e6},
    ANGLE: {"rad": 1, "deg": constants.degree, "°": constants.degree},
    TIME: {"s": 1, "sec": 1, "second": 1, "seconds": 1, "secs": 1, "min": 60, "h": 3600}
    | {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9},
    FREQUENCY: {"Hz": math.tau, "hz": math.tau, "HZ": math.tau, "kHz": 1e3 * math.tau, "rpm": math.tau / 60},
    LENGTH: {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, "km": 1e3}
    | {"in": constants.inch, "ft": constants.foot},
    VELOCITY: {"mph": constants.mph},
    ACCELERATION: {"g": G, "%g": G / 100, "gal": 0.01, "Gal": 0.01},
    MASS: {"kg": 1, "Kg": 1, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "Mg": 1e3}
    | {"lbm": constants.pound, "slug": constants.slug},
    FORCE: {"N": 1, "kN": 1e3, "KN": 1e3, "MN": 1e6, "GN": 1e9, "kgf": constants.kgf, "tf": 1e3 * constants.kgf}
    | {"lbf": constants.pound_force, "kip": _KIP, "kips": _KIP},
    PRESSURE: {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "psi": constants.psi, "ksi": 1e3 * constants.psi}
    | {"psf": constants.psi / 144},
}
_SYMBOLS = {symbol: (factor, of.powers) for of, table in _FACTORS.items() for symbol, factor in table.items()}
_USUAL = {
    RATIO: "a plain number or a percentage",
    TIME: "s, ms or min",
    FREQUENCY: "Hz, rad/s or rpm",
    LENGTH: "m, cm, mm, in or ft",
    VELOCITY: "m/s, mm/s, km/h or mph",
    ACCELERATION: "m/s^2, cm/s^2, g, %g or gal",
    MASS: "kg, t or lbm",
    FORCE: "N, kN, MN, lbf or kip",
}
_AMBIGUOUS = {"lb": "lbm or lbf", "lbs": "lbm or lbf", "ton": "t or tf", "tons": "t or tf"}
_PLAIN = str.maketrans({"²": "2", "³": "3", "⁴": "4", "¹": "1", "⁻": "-", "−": "-", "·": "*", "⋅": "*"})
_FACTOR = re.compile(r"([A-Za-z%°µμ]+|1)(?:\^?(-?[0-9]))?")


@lru_cache(maxsize=512)
def _parse_unit(text: str) -> tuple[float, Powers]:
    plain = text.translate(_PLAIN).replace("**", "^").strip()
    plain = re.sub(r"(?i)^cyc(les?)?/s(ec)?$", "Hz", plain)
    plain = re.sub(r"(?<![A-Za-z])([kKMG]?N)s\b", r"\1*s", plain)  # kNs/m
    plain = re.sub(r"(?<=[A-Za-z])-(?=[A-Za-z])", "*", plain)  # kip-s/in
    plain = re.sub(r"\(([^()]+)\)\^?2", r"((\1)*(\1))", plain)  # (m/s^2)^2/Hz
    signs, sign = [1], 1
    factor, powers = 1.0, [0, 0, 0, 0]
    for token in re.findall(r"[/()]|[^/()*.\s]+", plain):
        if token == "/" and sign == 1:
            sign = -1
        elif token == "(":
            signs.append(signs[-1] * sign)
            sign = 1
        elif token == ")" and len(signs) > 1:
            signs.pop()
        elif (match := _FACTOR.fullmatch(token)) and match[1] in _SYMBOLS:
            exponent = signs[-1] * sign * int(match[2] or 1)
            size, base = _SYMBOLS[match[1]]
            factor *= size**exponent
            powers = [total + exponent * power for total, power in zip(powers, base, strict=True)]
            sign = 1
        elif match and match[1] in _AMBIGUOUS:
            raise InputError(f"'{match[1]}' may be a mass or a force", f"Write {_AMBIGUOUS[match[1]]}.")
        else:
            raise UnknownUnitError(f"unknown unit '{shorten(text)}'", "Write units like kN/m, m/s^2 or kN*s/m.")
    if sign != 1 or len(signs) > 1 or not re.search(r"[A-Za-z%°]|^1$", plain) or not 0 < factor < math.inf:
        raise UnknownUnitError(f"unknown unit '{shorten(text)}'", "Write units like kN/m, m/s^2 or kN*s/m.")
    return factor, (powers[0], powers[1], powers[2], powers[3])


def unit_factor(unit: str, dimension: Dimension) -> float:
    """What one `unit` is in SI."""
    try:
        factor, powers = _parse_unit(unit)
    except UnknownUnitError as error:
        if dimension in _USUAL:
            raise UnknownUnitError(error.faults[0].cause, f"Use {_USUAL[dimension]}.") from None
        raise
    if powers != dimension.powers:
        cure = f"Use {_USUAL.get(dimension, f'{dimension.si} or another unit of {dimension.name}')}."
        if unit.strip() == "g" and dimension is MASS:
            cure += " Here g is 9.80665 m/s^2, never grams."
        raise InputError(f"'{shorten(unit)}' is not a unit of {dimension.name}", cure)
    return factor if dimension is ANGLE else factor / math.tau ** powers[3]


def factor_in_any_case(unit: str, dimension: Dimension) -> float | None:
    """As `unit_factor`, for a file that may be written in capitals. None if it is no unit of that dimension."""
    for spelling in (unit, unit.lower()):
        with suppress(InputError):
            return unit_factor(spelling, dimension)
    return None


def is_unit(text: str) -> bool:
    try:
        return bool(_parse_unit(text)) and text != "1"
    except InputError:
        return False


def power_density(of: Dimension) -> Dimension:
    kg, m, s, _ = of.powers
    si = {"N": "N^2/Hz", "m/s^2": "m^2/s^4/Hz", "N/m": "N^2/m^2/Hz", "m/s": "m^2/s^2/Hz"}.get(of.si, f"{of.si}^2/Hz")
    return Dimension("power spectrum", si, (2 * kg, 2 * m, 2 * s + 1, -1))


def is_number(text: str) -> bool:
    return bool(re.fullmatch(NUMBER, text))


def split_quantity(value: object) -> tuple[float, str]:
    """A number, or text like '360 t', as its finite number and its unit ('' if it has none)."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"expected a number, not {shorten(repr(value))}", "Write a value like 2.5 or 360 t.")
    if isinstance(value, str):
        text = value.replace("−", "-").strip()
        if re.search(r"[0-9],[0-9]|^[-+]?,[0-9]", text):
            raise InputError(
                f"the comma in '{shorten(text)}' may be a decimal mark or a thousands separator",
                "Write numbers with a decimal point and no separators.",
            )
        match = re.fullmatch(rf"({NUMBER})\s*([^\s0-9.+*-].*)?", text)
        if not match:
            raise InputError(f"'{shorten(text)}' is not a number", "Write a value like 2.5, 1e6 or 360 t.")
        number, unit = float(match[1]), match[2] or ""
    else:
        number, unit = float(value) if abs(value) < 1e300 else math.inf, ""
    if not abs(number) < 1e100:
        raise InputError(f"{shorten(value)} is not a usable number", "Write a finite value.")
    return number, unit


def to_si(value: object, dimension: Dimension) -> float:
    number, unit = split_quantity(value)
    if number and not unit and dimension is FREQUENCY:
        raise InputError(
            f"the frequency {number:g} has no unit, so it may be off by 2 pi",
            f"Write {number:g} Hz or {number:g} rad/s.",
        )
    return number * unit_factor(unit, dimension) if unit else number


# For each SI unit, the units that engineers read, from the largest down, with the size from which each serves.
_READABLE: dict[str, list[tuple[float, str, float]]] = {
    "m": [(2, "m", 1), (1e-5, "mm", 1e-3), (0, "um", 1e-6)],
    "m/s": [(1, "m/s", 1), (0, "mm/s", 1e-3)],
    "kg": [(1e4, "t", 1e3), (0, "kg", 1)],
    "N": [(1e7, "MN", 1e6), (1e3, "kN", 1e3), (0, "N", 1)],
    "W": [(1e6, "MW", 1e6), (1e3, "kW", 1e3), (0, "W", 1)],
    "N/m": [(1e8, "MN/m", 1e6), (1e4, "kN/m", 1e3), (0, "N/m", 1)],
    "N*s/m": [(1e4, "kN*s/m", 1e3), (0, "N*s/m", 1)],
    "1": [(0, "%", 0.01)],
}


_chosen: ContextVar[dict[str, tuple[str, float]] | None] = ContextVar("chosen units", default=None)


@contextmanager
def one_unit_each() -> Iterator[None]:
    """Inside, each quantity keeps the unit that it is first shown in. A motion is in mm; `metres` gives a size."""
    token = _chosen.set({"m": ("mm", 1e-3)})
    try:
        yield
    finally:
        _chosen.reset(token)


def metres(value: float, count: int = 4) -> str:
    return f"{digits(value, count)} m"


def readable_unit(size: float, si: str) -> tuple[str, float]:
    """The unit in which to show values of about this size, and what it is in SI."""
    chosen, is_known = _chosen.get(), math.isfinite(size) and size
    if chosen and si in chosen:
        return chosen[si]
    for least, name, factor in _READABLE.get(si, []):
        if (abs(size) if is_known else 1.0) >= least:
            return chosen.setdefault(si, (name, factor)) if chosen and is_known else (name, factor)
    return ("" if si in ("count", "number") else si), 1.0


def digits(value: float, count: int = 4) -> str:
    if not math.isfinite(value):
        return "unbounded" if math.isinf(value) else "-"
    return f"{value:.0f}" if 10**count <= abs(value) < 1e9 else f"{value + 0.0:.{count}g}"


def readable(value: float, si: str, count: int = 4, like: float | None = None) -> str:
    """`value` as text in a handy unit: that of `like`, where values are to be compared."""
    name, factor = readable_unit(value if like is None else like, si)
    return f"{digits(value / factor, count)} {name if math.isfinite(value) else ''}".strip()
