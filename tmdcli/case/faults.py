"""Pydantic's errors as faults with a key, a cause and a cure."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tmdcli.common.errors import Fault, InputError, Key, nearest, shorten, suggest

_SHAPES = {
    "list_type": ("a list", "Start each item on a line of its own with '- ', or write [a, b]."),
    "dict_type": ("keys and values", "Write `key: value` on indented lines, or {key: value}."),
}
_KINDS = {
    "bool": ("true or false", "Write one of those."),
    "string": ("text", "Put it in quotes."),
    "int": ("a whole number", "Write one like 3."),
    "float": ("a number", "Write one like 0.5."),
    "finite": ("a finite number", "Write one like 0.5."),
}
_SHAPES["tuple_type"] = _SHAPES["list_type"]
_SHAPES |= dict.fromkeys(("model_type", "model_attributes_type"), _SHAPES["dict_type"])


def faults_of(error: ValidationError, root: type[BaseModel]) -> Iterator[Fault]:
    details = error.errors(include_url=False)[:200]
    found = [(detail["type"], fault) for detail in details for fault in _translate(detail, root)]
    unknown = [_walk(detail["loc"], root) for detail in details if detail["type"] == "extra_forbidden"]
    meant = {(*key[:-1], nearest(key[-1], known)) for key, known in unknown}
    for kind, fault in found:
        if kind != "missing" or fault.key not in meant:  # a misspelt key is one fault, not also a missing one
            yield fault


def _translate(detail: ErrorDetails, root: type[BaseModel]) -> list[Fault]:
    key, known = _walk(detail["loc"], root)
    kind, context, given = detail["type"], detail.get("ctx", {}), shorten(repr(detail["input"]), 40)
    if isinstance(inner := context.get("error"), InputError):
        return [replace(fault, key=key + fault.key) for fault in inner.faults]
    options = re.findall(r"'([^']*)'", str(context.get("expected_tags") or context.get("expected") or ""))
    if kind == "extra_forbidden" and str(key[-1]).startswith("maximi"):
        return [
            Fault("a search cannot maximise", "Give `minimize` a metric, and hold this one with a `>=` limit.", key)
        ]
    if kind == "extra_forbidden":
        return [Fault(f"unknown key '{shorten(key[-1])}'", suggest(key[-1], known), key, unknown_key=True)]
    if kind == "missing":
        return [Fault(f"`{key[-1]}` is missing", "Add it.", key)]
    if kind == "union_tag_invalid":
        return [Fault(f"unknown type '{shorten(context['tag'])}'", suggest(context["tag"], options), (*key, "type"))]
    if kind == "unknown_code":
        return [Fault("no spectrum of this code is known", "Use EN 1998-1 or ASCE 7, or give a table.", (*key, "code"))]
    if kind == "union_tag_not_found":
        return [Fault("`type` is missing", "Add it.", key)]
    if kind == "literal_error":
        return [Fault(f"{given} is not a choice here", suggest(detail["input"], options), key)]
    if kind in _SHAPES and key[-1:] == ("damping",):
        return [Fault(f"expected a kind of damping, not {given}", "Write one like {type: modal, ratio: 2 %}.", key)]
    if kind in _SHAPES:
        return [Fault(f"expected {_SHAPES[kind][0]}, not {given}", _SHAPES[kind][1], key)]
    if kind in ("too_long", "too_short", "string_too_long"):
        is_long = kind != "too_short"
        bound, unit = (
            context.get("max_length" if is_long else "min_length"),
            "characters" if "string" in kind else "items",
        )
        return [
            Fault(
                f"this has too {'many' if is_long else 'few'} {unit}",
                f"Give {bound} or {'fewer' if is_long else 'more'}.",
                key,
            )
        ]
    if kind == "invalid_key" or key[-1:] == ("[key]",):
        return [Fault(f"{given} cannot be a key", "Write a name, in quotes if it looks like a number.", key[:-1])]
    if isinstance(inner, ValueError) and type(inner) is ValueError and str(inner):
        return [Fault(str(inner), "Correct the value.", key)]
    wanted, cure = _KINDS.get(
        kind.partition("_")[0], ("another value", "The manual's list of keys says what it takes.")
    )
    return [Fault(f"expected {wanted}, not {given}", cure, key)]


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]


def _tags(model: type[BaseModel]) -> tuple[str, ...]:
    """What picks this model from a union: its `type`, or else its own name."""
    return get_args(model.model_fields["type"].annotation) if "type" in model.model_fields else (model.__name__,)


def _walk(location: tuple[str | int, ...], root: type[BaseModel]) -> tuple[Key, list[str]]:
    """The location without the tags of unions, and the keys that its last section takes."""
    key: list[str | int] = []
    models, known = [root], []
    for part in location:
        if len(models) > 1 and isinstance(part, str):
            models = [model for model in models if part in _tags(model)]
            continue
        key.append(part)
        named_by_user = key[-2:-1] == ["load_cases"] and len(key) == 2
        if len(models) == 1 and isinstance(part, str) and not named_by_user:
            fields = {field.alias or name: field for name, field in models[0].model_fields.items()}
            known, models = list(fields), _models_in(fields[part].annotation) if part in fields else []
    return tuple(key), known
