"""K-NET and KiK-net: 17 labelled lines, then integer counts."""

import re

from tmdcli.formats.records.base import DECIMAL, Accelerogram, Request
from tmdcli.formats.tables.text import split_words, to_number


def fits(head: str) -> bool:
    return bool(re.search(r"^Sampling Freq\(Hz\)", head, re.IGNORECASE | re.MULTILINE))


def read(request: Request) -> Accelerogram:
    lines = request.text.split("\n")
    rate, rate_line = request.find(lines, rf"^Sampling Freq\(Hz\)\s*({DECIMAL})", "the sampling frequency")
    dt = request.header_step(1 / (to_number(rate[1]) or -1), rate_line)
    duration = to_number(request.find(lines, rf"^Duration Time\(s\)\s*({DECIMAL})", "the duration")[0][1]) or 0
    scale, scale_line = request.find(lines, rf"^Scale Factor\s*({DECIMAL})\s*\((.+)\)\s*/\s*({DECIMAL})", "the scale")
    if not (factor := (to_number(scale[1]) or 0) / (to_number(scale[3]) or float("inf"))):
        raise request.error("the scale factor is not a usable number", "Correct the header.", scale_line)
    peak = to_number(request.find(lines, r"^Max\. Acc\.[^)]*\)\s*(\S*)", "the peak")[0][1])
    component = request.find(lines, r"^Dir\.\s*(\S*)", "the direction")[0][1]
    request.channel([component])
    start = request.find(lines, "^Memo", "its last line, Memo")[1]
    # The duration is in whole seconds, so the record may be a little longer.
    least, held = round(min(duration / dt, 1e15)), sum(len(split_words(line)) for line in lines[start:])
    counts = request.values(lines, start, held if least < held < least + 1 / dt else least)
    vertical = component in ("3", "6") if component.isdigit() else None  # KiK-net numbers its six channels
    return Accelerogram(
        (counts - counts.mean()) * factor, dt, request.header_unit(scale[2], scale_line), peak, component, vertical
    )
