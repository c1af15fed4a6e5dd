"""Changing a case by path, as `--set` and `sweep` do."""

import re
from typing import Any

from tmdcli.case.document import parse
from tmdcli.common.errors import InputError, Key, shorten


def parse_setting(text: str) -> tuple[str, Any]:
    """`path=value`, where the value is YAML or else plain text."""
    path, equals, written = text.partition("=")
    if not equals or not path.strip():
        raise InputError(f"'{shorten(text)}' is not path=value", "Write one like optimize.seed=3.", file="--set")
    try:
        value, _, faults = parse(written)
    except InputError as error:
        if not written.lstrip().startswith(("[", "{")):
            return path.strip(), written.strip()
        value, faults = None, error.faults
    if faults:
        raise InputError(faults[0].cause, faults[0].cure, file=f"--set {path}")
    return path.strip(), written.strip() if path.strip() == "title" else value


def key_of(path: str) -> Key:
    """A path's keys. Those of `sweep` and `uncertainty` hold dots themselves."""
    parts = ["storeys" if part == "stories" else part for part in path.split(".")]
    if parts[0] == "sweep" and len(parts) > 1:
        return "sweep", ".".join(parts[1:])
    section = 2 if parts[0] == "load_cases" else 0
    if len(parts) > section + 2 and parts[section] == "uncertainty":
        parts[section + 1 : section + 3] = [".".join(parts[section + 1 : section + 3])]
    return tuple(int(part) if re.fullmatch("[0-9]{1,9}", part) else part for part in parts)


def with_value(data: Any, key: Key, value: Any) -> Any:
    """A copy with the value set, or removed if it is None. What aliases share is left as it was."""
    if not key:
        return value
    first, rest = key[0], key[1:]
    if isinstance(data, list) or (data is None and first == 0):
        items = list(data or [])
        begun = not items or rest in ((), ("type",))  # a new item is given whole, or starts with its type
        if not isinstance(first, int) or first >= len(items) + begun:
            cure = "Items of a list count from 0. To add one, give it whole."
            raise InputError(f"a list of {len(items)} has no item {first}", cure)
        changed = with_value(items[first] if first < len(items) else None, rest, value)
        items[first : first + 1] = [] if changed is None else [changed]
        return items
    if not isinstance(data, dict):
        if isinstance(first, int):
            raise InputError(f"there is no list to take item {first} from", "Set the whole list.")
        data = {}
    entries = data | {str(first): with_value(data.get(str(first)), rest, value)}
    return {name: entry for name, entry in entries.items() if entry is not None or name != str(first)}
