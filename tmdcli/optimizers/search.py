"""What every algorithm works through: it counts evaluations, keeps the best design, checkpoints and shares out work.

One evaluation is one design analysed over all its scenarios, finite differences included. Nothing that is decided
depends on the number of workers or on the clock, so a seed always gives the same design.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.errors import Interrupted
from tmdcli.optimizers.bundles import Bundled
from tmdcli.optimizers.checkpoint import Checkpoint, DescentLog, digest
from tmdcli.optimizers.problem import BudgetSpent, Problem, Rank, Retraced, SearchHistory

if TYPE_CHECKING:
    from tmdcli.common.workers import Workers

Job = Callable[[Problem, SearchHistory, Array, float], None]  # from a start, with the objective that it has to beat

_SOFTNESS = 16  # the power of a norm that stands for a maximum
_WORTH_SHARING = 5e-4  # seconds in a batch


class _Order(NamedTuple):
    job: Job
    cap: int
    start: Array
    rival: float
    known: list[Array]
    log: DescentLog | None


class _Pending(NamedTuple):
    key: bytes
    order: _Order
    ticket: int | None


def _score(problem: Problem, points: Array) -> Array:
    return np.array(problem.score(points)[:2])


def _soft_goals(problem: Problem, points: Array) -> Array:
    objective, violation, (pieces, *excesses) = problem.score(points, split=True)

    def softened(sizes: Array) -> Array:
        return np.array(np.linalg.norm(sizes.clip(1e-9, 1e9), _SOFTNESS, axis=2).mean(axis=1))

    usages = np.column_stack([np.zeros(len(points)), *(softened(1 + each) for each in excesses)])
    return np.array([objective, violation, np.log(softened(pieces)), np.log(softened(usages[:, None]))])


def _work(problem: Problem, order: _Order, history: SearchHistory | None = None) -> Array:
    history = history or SearchHistory(order.cap, log=order.log)
    history.known = order.known
    try:
        with suppress(BudgetSpent):
            order.job(problem, history, order.start, order.rival)
    except Retraced:
        history.gains.clear()
    except Interrupted:
        if order.log:
            order.log.save()
        raise
    return history.packed()


class Search:
    def __init__(
        self,
        problem: Problem,
        cap: float,
        *,
        jobs: int = 1,
        checkpoint: Checkpoint | None = None,
        name: str = "",
        watch: Callable[[int, Rank], None] | None = None,
    ) -> None:
        self.problem, self.history = problem, SearchHistory(cap)
        self._jobs, self._checkpoint, self._name, self._watch = jobs, checkpoint, name, watch
        self._workers: Workers | None = None
        self._pending: deque[_Pending] = deque()
        self._running = SearchHistory(0)
        self._seconds_each = 0.0
        self.expected = cap  # the evaluations at which it will end, if nothing gains

    @property
    def pending(self) -> int:
        return len(self._pending)

    @property
    def left(self) -> float:
        """The evaluations that are neither used nor promised to a job."""
        return self.history.cap - self.history.count - sum(each.order.cap for each in self._pending)

    def expect(self, more: float) -> None:
        self.expected = min(self.history.count + more, self.history.cap)

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """The objective and the violation. Raises `BudgetSpent` after using up what is left, if that is too little."""
        some = points[: int(min(len(points), self.left))]
        if len(some):
            key = self._key(some) if self._checkpoint else b""
            recalled = self._checkpoint.recall(key) if self._checkpoint else None
            found = self._score(some) if recalled is None else recalled
            objective, violation = found.reshape(2, -1).copy()
            self.history.add(some, objective, violation)  # first, so that an interruption has all that was saved
            if self._checkpoint and recalled is None:
                self._checkpoint.record(key, found)
            self._report()
        if len(some) < len(points):
            raise BudgetSpent
        return objective, violation

    def soft_goals(self, points: Array) -> Array:
        """The logarithms of the objective and of the worst limit's usage, (2, points), with every high piece counted.

        A maximum hides a gain in all but its largest piece. These show it, for choosing among starts.
        """
        if len(points) > self.left:
            raise BudgetSpent
        key = self._key(points, "soft") if self._checkpoint else b""
        recalled = self._checkpoint.recall(key) if self._checkpoint else None
        found = (_soft_goals(self.problem, points) if recalled is None else recalled).reshape(4, -1)
        self.history.add(points, found[0], found[1])
        if self._checkpoint and recalled is None:
            self._checkpoint.record(key, found.ravel())
        self._report()
        return np.array(found[2:])

    def _score(self, points: Array) -> Array:
        shares = min(self._jobs, len(points), 1 + int(self._seconds_each * len(points) / _WORTH_SHARING))
        first, *others = np.array_split(points, shares) if shares > 1 and self.problem.divisible else [points]
        tickets = [self._pool().submit((_score, (share,))) for share in others]
        began = time.perf_counter()
        found = _score(self.problem, first)
        self._seconds_each = (time.perf_counter() - began) / len(first)
        return np.hstack([found, *map(self._pool().result, tickets)]) if tickets else found

    def begin(
        self,
        job: Job,
        start: Array,
        most: float,
        *,
        alone: bool = False,
        race: bool = True,
        known: Sequence[Array] = (),
    ) -> None:
        """Queue a job that may use up to `most` evaluations.

        `alone` says that no other will run beside it. In a `race` it may give up if it cannot beat the best design,
        or when it comes to one of the `known` optima.
        """
        violation, objective = self.history.rank
        cap, rival = int(min(most, self.left)), objective if race and not violation else np.inf
        key = self._key(np.concatenate([start, [cap, rival], *known]), job.__name__)
        order = _Order(job, cap, start, rival, list(known), self._checkpoint.descent(key) if self._checkpoint else None)
        here = alone or self._jobs == 1 or (self._checkpoint is not None and self._checkpoint.recall(key) is not None)
        self._pending.append(_Pending(key, order, None if here else self._pool().submit((_work, (order,)))))

    def finish(self) -> SearchHistory:
        """Wait for the oldest job."""
        key, order, ticket = self._pending.popleft()
        found = self._checkpoint.recall(key) if self._checkpoint and ticket is None else None
        if found is None:
            self._running = SearchHistory(order.cap, self._report, order.log)
            found = _work(self.problem, order, self._running) if ticket is None else self._pool().result(ticket)
            if self._checkpoint:
                self._checkpoint.record(key, found)
        history, self._running = SearchHistory.unpacked(found, self.problem.size), SearchHistory(0)
        self.history.extend(history)
        self._report()
        return history

    @contextmanager
    def in_bundles(self, bundled: Bundled, most: float) -> Iterator["Search"]:
        """A search of the smaller problem, with up to `most` evaluations. What it finds counts as found here."""

        def watch(count: int, rank: Rank) -> None:
            if self._watch:
                self._watch(self.history.count + count, min(self.history.rank, rank))

        name = f"{self._name} in bundles"
        coarse = Search(bundled, most, jobs=self._jobs, checkpoint=self._checkpoint, name=name, watch=watch)
        try:
            with suppress(BudgetSpent):
                yield coarse
        finally:
            coarse.close()
            coarse.history.gains = [gain._replace(point=bundled.spread(gain.point)) for gain in coarse.history.gains]
            self.history.extend(coarse.history)

    def close(self) -> None:
        """Stop the workers, and keep what an interrupted job had found."""
        self.history.extend(self._running)
        self._running = SearchHistory(0)
        if self._workers:
            self._workers.close()

    def _pool(self) -> "Workers":
        from tmdcli.common.workers import Workers

        self._workers = self._workers or Workers(self.problem, self._jobs)
        return self._workers

    def _key(self, numbers: Array, kind: str = "") -> bytes:
        return digest(f"{self._name} {kind}".encode() + numbers.tobytes())

    def _report(self) -> None:
        if self._watch:
            self._watch(self.history.count + self._running.count, min(self.history.rank, self._running.rank))
