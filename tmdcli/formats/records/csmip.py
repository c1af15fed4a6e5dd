"""CSMIP V2: channels in turn, each with a header and then acceleration, velocity and displacement."""

import re

from tmdcli.formats.records.base import DECIMAL, Accelerogram, Request
from tmdcli.formats.tables.text import to_number

_OPENING = re.compile(rf"\s*([0-9]{{1,15}}) +points of accel data equally spaced at +({DECIMAL})", re.IGNORECASE)


def fits(head: str) -> bool:
    return bool(
        re.search(r"points of accel data equally|^corrected accelerogram.*chan", head, re.IGNORECASE | re.MULTILINE)
    )


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    openings = [(index, match) for index, line in enumerate(lines) if (match := _OPENING.match(line))]
    if not openings:
        raise request.error("no line says `points of accel data`", "Use a corrected (V2) file.", 1)
    tops = [0, *(index for index, _ in openings)]
    headers = [(top, index) for top, (index, _) in zip(tops, openings, strict=False)]
    named = r"chan\s*[0-9]+\s*:\s*(\S+(?: deg)?)"
    names = [request.find(lines, named, "the channel", *header)[0][1] for header in headers]
    chosen = request.channel(names)
    index, opening = openings[chosen]
    stated = request.find(lines, r"(?:units:|sec,? +in) +([^\s()]+)", "the unit", index, index + 1)[0][1]
    peak = re.search(rf"peak acceleration\s*=\s*({DECIMAL})", "\n".join(lines[slice(*headers[chosen])]), re.IGNORECASE)
    layout = re.search(r"\([0-9]+[fe]([1-9][0-9]?)\.", lines[index], re.IGNORECASE)
    return Accelerogram(
        request.values(lines, index + 1, int(opening[1]), int(layout[1]) if layout else 10, last=False),
        request.header_step(to_number(opening[2]), index + 1),
        request.header_unit(stated, index + 1),
        to_number(peak[1]) if peak else None,
        names[chosen],
    )
