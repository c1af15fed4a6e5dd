"""Gusts along the wind."""

import math
from collections.abc import Callable
from dataclasses import field
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.immutable import immutable
from tmdcli.model.arrays import series
from tmdcli.model.fields import Positive, between
from tmdcli.model.loads.base import Connection, Forcing, History, LoadContext
from tmdcli.model.loads.wind.gusts import Gusts
from tmdcli.model.loads.wind.storms import Power, Realizations, Storm, StormLoad, blowing
from tmdcli.solvers.geometry import Geometry
from tmdcli.solvers.system import System

_GUST_CORNER = 0.01j
_MANY_INPUTS = 100
_LEAD = 20  # periods of the first mode before the time that counts; the wind rises through the first half


@immutable
class CrossSpectra:
    """Of the inputs. At each node they have a shape, and the logarithm of a size."""

    gusts: Gusts
    shapes: Array
    sizes: Array

    def between_nodes(self, hertz: Array) -> tuple[Array, Array, Array]:
        """The node below each frequency, its share of the way to the next, and the size there."""
        below, share = self.gusts.between_nodes(hertz)
        return below, share, np.exp(self.sizes[below] + share * (self.sizes[below + 1] - self.sizes[below]))

    def __call__(self, transfer: Array, hertz: Array) -> Array:
        below, share, size = self.between_nodes(hertz)
        parts = np.concatenate([transfer.real, transfer.imag], axis=1)
        if parts.shape[2] > max(_MANY_INPUTS, 4 * parts.shape[1]):  # a blend of two shapes would cost the most
            pairs = zip(parts, below, share, strict=True)
            driven = np.array(
                [(1 - way) * row @ self.shapes[n] + way * row @ self.shapes[n + 1] for row, n, way in pairs]
            )
        else:
            driven = parts @ (self.shapes[below] + share[:, None, None] * (self.shapes[below + 1] - self.shapes[below]))
        power = (driven * parts).sum(axis=2).reshape(len(hertz), 2, -1).sum(axis=1)
        return np.array(power * size[:, None])


@immutable
class GustyWind(Storm):
    """It is one input for each coordinate, and one more for its resultant."""

    gusts: Gusts = field(kw_only=True)
    signal: Callable[[Array, int], Callable[[Array], Array]] = field(kw_only=True)  # on these rows, in this realization

    def rows(self, system: System) -> Array:
        """From the strips' forces to the inputs: (strips, inputs)."""
        return np.hstack([system.rows_over(self.strips.region), np.ones((len(self.strips.heights), 1))])

    def on(self, system: System) -> tuple[Array, Power]:
        rows = self.rows(system)
        spectra = self.gusts.cross_spectra(rows)
        size = spectra[:, -1, -1].copy()
        spectra /= size[:, None, None]
        return self.gusts.mean_forces @ rows, CrossSpectra(self.gusts, spectra, np.log(size))

    def static_loads(self, geometry: Geometry) -> Array:
        return geometry.load_over(self.strips.region, self.gusts.mean_forces)[None]

    def acting_on(self, system: System) -> Connection:
        signal = Realizations(partial(self.signal, self.rows(system)))
        inputs = system.spread_inputs(self.strips.direction)
        return Connection(inputs, lambda history, times, dt, factor: signal[self.histories.index(history)](times))


class Wind(StormLoad):
    """The mean wind and its gusts, by EN 1991-1-4."""

    type: Literal["wind"] = Field(description="The kind of load.")
    width: Annotated[Array, series(units.LENGTH, "positive")] = Field(
        description="Across the wind: one value, or one a storey or span."
    )
    force_coefficient: Annotated[float, between(0.05, 5)] = Field(description="On the area that faces the wind.")
    decay: Positive = Field(11.5, description="The constant with which the gusts' coherence falls.")

    def resolve(self, context: LoadContext) -> Forcing:
        strips = self.strips(context.geometry)
        highest = self.highest_frequency(context, strips)
        widths = strips.each(self.width, "width")
        areas = self.force_coefficient * widths * strips.lengths
        gusts = Gusts(self.speed, self.terrain, self.decay, highest, strips.heights, widths, areas)
        dt, lead, samples = self.sampling(highest, _LEAD * math.tau / context.omega_of(1), len(areas))

        def signal(rows: Array, realization: int) -> Callable[[Array], Array]:
            loads = gusts.history(rows, samples * dt, samples, [self.seed, realization]) + gusts.mean_forces @ rows
            return partial(blowing, loads, dt, lead)

        total = Realizations(partial(signal, np.ones((len(areas), 1))))

        def resultant(realization: int, times: Array, dt: float, factor: float) -> Array:
            return total[realization](times)[:, 0]

        histories = [
            History(partial(resultant, k), dt, lead + self.duration, f"wind {k + 1}", lead=lead)
            for k in range(self.realizations or 0)
        ]
        return GustyWind(
            "height",
            histories,
            moves=True,
            reach=math.tau * highest / 1.5,
            drives=(strips.direction,) if strips.direction else (),
            sway_omega=self.sway_omega(context),
            highest=highest,
            bends=(_GUST_CORNER,),
            strips=strips,
            gusts=gusts,
            duration=self.duration,
            signal=signal,
        )
