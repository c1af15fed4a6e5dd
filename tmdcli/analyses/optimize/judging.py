"""A design as the full analysis finds it, which is just what `simulate` and `spectrum` would report."""

from collections.abc import Sequence
from dataclasses import dataclass

from tmdcli.analyses.optimize.design_file import written_devices
from tmdcli.analyses.optimize.evaluators import Breaches
from tmdcli.analyses.verdicts import Verdict, judge
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.notices import Notices, gathering
from tmdcli.common.stages import stage
from tmdcli.model.fields import Json
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.metrics import Metric
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.response.every_joint import with_governing_joints
from tmdcli.response.evidence import Evidence
from tmdcli.response.reach import rough_system

_SLACK = 0.01  # of a bound
_UNPROVEN = 1e-6  # the violation of a design that is inside its bounds, but not proven to be


@dataclass(frozen=True)
class Design:
    variables: Array
    devices: list[Json]
    values: dict[Demand, float]  # of the objectives, the limits and their premises
    verdicts: dict[Limit, Verdict]  # on the case's own limits
    breaches: Breaches
    is_sampled: bool  # does a verdict or an objective rest on samples that the search does not have?

    def value(self, demand: Demand) -> float:
        """A bound on an objective, as a trade-off sets it, has that objective's value."""
        return self.values[demand] if demand in self.values else self.metric(demand.metric)

    def metric(self, objective: Metric) -> float:
        return self.values[Demand(objective)]

    def verdict(self, limit: Limit) -> Verdict:
        """A limit that is not the case's own is a premise, or holds an objective."""
        if limit in self.verdicts:
            return self.verdicts[limit]
        return judge(limit, [Evidence(self.value(limit.demands[0]))])

    def allowance(self, limit: Limit) -> float:
        """The margin that the limit needs to be proven, where some design can have that much."""
        verdict = self.verdict(limit)
        needed = verdict.margin - verdict.sure_margin
        return needed if needed < 0.75 * abs(limit.bound) else 0.0

    def margin(self, limit: Limit) -> float:
        return self.verdict(limit).margin - self.allowance(limit)

    def is_held_by(self, limit: Limit) -> bool:
        """Has it next to nothing to spare, beyond the margin that its proof needs?"""
        return self.margin(limit) <= _SLACK * abs(limit.bound) + 0.25 * self.allowance(limit)

    def excess(self, limits: Sequence[Limit]) -> float:
        """The worst over a limit that another design could mend, as a share of its bound."""
        missed = [limit for limit in limits if not self.verdict(limit).met]
        return max([0.0, *(-self.margin(limit) / (abs(limit.bound) or limit.tolerance or 1) for limit in missed)])

    def violation(self, limits: Sequence[Limit]) -> float:
        """Zero only if every limit is met."""
        return 0.0 if all(self.verdict(limit).met for limit in limits) else self.excess(limits) + _UNPROVEN


class Judge:
    def __init__(self, study: Study, objectives: Sequence[Metric], premises: Sequence[Limit]) -> None:
        self._study, self._objectives, self._premises = study, objectives, premises
        self._latest: tuple[list[Json], CaseAnalysis, Notices] | None = None

    def design(self, variables: Array, waiting: Sequence[Limit] = ()) -> Design:
        """The `waiting` limits are left for a later call."""
        devices = written_devices(self._study, self._study.layout.build(rough_system(self._study), variables[None]))
        own = [limit for limit in self._study.contents.all_limits if limit not in waiting]
        limits = [*own, *(limit for limit in self._premises if limit not in waiting)]
        with gathering(), stage("checking the design in full"):
            full, _ = self.analysis(devices)
            verdicts = {limit: judge(limit, full.evidence(limit)) for limit in own}
            values = full.values(
                [*map(Demand, self._objectives), *(each for limit in limits for each in limit.demands)]
            )
            return Design(variables, devices, values, verdicts, dict(full.breaches), bool(full.breaches or full.grown))

    def analysis(self, devices: list[Json]) -> tuple[CaseAnalysis, Notices]:
        """Of the case with these devices, and what reading that case had to say."""
        if self._latest is None or self._latest[0] != devices:
            with gathering() as notices:
                study = self._study.with_devices_of(self._study.case.changed({"devices": devices}, "the design found"))
                for each in (study, *study.load_cases.values()):
                    each.points  # noqa: B018 - for its note
                study = with_governing_joints(study, {"simulate", "spectrum"})
            self._latest = devices, CaseAnalysis(study), notices
        return self._latest[1:]
