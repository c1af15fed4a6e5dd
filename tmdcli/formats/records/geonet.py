"""GeoNet V1A and V2A: components in turn, each with 26 header lines, then acceleration and any other series."""

import re

from tmdcli.formats.records.base import DECIMAL, Accelerogram, Request
from tmdcli.formats.tables.text import to_number

_SIZE = re.compile(r"Number of points\s+([0-9]{1,15})", re.IGNORECASE)
_SIZE_LINE, _HEADER = 9, 26


def fits(head: str) -> bool:
    return bool(re.search(r"^Number of points.*\n(.*\n){1,3}Component\s", head, re.IGNORECASE | re.MULTILINE))


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    sizes = [(index, int(match[1])) for index, line in enumerate(lines) if (match := _SIZE.match(line))]
    if not sizes:
        raise request.error("no line says `Number of points`", "Check the file and `format`.", 1)
    names = [request.find(lines, r"^Component\s+(\S+)", "the component", at, at + 7)[0][1] for at, _ in sizes]
    chosen = request.channel(names)
    at, count = sizes[chosen]
    step, step_line = request.find(lines, rf"at\s+(?:intervals of\s+)?({DECIMAL})\s+s", "the time step", at, at + 7)
    peak, peak_line = request.find(lines, rf"^Acceleration:\s+peak\s+({DECIMAL})\s+(\S+)", "the peak", at, at + 7)
    start, rows = at - _SIZE_LINE + _HEADER, -(-count // 10)
    # Nothing parts the three series, so only the count of lines shows that one is lost.
    stop = sizes[chosen + 1][0] - _SIZE_LINE if chosen + 1 < len(sizes) else len(lines)
    if (held := sum(bool(line.strip()) for line in lines[start:stop])) not in (rows, 3 * rows):
        cause = f"component {names[chosen]} has {held} lines of data, but {count} samples need {3 * rows}"
        raise request.error(cause, "The file is cut short or has a gap: fetch it again.", min(stop, start + held))
    unit = request.header_unit(peak[2], peak_line)
    scale = 1.0
    if raw := re.search(rf"readings in units of\s+({DECIMAL})\s+(\S+)", lines[step_line - 1], re.IGNORECASE):
        unit, scale = request.header_unit(raw[2], step_line), to_number(raw[1]) or 0
    return Accelerogram(
        scale * request.values(lines, start, count, 8, last=False),
        request.header_step(to_number(step[1]), step_line),
        unit,
        to_number(peak[1]),
        names[chosen],
    )
