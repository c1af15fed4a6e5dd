"""The type of every array. Docstrings and comments give the shapes."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
