"""Modes from free decays.

Each peak of the spectrum is taken alone, and fitted by linear modes. Where those fail, it is taken for one mode whose
frequency and damping drift.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.identification import drifting
from tmdcli.solvers.identification.bands import BY_TRAFFIC, REACH, BandSignal, Peak, peaks_of, without_knocks
from tmdcli.solvers.identification.exponentials import Waves, fewest_waves, fitted
from tmdcli.solvers.identification.found import MOST_DAMPING, FoundMode, combined, real_shape

_CYCLES = 5  # of the filter
_MOST_TESTS, _LATER_STARTS = 24, 3
_FREE = 0.8  # of a test's largest envelope: once it is below this for good, the forcing is over
_WEAKEST_TEST, _TAIL = 0.25, 0.02  # of the largest envelope: in the record, and in the test
_DAMPED_CYCLES, _DAMPED_TAIL = 2.6, 0.002  # with a damper at work, the motion is over in a few cycles
_LEAST_MISFIT, _CLEAN = 0.01, 0.05
_LEAST_ERRORS = 2e-4, 0.015  # of a frequency and a damping ratio, which no two tests repeat more closely
_BRIEF, _DOMINANT = 0.08, 0.5  # a wave with more damping must have this share of the record's power


class Decay(NamedTuple):
    """One test in one band."""

    times: Array
    envelope: Array  # of the fit, at the channel that moves most
    channel: int
    hertz: float  # of the band's middle
    values: Array  # (times, channels), shifted down by that
    noise: float  # the deviation of their real or imaginary part, were it independent from one time to the next
    is_strongest: bool = False  # is its band?

    def misses(self, poles: Array) -> Array:
        """What free waves of these poles leave of it, in deviations. Those outside the band are passed over."""
        poles = poles[abs(poles.imag / math.tau / self.hertz - 1) < 2 * REACH]
        waves = np.exp(np.outer(self.times - self.times[0], poles - 1j * math.tau * self.hertz))
        rest = (self.values - waves @ np.linalg.lstsq(waves, self.values)[0]).ravel() / self.noise
        return np.concatenate([rest.real, rest.imag])


class _LinearDecays(BandSignal):
    """Free decays as sums of damped waves."""

    def stretches(self, may_overlap: bool) -> Iterator[tuple[slice, Waves]]:
        """Each free decay, with its fit. One that does not fit is cut where its envelope rises again."""
        waiting, largest, median = [(0, len(self.times))], self.envelope.max(), np.median(self.envelope)
        for _ in range(_MOST_TESTS):
            waiting = [(low, high) for low, high in waiting if high - low > 3 * self.half]
            if not waiting:
                return
            low, high = waiting.pop(int(np.argmax([self.envelope[low:high].max() for low, high in waiting])))
            own = self.envelope[low:high]
            if (peak := own.max()) < max(_WEAKEST_TEST * largest, 5 * self.floor):
                return
            crest = int(np.flatnonzero(own >= _FREE * peak)[-1])
            waiting.append((low, low + _last_dip(own[: crest + 1]) - self.half))
            start = low + crest + self.half
            end = low + self._end(own, may_overlap)
            while end - start >= 3 * self.half:
                start, waves = self._after_forcing(start, end, may_overlap)
                tail = self.envelope[start:end]
                rises = tail - 1.3 * np.minimum.accumulate(tail) - 3 * self.floor
                noise = self.floor / math.sqrt((tail**2).mean())
                if rises.max() <= 0 or waves.misfit < max(0.03, 1.5 * noise):
                    fall = tail.max() / tail[-self.half :].mean()
                    is_clean = waves.misfit < (max(0.08, 1.5 * noise) if fall > 4 else 0.02 if fall > 1.3 else 0)
                    is_large = peak > 5 * median and fall > 2.5
                    if is_clean or (is_large and waves.misfit < (0.35 if len(waves.poles) < 3 else 0.15)):
                        yield slice(start, end), waves
                    break
                dip = start + int(tail[: int(np.flatnonzero(rises >= 0.5 * rises.max())[0])].argmin())
                waiting.append((dip, end))
                end = dip - self.half

    def _end(self, envelope: Array, may_overlap: bool) -> int:
        """Where a test has died away. A damped one is followed down to the noise, but not to a crest of that."""
        from scipy.ndimage import uniform_filter1d

        smooth = uniform_filter1d(envelope, 4 * self.half) if may_overlap else envelope
        least = max((_DAMPED_TAIL if may_overlap else _TAIL) * envelope.max(), 2 * self.floor)
        return int(np.flatnonzero(smooth >= min(least, smooth.max()))[-1]) + 1

    def _after_forcing(self, start: int, end: int, may_overlap: bool) -> tuple[int, Waves]:
        """A forced motion can settle below its first crest, so a later start is taken if it fits far better."""
        first = fewest_waves(self.values[start:end], self.samples_a_line, may_overlap)
        later, size = start, math.sqrt((self.envelope[start:end] ** 2).mean())
        for _ in range(_LATER_STARTS if first.misfit > max(0.03, 1.5 * self.floor / size) else 0):
            rest = self.envelope[later:end]
            later += int(np.flatnonzero(rest >= _FREE * rest.max())[-1]) + self.half
            if end - later < 3 * self.half or self.envelope[later:end].max() < 10 * self.floor:
                break
            waves = fewest_waves(self.values[later:end], self.samples_a_line, may_overlap)
            noise = self.floor / math.sqrt((self.envelope[later:end] ** 2).mean())
            if waves.misfit < min(max(0.03, 2.5 * noise), first.misfit / 2):
                return later, waves
        return start, first

    def modes(self, part: slice, waves: Waves) -> Iterator[FoundMode]:
        count, signal = part.stop - part.start, np.linalg.norm(self.values[part])
        driven = self.traffic(part, waves.misfit)
        for pole, amplitudes, deviation in zip(waves.poles, waves.amplitudes, waves.deviations, strict=True):
            true = self.true_pole(pole)
            by_traffic = -BY_TRAFFIC * pole.real * driven / np.linalg.norm(amplitudes)
            ratio, error = -true.real / abs(true), 2.5 * math.hypot(deviation, by_traffic) / self.step
            share = np.linalg.norm(amplitudes) * np.linalg.norm(np.exp(pole * np.arange(count))) / signal
            decays = (
                -pole.real * count > 0.25
                and 2.5 * deviation / self.step < -drifting.MOST_ERROR * true.real
                and ratio < MOST_DAMPING
            )
            if decays and abs(true.imag / math.tau / self.hertz - 1) < REACH and share > max(0.05, 1.5 * waves.misfit):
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
        if abs(shares[0] - shares[1]) < max(drifting.CHANGES, noise):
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


def _is_harmonic(mode: FoundMode, other: FoundMode) -> bool:
    """Of a stronger mode, by a nonlinear spring or sensor."""
    near = max(0.004, min(mode.hertz_error + other.hertz_error, 0.03))
    return mode.size < 0.1 * other.size and any(abs(mode.hertz / other.hertz / order - 1) < near for order in (2, 3))


def _is_of_the_forcing(mode: FoundMode, other: FoundMode) -> bool:
    """The last jumps at a pace beside a resonance look like waves near it that die away at once."""
    is_brief = mode.damping_ratio > max(0.04, 6 * other.damping_ratio) and mode.damping_error > 2 * _LEAST_ERRORS[1]
    return is_brief and mode.size < 10 * other.size and 1 / 2.1 < mode.hertz / other.hertz < 2.1


class _Test(NamedTuple):
    modes: list[FoundMode]
    decay: Decay
    waves: int  # that were fitted
    misfit: float


def _test(band: BandSignal, part: slice, modes: list[FoundMode], fit: Array, waves: int, misfit: float) -> _Test:
    channel, values = int(abs(fit).max(axis=0).argmax()), band.values[part]
    envelope = abs(fit[:, channel]) / band.gain(modes[0].pole)
    # No real structure follows a linear model more closely than this.
    noise = max(misfit, _LEAST_MISFIT) * math.sqrt((abs(values) ** 2).mean() * band.samples_a_line / 2)
    return _Test(modes, Decay(band.times[part], envelope, channel, band.hertz, values, noise), waves, misfit)


def _linear_tests(values: Array, dt: float, peak: Peak, may_overlap: bool) -> Iterator[_Test]:
    cycles = _DAMPED_CYCLES if may_overlap else _CYCLES
    if len(values) * dt * peak.hertz > 2 * cycles:
        band = _LinearDecays(values, dt, peak, cycles)
        for part, waves in band.stretches(may_overlap):
            # What follows a knock looks, through a filter, like a wave that dies away at once.
            is_pure = may_overlap or band.share_of_the_record(part) > _DOMINANT
            if modes := [each for each in band.modes(part, waves) if is_pure or each.damping_ratio < _BRIEF]:
                yield _test(band, part, modes, waves.at(part.stop - part.start), len(waves.poles), waves.misfit)


def _drifting_tests(values: Array, dt: float, peak: Peak) -> Iterator[_Test]:
    band = BandSignal(values, dt, peak, drifting.CYCLES)
    for decay in drifting.drifting_decays(band):
        if mode := drifting.mode_of(band, decay):
            yield _test(band, decay.part, [mode], np.outer(np.exp(decay.logarithms), decay.shape), 1, decay.misfit)


def _is_better(rough: _Test, linear: _Test) -> bool:
    """Than linear waves that fit badly, or need more modes, or leave out the large cycles that have more damping."""
    spans = [np.ptp(each.decay.times) for each in (rough, linear)]
    if spans[0] < 0.6 * spans[1] or rough.misfit > max(1.5 * linear.misfit, 2 * _LEAST_MISFIT):
        return False
    ratios = [ratio for _, ratio in rough.modes[0].by_amplitude]
    starts_larger = rough.decay.envelope[0] > 1.5 * linear.decay.envelope.max()
    return linear.waves > 1 or linear.misfit > _CLEAN or (starts_larger and ratios[:1] > ratios[1:])


def _tests(values: Array, dt: float, peak: Peak, may_overlap: bool) -> list[_Test]:
    linear = list(_linear_tests(values, dt, peak, may_overlap))
    rough = [] if may_overlap else list(_drifting_tests(values, dt, peak))
    return rough if rough and (not linear or _is_better(rough[0], linear[0])) else linear


def decay_modes(values: Array, dt: float, may_overlap: bool = False) -> tuple[list[FoundMode], list[Decay]]:
    """`values` are (samples, channels). Modes `may_overlap` where a damper is free."""
    if len(values) <= 12 * _CYCLES:
        return [], []
    values = values - np.median(values, axis=0)
    bands = [_tests(values, dt, peak, may_overlap) for peak in peaks_of(values, dt)]
    if not (any(bands) or may_overlap):
        peaks = itertools.islice(peaks_of(without_knocks(values), dt), 2)
        bands = [list(_drifting_tests(values, dt, peak)) for peak in peaks]
    groups: list[list[FoundMode]] = []
    decays: list[Decay] = []
    for tests in bands:
        earlier = len(groups)
        for test in tests:
            _gather(groups, test.modes, earlier)
            decays.append(test.decay._replace(is_strongest=not earlier))
    modes = [combined(group).known_to(*_LEAST_ERRORS) for group in groups]
    kept = [mode for mode in modes if not any(_is_harmonic(mode, other) for other in modes)]
    kept = [mode for mode in kept if may_overlap or not any(_is_of_the_forcing(mode, other) for other in modes)]
    return sorted(kept, key=lambda each: each.hertz), decays


def _gather(groups: list[list[FoundMode]], modes: list[FoundMode], earlier: int) -> None:
    """Add one test's modes to the estimates of each. The `earlier` groups are of other bands, and stay as they are."""
    free = list(range(len(groups)))
    for mode in modes:
        if not (same := [index for index in free if _is_repeat(mode, groups[index], len(modes))]):
            groups.append([mode])
        elif (nearest := min(same, key=lambda index: abs(groups[index][0].hertz - mode.hertz))) >= earlier:
            groups[nearest].append(mode)
            free.remove(nearest)


def _is_repeat(mode: FoundMode, group: list[FoundMode], in_the_test: int) -> bool:
    """A real structure's frequency moves a little with the size of the test."""
    return mode.is_same(group[0]._replace(hertz_error=group[0].hertz_error + (0.02 if in_the_test == 1 else 0)))
