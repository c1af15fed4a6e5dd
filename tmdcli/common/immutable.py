"""The decorator of classes that hold arrays and never change."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def immutable(cls: type[T]) -> type[T]:
    """A frozen dataclass that is equal only to itself, since arrays have no plain equality.

    Leaving out the methods that compare and print it also halves its cost at start-up.
    """
    return dataclass(frozen=True, eq=False, repr=False)(cls)
