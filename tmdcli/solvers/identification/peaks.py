"""Resonances in a band of one periodogram, by Whittle's likelihood.

Each pole adds (A + B (1 - r^2)) / ((1 - r^2)^2 + (2 zeta r)^2), with r the frequency over its own. That is the form of
any linear response to a broad load, whatever the other modes and the load's slope. The rest is a parabola.
"""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.immutable import immutable

_ITERATIONS, _SETTLED = 40, 1e-2


class PeakFit(NamedTuple):
    poles: Array  # (modes, 2): the logarithms of the frequency and of the damping ratio
    deviations: Array  # of those
    heights: Array  # of each at its own frequency
    rest: Array  # all else there
    misfit: float  # twice the negative logarithm of the likelihood
    level: Array  # at each line


@immutable
class Band:
    hertz: Array
    power: Array  # with a mean of about one
    counts: Array  # of the lines that each is the mean of

    def _terms(self, poles: Array, hertz: Array) -> tuple[Array, Array, Array, Array]:
        """The columns that the level is a sum of; and 1 - r^2, (2 zeta r)^2 and the denominator of each pole."""
        squares, width = (hertz[:, None] / np.exp(poles[:, 0])) ** 2, 2 * np.exp(poles[:, 1])
        detuning, loss = 1 - squares, width**2 * squares
        bottom, along = detuning**2 + loss, (hertz - self.hertz.mean()) / np.ptp(self.hertz)
        columns = np.column_stack([width**2 / bottom, width * detuning / bottom, np.vander(along, 3)])
        return columns, detuning, loss, bottom

    def _misfit(self, level: Array) -> float:
        return float(2 * self.counts @ (np.log(level) + self.power / level)) if level.min() > 0 else math.inf

    def _slopes(self, poles: Array, sizes: Array) -> Array:
        """Of the level, by the poles and then by the sizes. An unchanged size may stand for a changed one."""
        columns, detuning, loss, bottom = self._terms(poles, self.hertz)
        count, width = len(poles), 2 * np.exp(poles[:, 1])
        peak, skew = columns[:, :count] * sizes[:count], columns[:, count : 2 * count] * sizes[count : 2 * count]
        by_frequency = -(peak + skew) * (4 * detuning * (1 - detuning) - 2 * loss) / bottom
        by_frequency += sizes[count : 2 * count] * width * 2 * (1 - detuning) / bottom
        by_damping = 2 * peak + skew - (peak + skew) * 2 * loss / bottom
        return np.hstack([np.stack([by_frequency, by_damping], axis=2).reshape(len(columns), -1), columns])

    def fit(self, poles: Array) -> PeakFit:
        """By Fisher's scoring from these, damped as Marquardt's steps are."""
        count, columns = len(poles), self._terms(poles, self.hertz)[0]
        sizes = np.zeros(2 * count + 3)
        sizes[:count] = (self.power * self.counts) @ columns[:, :count] ** 2 / (self.counts @ columns[:, :count] ** 3)
        sizes[-1] = max(float(np.quantile(self.power, 0.3)), 1e-12)
        misfit, caution = self._misfit(level := columns @ sizes), 1e-2
        for _ in range(_ITERATIONS):
            slopes = self._slopes(poles, sizes) / level[:, None]
            information, score = (slopes.T * self.counts) @ slopes, slopes.T @ (self.counts * (self.power / level - 1))
            scale = information.diagonal() + 1e-12 * information.diagonal().max()
            while caution < 1e6:
                step = np.linalg.solve(information + np.diag(caution * scale), score)
                reach = np.column_stack([np.exp(poles[:, 1]), np.full(count, 0.5)])
                moved = poles + step[: 2 * count].reshape(-1, 2).clip(-reach, reach)
                tried = self._terms(moved, self.hertz)[0] @ (sizes + step[2 * count :])
                if (gain := misfit - self._misfit(tried)) > 0:
                    poles, sizes, level, misfit = moved, sizes + step[2 * count :], tried, misfit - gain
                    break
                caution *= 5
            if caution >= 1e6 or (gain < _SETTLED and caution < 1):
                break
            caution = max(caution / 5, 1e-9)
        variances = np.linalg.inv(information + np.diag(1e-11 * scale)).diagonal()[: 2 * count]
        at_poles = self._terms(poles, np.exp(poles[:, 0]))[0] @ sizes
        deviations = np.sqrt(abs(variances)).reshape(-1, 2)
        return PeakFit(poles, deviations, sizes[:count], at_poles - sizes[:count], misfit, level)
