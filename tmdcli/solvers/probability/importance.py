"""Importance sampling that first finds every region in which a bound is passed, and then draws afresh."""

from collections.abc import Callable, Iterator

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.probability.estimates import SEQUENCES, WeightedSamples
from tmdcli.solvers.probability.mixture import Mixture, even_numbers

Values = Callable[[Array], Array]  # from (samples, variables) of standard normals to (samples, listed variants)

_MOST_ROUNDS = 5
_ENOUGH = 10  # samples past the bound, to which a mixture can be fitted
_HIGHEST = 0.08  # the share of the samples that lead the way while too few pass it


def explore(
    values_at: Values, variables: int, bound: float, count: int, random: np.random.Generator
) -> tuple[Mixture, float]:
    """The mixture to draw from, after rounds of `count` samples; and how many of them were wide ones."""
    mixture, wide, fits = Mixture.exploring(variables), 0.0, 0
    points, weights, values = np.zeros((0, variables)), np.zeros(0), np.zeros(0)
    for _ in range(_MOST_ROUNDS):
        drawn = mixture.points(even_numbers(random.random((1, variables)), 0, count)[:, 0])
        points, weights = np.vstack([points, drawn]), np.append(weights, mixture.weights(drawn))
        values, wide = np.append(values, values_at(drawn).max(axis=1)), wide + count * mixture.wide_share
        leading = values > bound
        if leading.sum() >= _ENOUGH:
            fits += 1
        else:
            leading = values >= np.sort(values)[-max(_ENOUGH, int(_HIGHEST * count))]
        mixture = Mixture.around(points[leading], weights[leading], random)
        if fits > 1 + (variables > 2):
            break
    return mixture, wide


def growing(
    values_at: Values, mixture: Mixture, wide: float, first: int, random: np.random.Generator
) -> Iterator[WeightedSamples]:
    """Samples that owe nothing to those that explored: so many `first`, and then half as many again each time."""
    shifts, drawn, wanted = random.random((SEQUENCES, mixture.variables)), 0, max(first // SEQUENCES, 2)
    points, values = [], []
    while True:
        points.append(mixture.points(even_numbers(shifts, drawn, wanted).reshape(-1, mixture.variables)))
        values.append(values_at(points[-1]))
        every = np.vstack(points)
        yield WeightedSamples(np.vstack(values), mixture.weights(every), every, wide + len(every) * mixture.wide_share)
        drawn, wanted = wanted, wanted * 3 // 2 if wanted.bit_count() == 1 else wanted * 4 // 3
