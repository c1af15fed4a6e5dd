"""What an optimizer is given, and what it gives back."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from tmdcli.common.array import Array
from tmdcli.optimizers.checkpoint import DescentLog


class Scores(NamedTuple):
    """Of a batch of designs.

    `goals` holds the objective, then the excess over each bound, which must not be above zero. Each is
    (designs, groups, pieces), and its value is the mean over groups of the largest piece.
    """

    objective: Array
    violation: Array  # the worst excess over a bound; zero where every limit is met
    goals: list[Array]


class Problem(Protocol):
    size: int
    start: Array  # (size,), NaN where none is given
    levels: Array  # (size,): how many values a discrete variable has; zero for a continuous one
    steps: Array  # (size,): over which each variable changes a goal by about its own size; one where that is not known
    fields: list[str]  # what each variable is, so that like can be swapped with like
    groups: list[Array]  # the variables of each device
    minimises_mass: bool
    is_costly: bool  # is each design slow to score, and are the goals smooth, with few local optima?
    at_one_place: bool  # do all the devices stand at the same fixed place?
    margins: Array  # how far inside each bound to aim, in the units of `goals`
    pairs: list[int]  # goals that, with the next, are the two sides of an equality
    divisible: bool  # are a design's scores the same to the last bit in any batch?

    def score(self, points: Array, split: bool = False, around: Array | None = None) -> Scores:
        """`points` are (designs, size) in the unit box. Without `split`, a goal may be one piece.

        `around` is a point from which each is one small step.
        """

    def hints(self, points: Array) -> Array:
        """The points, retuned by each rule of thumb."""


class BudgetSpent(Exception):
    """The evaluations allowed are used up."""


class Retraced(Exception):
    """A descent has come to an optimum that is known already."""


class Rank(NamedTuple):
    """Lower is better: a feasible design beats an infeasible one, and less violation beats more."""

    violation: float
    objective: float


class Gain(NamedTuple):
    """A design that was the best so far."""

    evaluations: int  # until it was found
    rank: Rank
    point: Array


class SearchHistory:
    """The count of evaluations, and each design that was the best so far."""

    def __init__(self, cap: float, watch: Callable[[], None] | None = None, log: DescentLog | None = None) -> None:
        self.cap, self.watch, self._log = cap, watch, log
        self.count = 0
        self.gains: list[Gain] = []
        self.known: list[Array] = []  # optima at which a descent need not go on

    @property
    def rank(self) -> Rank:
        return self.gains[-1].rank if self.gains else Rank(np.inf, np.inf)

    @property
    def point(self) -> Array:
        return self.gains[-1].point.copy()

    def add(self, points: Array, objective: Array, violation: Array) -> None:
        best = int(order(objective, violation)[0])
        rank = Rank(float(violation[best]), float(objective[best]))
        self._offer(Gain(self.count + best + 1, rank, points[best].copy()))
        self.count += len(points)
        if self.watch:
            self.watch()

    def extend(self, other: "SearchHistory") -> None:
        for gain in other.gains:
            self._offer(gain._replace(evaluations=self.count + gain.evaluations))
        self.count += other.count

    def _offer(self, gain: Gain) -> None:
        if gain.rank < self.rank:
            self.gains.append(gain)

    def packed(self) -> Array:
        """As plain numbers, for a checkpoint or a pipe."""
        return np.concatenate([[self.count], *([gain.evaluations, *gain.rank, *gain.point] for gain in self.gains)])

    @classmethod
    def unpacked(cls, numbers: Array, size: int) -> "SearchHistory":
        found = cls(0)
        found.count = int(numbers[0])
        for evaluations, violation, objective, *point in numbers[1:].reshape(-1, 3 + size).tolist():
            found.gains.append(Gain(int(evaluations), Rank(violation, objective), np.array(point)))
        return found

    def score(self, problem: Problem, points: Array, split: bool = False) -> Scores:
        if self.count + len(points) > self.cap:
            raise BudgetSpent
        scores = problem.score(points, split)
        self.add(points, scores.objective, scores.violation)
        return scores

    def measure(
        self, problem: Problem, points: Array, extract: Callable[[Scores], Array], around: Array | None = None
    ) -> Array:
        """The few numbers that a descent needs from the split scores. They are checkpointed, and the scores are not."""
        if self.count + len(points) > self.cap:
            raise BudgetSpent
        found = self._log.recall() if self._log else None
        if found is None:
            scores = problem.score(points, True, around)
            found = np.concatenate([scores.objective, scores.violation, extract(scores).ravel()])
            if self._log:
                self._log.record(found)
        self.add(points, found[: len(points)], found[len(points) : 2 * len(points)])
        return found[2 * len(points) :]


def order(objective: Array, violation: Array) -> Array:
    """Indices from the best design to the worst."""
    return np.lexsort((objective, violation))


def beats(new: tuple[Array, Array], old: tuple[Array, Array]) -> Array:
    """Design by design, for pairs of objective and violation."""
    better: Array = (new[1] < old[1]) | ((new[1] == old[1]) & (new[0] < old[0]))
    return better
