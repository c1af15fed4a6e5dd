"""Where in its room a damper can serve the modes at risk."""

import itertools
from functools import cached_property

import numpy as np

from tmdcli.analyses.optimize.layouts.risks import Risks
from tmdcli.case.device_entries import DeviceEntry
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.response.reach import rough_system

_ON_A_LINE, _A_SIDE = 241, 33
_SHORTLIST = 160  # places, of a model that has more
_STILL = 0.02  # of a mode's largest ordinate
_LOBES = 3


def _grid(study: Study, entry: DeviceEntry) -> Array:
    """Each of its candidates, at even steps of the coordinates that are free."""
    assert entry.candidates is not None
    layout, sides = study.layout, []
    for axis in (free := [axis for axis in study.geometry.axes if axis in entry.constants]):
        column, count = entry.variables[axis][0], _ON_A_LINE if len(free) == 1 else _A_SIDE
        sides.append(
            entry.constants[axis][:1] if column is None else np.linspace(layout.low[column], layout.high[column], count)
        )
    if not sides:
        return entry.candidates
    return np.array([(*at, *each[len(free) :]) for each in entry.candidates for at in itertools.product(*sides)])


class Sites:
    """Its modes are those at risk that it can serve at all."""

    def __init__(self, study: Study, entry: DeviceEntry, risks: Risks) -> None:
        self._study, self._entry, self._system = study, entry, rough_system(study)
        self.positions, self.is_free = _grid(study, entry), any(axis in entry.constants for axis in study.geometry.axes)
        everywhere = self._system.rows(study.geometry.every_position()) @ self._system.shapes[:, risks.modes]
        reach = np.linalg.norm(self.ordinates_at(self.positions, risks.modes), axis=1).max(axis=0)
        if not (served := reach > _STILL * abs(everywhere).max(axis=0)).any():
            listed = " and ".join(
                f"mode {mode + 1} ({hertz:.3g} Hz)" for mode, hertz in zip(risks.modes[:3], risks.hertz, strict=False)
            )
            cause = f"the region has no place in it that moves with {listed}, which the limits are broken by"
            raise InputError(
                cause,
                "Widen the region, or use a device that acts in that direction.",
                key=("devices", entry.index, "at"),
            )
        self.modes, self.hertz, self.peaks = risks.modes[served], risks.hertz[served], reach[served]
        self.masses = risks.needs[served] / self.peaks**2  # that each needs at its peak
        if not self.is_free and len(self.positions) > _SHORTLIST:
            self.positions = self.positions[self._shortlist()]
            del self.shapes, self.sizes, self._features

    def ordinates_at(self, positions: Array, modes: Array) -> Array:
        """(positions, the damper's axes, modes)"""
        rows = [self._study.layout.rows_at(axis, self._system, positions) for axis in self._entry.family]
        return np.stack([each @ self._system.shapes[:, modes] for each in rows], axis=1)

    @cached_property
    def shapes(self) -> Array:
        """The same at the sites, as shares of each mode's peak."""
        return np.array(self.ordinates_at(self.positions, self.modes) / self.peaks)

    @cached_property
    def sizes(self) -> Array:
        """(sites, modes)"""
        return np.array(np.linalg.norm(self.shapes, axis=1))

    @cached_property
    def _features(self) -> Array:
        """What tells one site from another: its ordinates in the modes at risk, and in a few more."""
        count = min(self._system.modes, self.modes.max() + 3)
        others = self.ordinates_at(self.positions, np.arange(count)).reshape(len(self.positions), -1)
        others /= abs(others).max(axis=0).clip(1e-3 * abs(others).max())
        return np.hstack([self.shapes.reshape(len(others), -1), 0.5 * others])

    def distances(self, site: int) -> Array:
        return np.array(np.linalg.norm(self._features - self._features[site], axis=1))

    def _shortlist(self) -> Array:
        """The best for each mode, and then those that move much and as differently from the others as may be."""
        chosen = np.unique(np.argsort(-self.sizes, axis=0, kind="stable")[:4]).tolist()
        nearest, liveliness = np.min([self.distances(each) for each in chosen], axis=0), self.sizes.max(axis=1) ** 3
        while len(chosen) < _SHORTLIST and (nearest * liveliness).max() > 0:
            chosen.append(int((nearest * liveliness).argmax()))
            nearest = np.minimum(nearest, self.distances(chosen[-1]))
        return np.array(sorted(chosen))

    def mass_for(self, group: tuple[int, ...]) -> Array:
        """That one damper at each site would need for these modes, were they of one frequency."""
        return np.array(
            ((self.masses[list(group)] / self.sizes[:, list(group)].clip(0.02) ** 2) ** 2).sum(axis=1) ** 0.5
        )

    def lobes(self, group: tuple[int, ...]) -> list[int]:
        """The best sites for these modes that are apart from one another, the best first."""
        masses, found = self.mass_for(group), list[int]()
        masses = np.where(masses < 3 * masses.min(), masses, np.inf)
        while len(found) < _LOBES and np.isfinite(masses).any():
            found.append(site := int(masses.argmin()))
            masses[self.distances(site) < 0.9] = np.inf
        return found

    def nearest(self, position: Array) -> int:
        return int(((self.positions - position) ** 2 @ self._weights).argmin())

    @cached_property
    def _weights(self) -> Array:
        """Another plane, or another joint, is never near."""
        return np.where(np.arange(self.positions.shape[1]) < len(self._study.geometry.axes), 1.0, 1e12)

    def length_along(self, column: int) -> float:
        """Over which the modes change by about their own size, along a free coordinate."""
        step = 1e-4 * float(self._study.geometry.size[column])
        moved = self.positions.copy()
        moved[:, column] += np.where(moved[:, column] > moved[:, column].mean(), -step, step)
        slope = abs(self.ordinates_at(moved, self.modes) / self.peaks - self.shapes).max() / step
        return float(min(1 / max(slope, 1e-30), 1e4 * step))
