"""Differential evolution (Storn and Price 1997): scipy's best/1/bin, a generation a batch."""

import numpy as np

from tmdcli.common.array import Array
from tmdcli.optimizers.parameters import Parameters
from tmdcli.optimizers.search import Search

_INFEASIBLE = 1e9  # above any scaled objective, so that a feasible design always wins


def differential_evolution(search: Search, parameters: Parameters, random: np.random.Generator) -> None:
    import scipy.optimize

    def energy(columns: Array) -> Array:
        objective, violation = search.evaluate(np.ascontiguousarray(columns.T))
        return np.where(violation > 0, _INFEASIBLE * (1 + violation), objective)

    own, size = parameters.differential_evolution, search.problem.size
    count = max(parameters.population or min(max(5 * size, 15), 60), 5)
    while True:  # a population that has shrunk to a point starts again, until the evaluations are spent
        scipy.optimize.differential_evolution(
            energy,
            [(0, 1)] * size,
            maxiter=10**9,
            tol=0,
            mutation=(0.5, 1) if own.mutation is None else own.mutation,
            recombination=own.recombination,
            rng=random,
            polish=False,
            init=random.random((count, size)),
            updating="deferred",
            vectorized=True,
        )
