"""The steady response of a stack as the frequency moves, and the range that it moves over."""

import math
from abc import ABC, abstractmethod

import numpy as np

from tmdcli.case.study import Study
from tmdcli.common.array import Array, chunks
from tmdcli.common.errors import InputError, within
from tmdcli.common.immutable import immutable
from tmdcli.response.frequency.spectral_lines import SpectralLines
from tmdcli.solvers.frequency.harmonic import HarmonicSolver
from tmdcli.solvers.frequency.panels import graded, resonances
from tmdcli.solvers.frequency.periodic import extremes

_CLOSING_IN = (np.array([-0.4, 0, 0.4]), np.array([-0.03, 0, 0.03]), np.zeros(1))  # probes, in steps of the grid
_FOLLOWED = 0.6  # of the least crest that a search finds exactly


def frequency_range(study: Study) -> tuple[float, float]:
    """`spectrum.from` and `spectrum.to` in rad/s. By default they take in the loads and the first three modes."""
    settings, ends = study.contents.spectrum, []
    marks = [forcing.harmonics.omega for forcing in study.forcings if forcing.harmonics]
    marks += study.model.problem.lowest(3)[0][: min(3, study.model.keep or 3)].tolist()
    for key, end in (("from", settings.low), ("to", settings.high)):
        with within("spectrum", key):
            ends.append(None if end is None else math.tau * end.hertz(study.model.omega_of))
    low = 0.5 * min([*marks, ends[1] or math.inf]) if ends[0] is None else ends[0]
    high = ends[1] or 1.5 * max([*marks, low])
    if low >= high:
        raise InputError("`from` is not below `to`", "Swap them, or check their units.", key=("spectrum", "from"))
    return low, high


def crest_share(split: bool) -> float:
    """How near to the largest a crest must be to be found exactly. A search follows the lesser ones too."""
    return 0.5 if split else 0.9


class Sweep(ABC):
    """The steady response of a stack as one ratio moves the frequency of its loads."""

    @property
    @abstractmethod
    def poles(self) -> Array: ...

    @property
    @abstractmethod
    def moving(self) -> Array:
        """The loads' frequencies at a ratio of one."""

    @abstractmethod
    def peak(self, design: Array, ratio: Array, output: Array | None = None) -> Array:
        """(probes, outputs). With `output`, each probe gives only the one that it names."""

    def grid(self, corners: Array, designs: int | None = None) -> tuple[Array, Array]:
        """Probes from the first corner to the last, near enough to find every peak of the first "
        "`designs` within 1 %."""
        points, undamped = resonances(self.poles[:designs])
        moving = self.moving
        points = (points[:, :, None] / moving).reshape(len(points), -1)
        design, centre, half = graded(corners, points)
        ratio = (centre[:, None] + half[:, None] * np.array([-0.75, -0.25, 0.25, 0.75])).ravel()
        inside = undamped.repeat(len(moving), axis=1) & (points.real >= corners[0]) & (points.real <= corners[-1])
        design = np.concatenate([design.repeat(4), np.arange(len(points)).repeat(len(corners)), np.nonzero(inside)[0]])
        ratio = np.concatenate([ratio, np.tile(corners, len(points)), points.real[inside]])
        order = np.lexsort((ratio, design))
        return design[order], ratio[order]

    def crests(self, design: Array, ratio: Array, values: Array, share: float) -> tuple[Array, Array, Array, Array]:
        """The true maxima near those on a grid that reach `share` of the largest: design, output, ratio, value."""
        first = np.concatenate([[True], design[1:] != design[:-1]])
        last, index = np.roll(first, -1), np.arange(len(design))
        before, after = index - ~first, index + ~last
        least = self.least_crest(np.maximum.reduceat(values, np.flatnonzero(first)), share)[design]
        rising = (values > values[before]) | first[:, None]
        probe, output = np.nonzero(rising & (values >= values[after]) & (values >= least) & (values > 0))
        which, at, best = design[probe], ratio[probe], values[probe, output]
        scale = np.where(np.isfinite(best), best, 1)[:, None]
        around = np.column_stack([before[probe], probe, after[probe]])
        tried, found = ratio[around], values[around, output[:, None]]
        centre, reach = _vertex(tried, found, scale), np.diff(tried).max(axis=1, initial=0)
        for offsets in _CLOSING_IN if len(probe) else ():
            tried = centre[:, None] + reach[:, None] * offsets
            found = self.peak(which.repeat(len(offsets)), abs(tried).ravel(), output.repeat(len(offsets)))
            found = found.reshape(tried.shape)
            centre = _vertex(tried, found, scale).clip(ratio[0], ratio[-1]) if len(offsets) > 1 else centre
            found[(tried < ratio[0]) | (tried > ratio[-1])] = 0
            better = found.max(axis=1) > best
            at[better], best[better] = tried[better, found[better].argmax(axis=1)], found[better].max(axis=1)
        return which, output, at, best

    def least_crest(self, largest: Array, share: float) -> Array:
        """That is worth finding exactly, from each output's largest value: (designs, outputs)."""
        return share * largest

    def band(self, corners: Array, share: float, neighbours: int = 1) -> Array:
        """The maximum in each window between these ratios: (designs, outputs, windows).

        With several `neighbours`, the designs are that many sets, each a small step from the first set. To first
        order their maxima lie where the first's do, so they are read only there.
        """
        count, inner = len(self.poles) // neighbours, corners[1:-1]
        design, ratio = self.grid(corners, count)
        values = self.peak(design, ratio)
        found = np.zeros((count, len(corners) - 1, values.shape[1]))
        windows = [np.searchsorted(inner, ratio, side) for side in ("left", "right")]
        for window in windows:
            first = np.flatnonzero(np.diff(design * len(corners) + window, prepend=-1))
            cells = design[first], window[first]
            found[cells] = np.maximum(found[cells], np.maximum.reduceat(values, first))
        which, output, crest, value = self.crests(design, ratio, values, share)
        np.maximum.at(found, cells_of_crests := (which, np.searchsorted(inner, crest), output), value)
        if neighbours == 1:
            return found.swapaxes(1, 2)
        where = np.zeros_like(found)
        for window in windows:
            probe, column = np.nonzero(values == found[design, window])
            where[design[probe], window[probe], column] = ratio[probe]
        is_top = value == found[cells_of_crests]
        where[tuple(each[is_top] for each in cells_of_crests)] = crest[is_top]
        return self._beside(found, where, neighbours).swapaxes(1, 2)

    def _beside(self, found: Array, where: Array, neighbours: int) -> Array:
        """The maxima of every set, from the first set's and their ratios. The lesser ones are taken not to move."""
        design, window, output = np.nonzero(found > _FOLLOWED * self.least_crest(found.max(axis=1), 0.5)[:, None])
        ratio, every = np.tile(where[design, window, output], neighbours - 1), np.tile(found, (neighbours, 1, 1))
        design = (design + len(found) * np.arange(1, neighbours)[:, None]).ravel()
        window, output = np.tile(window, neighbours - 1), np.tile(output, neighbours - 1)
        every[design, window, output] = self.peak(design, ratio, output)[:, 0] if len(design) else 0
        return every


def _vertex(ratios: Array, values: Array, scale: Array) -> Array:
    """Where a crest lies, from three probes each. Near a resonance 1 / amplitude^2 is a parabola."""
    heights, steps = (scale / values.clip(1e-100)).clip(0, 1e50) ** 2, np.diff(ratios)
    left, right = (np.diff(heights) / np.where(steps > 0, steps, np.inf)).T
    low, high = ratios[:, 0] + steps[:, 0] / 2, ratios[:, 2] - steps[:, 1] / 2  # where it has those slopes
    bends = (right > left) & (steps > 0).all(axis=1)
    vertex = low - left * (high - low) / np.where(bends, right - left, 1)
    highest = ratios[np.arange(len(ratios)), values.argmax(axis=1)]
    return np.array(np.where(bends, vertex, highest).clip(ratios[:, 0], ratios[:, 2]))


@immutable
class FrequencySweep(Sweep):
    """Under harmonic and periodic loads."""

    solver: HarmonicSolver
    lines: SpectralLines

    @property
    def poles(self) -> Array:
        return self.solver.poles

    @property
    def moving(self) -> Array:
        return np.array(self.lines.omega[self.lines.omega > 0])

    def harmonics(self, design: Array, ratio: Array, output: Array | None = None) -> Array:
        """(probes, lines, outputs)"""
        lines, count = self.lines, len(self.lines.omega)
        amplitudes = lines.amplitudes * (ratio[:, None] ** lines.exponents)[:, None]
        omega, which = np.outer(ratio, lines.omega).ravel(), None if output is None else output.repeat(count)
        found = self.solver.respond(design.repeat(count), omega, amplitudes.reshape(len(omega), -1), which)
        return found.reshape(len(design), count, -1)

    def peak(self, design: Array, ratio: Array, output: Array | None = None) -> Array:
        """(probes, outputs). Harmonics with no common period meet, in time, at their worst."""
        width = self.solver.readout.count if output is None else 1
        found = np.empty((len(design), width))
        for part in chunks(len(design), 1_000_000 // (width * len(self.lines.omega))):
            harmonics = self.harmonics(design[part], ratio[part], None if output is None else output[part])
            flat = harmonics.swapaxes(1, 2).reshape(-1, harmonics.shape[1])
            up, down = np.sum([extremes(flat[:, lines], orders) for lines, orders in self.lines.periods], axis=0)
            mean = flat[:, -1].real if self.lines.omega[-1] == 0 else 0
            found[part] = np.maximum(up + mean, down - mean).reshape(-1, width)
        return found
