"""The type of every array, and two ways to slice one. Docstrings and comments give the shapes."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]


def chunks(count: int, most: int) -> Iterator[slice]:
    """Slices that cover `count` items, with at most `most` and at least one in each."""
    size = max(most, 1)
    return (slice(low, low + size) for low in range(0, count, size))


def runs_of(lengths: Iterable[int]) -> list[slice]:
    """Slices of these lengths, one after another."""
    return [slice(low, high) for low, high in pairwise(accumulate(lengths, initial=0))]
