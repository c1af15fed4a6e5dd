"""USGS SMC: 11 text lines, 48 integers, 50 reals, comments, then cm/s^2 in fields of 10."""

import re

from tmdcli.records.base import DECIMAL, Accelerogram, Request
from tmdcli.tables.text import to_number

_KINDS = r"\s*[0-5] +(UNKNOWN|(UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA)\s*\n"


def fits(head: str) -> bool:
    return bool(re.match(_KINDS, head, re.IGNORECASE))


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    top = request.find(lines, r"\S", "the kind of data")[1] - 1
    if "accelerogram" not in lines[top].lower():
        raise request.error("this SMC file does not hold acceleration", "Use the record's accelerogram.", top + 1)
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
        request.header_unit("cm/s^2", top + 1),
        to_number(peak[1]) if peak else None,
        component,
    )
