"""Arrays in MATLAB's and NumPy's own files, which hold no headings and no units."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tmdcli.common import capacity
from tmdcli.common.errors import InputError
from tmdcli.formats.tables.contents import refuse_sheet
from tmdcli.formats.tables.matlab import read_matlab
from tmdcli.formats.tables.matlab_four import HEADER, is_version_four
from tmdcli.formats.tables.sizes import check_entries, check_matrix_shape
from tmdcli.formats.tables.table import Table

_MOST_CHANNELS = 256


def read_binary(
    path: Path, variable: str | None, sheet: str | None, check: Callable[..., None] = check_matrix_shape
) -> Any:
    """None for a file of another kind. `check` sees the shape before any memory is taken for it."""
    with path.open("rb") as stream:
        start = stream.read(HEADER)
    is_matlab, is_numpy = start.startswith(b"MATLAB ") or is_version_four(start), start.startswith(b"\x93NUMPY")
    if is_matlab or is_numpy:
        refuse_sheet(path, sheet)
    if is_matlab:
        return read_matlab(path, variable, start, check)
    if variable is not None:
        raise InputError("`variable` is given, but this is no MATLAB file", "Remove `variable`.", file=path)
    return _read_npy(path, check) if is_numpy else None


def _npy_shape(path: Path) -> tuple[int, ...]:
    with path.open("rb") as stream:
        if np.lib.format.read_magic(stream) == (1, 0):
            return np.lib.format.read_array_header_1_0(stream)[0]
        return np.lib.format.read_array_header_2_0(stream)[0]


def _read_npy(path: Path, check: Callable[..., None]) -> Any:
    try:
        check(_npy_shape(path), path, False)
        mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    except InputError:
        raise
    except (ValueError, OSError, EOFError, OverflowError) as error:
        raise InputError(f"cannot read the matrix: {error}", "Export it again.", file=path) from None
    if mapped.dtype.kind not in "iuf" or not np.isfinite(mapped).all():
        raise InputError("the matrix holds values that are not finite real numbers", "Export it again.", file=path)
    return np.array(mapped, float)


def _check_signals(shape: tuple[int, ...], path: Path, is_sparse: bool) -> None:
    sides = sorted(side for side in shape if side != 1)
    if is_sparse or not 1 <= len(sides) <= 2 or 0 in sides or (sides[1:] and sides[0] > _MOST_CHANNELS):
        cause = f"an array of {' by '.join(map(str, shape)) or 'one number'} is no table of samples and channels"
        raise InputError(cause, "Save the record as a full array, with a row for each sample.", file=path)
    capacity.check(sides[-1], capacity.STEPS, "samples", "Cut the record.", file=path)
    check_entries(sides[-1] * (sides[0] if sides[1:] else 1), path)


def binary_table(path: Path, variable: str | None, sheet: str | None) -> Table | None:
    """Its longer side counts the samples, which stand for lines in a message."""
    if (values := read_binary(path, variable, sheet, _check_signals)) is None:
        return None
    values = np.atleast_2d(values.squeeze())
    values = values.T if values.shape[1] > values.shape[0] else values
    count = values.shape[1]
    return Table(path, values, np.arange(1, len(values) + 1), [""] * count, list(range(1, count + 1)))
