"""COSMOS 1.20: channels in turn, each with text, tables of integers and reals, comments, and the data."""

import re

from tmdcli.common.array import Array
from tmdcli.formats.records.base import Accelerogram, Request

# Positions in the two tables, from 1 as the format counts them.
_QUANTITY, _AZIMUTH = 2, 54
_STEP_IN_S, _STEP_IN_MS = 34, 62
_ACCELERATION = 1
_VERTICAL = {400: "up", 401: "down", 402: "vertical"}
_TABLE = r"^\s*([0-9]{1,4}) +%s-header values follow.*\([0-9]*[A-Z]([0-9]+)"
_DATA = r"^\s*([0-9]{1,15}) +(.*?)\s*pts\b.*units\s*=\s*([^\s(,]+).*Format\s*=\s*\([0-9]*[A-Z]+([0-9]+)"


def fits(head: str) -> bool:
    return bool(
        re.search(r"\(Format v[0-9.]+ with +[0-9]+ text lines\)|Integer-header values follow", head, re.IGNORECASE)
    )


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    tops = [index for index, line in enumerate(lines) if re.search("Integer-header values", line, re.IGNORECASE)]
    channels = {top: _table(request, lines, "Integer", top) for top in tops or [0]}
    channels = {top: integers for top, integers in channels.items() if integers[_QUANTITY - 1] == _ACCELERATION}
    if not channels:
        raise request.error("this COSMOS file does not hold acceleration", "Use the record's acceleration file.", 1)
    azimuths = [int(integers[_AZIMUTH - 1]) for integers in channels.values()]
    names = [_VERTICAL.get(azimuth, f"{azimuth} deg" if 0 <= azimuth <= 360 else "") for azimuth in azimuths]
    chosen = request.channel(names)
    top = list(channels)[chosen]
    reals = _table(request, lines, "Real", top)
    step = reals[_STEP_IN_MS - 1] / 1000 if reals[_STEP_IN_MS - 1] > 0 else reals[_STEP_IN_S - 1]
    data, line = request.find(lines, _DATA, "the count and unit of its samples", top, top + 1000)
    if data[3].lower().startswith("count"):
        cause = "this COSMOS V0 file holds an instrument's raw counts"
        raise request.error(cause, "Fetch the V1 or V2 file of the same record.", line)
    values = request.values(lines, line, int(data[1]), int(data[4]), last=False)
    return Accelerogram(
        values, request.header_step(float(step), top + 1), request.header_unit(data[3], line), component=names[chosen]
    )


def _table(request: Request, lines: list[str], kind: str, top: int) -> Array:
    opening, line = request.find(lines, _TABLE % kind, f"its {kind.lower()} table", top, top + 200)
    if int(opening[1]) < _STEP_IN_MS:
        raise request.error(f"the {kind.lower()} table is too short for COSMOS 1.20", "Check the file.", line)
    return request.values(lines, line, int(opening[1]), int(opening[2]), last=False)
