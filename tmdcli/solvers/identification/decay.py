"""Modes from free decays.

Each peak of the spectrum is taken alone, through a filter of a few cycles. A finite filter leaves a damped wave as it
is, so the decay is fitted from where the filter has passed the end of the forcing.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.identification.exponentials import Waves, fewest_waves, fitted
from tmdcli.solvers.identification.found import MOST_DAMPING, FoundMode, combined, real_shape

_CYCLES, _SAMPLES_A_FILTER = 5, 15
_REACH = 0.22  # of a band's middle frequency, to each side
_MOST_BANDS, _MOST_TESTS, _LATER_STARTS = 8, 24, 3
_PEAK = 8  # times the spectrum around it
_FREE = 0.8  # of a test's largest envelope: once it is below this for good, the forcing is over
_WEAKEST_TEST, _TAIL = 0.25, 0.02  # of the largest envelope: in the record, and in the test
_DAMPED_CYCLES, _DAMPED_TAIL = 2.6, 0.002  # with a damper at work, the motion is over in a few cycles
_LEAST_MISFIT = 0.01
_MOST_ERROR = 0.22  # of a damping ratio
_CHANGES = 0.2  # a share of the damping, between the first and the second half of a decay


class Decay(NamedTuple):
    """One test in one band."""

    times: Array
    envelope: Array  # of the fit, at the channel that moves most
    channel: int
    hertz: float  # of the band's middle
    values: Array  # (times, channels), shifted down by that
    noise: float  # the deviation of their real or imaginary part, were it independent from one time to the next
    is_strongest: bool  # is its band?

    def misses(self, poles: Array) -> Array:
        """What free waves of these poles leave of it, in deviations. Those outside the band are passed over."""
        poles = poles[abs(poles.imag / math.tau / self.hertz - 1) < 2 * _REACH]
        waves = np.exp(np.outer(self.times - self.times[0], poles - 1j * math.tau * self.hertz))
        rest = (self.values - waves @ np.linalg.lstsq(waves, self.values)[0]).ravel() / self.noise
        return np.concatenate([rest.real, rest.imag])


class _BandSignal:
    """The record near one frequency, shifted down to zero by a filter of so many `cycles`."""

    def __init__(self, values: Array, dt: float, hertz: float, cycles: float) -> None:
        from scipy.signal import fftconvolve

        length = round(cycles / hertz / dt) | 1
        hop, window = max(1, length // _SAMPLES_A_FILTER), np.blackman(length + 2)[1:-1]
        wave = window * np.exp(1j * math.tau * hertz * dt * (np.arange(length) - length // 2))
        kernel = 2 * (wave - window * wave.sum() / window.sum()) / window.sum()  # blind to an offset
        self.hertz, self.step, self.half = hertz, hop * dt, math.ceil(length / 2 / hop)
        self.times = dt * np.arange(length // 2, len(values) - length // 2, hop)
        filtered = fftconvolve(values, kernel[:, None], "valid", axes=0)[::hop]
        self.values = filtered * np.exp(-1j * math.tau * hertz * self.times)[:, None]
        self.envelope, self.samples_a_line = np.linalg.norm(self.values, axis=1), max(length / 1.73 / hop, 1)
        self._kernel, self._dt = kernel, dt

    def gain(self, pole: complex) -> float:
        lags = self._dt * (np.arange(len(self._kernel)) - len(self._kernel) // 2)
        return float(abs(self._kernel @ np.exp(-pole * lags)) / 2)

    def stretches(self, floor: float, may_overlap: bool) -> Iterator[tuple[slice, Waves]]:
        """Each free decay, with its fit. One that does not fit is cut where its envelope rises again."""
        waiting, largest, median = [(0, len(self.times))], self.envelope.max(), np.median(self.envelope)
        for _ in range(_MOST_TESTS):
            waiting = [(low, high) for low, high in waiting if high - low > 3 * self.half]
            if not waiting:
                return
            low, high = waiting.pop(int(np.argmax([self.envelope[low:high].max() for low, high in waiting])))
            own = self.envelope[low:high]
            if (peak := own.max()) < max(_WEAKEST_TEST * largest, 5 * floor):
                return
            crest = int(np.flatnonzero(own >= _FREE * peak)[-1])
            waiting.append((low, low + _last_dip(own[: crest + 1]) - self.half))
            start = low + crest + self.half
            end = low + self._end(own, floor, may_overlap)
            while end - start >= 3 * self.half:
                start, waves = self._after_forcing(start, end, floor, may_overlap)
                tail = self.envelope[start:end]
                rises = tail - 1.3 * np.minimum.accumulate(tail) - 3 * floor
                noise = floor / math.sqrt((tail**2).mean())
                if rises.max() <= 0 or waves.misfit < max(0.03, 1.5 * noise):
                    fall = tail.max() / tail[-self.half :].mean()
                    is_clean = waves.misfit < (max(0.08, 1.5 * noise) if fall > 4 else 0.02 if fall > 1.3 else 0)
                    if is_clean or (peak > 5 * median and fall > 2.5 and waves.misfit < 0.35):
                        yield slice(start, end), waves
                    break
                dip = start + int(tail[: int(np.flatnonzero(rises >= 0.5 * rises.max())[0])].argmin())
                waiting.append((dip, end))
                end = dip - self.half

    def _end(self, envelope: Array, floor: float, may_overlap: bool) -> int:
        """Where a test has died away. A damped one is followed down to the noise, but not to a crest of that."""
        from scipy.ndimage import uniform_filter1d

        smooth = uniform_filter1d(envelope, 4 * self.half) if may_overlap else envelope
        least = max((_DAMPED_TAIL if may_overlap else _TAIL) * envelope.max(), 2 * floor)
        return int(np.flatnonzero(smooth >= min(least, smooth.max()))[-1]) + 1

    def _after_forcing(self, start: int, end: int, floor: float, may_overlap: bool) -> tuple[int, Waves]:
        """A forced motion can settle below its first crest, so a later start is taken if it fits far better."""
        first = fewest_waves(self.values[start:end], self.samples_a_line, may_overlap)
        later, size = start, math.sqrt((self.envelope[start:end] ** 2).mean())
        for _ in range(_LATER_STARTS if first.misfit > max(0.03, 1.5 * floor / size) else 0):
            rest = self.envelope[later:end]
            later += int(np.flatnonzero(rest >= _FREE * rest.max())[-1]) + self.half
            if end - later < 3 * self.half or self.envelope[later:end].max() < 10 * floor:
                break
            waves = fewest_waves(self.values[later:end], self.samples_a_line, may_overlap)
            noise = floor / math.sqrt((self.envelope[later:end] ** 2).mean())
            if waves.misfit < min(max(0.03, 2.5 * noise), first.misfit / 2):
                return later, waves
        return start, first

    def modes(self, part: slice, waves: Waves, floor: float) -> Iterator[FoundMode]:
        count, signal = part.stop - part.start, np.linalg.norm(self.values[part])
        left_over, quiet = (waves.misfit * signal) ** 2 / count, np.quantile(self.envelope, 0.1) ** 2 / 0.105
        driven = math.sqrt(max(min(3 * left_over, quiet) - 3 * floor**2, 0))
        for pole, amplitudes, deviation in zip(waves.poles, waves.amplitudes, waves.deviations, strict=True):
            true = pole / self.step + 1j * math.tau * self.hertz
            # Traffic goes on driving the mode. That motion is in step with the decay, so a fit absorbs much of it.
            by_traffic = -2.8 * pole.real * driven / np.linalg.norm(amplitudes)
            ratio, error = -true.real / abs(true), 2.5 * math.hypot(deviation, by_traffic) / self.step
            share = np.linalg.norm(amplitudes) * np.linalg.norm(np.exp(pole * np.arange(count))) / signal
            decays = (
                -pole.real * count > 0.25
                and 2.5 * deviation / self.step < -_MOST_ERROR * true.real
                and ratio < MOST_DAMPING
            )
            if decays and abs(true.imag / math.tau / self.hertz - 1) < _REACH and share > max(0.05, 1.5 * waves.misfit):
                size, errors = float(abs(amplitudes).max()) / self.gain(true), (error / abs(true), -error / true.real)
                found = FoundMode(abs(true) / math.tau, ratio, *errors, real_shape(amplitudes), size)
                yield (
                    found
                    if len(waves.poles) > 1
                    else found._replace(by_amplitude=self._by_amplitude(part, waves, found))
                )

    def _by_amplitude(self, part: slice, waves: Waves, mode: FoundMode) -> tuple[tuple[float, float], ...]:
        """The damping in each half of the decay, if they differ."""
        middle = part.start + min((part.stop - part.start) // 2, int(-1 / waves.poles[0].real))
        if middle - part.start < 3 * self.half:
            return ()
        halves = [
            fitted(self.values[low:high], waves.poles, self.samples_a_line)
            for low, high in ((part.start, middle), (middle, part.stop))
        ]
        shares = [each.poles[0].real / waves.poles[0].real for each in halves]
        noise = 3 * max(math.hypot(*(each.deviations[0] for each in halves)) / -waves.poles[0].real, mode.damping_error)
        if abs(shares[0] - shares[1]) < max(_CHANGES, noise):
            return ()
        sizes = (mode.size * abs(each.amplitudes).max() / abs(waves.amplitudes).max() for each in halves)
        return tuple(
            (float(size), float(share * mode.damping_ratio)) for size, share in zip(sizes, shares, strict=True)
        )


def _last_dip(envelope: Array) -> int:
    """Where the rise to its end begins, from under a third of that."""
    low = np.flatnonzero(envelope < envelope[-1] / 3)
    index = int(low[-1]) if len(low) else 0
    while index and envelope[index - 1] < envelope[index]:
        index -= 1
    return index


def _peaks(values: Array, dt: float) -> Iterator[tuple[float, float]]:
    """The middle of each band, the strongest first, and the noise there: its power in one line."""
    from scipy import ndimage

    power = (abs(np.fft.rfft(np.diff(values, axis=0), axis=0)) ** 2).sum(axis=1)[1:]
    hertz = np.arange(1, len(power) + 1) / (len(values) - 1) / dt
    power /= (2 * np.sin(math.pi * hertz * dt)) ** 2  # differences keep a drift from leaking into every line
    edges = np.unique(np.geomspace(2 * _CYCLES, 0.9 * len(power), int(100 * math.log(len(power)))).astype(int))
    means, middles = (np.add.reduceat(each, edges)[:-1] / np.diff(edges) for each in (power, hertz))
    means = ndimage.uniform_filter1d(means, 3)
    around = np.array([np.quantile(means[abs(np.log(middles / each)) < 0.7], 0.2) for each in middles])
    taken: list[float] = []
    for index in np.argsort(-means):
        is_peak = means[index] == means[max(index - 4, 0) : index + 5].max() and means[index] > _PEAK * around[index]
        if is_peak and len(taken) < _MOST_BANDS and all(abs(middles[index] / each - 1) > 0.15 for each in taken):
            near = means * (abs(middles / middles[index] - 1) < 0.15)
            taken.append(float(np.average(middles, weights=near)))
            yield (
                taken[-1],
                float(min(around[index], np.quantile(means[middles > middles[index] / 2], 0.2))) / len(values),
            )


def _is_harmonic(mode: FoundMode, other: FoundMode) -> bool:
    """Of a stronger mode, by a nonlinear spring or sensor."""
    return mode.size < 0.1 * other.size and any(abs(mode.hertz / other.hertz / order - 1) < 0.004 for order in (2, 3))


def _is_of_the_forcing(mode: FoundMode, other: FoundMode) -> bool:
    """The last jumps at a pace beside a resonance look like waves near it that die away at once."""
    is_brief = mode.damping_ratio > max(0.04, 6 * other.damping_ratio)
    return is_brief and mode.size < 10 * other.size and 1 / 2.1 < mode.hertz / other.hertz < 2.1


def decay_modes(values: Array, dt: float, may_overlap: bool = False) -> tuple[list[FoundMode], list[Decay]]:
    """`values` are (samples, channels). Modes `may_overlap` where a damper is free."""
    groups: list[list[FoundMode]] = []
    decays: list[Decay] = []
    values, cycles = values - np.median(values, axis=0), _DAMPED_CYCLES if may_overlap else _CYCLES
    for hertz, noise in _peaks(values, dt) if len(values) > 12 * _CYCLES else ():
        band, earlier = _BandSignal(values, dt, hertz, cycles), len(groups)
        floor = math.sqrt(4 * noise * 1.73 * hertz * dt / cycles)
        for part, waves in band.stretches(floor, may_overlap):
            before = list(range(len(groups)))
            for mode in (found := list(band.modes(part, waves, floor))):
                same = [index for index in before if _is_repeat(mode, groups[index], len(found))]
                if not same:
                    groups.append([mode])
                elif (
                    nearest := min(same, key=lambda index: abs(groups[index][0].hertz - mode.hertz))
                ) >= earlier:  # not one that another band has
                    groups[nearest].append(mode)
                    before.remove(nearest)
            if found:
                envelope, own = abs(waves.at(part.stop - part.start)), band.values[part]
                channel = int(envelope.max(axis=0).argmax())
                drawn = envelope[:, channel] / band.gain(found[0].pole)
                # No real structure follows a linear model more closely than this.
                left = max(waves.misfit, _LEAST_MISFIT) * math.sqrt((abs(own) ** 2).mean() * band.samples_a_line / 2)
                decays.append(Decay(band.times[part], drawn, channel, hertz, own, left, not earlier))
    modes = [combined(group) for group in groups]
    kept = [mode for mode in modes if not any(_is_harmonic(mode, other) for other in modes)]
    kept = [mode for mode in kept if may_overlap or not any(_is_of_the_forcing(mode, other) for other in modes)]
    return sorted(kept, key=lambda each: each.hertz), decays


def _is_repeat(mode: FoundMode, group: list[FoundMode], in_the_test: int) -> bool:
    """A real structure's frequency moves a little with the size of the test."""
    return mode.is_same(group[0]._replace(hertz_error=group[0].hertz_error + (0.02 if in_the_test == 1 else 0)))
