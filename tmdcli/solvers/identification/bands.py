"""The peaks of a decay's spectrum, and the record near each."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array

REACH = 0.22  # of a band's middle frequency, to each side
# Traffic goes on driving a mode, and a fit absorbs much of that. This times its share is the error of the damping.
BY_TRAFFIC = 2.8
_SAMPLES_A_FILTER = 15
_BANDWIDTH = 1.73  # of Blackman's window, in lines
_FEWEST_CYCLES = 10  # in the record, at the lowest peak
_MOST_BANDS = 8
_NOT_HANDLED = 0.7  # of a record, at least
_PEAK = 8  # times the spectrum around it


class Peak(NamedTuple):
    hertz: float
    noise: float  # its power in one line


def without_knocks(values: Array) -> Array:
    """The record with its few loudest stretches turned down, such as those in which a phone was handled."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    width = max(len(values) // 100, 3)
    loudness = maximum_filter1d(uniform_filter1d((np.diff(values, axis=0) ** 2).sum(axis=1), width), width)
    gains = (np.quantile(loudness, _NOT_HANDLED) / loudness.clip(1e-300)).clip(max=1)
    return np.array(values * uniform_filter1d(np.append(gains, gains[-1]), width)[:, None])


def peaks_of(values: Array, dt: float) -> Iterator[Peak]:
    """The strongest first."""
    from scipy import ndimage

    power = (abs(np.fft.rfft(np.diff(values, axis=0), axis=0)) ** 2).sum(axis=1)[1:]
    hertz = np.arange(1, len(power) + 1) / (len(values) - 1) / dt
    power /= (2 * np.sin(math.pi * hertz * dt)) ** 2  # differences keep a drift from leaking into every line
    lowest = _FEWEST_CYCLES if len(power) > 1000 else _FEWEST_CYCLES // 2
    edges = np.unique(np.geomspace(lowest, 0.9 * len(power), int(100 * math.log(len(power)))).astype(int))
    means, middles = (np.add.reduceat(each, edges)[:-1] / np.diff(edges) for each in (power, hertz))
    means = ndimage.uniform_filter1d(means, 3)
    around = np.array([np.quantile(means[abs(np.log(middles / each)) < 0.7], 0.2) for each in middles])
    taken: list[float] = []
    for index in np.argsort(-means):
        is_peak = means[index] == means[max(index - 4, 0) : index + 5].max() and means[index] > _PEAK * around[index]
        if is_peak and len(taken) < _MOST_BANDS and all(abs(middles[index] / each - 1) > 0.15 for each in taken):
            near = means * (abs(middles / middles[index] - 1) < 0.15)
            taken.append(float(np.average(middles, weights=near)))
            noise = min(around[index], np.quantile(means[middles > middles[index] / 2], 0.2))
            yield Peak(taken[-1], float(noise) / len(values))


class BandSignal:
    """The record near one frequency, shifted down to zero by a filter of so many `cycles`.

    A finite filter leaves a damped wave as it is, once it has passed the end of the forcing.
    """

    def __init__(self, record: Array, dt: float, peak: Peak, cycles: float) -> None:
        from scipy.signal import fftconvolve

        self.hertz, length = peak.hertz, round(cycles / peak.hertz / dt) | 1
        hop, window = max(1, length // _SAMPLES_A_FILTER), np.blackman(length + 2)[1:-1]
        wave = window * np.exp(1j * math.tau * self.hertz * dt * (np.arange(length) - length // 2))
        kernel = 2 * (wave - window * wave.sum() / window.sum()) / window.sum()  # blind to an offset
        self.step, self.half = hop * dt, math.ceil(length / 2 / hop)  # `half` the filter, in steps
        self.times = dt * np.arange(length // 2, len(record) - length // 2, hop)
        filtered = fftconvolve(record, kernel[:, None], "valid", axes=0)[::hop]
        self.values = filtered * np.exp(-1j * math.tau * self.hertz * self.times)[:, None]
        self.envelope = np.linalg.norm(self.values, axis=1)
        self.samples_a_line = max(length / _BANDWIDTH / hop, 1)
        self.floor = math.sqrt(4 * peak.noise * _BANDWIDTH * self.hertz * dt / cycles)  # the envelope of the noise
        self._record, self._kernel, self._dt = record, kernel, dt

    def true_pole(self, pole: complex) -> complex:
        """In rad/s, from one that counts the steps of the shifted signal."""
        return pole / self.step + 1j * math.tau * self.hertz

    def gain(self, pole: complex) -> float:
        lags = self._dt * (np.arange(len(self._kernel)) - len(self._kernel) // 2)
        return float(abs(self._kernel @ np.exp(-pole * lags)) / 2)

    def traffic(self, part: slice, misfit: float) -> float:
        """The size of the motion that other loads keep up: by what linear waves leave of it, or in the quiet parts."""
        left_over = misfit**2 * (self.envelope[part] ** 2).mean()
        quiet = np.quantile(self.envelope, 0.1) ** 2 / 0.105  # as for Rayleigh's distribution
        return math.sqrt(max(min(3 * left_over, quiet) - 3 * self.floor**2, 0))

    def share_of_the_record(self, part: slice) -> float:
        """Of the power of all that was recorded meanwhile, apart from a drift."""
        from scipy.signal import detrend

        first, last = (round(self.times[index] / self._dt) for index in (part.start, part.stop - 1))
        power = (detrend(self._record[first : last + 1], axis=0) ** 2).sum(axis=1).mean()
        return float((self.envelope[part] ** 2).mean() / 2 / (power or 1))
