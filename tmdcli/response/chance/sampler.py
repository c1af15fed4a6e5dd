"""One demand of one design, in as many variants and realizations as are asked for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tmdcli.case.availability import renewable_loads
from tmdcli.case.study import Study
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array, chunks
from tmdcli.common.notices import gathering
from tmdcli.model.limits import Demand
from tmdcli.model.loads.base import Forcing
from tmdcli.model.loads.people.crowd import CROWD
from tmdcli.model.measures import ADDED_DAMPING, RANDOM, STEADY_STATE, Flaw
from tmdcli.response.accuracy.fewer_modes import with_fewer_modes
from tmdcli.response.chance.extremes import extreme_normals
from tmdcli.response.chance.places import with_governing_places, with_peaks_of_modes
from tmdcli.response.conditions import Condition
from tmdcli.response.demands import as_demanded
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.every_joint import joints_for_goals
from tmdcli.response.evidence import holds_between_points, on_grid
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.response.readings import Reading

_AT_ONCE = 512  # scenarios
_CHEAP = (STEADY_STATE, RANDOM, CROWD, ADDED_DAMPING)
_FAR = 3.5  # deviations, out to which fewer modes must serve
_VOIDING = (Flaw.OUT_OF_RANGE, Flaw.VOID, Flaw.UNSTABLE)


def most_samples(study: Study, demand: Demand) -> int:
    """The cap, which is lower where a sample costs more."""
    procedure = study.procedures[demand.metric.measure]
    if study.nonlinear_parts:
        return 512 if procedure is STEADY_STATE else 2048
    return 65_536 if procedure in _CHEAP else 4096


class Sampler:
    """`demand` is in the words of that load case. With `at_points_alone`, no place between the points is read."""

    def __init__(self, full: FullAnalysis, demand: Demand, at_points_alone: bool = False) -> None:
        self.full, self.study, self.demand, self._at_points_alone = full, full.study, demand, at_points_alone
        self.voided = ""  # why some samples' values do not hold

    @cached_property
    def converged(self) -> Evaluator:
        found = self.full.converged(self.demand.metric)
        return found.evaluator if found else self.full.evaluator_for(self.demand.metric.kind)

    @cached_property
    def evaluator(self) -> Evaluator:
        """With few modes, and few places of a whole floor."""
        study, uncertainty = self.study, self.study.contents.uncertainty
        with gathering():
            if study.is_everywhere(self.demand.metric.measure):
                study = study.with_joints(joints_for_goals(study, study.layout.build), is_searched=True)
            variants = uncertainty.variants_at(extreme_normals(uncertainty, _FAR))
            far = self.converged.of(replace(study, variants=variants))
            far = far if self._at_points_alone else with_governing_places(far, self.demand)
            compared = [replace(self.demand.metric, statistic=each) for each in ("", "max", "min")]
            return with_fewer_modes(far, study.layout.build, compared)

    @cached_property
    def _in_full(self) -> Evaluator:
        if holds_between_points(self.study, self.demand):
            return on_grid(self.converged)
        return with_peaks_of_modes(self.converged, self.demand)

    def fresh_forcings(self, block: int, count: int) -> list[Forcing]:
        """With `count` realizations of each generated load that no other block, and no search, has seen."""
        forcings = list(self.study.forcings)
        for index in renewable_loads(self.study, self.demand.metric):
            load = self.study.contents.loads[index]
            seed = (getattr(load, "seed", 0) + 1) * 2**32 + block
            with gathering():
                drawn = load.model_copy(update={"seed": seed, "realizations": count}).resolve(self.study.load_context)
            forcings[index] = replace(forcings[index], histories=drawn.histories)
        return forcings

    def _read(self, evaluator: Evaluator, variants: Sequence[Variant], forcings: list[Forcing] | None) -> Reading:
        study = replace(evaluator.study, variants=list(variants), forcings=forcings or evaluator.study.forcings)
        with gathering():
            designs, metric = study.layout.build(evaluator.loaded.system), self.demand.metric
            return as_demanded(study, evaluator.of(study).readings(designs, [metric])[metric], self.demand)

    def values(
        self, variants: Sequence[Variant], forcings: list[Forcing] | None = None, in_full: bool = False
    ) -> Array:
        """(variants, scenarios of each). A variant that the model does not hold for gets the worst value of all."""
        evaluator, demand, parts = self._in_full if in_full else self.evaluator, self.demand, []
        histories = max((len(each.histories) for each in forcings or self.study.forcings), default=1)
        worst = -np.inf if demand.least else np.inf
        for some in chunks(len(variants), _AT_ONCE // (histories if demand.metric.kind.in_time else 1)):
            reading = self._read(evaluator, own := variants[some], forcings)
            by_scenario = reading.by_scenario(demand.metric, demand.least)[0]
            # Modes are solved once where all the variants have the same system.
            parts.append(values := np.resize(by_scenario, max(len(by_scenario), len(own))).reshape(len(own), -1))
            values[np.isnan(values) | self._beyond_formulas(own)[:, None]] = worst
            if _voiding(reading):
                bound = demand.event.bound if demand.event else worst
                holds = np.flatnonzero(((values >= bound) if demand.least else (values <= bound)).any(axis=1))
                values[self._void_among(evaluator, own, holds, forcings)] = worst
        return np.vstack(parts)

    def _beyond_formulas(self, variants: Sequence[Variant]) -> Array:
        forcings = self.study.forcings if self.demand.metric.kind.is_response else []
        reasons = ["".join(each.out_of_range(variant.structure_frequency) for each in forcings) for variant in variants]
        self.voided = self.voided or next(filter(None, reasons), "")
        return np.array([bool(each) for each in reasons])

    def _void_among(
        self, evaluator: Evaluator, variants: Sequence[Variant], some: Array, forcings: list[Forcing] | None
    ) -> list[int]:
        """Most conditions are told for all the variants together, so those are halved until each stands alone."""
        if not len(some) or not (broken := _voiding(self._read(evaluator, [variants[k] for k in some], forcings))):
            return []
        usages = [each.by_variant for each in broken if each.by_variant is not None]
        if len(some) > 1 and len(usages) < len(broken):
            halves = np.array_split(some, 2)
            return [index for half in halves for index in self._void_among(evaluator, variants, half, forcings)]
        self.voided = self.voided or broken[0].why()
        return [int(each) for each in (some if len(some) == 1 else some[~(np.max(usages, axis=0) <= 1)])]


def _voiding(reading: Reading) -> list[Condition]:
    return [each for each in reading.conditions if each.is_broken and each.flaw in _VOIDING]
