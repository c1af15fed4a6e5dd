"""When statistical linearisation holds, and how far off it may be where the motion is not Gaussian."""

import math

import numpy as np

from tmdcli.case.device_layout import Designs, InstalledDevices
from tmdcli.common.array import Array
from tmdcli.model.measures import Flaw
from tmdcli.response.conditions import Condition, shortfall
from tmdcli.response.frequency.sticking import error_with_offset, friction_offset

CREST = 3.5  # deviations: about the largest value in a few hundred cycles

_SMALL_ANGLE = math.radians(10)  # of deviation
# The share by which a value may be too low. `benchmarks/linearisation.py` finds up to 12 %, but far more in strokes.
_ROUGH = 0.15
_STROKES = ("stroke", "stroke_velocity")
_CHECK = "Check it with `tmd simulate`, under a load that has a time history."


def linearisation_holds(designs: Designs, deviations: Array, crests: Array) -> list[Condition]:
    """From the deviation and the largest value of each device's stroke: (designs, devices)."""
    conditions = []
    for index, (name, part, copy) in enumerate(designs.copies()):
        conditions += _of_device(name, part, copy, deviations[:, index], crests[:, index])
    return conditions


def _of_device(name: str, part: InstalledDevices, copy: int, deviation: Array, crest: Array) -> list[Condition]:
    own, parts = {key: values[:, copy] for key, values in part.properties.items()}, part.entry.device.nonlinear_parts()
    conditions, offset = [], friction_offset(part, copy)

    def rough(where: Array, what: str, error: float = _ROUGH, quantities: tuple[str, ...] = ()) -> None:
        why = f"With the {what} of {name}, the motion is not Gaussian, and a stationary "
        why += f"{quantities[0] if quantities else 'measure'} may be {shortfall(error)}. {_CHECK}"
        conditions.append(Condition(Flaw.ROUGH, np.where(where, 2.0, 0.0), lambda: why, quantities, error, device=name))

    if "friction" in parts:
        rough(own["friction"] > 0, "friction")
        rough(own["friction"] > 0, "friction", error_with_offset(_ROUGH, offset[0], deviation[0]), _STROKES)
        # Over its spring, the largest force is at least the offset and the largest stroke together.
        of_force = error_with_offset(_ROUGH, CREST * offset[0], offset[0] + crest[0])
        rough(own["friction"] > 0, "friction", of_force, ("force",))
    if "cubic spring" in parts:
        rough(own["cubic_stiffness"] > 0, "cubic spring")
    if "power-law dashpot" in parts and "damping_exponent" in own:  # a tuning rule gives a linear one
        exponent = own["damping_exponent"]
        rough(exponent < 1, "power-law dashpot")
        rough(exponent < 1, "power-law dashpot", min(1.2 * max(1 - exponent[0], 0) ** 1.5, 0.95), _STROKES)
        rough(exponent > 1, "power-law dashpot", quantities=("force",))
    if "large angles" in parts:
        swings = f"{name} swings too far for `sigma`, which takes its angle as small. {_CHECK}"
        usage = deviation / (own["length"] * math.sin(_SMALL_ANGLE))
        conditions.append(Condition(Flaw.OUT_OF_RANGE, usage, lambda: swings))
    if "stops" in parts:

        def reached() -> str:
            if crest[0] <= own["stop_gap"][0]:
                how_near = "it may reach when its friction slips"
            else:
                how_near = f"are only {own['stop_gap'][0] / deviation[0]:.2g} deviations away"
            return (
                f"`sigma` leaves out the stops of {name}, which {how_near}. "
                "Use `tmd simulate` with a load that has a time history, or widen `stop_gap`."
            )

        conditions.append(Condition(Flaw.VOID, np.hypot(crest, CREST * offset) / own["stop_gap"], reached))
    return conditions
