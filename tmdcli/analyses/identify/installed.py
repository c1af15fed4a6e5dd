"""The spring and dashpot of installed dampers, from the modes that they and the structure have together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy.linalg

from tmdcli.analyses.identify.records import Analysed
from tmdcli.case.device_layout import Designs
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.notices import warn
from tmdcli.solvers.identification.decay import Decay
from tmdcli.solvers.identification.found import FoundMode
from tmdcli.solvers.system import Stack, System

_NEAR = 1.45  # times a damper's frequency, or its mode's
_MODAL_MASS = 0.1  # the deviation of the model's
_AS_DESIGNED = np.array([0.3, 1.5])  # deviations of the logarithms of frequency and damping, which only steady the fit
_LEAST_ERROR = np.array([1e-3, 0.03])  # of any mode's, which no two tests repeat exactly
_LEAST_DOUBT = np.array([3e-3, 0.08])  # of a damper's: the end of the forcing is never quite sharp
_SAMPLES_A_LINE = 8
_KNOWN, _MISFIT = 0.06, 25.0
_MOST_MASS_ERROR = 2.5  # deviations. A fit that needs more has a damper that is stuck, or far from its like


def _values(mode: FoundMode) -> Array:
    return np.array([math.log(mode.hertz), math.log(mode.damping_ratio)])


def _deviations(mode: FoundMode) -> Array:
    return np.array(np.hypot([mode.hertz_error, mode.damping_error], _LEAST_ERROR) / 2)


class _Coupled:
    """The unknowns are logarithms: each set of like dampers' frequency and damping, then the structure's errors."""

    def __init__(
        self,
        system: System,
        designs: Designs,
        sets: list[list[int]],
        bare: Mapping[int, FoundMode],
        found: list[FoundMode],
    ) -> None:
        self._system, self._designs, self._sets, self._bare, self._found = system, designs, sets, bare, found
        self.decays: list[Decay] = []  # with any, they are fitted in place of the modes that were found in them
        self._hertz, self._stiffness = designs.column("frequency")[0], designs.attached.stiffness[0, designs.links]
        count = min(system.size, max(12, 2 * max(bare)))
        self._basis = scipy.linalg.block_diag(system.shapes[:, :count], np.eye(designs.attached.mass.shape[1]))
        ratios = np.nan_to_num(designs.column("damping_ratio")[0]).clip(0.03)
        self.designed = np.log([[self._hertz[each[0]], ratios[each[0]]] for each in sets])

    def _poles(self, dampers: Array, errors: Array) -> Array:
        attached, links = self._designs.attached, self._designs.links
        springs, dashpots = attached.stiffness.copy(), attached.damping.copy()
        for members, (hertz, ratio) in zip(self._sets, np.exp(dampers), strict=True):
            springs[0, links[members]] = self._stiffness[members] * (hertz / self._hertz[members]) ** 2
            dashpots[0, links[members]] = 2 * ratio * springs[0, links[members]] / (math.tau * hertz)
        stack = Stack(self._system, replace(attached, stiffness=springs, damping=dashpots))
        stiffness, damping, mass = self._basis.T @ stack.matrices[:, 0] @ self._basis
        for (number, mode), (*own, by_mass) in zip(self._bare.items(), errors, strict=True):
            (hertz, ratio), index = np.exp(_values(mode) + own * _deviations(mode)), number - 1
            omega, modal_mass = math.tau * hertz, math.exp(by_mass * _MODAL_MASS)
            mass[index, index] += modal_mass - 1
            stiffness[index, index] += modal_mass * omega**2 - self._system.omega[index] ** 2
            damping[index, index] += 2 * modal_mass * ratio * omega - self._system.modal_damping[index, index]
        lower = -np.linalg.solve(mass, np.hstack([stiffness, damping]))
        poles = np.linalg.eigvals(np.vstack([np.eye(len(mass), 2 * len(mass), len(mass)), lower]))
        return poles[poles.imag >= 0]

    def misses(self, unknowns: Array) -> Array:
        """In deviations."""
        dampers, errors = unknowns[: self.designed.size].reshape(-1, 2), unknowns[self.designed.size :].reshape(-1, 3)
        poles = self._poles(dampers, errors)
        misses = [each.misses(poles) for each in self.decays] or self._misses_of_modes(poles)
        return np.concatenate([*misses, errors.ravel(), ((dampers - self.designed) / _AS_DESIGNED).ravel()])

    def _misses_of_modes(self, poles: Array) -> list[Array]:
        from scipy.optimize import linear_sum_assignment

        poles = poles[linear_sum_assignment([abs(poles - mode.pole) for mode in self._found])[1]]
        modelled = np.log([abs(poles) / math.tau, (-poles.real / abs(poles)).clip(1e-6)]).T
        return [(own - _values(mode)) / _deviations(mode) for own, mode in zip(modelled, self._found, strict=True)]


def _like_dampers(designs: Designs, bare: Mapping[int, FoundMode], found: Sequence[FoundMode]) -> list[list[int]]:
    """Those that serve a mode in this record. No measurement tells apart dampers that were designed alike."""
    sets: dict[tuple[int, int], list[int]] = {}
    hertz = designs.column("frequency")[0]
    for index, (name, part, copy) in enumerate(designs.copies()):
        if part.entry.device.type not in ("tmd", "pendulum") or part.entry.control:
            cause = f"the tuning of {name} cannot be found: only that of a passive `tmd` or `pendulum` can"
            raise InputError(cause, "Measure its own free decay, as a case with no `structure`.", key=("devices",))
        if any(1 / _NEAR < mode.hertz / hertz[index] < _NEAR for mode in found):
            if (number := part.mode_served(copy)) not in bare:
                cause = f"the tuning of {name} needs the frequency and damping of mode {number} without it"
                raise InputError(cause, "Add a measurement with `devices: locked` or `absent`.", key=("devices",))
            sets.setdefault((number, round(200 * math.log(hertz[index]))), []).append(index)
    return list(sets.values())


def _separate_decays(decays: Sequence[Decay], near: Sequence[FoundMode]) -> list[Decay]:
    """Those of bands that hold these modes. Bands that overlap hold the same samples, which must count once."""
    bands: list[float] = []
    for hertz in dict.fromkeys(each.hertz for each in decays):
        if any(abs(mode.hertz / hertz - 1) < 0.25 for mode in near) and all(abs(hertz / b - 1) > 0.3 for b in bands):
            bands.append(hertz)
    return [each for each in decays if each.hertz in bands]


def installed_tuning(
    system: System, designs: Designs, bare: Mapping[int, FoundMode], record: Analysed
) -> dict[str, FoundMode]:
    """By each damper's name. `bare` are the structure's own modes by number, and the record has the dampers free."""
    from scipy.optimize import least_squares

    found, file = record.modes, record.measurement.file
    sets, hertz = _like_dampers(designs, bare, found), designs.column("frequency")[0]
    near = [mode for mode in found if any(1 / _NEAR < mode.hertz / hertz[each[0]] < _NEAR for each in sets)]
    if not near:
        warn(f"{file} shows no mode near a damper's frequency, so it gives no tuning. Excite the mode that it serves.")
        return {}
    near = sorted(near, key=lambda mode: -mode.size)[: len(sets) + len(bare)]
    model, errors = _Coupled(system, designs, sets, bare, near), np.zeros(3 * len(bare))
    model.decays = _separate_decays(record.decays, near)
    starts = (model.designed + np.log([factor, 1]) for factor in (1, 0.9, 1.1, 0.8, 1.22))
    fits = sorted((least_squares(model.misses, [*each.flat, *errors]) for each in starts), key=lambda each: each.cost)
    best, size = fits[0], model.designed.size
    # Neighbouring samples of a band are not independent, which its `noise` allows for: so this many count.
    expected = sum(2 * each.values.size / _SAMPLES_A_LINE for each in model.decays) or 2 * len(near)
    by_modal_mass = abs(best.x[size:].reshape(-1, 3)[:, 2]).max()  # in deviations
    if 2 * best.cost > _MISFIT + 3 * expected or by_modal_mass > _MOST_MASS_ERROR:
        listed = " and ".join(f"{mode.hertz:.4g} Hz" for mode in near)
        warn(
            f"No tuning of the dampers gives the modes in {file}, at {listed}, so none is reported. "
            "Check that each moved freely, and check their mass and places. Free one at a time."
        )
        return {}
    spread = 2.2 * np.sqrt(np.linalg.inv(best.jac.T @ best.jac).diagonal() * max(2 * best.cost / expected, 1))
    for other in (each for each in fits if each.cost < best.cost + 2):  # another tuning that fits as well
        spread = np.maximum(spread, abs(other.x - best.x))
    spread[:size] = np.hypot(spread[:size].reshape(-1, 2), _LEAST_DOUBT).ravel()
    tunings: dict[str, FoundMode] = {}
    for members, values, own in zip(
        sets, np.exp(best.x[:size]).reshape(-1, 2), spread[:size].reshape(-1, 2), strict=True
    ):
        names = [designs.names[index] for index in members]
        if own[0] > _KNOWN:
            warn(
                f"{file} does not settle the tuning of {', '.join(names)}, which may be stuck. Check that it moves, "
                "free one damper at a time, and test again."
            )
        else:
            if names[1:]:
                warn(
                    f"{', '.join(names)} are taken to be alike, which {file} cannot show. Free one at a time to check."
                )
            tunings |= dict.fromkeys(names, FoundMode(values[0], values[1], own[0], own[1], np.ones(1), 0.0))
    return tunings
