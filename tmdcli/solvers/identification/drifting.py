"""A free decay of one mode whose frequency and damping may change with its amplitude, as real ones do.

The logarithm of the band's signal is fitted by a polynomial in time. Its slope is the pole at each instant, so this is
the logarithmic decrement and the count of cycles, from every sample. It needs few cycles, and passes over knocks.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.identification.bands import BY_TRAFFIC, REACH, BandSignal
from tmdcli.solvers.identification.found import MOST_DAMPING, FoundMode, real_shape

CYCLES = 2.6  # of the filter
MOST_ERROR = 0.22  # of a damping ratio, by noise
CHANGES = 0.2  # a share of the damping, between the first and the second half of a decay
_MOST_CRESTS = 24
_TAIL = 0.03  # of a crest, down to which its decay is followed
_WEAKEST = 0.1  # of the largest decay
_ENOUGH = ((2.5, 4.0), (5.0, 1.5), (18.0, 1.15))  # so many cycles, in which the amplitude falls so many times
_CYCLES_A_DEGREE = 6  # of the polynomial, up to a cubic
_MISFIT, _NOISY_MISFIT = 0.05, 0.12
# In the rate of the fall. It grows more where a hand stops the motion, and before two modes beat and rise again.
_MOST_CHANGE, _MOST_CHANGE_BEFORE_A_RISE = 8.0, 1.5
_DOMINANT = 0.6  # the share of the record's power that a brief decay must have
_MOST_DOUBT = 0.45  # of a damping ratio that is known to change


class Drifting(NamedTuple):
    part: slice
    logarithms: Array  # of the fit, at each sample
    shape: Array  # complex, of unit length
    misfit: float  # the size of what is left, over that of the signal


def _polynomial(logarithms: Array, weights: Array, degree: int) -> Array:
    powers = np.vander(np.linspace(-1, 1, len(logarithms)), degree + 1)
    return np.array(powers @ np.linalg.lstsq(powers * weights[:, None], logarithms * weights)[0])


def _fitted(band: BandSignal, part: slice) -> Drifting:
    values = band.values[part]
    shape = np.linalg.svd(values, full_matrices=False)[2][0]
    signal = values @ shape.conj()
    logarithms = np.log(abs(signal).clip(1e-300)) + 1j * np.unwrap(np.angle(signal))
    degree = min(1 + int(len(signal) * band.step * band.hertz / _CYCLES_A_DEGREE), 3)
    fit = _polynomial(logarithms, abs(signal), degree)
    misfit = np.linalg.norm(values - np.outer(np.exp(fit), shape)) / np.linalg.norm(values)
    return Drifting(part, fit, shape, float(misfit))


def _is_long_enough(band: BandSignal, part: slice) -> bool:
    cycles, envelope = (part.stop - part.start) * band.step * band.hertz, band.envelope[part]
    return any(cycles >= least and envelope[0] > fall * envelope[-1] for least, fall in _ENOUGH)


def _is_free(band: BandSignal, found: Drifting, most_change: float) -> bool:
    """Does it fit, and fall all the way, at rates that differ by no more than this factor?"""
    rates = -np.diff(found.logarithms.real)
    noise = band.floor / math.sqrt((band.envelope[found.part] ** 2).mean())
    is_brief = len(rates) * band.step * band.hertz < 2 * _CYCLES_A_DEGREE
    fits = found.misfit < min(max(_MISFIT, 1.3 * noise), _MISFIT if is_brief else _NOISY_MISFIT)
    quarters = [each.mean() for each in np.array_split(rates, 4)]
    falls = min(quarters) > 0 and max(quarters) < most_change * min(quarters)
    return fits and falls and (not is_brief or band.share_of_the_record(found.part) > _DOMINANT)


def _after(band: BandSignal, crest: int) -> Drifting | None:
    """The longest free decay that follows a crest. Its end is cut back first, and then its start."""
    start, envelope = crest + band.half, band.envelope
    rest = envelope[start:]
    has_ended = rest < max(_TAIL * envelope[crest], min(3 * band.floor, 0.2 * envelope[crest]))
    rises = rest > 1.2 * np.minimum.accumulate(rest) + 3 * band.floor
    length = int(np.append(has_ended | rises, True).argmax())
    most_change = _MOST_CHANGE
    if length < len(rest) and (rises[length : length + 6 * band.half]).any():
        length, most_change = int(rest[: length + 1].argmin()) - band.half, _MOST_CHANGE_BEFORE_A_RISE
    for late, kept in itertools.product((0, band.half, length // 4), 0.85 ** np.arange(8)):
        part = slice(start + late, start + int(kept * length))
        if part.stop > part.start and _is_long_enough(band, part):
            found = _fitted(band, part)
            if _is_free(band, found, most_change):
                return found
    return None


def drifting_decays(band: BandSignal) -> Iterator[Drifting]:
    """The largest first."""
    from scipy.ndimage import maximum_filter1d

    envelope, largest = band.envelope, 0.0
    crests = np.flatnonzero((envelope == maximum_filter1d(envelope, 4 * band.half + 1)) & (envelope > 8 * band.floor))
    is_used = np.zeros(len(envelope), bool)
    for crest in crests[np.argsort(-envelope[crests])][:_MOST_CRESTS].tolist():
        if envelope[crest] < _WEAKEST * largest:
            return
        if not is_used[crest] and (found := _after(band, crest)) and not is_used[found.part].any():
            is_used[found.part], largest = True, max(largest, envelope[crest])
            yield found


def mode_of(band: BandSignal, decay: Drifting) -> FoundMode | None:
    """Its values are means that lean to the larger amplitudes. Its errors reach to those of each half."""
    logarithms, sizes = decay.logarithms, np.exp(decay.logarithms.real)

    def pole_of(some: slice) -> complex:
        line = _polynomial(logarithms[some], np.sqrt(sizes[some]), 1)
        return band.true_pole(line[1] - line[0])

    middle = len(sizes) // 2
    pole, *halves = map(pole_of, (slice(None), slice(middle), slice(middle, None)))
    ratio, *ratios = (-each.real / abs(each) for each in (pole, *halves))
    if not (0 < ratio < MOST_DAMPING and abs(pole.imag / math.tau / band.hertz - 1) < REACH):
        return None
    times = band.step * np.arange(len(sizes))
    spread = math.sqrt(np.cov(times, aweights=sizes**2, ddof=0))
    noise = 3 * max(decay.misfit, 2e-3) * math.sqrt(band.samples_a_line / len(sizes)) / spread  # of the pole
    if noise > MOST_ERROR * -pole.real:  # as with a tone, which noise makes seem to fall
        return None
    line = np.exp(_polynomial(logarithms, sizes, 1))
    bend = float(np.linalg.norm(line - np.exp(logarithms)) / np.linalg.norm(sizes))
    traffic = band.traffic(decay.part, math.hypot(bend, decay.misfit)) / sizes[0]
    noise = math.hypot(noise, -2.5 * BY_TRAFFIC * pole.real * traffic)
    change = abs(ratios[0] - ratios[1]) / ratio
    hertz_error = math.hypot(noise, abs(abs(halves[0]) - abs(halves[1])) / 2) / abs(pole)
    damping_error = math.hypot(noise / -pole.real, min(change / 2, _MOST_DOUBT))
    amplitudes = sizes * abs(decay.shape).max() / band.gain(pole)
    by_amplitude = tuple(zip(amplitudes[[middle // 2, middle + middle // 2]].tolist(), ratios, strict=True))
    changes = change > max(CHANGES, 2 * noise / -pole.real)
    shape = real_shape(decay.shape)
    return FoundMode(
        abs(pole) / math.tau,
        ratio,
        hertz_error,
        damping_error,
        shape,
        float(amplitudes[0]),
        by_amplitude if changes else (),
    )
