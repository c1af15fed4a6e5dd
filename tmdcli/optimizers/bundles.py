"""A problem of many like devices, made smaller by giving neighbours the same values."""

from itertools import groupby

import numpy as np

from tmdcli.common.array import Array
from tmdcli.optimizers.problem import Problem, Scores


class Bundled:
    """Each run of devices with the same variables is cut into bundles, so that about `size` variables remain."""

    def __init__(self, whole: Problem, size: int) -> None:
        self._whole, self.margins, self.pairs, self.divisible = whole, whole.margins, whole.pairs, whole.divisible
        self.at_one_place, self.minimises_mass = whole.at_one_place, whole.minimises_mass
        self.is_costly = False
        self._source = np.zeros(whole.size, int)  # the variable here that gives each of the whole problem's
        self.groups: list[Array] = []
        leaders: list[int] = []
        for _, run in groupby(whole.groups, key=lambda group: [whole.fields[variable] for variable in group]):
            alike = np.array(list(run))
            count = len(alike) if whole.levels[alike].any() else max(1, round(len(alike) * size / whole.size))
            for bundle in np.array_split(alike, min(count, len(alike))):
                self.groups.append(len(leaders) + np.arange(bundle.shape[1]))
                self._source[bundle] = self.groups[-1]
                leaders += bundle[0].tolist()
        self._leaders, self.size = leaders, len(leaders)
        self.start, self.levels, self.steps = whole.start[leaders], whole.levels[leaders], whole.steps[leaders]
        self.fields = [whole.fields[variable] for variable in leaders]

    def spread(self, points: Array) -> Array:
        """As points of the whole problem."""
        return points[..., self._source]

    def score(self, points: Array, split: bool = False, around: Array | None = None) -> Scores:
        return self._whole.score(self.spread(points), split, None if around is None else self.spread(around))

    def hints(self, points: Array) -> Array:
        return self._whole.hints(self.spread(points))[:, self._leaders]
