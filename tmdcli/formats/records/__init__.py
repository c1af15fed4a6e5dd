"""Accelerograms: one format a file, told apart by their content."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import warn
from tmdcli.formats.records import columns, cosmos, csmip, esm, geonet, knet, peer, smc
from tmdcli.formats.records.base import Accelerogram, Request, is_vertical
from tmdcli.formats.tables.binary import binary_table
from tmdcli.formats.tables.contents import opened
from tmdcli.formats.tables.text import NoNumbersError, NotANumberError, plain_signs

# Formats with a header: each module has `fits(head)` and `read(request)`.
_HEADED = {"cosmos": cosmos, "esm": esm, "knet": knet, "smc": smc, "geonet": geonet, "csmip": csmip, "peer": peer}
READERS: dict[str, Callable[[Request], Accelerogram]] = {name: module.read for name, module in _HEADED.items()}
READERS |= {"columns": columns.read, "stream": columns.read_stream}
ALIASES = {"at2": "peer", "peer_at2": "peer", "plain": "columns", "csv": "columns", "text": "columns"}
ALIASES |= {"itaca": "esm", "afad": "esm", "k_net": "knet", "kiknet": "knet", "kik_net": "knet", "v2": "csmip"}
ALIASES |= {
    "csmip_v2": "csmip",
    "usgs_smc": "smc",
    "usgs": "smc",
    "v2a": "geonet",
    "v1a": "geonet",
    "geonet_v2a": "geonet",
}


@immutable
class Record:
    acceleration: Array  # m/s^2
    dt: float
    description: str
    vertical: bool


def read_record(
    path: Path,
    *,
    format: str | None = None,
    unit: str | None = None,
    dt: float | None = None,
    component: str | None = None,
    column: int | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> Record:
    with requested(Request(path, "", unit, dt, component, column, time_unit), sheet, variable, format) as request:
        return record_of(request, format)


@contextmanager
def requested(request: Request, sheet: str | None, variable: str | None, format: str | None) -> Iterator[Request]:
    """The request with its file's contents."""
    if array := binary_table(request.path, variable, sheet):
        if format not in (None, "columns"):
            raise request.error(f"the file holds an array, not the {format} format", "Remove `format`.")
        yield replace(request, array=array)
        return
    with opened(request.path, sheet) as contents:
        if not isinstance(contents, str) and format in _HEADED:
            raise request.error(f"a sheet holds columns, not the {format} format", "Name the record's own file.")
        yield (
            replace(request, text=plain_signs(contents))
            if isinstance(contents, str)
            else replace(request, sheet=contents)
        )


def format_of(request: Request) -> str:
    return next((name for name, module in _HEADED.items() if module.fits(request.text[:8000])), "columns")


def record_of(request: Request, format: str | None) -> Record:
    path, column, component = request.path, request.column, request.component
    name = format or format_of(request)
    if column is not None and name != "columns":
        raise request.error(f"`column` does not apply to the {name} format", "Remove it, or use `component`.")
    try:
        found = READERS[name](request)
    except InputError as error:
        if format is None and not request.sheet and isinstance(error, NoNumbersError):
            tried = f"no record format fits; tried {', '.join(_HEADED)} and plain columns"
            raise request.error(tried, "Check the file, or save it as columns of time and acceleration.") from None
        if name == "columns" and not request.sheet and isinstance(error, NotANumberError):
            other = "If the file is in some network's own format, export it as columns of time and acceleration."
            error.faults = [replace(fault, cure=f"{fault.cure} {other}") for fault in error.faults]
        error.faults = [replace(fault, file=fault.file or str(path)) for fault in error.faults]
        raise
    if component is not None and not found.component and name != "columns":
        raise request.error(f"this {name} file has one unnamed component", "Remove `component`.")
    capacity.check(len(found.values), capacity.STEPS, f"samples in {path.name}", "Cut the record.")
    peak = float(abs(found.values).max())
    if peak > 1e30:
        raise request.error(f"the record reaches {peak:g}", "Correct the value: it is no acceleration.")
    if found.stated_peak and abs(peak / abs(found.stated_peak) - 1) > 0.02:
        warn(
            f"{path.name} peaks at {peak:g} {found.unit}, but its header says {abs(found.stated_peak):g}. "
            "Check the file."
        )
    factor = units.unit_factor(found.unit, units.ACCELERATION)
    kind = f"{name}, component {found.component}" if found.component else name
    description = (
        f"{path.name}: format {kind}, unit {found.unit}, step {found.dt:g} s, {len(found.values)} samples "
        f"({(len(found.values) - 1) * found.dt:g} s), peak {peak * factor / units.G:.4g} g"
    )
    return Record(found.values * factor, found.dt, description, _vertical(found, path))


def _vertical(found: Accelerogram, path: Path) -> bool:
    """By the header, or else by the end of the file's name, as in STA.UD, ELC-UP.AT2 or STA_HNZ.txt."""
    if found.vertical is not None:
        return found.vertical
    words = re.split(r"[-_. ]+", path.name)[1:]
    named = any(map(is_vertical, words[-3:])) or bool(re.search(r"(DWN|-UP|UD)$", path.stem))
    horizontal = re.fullmatch(
        r"[0-9]+( deg)?|[NS][0-9]+[EW]|N-?S|E-?W|[A-Z]{2}[EN12]|[XYNE]", found.component, re.IGNORECASE
    )
    return is_vertical(found.component) or (named and not horizontal)
