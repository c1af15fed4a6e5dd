"""Modes from ambient vibration.

Subspace identification proposes them; a fit to the spectrum proves and measures each.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.identification.found import MOST_DAMPING, FoundMode
from tmdcli.solvers.identification.peaks import Band, PeakFit
from tmdcli.solvers.identification.subspace import Candidate, candidates

FEWEST_DECAYS = 12  # times in which a mode dies away by e, that a record must hold
_LEAST_DAMPING = 0.001  # that a structure has
_TAPER = 0.03  # of the record, at each end
_LINE = 30  # times the median around it: a line that is no resonance of the structure
_MOST_TONES = 24
_PROVEN, _NEIGHBOUR = 36, 16  # gains in the misfit, for a mode to be reported and to be allowed for
_STANDS_OUT = 0.5  # a mode's own height, over all else at its frequency
# Kurtosis is the mean fourth power of an envelope over its squared mean square: one for a tone, two for a mode.
_STEADY, _RARE = (1.4, 1.7), 6
_WANDERS = 0.01  # of its frequency, as a machine's speed may
_MOST_ERROR = 0.05  # of a frequency. A broader hump is the slope of a drift or of the load
_INTERVAL = 2.2  # deviations
_MOST_LINES, _MOST_NEIGHBOURS = 600, 4


class Ambient(NamedTuple):
    modes: list[FoundMode]
    tones: list[float]  # Hz: lines too sharp to be a mode that this length can measure


def _taper(count: int) -> Array:
    ends = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.array(np.sin(math.pi / 2 * (ends / (_TAPER * count)).clip(0, 1)) ** 2)


def _without_tones(values: Array, dt: float) -> tuple[Array, Array, list[float]]:
    """The transform of the tapered record less its steady tones; which lines to trust; and those tones."""
    from scipy import fft, ndimage

    count, taper = len(values), _taper(len(values))
    window = np.hanning(count)
    smooth = fft.rfft(values * window[:, None], axis=0)
    power = (abs(smooth) ** 2 / (abs(smooth) ** 2).mean(axis=0).clip(1e-300)).sum(axis=1)
    ratio = power / ndimage.median_filter(power, 25, mode="mirror").clip(1e-300)
    ratio[:20] = ratio[-3:] = 0
    lines = np.flatnonzero((ratio > _LINE) & (power == ndimage.maximum_filter(power, 7)))
    tones, values = [], values.copy()
    for line in lines[np.argsort(-ratio[lines])][:_MOST_TONES]:
        below, at, above = np.sqrt(power[line - 1 : line + 2])
        cycles = line + 2 * (above - below) / (below + 2 * at + above)  # Grandke's ratio, for Hann's window
        wave = np.exp(1j * math.tau * cycles * np.arange(count) / count)
        amplitudes = 2 * (wave.conj() * window) @ values / window.sum()
        values -= np.outer(wave.real, amplitudes.real) - np.outer(wave.imag, amplitudes.imag)
        tones += [cycles / count / dt] if ratio[line] > 4 * _LINE else []
    spectrum, trusted = fft.rfft(values * taper[:, None], axis=0), ~ndimage.maximum_filter(ratio > _LINE, 5)
    return spectrum * trusted[:, None], trusted, sorted(tones)


def _kurtosis(lines: Array) -> float:
    squares = abs(np.fft.ifft(lines, 2 * len(lines))) ** 2
    return float((squares**2).mean() / (squares.mean() ** 2 or 1))


class _Near:
    """The spectrum near one candidate, of the channels taken together in its shape."""

    def __init__(self, spectrum: Array, trusted: Array, duration: float, own: Candidate) -> None:
        centre = own.hertz * duration
        reach = max(centre * float(np.clip(12 * own.damping_ratio, 0.08, 0.4)), 40)
        self.lines = np.arange(max(int(centre - reach), int(centre / 2), 2), min(int(centre + reach), len(trusted) - 1))
        self.duration, self.signal = duration, spectrum[self.lines] @ own.shape / (own.shape @ own.shape)
        self._spectrum, self._shape = spectrum, own.shape
        self.unit = float((abs(self.signal) ** 2).mean()) or 1.0
        starts = np.arange(
            0, len(self.lines), max(1, min(len(self.lines) // _MOST_LINES, int(centre * own.damping_ratio / 4)))
        )
        counts = np.add.reduceat(trusted[self.lines].astype(float), starts)
        hertz, power = (
            np.add.reduceat(trusted[self.lines] * each, starts)[counts > 0] / counts[counts > 0]
            for each in (self.lines / duration, abs(self.signal) ** 2 / self.unit)
        )
        self.band = Band(hertz, power, counts[counts > 0])

    def unevenness(self, fit: PeakFit) -> float:
        """By which a load that comes and goes leaves fewer independent lines."""
        return max(
            _kurtosis(self.signal / np.sqrt(np.interp(self.lines / self.duration, self.band.hertz, fit.level))) / 2, 1
        )

    def is_steady(self, hertz: float, damping_ratio: float) -> bool:
        """Like a machine whose speed wanders. A mode's kurtosis is two, within a scatter that a long record lessens."""
        reach = max(5 * damping_ratio, _WANDERS) + 3 / self.lines[0]
        scatter = 2 / math.sqrt(math.tau * hertz * damping_ratio * self.duration)
        most = float(np.clip(2 - 4 * scatter, *_STEADY))
        return _kurtosis(self.signal[abs(self.lines / self.duration / hertz - 1) < reach]) < most

    def comes_and_goes(self, hertz: float, damping_ratio: float) -> bool:
        """Like one walker's pace, or a machine that is switched. A mode also stands out at the usual time."""
        width = max(2 * damping_ratio, _WANDERS) * hertz
        own, *beside = (self._power_in_time(hertz + side * 4 * width, width) for side in (0, -1, 1))

        def stands_out(size: Callable[[Array], Any]) -> float:
            return float(size(own) / (math.sqrt(size(beside[0]) * size(beside[1])) or math.inf))

        usually, on_the_mean = stands_out(lambda power: np.quantile(power, 0.4)), stands_out(np.mean)
        is_rare = (own**2).mean() > _RARE * own.mean() ** 2
        return (usually < 4 and usually < 0.4 * on_the_mean) or (is_rare and usually < 1.6)

    def _power_in_time(self, hertz: float, width: float) -> Array:
        lines = np.arange(*(max(round((hertz + side * 3 * width) * self.duration), 0) for side in (-1, 1)))
        lines = lines[lines < len(self._spectrum)]
        near = self._spectrum[lines] @ self._shape * np.exp(-(((lines / self.duration - hertz) / width) ** 2))
        return np.array(abs(np.fft.ifft(near, 4 * len(lines))) ** 2) if len(lines) else np.zeros(1)

    def gains(self, fit: PeakFit) -> tuple[Array, list[PeakFit]]:
        """What each pole adds, and the fit without it."""
        others = [self.band.fit(np.delete(fit.poles, index, axis=0)) for index in range(len(fit.poles))]
        return np.array([each.misfit - fit.misfit for each in others]) / self.unevenness(fit), others

    def simplest(self, poles: Array) -> tuple[PeakFit, Array]:
        """With the poles that the band needs: the weakest are dropped, and one that hides two is parted.

        A strong pole seems to add little while a chance neighbour can take its place, so such a one is dropped too.
        """
        fit, gains = self.band.fit(poles), np.zeros(0)
        while len(fit.poles):
            gains, without = self.gains(fit)
            own = abs(fit.poles[:, 0] - poles[0, 0]).argmin()
            if gains.min() >= _NEIGHBOUR and (gains[own] >= _PROVEN or len(gains) == 1):
                break
            fit = without[int(gains.argmin())]
        for index, (frequency, damping) in enumerate(fit.poles.copy()):
            if abs(frequency - poles[0, 0]) < 2 * math.exp(damping) + 0.01:
                pair = [[frequency + side * 0.8 * math.exp(damping), damping - 0.5] for side in (-1, 1)]
                parted = self.band.fit(np.vstack([np.delete(fit.poles, index, axis=0), pair]))
                if fit.misfit - parted.misfit > _PROVEN * self.unevenness(parted):
                    return parted, self.gains(parted)[0]
        return fit, gains


def _proven(near: _Near, own: Candidate, others: list[Candidate], count: int) -> tuple[list[FoundMode], list[float]]:
    """The modes at this candidate, and the lines there that are too sharp or too steady."""
    poles = [own]
    for other in others:
        is_inside = near.band.hertz[0] * 0.97 < other.hertz < near.band.hertz[-1] * 1.03
        if is_inside and all(abs(other.hertz / each.hertz - 1) > 0.003 + 0.5 * each.damping_ratio for each in poles):
            poles += [other][: _MOST_NEIGHBOURS + 1 - len(poles)]
    least = 2 / own.hertz / near.duration
    fit, gains = near.simplest(np.log([[each.hertz, max(each.damping_ratio, least)] for each in poles]))
    modes, tones, errors = [], [], _INTERVAL * math.sqrt(near.unevenness(fit)) * fit.deviations
    for index, (hertz, ratio) in enumerate(np.exp(fit.poles).tolist()):
        is_own = abs(hertz / own.hertz - 1) < 0.005 + ratio + own.damping_ratio
        is_inside = near.band.hertz[0] < hertz * (1 - ratio) and hertz * (1 + ratio) < near.band.hertz[-1]
        stands_out = fit.heights[index] > _STANDS_OUT * abs(fit.rest[index])
        is_proven = gains[index] > _PROVEN and errors[index, 0] < _MOST_ERROR
        if is_own and is_inside and stands_out and is_proven and ratio < MOST_DAMPING:
            is_sharp = ratio < _LEAST_DAMPING or math.tau * hertz * ratio * near.duration < FEWEST_DECAYS
            if is_sharp or near.is_steady(hertz, ratio):
                tones.append(hertz)
            elif not near.comes_and_goes(hertz, ratio):
                size = math.sqrt(2 * math.pi * hertz * ratio * near.duration * fit.heights[index] * near.unit) / count
                modes.append(FoundMode(hertz, ratio, errors[index, 0], errors[index, 1], own.shape, size))
    return modes, tones


def _is_known(mode: FoundMode, earlier: FoundMode) -> bool:
    """A strong mode is also seen, at its own frequency, through the shape of a neighbour."""
    apart = abs(math.log(mode.hertz / earlier.hertz))
    return mode.is_same(earlier) or apart < mode.hertz_error + earlier.hertz_error + 0.2 * earlier.damping_ratio


def _is_of_a_tone(mode: FoundMode, tone: float) -> bool:
    """What is left of a machine's tone once its strongest lines are taken out."""
    return mode.damping_ratio < 3 * _LEAST_DAMPING and abs(mode.hertz / tone - 1) < _WANDERS


def ambient_modes(values: Array, dt: float) -> Ambient:
    """`values` are (samples, channels)."""
    from scipy.fft import prev_fast_len

    values = values[: prev_fast_len(len(values), real=True)]
    along = np.vander(np.linspace(-1, 1, len(values)), 3)
    spectrum, trusted, tones = _without_tones(values - along @ np.linalg.solve(along.T @ along, along.T @ values), dt)
    duration, modes = len(values) * dt, list[FoundMode]()
    for own in (proposed := candidates(spectrum, duration)):
        as_found = FoundMode(own.hertz, own.damping_ratio / 2, 0, 0, own.shape, 0)
        if (
            any(each.is_same(as_found) for each in modes)
            or len((near := _Near(spectrum, trusted, duration, own)).band.hertz) < 30
        ):
            continue
        found, sharp = _proven(near, own, proposed, len(values))
        modes += [each for each in found if not any(_is_known(each, other) for other in modes)]
        tones += [hertz for hertz in sharp if all(abs(hertz / each - 1) > 0.01 for each in tones)]
    modes = [mode for mode in modes if not any(_is_of_a_tone(mode, tone) for tone in tones)]
    return Ambient(sorted(modes, key=lambda each: each.hertz), sorted(tones))
