"""The full analysis of a whole case: a demand is the worst over the load cases that it comes from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmdcli.case.load_cases import routes, speaking_of
from tmdcli.case.study import Study
from tmdcli.model.limits import Demand, Limit
from tmdcli.model.measures import PROBABILITY
from tmdcli.response.accuracy.trials import Build
from tmdcli.response.chance.breach import COARSE, FINE, Breach
from tmdcli.response.chance.stand_ins import stand_in
from tmdcli.response.chance.statistics import Estimate, with_sampling
from tmdcli.response.demands import as_demanded, over_load_cases
from tmdcli.response.evidence import Evidence, evidence_of
from tmdcli.response.full_analysis import Changed, FullAnalysis
from tmdcli.response.readings import Estimated, Reading


class CaseAnalysis:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.of = {name: FullAnalysis(each) for name, each in {"": study, **study.load_cases}.items()}
        self.breaches: dict[tuple[str, Demand], Breach] = {}
        self.grown: dict[tuple[str, Demand], Estimate] = {}  # statistics for which a limit drew more samples
        self._evidence: dict[Limit, list[Evidence]] = {}

    def breach(self, name: str, demand: Demand) -> Breach:
        """In that load case, and in its words."""
        key = name, replace(demand, is_chance=False)
        if key not in self.breaches:
            named = [metric for _, metric in self.study.contents.mentions() if metric.kind is PROBABILITY]
            own = routes(self.study, [*map(Demand, named)]).get(name, {}).values()
            error = FINE if replace(demand, is_chance=True) in own else COARSE
            self.breaches[key] = Breach(self.of[name], key[1], error)
        return self.breaches[key]

    def values(
        self, demands: Sequence[Demand], build: Build | None = None, changed: Changed | None = None
    ) -> dict[Demand, float]:
        """Of the case's own design, or as `FullAnalysis.read` changes it."""
        found: dict[Demand, list[Reading]] = {demand: [] for demand in demands}
        for name, own in routes(self.study, demands).items():
            full, metrics = self.of[name], [each.metric for each in own.values() if not each.event]
            with speaking_of(self.study, name):
                if build or changed:
                    readings = full.read(metrics, build, changed)
                else:
                    readings = {metric: full.reading(metric) for metric in metrics}
                for demand, local in own.items():
                    if local.event:
                        found[demand].append(self._of_event(name, local, build, changed))
                    elif (grown := self.grown.get((name, local))) and not (build or changed):
                        found[demand].append(Estimated.of(np.full(1, grown.value)))
                    else:
                        found[demand].append(as_demanded(full.study, readings[local.metric], local))
        return {demand: float(over_load_cases(readings, demand)[0]) for demand, readings in found.items()}

    def _of_event(self, name: str, demand: Demand, build: Build | None, changed: Changed | None) -> Reading:
        """Another design is only compared with the case's own, so a search's stand-in serves for it."""
        breach = self.breach(name, demand)
        if not (build or changed):
            return Estimated.of(np.full(1, breach.evidence(demand.is_chance).value))
        other = stand_in(breach.sampler.evaluator, demand, breach)
        other.evaluator = changed(other.evaluator) if changed else other.evaluator
        return other.read((build or self.study.layout.build)(other.evaluator.loaded.system), False)

    def evidence(self, limit: Limit) -> list[Evidence]:
        """For each side that it bounds, in each load case that it holds in."""
        if limit not in self._evidence:
            found = []
            for name, own in routes(self.study, limit.demands).items():
                with speaking_of(self.study, name):
                    found += [self._evidence_of(name, demand, limit) for demand in own.values()]
            is_chance = limit.metric.kind is PROBABILITY  # which is that of its worst load case
            is_worst = is_chance and limit.relation != "<="
            self._evidence[limit] = [max(found, key=lambda each: each.value)] if is_worst else found
        return self._evidence[limit]

    def _evidence_of(self, name: str, demand: Demand, limit: Limit) -> Evidence:
        if demand.event:
            return self.breach(name, demand).evidence(demand.is_chance)
        evidence, grown = with_sampling(self.of[name], demand, limit, evidence_of(self.of[name], demand))
        if grown and grown.samples >= self.grown.get((name, demand), grown).samples:
            self.grown[name, demand] = grown
        return evidence
