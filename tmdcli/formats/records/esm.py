"""ESM, ITACA and AFAD: `KEY: value` lines, then a value a line."""

import re

from tmdcli.formats.records.base import DECIMAL, Accelerogram, Request
from tmdcli.formats.tables.text import to_number


def fits(head: str) -> bool:
    return bool(re.search(r"^SAMPLING_INTERVAL_S\s*:", head, re.IGNORECASE | re.MULTILINE))


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    keyed = [number for number, line in enumerate(lines[:200], 1) if re.match(r"[A-Za-z][\w/^]*\s*:", line)]
    header = {key.strip().upper(): (value.strip(), n) for n in keyed for key, value in [lines[n - 1].split(":", 1)]}
    kind, line = header.get("DATA_TYPE", ("", 0))
    if kind and not re.fullmatch(r"acc(?!.*spectrum).*", kind, re.IGNORECASE):
        raise request.error(f"this file holds {kind.lower()}, not a history of acceleration", "Use its ACC file.", line)
    step, step_line = request.find(lines, rf"^SAMPLING_INTERVAL_S\s*:\s*({DECIMAL})\s*$", "SAMPLING_INTERVAL_S")
    count = int(request.find(lines, r"^NDATA\s*:\s*([0-9]{1,15})\s*$", "NDATA")[0][1])
    stated, unit_line = request.find(lines, r"^UNITS\s*:\s*(\S.*)", "UNITS")
    unit, dt = request.header_unit(stated[1], unit_line), request.header_step(to_number(step[1]), step_line)
    peak = to_number(header.get(f"PGA_{unit.upper()}", ("", 0))[0])
    component = header.get("STREAM", ("", 0))[0]
    request.channel([component])
    return Accelerogram(request.values(lines, keyed[-1], count), dt, unit, peak, component)
