"""Checks of the matrices that users bring."""

from typing import Any

import numpy as np

from tmdcli.common import capacity
from tmdcli.common.errors import InputError
from tmdcli.solvers.eigen import dense, factor_positive

_ROUNDING = 1e-6  # what an export with a few digits may be off by


def check_matrix(matrix: Any, name: str, size: int) -> Any:
    """The matrix made exactly symmetric, if it has the size, is symmetric and is not indefinite."""
    if matrix.shape[0] != size:
        cause = f"the {name} matrix has size {matrix.shape[0]}, but the structure has {size} degrees of freedom"
        raise InputError(cause, "Give all matrices the same size.")
    if isinstance(matrix, np.ndarray):
        capacity.check(size, capacity.DENSE_DOFS, "dense degrees of freedom", "Use a sparse Matrix Market file.")
    diagonal = matrix.diagonal()
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1e-12 * diagonal.max() if diagonal.max() > 0 else 1))
    skew = abs((matrix - matrix.T) * scale * scale[:, None])
    if skew.max() > _ROUNDING:
        skew = skew if isinstance(skew, np.ndarray) else skew.tocsr()
        row, column = divmod(int(skew.argmax()), size)
        raise InputError(
            f"the {name} matrix is not symmetric: entry ({row + 1}, {column + 1}) is {matrix[row, column]:g}, "
            f"but ({column + 1}, {row + 1}) is {matrix[column, row]:g}",
            "Give both triangles, or mark a Matrix Market file `symmetric`.",
        )
    matrix = (matrix + matrix.T) / 2
    if not _semidefinite(matrix, scale):
        where = f": entry ({diagonal.argmin() + 1}, {diagonal.argmin() + 1}) is negative" if diagonal.min() < 0 else ""
        raise InputError(
            f"the {name} matrix is indefinite, so some motion has negative energy{where}",
            "Check its signs and units: it must be positive definite or semidefinite.",
        )
    return matrix


def _semidefinite(matrix: Any, scale: Any) -> bool:
    if (2 * matrix.diagonal() * (1 + 1e-12) >= abs(matrix).sum(axis=1)).all():
        return True  # diagonally dominant
    if len(scale) < 500 or isinstance(matrix, np.ndarray):
        return factor_positive(dense(matrix) + np.diag(_ROUNDING / scale**2)) is not None
    from scipy.sparse import diags_array

    return factor_positive(matrix + diags_array(_ROUNDING / scale**2)) is not None
