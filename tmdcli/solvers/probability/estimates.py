"""The chance that a value lies above a bound, with its 95 % interval, and the level that has a given chance.

Values are (samples, listed variants). The listed variants are not random, so the worst of them counts.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.immutable import immutable
from tmdcli.solvers.probability.mixture import WIDE

SEQUENCES = 32
_TAIL = 0.025  # of an interval, on each side
_STUDENT = 2.2  # above Student's 2.04 for so many sequences, since sampling ends when their spread looks small


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def error(self) -> float:
        """As a share of the value."""
        return max(self.high - self.value, self.value - self.low) / self.value if self.value else math.inf


@immutable
class Samples(ABC):
    values: Array
    weights: Array  # (samples,), whose mean is about one

    @property
    @abstractmethod
    def count(self) -> int:
        """Of the independent samples."""

    @abstractmethod
    def chance_above(self, bound: float) -> Interval: ...

    @abstractmethod
    def proving(self, bound: float, allowed: float) -> tuple[float, float]:
        """The estimates above which a chance is shown to be over the allowed, and up to which to be within it."""

    @cached_property
    def _falling(self) -> tuple[Array, Array]:
        """The values from the largest down, and the chance of each with all above it."""
        order = np.argsort(-self.values, axis=0, kind="stable")
        return np.take_along_axis(self.values, order, axis=0), np.cumsum(self.weights[order], axis=0) / len(order)

    def level(self, chance: float) -> float:
        """The least bound that is passed with no more than this chance."""
        if not 0 <= chance < 1:
            return math.inf if chance < 0 else -math.inf
        values, chances = self._falling
        rank = (chances <= chance * (1 + 1e-12)).sum(axis=0).clip(max=len(values) - 1)
        return float(values[rank, np.arange(values.shape[1])].max())

    def level_range(self, bound: float, allowed: float) -> Interval:
        """Of the allowed chance. Its ends lie on the same sides of the bound as the chance's do of the allowed."""
        over, within = self.proving(bound, allowed)
        level = self.level(allowed)
        return Interval(level, min(self.level(over), level), max(self.level(within), level))


@immutable
class PlainSamples(Samples):
    """Drawn from the true density. The interval is Clopper and Pearson's, which holds whatever the response."""

    independent: int

    @property
    def count(self) -> int:
        return self.independent

    def chance_above(self, bound: float) -> Interval:
        share = float((self.values > bound).mean(axis=0).max())
        low, high = _binomial_ends(np.array(share * self.count), self.count)
        return Interval(share, float(low), float(high))

    def proving(self, bound: float, allowed: float) -> tuple[float, float]:
        shares = np.linspace(0, 1, len(self.values) + 1)
        low, high = _binomial_ends(shares * self.count, self.count)
        return float(shares[low <= allowed].max()), float(shares[high <= allowed].max(initial=-1))


def _binomial_ends(hits: Array, count: int) -> tuple[Array, Array]:
    from scipy.special import betaincinv

    low = np.where(hits > 0, betaincinv(hits.clip(1e-9), count - hits + 1, _TAIL), 0)
    return low, np.where(hits < count, betaincinv(hits + 1, (count - hits).clip(1e-9), 1 - _TAIL), 1)


def plain_samples_needed(allowed: float) -> int:
    """To prove this chance, if none of them passes the bound."""
    return math.ceil(math.log(_TAIL) / math.log1p(-allowed))


@immutable
class WeightedSamples(Samples):
    """Drawn from a mixture, in independent sequences that take turns. The interval is from their spread."""

    points: Array  # (samples, variables)
    wide: float  # how many samples have come from the wide part, those that explored among them

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def unseen(self) -> float:
        """The chance of the nearest half-space that all the wide samples may have missed."""
        from scipy.special import ndtr, ndtri

        return float(ndtr(WIDE * ndtri(-math.log(_TAIL) / self.wide)))

    def chance_above(self, bound: float) -> Interval:
        ends = np.max([self._of_one(column > bound) for column in self.values.T], axis=0)
        return Interval(*ends.tolist())

    def _of_one(self, passes: Array) -> Interval:
        """The rarer of the event and its opposite is the better known."""
        is_likely = (self.weights * passes).mean() > 0.5
        means = (self.weights * (passes != is_likely)).reshape(-1, SEQUENCES).mean(axis=0)
        mean = float(means.mean())
        spread = math.exp(_STUDENT * means.std(ddof=1) / math.sqrt(SEQUENCES) / mean) if mean else 1.0
        low, high = mean / spread, min(mean * spread + self.unseen, 1)
        return Interval(1 - mean, 1 - high, 1 - low) if is_likely else Interval(mean, low, high)

    def proving(self, bound: float, allowed: float) -> tuple[float, float]:
        value, low, high = self.chance_above(bound)
        room = allowed - self.unseen
        if not low:
            return allowed, room
        return allowed * value / low, room * value / max(high - self.unseen, value)

    @cached_property
    def _falling(self) -> tuple[Array, Array]:
        values, chances = super()._falling
        return values, np.where(chances > 0.5, (chances + 1 - chances[-1]).clip(0.5), chances)

    def shares_of_variables(self, bound: float) -> Array:
        """How much further from its mean each variable lies where the bound is passed, as shares of one."""
        passes = self.values > bound
        weights = self.weights * passes[:, (self.weights @ passes).argmax()]
        excess = (weights @ (self.points**2 - 1)).clip(0)
        return np.array(excess / (excess.sum() or np.nan))
