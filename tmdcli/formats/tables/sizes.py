"""The sizes that a matrix file declares, checked before any memory is taken for them."""

import math
from pathlib import Path

from tmdcli.common import capacity

_REDUCE = "Reduce the model first."


def check_entries(count: int, path: Path, line: int | None = None) -> None:
    capacity.check(count, capacity.MATRIX_ENTRIES, "entries", _REDUCE, file=path, line=line)


def check_freedoms(count: int, path: Path, line: int | None = None) -> None:
    capacity.check(count, capacity.SPARSE_DOFS, "degrees of freedom", _REDUCE, file=path, line=line)


def check_dense(shape: tuple[int, ...], path: Path, line: int | None = None) -> None:
    """Of a matrix or a vector that is stored with all its zeros."""
    cure = "Export it in Matrix Market coordinate format."
    if sum(side > 1 for side in shape) > 1:
        what = f"dense degrees of freedom ({math.prod(shape):,} entries)"
        capacity.check(max(shape), capacity.DENSE_DOFS, what, cure, file=path, line=line)
    check_entries(math.prod(shape), path, line)


def check_matrix_shape(shape: tuple[int, ...], path: Path, is_sparse: bool) -> None:
    check_freedoms(max(shape, default=0), path)
    if not is_sparse:
        check_dense(shape, path)
