"""The searches of one `optimize`, each ending in a design that the full analysis has judged."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from tmdcli.analyses.search.box import Box
from tmdcli.analyses.search.design_file import written_devices
from tmdcli.analyses.search.evaluators import search_meters
from tmdcli.analyses.search.problem import DesignProblem, responds
from tmdcli.case.checks import check_devices
from tmdcli.case.settings import Optimize
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.notices import Notices, gathering, note
from tmdcli.model.fields import Json
from tmdcli.model.limits import Limit
from tmdcli.model.metrics import TIMED, Metric
from tmdcli.optimizers import ALGORITHMS
from tmdcli.optimizers.checkpoint import Journal
from tmdcli.optimizers.gradient import descend
from tmdcli.optimizers.problem import Spent, Trail
from tmdcli.optimizers.search import Search
from tmdcli.response.evaluator import Meter, quick_meter
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.response.reach import rough_system

# Called with the evaluations so far, their cap (infinite for none), the objective and its best value (None while
# no design meets the limits).
Progress = Callable[[int, float, Metric, float | None], None]

_CORRECTIONS = 4
_MISLED = 0.02  # a search whose model is this far from the full analysis is run again on a finer one


@dataclass(frozen=True)
class Design:
    variables: Array
    devices: list[Json]
    metrics: dict[Metric, float]  # the case's goals, by the full analysis
    doubts: dict[Metric, float]  # the margin that a limit on each needs to be proven

    def margin(self, limit: Limit) -> float:
        return limit.margin(self.metrics[limit.metric]) - self.doubts[limit.metric]

    def violation(self, limits: Sequence[Limit]) -> float:
        """The worst excess over a limit, as a share of its bound."""
        missed = [limit for limit in limits if not limit.met(self.metrics[limit.metric], self.doubts[limit.metric])]
        return max((-self.margin(limit) / (abs(limit.bound) or limit.tolerance or 1) for limit in missed), default=0)


@dataclass
class Run:
    """One search from one seed."""

    seed: int
    problem: DesignProblem
    trail: Trail
    seconds: float = 0.0
    designs: list[Design] = field(default_factory=list)  # its answer, then any corrections of it

    def rank(self, design: Design) -> tuple[float, float]:
        return design.violation(self.problem.limits), design.metrics[self.problem.objective]

    @property
    def design(self) -> Design:
        return min(self.designs, key=self.rank)


class Hunt:
    def __init__(self, study: Study, settings: Optimize, jobs: int, progress: Progress | None) -> None:
        self.study, self.settings, self._jobs, self._progress = study, settings, jobs, progress
        self.journal: Journal | None = None
        self.runs: list[Run] = []
        self.discarded: list[Run] = []  # those that broke a limit which was set aside
        self._algorithm = ALGORITHMS[settings.algorithm]
        self._judged: tuple[list[Json], FullAnalysis, Notices] | None = None
        self._refitted = False
        self._check_settings()
        system = rough_system(study)
        self.box = Box(study.layout, system, self._algorithm.warped)
        typical = self.box.typical()
        check_devices(study.layout.build(system, typical))
        self._goals = list(dict.fromkeys(study.spec.goals))
        samples = np.vstack([typical, self.box.values(np.random.default_rng(0).random((3, typical.size)))])
        self._aside = self._slack_limits(typical)
        self._samples = samples
        self._unreduced, self.meter = search_meters(study, samples, self._needed)

    @property
    def _needed(self) -> list[Metric]:
        limits = [limit for limit in self.study.spec.limits if limit not in self._aside]
        return [*self.settings.minimize, *(limit.metric for limit in limits)]

    def _check_settings(self) -> None:
        for metric in self.settings.minimize:
            if not responds(metric):
                raise InputError(f"no design changes `{metric}`", "Name another metric.", key=("optimize", "minimize"))
        if self._algorithm.local and any(each.field == "place" for each in self.study.layout.variables):
            cause = f"`{self.settings.algorithm}` follows slopes, so it cannot choose among places"
            raise InputError(cause, "Use `auto`.", key=("optimize", "algorithm"))

    def _slack_limits(self, typical: Array) -> list[Limit]:
        """Limits over all points, which cost an output each, and which a typical design meets with room to spare.

        `auto` first searches without them. A best design that meets them all the same is the best with them.
        """
        timed = any(metric.measure in TIMED for metric in self.settings.minimize)
        if self.settings.algorithm != "auto" or self.settings.evaluations or not timed:
            return []
        limits = [each for each in self.study.spec.limits if each.metric.at_points and not each.metric.where]
        with gathering():
            meter = quick_meter(self.study, rough_system(self.study))
            values = meter.values(self.study.layout.build(meter.rig.system, typical), [each.metric for each in limits])
        return [
            each for each, value in zip(limits, values[0], strict=True) if each.margin(value) > 0.1 * abs(each.bound)
        ]

    @property
    def evaluations(self) -> int:
        return sum(run.trail.count for run in self.discarded + self.runs)

    def best(
        self, objective: Metric, further: Sequence[Limit] = (), share: int = 1, near: Design | None = None
    ) -> Design:
        """The best design of all the seeds, under the case's limits and `further`, with one `share` of the cap."""
        cap = self.settings.evaluations or (self._algorithm.evaluations or math.inf) * share
        limits = [limit for limit in self.study.spec.limits if limit not in self._aside]
        problem = DesignProblem(self.meter, self.box, objective, [*limits, *further])
        if near:
            problem.start = self.box.points(near.variables)
        seeds = range(self.settings.seed, self.settings.seed + self.settings.runs)
        runs = [self._search(problem, seed, max(cap // share, 1) if cap < math.inf else cap) for seed in seeds]
        design = min((run.design for run in runs), key=runs[0].rank)
        if any(run.design.violation(self._aside) for run in runs):
            self._aside = []
            self._unreduced, self.meter = search_meters(self.study, self._samples, self._needed)
        elif not self._refit(problem, design):
            return design
        self.runs, self.discarded = self.runs[: -len(runs)], self.discarded + runs
        return self.best(objective, further, share, near)

    def _refit(self, problem: DesignProblem, design: Design) -> bool:
        """A search may exploit a model that suited only typical designs. Is there a better one to search again on?"""

        def misjudgement(meter: Meter) -> float:
            offsets = self._offsets(meter, problem, design)
            timed = [each for each in offsets if each.measure in TIMED]
            return max((abs(offsets[each]) / (abs(design.metrics[each]) or 1) for each in timed), default=0)

        if self._refitted or self.settings.evaluations or (before := misjudgement(self.meter)) < _MISLED:
            return False
        self._refitted = True
        unreduced, meter = search_meters(self.study, np.vstack([design.variables, self._samples]), self._needed)
        if misjudgement(meter) > before / 2:
            return False
        self._samples, self._unreduced, self.meter = np.vstack([design.variables, self._samples]), unreduced, meter
        return True

    def _search(self, problem: DesignProblem, seed: int, cap: float) -> Run:
        import scipy.optimize  # noqa: F401 - before the clock starts and the workers fork

        before = self.evaluations

        def watch(count: int, rank: tuple[float, float]) -> None:
            if self._progress:
                best = None if rank[0] else rank[1] * problem.scale
                self._progress(before + count, before + cap, problem.objective, best)

        search = Search(
            problem, cap, jobs=self._jobs, journal=self.journal, name=str(len(self.discarded + self.runs)), watch=watch
        )
        self.runs.append(run := Run(seed, problem, search.trail))
        began = time.perf_counter()
        try:
            with suppress(Spent), gathering():
                self._algorithm.run(search, self.settings, np.random.default_rng(seed))
        finally:
            run.seconds = time.perf_counter() - began
            search.close()
        run.designs.append(self._judge(run.trail.point))
        if not run.trail.rank[0]:
            self._correct(run)
        return run

    def _correct(self, run: Run) -> None:
        """The search's model is a little coarser than the full one. Descend again with the difference added."""
        problem, point, meter = run.problem, run.trail.point, self._unreduced
        for attempt in range(_CORRECTIONS):
            design = run.designs[-1]
            # Only `auto` promises the best design, so the others are corrected only to meet the limits.
            improvable = self.settings.algorithm == "auto" and not attempt and self._misjudged(problem, design)
            if not improvable and not design.violation(problem.limits):
                return
            offsets = self._offsets(meter, problem, design)
            for limit in problem.limits:
                inward = {"<=": 1, ">=": -1, "==": 0}[limit.relation]
                doubt = design.doubts[limit.metric] if design.doubts[limit.metric] < abs(limit.bound) / 2 else 0
                offsets[limit.metric] += inward * (1.1 * doubt + 2e-6 * 10**attempt * abs(limit.bound))
            corrected = DesignProblem(meter, self.box, problem.objective, problem.limits, offsets)
            trail = Trail(30 * (problem.size + 2))
            with suppress(Spent), gathering():
                descend(corrected, trail, point, math.inf)
            note("A last descent, not counted in `search.evaluations`, fitted the design to the full analysis.")
            point = trail.point
            run.designs.append(self._judge(point))

    def _offsets(self, meter: Meter, problem: DesignProblem, design: Design) -> dict[Metric, float]:
        """What the full analysis gives beyond this meter."""
        values = meter.values(self.study.layout.build(meter.rig.system, design.variables[None]), problem.metrics)[0]
        offsets = np.array([design.metrics[metric] for metric in problem.metrics]) - values
        return dict(zip(problem.metrics, np.where(np.isfinite(offsets), offsets, 0).tolist(), strict=True))

    def _misjudged(self, problem: DesignProblem, design: Design) -> bool:
        """Did the search stop short of a limit, or did its few modes misjudge the objective?"""
        offsets, objective = self._offsets(self.meter, problem, design), problem.objective
        margins = {limit: design.margin(limit) for limit in problem.limits}
        if any(2e-4 * abs(each.bound) < margins[each] < 1.5 * abs(offsets[each.metric]) for each in margins):
            return True
        by_modes = offsets[objective] - self._offsets(self._unreduced, problem, design)[objective]
        return abs(by_modes) > 2e-4 * abs(design.metrics[objective])

    def salvage(self) -> bool:
        """After an interruption: judge the best design of the search that was cut short. Is there any design?"""
        self.runs = [run for run in self.runs if run.trail.rows]
        for run in self.runs:
            run.designs = run.designs or [self._judge(run.trail.point)]
        return bool(self.runs)

    def _judge(self, point: Array) -> Design:
        variables = self.box.values(point[None])
        devices = written_devices(self.study, self.study.layout.build(self.meter.rig.system, variables))
        full, _ = self.full(devices)
        with gathering():
            metrics = full.judged(self._goals)
        return Design(variables[0], devices, metrics, {metric: full.doubt(metric) for metric in metrics})

    def full(self, devices: list[Json]) -> tuple[FullAnalysis, Notices]:
        """The analysis of the case with these devices, just as `simulate` makes it, and what the case had to say."""
        if self._judged is None or self._judged[0] != devices:
            with gathering() as notices:
                study = self.study.with_devices_of(self.study.case.changed({"devices": devices}, "the design found"))
                study.points  # noqa: B018 - for its note
                self._judged = devices, FullAnalysis(study), notices
        return self._judged[1:]
