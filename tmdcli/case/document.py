"""YAML text to plain data, and back.

The data is built here from the parser's events, since the stock loader reads `1e6` as text, `no` as false and
`010` as eight, keeps the last of two equal keys, and forgets lines.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from tmdcli.common import capacity
from tmdcli.common.errors import Fault, InputError, Key, shorten
from tmdcli.common.units import NUMBER

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_NUMBER = re.compile(NUMBER)
_SYNTAX_CURES = {
    r"\t": "Indent with spaces, not tabs.",
    r'"[^"]*\\': "Put a path with backslashes in single quotes, or write it with forward slashes.",
    r"[0-9]\s*\]\s*[A-Za-z%]": "Give a list its unit as {unit: t, values: [...]}.",
    "": "Check the indentation and the brackets; put quotes around text that holds : # * or %.",
}
_COMMA_CURE = "Write decimals with a point, and put a space after each comma between values."


@dataclass
class Marks:
    """The line of a value, and the marks of what it holds."""

    line: int
    inner: dict[str | int, "Marks"] = field(default_factory=dict)

    def line_of(self, key: Key) -> int:
        """The line of the key, or of the nearest thing around it."""
        return self.inner[key[0]].line_of(key[1:]) if key and key[0] in self.inner else self.line


def parse(text: str) -> tuple[Any, Marks, list[Fault]]:
    """The data, its marks, and the faults that did not stop the reading."""
    try:
        builder = _Builder(yaml.parse(text, _Loader))
        return *builder.document(), builder.faults
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
            mark = error.context_mark
        line = min(mark.line + 1, text.rstrip().count("\n") + 1) if mark else 1
        cure = next(cure for pattern, cure in _SYNTAX_CURES.items() if re.search(pattern, text.split("\n")[line - 1]))
        raise InputError(f"this is not valid YAML: {error.problem}", cure, line=line) from None
    except (yaml.YAMLError, UnicodeError):
        odd = re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise InputError("there is a control character in the text", "Remove it.", line=line) from None


def _scalar(event: Any) -> Any:
    text: str = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if not _NUMBER.fullmatch(text) or re.match("0[0-9]", text):  # 090 may name a component
        return text
    return int(text) if len(text) < 40 and text.lstrip("+-").isdigit() else float(text)


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.faults: list[Fault] = []
        self.anchors: dict[str, tuple[Any, Marks, int, int]] = {}
        self.count = 0  # of values, with aliases expanded
        self.deepest = 0

    def document(self) -> tuple[Any, Marks]:
        found = [self.node(next(self.events), 0) for e in self.events if isinstance(e, yaml.DocumentStartEvent)]
        found = [(data, marks) for data, marks in found if data is not None]
        if len(found) > 1:
            raise InputError("the file holds a second document", "Keep one case a file.", line=found[1][1].line)
        return found[0] if found else (None, Marks(1))

    def node(self, event: Any, depth: int) -> tuple[Any, Marks]:
        line, before = event.start_mark.line + 1, self.count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                cure = "Define it above with &, or put text that starts with * in quotes."
                raise InputError(f"the alias *{shorten(event.anchor)} is not defined", cure, line=line)
            value, marks, size, height = self.anchors[event.anchor]
            self._grow(size, depth + height, line)
            return value, marks
        if event.tag and not re.fullmatch(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|seq|map)", event.tag):
            raise InputError(f"the tag {shorten(event.tag)} is not supported", "Remove it.", line=line)
        outer, self.deepest = self.deepest, depth
        self._grow(1, depth, line)
        marks = Marks(line)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(marks, depth + 1, bool(event.flow_style))
        else:
            value = self._mapping(marks, depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, marks, self.count - before, self.deepest - depth
        self.deepest = max(outer, self.deepest)
        return value, marks

    def _grow(self, size: int, depth: int, line: int) -> None:
        self.count, self.deepest = self.count + size, max(self.deepest, depth)
        if self.count > capacity.CASE_VALUES:
            cause = f"with its aliases expanded, the case is past the limit of {capacity.CASE_VALUES:,} values"
            raise InputError(cause, "Put large tables in files of their own.", line=line)
        if depth > capacity.CASE_DEPTH:
            raise InputError(f"the nesting is past the limit of {capacity.CASE_DEPTH}", "Flatten it.", line=line)

    def _sequence(self, marks: Marks, depth: int, flow: bool) -> list[Any]:
        values: list[Any] = []
        previous: Any = None
        event: Any
        tight, spaced = None, False
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            value, marks.inner[len(values)] = self.node(event, depth)
            scalar = isinstance(event, yaml.ScalarEvent)
            if flow and previous and scalar:
                if _split_by_comma(previous, event):
                    tight = tight or (previous, event)
                    spaced |= isinstance(value, str)  # 1,5 m or 0,05
                elif event.start_mark.line == previous.end_mark.line:
                    spaced |= event.start_mark.column > previous.end_mark.column + 1
            previous = event if scalar else None
            values.append(value)
        if tight and spaced:
            self._comma_fault(*tight)
        return values

    def _mapping(self, marks: Marks, depth: int) -> dict[str, Any]:
        values: dict[str, Any] = {}
        merged, previous = list[tuple[Any, Marks]](), None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be plain text", "Check the brackets and colons.", line=line)
            key = "storeys" if event.value == "stories" else event.value
            value, inner = self.node(following := next(self.events), depth)
            if previous and value is None and _split_by_comma(previous, event):
                self._comma_fault(previous, event)
            elif key == "<<":
                several = isinstance(value, list)
                merged += zip(value, inner.inner.values(), strict=True) if several else [(value, inner)]
            elif key in values:
                cause = f"the key '{shorten(key)}' is repeated from line {marks.inner[key].line}"
                self.faults.append(Fault(cause, "Keep one.", line=line))
            else:
                values[key], marks.inner[key] = value, Marks(line, inner.inner)
            previous = following if isinstance(following, yaml.ScalarEvent) else None
        for value, inner in merged:
            if not isinstance(value, dict):
                raise InputError("`<<` merges only mappings", "Give it an alias of one.", line=inner.line)
            for key in value:
                if key not in values:
                    values[key], marks.inner[key] = value[key], inner.inner[key]
        return values

    def _comma_fault(self, before: Any, after: Any) -> None:
        cause = f"the comma in '{shorten(before.value)},{shorten(after.value)}' may be a decimal mark"
        self.faults.append(Fault(cause, _COMMA_CURE, line=after.start_mark.line + 1))


def _split_by_comma(before: Any, after: Any) -> bool:
    """Might these two scalars be one number with a decimal comma?"""
    touching = (after.start_mark.line, after.start_mark.column) == (before.end_mark.line, before.end_mark.column + 1)
    whole = re.fullmatch(r"(.*[\s=<>])?[-+]?[0-9]+", before.value)
    return touching and not (before.style or after.style) and bool(whole and re.match(r"[0-9]+(?![0-9.])", after.value))


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def _represent_list(dumper: yaml.SafeDumper, values: list[Any]) -> yaml.Node:
    flow = all(isinstance(value, int | float | str) and not re.search("[<>=]", str(value)) for value in values)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", values, flow_style=flow)


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(NUMBER + "$"), list("-+0123456789."))
_Dumper.add_representer(list, _represent_list)


def dump(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110)
