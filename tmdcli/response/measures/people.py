"""What the loads of people share: harmonics of a pace, on devices that may be nonlinear."""

import math
from collections.abc import Callable

import numpy as np

from tmdcli.case.device_layout import Designs, InstalledDevices
from tmdcli.common.array import Array
from tmdcli.common.immutable import immutable
from tmdcli.model.measures import Flaw
from tmdcli.response.conditions import Condition, shortfall
from tmdcli.response.frequency.sticking import error_with_offset, friction_offset
from tmdcli.response.frequency.sweep import Sweep
from tmdcli.response.measures.base import Reader
from tmdcli.response.readings import Readings, Wanted, merge, with_conditions
from tmdcli.solvers.frequency.by_poles import PoleSolver
from tmdcli.solvers.frequency.harmonic import HarmonicSolver

# The shares by which a value may be too low. `benchmarks/sinusoids.py` compares with stepping.
_ROUGH, _ROUGH_CUBIC, _ROUGH_DEVICE = 0.05, 0.15, 0.25
_SMALL_ANGLE = math.radians(15)


@immutable
class PaceSweep(Sweep):
    """Its ratio is the pace in Hz."""

    solver: HarmonicSolver | PoleSolver
    harmonics: Array
    corners: Array  # of the windows that the pace runs through
    forces: Callable[[Array, Array], Array]  # from designs and paces to the load's amplitudes: (probes, harmonics)
    combine: Callable[[Array, Array, Array, Array | None], Array]  # (probes, harmonics, outputs), design, pace, output

    @property
    def poles(self) -> Array:
        return self.solver.poles

    @property
    def moving(self) -> Array:
        return math.tau * self.harmonics

    def peak(self, design: Array, ratio: Array, output: Array | None = None) -> Array:
        amplitudes = self.solver.respond_to(design, np.outer(ratio, self.moving), self.forces(design, ratio), output)
        return self.combine(abs(amplitudes), design, ratio, output)

    def worst(self, share: float, neighbours: int = 1) -> Array:
        """(designs, outputs, windows)"""
        return self.band(self.corners, share, neighbours)


def added_up(amplitudes: Array, *_: Array | None) -> Array:
    """The harmonics at their worst phases."""
    return np.array(amplitudes.sum(axis=1))


def windows(low: float, high: float, count: int) -> Array:
    return np.linspace(low, max(high, low * (1 + 1e-9)), count + 1)


class PeopleResponse(Reader):
    def crest_of(self, measure: str) -> tuple[str, float]:
        return "band", 1

    def read(self, designs: Designs, wanted: Wanted, split: bool = False) -> Readings:
        """With the conditions of harmonic linearisation."""
        if not designs.attached.laws:
            readings = super().read(designs, wanted, split)
        else:
            readings = super().read(
                designs, wanted | {"band": merge(wanted.get("band", {}), {"stroke": designs.names})}, split
            )
            strokes = designs.on_resultants(readings["band", "stroke"].largest_at(designs.names))
            conditions = [_of_device(*each, strokes[:, index]) for index, each in enumerate(designs.copies())]
            readings = with_conditions(readings, [each for own in conditions for each in own])
        return {key: reading for key, reading in readings.items() if key[0] != "band" or "band" in wanted}


def _of_device(name: str, part: InstalledDevices, copy: int, stroke: Array) -> list[Condition]:
    own, parts = {key: values[:, copy] for key, values in part.properties.items()}, part.entry.device.nonlinear_parts()
    conditions, offset = [], friction_offset(part, copy)

    def rough(what: str, error: float, quantities: tuple[str, ...] = ()) -> None:
        why = (
            f"The {what} of {name} is linearised for a sinusoid, so a {(*quantities, 'value')[0]} under people may be "
        )
        why += f"{shortfall(error)}. A limit needs that margin."
        conditions.append(Condition(Flaw.ROUGH, np.full(len(stroke), 2.0), lambda: why, quantities, error, device=name))

    for what in [each for each in parts if each in ("friction", "power-law dashpot", "cubic spring")]:
        rough(what, _ROUGH_CUBIC if what == "cubic spring" else _ROUGH)
        rough(what, error_with_offset(_ROUGH_DEVICE, offset[0], stroke[0]), ("stroke", "stroke_velocity"))
        rough(what, _ROUGH_DEVICE, ("force",))
    if "large angles" in parts:
        swings = f"{name} swings too far for this load, which takes its angle as small. Lengthen it, or add mass."
        conditions.append(
            Condition(Flaw.OUT_OF_RANGE, stroke / (own["length"] * math.sin(_SMALL_ANGLE)), lambda: swings)
        )
    if "stops" in parts:
        reached = f"{name} reaches its stops, which this load leaves out. Widen `stop_gap`, or use a `harmonic` load."
        conditions.append(Condition(Flaw.VOID, np.hypot(stroke, offset) / own["stop_gap"], lambda: reached))
    return conditions
