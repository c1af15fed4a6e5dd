"""PEER AT2: a few text lines, one with NPTS and DT, then values in g."""

import re

from tmdcli.common import units
from tmdcli.formats.records.base import DECIMAL, Accelerogram, Request, is_vertical
from tmdcli.formats.tables.header import stated_units
from tmdcli.formats.tables.text import to_number

_SIZE = rf"NPTS\s*=\s*([0-9]{{1,15}})[\s,]*DT\s*=\s*({DECIMAL})|^\s*([0-9]{{1,15}})\s+({DECIMAL})\s+NPTS\s*,\s*DT"


def fits(head: str) -> bool:
    return bool(re.search(r"^(?![ \t]*[#%]).*\bNPTS\b.*\bDT\b", head, re.IGNORECASE | re.MULTILINE))


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    size, size_line = request.find(lines, _SIZE, "NPTS and DT")
    start = size_line
    while start < min(len(lines), size_line + 20) and re.search(
        r"^(?![-+.0-9\s]*(?i:nan|inf))\D*[A-Za-z]{3}|^\s*$", lines[start]
    ):
        start += 1  # the header goes on below
    unit, header = None, list(enumerate(lines[:start], 1))
    for number, line in header:
        if other := re.match(r"\s*(VELOCITY|DISPLACEMENT) (TIME|IN)\b", line, re.IGNORECASE):
            cause = f"this PEER {other[1][0].upper()}T2 file holds {other[1].lower()}, not acceleration"
            raise request.error(cause, "Use the AT2 file of the same record.", number)
        if stated := re.search(r"UNITS (?:OF|ARE)\s+\(?([^\s(),]+)", line, re.IGNORECASE):
            unit = request.header_unit(stated[1], number)
    if unit is None and (others := stated_units(header, units.ACCELERATION)):
        unit = request.header_unit(others[0].text, others[0].line)
    if unit is None and request.path.suffix.lower() in (".vt2", ".dt2"):
        cause = "a PEER VT2 or DT2 file holds velocity or displacement, not acceleration"
        raise request.error(cause, "Use the AT2 file of the same record.", 1)
    unit = unit or request.unit
    if unit is None:
        raise request.error(
            "the header states no unit", "Add `unit` to the load; PEER's own files are in g.", size_line
        )
    dt = request.header_step(to_number(size[2] or size[4]), size_line)
    # The line that names the event and the station ends with the component.
    named = re.search(r",\s*([^\s,()]+)\s*(\(.*)?$", lines[1]) if size_line > 2 else None
    vertical = True if named and is_vertical(named[1]) else None
    return Accelerogram(request.values(lines, start, int(size[1] or size[3])), dt, unit, vertical=vertical)
