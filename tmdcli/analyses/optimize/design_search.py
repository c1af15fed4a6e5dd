"""The searches of one `optimize`, each ending in a design that the full analysis has judged."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from tmdcli.analyses.optimize.box import UnitBox
from tmdcli.analyses.optimize.correction import can_be_improved, corrections, misjudgement
from tmdcli.analyses.optimize.evaluators import SearchModel, rough_model, search_models
from tmdcli.analyses.optimize.judging import Design, Judge
from tmdcli.analyses.optimize.premises import premises
from tmdcli.analyses.optimize.problem import DesignProblem, responds
from tmdcli.case.checks import check_devices, why_uncheckable
from tmdcli.case.settings import OptimizeSettings
from tmdcli.case.study import Study
from tmdcli.common import stages
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.notices import gathering
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.metrics import Metric
from tmdcli.optimizers import ALGORITHMS
from tmdcli.optimizers.checkpoint import Checkpoint
from tmdcli.optimizers.problem import BudgetSpent, Rank, SearchHistory
from tmdcli.optimizers.search import Search
from tmdcli.response.every_joint import joints_for_goals
from tmdcli.response.reach import rough_system

# Called with the evaluations so far, their cap (infinite for none), the objective and its best value (None while
# no design meets the limits).
ProgressCallback = Callable[[int, float, Metric, float | None], None]

_MISSED = 2e-3  # at another joint, from which a last descent is worth making
_MOST_REPEATS = 4  # of a search, for such joints
_RECALLED = 4  # earlier designs that are judged after an interruption, at most
_MISLED = 0.02  # a search whose model is this far from the full analysis is run again on a finer one


@dataclass
class SeededSearch:
    """One search from one seed."""

    seed: int
    problem: DesignProblem
    history: SearchHistory
    seconds: float = 0.0
    missed: float = 0.0  # the share by which a joint that it did not read is worse
    designs: list[Design] = field(default_factory=list)  # its answer, then any corrections of it

    def rank(self, design: Design) -> Rank:
        return Rank(design.violation([*self.problem.limits, *design.verdicts]), design.metric(self.problem.objective))

    @property
    def design(self) -> Design:
        return min(self.designs, key=self.rank)


@dataclass(frozen=True)
class Session:
    """How a search is run."""

    settings: OptimizeSettings
    jobs: int = 1
    progress: ProgressCallback | None = None
    checkpoint: Checkpoint | None = None
    name: str = ""  # in the checkpoint, where several searches share it
    share: int = 1  # among so many the cap is parted
    earlier: tuple["DesignSearch", ...] = ()


class DesignSearch:
    def __init__(self, study: Study, session: Session) -> None:
        self.study, self.settings, self._session, settings = study, session.settings, session, session.settings
        self.runs: list[SeededSearch] = []
        self.discarded: list[SeededSearch] = []  # those that had to be made again
        self._algorithm = ALGORITHMS[settings.algorithm]
        self._check_settings()
        self.box = UnitBox(study.layout, rough_system(study), self._algorithm.warped)
        typical = self._first_design()
        check_devices(study.layout.build(rough_system(study), typical))
        self._samples = np.vstack([typical, self.box.values(np.random.default_rng(0).random((3, typical.size)))])
        with gathering():
            self.premises = premises(rough_model(study), typical, settings.minimize, study.contents.all_limits)
        self.judge = Judge(study, settings.minimize, self.premises)
        self.study = study.with_joints((), is_searched=True)
        self._add_joints(typical)
        self._set_aside = self._slack_limits(typical)
        self._models = search_models(self.study, self._samples, self._demands)
        self._refitted, self._spent_aside = False, 0  # the evaluations of a search that had to restore those limits

    def _first_design(self) -> Array:
        """A plausible one, on which to judge how fine the model must be."""
        return self.box.typical()

    def _explore(self, runner: Search, random: np.random.Generator) -> None:
        self._algorithm.run(runner, self.settings, random)

    @property
    def model(self) -> SearchModel:
        return self._models.reduced

    @property
    def seconds(self) -> float:
        return sum(run.seconds for run in self.discarded + self.runs)

    @property
    def design(self) -> Design:
        """The best of a search that has one objective."""
        return min((run.design for run in self.runs), key=self.runs[0].rank)

    @property
    def rank(self) -> Rank:
        return self.runs[0].rank(self.design)

    def sketch(self) -> Rank:
        """Search, and again while other joints come to govern, but judge nothing. Returns how its model ranks it."""
        while True:
            problem = DesignProblem(self.model, self.box, self.settings.minimize[0], self._limits)
            history = self._search(problem, self.settings.seed, self._cap(1)).history
            self.discarded.append(self.runs.pop())
            missed = self._follow_joints(problem, self.box.values(history.point[None])[0])
            if missed < _MISSED or history.rank.violation or len(self.discarded) > _MOST_REPEATS:
                return Rank(history.rank.violation, history.rank.objective * problem.scale)

    @property
    def _limits(self) -> list[Limit]:
        return [limit for limit in (*self.study.contents.all_limits, *self.premises) if limit not in self._set_aside]

    @property
    def _demands(self) -> list[Demand]:
        return [*map(Demand, self.settings.minimize), *(demand for limit in self._limits for demand in limit.demands)]

    def _check_settings(self) -> None:
        for metric in self.settings.minimize:
            if not responds(metric):
                raise InputError(f"no design changes `{metric}`", "Name another metric.", key=("optimize", "minimize"))
        for key, metric in self.study.contents.mentions():
            if key[0] != "expect" and (why := why_uncheckable(self.study, metric)):
                raise InputError(f"there is no `{metric}`: {why}", "Name another metric.", key=key)
        if self._algorithm.local and any(each.field == "place" for each in self.study.layout.variables):
            cause = f"`{self.settings.algorithm}` follows slopes, so it cannot choose among places"
            raise InputError(cause, "Use `auto`.", key=("optimize", "algorithm"))

    def _slack_limits(self, typical: Array) -> list[Limit]:
        """Those that cost much and seldom govern.

        `auto` first searches without them. A best design that meets them all the same is the best with them.
        """
        if self.settings.algorithm != "auto":
            return []
        if not any(metric.kind.in_time for metric in self.settings.minimize):
            return self._timed_limits()
        if self.settings.evaluations:
            return []
        # Limits over all points cost an output each. A typical design must meet them with room to spare.
        limits = [
            each
            for each in self.study.contents.all_limits
            if each.metric.at_points and not (each.metric.where or each.probability) and each.relation != "=="
        ]
        with gathering():
            values = rough_model(self.study).values(typical, [each.demands[0] for each in limits])
        return [
            each for each, value in zip(limits, values[0], strict=True) if each.margin(value) > 0.1 * abs(each.bound)
        ]

    def _timed_limits(self) -> list[Limit]:
        """Those on nonlinear time histories, where a response that costs far less shapes the design too."""
        contents = self.study.contents
        goals = [*self.settings.minimize, *(limit.metric for limit in contents.all_limits)]
        is_shaped = any(each.kind.is_response and not each.kind.in_time for each in goals)
        if not (self.study.nonlinear_parts and is_shaped) or contents.limits_of_chance:
            return []
        return [limit for limit in (*contents.all_limits, *self.premises) if limit.metric.kind.in_time]

    @property
    def evaluations(self) -> int:
        return sum(run.history.count for run in self.discarded + self.runs)

    def best(
        self, objective: Metric, further: Sequence[Limit] = (), share: int = 1, near: Design | None = None
    ) -> Design:
        """The best design of all the seeds, under the case's limits and `further`, with one `share` of the cap."""
        while True:
            problem = DesignProblem(self._models.reduced, self.box, objective, [*self._limits, *further])
            if near:
                problem.start = self.box.points(near.variables)
            seeds = range(self.settings.seed, self.settings.seed + self.settings.runs)
            runs = [self._run(problem, seed, self._cap(share)) for seed in seeds]
            design = min((run.design for run in runs), key=runs[0].rank)
            if not (self._restore_limits(runs) or self._missed_joints(runs) or self._refit(problem, design)):
                return design
            self.runs, self.discarded = self.runs[: -len(runs)], self.discarded + runs

    def _cap(self, share: int) -> float:
        if self.settings.evaluations:
            cap = self.settings.evaluations // (share * self._session.share)
            return max(cap // 2 if self._set_aside else cap - self._spent_aside, 1)
        return self._algorithm.evaluations or math.inf

    def _restore_limits(self, runs: list[SeededSearch]) -> bool:
        """Did a design break a limit that was set aside? Then all are searched under from now on."""
        if not any(run.design.excess(self._set_aside) and not run.history.rank.violation for run in runs):
            return False
        self._set_aside, self._spent_aside = [], max(run.history.count for run in runs)
        self._models = search_models(self.study, self._samples, self._demands)
        return True

    def _add_joints(self, variables: Array) -> bool:
        """Search on the joints of a large model that govern this design too. Are any of them new?"""
        joints = set(joints_for_goals(self.study, partial(self.study.layout.build, values=variables)))
        if joints <= set(self.study.joints):
            return False
        self.study = self.study.with_joints(joints, is_searched=True)
        return True

    def _follow_joints(self, problem: DesignProblem, found: Array) -> float:
        """Add the joints that came to govern. Returns the share by which the search missed a value without them."""
        variables = found[None]
        if not self._add_joints(variables):
            return 0.0
        before = self._models.converged.values(variables, problem.demands)
        self._models = search_models(self.study, self._samples, self._demands)
        after = self._models.converged.values(variables, problem.demands)
        return float(np.nan_to_num(abs(after - before) / abs(after)).max())

    def _missed_joints(self, runs: list[SeededSearch]) -> bool:
        may_repeat = not self.settings.evaluations and len(self.discarded) < _MOST_REPEATS * self.settings.runs
        return may_repeat and max(run.missed for run in runs) > _MISLED

    def _refit(self, problem: DesignProblem, design: Design) -> bool:
        """A search may exploit a model that suited only typical designs. Is there a better one to search again on?"""
        if self._refitted or self.settings.evaluations:
            return False
        if (before := misjudgement(self._models.reduced, problem, design)) < _MISLED:
            return False
        self._refitted, samples = True, np.vstack([design.variables, self._samples])
        models = search_models(self.study, samples, self._demands)
        if misjudgement(models.reduced, problem, design) > before / 2:
            return False
        self._samples, self._models = samples, models
        return True

    def _run(self, problem: DesignProblem, seed: int, cap: float) -> SeededSearch:
        run = self._search(problem, seed, cap)
        self._correct(run)
        if self._set_aside:
            run.designs = [self.judge.design(run.design.variables)]
        return run

    def _correct(self, run: SeededSearch) -> None:
        """Judge its answer under the limits that it was searched under, and fit it to the full analysis."""
        problem, judge = run.problem, partial(self.judge.design, waiting=self._set_aside)
        run.designs.append(design := judge(self.box.values(run.history.point[None])[0]))
        run.missed = self._follow_joints(problem, design.variables)
        if (run.history.rank.violation and not design.is_sampled) or self._missed_joints([run]):
            return
        # Only `auto` promises the best design, so the others are corrected only to meet the limits.
        is_best = self.settings.algorithm != "auto" or design.is_sampled
        is_best = is_best or not (run.missed > _MISSED or can_be_improved(self._models, problem, design))
        if design.is_sampled or design.excess(problem.limits) or not is_best:
            is_near = problem.is_costly and not self.model.is_balanced
            is_near = is_near and misjudgement(self._models.reduced, problem, design) < _MISLED
            model = self._models.reduced if design.is_sampled or is_near else self._models.converged
            for corrected in corrections(model, judge, problem, run.history.point, design):
                run.designs.append(corrected)

    def _search(self, problem: DesignProblem, seed: int, cap: float) -> SeededSearch:
        import scipy.optimize  # noqa: F401 - before the clock starts and the workers fork

        session = self._session
        before = sum(each.evaluations for each in (self, *session.earlier))
        rivals = () if self.settings.minimize[1:] else session.earlier
        with_fewer = [each.rank.objective for each in rivals if not each.rank.violation]

        def watch(count: int, rank: Rank) -> None:
            stages.advance(count / runner.expected if count < runner.expected else 0)
            if session.progress:
                best = min(with_fewer + ([] if rank.violation else [rank.objective * problem.scale]), default=None)
                session.progress(before + count, before + cap, problem.objective, best)

        runner = Search(
            problem,
            cap,
            jobs=session.jobs,
            checkpoint=session.checkpoint,
            name=f"{session.name}{len(self.discarded + self.runs)}",
            watch=watch,
        )
        self.runs.append(run := SeededSearch(seed, problem, runner.history))
        began = time.perf_counter()
        try:
            with suppress(BudgetSpent), gathering(), stages.stage(stages.SEARCHING):
                self._explore(runner, np.random.default_rng(seed))
        finally:
            run.seconds = time.perf_counter() - began
            runner.close()
        return run

    def salvage(self) -> bool:
        """After an interruption: judge the best design so far, and bring it within the limits. Is there any?"""
        self.runs = [run for run in self.runs if run.history.gains] or [
            run for run in self.discarded[-1:] if run.history.gains
        ]
        for run in self.runs:
            variables = run.design.variables if run.designs else self.box.values(run.history.point[None])[0]
            run.designs = [design := self.judge.design(variables)]
            if design.excess(run.problem.limits) and not run.history.rank.violation:
                start = self.box.points(variables)
                run.designs += corrections(self._models.reduced, self.judge.design, run.problem, start, design)
        if self.runs and self.rank.violation:
            self._recall_earlier_designs(self.runs[-1])
        return bool(self.runs)

    def _recall_earlier_designs(self, run: SeededSearch) -> None:
        """While limits were set aside, the best design may have gone past one that earlier designs still met."""
        gains = [gain for each in self.discarded + self.runs for gain in each.history.gains if not gain.rank.violation]
        if gains and (self._set_aside or self.discarded):
            for index in np.unique(np.linspace(0, len(gains) - 1, _RECALLED, endpoint=False).astype(int))[::-1]:
                run.designs.append(self.judge.design(self.box.values(gains[index].point[None])[0]))
                if not run.rank(run.designs[-1]).violation:
                    return
