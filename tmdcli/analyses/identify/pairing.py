"""Which mode of the model each measured mode is."""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.analyses.identify.records import Expected
from tmdcli.case.device_layout import Designs
from tmdcli.common.array import Array
from tmdcli.solvers.identification.found import FoundMode, likeness
from tmdcli.solvers.modes.eigen import all_modes
from tmdcli.solvers.system import System

_USUAL_ERROR, _FARTHEST, _SUSPECT = 0.12, 1.5, 1.25  # of a model's frequency
_PACES = (1.5, 2.3)  # Hz
_UNSEEN = 0.03  # of a mode's largest motion
_UNLIKE, _LIKE = 0.5, 0.8
_UNPAIRED, _CLOSE_CALL, _PACE_COST = 14.0, 2.0, 7.0  # costs, in squared deviations


def is_like_a_pace(mode: FoundMode, least_damping: float = 0.015) -> bool:
    """Many walkers leave a broad peak at their pace and its harmonics, which no record can tell from a mode."""
    is_at_a_pace = any(_PACES[0] < mode.hertz / harmonic < _PACES[1] for harmonic in (1, 2, 3))
    return is_at_a_pace and mode.damping_ratio > least_damping


class Pair(NamedTuple):
    number: int  # of the model's mode
    mode: FoundMode  # as it would be with no devices
    likeness: float  # NaN with one sensor
    doubt: str


class Sensed:
    """The model's modes as some sensors find them, with the `locked` dampers as dead masses."""

    def __init__(self, system: System, positions: Array, locked: Designs | None) -> None:
        self._system, shapes = system, system.shapes[:, : system.modes]
        omega, self.numbers = system.omega[: system.modes], np.arange(1, system.modes + 1)
        if locked:
            mass = np.eye(system.modes)
            for part in locked.fitted:
                ordinates = part.rows[0] @ shapes
                mass += (ordinates.T * part.whole_mass[0]) @ ordinates
            omega, mix = all_modes(mass, np.diag(omega**2))
            self.numbers, shapes = _assigned(-(mix.T**2)) + 1, shapes @ mix
        self.hertz, self.ordinates = omega / math.tau, system.rows(positions) @ shapes
        geometry = system.geometry
        largest = abs(system.rows(geometry.largest_in(system.basis @ shapes)) @ shapes).diagonal()
        self._damping = np.array([system.damping_ratio_of(number) for number in self.numbers.tolist()])
        self.seen = (abs(self.ordinates).max(axis=0) / largest).clip(1e-9, 1)

    @property
    def lowest(self) -> Expected:
        index = int((self.seen >= min(0.2, self.seen.max())).argmax())
        number = int(self.numbers[index])
        return Expected(number, float(self.hertz[index]), self._system.damping_ratio_of(number))

    def _likeness(self, mode: FoundMode) -> Array:
        return np.array([likeness(mode.shape, column) for column in self.ordinates.T])

    def _may_be_a_pace(self, mode: FoundMode) -> Array:
        """For each of the model's modes: is this peak far broader than it, and where many walkers make one?"""
        return np.array(is_like_a_pace(mode) & (mode.damping_ratio > 2 * self._damping))

    def _costs(self, modes: list[FoundMode], is_ambient: bool) -> Array:
        """(found, modelled): the unlikelier the larger. Further columns leave a mode unpaired."""
        costs = np.full((len(modes), len(self.hertz) + len(modes)), _UNPAIRED)
        strongest = max(mode.size for mode in modes)
        for row, mode in enumerate(modes):
            apart, alike = abs(np.log(mode.hertz / self.hertz)), self._likeness(mode)
            own = (apart / _USUAL_ERROR) ** 2 + 20 * (1 - alike) - np.log(self.seen)
            own += min(0.7 * math.log(strongest / mode.size), 2.5)
            own += _PACE_COST * self._may_be_a_pace(mode) if is_ambient else 0
            is_possible = (apart < math.log(_FARTHEST)) & (alike > _UNLIKE) & (self.seen > _UNSEEN)
            costs[row, : len(own)] = np.where(is_possible, own, 10 * _UNPAIRED)
        return costs

    def paired(self, modes: list[FoundMode], is_ambient: bool) -> tuple[list[Pair], list[FoundMode]]:
        """And the modes that are none of the model's."""
        costs, pairs, others = self._costs(modes, is_ambient), [], []
        for row, column in enumerate(chosen := _assigned(costs)):
            if column >= len(self.hertz):
                others.append(modes[row])
                continue
            mode, number = modes[row], int(self.numbers[column])
            alike = self._likeness(mode)[column] if len(mode.shape) > 1 else math.nan
            doubt = self._rival(costs, chosen, row, modes)
            if is_ambient and self._may_be_a_pace(mode)[column]:
                doubt = f"with {100 * mode.damping_ratio:.2g} % damping it may be the pace of people walking"
            elif alike < _LIKE:
                doubt = f"their shapes agree only to {100 * alike:.0f} %"
            elif abs(math.log(mode.hertz / self.hertz[column])) > math.log(_SUSPECT):
                doubt = f"the model has it at {self.hertz[column]:.3g} Hz"
            # A dead mass leaves the stiffness and the dashpot, so the ratio falls as the frequency does.
            factor = self._system.omega_of(number) / math.tau / self.hertz[column]
            bare = mode._replace(hertz=factor * mode.hertz, damping_ratio=factor * mode.damping_ratio)
            pairs.append(Pair(number, bare, float(alike), doubt))
        return pairs, others

    def _rival(self, costs: Array, chosen: Array, row: int, modes: list[FoundMode]) -> str:
        """What the next best pairing makes of this mode, if that is nearly as likely."""
        without, rows = costs.copy(), np.arange(len(costs))
        without[row, chosen[row]] = 100 * _UNPAIRED
        other = _assigned(without)
        if without[rows, other].sum() > costs[rows, chosen].sum() + _CLOSE_CALL:
            return ""
        if other[row] < len(self.hertz):
            return f"it may be mode {self.numbers[other[row]]} instead"
        rivals = np.flatnonzero(other == chosen[row])
        return f"the mode at {modes[rivals[0]].hertz:.4g} Hz may be that one instead" if len(rivals) else ""


def _assigned(costs: Array) -> Array:
    from scipy.optimize import linear_sum_assignment

    return np.array(linear_sum_assignment(costs)[1])
