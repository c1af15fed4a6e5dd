"""A result on the terminal: in one screen, in full, or as JSON."""

import json
import re
from typing import Any

from tmdcli.cli import terminal
from tmdcli.common import units
from tmdcli.report import summary
from tmdcli.report.tables import answer
from tmdcli.report.tables.details import what_was_done
from tmdcli.report.tables.table import TextTable
from tmdcli.results import Result

_SCREEN = 46  # lines, which leaves a few for progress in a log
_ROWS = (14, 8, 5, 3)  # of a table, tried in turn
# Notes on how a number was found. They are in the details and the report.
_OF_METHOD = re.compile(
    r"(In [^:]+: )?(Kept \d|The result keeps|To keep the result|The design was adjusted|A last descent|`sigma` is by"
    r"|`steady` and `band` are|The response factor is by|The matched motions|The target is|Across the wind|For `sigma`"
    r"|There are too many points|The modes are those|No `simulate.duration`)"
)


def present(
    result: Result,
    paths: dict[str, Any],
    *,
    as_json: bool,
    quiet: bool = False,
    details: bool = False,
    announce: bool = False,
) -> None:
    """`paths` are the result's files by their JSON key."""
    missed = [
        f"The limit `{check.limit}` is not met."
        for check in result.limits
        if check.verdict == "not met" and not check.reason and not (result.command == "optimize" and result.complete)
    ]
    warnings, notes = result.warnings + missed, [] if quiet else result.notes
    ends = ((each[0], each[-1]) if isinstance(each, list) else (each,) for each in paths.values())
    written = ", ".join(" to ".join(map(str, dict.fromkeys(each))) for each in ends) if announce and not quiet else ""
    if as_json:
        print(json.dumps({"command": result.command} | paths | result.summary(), default=str, allow_nan=False))
    elif not quiet:
        with units.one_unit_each():
            if details:
                lines = _in_full(result)
            else:
                room = _SCREEN - _height([*warnings, written])
                notes = _few([each for each in notes if not _OF_METHOD.match(each)], room // 6)
                lines = _in_one_screen(result, room - _height(notes))
        print("\n".join(lines))
    terminal.remarks(notes, warnings)
    if written:
        terminal.remark("wrote", written)


def _height(remarks: list[str]) -> int:
    return sum(len(terminal.wrapped(f"warning: {each}", rest="  ").splitlines()) for each in remarks if each)


def _few(notes: list[str], room: int) -> list[str]:
    count = next(count for count in range(len(notes), -1, -1) if _height(notes[:count]) <= max(room, 0))
    return notes if count == len(notes) else [*notes[:count], f"`--details` shows {len(notes) - count} more notes."]


def _opening(result: Result) -> list[str]:
    verdict, *others = summary.leading(result)
    colour = "red" if not result.met else "green" if result.limits else "dim"
    title = result.title + ("" if result.complete else " (INCOMPLETE)")
    texts = [(title, "bold"), (verdict, colour), *((each, "") for each in others)]
    return [
        terminal.paint(line, style) if style else line
        for text, style in texts
        for line in terminal.wrapped(text).splitlines()
    ]


def _rows_of(table: TextTable, rows: int, result: Result) -> int:
    """Limits have been picked already, and each row of an order is needed."""
    is_whole = table.title == "Limits" or (
        result.command == "specify" and table.title in ("What to build", "Tolerances")
    )
    return len(table.rows) if is_whole else rows


def _in_one_screen(result: Result, room: int) -> list[str]:
    opening = _opening(result)
    closing = terminal.wrapped(f"{summary.detuning(result)} For more, add --details.".strip()).splitlines()
    for rows in _ROWS:
        tables = answer.essential(result, min(rows, 6))
        lines = opening + [
            line for table in tables for line in terminal.table_lines(table, _rows_of(table, rows, result))
        ]
        if len(lines) + len(closing) < room:
            break
    for table in answer.if_there_is_room(result):
        if len(lines) + len(more := terminal.table_lines(table)) + len(closing) < room:
            lines += more
    return [*lines, "", *closing]


def _in_full(result: Result) -> list[str]:
    done = [] if result.command == "specify" else what_was_done(result)
    tables = [line for table in answer.in_full(result) for line in terminal.table_lines(table)]
    return [*_opening(result), *tables, "", *(terminal.wrapped(line, rest="  ") for line in done)]
