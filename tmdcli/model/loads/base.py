"""What every load provides: where it acts, and its histories, harmonics or power spectrum."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.files import InputFiles
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import warn
from tmdcli.model.fields import AnyCase, Instant, Model, Parsed, quantity, word
from tmdcli.model.loads.earthquakes.targets import TargetFit
from tmdcli.model.measures import GROUND_MOTION, HISTORIES, Procedure
from tmdcli.model.structures.base import FullModel
from tmdcli.solvers.geometry import Geometry, Position
from tmdcli.solvers.regions import Region
from tmdcli.solvers.system import AddedMasses, Inputs, System

MODES_BEYOND_REACH = 1.5  # a reduced model has every mode up to this times the frequencies that the loads state
SAMPLES_A_CYCLE = 40  # a sine that is linear between so many samples keeps 99.8 % of its amplitude


@immutable
class LoadContext:
    """What a load may ask about its case."""

    geometry: Geometry
    points: Mapping[str, Position]
    omega_of: Callable[[int], float]
    files: InputFiles
    modes: Callable[[int], tuple[Array, Array]]  # at least so many frequencies and shapes, if the model has as many
    mode_count: int
    is_outline: bool = False  # is the case only being described? Then no motion is generated

    @classmethod
    def of(cls, model: FullModel, points: Mapping[str, Position], files: InputFiles) -> Self:
        return cls(model.geometry, points, model.omega_of, files, model.problem.lowest, len(model.problem.massive))


@immutable
class History:
    """One signal in time. A load's `start` and `end` are applied to it elsewhere."""

    # From (times, dt, factor) to values. The factor is `uncertainty.loads.frequency`: a load that has a frequency
    # multiplies it by that, and any other ignores it.
    sample: Callable[[Array, float, float], Array]
    step: float  # the longest step that follows it well, at a factor of one
    end: float | None  # the time from which `sample` gives zero; None if it goes on
    label: str = ""
    samples: Array | None = None  # where it is given at a fixed step, as a ground motion is
    lead: float = 0.0  # the time in which a stationary signal settles in. The time history then ends where it does


Sampler = Callable[[History, Array, float, float], Array]  # as `History.sample`, giving (times, inputs)


class Connection(NamedTuple):
    """Where a load acts on a system, and what samples its histories for those inputs."""

    inputs: Inputs
    sampler: Sampler


@immutable
class Harmonics:
    """mean + the sum of Im(amplitude exp(i order omega t))."""

    omega: float
    orders: Array
    amplitudes: Array
    mean: float = 0.0
    exponent: int = 0  # the amplitudes grow with this power of the frequency

    @property
    def highest(self) -> float:
        return float(self.omega * self.orders.max(initial=1))

    def history(self) -> History:
        def sample(times: Array, dt: float, factor: float) -> Array:
            values = np.full(len(times), self.mean)
            for order, amplitude in zip(self.orders, self.amplitudes * factor**self.exponent, strict=True):
                values += abs(amplitude) * np.sin(order * self.omega * factor * times + np.angle(amplitude))
            return values

        # A weak harmonic may be followed less closely, as the error grows with the square of the step.
        shares = abs(self.amplitudes) / (abs(self.amplitudes).max() or 1)
        order = float((self.orders * np.sqrt(shares).clip(0.25)).max())
        return History(sample, math.tau / self.omega / max(order, 1) / SAMPLES_A_CYCLE, None)


@immutable
class Density:
    """A one-sided power spectrum per Hz, zero outside its first and last corner (Hz)."""

    at: Callable[[Array], Array]
    corners: Array  # between which it is smooth


@immutable
class Forcing:
    """A load, resolved. `at` is a position, "ground", "surface", or a word for one that moves or is spread."""

    at: Position | str
    histories: list[History] = field(default_factory=list)  # give `peak` and `rms`; several make an ensemble
    harmonics: Harmonics | None = None  # give `steady` and `band`
    density: Density | None = None  # gives `sigma`
    moves: bool = False  # or is spread, so that it is many inputs
    fit: TargetFit | None = None  # of ground motions that are matched or scaled to a target
    direction: str = ""  # of the ground's motion, on a model that has directions
    reach: float = 0.0  # rad/s: the highest frequency of a guideline's load
    region: Region | None = None  # of a load on the surface of a model by joint
    drives: tuple[str, ...] = ()  # the directions of a force that moves or is spread, on a model that has any
    sway_omega: float = 0.0  # of a wind: the frequency of the first mode that it drives

    def directions(self, geometry: Geometry) -> tuple[str, ...]:
        """In which it acts, on a model that has any."""
        own = geometry.direction_of(self.at) if isinstance(self.at, tuple) else self.direction
        own = "z" if self.at == "surface" and geometry.directions else own
        return self.drives or ((own,) if own else ())

    @property
    def is_earthquake(self) -> bool:
        """A ground motion that is given as samples: recorded, generated or tabulated."""
        return self.at == "ground" and bool(self.histories) and self.histories[0].samples is not None

    def out_of_range(self, frequency_factor: float) -> str:
        """Why its formula does not hold, with this factor on the structure's frequencies; empty if it does."""
        return ""

    def static_loads(self, geometry: Geometry) -> Array | None:
        """For one that acts at many places: the load vectors that a reduced model needs a correction for."""
        return None if self.region is None else geometry.load_over(self.region, self.region.sizes)[None]

    def acting_on(self, system: System) -> Connection:
        if self.region is not None:
            return self.spread_over(self.region, system)
        ground, resultant = np.zeros((2, len(system.geometry.directions) or 1))
        if self.at == "ground":
            pattern = np.zeros(system.size)
            ground[system.geometry.directions.index(self.direction) if self.direction else 0] = 1
        elif self.at == "surface":
            assert system.surface is not None
            pattern, resultant[-1] = system.surface, system.geometry.size.prod()  # z is the last direction
        else:
            pattern, resultant = system.rows(self.at)[0], system.geometry.influence(np.array([self.at]))[0]
        return Connection(Inputs(pattern[:, None], ground[:, None], resultant[:, None]), _as_one_input)

    def spread_over(self, region: Region, system: System, intensity: Array | float = 1.0) -> Connection:
        """As a load of this intensity, a length or an area, times its signal."""
        forces, geometry = intensity * region.sizes, system.geometry
        resultant = (region.on_positions(forces) @ geometry.influence(region.positions))[:, None]
        inputs = Inputs((forces @ system.rows_over(region))[:, None], np.zeros_like(resultant), resultant)
        return Connection(inputs, _as_one_input)


def _as_one_input(history: History, times: Array, dt: float, factor: float) -> Array:
    return history.sample(times, dt, factor)[:, None]


def dimension_at(at: Position | str, geometry: Geometry) -> units.Dimension:
    """What a load that acts there is."""
    if at == "deck":
        return units.LINE_LOAD
    if at == "surface":
        return units.LINE_LOAD if len(geometry.axes) == 1 else units.PRESSURE
    return units.ACCELERATION if at == "ground" else units.FORCE


def after(times: Array, instant: float, dt: float) -> Array:
    """A unit step at `instant`, as the share of each sample's own interval that lies past it.

    A sample on the jump gets the mean of both sides, except at t = 0, and a jump between samples keeps its impulse.
    """
    low = np.maximum(times - dt / 2, 0)
    share: Array = ((times + dt / 2 - instant) / (times + dt / 2 - low)).clip(0, 1)
    return share


def sampled(values: Array, step: float, label: str) -> History:
    """A ground motion: linear between its samples, and zero after them."""

    def sample(times: Array, dt: float, factor: float) -> Array:
        position = times / step
        low = np.minimum(position.astype(int), len(values) - 2)
        between: Array = values[low] + (position - low) * (values[low + 1] - values[low])
        between[position > len(values) - 1 + 1e-6] = 0
        return between

    return History(sample, step, (len(values) - 1) * step, label, values)


def outlined(samples: int, step: float, count: int) -> list[History]:
    """In place of generated motions: as many and as long, but each one slow wave."""
    return [sampled(np.sin(np.linspace(0, math.tau, samples)), step, "outline")] * count


def _parse_pga(value: Any, files: InputFiles) -> float:
    peak: float = quantity(units.ACCELERATION, "positive").parse(value, files)
    if peak < 1 and not units.split_quantity(value)[1]:
        warn(f"A bare `pga` of {peak:g} is {peak:g} m/s^2. For {peak:g} g, write `{peak:g} g`.")
    return peak


PGA = Parsed(_parse_pga, quantity(units.ACCELERATION).schema)


def check_ground_peak(peak: float, what: str) -> None:
    if peak > 4 * units.G:
        warn(f"{what} peaks at {peak / units.G:.4g} g, far above any earthquake's 2 g or so. Check its unit and scale.")


def check_offset(values: Array, dt: float, what: str, cure: str) -> None:
    """The ground ends at rest, so its acceleration has next to no mean."""
    mean = float(values.mean())
    if abs(mean) > 2 * values.std() or abs(mean) * dt * len(values) > 3:  # m/s, more than any ground has moved at
        warn(f"{what} has a mean of {mean / units.G:.3g} g, which is gravity or an offset and no shaking. {cure}")


class Load(Model):
    PROCEDURES: ClassVar[tuple[Procedure, ...]] = (HISTORIES,)  # all that a load of this kind may enter

    type: str
    start: Instant | None = Field(None, description="When it is switched on. Its clock is not shifted.")
    end: Instant | None = Field(None, description="When it is switched off.")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end is not None and self.end <= (self.start or 0):
            raise InputError("the load ends before it starts", "Make `end` later than `start`.", key=("end",))
        return self

    @abstractmethod
    def resolve(self, context: LoadContext) -> Forcing:
        """The load on this structure. Errors raised inside `within("key")` are placed on that key's line."""

    @property
    def procedures(self) -> tuple[Procedure, ...]:
        """Those that take this load in."""
        return self.PROCEDURES

    def added_masses(self, geometry: Geometry) -> AddedMasses | None:
        """What the structure carries while this load is on it."""
        return None

    @property
    def is_underfoot(self) -> bool:
        """Does it show that the structure moves vertically?"""
        return False

    @property
    def windowed(self) -> bool:
        return bool(self.start) or self.end is not None

    def switch(self, times: Array, dt: float) -> Array:
        """One while the load is on."""
        return after(times, self.start or 0, dt) - after(times, math.inf if self.end is None else self.end, dt)


class TimelessLoad(Load):
    """A guideline's load, which cannot be switched on or off."""

    @model_validator(mode="after")
    def _never_switched(self) -> Self:
        for name in self.given("start", "end"):
            raise InputError(f"`{self.type}` cannot be switched on or off", f"Remove `{name}`.", key=(name,))
        return self


class MayShake(Load):
    """A load that may be the ground's acceleration."""

    direction: Annotated[Literal["x", "y", "z"] | None, AnyCase] = Field(
        None, description="Of the ground's motion, on a model that has directions."
    )

    @property
    def procedures(self) -> tuple[Procedure, ...]:
        shakes = word(getattr(self, "at", "")) == "ground" and HISTORIES in self.PROCEDURES
        return (*self.PROCEDURES, GROUND_MOTION) if shakes else self.PROCEDURES


class GroundLoad(MayShake):
    at: Annotated[str, Parsed(lambda value, _: _only_ground(value), {"const": "ground"})] = Field(
        "ground", description="Always the ground."
    )


def _only_ground(value: Any) -> str:
    if word(value) != "ground":
        raise InputError("this load is an acceleration of the ground", "Remove `at`, or use a `table` load.")
    return "ground"
