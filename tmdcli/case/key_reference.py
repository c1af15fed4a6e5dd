"""The manual's list of every key, made from the schema."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tmdcli.case.schema import schema_text

Json = dict[str, Any]

_OPENING = """# Every key of a case

`make schema` writes this page from the same schema that your editor reads. [The case file](cases.md) explains values
and units. A key marked *required* must be given. A link leads to the keys that go inside that key.
"""
_RANGE = "max min start"
_PLAIN = {"boolean": "`true` or `false`", "integer": "a whole number"}


def _forms(schema: Json) -> Iterator[Json]:
    """Each form that a value, or an item of it, may take."""
    yield schema
    inner = [
        *schema.get("anyOf", []),
        *schema.get("oneOf", []),
        schema.get("items"),
        schema.get("additionalProperties"),
    ]
    for each in inner:
        if isinstance(each, dict):
            yield from _forms(each)


class _Reference:
    def __init__(self, schema: Json) -> None:
        self._sections: dict[str, Json] = schema["$defs"]
        self._titles: dict[str, str] = {}
        self._order: list[str] = []
        self._root = schema
        self._visit(schema)

    def _named_in(self, schema: Json) -> list[str]:
        """The sections that a value may be. One that the schema leaves unnamed is known by its keys."""
        names = []
        for form in _forms(schema):
            if "$ref" in form:
                names.append(form["$ref"].rpartition("/")[2])
            elif "properties" in form:
                names.append(" ".join(form["properties"]))
                self._sections.setdefault(names[-1], form)
        return list(dict.fromkeys(names))

    def _title(self, key: str, name: str) -> str:
        """After the first key that leads to it, and after its own `type` or the keys that set it apart."""
        section = self._sections[name]
        if name == _RANGE:
            return "a range"
        if kind := section["properties"].get("type", {}).get("const"):
            return f"`{key}`: `{kind}`"
        if " " not in name and f"`{key}`" not in self._titles.values():
            return f"`{key}`"
        keys = list(dict.fromkeys([*section.get("required", []), *section["properties"]]))
        titles = (f"`{key}`: with " + " and ".join(f"`{each}`" for each in keys[:count]) for count in range(1, 9))
        return next(each for each in titles if each not in self._titles.values())

    def _visit(self, section: Json) -> None:
        found = []
        for key, value in section["properties"].items():
            for name in (each for each in self._named_in(value) if each not in self._titles):
                self._titles[name] = self._title(key, name)
                found.append(name)
        self._order += found
        for name in found:
            self._visit(self._sections[name])

    def _link(self, name: str) -> str:
        title = self._titles[name]
        anchor = re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
        return f"[{title.rpartition(': ')[2]}](#{anchor})"

    def _takes(self, value: Json) -> str:
        forms = list(_forms(value))
        choices = [f"`{choice}`" for each in forms for choice in each.get("enum", [])]
        parts = [*dict.fromkeys(choices), *map(self._link, self._named_in(value))]
        parts += [_PLAIN[kind] for each in forms[:2] if isinstance(kind := each.get("type"), str) and kind in _PLAIN]
        return ", ".join(dict.fromkeys(parts))

    def _table(self, section: Json) -> Iterator[str]:
        yield from ("| Key | Meaning | May be | Default |", "|---|---|---|---|")
        for key, value in section["properties"].items():
            if "const" not in value:
                default = value.get("default")
                shown = "" if default in (None, [], {}, "") else f"`{json.dumps(default).strip(chr(34))}`"
                shown = "*required*" if key in section.get("required", []) else shown
                meaning = " ".join(value.get("description", "").split()).replace("|", r"\|")
                yield f"| `{key}` | {meaning} | {self._takes(value)} | {shown} |"

    def lines(self) -> Iterator[str]:
        yield from (_OPENING, "## The top level", "", *self._table(self._root))
        for name in self._order:
            section = self._sections[name]
            title = self._titles[name]
            yield from ("", f"## {title[0].upper()}{title[1:]}")
            yield from ("", " ".join(section["description"].split())) if "description" in section else ()
            if any("const" not in each for each in section["properties"].values()):
                yield from ("", *self._table(section))


def reference_text() -> str:
    return "\n".join(_Reference(json.loads(schema_text())).lines()) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference_text(), "utf-8")
