"""A matrix from a MATLAB file, dense or sparse. Version 7.3 is HDF5."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tmdcli.common.errors import InputError, shorten
from tmdcli.formats.tables.matlab_four import check_whole, is_version_four
from tmdcli.formats.tables.matlab_lengths import stored_lengths
from tmdcli.formats.tables.sizes import check_entries

_NUMERIC = {"double", "single", "sparse", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def read_matlab(path: Path, variable: str | None, start: bytes, check: Callable[..., None]) -> Any:
    """The file's `start` tells its version."""
    try:
        if start.startswith(b"MATLAB 7.3"):
            values = _from_hdf5(path, variable, check)
        else:
            values = _from_classic(path, variable, is_version_four(start), check)
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise anything
        raise InputError(f"the MATLAB file is damaged: {shorten(error)}", "Save it again.", file=path) from None
    numbers = values if isinstance(values, np.ndarray) else values.data
    if numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all() or 0 in values.shape:
        raise InputError("the matrix is empty, or not all finite real numbers", "Save it again.", file=path)
    return values.astype(float)


def _chosen(path: Path, variable: str | None, shapes: dict[str, tuple[int, ...]]) -> str:
    """Single numbers beside one matrix are passed over."""
    found = [name for name in shapes if name == variable or variable is None]
    found = [name for name in found if max(shapes[name]) > 1] or found
    if len(found) != 1:
        cause = f"it has no matrix '{variable}'" if variable else f"it holds {len(found)} matrices"
        cure = f"Give `variable` as one of: {shorten(', '.join(shapes), 200)}."
        raise InputError(cause, cure if shapes else "Save the matrix as a variable of its own.", file=path)
    return found[0]


def _check_length(length: int, shape: tuple[int, ...], path: Path) -> None:
    """Of a list of values or indices. A sparse matrix has one more pointer than it has columns."""
    check_entries(length, path)
    if length > math.prod(shape) + 1:
        cause = f"it declares {length:,} entries for a matrix of {' by '.join(map(str, shape))}"
        raise InputError(cause, "It is damaged: save it again.", file=path)


def _from_classic(path: Path, variable: str | None, is_four: bool, check: Callable[..., None]) -> Any:
    from scipy.io import loadmat, whosmat
    from scipy.sparse import csr_array

    if is_four:
        check_whole(path)
    listed = {name: (shape, kind) for name, shape, kind in whosmat(path) if kind in _NUMERIC}
    shape, kind = listed[name := _chosen(path, variable, {name: each[0] for name, each in listed.items()})]
    check(shape, path, kind == "sparse")
    for length in () if is_four else stored_lengths(path, name):
        _check_length(length, shape, path)
    values = loadmat(path, variable_names=[name], spmatrix=False)[name]
    return csr_array(values) if kind == "sparse" else values


def _from_hdf5(path: Path, variable: str | None, check: Callable[..., None]) -> Any:
    import h5py
    from scipy.sparse import csc_array

    # A lock fails on many network drives, and while MATLAB has the file open.
    with h5py.File(path, "r", locking=False) as file:
        own = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
        shapes = {
            name: (int(each.attrs["MATLAB_sparse"]), len(_dataset(each, "jc", path)) - 1)
            if "MATLAB_sparse" in each.attrs
            else each.shape
            for name, each in own.items()
            if np.bytes_(each.attrs.get("MATLAB_class", b"")).decode() in _NUMERIC
        }
        stored, shape = file[name := _chosen(path, variable, shapes)], shapes[name]
        check(shape, path, isinstance(stored, h5py.Group))
        if not isinstance(stored, h5py.Group):
            return _numbers(_dataset(file, name, path), path).T
        parts = [_dataset(stored, part, path) for part in ("data", "ir", "jc")]
        for part in parts:
            _check_length(part.size, shape, path)
        values, rows, pointers = (_numbers(part, path) for part in parts)
        matrix = csc_array((values, rows.astype(int), pointers.astype(int)), shape)
        matrix.check_format()
        return matrix.tocsr()


def _dataset(group: Any, name: str, path: Path) -> Any:
    """HDF5 can take an array from other files, which MATLAB never does."""
    import h5py

    link = group.get(name, getlink=True)
    if isinstance(link, h5py.SoftLink | h5py.ExternalLink) or group[name].external or group[name].is_virtual:
        cause = "the matrix refers to numbers that are stored elsewhere"
        raise InputError(cause, "Load it in MATLAB, and save it again.", file=path)
    return group[name]


def _numbers(dataset: Any, path: Path) -> Any:
    if dataset.dtype.kind not in "iuf":
        raise InputError("the matrix is not all real numbers", "Save it again.", file=path)
    check_entries(math.prod(dataset.chunks or ()), path)  # a chunk is unpacked whole
    return dataset[()]
