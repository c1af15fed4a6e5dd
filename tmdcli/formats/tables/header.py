"""What the free text above a table says of its unit and its time step."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tmdcli.common import units
from tmdcli.formats.tables.text import to_number

Lines = Sequence[tuple[int, str]]  # each with its number in the file

_NUMBER = r"(?<![\w.])([0-9]*[.,]?[0-9]+(?:[eEdD][-+]?[0-9]+)?)\.?"
_LEAD = r"\s*(?:[(\[]\s*(?:in\s+)?(\w+)\.?\s*[)\]]|_(s|ms|hz)\b)?\s*(?:[:=,;\t]|\bof\b|\bis\b)?\s*"
_STEP = re.compile(
    r"(?:\b(?:sampl\w*|time)[ _]?(?:interval|period|step|increment)s?|\b(?:dt|delta[ _]?t|intervals?|spacing))"
    rf"{_LEAD}{_NUMBER}\s*([a-zµ]*)",
    re.IGNORECASE,
)
_RATE = re.compile(
    rf"(?:sampl\w*[ _]?(?:rate|freq\w*\.?)|\bfs|samples per sec\w*|sampled at){_LEAD}{_NUMBER}\s*([a-z]*)"
    rf"|()(){_NUMBER}\s*(sps|samples(?:/| per )s\w*)\b",
    re.IGNORECASE,
)
_OF_A_PEAK = re.compile(r"pga|max|peak|min\b|rms|scale|range|sensitiv|trigger|threshold", re.IGNORECASE)
_UNIT_TEXT = r"[A-Za-z%µ][^\s,;()\[\]\"']*"


class Statement(NamedTuple):
    text: str
    value: float  # in SI
    line: int


def stated_units(header: Lines, dimension: units.Dimension, peak: float = 0.0) -> list[Statement]:
    """Units of this dimension that the header gives to the data.

    A peak may be quoted in any unit, so that of a peak counts only where its number is the data's own `peak`.
    """
    found = []
    for number, line in header:
        texts = []
        if keyword := re.search(r"unit|unidad|einheit", line, re.IGNORECASE):
            texts = re.findall(rf"(?<![\w/^])(?<![0-9] ){_UNIT_TEXT}", re.split(_OF_A_PEAK, line[keyword.end() :])[0])
        if not _OF_A_PEAK.search(line) or _quotes(line, peak):
            texts += re.findall(rf"(?:\bin\s+|[(\[]\s*)({_UNIT_TEXT})", line, re.IGNORECASE)
        if _OF_A_PEAK.search(line) and _quotes(line, peak):
            texts += re.findall(rf"[0-9]\s*({_UNIT_TEXT})", line)
        for text in (each.rstrip(".:") for each in texts):
            if factor := units.factor_in_any_case(re.sub(r"(?i)^gals$", "gal", text), dimension):
                found.append(Statement(text, factor, number))
    return found


def _quotes(line: str, peak: float) -> bool:
    numbers = (to_number(each.replace(",", ".")) or 0 for each in re.findall(_NUMBER, line))
    return peak > 0 and any(abs(number / peak - 1) < 0.002 for number in numbers)


def stated_steps(header: Lines) -> Iterator[Statement]:
    """A bare interval is in seconds, and a bare rate in Hz."""
    for number, line in header:
        for match in _STEP.finditer(line):
            factor = units.factor_in_any_case(match[1] or match[2] or match[4] or "s", units.TIME)
            if factor and (value := to_number(match[3].replace(",", "."))):
                yield Statement(match[0].strip(), value * factor, number)
        for match in _RATE.finditer(line):
            scale = 1e3 if "khz" in match[0].lower() else 1
            if value := to_number((match[3] or match[7]).replace(",", ".")):
                yield Statement(match[0].strip(), 1 / (value * scale), number)
