"""The type of every array, and some ways to slice and multiply one. Docstrings and comments give the shapes."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def chunks(count: int, most: int) -> Iterator[slice]:
    """Slices that cover `count` items, with at most `most` and at least one in each."""
    size = max(most, 1)
    return (slice(low, low + size) for low in range(0, count, size))


def runs_of(lengths: Iterable[int]) -> list[slice]:
    """Slices of these lengths, one after another."""
    return [slice(low, high) for low, high in pairwise(accumulate(lengths, initial=0))]


def runs_in(values: Array) -> Iterator[tuple[int, int]]:
    """Where each run of equal values begins and ends."""
    return pairwise([0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)] if len(values) else [])


def real_product(values: Array, matrix: Array) -> Array:
    """Complex values @ matrix, at half the work where the matrix is real."""
    if np.iscomplexobj(matrix) or matrix.size < 1000:
        product: Array = values @ matrix
        return product
    product = np.empty((len(values), matrix.shape[1]), complex)
    product.real, product.imag = np.ascontiguousarray(values.real) @ matrix, np.ascontiguousarray(values.imag) @ matrix
    return product
