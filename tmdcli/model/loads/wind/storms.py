"""What the loads of a steady storm share: its speed, its length, and its time histories."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import field
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import warn
from tmdcli.model.fields import AnyFrequency, Count, Duration, Seed, quantity
from tmdcli.model.loads.base import Forcing, LoadContext
from tmdcli.model.loads.wind.upright import Strips, WindLoad
from tmdcli.model.measures import CLEAR_OF_STOPS, EXTREME, HISTORIES, SIGMA, STATIC, Nonlinear, Procedure
from tmdcli.solvers.system import System

GUSTS = Procedure(
    (SIGMA, STATIC, EXTREME), "a `wind`, an `across_wind`, or both", Nonlinear.LINEARISED, CLEAR_OF_STOPS, alone=True
)

Power = Callable[[Array, Array], Array]  # from (frequencies, outputs, inputs) of transfer, and Hz, to each output's

_HIGHEST = 200  # m, where the standard's profile ends


class Realizations(dict[int, Callable[[Array], Array]]):
    """Each is made when first asked for. Unlike `functools.cache`, this can be sent to a worker."""

    def __init__(self, make: Callable[[int], Callable[[Array], Array]]) -> None:
        self._make = make

    def __missing__(self, realization: int) -> Callable[[Array], Array]:
        return self.setdefault(realization, self._make(realization))


@immutable
class Storm(Forcing):
    """Storms that act together are independent."""

    strips: Strips = field(kw_only=True)
    duration: float = field(kw_only=True)
    highest: float = field(kw_only=True)  # Hz
    bends: tuple[complex, ...] = field(kw_only=True)  # Hz: where its spectrum bends, as if it had poles there

    def out_of_range(self, frequency_factor: float) -> str:
        if self.highest < 1.2 * (hertz := frequency_factor * self.sway_omega / math.tau):
            cause = f"The wind stops at {self.highest:.3g} Hz, and the first mode is at {hertz:.3g} Hz."
            return f"{cause} Raise `max_frequency`."
        return ""

    @abstractmethod
    def on(self, system: System) -> tuple[Array, Power]:
        """The mean of each input, and what gives the spectrum of a response."""


class StormLoad(WindLoad):
    PROCEDURES: ClassVar = (GUSTS, HISTORIES)

    speed: Annotated[float, quantity(units.VELOCITY)] = Field(description="The basic speed: ten minutes' mean at 10 m.")
    terrain: Annotated[Literal["0", "I", "II", "III", "IV"], BeforeValidator(lambda name: str(name).upper())] = Field(
        description="The terrain category."
    )
    duration: Duration = Field(600.0, description="The time in which `extreme` is expected, and that a history covers.")
    max_frequency: AnyFrequency | None = Field(None, description="Of the gusts; by default ten times the first mode's.")
    realizations: Count | None = Field(None, description="How many time histories; by default none.")
    dt: Duration | None = Field(None, description="Their step; by default a tenth of the shortest gust or less.")
    seed: Seed = Field(1, description="Their seed.")

    @property
    def procedures(self) -> tuple[Procedure, ...]:
        return (GUSTS, HISTORIES) if self.realizations else (GUSTS,)

    def highest_frequency(self, context: LoadContext, strips: Strips) -> float:
        """In Hz, once the keys are known to suit this structure."""
        period = math.tau / self.sway_omega(context)
        if not 1 <= self.speed <= 100:
            cure = "Give ten minutes' mean at 10 m, from 1 to 100 m/s. A bare number is m/s."
            raise InputError(f"a basic speed of {self.speed:g} m/s is out of range", cure, key=("speed",))
        capacity.check(len(strips.heights), capacity.WIND_STRIPS, "storeys in the wind", "Lump them.", ("type",))
        if strips.height > _HIGHEST:
            warn(
                f"The wind's profile holds up to {_HIGHEST} m, and is carried on here to {strips.height:.4g} m. "
                "Check it against a study of the site."
            )
        highest = self.max_frequency.hertz(context.omega_of) if self.max_frequency else 10 / period
        if highest < 1.5 / period:
            warn(f"The gusts stop at {highest:.3g} Hz, so they miss much of the first mode. Raise `max_frequency`.")
        if self.duration < 10 * period:
            raise InputError(
                "the wind lasts under ten periods", "Lengthen `duration`: 600 s is usual.", key=("duration",)
            )
        return highest

    def sampling(self, highest: float, settling: float, inputs: int) -> tuple[float, float, int]:
        """The step, the time before that which counts, and the number of samples in `duration`."""
        dt = self.dt or 2.0 ** math.floor(math.log2(0.1 / highest))
        samples = round(self.duration / dt)
        if self.realizations:
            count = samples * inputs * self.realizations
            is_fine = self.dt is not None and dt * highest < 0.025
            key = "dt" if is_fine else "realizations" if self.realizations > 1 else "duration"
            cures = {"dt": f"Lengthen `dt`: {0.1 / highest:.2g} s is short enough.", "realizations": "Use fewer."}
            cure = cures.get(key, "Shorten `duration`, or lower `max_frequency`.")
            capacity.check(count, capacity.SAMPLES, "samples of wind", cure, (key,))
            if dt * highest > 0.25:
                cause = "the step is too long for the fastest gusts"
                raise InputError(cause, "Lower `dt` or `max_frequency`.", key=("dt",))
        return dt, dt * math.ceil(settling / dt), samples


def blowing(loads: Array, dt: float, lead: float, times: Array) -> Array:
    """`loads` are one period, linear between their samples. They rise from nothing, so that nothing rings."""
    below, share = np.divmod(times / dt, 1)
    before, after = (loads.take(below.astype(int) + step, axis=0, mode="wrap") for step in (0, 1))
    risen = np.sin(math.pi * (times / lead).clip(0, 0.5)) ** 2
    return np.array((before + share[:, None] * (after - before)) * risen[:, None])
