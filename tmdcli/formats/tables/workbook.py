"""A sheet of an Excel workbook as CSV text, a row a line. Only stored values are read: no macro or formula is run."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tmdcli.common import capacity
from tmdcli.common.errors import InputError, shorten
from tmdcli.common.notices import note


@dataclass
class _SheetChoice:
    name: str | None = None
    usual: str = "$^"  # what the right sheet's name matches, where none is given
    opened: dict[str, str] = field(default_factory=dict)  # by file


_choice: ContextVar[_SheetChoice] = ContextVar("sheet")


@contextmanager
def on_sheet(name: str | None, usual: str = "$^") -> Iterator[None]:
    """Workbooks that are opened inside give this sheet, and errors in them name it."""
    token = _choice.set(choice := _SheetChoice(name, usual))
    try:
        yield
        if name is not None and not choice.opened:
            raise InputError("`sheet` is given, but the file is no workbook", "Remove `sheet`.")
    except InputError as error:
        error.faults = [
            replace(fault, cause=f"on the sheet '{choice.opened[fault.file]}', {fault.cause}")
            if fault.file in choice.opened
            else fault
            for fault in error.faults
        ]
        raise
    finally:
        _choice.reset(token)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheet_text(data: bytes, path: Path) -> str:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > capacity.WORKBOOK_BYTES:
            cause = f"the workbook unpacks to over the limit of {capacity.WORKBOOK_BYTES / 1e6:.0f} MB"
            raise InputError(cause, "Save the one sheet as CSV.", file=path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return _as_text(_chosen(book.worksheets, path), path)
    except InputError:
        raise
    except Exception as error:  # a damaged archive or sheet can raise anything
        raise InputError(f"the workbook is damaged: {shorten(error)}", "Save it again, or as CSV.", file=path) from None


def _chosen(sheets: list[Any], path: Path) -> Any:
    choice = _choice.get(_SheetChoice())
    for sheet in sheets:
        sheet.reset_dimensions()  # which some programs state wrongly
    if choice.name is not None:
        found = [sheet for sheet in sheets if sheet.title.strip().casefold() == choice.name.casefold()]
        cause = f"there is no sheet '{choice.name}'"
    else:
        filled = [sheet for sheet in sheets if any(each is not None for row in sheet.values for each in row)]
        found = filled if len(filled) < 2 else [each for each in filled if re.search(choice.usual, each.title, re.I)]
        cause = f"{len(filled)} of the workbook's sheets hold data"
        if len(found) == 1 < len(filled):
            note(f"Read the sheet '{found[0].title}' of {path.name}; `sheet` picks another.")
    if len(found) != 1:
        titles = shorten(", ".join(sheet.title for sheet in sheets), 300)
        raise InputError(cause, f"Give `sheet` as one of: {titles}.", file=path)
    choice.opened[str(path)] = found[0].title
    return found[0]


def _as_text(sheet: Any, path: Path) -> str:
    lines, cells = list[str](), 0
    for row in sheet.values:
        if (cells := cells + len(row) + 1) > capacity.WORKBOOK_CELLS:
            cause = f"the sheet is past the limit of {capacity.WORKBOOK_CELLS:,} cells"
            raise InputError(cause, "Save it as CSV.", file=path, line=len(lines) + 1)
        lines.append(", ".join(map(_cell, row)))
    return "\n".join(lines) + "\n"


def _cell(value: Any) -> str:
    text = "" if value is None else " ".join(str(value).replace('"', "'").split())
    return f'"{text}"' if re.search("[,;|]", text) else text
