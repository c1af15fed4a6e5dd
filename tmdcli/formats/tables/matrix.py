"""Matrices from any of their formats, told apart by their content."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from tmdcli.common.units import Dimension
from tmdcli.formats.tables.binary import read_binary
from tmdcli.formats.tables.contents import opened
from tmdcli.formats.tables.equations import is_harwell_boeing, lists_entries, read_abaqus, read_harwell_boeing
from tmdcli.formats.tables.header import Lines
from tmdcli.formats.tables.market import is_market, read_market
from tmdcli.formats.tables.plain import read_table
from tmdcli.formats.tables.table import Table


def read_array(
    path: Path, dimension: Dimension, unit: str | None, columns: int, variable: str | None, sheet: str | None
) -> Any:
    """The file's numbers in SI: an array, a sparse matrix where the file is sparse, or `Equations`."""
    if (values := read_binary(path, variable, sheet)) is not None:
        return values * _factor(path, (), dimension, unit)
    with opened(path, sheet) as contents:
        if isinstance(contents, str):
            return _from_text(path, contents, dimension, unit, columns)
        return _in_si(read_table(path, contents, columns=columns if contents.first_rows(2)[1:] else 1), dimension, unit)


def _from_text(path: Path, text: str, dimension: Dimension, unit: str | None, columns: int) -> Any:
    if is_market(text):
        values, comments = read_market(path, text)
        return values * _factor(path, comments, dimension, unit)
    if is_harwell_boeing(text):
        return read_harwell_boeing(path, text) * _factor(path, (), dimension, unit)
    if may_list := columns > 1 and path.suffix.lower() == ".mtx":
        text = re.sub(r"(?m)^\*", "#", text)  # Abaqus's comments and keywords
    table = read_table(path, text, columns=columns if text.strip().count("\n") else 1)
    if may_list and lists_entries(table):
        return read_abaqus(table) * _factor(path, (), dimension, unit)
    return _in_si(table, dimension, unit)


def _in_si(table: Table, dimension: Dimension, unit: str | None) -> Any:
    return table.values * [table.factor_or_si(k, dimension, unit) for k in range(table.values.shape[1])]


def _factor(path: Path, comments: Lines, dimension: Dimension, unit: str | None) -> float:
    """Of a file with no headings, whose comments may state its unit."""
    return Table(path, np.zeros((1, 1)), np.ones(1), [""], [1], header=comments).factor_or_si(0, dimension, unit)
