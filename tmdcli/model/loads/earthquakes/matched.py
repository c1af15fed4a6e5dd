import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import capacity
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.notices import note, warn
from tmdcli.common.stages import stage
from tmdcli.model.fields import Duration, Seed, whole
from tmdcli.model.loads.base import Forcing, GroundLoad, LoadContext, check_ground_peak, outlined, sampled
from tmdcli.model.loads.earthquakes.envelope import Envelope
from tmdcli.model.loads.earthquakes.targets import DAMPING_RATIO, AnyTarget, TargetFit
from tmdcli.solvers.signals.spectra import pseudo_accelerations

_SHORTEST, _LONGEST = 0.1, 4.0  # the periods between which the match is promised, in s
_TOLERANCE = 0.05
_SPACING = 1.025  # of the periods that are matched


class Matched(GroundLoad):
    """Artificial ground motions that end at rest, and whose mean spectrum is within 5 % of a target."""

    type: Literal["matched"] = Field(description="The kind of load.")
    target: AnyTarget = Field(description="A code's elastic spectrum, or a table, at 5 % damping.")
    duration: Duration = Field(30.0, description="Each motion's length.")
    dt: Duration = Field(0.01, description="Its time step.")
    realizations: Annotated[int, whole(1, 1000)] = Field(7, description="How many motions.")
    seed: Seed = Field(1, description="Seed of the random phases.")
    envelope: Envelope | None = Field(None, description="By default it rises for a tenth, holds to half, and decays.")

    @model_validator(mode="after")
    def _can_be_matched(self) -> Self:
        if self.dt > _SHORTEST / 4:
            raise InputError(f"this step cannot carry a period of {_SHORTEST:g} s", "Use 0.01 s.", key=("dt",))
        if self.duration < 2 * _LONGEST:
            cause = f"so short a motion cannot be matched at a period of {_LONGEST:g} s"
            raise InputError(cause, "Use 20 s or more.", key=("duration",))
        capacity.check(self.duration / self.dt, 100_000, "time steps", "Lengthen `dt`.", ("duration",))
        return self

    def resolve(self, context: LoadContext) -> Forcing:
        from tmdcli.solvers.signals.matching import matched_motions

        self.target.require(_SHORTEST, _LONGEST, context.files, "Extend its table.")
        periods = self._periods(*self.target.covers(context.files))
        target = self.target.ordinates(periods, context.files)
        check_ground_peak(float(target.max()) / 2.5, "The target's ground motion")
        judged, envelope = (periods > _SHORTEST * 0.999) & (periods < _LONGEST * 1.001), self._envelope()
        if (first := math.tau / context.omega_of(1)) > _LONGEST:
            warn(
                f"The first period, {first:.3g} s, is past the 4 s up to which motions are matched. Use scaled records."
            )
        if context.is_outline:
            fit = TargetFit(periods[judged], target[judged], target[judged, None])
            return Forcing("ground", outlined(len(envelope), self.dt, self.realizations), fit=fit)
        noise = np.array(
            [np.random.default_rng([self.seed, k]).standard_normal(len(envelope)) for k in range(self.realizations)]
        )
        # A program that reads peaks at the samples alone finds less at short periods. Aim between the two.
        aim = target * (1 + np.minimum((1 - np.cos(math.pi * self.dt / periods)) / 4, 0.012))
        with stage("matching ground motions to their target"):
            motions = matched_motions(periods, aim, judged, DAMPING_RATIO, envelope, self.dt, noise)
        fit = TargetFit(
            periods[judged], target[judged], pseudo_accelerations(motions, self.dt, periods[judged], DAMPING_RATIO)
        )
        miss = abs(fit.spectra.mean(axis=1) / fit.target - 1)
        told = f"The matched motions' mean spectrum is within {100 * miss.max():.1f} % of its target from 0.1 to 4 s"
        if miss.max() > _TOLERANCE:
            warn(
                f"{told}, not 5 %: it is furthest at {fit.periods[miss.argmax()]:.3g} s. "
                "Use more or longer ones, or a smoother target."
            )
        else:
            note(f"{told}.")
        return Forcing(
            "ground", [sampled(each, self.dt, f"realization {k}") for k, each in enumerate(motions)], fit=fit
        )

    def _periods(self, first: float, last: float) -> Array:
        """A little past the promised range too, as far as the target goes, so that the motions are sound there."""
        inside = np.geomspace(_SHORTEST, _LONGEST, round(math.log(_LONGEST / _SHORTEST, _SPACING)))
        outside = np.array([0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 4.2, 4.5, 5, 5.5, 6])
        usable = (outside >= max(first, 4 * self.dt)) & (outside <= min(last, self.duration / 4))
        return np.sort(np.concatenate([inside, outside[usable]]))

    def _envelope(self) -> Array:
        """It starts and ends at zero, whatever the case's own does."""
        times = self.dt * np.arange(math.floor(self.duration / self.dt + 1e-9) + 1)
        usual = Envelope.model_construct(rise=self.duration / 10, hold=0.4 * self.duration, decay=self.duration / 6)
        from_an_end = np.minimum(times, times[-1] - times)
        envelope: Array = (self.envelope or usual).at(times) * np.sin(math.pi / 2 * from_an_end.clip(0, 1)) ** 2
        if envelope.sum() * self.dt < envelope.max() or not envelope.any():
            raise InputError("the envelope leaves under a second of shaking", "Lengthen it.", key=("envelope",))
        return envelope
