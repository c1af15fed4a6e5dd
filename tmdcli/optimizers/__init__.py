"""Search methods: one a file. Each sees a unit box and a function that scores batches, and knows no structures."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tmdcli.optimizers.auto import auto
from tmdcli.optimizers.bsa import bsa
from tmdcli.optimizers.evolution import differential_evolution
from tmdcli.optimizers.firefly import firefly
from tmdcli.optimizers.gradient import interior_point, sqp
from tmdcli.optimizers.parameters import Parameters
from tmdcli.optimizers.search import Search

__all__ = ["ALGORITHMS", "Parameters"]


class Algorithm(NamedTuple):
    run: Callable[[Search, Parameters, np.random.Generator], None]
    evaluations: int | None = None  # for a method that never stops by itself, the default cap
    warped: bool = False  # may wide ranges be searched on a log scale? Published methods search them as given.
    local: bool = False  # does it follow slopes from one start? Then it cannot choose among places.


ALGORITHMS = {
    "auto": Algorithm(auto, warped=True),
    "bsa": Algorithm(bsa, 5000),
    "firefly": Algorithm(firefly, 5000),
    "differential_evolution": Algorithm(differential_evolution, 5000),
    "interior_point": Algorithm(interior_point, warped=True, local=True),
    "sqp": Algorithm(sqp, warped=True, local=True),
}
