"""PEER AT2: a few text lines, one with NPTS and DT, then values in g."""

import re

from tmdcli.records.base import DECIMAL, Accelerogram, Request
from tmdcli.tables.text import to_number

_SIZE = rf"NPTS\s*=\s*([0-9]{{1,15}})[\s,]*DT\s*=\s*({DECIMAL})|^\s*([0-9]{{1,15}})\s+({DECIMAL})\s+NPTS\s*,\s*DT"


def fits(head: str) -> bool:
    return bool(re.search(r"^(?![ \t]*[#%]).*\bNPTS\b.*\bDT\b", head, re.IGNORECASE | re.MULTILINE))


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    size, size_line = request.find(lines, _SIZE, "NPTS and DT")
    unit = None
    for number, line in enumerate(lines[: size_line - 1], 1):
        if other := re.match(r"\s*(VELOCITY|DISPLACEMENT) TIME", line, re.IGNORECASE):
            cause = f"this PEER {other[1][0].upper()}T2 file holds {other[1].lower()}, not acceleration"
            raise request.error(cause, "Use the AT2 file of the same record.", number)
        if stated := re.search(r"UNITS (?:OF|ARE)\s+\(?([^\s(),]+)", line, re.IGNORECASE):
            unit = request.header_unit(stated[1], number)
    if unit is None and request.path.suffix.lower() in (".vt2", ".dt2"):
        cause = "a PEER VT2 or DT2 file holds velocity or displacement, not acceleration"
        raise request.error(cause, "Use the AT2 file of the same record.", 1)
    unit = unit or request.unit
    if unit is None:
        raise request.error(
            "the header states no unit", "Add `unit` to the load; PEER's own files are in g.", size_line
        )
    dt = request.header_step(to_number(size[2] or size[4]), size_line)
    return Accelerogram(request.values(lines, size_line, int(size[1] or size[3])), dt, unit)
