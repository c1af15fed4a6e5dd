"""Where modes may lie: covariance-driven subspace identification, with the poles that are stable between orders."""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.identification.found import MOST_DAMPING, likeness, real_shape

_BAND = 3.0  # the ratio of the ends of each band of frequency
_FEWEST_CYCLES = 40
_ORDERS = range(4, 41, 2)
_STABLE = 5  # orders at which a pole must appear
_MOST_CHANNELS = 8


class Candidate(NamedTuple):
    hertz: float
    damping_ratio: float
    shape: Array
    orders: int  # at which it appears


def candidates(spectrum: Array, duration: float) -> list[Candidate]:
    """From a record's Fourier transform, (lines, channels). Each band is taken alone, at a rate that suits it."""
    found, top = [], 0.9 * len(spectrum) / duration
    while top * duration > _FEWEST_CYCLES:
        found += [each for each in _in_band(spectrum, duration, top) if top / _BAND / 1.05 < each.hertz <= top]
        top /= _BAND
    return sorted(found, key=lambda each: -each.orders)


def _in_band(spectrum: Array, duration: float, top: float) -> list[Candidate]:
    from scipy import fft

    lines = min(fft.next_fast_len(int(1.15 * top * duration), real=True), len(spectrum) - 1)
    rising = (np.arange(lines + 1) / (top * duration / _BAND)).clip(0, 1)  # takes away the drift and lower bands
    band = spectrum[: lines + 1] * (np.sin(math.pi / 2 * rising) ** 4)[:, None]
    scales = np.linalg.norm(band, axis=0).clip(1e-300)
    band = band / scales
    axes = np.linalg.eigh((band.conj().T @ band).real)[1][:, -_MOST_CHANNELS:]
    band = band @ axes
    channels = band.shape[1]
    rows = min(60 if channels < 3 else 36, lines // 6)
    covariances = np.stack([fft.irfft(band * each.conj()[:, None], axis=0)[1 : 2 * rows] for each in band.T], axis=2)
    hankel = covariances[np.add.outer(np.arange(rows), np.arange(rows))].swapaxes(1, 2).reshape(rows * channels, -1)
    left, sizes, _ = np.linalg.svd(hankel)
    poles = []
    for order in (each for each in _ORDERS if each < (rows - 1) * channels):
        seen = left[:, :order] * np.sqrt(sizes[:order])
        roots, vectors = np.linalg.eig(np.linalg.lstsq(seen[:-channels], seen[channels:])[0])
        for root, shape in zip(roots, (scales[:, None] * axes @ seen[:channels] @ vectors).T, strict=True):
            pole = np.log(root + 0j) * 2 * lines / duration if root.imag > 0 else 0j
            if pole and 0 < -pole.real < MOST_DAMPING * abs(pole):
                poles.append(Candidate(abs(pole) / math.tau, -pole.real / abs(pole), shape, order))
    return _stable(poles)


def _stable(poles: list[Candidate]) -> list[Candidate]:
    groups: list[list[Candidate]] = []
    for pole in poles:
        alike = [
            group
            for group in groups
            if group[-1].orders != pole.orders
            and abs(pole.hertz / group[-1].hertz - 1) < 0.003 + 0.3 * group[-1].damping_ratio
            and likeness(pole.shape, group[-1].shape) > 0.9
        ]
        if alike:
            min(alike, key=lambda group: abs(pole.hertz - group[-1].hertz)).append(pole)
        else:
            groups.append([pole])
    middles = [(sorted(group, key=lambda each: each.damping_ratio)[len(group) // 2], len(group)) for group in groups]
    return [each._replace(shape=real_shape(each.shape), orders=count) for each, count in middles if count >= _STABLE]
