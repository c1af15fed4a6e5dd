"""Seeded records with known modes, by exact stepping: with close modes, a machine's tone, drift and noise."""

from typing import NamedTuple

import numpy as np
from scipy import signal


class MadeUp(NamedTuple):
    kind: str
    values: np.ndarray  # (samples, channels)
    dt: float
    hertz: np.ndarray
    ratios: np.ndarray


def accelerations(force, dt, hertz, ratio):
    """Of a mode of unit mass."""
    omega = 2 * np.pi * hertz
    top, bottom, _ = signal.cont2discrete(([1, 0, 0], [1, 2 * ratio * omega, omega**2]), dt, "foh")
    return signal.lfilter(top.ravel(), bottom, force)


def made_up(seed):
    """Even seeds are ambient, and odd ones decays."""
    random = np.random.default_rng(seed)
    count, channels, dt = random.integers(1, 4), random.integers(1, 4), 0.02
    hertz = random.uniform(1, 3) * np.cumprod([1, *random.uniform(1.5, 2.4, count - 1)])
    if count > 1 and random.random() < 0.4:
        hertz[1] = hertz[0] * random.uniform(1.05, 1.12)
    ratios = random.uniform(0.005, 0.025, count)
    shapes = random.uniform(0.4, 1, (count, channels)) * random.choice([-1, 1], (count, channels))
    times = dt * np.arange(int((random.uniform(900, 2400) if seed % 2 == 0 else random.uniform(60, 120)) / dt))
    if seed % 2 == 0:
        forces = random.standard_normal((count, len(times))) + 0.5 * random.standard_normal(len(times))
    elif random.random() < 0.5:  # jumping in time with the first mode
        forces = np.tile(
            np.sin(2 * np.pi * hertz[0] * times).clip(0) * (abs(times - 9) < random.uniform(3, 6)), (count, 1)
        )
    else:  # one heel drop, or two
        drops = sum(np.exp(-(((times - at) / 0.04) ** 2)) for at in (5, 0.55 * times[-1])[: random.integers(1, 3)])
        forces = np.tile(drops, (count, 1))
    values = (
        np.transpose([accelerations(force, dt, *mode) for force, *mode in zip(forces, hertz, ratios, strict=True)])
        @ shapes
    )
    size = values.std() if seed % 2 == 0 else abs(values[times > 5.2]).max() / 20
    values += size * random.uniform(0.03, 0.5) * random.standard_normal(values.shape)
    if random.random() < 0.5:
        values += (
            size
            * random.uniform(0.2, 1.5)
            * np.outer(np.sin(2 * np.pi * random.uniform(1, 15) * times), random.standard_normal(channels))
        )
    drift = np.cumsum(random.standard_normal(values.shape), axis=0) / len(times) ** 0.5
    return MadeUp("decay" if seed % 2 else "ambient", values + 9.81 + 5 * size * drift, dt, hertz, ratios)


def scored(record, modes):
    """For each mode found: is it a true one, and do its intervals cover its frequency and its damping?"""
    rows = []
    for mode in modes:
        true = abs(np.log(record.hertz / mode.hertz)).argmin()
        off = abs(np.log([record.hertz[true] / mode.hertz, record.ratios[true] / mode.damping_ratio]))
        rows.append(
            (off[0] < max(0.02, 1.5 * mode.hertz_error), off[0] <= mode.hertz_error, off[1] <= mode.damping_error)
        )
    return rows
