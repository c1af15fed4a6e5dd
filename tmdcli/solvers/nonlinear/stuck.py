"""The steady state while friction holds every nonlinear link. It is linear, so it needs no stepping."""

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.statespace import EquationsOfMotion
from tmdcli.solvers.system import Readout


def stuck_cycles(motion: EquationsOfMotion, readout: Readout, load: Array, periods: Array) -> tuple[Array, Array]:
    """Whether each system stays stuck, and then one cycle of its outputs: (systems, samples, outputs).

    `load` is one cycle, as (samples, inputs).
    """
    (rows, laws), size, samples = motion.stack.nonlinear_links, motion.stack.size, len(load)
    count, links = laws.shape
    never = np.zeros(count, bool), np.zeros((count, samples, readout.count))
    lines = np.fft.rfft(load, axis=0)
    orders = np.flatnonzero(abs(lines).max(axis=1) > 1e-9 * abs(lines).max())
    may_hold = (
        laws["friction"].all()
        and not (laws["series_stiffness"] + laws["yielding_stiffness"] + laws["partner"] ** 2).any()
    )
    if not (may_hold and len(orders) and orders.all()):
        return never
    by_x, by_v, by_load, by_force = np.split(motion.acceleration[:, None], np.cumsum([size, size, load.shape[1]]), 3)
    s = (2j * np.pi * orders / periods[:, None])[:, :, None, None]
    # The unknowns are the motion, and the forces that keep the links from stretching.
    matrix = np.zeros((count, len(orders), size + links, size + links), complex)
    matrix[..., :size, :size] = s**2 * np.eye(size) - by_x - s * by_v
    matrix[..., :size, size:], matrix[..., size:, :size] = -by_force, rows[:, None]
    inputs = np.broadcast_to(lines[orders, :, None], (count, len(orders), load.shape[1], 1))
    try:
        solved = np.linalg.solve(matrix, np.pad(by_load @ inputs, [(0, 0), (0, 0), (0, links), (0, 0)]))
    except np.linalg.LinAlgError:  # two links hold the same motion
        return never
    x, forces = solved[:, :, :size], solved[:, :, size:]
    terms = np.concatenate([x, s * x, inputs, forces], axis=2)
    observing = motion.observe(readout)[:, None]
    outputs = observing @ terms
    outputs[abs(outputs) < 1e-10 * (abs(observing) @ abs(terms))] = 0
    spectra = np.zeros((count, len(lines), readout.count + links), complex)
    spectra[:, orders] = np.concatenate([outputs, forces], axis=2)[..., 0]
    values, held = np.split(np.fft.irfft(spectra, samples, axis=1), [readout.count], axis=2)
    return (abs(held).max(axis=1) < 0.995 * laws["friction"]).all(axis=1), values
