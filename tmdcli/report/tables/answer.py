"""Which tables make up an answer: in one screen, and in full."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from tmdcli.report.tables import details, hardware, people
from tmdcli.report.tables.control import gain_from_control
from tmdcli.report.tables.devices import devices
from tmdcli.report.tables.limits import limits
from tmdcli.report.tables.measured import measured, retuning
from tmdcli.report.tables.order import order
from tmdcli.report.tables.response import response
from tmdcli.report.tables.table import TextTable
from tmdcli.report.tables.wind import vortices
from tmdcli.results import Result

_MOST_LIMITS = 6


def for_load_cases(result: Result, sections: Iterable[Callable[[Result], Iterator[TextTable]]]) -> Iterator[TextTable]:
    """The tables of these sections for the case itself, then for each load case under its name."""
    sections = list(sections)
    for name, own in {"": result, **result.load_cases}.items():
        for table in (table for section in sections for table in section(own)):
            yield replace(table, title=f"{name}: {table.title}") if name else table


def behaviour(result: Result) -> list[TextTable]:
    sections = [hardware.demands, people.modes_at_risk, people.what_governs, vortices, gain_from_control]
    return list(for_load_cases(result, sections))


def essential(result: Result, most_responses: int = 6) -> list[TextTable]:
    """What one screen, or the first page, must show."""
    if result.command == "specify":
        return [*order(result), *limits(result, _MOST_LIMITS)]
    found = [*measured(result), *retuning(result), *devices(result, with_dimensions=True)]
    if result.command == "modal":
        found += [each for each in details.modes(result) if each.title.startswith("Modes")]
    found += limits(result, _MOST_LIMITS)
    if result.command not in ("modal", "identify"):
        found += [*response(result, most_responses), *details.tradeoff(result)]
    return found


def if_there_is_room(result: Result) -> list[TextTable]:
    if result.command == "optimize":
        return [*details.counts(result), *details.searches(result), *for_load_cases(result, [gain_from_control])]
    shown = {table.title for table in essential(result)}
    further = [*behaviour(result), *for_load_cases(result, details.SECTIONS[result.command])]
    is_enough = result.command in ("specify", "identify") or len(result.under("load_cases")) > 1
    return [] if is_enough else [each for each in further if each.title not in shown]


def in_full(result: Result) -> list[TextTable]:
    if result.command == "specify":
        return [*order(result), *limits(result)]
    found = [*measured(result), *retuning(result), *devices(result), *hardware.dimensions(result), *limits(result)]
    if result.command == "identify":
        return found
    return [*found, *response(result), *behaviour(result), *for_load_cases(result, details.SECTIONS[result.command])]
