"""Matrices from Matrix Market, `.npy` and plain text files."""

from pathlib import Path
from typing import Any

import numpy as np

from tmdcli.common.errors import InputError
from tmdcli.common.units import Dimension
from tmdcli.formats.tables.header import Lines
from tmdcli.formats.tables.market import check_dense, is_market, read_market
from tmdcli.formats.tables.plain import read_table
from tmdcli.formats.tables.table import Table
from tmdcli.formats.tables.text import read_text


def read_array(path: Path, dimension: Dimension, unit: str | None, columns: int) -> Any:
    """The file's numbers in SI: an array, or a sparse matrix where the file is sparse."""
    with path.open("rb") as stream:
        binary = stream.read(6) == b"\x93NUMPY"
    if binary:
        return _read_npy(path) * _factor(path, (), dimension, unit)
    if is_market(text := read_text(path)):
        values, comments = read_market(path, text)
        return values * _factor(path, comments, dimension, unit)
    table = read_table(path, text=text, columns=columns if text.strip().count("\n") else 1)
    return table.values * [table.factor_or_si(k, dimension, unit) for k in range(table.values.shape[1])]


def _factor(path: Path, comments: Lines, dimension: Dimension, unit: str | None) -> float:
    """Of a file with no headings, whose comments may state its unit."""
    return Table(path, np.zeros((1, 1)), np.ones(1), [""], [1], header=comments).factor_or_si(0, dimension, unit)


def _read_npy(path: Path) -> Any:
    try:
        mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError, OverflowError) as error:
        raise InputError(f"cannot read the matrix: {error}", "Export it again.", file=path) from None
    if mapped.ndim == 2 and min(mapped.shape) > 1:
        check_dense(max(mapped.shape))
    if mapped.dtype.kind not in "iuf" or not np.isfinite(mapped).all():
        raise InputError("the matrix holds values that are not finite real numbers", "Export it again.", file=path)
    return np.array(mapped, float)
