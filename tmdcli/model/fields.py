"""The building blocks of the case model: values with units, places and design variables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator
from pydantic_core import core_schema

from tmdcli.common import units
from tmdcli.common.errors import Fault, Faults, InputError, shorten, suggest, within
from tmdcli.common.files import InputFiles
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import warn
from tmdcli.common.units import Dimension, to_si
from tmdcli.solvers.geometry import Place

Json = dict[str, Any]
Parser = Callable[[Any, InputFiles], Any]

_SPELLINGS = {"story": "storey", "stories": "storeys"}


class Model(BaseModel):
    """A section of a case. A key with no value counts as not given."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {key: value for key, value in data.items() if value is not None or key not in known}

    def given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def need_one(self, *names: str) -> Self:
        given = self.given(*names)
        if len(given) > 1:
            raise InputError(f"both `{given[0]}` and `{given[1]}` are given", "Keep one.", key=(given[1],))
        if not given:
            raise InputError(f"`{names[0]}` is missing", f"Add {' or '.join(f'`{name}`' for name in names)}.")
        return self


def word(value: Any) -> Any:
    """A type or option name in its one spelling: lower case, underscores, `storey`."""
    if not isinstance(value, str):
        return value
    plain = value.strip().lower().replace("-", "_").replace(" ", "_")
    return _SPELLINGS.get(plain, plain)


AnyCase = BeforeValidator(word)


def _tag_in_any_case(value: Any) -> Any:
    return {**value, "type": word(value["type"])} if isinstance(value, dict) and "type" in value else value


TagInAnyCase = BeforeValidator(_tag_in_any_case)


@immutable
class Parsed:
    """Annotation for a field that `parse` reads, with the JSON Schema of what it takes."""

    parse: Parser
    schema: Json

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.parse(value, info.context or InputFiles(Path()))
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Json:
        return dict(self.schema)


def object_schema(required: list[str], **properties: tuple[Json, str]) -> Json:
    described = {name: {**schema, "description": text} for name, (schema, text) in properties.items()}
    return {"type": "object", "properties": described, "required": required, "additionalProperties": False}


def check_keys(value: Mapping[Any, Any], required: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
    for key in value:
        if key not in required + optional:
            cure = suggest(key, required + optional)
            raise InputError.of([Fault(f"unknown key '{key}'", cure, (key,), unknown_key=True)])
    for key in required:
        if key not in value:
            raise InputError(f"`{key}` is missing", "Add it.")


def each(parsed: Parsed, values: list[Any], files: InputFiles) -> list[Any]:
    faults, found = Faults(), []
    for index, value in enumerate(values):
        try:
            found.append(parsed.parse(value, files))
        except InputError:
            with faults.at(index):
                raise
            if len(faults.errors) == 10:
                break
    faults.raise_any()
    return found


# Single values

SCALAR: Json = {"type": ["number", "string"]}


def whole(least: int = 1, most: float = math.inf, cure: str = "") -> Parsed:
    def parse(value: Any, _: InputFiles) -> int:
        number, unit = units.split_quantity(value)
        if unit or number != int(number) or number < least:
            raise InputError(f"expected a whole number from {least} up, not {shorten(value)}", "Correct it.")
        if number > most:
            raise InputError(f"{shorten(value)} is past the limit of {most:,}", cure or "Use fewer.")
        return value if isinstance(value, int) else int(number)

    return Parsed(parse, {"type": "integer", "minimum": least})


def quantity(dimension: Dimension, sign: str = "any") -> Parsed:
    """A value with an optional unit. `sign` is 'positive', 'not negative' or 'any'."""

    def parse(value: Any, _: InputFiles) -> float:
        number = to_si(value, dimension)
        check_sign(number, sign, dimension)
        return number

    return Parsed(parse, SCALAR)


def between(least: float, most: float) -> Parsed:
    """A ratio within these ends."""

    def parse(value: Any, _: InputFiles) -> float:
        if not least <= (number := to_si(value, units.RATIO)) <= most:
            raise InputError(f"expected a value from {least:g} to {most:g}, not {number:g}", "Correct it.")
        return number

    return Parsed(parse, SCALAR)


def check_sign(least: float, sign: str, dimension: Dimension) -> None:
    if (sign == "positive" and least < 1e-30) or (sign == "not negative" and least < 0):
        wanted = "above zero" if sign == "positive" else "zero or more"
        raise InputError(f"the {dimension.name} must be {wanted}, not {least:g}", "Correct the value.")


def _parse_damping_ratio(value: Any, _: InputFiles) -> float:
    ratio = to_si(value, units.RATIO)
    check_sign(ratio, "not negative", units.RATIO)
    if ratio >= 1 and "%" not in str(value):
        warn(f"A damping ratio of {ratio:g} is {100 * ratio:g} % of critical. For {ratio:g} %, write `{ratio:g} %`.")
    return ratio


def ratio_of_decrement(decrement: Any) -> Any:
    """The damping ratio at which each free cycle is smaller by this logarithmic decrement."""
    return decrement / (math.tau**2 + decrement**2) ** 0.5


def _parse_text(value: Any, _: InputFiles) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"expected text, not {shorten(repr(value))}", "Put it in quotes.")
    return str(value).replace("\x00", "").encode(errors="replace").decode().strip()


DAMPING_RATIO = Parsed(_parse_damping_ratio, SCALAR)
HARDENING = between(0, 0.999)
TEXT = Parsed(_parse_text, {"type": ["string", "number"]})


def _parse_time_unit(value: Any, files: InputFiles) -> str:
    units.unit_factor(unit := _parse_text(value, files), units.TIME)
    return unit


Text = Annotated[str, TEXT]
TimeUnit = Annotated[str, Parsed(_parse_time_unit, {"type": "string"})]
Count = Annotated[int, whole()]
Seed = Annotated[int, whole(0)]
Number = Annotated[float, quantity(units.RATIO)]
Positive = Annotated[float, quantity(units.RATIO, "positive")]
NotNegative = Annotated[float, quantity(units.RATIO, "not negative")]
Share = Annotated[float, between(0, 1)]
DampingRatio = Annotated[float, DAMPING_RATIO]
Length = Annotated[float, quantity(units.LENGTH, "positive")]
Mass = Annotated[float, quantity(units.MASS, "positive")]
Duration = Annotated[float, quantity(units.TIME, "positive")]
Instant = Annotated[float, quantity(units.TIME, "not negative")]
Hertz = Annotated[float, quantity(units.FREQUENCY, "positive")]
Modulus = Annotated[float, quantity(units.PRESSURE, "positive")]


# Frequencies


@dataclass(frozen=True)
class Frequency:
    """A frequency in Hz, or a multiple of the frequency of a mode of the bare structure."""

    value: float
    mode: int | None = None

    def hertz(self, omega_of: Callable[[int], float]) -> float:
        return self.value if self.mode is None else self.value * omega_of(self.mode) / math.tau


def frequency(sign: str = "positive") -> Parsed:
    def parse(value: Any, files: InputFiles) -> Frequency:
        if not isinstance(value, dict):
            return Frequency(quantity(units.FREQUENCY, sign).parse(value, files))
        check_keys(value, ("mode",), ("times",))
        with within("mode"):
            mode = whole().parse(value["mode"], files)
        with within("times"):
            return Frequency(quantity(units.RATIO, sign).parse(value.get("times", 1), files), mode)

    of_mode = object_schema(
        ["mode"],
        mode=(whole().schema, "A mode of the structure without devices."),
        times=(SCALAR, "Factor on its frequency."),
    )
    return Parsed(parse, {"anyOf": [{"type": "string"}, of_mode]})


AnyFrequency = Annotated[Frequency, frequency()]


# Design variables


@dataclass(frozen=True)
class Range:
    """A design variable. Its ends are floats, or `Frequency` values."""

    low: Any
    high: Any
    start: Any = None


BY_DIRECTION: Json = {"type": "object", "propertyNames": {"enum": ["x", "y", "z"]}, "minProperties": 1}


def variable(fixed: Parsed) -> Parsed:
    """What `fixed` takes, or a range of it."""

    def parse(value: Any, files: InputFiles) -> Any:
        if isinstance(value, list):
            raise InputError("expected one value, not a list", "Write a design variable as {min: ..., max: ...}.")
        if not isinstance(value, dict) or "mode" in value:
            return fixed.parse(value, files)
        check_keys(value, ("min", "max"), ("start",))
        ends = {}
        faults = Faults()
        for key, end in value.items():
            with faults.at(key):
                ends[key] = fixed.parse(end, files)
        faults.raise_any()
        return Range(ends["min"], ends["max"], ends.get("start"))

    bounds = object_schema(
        ["min", "max"],
        min=(fixed.schema, "Lower bound of the design variable."),
        max=(fixed.schema, "Upper bound of the design variable."),
        start=(fixed.schema, "Where local searches start."),
    )
    return Parsed(parse, {"anyOf": [fixed.schema, bounds, BY_DIRECTION]})


# Places


_PLACE_WORDS = {
    "along": "A line from `lines`. Then x is the distance from its first joint.",
    "storey": "A storey with a rigid floor. Then x and y are the model's coordinates.",
    "direction": "x, y or z, where the place moves in several.",
}


def place(coordinate: Parsed | None = None) -> Parsed:
    """A number, a name, or coordinates."""
    coordinate = coordinate or quantity(units.LENGTH)

    def parse(value: Any, files: InputFiles) -> Place:
        if isinstance(value, dict):
            value = {"storey" if key == "story" else key: entry for key, entry in value.items()}
            check_keys(value, ("x",), ("y", "z", *_PLACE_WORDS))
            found = {}
            for key in sorted(value):
                with within(key):
                    found[key] = (TEXT if key in _PLACE_WORDS else coordinate).parse(value[key], files)
            return found | ({"direction": found["direction"].lower()} if "direction" in found else {})
        if isinstance(value, str) and value.strip():
            return value.strip()
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15 and value % 1 == 0:
            return int(value)
        cure = "Write a storey or degree of freedom, a point's name, or coordinates like {x: 1 m}."
        raise InputError(f"{shorten(repr(value))} is not a place", cure)

    coordinates = object_schema(
        ["x"],
        x=(coordinate.schema, "Distance along x."),
        y=(coordinate.schema, "Distance along y, on a plate or a model by joint."),
        z=(coordinate.schema, "The height of a joint."),
        **{key: (TEXT.schema, meaning) for key, meaning in _PLACE_WORDS.items()},
    )
    return Parsed(parse, {"anyOf": [{"type": ["integer", "string"]}, coordinates]})


AnyPlace = Annotated[Place, place()]


def _parse_line(value: Any, files: InputFiles) -> tuple[list[Place], bool]:
    """Its joints, and whether they are only the ends of a straight line."""
    if isinstance(value, list):
        return each(place(), value, files), False
    if not isinstance(value, dict):
        raise InputError("expected the joints of a line", "Write {from: 101, to: 121}, or list them in order.")
    check_keys(value, ("from", "to"))
    return each(place(), [value["from"], value["to"]], files), True


_ENDS = object_schema(
    ["from", "to"], to=(place().schema, "Its last joint."), **{"from": (place().schema, "Its first.")}
)
LineOfJoints = Annotated[Any, Parsed(_parse_line, {"anyOf": [_ENDS, {"type": "array", "items": place().schema}]})]
