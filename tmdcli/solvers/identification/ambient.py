"""Modes from ambient vibration.

Subspace identification proposes them; a fit to the spectrum proves and measures each.
"""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.identification.found import MOST_DAMPING, FoundMode
from tmdcli.solvers.identification.peaks import Band, PeakFit
from tmdcli.solvers.identification.subspace import Candidate, candidates

FEWEST_DECAYS = 12  # times in which a mode dies away by e, that a record must hold
_TAPER = 0.03  # of the record, at each end
_LINE = 30  # times the median around it: a line that is no resonance of the structure
_MOST_TONES = 24
_PROVEN, _NEIGHBOUR = 36, 16  # gains in the misfit, for a mode to be reported and to be allowed for
_STANDS_OUT = 0.5  # a mode's own height, over all else at its frequency
_STEADY = 1.4  # the mean fourth power of an envelope over its squared mean square: one for a tone, two for a mode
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
        """Like a machine whose speed wanders."""
        return (
            _kurtosis(self.signal[abs(self.lines / self.duration / hertz - 1) < 5 * damping_ratio + 3 / self.lines[0]])
            < _STEADY
        )

    def gains(self, fit: PeakFit) -> tuple[Array, list[PeakFit]]:
        """What each pole adds, and the fit without it."""
        others = [self.band.fit(np.delete(fit.poles, index, axis=0)) for index in range(len(fit.poles))]
        return np.array([each.misfit - fit.misfit for each in others]) / self.unevenness(fit), others

    def simplest(self, poles: Array) -> tuple[PeakFit, Array]:
        """With the poles that the band needs: the weakest are dropped, and one that hides two is parted."""
        fit = self.band.fit(poles)
        while len(fit.poles) and (found := self.gains(fit))[0].min() < _NEIGHBOUR:
            fit = found[1][int(found[0].argmin())]
        for index, (frequency, damping) in enumerate(fit.poles.copy()):
            if abs(frequency - poles[0, 0]) < 2 * math.exp(damping) + 0.01:
                pair = [[frequency + side * 0.8 * math.exp(damping), damping - 0.5] for side in (-1, 1)]
                parted = self.band.fit(np.vstack([np.delete(fit.poles, index, axis=0), pair]))
                if fit.misfit - parted.misfit > _NEIGHBOUR * self.unevenness(parted):
                    return parted, self.gains(parted)[0]
        return fit, found[0] if len(fit.poles) else np.zeros(0)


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
            if math.tau * hertz * ratio * near.duration < FEWEST_DECAYS or near.is_steady(hertz, ratio):
                tones.append(hertz)
            else:
                size = math.sqrt(2 * math.pi * hertz * ratio * near.duration * fit.heights[index] * near.unit) / count
                modes.append(FoundMode(hertz, ratio, errors[index, 0], errors[index, 1], own.shape, size))
    return modes, tones


def _is_known(mode: FoundMode, earlier: FoundMode) -> bool:
    """A strong mode is also seen, at its own frequency, through the shape of a neighbour."""
    apart = abs(math.log(mode.hertz / earlier.hertz))
    return mode.is_same(earlier) or apart < mode.hertz_error + earlier.hertz_error + 0.2 * earlier.damping_ratio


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
    return Ambient(sorted(modes, key=lambda each: each.hertz), sorted(tones))
