"""A problem with kinks, restated as a smooth one for gradient methods.

To minimise a maximum, minimise a new variable that must be at least each of its leading pieces. A limit on a
maximum becomes a limit on each. A mean of maxima gets one such variable for each of them.
"""

from dataclasses import dataclass

import numpy as np

from tmdcli.common.array import Array
from tmdcli.optimizers.problem import Problem, Scores, SearchHistory

_STEP = 1e-6


class Slots:
    """Which pieces of each group are constraints.

    A piece keeps its slot for as long as it can, since the solver's multipliers and curvature belong to the slot.
    """

    def __init__(self, pieces: Array, count: int) -> None:
        self.held = np.argsort(-pieces, axis=1, kind="stable")[:, :count]
        self._led = np.zeros(self.held.shape)  # when each was last the largest
        self._clock = 0

    def follow(self, pieces: Array) -> None:
        """Give slots to the new leaders, from the pieces that led longest ago and are lowest now."""
        groups, count = self.held.shape
        if count == pieces.shape[1]:
            return
        self._clock += 1
        rows, wanted = np.arange(groups)[:, None], max(1, 2 * count // 3)
        leaders = np.argpartition(-pieces, wanted - 1, axis=1)[:, :wanted]
        same = self.held[:, :, None] == leaders[:, None]
        for group in np.flatnonzero(~same.any(axis=1).all(axis=1)):
            new = leaders[group, ~same[group].any(axis=0)]
            spare = np.lexsort((pieces[group, self.held[group]], self._led[group], same[group].any(axis=1)))[: len(new)]
            self.held[group, spare], self._led[group, spare] = new, 0
        self._led[rows[:, 0], pieces[rows, self.held].argmax(axis=1)] = self._clock

    def state(self) -> Array:
        return np.concatenate([[self._clock], self.held.ravel(), self._led.ravel()])

    def restore(self, numbers: Array) -> Array:
        """From numbers that begin with a `state`. Returns the rest."""
        size, shape = self.held.size, self.held.shape
        self._clock, self.held = int(numbers[0]), numbers[1 : 1 + size].astype(int).reshape(shape)
        self._led = numbers[1 + size : 1 + 2 * size].reshape(shape).copy()
        return numbers[1 + 2 * size :]

    def of(self, pieces: Array) -> Array:
        """From (designs, groups, pieces) to (designs, groups * slots)."""
        return pieces[:, np.arange(len(self.held))[:, None], self.held].reshape(len(pieces), -1)


@dataclass
class _At:
    x: Array
    values: Array  # the pieces in the slots
    slopes: Array | None = None


class Epigraph:
    """Minimise `cost` @ z with `constraints(z)` >= 0, for z = (the continuous variables, the new ones).

    Each of the former is counted in its own step. A rough descent aims so much further `inside` each limit.
    """

    def __init__(self, problem: Problem, history: SearchHistory, start: Array, inside: float = 0.0) -> None:
        self._problem, self._history, self._start = problem, history, start
        self._free = np.flatnonzero(problem.levels == 0)
        self.count = n = len(self._free)
        self._steps = problem.steps[self._free]
        scores = history.score(problem, start[None], split=True)
        self._weights = np.ones(len(scores.goals))
        self._weights[0] /= max(abs(scores.objective[0]), 1e-2)
        self._slots = [
            Slots(goal[0], min(goal.shape[2], max(3, (min(n, 40) + 8) // min(goal.shape[1], 4))))
            for goal in scores.goals
        ]
        self._at = self._moved_to(start[self._free], self._follow(scores))
        # The constraints are linear in the new variables and in the pieces: added @ new - pieces - margins.
        tops = [goal[0].max(axis=1) * w for goal, w in zip(scores.goals, self._weights, strict=True)]
        lifted = [index == 0 or len(top) > 1 for index, top in enumerate(tops)]
        new = np.concatenate([top for top, lift in zip(tops, lifted, strict=True) if lift])
        blocks, means, margins, mean_margins, column = [], [], [], [], 0
        for index, slots in enumerate(self._slots):
            groups, margin = len(slots.held), problem.margins[index] * self._weights[index]
            margin += 0 if {index, index - 1} & set(problem.pairs) else inside
            blocks.append(np.zeros((slots.held.size, len(new))))
            margins.append(np.full(slots.held.size, 0 if lifted[index] else margin))
            if lifted[index]:
                own = np.eye(groups, len(new), column)
                blocks[-1], column = own.repeat(slots.held.shape[1], axis=0), column + groups
                means.append(-own.mean(axis=0))
                mean_margins.append(margin)
        self.first_rows = np.cumsum([0, *(len(block) for block in blocks)])
        self._direct = ~np.repeat(lifted, np.diff(self.first_rows))  # rows that hold a piece to its limit
        self._added = np.vstack([*blocks, *means[1:]])
        self._margins = np.concatenate([*margins, mean_margins[1:]])
        self.cost = np.concatenate([np.zeros(n), -means[0]])
        self.initial = np.concatenate([start[self._free] / self._steps, new])
        self.low = np.concatenate([np.zeros(n), np.full(len(new), -np.inf)])
        self.high = np.concatenate([1 / self._steps, np.full(len(new), np.inf)])

    def confine(self, reach: float) -> None:
        """Keep each variable within `reach` of its start."""
        start = self.initial[: self.count]
        self.low[: self.count], self.high[: self.count] = (
            (start - reach).clip(0),
            (start + reach).clip(max=1 / self._steps),
        )

    def relax(self) -> None:
        """Minimise the worst excess over the limits instead, as one more variable that eases them all."""
        eased = np.concatenate([self._direct, np.ones(len(self._added) - len(self._direct))])
        excess = -self.constraints(self.initial).min()
        self._added = np.column_stack([self._added, eased])
        self.cost = np.append(np.zeros(len(self.cost)), 1 / max(excess, 1e-2))
        self.initial = np.append(self.initial, excess)
        self.low, self.high = np.append(self.low, 0), np.append(self.high, np.inf)

    def is_near(self, z: Array, points: list[Array], distance: float) -> bool:
        """To any of these, with each device at the same place."""
        others, levels = np.array(points), self._problem.levels
        placed_alike = (np.floor(others * levels) == np.floor(self._start * levels)).all(axis=1)
        return bool(
            (placed_alike & (abs(others[:, self._free] / self._steps - z[: self.count]).max(axis=1) < distance)).any()
        )

    def _points(self, xs: Array) -> Array:
        points = self._start[None].repeat(len(xs), axis=0)
        points[:, self._free] = xs
        return points

    def _in_slots(self, goals: list[Array]) -> Array:
        return np.hstack([slots.of(goal) * w for slots, goal, w in zip(self._slots, goals, self._weights, strict=True)])

    def _follow(self, scores: Scores) -> Array:
        """The state of the slots at a new point, then the pieces in them."""
        for slots, goal in zip(self._slots, scores.goals, strict=True):
            slots.follow(goal[0])
        return np.concatenate([*(slots.state() for slots in self._slots), self._in_slots(scores.goals)[0]])

    def _moved_to(self, x: Array, followed: Array) -> _At:
        for slots in self._slots:
            followed = slots.restore(followed)
        return _At(x, followed)

    def _move(self, z: Array) -> _At:
        x = (z[: self.count] * self._steps).clip(0, 1)
        if not np.array_equal(x, self._at.x):
            self._at = self._moved_to(x, self._history.measure(self._problem, self._points(x[None]), self._follow))
        return self._at

    def constraints(self, z: Array) -> Array:
        values = self._move(z).values
        found: Array = self._added @ z[self.count :] - self._margins
        found[: len(values)] -= values
        return found

    def jacobian(self, z: Array) -> Array:
        """One batch of forward differences gives it all."""
        at = self._move(z)
        if at.slopes is None:
            steps = np.where(at.x + _STEP > 1, -_STEP, _STEP)
            points = self._points(at.x + np.diag(steps))
            beside = self._history.measure(
                self._problem, points, lambda scores: self._in_slots(scores.goals), self._points(at.x[None])
            )
            at.slopes = (beside.reshape(len(points), -1) - at.values).T / steps
        found = np.zeros((len(self._added), len(z)))
        found[: len(at.slopes), : self.count], found[:, self.count :] = -at.slopes * self._steps, self._added
        return found
