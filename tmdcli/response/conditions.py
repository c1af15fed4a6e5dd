"""What a value rests on, beside its loads. A reading carries its conditions to the verdict and to the search."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tmdcli.case.device_layout import Designs, InstalledDevices
from tmdcli.common.array import Array
from tmdcli.model.measures import Flaw
from tmdcli.solvers.system import Stack

VERY_ROUGH = 0.5  # an error that is told even where no limit rests on the value

_STEPS_A_CONTACT = 4
_FEEL_A_CONTACT = ("force", "acceleration", "relative_acceleration", "base_shear")


class Condition(NamedTuple):
    """One that steers a search is there for every design of a case, whether it holds or not."""

    flaw: Flaw
    usage: Array  # (designs,): it holds up to one, in every scenario
    why: Callable[[], str]  # it does not hold for the first design, and the cure
    quantities: tuple[str, ...] = ()  # that rest on it; none for all
    error: float = math.inf  # the share by which a rough value of the first design may be too low
    by_variant: Array | None = None  # the first design's usage in each, where that is known
    device: str = ""  # whose own `quantities` are rough

    @property
    def is_broken(self) -> bool:
        """For the first design."""
        return not self.usage[0] <= 1


def shortfall(error: float) -> str:
    return f"{100 * error:.0f} % too low" if error < 0.96 else "many times too low"


def has_ranges(designs: Designs) -> bool:
    return any(part.entry.device.largest_stroke(part.properties) is not None for part in designs.fitted)


def within_ranges(designs: Designs, strokes: Array, measure: str) -> list[Condition]:
    """That each device stays in the range of its model. `strokes` are (designs, devices), by that `measure`."""

    def condition(name: str, part: InstalledDevices, copy: int, largest: Array) -> Condition:
        stroke = strokes[:, part.entry.first + copy]

        def why() -> str:
            properties = {key: float(values[0, copy]) for key, values in part.properties.items()}
            cause = part.entry.device.out_of_range(properties, float(stroke[0]))
            return f"{name} is past the range of its model, by {measure}: {cause}."

        return Condition(Flaw.OUT_OF_RANGE, stroke / largest[:, copy].clip(1e-30), why)

    return [
        condition(name, part, copy, largest)
        for name, part, copy in designs.copies()
        if (largest := part.entry.device.largest_stroke(part.properties)) is not None
    ]


def contact_times(stack: Stack, hits: Array) -> Array:
    """The shortest contact with a stop, (systems,), from the `hits` on each nonlinear link. Infinite for none."""
    if not hits.any():
        return np.full(len(stack), np.inf)
    rows, laws = stack.nonlinear_links
    mobility = np.einsum("dln,dnl->dl", rows, np.linalg.solve(stack.mass, rows.mT))
    omega = np.sqrt(np.where(hits > 0, laws["stop_stiffness"] * mobility, 0))
    times: Array = math.pi / omega.max(axis=1).clip(1e-300)
    return times


def contacts_followed(steps_a_contact: Array, finest: float) -> list[Condition]:
    """Forces are read at whole steps, and the motion is found at steps that are up to `finest` times shorter."""

    def why() -> str:
        return (
            f"A contact with a stop lasts only {steps_a_contact[0]:.2g} of a time step, so its force is not followed. "
            "Give the buffer's true `stop_stiffness`, which is far below that of solid steel, or lower `simulate.dt`."
        )

    usage = _STEPS_A_CONTACT / steps_a_contact
    return [Condition(Flaw.UNRESOLVED, usage, why, _FEEL_A_CONTACT), Condition(Flaw.UNRESOLVED, usage / finest, why)]
