import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import capacity
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, within
from tmdcli.common.notices import warn
from tmdcli.model.fields import AnyFrequency, DampingRatio, Duration, Hertz, Model, Positive, Seed, whole
from tmdcli.model.loads.base import PGA, Density, Forcing, GroundLoad, LoadContext, check_ground_peak, outlined, sampled
from tmdcli.model.loads.earthquakes.envelope import Envelope
from tmdcli.model.measures import HISTORIES, RANDOM


class HighPass(Model):
    """The Clough-Penzien filter, which removes the lowest frequencies."""

    frequency: Hertz = Field(description="The filter's frequency.")
    damping: DampingRatio = Field(0.6, description="The filter's damping ratio.")


class KanaiTajimi(GroundLoad):
    """Random ground acceleration with the Kanai-Tajimi spectrum."""

    PROCEDURES: ClassVar = (HISTORIES, RANDOM)

    type: Literal["kanai_tajimi"] = Field(description="The kind of load.")
    ground_frequency: AnyFrequency = Field(description="The soil's natural frequency.")
    ground_damping: DampingRatio = Field(description="The soil's damping ratio.")
    pga: Annotated[float, PGA] = Field(description="Each signal's peak.")
    duration: Duration = Field(description="Each signal's length.")
    dt: Duration = Field(description="Its time step.")
    seed: Seed = Field(1, description="Seed of the random phases.")
    realizations: Annotated[int, whole(1, capacity.SCENARIOS)] = Field(1, description="How many signals.")
    max_frequency: Hertz = Field(25.0, description="The highest frequency in the signal.")
    frequency_step: Hertz = Field(0.01, description="The spacing of its frequencies; it repeats after one over this.")
    envelope: Envelope | None = Field(None, description="A factor that varies in time.")
    high_pass: HighPass | None = Field(None, description="The Clough-Penzien filter.")
    peak_factor: Positive = Field(3.0, description="For `sigma`, the ground's standard deviation is pga over this.")

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        steps = self.duration / self.dt
        capacity.check(steps, capacity.STEPS, "time steps", "Shorten `duration` or lengthen `dt`.", ("duration",))
        capacity.check(steps * self.realizations, capacity.SAMPLES, "samples", "Use fewer.", ("realizations",))
        count = self.max_frequency / self.frequency_step
        capacity.check(count, capacity.STEPS, "frequencies", "Widen `frequency_step`.", ("frequency_step",))
        for key, least in (("duration", steps), ("max_frequency", count)):
            if least < 1:
                raise InputError(f"`{key}` is less than one step", "Check its unit.", key=(key,))
        if not self.ground_damping or (self.high_pass and not self.high_pass.damping):
            raise InputError(
                "an undamped filter has an unbounded spectrum", "Give it damping.", key=("ground_damping",)
            )
        return self

    def resolve(self, context: LoadContext, first: int = 0, count: int | None = None) -> Forcing:
        """Realizations `first` onward; by default the case's own."""
        with within("ground_frequency"):
            soil = self.ground_frequency.hertz(context.omega_of)
        check_ground_peak(self.pga, "The Kanai-Tajimi motion")
        if self.duration * self.frequency_step > 1 + 1e-9:
            period = 1 / self.frequency_step
            warn(
                f"The Kanai-Tajimi signal repeats after {period:g} s. "
                f"Set `frequency_step` to {1 / self.duration:.3g} Hz or less."
            )
        if self.max_frequency * self.dt > 0.5 + 1e-9:
            warn(
                f"The Kanai-Tajimi step is too coarse for {self.max_frequency:g} Hz, which aliases. "
                f"Use `dt` of {0.5 / self.max_frequency:g} s or less."
            )
        frequencies = self.frequency_step * np.arange(
            1, math.floor(self.max_frequency / self.frequency_step + 1e-9) + 1
        )
        amplitudes = np.sqrt(2 * self._shape(frequencies, soil) * self.frequency_step)
        if context.is_outline:
            histories = outlined(math.floor(self.duration / self.dt + 1e-9) + 1, self.dt, self.realizations)
            return Forcing("ground", histories, density=self._density(soil))
        indices = range(first, first + (count or self.realizations))
        histories = [sampled(self._signal(amplitudes, index), self.dt, f"realization {index}") for index in indices]
        return Forcing("ground", histories, density=self._density(soil))

    def _shape(self, hertz: Array, soil: float) -> Array:
        coupling = (2 * self.ground_damping * soil * hertz) ** 2
        shape: Array = (soil**4 + coupling) / ((hertz**2 - soil**2) ** 2 + coupling)
        if high := self.high_pass:
            shape *= hertz**4 / ((high.frequency**2 - hertz**2) ** 2 + (2 * high.damping * high.frequency * hertz) ** 2)
        return shape

    def _density(self, soil: float) -> Density:
        filters = [(soil, self.ground_damping)]
        filters += [(self.high_pass.frequency, self.high_pass.damping)] if self.high_pass else []
        offsets = np.concatenate([[0], 2.0 ** np.arange(-1, 20), -(2.0 ** np.arange(-1, 20))])
        around = [centre * (1 + min(damping, 0.5) * offsets) for centre, damping in filters]
        corners = np.unique(np.concatenate([[0, self.max_frequency], *around]).clip(0, self.max_frequency))
        nodes, weights = np.polynomial.legendre.leggauss(12)
        half = np.diff(corners)[:, None] / 2
        variance = (self._shape(corners[:-1, None] + half * (1 + nodes), soil) * half * weights).sum()
        level = (self.pga / self.peak_factor) ** 2 / variance
        return Density(lambda hertz: level * self._shape(hertz, soil), corners)

    def _signal(self, amplitudes: Array, index: int) -> Array:
        phases = np.random.default_rng([self.seed, index]).uniform(0, math.tau, len(amplitudes))
        lines = np.concatenate([[0], amplitudes * np.exp(1j * phases)])
        steps = np.arange(math.floor(self.duration / self.dt + 1e-9) + 1)
        period = 1 / (self.frequency_step * self.dt)  # in steps
        if abs(period - round(period)) < 1e-12 * period and period <= 4 * max(len(steps), len(lines)):
            folded = np.zeros(round(period), complex)
            np.add.at(folded, np.arange(len(lines)) % len(folded), lines)
            signal = np.fft.ifft(folded, norm="forward").real[steps % len(folded)]
        else:
            from scipy.signal import czt

            signal = czt(lines, len(steps), np.exp(1j * math.tau / period)).real
        if self.envelope:
            signal *= self.envelope.at(steps * self.dt)
        if not signal.any():
            raise InputError("the envelope is zero throughout", "Correct it.", key=("envelope",))
        scaled: Array = signal * (self.pga / abs(signal).max())
        return scaled
