"""Values that give themselves, such as the dashpot that stands for a nonlinear link."""

from collections.abc import Callable

import numpy as np

from tmdcli.common.array import Array

_MOST_ROUNDS = 80
_SOLVED = 1e-3


def fixed_point(
    called_for: Callable[[Array, Array], Array], start: Array, highest: float, tolerance: float = 1e-8
) -> tuple[Array, Array]:
    """By secants, one for each value (Wegstein's method). Returns the values, and whether each problem was solved.

    The values are logarithms, (kinds, problems, links). Each problem stops alone: `called_for` takes the values and the
    indices of those that go on.
    """
    found, misses = start.copy(), np.zeros(start.shape[1])
    going, values = np.arange(start.shape[1]), start
    last_values, last_miss, share = values, np.zeros_like(values), np.full_like(values, 0.6)
    for round_ in range(_MOST_ROUNDS):
        miss = called_for(values, going) - values
        found[:, going], misses[going] = values, abs(miss).max(axis=(0, 2))
        if not (unsettled := misses[going] >= tolerance).any():
            break
        moved = abs(miss - last_miss) > 1e-14
        secant = (values - last_values) / np.where(moved, last_miss - miss, 1)
        # Links that act on one another can make secants wander, so the later rounds take short, safe steps.
        share = np.where(moved & (secant > 0), secant, share).clip(0.2, 10 if round_ < _MOST_ROUNDS / 3 else 0.8)
        going, last_values, last_miss, share = (
            going[unsettled],
            values[:, unsettled],
            miss[:, unsettled],
            share[:, unsettled],
        )
        values = (last_values + (share * last_miss).clip(-3, 3)).clip(None, highest)
    if len(unsolved := np.flatnonzero(misses >= max(_SOLVED, tolerance))):
        found[:, unsolved], misses[unsolved] = _by_signs(called_for, found[:, unsolved], unsolved, highest)
    return found, misses < max(_SOLVED, tolerance)


def _by_signs(
    called_for: Callable[[Array, Array], Array], values: Array, going: Array, highest: float
) -> tuple[Array, Array]:
    """With steps that grow until the miss changes its sign, and then halve. Returns the values and their misses.

    Where friction only just slips or only just holds, the miss is small and hardly changes, so secants creep.
    """
    steps, last = np.full(values.shape, 0.1), np.zeros(values.shape)
    for _ in range(_MOST_ROUNDS // 2):
        miss = called_for(values, going) - values
        steps = (steps * np.where(miss * last < 0, 0.4, 1.5)).clip(max=2)
        values, last = (values + np.sign(miss) * steps).clip(None, highest), miss
    return values, abs(called_for(values, going) - values).max(axis=(0, 2))
