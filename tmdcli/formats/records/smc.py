"""USGS SMC: 11 text lines, 48 integers, 50 reals, comments, then cm/s^2 in fields of 10."""

import re

from tmdcli.formats.records.base import DECIMAL, Accelerogram, Request
from tmdcli.formats.tables.text import to_number

_KINDS = r"\s*[0-5] +(UNKNOWN|(UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA)\s*\n"


def fits(head: str) -> bool:
    tables = r"(.*\n){11}(([ 0-9-]{9}[0-9]){8} *\n){6}([ -]+[0-9]?\.[0-9]+E[-+][0-9]+){5} *\n"
    return bool(re.match(_KINDS, head, re.IGNORECASE) or re.match(tables, head, re.IGNORECASE))


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    top = request.find(lines, r"\S", "the kind of data")[1] - 1
    if re.search("velocity|displacement|spectra", lines[top], re.IGNORECASE):
        raise request.error("this SMC file does not hold acceleration", "Use the record's accelerogram.", top + 1)
    if "accelerogram" in lines[top].lower():
        unit = request.header_unit("cm/s^2", top + 1)
    elif not (unit := request.unit or ""):
        cure = "If it is acceleration, add `unit` to the load; the format's own is cm/s^2."
        raise request.error("this SMC file does not say what it holds", cure, top + 1)
    integers = request.values(lines, top + 11, 48, 10, last=False)
    reals = request.values(lines, top + 17, 50, 15, last=False)
    if not 0 < reals[1] < 1e30:
        raise request.error("this SMC file has no sampling rate", "Use the corrected accelerogram.", top + 18)
    header = "\n".join(lines[top : top + 11])
    peak = re.search(rf"\bpk[ a-z]*=\s*({DECIMAL})", header)
    component = named[1] if (named := re.search(r"component *= *(\S+)", header, re.IGNORECASE)) else ""
    request.channel([component])
    return Accelerogram(
        request.values(lines, top + 27 + max(int(integers[15]), 0), int(integers[16]), 10),
        request.header_step(1 / reals[1], top + 18),
        unit,
        to_number(peak[1]) if peak else None,
        component,
        True if integers[12] in (0, 180) and not component.isdigit() else None,  # the angle from straight up
    )
