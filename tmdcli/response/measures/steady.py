"""The steady state under harmonic and periodic loads: at their own frequency, beside it, and over a band.

When the frequency moves, it is the first such load's, and the others keep their ratio to it.
"""

import math
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array
from tmdcli.common.immutable import immutable
from tmdcli.model.measures import Flaw
from tmdcli.model.metrics import MEASURES
from tmdcli.response.conditions import Condition, contacts_followed
from tmdcli.response.frequency.spectral_lines import SpectralLines
from tmdcli.response.frequency.sweep import FrequencySweep, crest_share, frequency_range
from tmdcli.response.measures.base import Reader
from tmdcli.response.measures.people import PaceSweep, added_up
from tmdcli.response.readings import Places, Readings, Wanted, as_readings, by_variant, merge, with_conditions
from tmdcli.solvers.frequency.by_poles import PoleModel, PoleSolver
from tmdcli.solvers.nonlinear.laws import MOST_DIVISIONS
from tmdcli.solvers.system import Inputs, Stack

if TYPE_CHECKING:
    from tmdcli.response.frequency.periodic import PeriodicSweep

_BESIDE = 1e-3  # the step of the central differences, as a share of the frequency
_WINDOWS = 24  # of a band; the maximum in each is a smooth piece of the whole


@immutable
class SteadyResponse(Reader):
    # By measure: the nonlinear sweeps of the last reading, which know what they met.
    latest: dict[str, list["PeriodicSweep"]] = field(default_factory=dict, repr=False)

    @cached_property
    def loads(self) -> tuple[Inputs, SpectralLines]:
        loads = {index: each.harmonics for index, each in enumerate(self.loaded.study.forcings) if each.harmonics}
        return self.loaded.inputs(list(loads)), SpectralLines.of(list(loads.values()))

    @cached_property
    def ratios(self) -> tuple[float, float]:
        low, high = frequency_range(self.loaded.study)
        return low / self.loads[1].reference, high / self.loads[1].reference

    def sweeps(self, designs: Designs, places: Places) -> Iterator[tuple[FrequencySweep, Array]]:
        """For some variants at a time: the sweep, and each of its systems' factor on the loads' frequency."""
        inputs, lines = self.loads
        for solver, some in self.loaded.harmonics(designs, inputs, places):
            factors = [variant.loads_frequency for variant in self.loaded.study.variants[some]]
            yield FrequencySweep(solver, lines), np.tile(factors, len(designs))

    def periodic(self, designs: Designs, places: Places, variant: Variant) -> "PeriodicSweep":
        from tmdcli.response.frequency.periodic import PeriodicSweep

        (inputs, lines), stack = self.loads, self.loaded.stack(designs, [variant])
        return PeriodicSweep(
            stack, inputs, self.loaded.readout(stack, designs, inputs, places), lines, self.model.cycle_division
        )

    def _stepped(self, designs: Designs, places: Places, measure: str) -> Readings:
        """`steady` or `band` of a nonlinear system."""
        variants, pieces = self.loaded.study.variants, None
        sweeps = [self.periodic(designs, places, each) for each in variants]
        if measure == "band":
            pieces = np.stack([sweep.band(*self.ratios, _WINDOWS) for sweep in sweeps], -1)
            values = pieces.max(axis=2)
        else:
            found = [sweep.steady(each.loads_frequency) for sweep, each in zip(sweeps, variants, strict=True)]
            values = np.stack(found, -1)
        self.latest[measure] = sweeps

        def why() -> str:
            unsettled = [ratio for sweep in sweeps for ratio in sweep.unsettled]
            return (
                f"The response does not become periodic at {self.span(unsettled)}, so `{measure}` is the peak of its "
                "last cycles there. Add damping, or check it with a long `tmd simulate`."
            )

        every = range(len(designs))
        irregular = np.array([2.0 * any(design in sweep.irregular for sweep in sweeps) for design in every])
        steps = np.array([min(sweep.contacts.get(design, np.inf) for sweep in sweeps) for design in every])
        conditions = [Condition(Flaw.OUT_OF_RANGE, irregular, why), *contacts_followed(steps, MOST_DIVISIONS)]
        return with_conditions(as_readings(measure, places, values, pieces), conditions)

    def _balanced(self, designs: Designs, places: Places, measure: str, split: bool) -> Readings:
        """The same by harmonic balance, of one sinusoid."""
        (inputs, lines), variants = self.loads, self.loaded.study.variants
        model = PoleModel(self.loaded.stack(designs, variants))
        solver = PoleSolver(
            model, self.loaded.readout(model.stack, designs, inputs, places), model.stack.loads(inputs).mT
        )

        def forces(design: Array, ratio: Array) -> Array:
            return np.array(abs(lines.amplitudes[0]) * ratio[:, None] ** lines.exponents)

        corners = np.linspace(*self.ratios, _WINDOWS + 1).clip(self.ratios[1] / 100)
        sweep = PaceSweep(solver, lines.omega / math.tau, corners, forces, added_up)
        if measure == "band":
            pieces = by_variant([sweep.worst(crest_share(split), designs.neighbours)], len(designs))
            return as_readings(measure, places, pieces.max(axis=2), pieces)
        ratios = np.tile([variant.loads_frequency for variant in variants], len(designs))
        return as_readings(measure, places, by_variant([sweep.peak(np.arange(len(ratios)), ratios)], len(designs)))

    def span(self, ratios: list[float]) -> str:
        """These ratios to the loads' frequency, as a range in Hz."""
        hertz = self.loads[1].reference / math.tau
        return " to ".join(dict.fromkeys(f"{hertz * ratio:.4g}" for ratio in (min(ratios), max(ratios)))) + " Hz"

    def crest_of(self, measure: str) -> tuple[str, float]:
        return MEASURES[measure].slope_of or measure, 1

    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        readings: Readings = {}
        if Stack(self.loaded.system, designs.attached).is_nonlinear:
            for measure, places in wanted.items():
                is_balanced = self.model.by_first_harmonic
                readings |= (
                    self._balanced(designs, places, measure, split)
                    if is_balanced
                    else self._stepped(designs, places, measure)
                )
            return readings
        if "band" in wanted:
            corners, share = np.linspace(*self.ratios, _WINDOWS + 1), crest_share(split)
            bands = (
                sweep.band(corners, share, designs.neighbours) for sweep, _ in self.sweeps(designs, wanted["band"])
            )
            pieces = by_variant(bands, len(designs))
            readings |= as_readings("band", wanted["band"], pieces.max(axis=2), pieces)
        if places := merge(*(places for measure, places in wanted.items() if measure != "band")):
            beside = bool(wanted.keys() & {"steady_slope", "steady_curvature"})
            ratios = np.array([1, 1 - _BESIDE, 1 + _BESIDE] if beside else [1.0])
            peaks = (_peaks(sweep, np.outer(factors, ratios)) for sweep, factors in self.sweeps(designs, places))
            found = by_variant(peaks, len(designs))
            readings |= as_readings("steady", places, found[:, 0])
            if beside:
                bounded = np.array(np.isfinite(found).all(axis=1))
                at, below, above = np.where(bounded[:, None], found, 0).swapaxes(0, 1)
                readings |= as_readings(
                    "steady_slope", places, np.where(bounded, (above - below) / (2 * _BESIDE), np.inf)
                )
                readings |= as_readings(
                    "steady_curvature", places, np.where(bounded, (above - 2 * at + below) / _BESIDE**2, np.inf)
                )
        return readings


def _peaks(sweep: FrequencySweep, ratios: Array) -> Array:
    """From each system's own ratios to (systems, ratios, outputs)."""
    return sweep.peak(np.arange(len(ratios)).repeat(ratios.shape[1]), ratios.ravel()).reshape(*ratios.shape, -1)
