"""Peaks, RMS values and histories, gathered as the pieces of a response stream past."""

from functools import lru_cache

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.time.recurrence import ResponseChunk, unblock


@lru_cache(maxsize=32)
def _before_the_end(steps: tuple[int, ...], length: int, first: int, stop: int) -> Array:
    """One for each sample of these blocks that its scenario has, and zero for the rest: (L, 1, blocks, scenarios)."""
    sample = np.arange(length)[:, None, None, None] + length * np.arange(first, stop)[:, None]
    return np.where(sample < steps, 1.0, 0.0)


class RunningPeaks:
    """`peak` and `rms` are (designs, outputs, scenarios).

    `rms` is taken over the `averaged` samples: the first and the one past the last, as (2, scenarios). If it is
    `tapered`, their weights rise and fall as a squared sine, so that a part of a cycle or a beat leaves no bias.
    With a `window` (a power of two, in steps) it also keeps `local_peaks`: the largest value among the even
    and among the odd samples of each window. Each is smooth in the design where the overall peak has a kink,
    whether two cycles or two neighbouring samples tie. `keep` lists outputs whose histories are kept for the
    first `kept_scenarios` scenarios of the first `kept_designs` designs.
    """

    def __init__(
        self,
        designs: int,
        outputs: int,
        steps: Array,
        length: int,
        *,
        averaged: Array | None = None,
        tapered: bool = False,
        window: int = 0,
        keep: Array | None = None,
        kept_scenarios: int = 0,
        kept_designs: int | None = None,
    ) -> None:
        self._steps, self._window, self._keep = tuple(steps.tolist()), window, keep
        self._whole_blocks, blocks = min(self._steps) // length, -(-max(self._steps) // length)
        self._peak = np.zeros((designs, outputs, len(steps)))
        self._tapered = tapered
        self._averaged, self._squares = averaged, np.zeros(self._peak.shape)
        if window:
            self._blocks_a_window = max(1, window // length)
            windows = -(-blocks // self._blocks_a_window)
            self._local = np.zeros((designs, outputs, 2 * max(1, length // window), windows, len(steps)))
        kept_designs = designs if kept_designs is None else kept_designs
        self.history = np.empty((kept_designs, kept_scenarios, 0 if keep is None else len(keep), blocks * length))

    def add(self, piece: ResponseChunk) -> None:
        values, first = piece.values, piece.first_block
        designs, length, outputs, blocks, scenarios = values.shape
        if (history := self.history[piece.designs]).size:
            kept = unblock(values[: len(history), ..., : history.shape[1]][:, :, self._keep])
            history[..., first * length : (first + blocks) * length] = kept
        ragged = max(self._whole_blocks - first, 0)
        if ragged < blocks:
            values[:, :, :, ragged:] *= _before_the_end(self._steps, length, first + ragged, first + blocks)
        if self._averaged is not None:
            np.square(values, out=values)
            self._add_squares(piece, *self._averaged)
            if not self._window:
                largest = np.sqrt(values.max(axis=1).max(axis=2))
                np.maximum(self._peak[piece.designs], largest, out=self._peak[piece.designs])
                return
            np.sqrt(values, out=values)
        else:
            np.abs(values, out=values)
        if self._window:
            pairs = min(self._window, length) // 2
            values = values.reshape(designs, -1, pairs, 2 * outputs * blocks * scenarios).max(axis=2)
            values = values.reshape(designs, -1, outputs, blocks, scenarios)
            self._add_local(self._local[piece.designs].swapaxes(1, 2), first, values)
        else:
            np.maximum(self._peak[piece.designs], values.max(axis=1).max(axis=2), out=self._peak[piece.designs])

    def _add_squares(self, piece: ResponseChunk, first: Array, stop: Array) -> None:
        """The piece's values are already squared."""
        values, (designs, length, outputs, blocks, _) = piece.values, piece.values.shape
        low, high = piece.first_block * length, (piece.first_block + blocks) * length
        if high <= first.min() or low >= stop.max():
            return
        if self._tapered or low < first.max() or high > stop.min():
            sample = np.arange(low, high).reshape(blocks, length).T[:, None, :, None]
            share = (sample + 0.5 - first) / (stop - first)
            weights = 2 * np.sin(np.pi * share) ** 2 if self._tapered else 1.0
            values = values * np.where((share > 0) & (share < 1), weights, 0)
        self._squares[piece.designs] += (
            (np.ones(length) @ values.reshape(designs, length, -1)).reshape(designs, outputs, blocks, -1).sum(axis=2)
        )

    def _add_local(self, local: Array, first: int, values: Array) -> None:
        each, blocks = self._blocks_a_window, values.shape[3]
        if each == 1:
            local[:, :, :, first : first + blocks] = values
            return
        for window in range(first // each, (first + blocks - 1) // each + 1):
            inside = values[:, :, :, max(window * each - first, 0) : (window + 1) * each - first]
            np.maximum(local[:, :, :, window], inside.max(axis=3), out=local[:, :, :, window])

    def spoil(self, failed: Array) -> None:
        """Make every value unbounded where a design `failed` in a scenario: (designs, scenarios)."""
        for values in (self._peak, self._squares, *([self._local] if self._window else [])):
            np.moveaxis(values, -1, 1)[failed] = np.inf

    @property
    def peak(self) -> Array:
        return self._local.max(axis=2).max(axis=2) if self._window else self._peak

    @property
    def rms(self) -> Array:
        assert self._averaged is not None
        first, stop = self._averaged
        root: Array = np.sqrt(self._squares / (stop - first))
        return root

    @property
    def local_peaks(self) -> Array:
        """(designs, outputs, pieces, scenarios)"""
        return self._local.reshape(*self._peak.shape[:2], -1, len(self._steps))
