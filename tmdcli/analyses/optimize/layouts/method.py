"""The search for one count: descents from plans and from the best of one damper fewer, then moves while they gain."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from tmdcli.analyses.optimize.box import UnitBox
from tmdcli.analyses.optimize.layouts.plans import options, plans
from tmdcli.analyses.optimize.layouts.units import Units
from tmdcli.common.array import Array
from tmdcli.optimizers.gradient import descend_roughly, gained
from tmdcli.optimizers.problem import Rank
from tmdcli.optimizers.search import Search

_PLANS = 5  # groupings of the modes
_LADDER = 2.0 ** np.arange(-4, 5)  # factors on the masses of a start
_ABREAST = 2  # descents under way at once. It shapes the search, so it is fixed, whatever the number of workers
_OF_PLANS, _OF_GROWN, _OF_MOVES = 3, 3, 4  # descents
_MOST_ROUNDS = 4
_GAIN = 3e-3
_ELSEWHERE = 0.35  # from one site to another, as `Sites.distances` has it
_NEIGHBOURS = 8
_JITTER = 0.02  # of each variable's step


class LayoutMethod:
    """`fewer` are good designs with one damper less, in this count's variables. The last copy of `growing` is new."""

    def __init__(
        self, box: UnitBox, entries: Sequence[Units], base: Array, fewer: Sequence[Array], growing: Units
    ) -> None:
        self._box, self._entries, self._base, self._fewer, self._growing = box, entries, base, fewer, growing
        self.optima: list[tuple[Rank, Array]] = []  # the best first, in the unit box

    def planned(self) -> list[Array]:
        every, found = [plans(each.sites, each.count, _PLANS) for each in self._entries], []
        for number in range(max(map(len, every))):
            found.append(values := self._base.copy())
            for entry, own in zip(self._entries, every, strict=True):
                for copy, unit in enumerate(own[number % len(own)]):
                    entry.put(values, copy, unit)
        return found

    def _grown(self) -> Iterator[Array]:
        """With a rule's damper added, or with one damper parted into two that are tuned apart."""
        entry, last = self._growing, self._growing.count - 1
        for before in self._fewer:
            units = entry.read(before)[:last]
            for option in options(entry.sites):
                entry.scale(values := before.copy(), 1 - 0.5 / entry.count)
                entry.put(values, last, option._replace(mass=0.5 * sum(each.mass for each in units) / entry.count))
                yield values
            for copy, unit in enumerate(units):
                entry.duplicate(values := before.copy(), copy, last)
                for own, side in ((copy, -1), (last, 1)):
                    hertz = unit.hertz * np.exp(0.55 * side * unit.damping_ratio)
                    entry.put(
                        values,
                        own,
                        unit._replace(hertz=hertz, mass=unit.mass / 2, damping_ratio=0.65 * unit.damping_ratio),
                    )
                yield values

    def _moved(self, best: Array) -> Iterator[Array]:
        """With one damper at another peak or for another mode, or with the places of two exchanged."""
        for entry in self._entries:
            units, others = entry.read(best), options(entry.sites)
            for copy, unit in enumerate(units):
                distances = entry.sites.distances(unit.site)
                for site in dict.fromkeys(each.site for each in others if distances[each.site] > _ELSEWHERE):
                    entry.move(values := best.copy(), copy, site)
                    yield values
                for other in others:
                    if abs(np.log(other.hertz / unit.hertz)) > 1.5 * unit.damping_ratio:
                        entry.put(values := best.copy(), copy, other._replace(mass=unit.mass))
                        yield values
            for one, two in itertools.combinations(range(entry.count), 2):
                if entry.sites.distances(units[one].site)[units[two].site] > _ELSEWHERE:
                    entry.move(values := best.copy(), one, units[two].site)
                    entry.move(values, two, units[one].site)
                    yield values

    def _stepped(self, best: Array) -> Iterator[Array]:
        """With one damper at a near place, where places cannot be slid between."""
        for entry in self._entries:
            for copy, unit in enumerate([] if entry.sites.is_free else entry.read(best)):
                for site in np.argsort(entry.sites.distances(unit.site), kind="stable")[1 : 1 + _NEIGHBOURS]:
                    entry.move(values := best.copy(), copy, int(site))
                    yield values

    def _merits(self, search: Search, points: Array) -> Array:
        """About the logarithm of the objective once the limits are just met.

        A response falls with the root of a mass.
        """
        objective, usage = search.soft_goals(points)
        return np.array(objective + (2 * usage if search.problem.minimises_mass else 4 * usage.clip(0)))

    def _likeliest(self, search: Search, starts: Sequence[Array], count: int) -> list[Array]:
        if not starts:
            return []
        points = np.unique(self._box.points(np.array(starts)).round(12), axis=0)
        merits, kept = self._merits(search, points), list[int]()
        for index in np.argsort(merits, kind="stable").tolist():  # mirror images have one merit
            kept += [index] if all(abs(merits[index] - merits[each]) > 1e-4 for each in kept) else []
        return list(points[kept[:count]])

    def _weighed(self, search: Search, point: Array) -> Array:
        """With the masses at which it comes nearest to meeting the limits with none to spare."""
        rungs = np.tile(self._box.values(point[None]), (len(_LADDER), 1))
        for values, factor in zip(rungs, _LADDER, strict=True):
            for entry in self._entries:
                entry.scale(values, factor)
        points = self._box.points(rungs)
        if np.ptp(points, axis=0).max() < 1e-9:
            return point
        objective, violation = search.evaluate(points)
        return np.array(points[np.lexsort((objective, np.where(violation < 0.1, 0, violation)))[0]])

    def _descend(self, search: Search, starts: list[Array], random: np.random.Generator, weigh: bool = True) -> None:
        size, steps = search.problem.size, np.where(search.problem.levels > 0, 0, search.problem.steps)
        while starts or search.pending:
            while starts and search.pending < _ABREAST:
                start = self._weighed(search, starts.pop(0)) if weigh else starts.pop(0)
                start = (start + _JITTER * steps * random.standard_normal(size)).clip(0, 1)
                search.begin(descend_roughly, start, 60 * (size + 2))
            if (found := search.finish()).gains:
                self.optima.append((found.rank, found.point))
        self.optima.sort(key=lambda each: each[0])

    def run(self, search: Search, random: np.random.Generator) -> None:
        grown = self._likeliest(search, list(self._grown()), _OF_GROWN)
        planned = self._likeliest(search, self.planned(), _OF_PLANS)
        self._descend(
            search,
            [each for pair in itertools.zip_longest(planned, grown) for each in pair if each is not None],
            random,
        )
        for _ in range(_MOST_ROUNDS):
            before, best = search.history.rank, self._box.values(search.history.point[None])[0]
            count = 1 if before.violation > 0.2 else _OF_MOVES
            self._descend(search, self._likeliest(search, list(self._moved(best)), count), random)
            if not gained(before, search.history.rank, _GAIN):
                break
        self.refine(search, search.history.point)

    def refine(self, search: Search, start: Array) -> None:
        search.begin(descend_roughly, start, 60 * (search.problem.size + 2), alone=True, race=False)
        search.finish()
        for _ in range(4 * sum(each.count for each in self._entries)):
            before, best = search.history.rank, self._box.values(search.history.point[None])[0]
            for point in self._likeliest(search, list(self._stepped(best)), 2):
                search.begin(descend_roughly, point, 40 * (search.problem.size + 2))
            while search.pending:
                search.finish()
            if not gained(before, search.history.rank, _GAIN / 5):
                break
