"""A matrix from a MATLAB file, dense or sparse. Version 7.3 is HDF5."""

from pathlib import Path
from typing import Any

import numpy as np

from tmdcli.common import capacity
from tmdcli.common.errors import InputError, shorten
from tmdcli.formats.tables.market import check_dense

_NUMERIC = {"double", "single", "sparse", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def read_matlab(path: Path, variable: str | None, is_hdf5: bool) -> Any:
    try:
        values = (_from_hdf5 if is_hdf5 else _from_classic)(path, variable)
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
    capacity.check(max(shapes[found[0]]), capacity.SPARSE_DOFS, "degrees of freedom", "Reduce the model first.")
    return found[0]


def _from_classic(path: Path, variable: str | None) -> Any:
    from scipy.io import loadmat, whosmat
    from scipy.sparse import csr_array

    listed = {name: (shape, kind) for name, shape, kind in whosmat(path) if kind in _NUMERIC}
    shape, kind = listed[name := _chosen(path, variable, {name: each[0] for name, each in listed.items()})]
    if kind != "sparse" and min(shape) > 1:
        check_dense(max(shape))
    values = loadmat(path, variable_names=[name], spmatrix=False)[name]
    return csr_array(values) if kind == "sparse" else values


def _from_hdf5(path: Path, variable: str | None) -> Any:
    import h5py
    from scipy.sparse import csc_array

    with h5py.File(path) as file:
        own = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
        shapes = {
            name: (int(each.attrs["MATLAB_sparse"]), len(each["jc"]) - 1)
            if "MATLAB_sparse" in each.attrs
            else each.shape
            for name, each in own.items()
            if np.bytes_(each.attrs.get("MATLAB_class", b"")).decode() in _NUMERIC
        }
        stored, shape = file[name := _chosen(path, variable, shapes)], shapes[name]
        if isinstance(stored, h5py.Group):
            matrix = csc_array((stored["data"][()], stored["ir"][()].astype(int), stored["jc"][()].astype(int)), shape)
            matrix.check_format()
            return matrix.tocsr()
        if min(shape) > 1:
            check_dense(max(shape))
        return stored[()].T
