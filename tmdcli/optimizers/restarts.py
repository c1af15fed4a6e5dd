"""Where to descend from next, given the local optima at which descents have ended."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tmdcli.common.array import Array
from tmdcli.optimizers.problem import SearchHistory, order
from tmdcli.optimizers.search import Search

_SAME = 3e-4  # two optima whose objectives are this close are taken for one
_FIRST_EXCHANGES = 3  # the most that are tried for an optimum that is not as good as the best
_PAIRS = 64  # of devices, among which the exchanges are picked
_CHANGED = 0.01  # a random change that moves the objective less than this most likely leads straight back
_STAYS = 0.7  # the chance that a device which is drawn afresh keeps the place chosen for it


@dataclass
class _Optimum:
    objective: float
    point: Array
    restarts: int = 0
    exchanges: list[Array] | None = None  # those yet to be tried


class Restarts:
    """Starts near good optima: with devices changed at random, or with the tunings of two exchanged."""

    def __init__(self, search: Search, random: np.random.Generator) -> None:
        self.search, self._random = search, random
        self._optima: list[_Optimum] = []
        self._fields = np.array(search.problem.fields)
        self._pairs = [pair for pair in combinations(search.problem.groups, 2) if self._are_alike(*pair)]
        # Where places are chosen there are many more optima, and many more restarts to share among them.
        with_places = search.problem.levels.any()
        self._penalty = 3e-3 if with_places else 1e-3  # on an optimum's objective for each restart from it
        self._most_exchanges = 8 if with_places else 2
        self._draws = 8 if with_places else 1  # random changes, among which one is picked

    def learn(self, found: SearchHistory) -> None:
        violation, objective = found.rank
        if not violation and all(abs(objective - each.objective) > _SAME * abs(objective) for each in self._optima):
            self._optima.append(_Optimum(objective, found.point))

    @property
    def known(self) -> list[Array]:
        """The optima near the best. A descent to a worse one may have been given up before its end."""
        best = self.search.history.rank.objective
        return [each.point for each in self._optima if each.objective <= best + self._penalty * abs(best)]

    def next(self) -> Array:
        if not self._optima:
            return self._disturbed(self.search.history.point)
        base = min(self._optima, key=lambda each: each.objective + self._penalty * each.restarts * abs(each.objective))
        if base.exchanges is None:
            base.exchanges = self._likeliest_exchanges(base)
        best = self.search.history.rank.objective
        if base.exchanges and base.objective <= best + self._penalty * abs(best):
            return base.exchanges.pop(0)
        base.restarts += 1
        if base.exchanges and base.restarts % 2 and base.restarts < 2 * _FIRST_EXCHANGES:
            return base.exchanges.pop(0)
        return self._likeliest_disturbance(base)

    def _likeliest_disturbance(self, base: _Optimum) -> Array:
        """Scoring a start costs far less than descending from it, and most random places are poor ones."""
        points = np.array([self._disturbed(base.point.copy()) for _ in range(self._draws)])
        if 1 < len(points) < (self.search.left - points.shape[1]) / 2:
            changed = self._best_first(base, points, _CHANGED)
            points = changed if len(changed) else points
        start: Array = points[0]
        return start

    def _likeliest_exchanges(self, base: _Optimum) -> list[Array]:
        """One that does little harm as it stands is likely to gain when retuned. At one place it is no change."""
        pairs = [self._pairs[index] for index in self._random.permutation(len(self._pairs))[:_PAIRS]]
        if not 0 < len(pairs) < self.search.left / 2:
            return []
        points = np.array([self._exchanged(base.point.copy(), *pair) for pair in pairs])
        return list(self._best_first(base, points, _SAME)[: self._most_exchanges])

    def _best_first(self, base: _Optimum, points: Array, change: float) -> Array:
        """Those of the points that differ from the optimum by more than this share."""
        objective, violation = self.search.evaluate(points)
        changed = (abs(objective - base.objective) > change * abs(base.objective)) | (violation > change)
        ranked = order(objective, violation)
        return points[ranked[changed[ranked]]]

    def _are_alike(self, one: Array, other: Array) -> bool:
        return np.array_equal(self._fields[one], self._fields[other])

    def _tuning(self, device: Array) -> Array:
        """Its variables, but for those that place it."""
        return device[~np.isin(self._fields[device], ("place", "x", "y"))]

    def _to_redraw(self, device: Array) -> Array:
        """The good places are soon found, and it is then the tunings that differ between optima."""
        tuning = self._tuning(device)
        has_both = len(tuning) > 0 and self.search.problem.levels[device].any()
        return tuning if has_both and self._random.random() < _STAYS else device

    def _exchanged(self, point: Array, one: Array, other: Array) -> Array:
        one, other = self._tuning(one), self._tuning(other)
        point[one], point[other] = point[other], point[one]
        return point

    def _disturbed(self, point: Array) -> Array:
        """One or two devices are drawn afresh, tuned nearly like another, or exchanged with another."""
        random, devices = self._random, self.search.problem.groups
        for index in random.permutation(len(devices))[: random.integers(1, 3)]:
            device, move = devices[index], random.random()
            alike = [other for other in devices if other is not device and self._are_alike(device, other)]
            if not alike or move >= 0.5:
                redrawn = self._to_redraw(device)
                point[redrawn] = random.random(len(redrawn))
            elif move < 0.25:
                self._exchanged(point, device, alike[random.integers(len(alike))])
            else:
                copied = point[self._tuning(alike[random.integers(len(alike))])]
                point[self._tuning(device)] = copied + 0.05 * random.standard_normal(len(copied))
        return point.clip(0, 1)
