"""Damped waves in one stretch of a narrow band: found by a matrix pencil, and polished by least squares."""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array

_MOST_WAVES = 4
_PROVEN, _EXPECTED = 30, 12  # the gain in the misfit that a further wave needs; and the second, beside a free damper
_NEAREST_LINES = 6


class Waves(NamedTuple):
    """Time is counted in samples."""

    poles: Array
    amplitudes: Array  # (waves, channels), at the first sample
    deviations: Array  # (waves,): of the real and of the imaginary part of each pole, which are alike
    misfit: float  # the size of what is left, over that of the signal

    def at(self, count: int) -> Array:
        return np.array(np.exp(np.outer(np.arange(count), self.poles)) @ self.amplitudes)


def _pencil(values: Array, count: int) -> Array:
    """Eigensystem realisation, on a Hankel matrix of at most some 60 rows."""
    rows, stride = min(len(values) // 2, 60), max(1, len(values) // 400)
    lags = np.arange(rows) * max(1, len(values) // 2 // rows)
    starts = np.arange(0, len(values) - lags[-1] - 1, stride)
    now, after = (values[np.add.outer(lags, starts) + shift].reshape(rows, -1) for shift in (0, 1))
    left, sizes, right = np.linalg.svd(now, full_matrices=False)
    step = left[:, :count].conj().T @ after @ right[:count].conj().T / sizes[:count].clip(1e-300)
    return np.log(np.linalg.eigvals(step) + 1e-300)


def fitted(values: Array, start: Array, samples_a_line: float) -> Waves:
    """From these poles. `values` are (samples, channels), and so many samples are one independent one."""
    from scipy.optimize import least_squares

    times, count = np.arange(len(values)), len(start)

    def solved(numbers: Array) -> tuple[Array, Array, Array]:
        poles = (numbers[:count].clip(max=5) + 1j * numbers[count:]) / len(values)
        waves = np.exp(np.outer(times, poles))
        return poles, waves, np.linalg.lstsq(waves, values)[0]

    def left_over(numbers: Array) -> Array:
        _, waves, amplitudes = solved(numbers)
        return np.array((values - waves @ amplitudes).ravel().view(float) / np.linalg.norm(values))

    first = len(values) * np.concatenate([start.real.clip(-1, 0), start.imag])
    found = least_squares(left_over, first, method="lm", max_nfev=30 * (2 * count + 1), ftol=1e-6)
    poles, waves, amplitudes = solved(found.x)
    rest = values - waves @ amplitudes
    # Noise is taken at each wave's own frequency, where the fit has also absorbed some of it.
    power, lines = abs(np.fft.fft(rest, axis=0)) ** 2 / len(values), math.tau * np.fft.fftfreq(len(values))
    nearest = np.argsort(abs(lines - poles.imag[:, None]), axis=1)[:, :_NEAREST_LINES]
    close = power[nearest].sum(axis=1) / max(_NEAREST_LINES - 1.5 * count, 2)
    noise = np.maximum(close, samples_a_line * (abs(rest) ** 2).mean(axis=0))
    by_pole: Array = times[:, None] * waves
    by_pole = by_pole - waves @ np.linalg.lstsq(waves, by_pole)[0]
    information = (by_pole.conj().T @ by_pole) * (amplitudes.conj() @ amplitudes.T)
    shares = abs(amplitudes) ** 2 / (abs(amplitudes) ** 2).sum(axis=1, keepdims=True).clip(1e-300)
    variances = abs(np.linalg.pinv(information, rcond=1e-15).diagonal()) * (noise * shares).sum(axis=1) / 2
    return Waves(poles, amplitudes, np.sqrt(variances), float(np.linalg.norm(found.fun)))


def fewest_waves(values: Array, samples_a_line: float, may_overlap: bool) -> Waves:
    """Two of one frequency are taken for one whose damping changes, unless they `may_overlap`, as a damper's do."""
    freedoms = 2 * len(values) / samples_a_line
    best = fitted(values, _pencil(values, 1), samples_a_line)
    for count in range(2, _MOST_WAVES + 1):
        if freedoms < 4 * count + 4 or best.misfit < 1e-4:
            break
        more = fitted(values, _pencil(values, count), samples_a_line)
        decays, apart = (
            abs(more.poles.real),
            abs(more.poles.imag[:, None] - more.poles.imag) + np.diag([np.inf] * count),
        )
        needed = _EXPECTED if may_overlap and count == 2 else _PROVEN
        is_tone = decays * len(values) < 0.2
        are_apart = may_overlap or ((apart > 0.7 * (decays[:, None] + decays)) | is_tone | is_tone[:, None]).all()
        # Waves that do not beat once in the stretch only imitate an envelope that friction has bent.
        are_apart = are_apart and (may_overlap or apart.min() * len(values) > math.pi)
        if are_apart and 2 * (freedoms - 4 * count) * math.log(best.misfit / max(more.misfit, 1e-30)) > needed:
            best = more
    return best
