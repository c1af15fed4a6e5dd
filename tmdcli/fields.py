"""The building blocks of the case model: values with units, lists, places and design variables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator
from pydantic_core import core_schema

from tmdcli import units
from tmdcli.bundle import bundle
from tmdcli.errors import Faults, InputError, shorten, suggest, within
from tmdcli.files import InputFiles
from tmdcli.notices import warn
from tmdcli.system import Array, Place
from tmdcli.units import Dimension, to_si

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


@bundle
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
            raise InputError(f"unknown key '{key}'", suggest(key, required + optional), key=(key,))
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

_SCALAR: Json = {"type": ["number", "string"]}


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
        _check_sign(number, sign, dimension)
        return number

    return Parsed(parse, _SCALAR)


def up_to(most: float) -> Parsed:
    """A ratio from zero to `most`."""

    def parse(value: Any, _: InputFiles) -> float:
        if not 0 <= (number := to_si(value, units.RATIO)) <= most:
            raise InputError(f"expected a value from 0 to {most:g}, not {number:g}", "Correct it.")
        return number

    return Parsed(parse, _SCALAR)


def _check_sign(least: float, sign: str, dimension: Dimension) -> None:
    if (sign == "positive" and least < 1e-30) or (sign == "not negative" and least < 0):
        wanted = "above zero" if sign == "positive" else "zero or more"
        raise InputError(f"the {dimension.name} must be {wanted}, not {least:g}", "Correct the value.")


def _parse_damping_ratio(value: Any, _: InputFiles) -> float:
    ratio = to_si(value, units.RATIO)
    _check_sign(ratio, "not negative", units.RATIO)
    if ratio >= 1 and "%" not in str(value):
        warn(f"A damping ratio of {ratio:g} is {100 * ratio:g} % of critical. For {ratio:g} %, write `{ratio:g} %`.")
    return ratio


def _parse_text(value: Any, _: InputFiles) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"expected text, not {shorten(repr(value))}", "Put it in quotes.")
    return str(value).replace("\x00", "").encode(errors="replace").decode().strip()


DAMPING_RATIO = Parsed(_parse_damping_ratio, _SCALAR)
TEXT = Parsed(_parse_text, {"type": ["string", "number"]})

Text = Annotated[str, TEXT]
Count = Annotated[int, whole()]
Seed = Annotated[int, whole(0)]
Number = Annotated[float, quantity(units.RATIO)]
Positive = Annotated[float, quantity(units.RATIO, "positive")]
NotNegative = Annotated[float, quantity(units.RATIO, "not negative")]
Share = Annotated[float, up_to(1)]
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
        ["mode"], mode=(whole().schema, "A mode of the bare structure."), times=(_SCALAR, "Factor on its frequency.")
    )
    return Parsed(parse, {"anyOf": [{"type": "string"}, of_mode]})


AnyFrequency = Annotated[Frequency, frequency()]


# Lists and matrices


def _parse_array(value: Any, files: InputFiles, dimension: Dimension, item: Parsed, rank: int) -> Any:
    unit = None
    if isinstance(value, str) and value.lower().endswith((".csv", ".txt", ".npy", ".mtx")):
        raise InputError(f"'{shorten(value)}' is not a number", f"Write {{unit: {dimension.si}, file: {value}}}.")
    if isinstance(value, dict):
        check_keys(value, ("file",) if "file" in value else ("values",), ("unit",))
        if value.get("unit") is not None:
            with within("unit"):
                unit = _parse_text(value["unit"], files)
                units.unit_factor(unit, dimension)
        if "file" in value:
            from tmdcli.tables.matrix import read_array

            if unit is None and dimension is units.FREQUENCY:
                raise InputError("the frequencies have no unit", "Add `unit: Hz` or `unit: rad/s`.")
            with within("file"):
                return read_array(files.find(_parse_text(value["file"], files)), dimension, unit, rank)

    def parse_item(entry: Any, files: InputFiles) -> Any:
        bare = unit is not None and not units.split_quantity(entry)[1]
        return item.parse(f"{entry} {unit}" if bare else entry, files)

    def parse_row(row: Any, files: InputFiles) -> list[float]:
        values = each(Parsed(parse_item, {}), row if isinstance(row, list) else [row], files)
        if unit is None and isinstance(row, list) and any(isinstance(entry, str) for entry in row):
            _check_bare(row, values, dimension)
        return values

    entries = value["values"] if isinstance(value, dict) else value
    with within(*(["values"] if isinstance(value, dict) else [])):
        if entries == []:
            raise InputError("the list is empty", "Add its values.")
        if not isinstance(entries, list):
            return np.array([parse_item(entries, files)], ndmin=rank)
        if rank == 1 or not any(isinstance(row, list) for row in entries):
            return np.array(parse_row(entries, files))
        rows = each(Parsed(parse_row, {}), entries, files)
        for index, row in enumerate(rows):
            if len(row) != len(rows):
                cause = f"the matrix has {len(rows)} rows, but this one has {len(row)} values"
                raise InputError(cause, "A matrix must be square.", key=(index,))
        return np.array(rows)


def _check_bare(entries: list[Any], values: list[float], dimension: Dimension) -> None:
    """In `[200, 200, 150 t]` the unit was probably meant for all."""
    pairs = [units.split_quantity(entry) for entry in entries]
    scaled = [unit for (number, unit), value in zip(pairs, values, strict=True) if value != number]
    bare = [number for number, unit in pairs if number and not unit]
    if scaled and bare and dimension is not units.RATIO:
        warn(
            f"A list has values in {scaled[0]} and the bare {bare[0]:g}, which is read as {dimension.si}. To give all "
            f"one unit, write {{unit: {scaled[0]}, values: [...]}}."
        )


def _array_schema(plain: Json) -> Json:
    unit = ({"type": "string"}, "The unit of the numbers.")
    inline = object_schema(["values"], unit=unit, values=(plain, "The numbers."))
    filed = object_schema(["file"], unit=unit, file=({"type": "string"}, "A CSV, .npy or Matrix Market file."))
    return {"anyOf": [_SCALAR, plain, inline, filed]}


def series(dimension: Dimension, sign: str = "any", item: Parsed | None = None) -> Parsed:
    """One value or a list of them, as a 1-D array."""

    def parse(value: Any, files: InputFiles) -> Array:
        values = _parse_array(value, files, dimension, item or quantity(dimension, sign), 1)
        if values.ndim > 2 or values.ndim == 0 or (values.ndim == 2 and min(values.shape) != 1):
            raise InputError(f"expected one row or one column, not the shape {values.shape}", "Correct the file.")
        flat: Array = (values if isinstance(values, np.ndarray) else values.toarray()).ravel()
        _check_sign(flat.min(), sign, dimension)
        return flat

    return Parsed(parse, _array_schema({"type": "array", "items": _SCALAR}))


def matrix(dimension: Dimension) -> Parsed:
    """A square matrix, dense or sparse. A single row or column is its diagonal."""

    def parse(value: Any, files: InputFiles) -> Any:
        values = _parse_array(value, files, dimension, quantity(dimension), 2)
        if values.ndim == 1 or (values.ndim == 2 and min(values.shape) == 1):
            from scipy.sparse import diags_array

            diagonal = (values if isinstance(values, np.ndarray) else values.toarray()).ravel()
            return np.diag(diagonal) if len(diagonal) < 100 else diags_array(diagonal, format="csr")
        if values.ndim != 2 or values.shape[0] != values.shape[1]:
            raise InputError(f"the matrix has the shape {values.shape}", "A matrix must be square.")
        return values

    row = {"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]}
    return Parsed(parse, _array_schema({"type": "array", "items": row}))


def one_or_each(values: Array, count: int, what: str, key: str) -> Array:
    if len(values) not in (1, count):
        raise InputError(f"{len(values)} values for {count} {what}", f"Give one value, or {count}.", key=(key,))
    return np.broadcast_to(values, count).copy()


# Design variables


@dataclass(frozen=True)
class Range:
    """A design variable. Its ends are floats, or `Frequency` values."""

    low: Any
    high: Any
    start: Any = None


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
    return Parsed(parse, {"anyOf": [fixed.schema, bounds]})


# Places


def place(coordinate: Parsed | None = None) -> Parsed:
    """A number, a name, or coordinates."""
    coordinate = coordinate or quantity(units.LENGTH)

    def parse(value: Any, files: InputFiles) -> Place:
        if isinstance(value, dict):
            check_keys(value, ("x",), ("y",))
            found = {}
            for axis in sorted(value):
                with within(axis):
                    found[axis] = coordinate.parse(value[axis], files)
            return found
        if isinstance(value, str) and value.strip():
            return value.strip()
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15 and value % 1 == 0:
            return int(value)
        cure = "Write a storey or degree of freedom, a point's name, or coordinates like {x: 1 m}."
        raise InputError(f"{shorten(repr(value))} is not a place", cure)

    coordinates = object_schema(
        ["x"], x=(coordinate.schema, "Distance along x."), y=(coordinate.schema, "Distance along y, on a plate.")
    )
    return Parsed(parse, {"anyOf": [{"type": ["integer", "string"]}, coordinates]})


AnyPlace = Annotated[Place, place()]
