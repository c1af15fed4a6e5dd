"""The one loop that chooses the modes, the step and the duration: solve, refine, compare.

The error of a level is its difference from the finest level solved, plus what that finest level still lacks. The
refinements take turns, a level at a time, since each can change what the others need. The coarsest level that is
within the tolerance is the one reported.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.immutable import immutable
from tmdcli.model.measures import STEADY_STATE, Flaw
from tmdcli.model.metrics import MEASURES, Metric
from tmdcli.model.places import places_meant
from tmdcli.response.accuracy.refinements import (
    FinerCycle,
    FinerStep,
    LongerHistory,
    MoreModes,
    Refinement,
    differences,
)
from tmdcli.response.accuracy.trials import Output, Resolution, Trials, Values
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.readings import Reading
from tmdcli.response.time.scenarios import Ending

TOLERANCE = 0.005

# In multiply-adds, of which a core does some 2e10 a second. A count, unlike a clock, gives the same answer each time.
USUAL_WORK = 4e10  # of one solution, for the metrics that are judged or printed
CHEAP_WORK = 2e9  # for any other metric
_MOST_WORK = 2e11
_FEW = 0.25  # of the variants

_NOISE = 1e-10  # in SI: a smaller response is rounding error


@immutable
class Converged:
    trials: Trials
    resolution: Resolution
    covered: Sequence[Metric]
    refinements: list[Refinement]
    values: Values
    sizes: Values  # what each error is a share of

    @property
    def evaluator(self) -> Evaluator:
        return self.trials.evaluator(self.resolution)

    def _read(self, values: Array, metric: Metric, least: bool = False) -> float:
        places = self.trials.places(output_of(metric, self.trials))
        return float(Reading(places, values[None]).value(metric, least)[0])

    def reading(self, metric: Metric) -> Reading:
        """With its conditions. Where the step is ours to choose, the errors tell of contacts."""
        output = output_of(metric, self.trials)
        refined = any(isinstance(each, FinerStep) for each in self.refinements)
        conditions = self.trials.conditions(self.resolution)[output]
        kept = tuple(each for each in conditions if not (refined and each.flaw is Flaw.UNRESOLVED))
        return Reading(self.trials.places(output), self.values[output][None], conditions=kept)

    def value(self, metric: Metric, least: bool = False) -> float:
        return self._read(self.values[output_of(metric, self.trials)], metric, least)

    def error(self, metric: Metric, refinements: Sequence[Refinement] = (), least: bool = False) -> float:
        """In the metric's own unit, from all refinements or from these alone."""
        output = output_of(metric, self.trials)
        values, parts = self.values[output], [each.errors for each in refinements or self.refinements]
        if not all(parts):
            return math.inf
        errors = np.sqrt(sum((part[output] ** 2 for part in parts if part), np.zeros_like(values)))
        if metric.statistic == "std":
            return math.sqrt(2 * self._read(errors**2, replace(metric, statistic="")))
        value = self._read(values, metric, least)
        shifted = [self._read(each, metric, least) for each in (values + errors, values - errors)]
        return max(0.0 if each == value else abs(each - value) for each in shifted) if np.isfinite(value) else 0.0

    def relative_error(self, metric: Metric, least: bool = False) -> float:
        error, sizes = self.error(metric, least=least), self.sizes[output_of(metric, self.trials)]
        if not error:
            return 0.0
        if metric.statistic != "std":
            return error / self._read(sizes, metric, least)
        return error / max(abs(self.value(metric, least)), self._read(sizes, replace(metric, statistic="min"), least))


def output_of(metric: Metric, trials: Trials) -> Output:
    return Output(metric.uncontrolled and True in trials.wanted, metric.measure, metric.quantity)


def converge(
    trials: Trials, covered: Sequence[Metric], work: float = USUAL_WORK, tolerance: float = TOLERANCE
) -> Converged:
    """Refine until the `covered` metrics are within the tolerance, and all other values as far as that is cheap."""
    refinements = _refinements(trials)
    resolution = Resolution(None, (0,) * len(trials.steps), 0)
    for refinement in refinements:
        resolution = refinement.at(resolution, refinement.used)
    kinds = len({type(each) for each in refinements}) or 1  # their errors are independent, so the squares add
    work = min(max(work, 16 * trials.work(resolution)), _MOST_WORK)
    loop = _Loop(trials, covered, work, tolerance / math.sqrt(kinds))
    while True:
        before = [(each.used, each.top) for each in refinements]
        for refinement in refinements:
            if not refinement.final:
                loop.compare(refinement, resolution)
                resolution = refinement.at(resolution, refinement.used)
        if before == [(each.used, each.top) for each in refinements]:
            values = trials.solve(resolution)
            return Converged(trials, resolution, covered, refinements, values, loop.sizes(values))


def _refinements(trials: Trials) -> list[Refinement]:
    """Those that the case leaves open."""
    found: list[Refinement] = []
    if trials.timed and all(each.ending in (Ending.DECAY, Ending.STEADY) for each in trials.planned):
        found.append(LongerHistory(trials))
    if trials.study.model.reduced:
        found.append(MoreModes(trials))
    if not trials.study.contents.simulate.dt:
        found += [FinerStep(trials, index) for index in range(len(trials.steps))]
    if trials.study.nonlinear_parts and trials.wanted[False].keys() & set(STEADY_STATE.names):
        found.append(FinerCycle(trials))
    return found


class _Loop:
    def __init__(self, trials: Trials, covered: Sequence[Metric], work: float, tolerance: float) -> None:
        self._trials, self._work, self._tolerance = trials, work, tolerance
        self._covered: dict[Output, set[str]] = {}
        for metric in covered:
            self._covered.setdefault(output_of(metric, trials), set()).add(metric.where)
        self._spread = {output_of(metric, trials) for metric in covered if metric.statistic == "std"}

    def compare(self, refinement: Refinement, resolution: Resolution) -> None:
        """Find the coarsest level that agrees with the top one, and raise the top if there is none or no evidence."""

        def solve(level: int) -> Values:
            return self._trials.solve(refinement.at(resolution, level))

        def work(level: int) -> float:
            return self._trials.work(refinement.at(resolution, level))

        while refinement.errors is None and refinement.top > refinement.least_top and work(refinement.top) > self._work:
            refinement.top -= 1
        if work(refinement.top) > 4 * self._work:
            return  # the others have grown, and what was found before stands
        finest, remainder = solve(refinement.top), refinement.remainder(solve)
        remainder |= {output: np.full_like(finest[output], np.inf) for output in refinement.unresolved(resolution)}
        sizes = self.sizes(finest)
        for level in range(refinement.used, refinement.top + 1):
            change = differences(solve(level), finest)
            errors = {output: change[output] + remainder[output] for output in change}
            covered_settled, all_settled = self._settled(errors, sizes)
            if all_settled:
                break
        is_linear_step = isinstance(refinement, FinerStep) and not self._trials.study.nonlinear_parts
        if is_linear_step and not covered_settled and work(level + 1) > CHEAP_WORK:
            errors = self._by_the_next_level(refinement, resolution, errors, sizes)
            covered_settled, all_settled = self._settled(errors, sizes)
        refinement.used, refinement.errors = level, errors
        if all_settled and refinement.reaches_far_enough():
            return
        allowed = CHEAP_WORK if covered_settled and refinement.reaches_far_enough() else self._work
        if refinement.has_level(refinement.top + 1) and work(refinement.top + 1) <= allowed:
            refinement.top, refinement.final = refinement.top + 1, False

    def _by_the_next_level(
        self, refinement: Refinement, resolution: Resolution, errors: Values, sizes: Values
    ) -> Values:
        """The top level's errors. Where only a few variants are in doubt, those alone are solved at the next level."""
        count, top = len(self._trials.study.variants), refinement.top
        is_loose = np.zeros(count, bool)
        for output in (each for each in errors if MEASURES[each.measure].in_time):
            by_place = errors[output] > self._tolerance * sizes[output]
            is_loose |= by_place.reshape(len(by_place), count, len(self._trials.planned)).any(axis=(0, 2))
        if not (0 < is_loose.sum() <= _FEW * count and refinement.has_level(top + 1)):
            return errors
        some = self._trials.among(tuple(np.flatnonzero(is_loose).tolist()))
        if some.work(refinement.at(resolution, top + 1)) > self._work:
            return errors

        def solve(level: int) -> Values:
            return some.solve(refinement.at(resolution, level))

        # The remainder is judged by the three levels up to the top one, so each stands for the next.
        remainder, errors = refinement.remainder(lambda level: solve(level + 1)), dict(errors)
        for output, change in differences(solve(top), solve(top + 1)).items():
            errors[output] = errors[output].copy()
            errors[output][:, is_loose.repeat(len(self._trials.planned))] = change + remainder[output]
        return errors

    def _settled(self, errors: Values, sizes: Values) -> tuple[bool, bool]:
        """Whether the covered metrics are within the tolerance, and whether all values are."""
        covered = every = True
        for output, error in errors.items():
            loose = (error > self._tolerance * sizes[output]).any(axis=1)
            if loose.any():
                every, named = False, self._covered.get(output, set())
                places = dict.fromkeys(compress(self._trials.places(output), np.ravel(loose)))
                covered &= not any(not where or places_meant(where, places) for where in named)
        return covered, every

    def sizes(self, values: Values) -> Values:
        """Each value itself, unless it is a small difference of larger ones or as good as zero."""
        sizes = {}
        for output, found in values.items():
            size = np.where(np.isfinite(found), abs(found), 0)
            if original := MEASURES[output.measure].slope_of:
                steady = values.get(output._replace(measure=original), size)
                size = np.maximum(size, np.where(np.isfinite(steady), steady, 0) if steady.shape == size.shape else 0)
            elif output in self._spread and size.shape[1] > 1:
                size = np.minimum(size, np.maximum(size.std(axis=1, keepdims=True), 0.01 * size))
            if output.quantity == "stroke" and self._trials.study.nonlinear_parts:  # a link that friction holds creeps
                moved = values.get(output._replace(quantity="displacement"), size)
                size = np.maximum(size, 1e-2 * np.where(np.isfinite(moved), moved, 0).max(axis=0))
            sizes[output] = np.maximum(size, max(1e-6 * size.max(initial=0), _NOISE))
        return sizes
