"""Matrices from Matrix Market, `.npy` and plain text files."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from tmdcli import capacity
from tmdcli.errors import InputError
from tmdcli.notices import warn
from tmdcli.tables.plain import read_table
from tmdcli.tables.text import read_text
from tmdcli.units import Dimension, unit_factor


def read_array(path: Path, dimension: Dimension, unit: str | None, columns: int) -> Any:
    """The file's numbers in SI: an array, or a sparse matrix where the file is sparse."""
    with path.open("rb") as stream:
        binary = stream.read(6) == b"\x93NUMPY"
    text = "" if binary else read_text(path)
    if not binary and text.lstrip()[:14].lower() != "%%matrixmarket":
        table = read_table(path, text=text, columns=columns if text.strip().count("\n") else 1)
        return table.values * [table.factor_or_si(k, dimension, unit) for k in range(table.values.shape[1])]
    try:
        values = _read_npy(path) if binary else _read_market(text.lstrip().encode())
    except InputError:
        raise
    except (ValueError, OSError, EOFError, OverflowError) as error:
        raise InputError(f"cannot read the matrix: {error}", "Export it again.", file=path) from None
    numbers = values if isinstance(values, np.ndarray) else values.data
    if numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all():
        raise InputError("the matrix holds values that are not finite real numbers", "Export it again.", file=path)
    if unit is None and dimension.si != "1":
        warn(f"{path.name} states no unit for its {dimension.name}, so it is read as SI ({dimension.si}).")
    return values.astype(float) * (1.0 if unit is None else unit_factor(unit, dimension))


def _read_npy(path: Path) -> Any:
    mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    if mapped.ndim == 2 and min(mapped.shape) > 1:
        _check_dense(max(mapped.shape))
    return np.array(mapped)


def _read_market(data: bytes) -> Any:
    from scipy.io import mminfo, mmread

    rows, columns, entries, layout, field, _ = mminfo(io.BytesIO(data))
    capacity.check(max(rows, columns), capacity.SPARSE_DOFS, "degrees of freedom", "Reduce the model first.")
    if layout == "array" and min(rows, columns) > 1:
        _check_dense(max(rows, columns))
    if field == "pattern" or entries > len(data):
        raise ValueError("it holds fewer values than its header says")
    values = mmread(io.BytesIO(data), spmatrix=False)
    return values if isinstance(values, np.ndarray) else values.tocsr()


def _check_dense(size: int) -> None:
    cure = "Export it in Matrix Market coordinate format."
    capacity.check(size, capacity.DENSE_DOFS, "dense degrees of freedom", cure)
