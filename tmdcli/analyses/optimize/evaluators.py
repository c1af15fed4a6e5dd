"""The cheapest model on which a search can judge its designs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tmdcli.case.load_cases import Routes, routes, speaking_of
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.notices import gathering
from tmdcli.model.limits import Demand
from tmdcli.model.measures import DEVICE
from tmdcli.model.metrics import Metric
from tmdcli.response.accuracy.convergence import CHEAP_WORK, converge
from tmdcli.response.accuracy.fewer_modes import with_fewer_modes
from tmdcli.response.accuracy.first_harmonic import by_first_harmonic
from tmdcli.response.accuracy.trials import Trials
from tmdcli.response.chance.breach import Breach
from tmdcli.response.chance.stand_ins import StandIn, stand_in
from tmdcli.response.demands import as_demanded, over_load_cases
from tmdcli.response.evaluator import Evaluator, quick_evaluator
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.reach import rough_system
from tmdcli.response.readings import Reading

_TOLERANCE = 0.01  # the design is fitted to the full analysis afterwards

Breaches = dict[tuple[str, Demand], Breach]  # by load case, and in its words


class SearchModel:
    """An evaluator for each load case that the search's demands come from. Each reads only what it is judged by."""

    def __init__(self, study: Study, evaluators: dict[str, Evaluator], breaches: Breaches | None = None) -> None:
        self.study, self._evaluators, self._breaches = study, evaluators, breaches or {}
        self._stand_ins: dict[tuple[str, Demand], StandIn] = {}
        self._known_routes: dict[tuple[Demand, ...], Routes] = {}

    @property
    def is_balanced(self) -> bool:
        return all(each.by_first_harmonic for each in self._evaluators.values())

    def near(self, breaches: Breaches) -> "SearchModel":
        """For designs near one whose chances are known."""
        return SearchModel(self.study, self._evaluators, breaches) if breaches else self

    def with_damping(self, added: Array) -> "SearchModel":
        """With these ratios added to the lowest modes of the structure."""
        evaluators = {}
        for name, evaluator in self._evaluators.items():
            system = evaluator.loaded.system
            ratios = np.pad(added, (0, system.size), "edge")[: system.size]
            momenta = system.mass @ system.shapes
            damping = system.damping + (momenta * 2 * ratios * system.omega) @ momenta.T
            evaluators[name] = replace(evaluator, loaded=LoadedModel(evaluator.study, replace(system, damping=damping)))
        return SearchModel(self.study, evaluators)

    def _stand_in(self, name: str, demand: Demand) -> StandIn:
        if (name, demand) not in self._stand_ins:
            breach = self._breaches.get((name, replace(demand, is_chance=False)))
            self._stand_ins[name, demand] = stand_in(self._evaluators[name], demand, breach)
        return self._stand_ins[name, demand]

    def _routes(self, demands: Sequence[Demand]) -> Routes:
        if (key := tuple(demands)) not in self._known_routes:
            self._known_routes[key] = _search_routes(self.study, demands)
        return self._known_routes[key]

    def values(self, variables: Array, demands: Sequence[Demand]) -> Array:
        """(designs, demands)"""
        found, readings = np.empty((len(variables), len(demands))), self.read(variables, demands, False)
        for column, demand in enumerate(demands):
            found[:, column] = over_load_cases(readings[demand], demand)
        return found

    def read(
        self, variables: Array, demands: Sequence[Demand], split: bool, are_neighbours: bool = False
    ) -> dict[Demand, list[Reading]]:
        """Each demand's reading in each load case that it comes from."""
        found: dict[Demand, list[Reading]] = {demand: [] for demand in demands}
        for name, own in self._routes(demands).items():
            evaluator = self._evaluators.get(name) or next(iter(self._evaluators.values()))
            designs = self.study.layout.build(evaluator.loaded.system, variables)
            designs = replace(designs, are_neighbours=True) if are_neighbours else designs
            readings = evaluator.readings(designs, [each.metric for each in own.values() if not each.event], split)
            for demand, local in own.items():
                if local.event:
                    found[demand].append(self._stand_in(name, local).read(designs, split))
                else:
                    found[demand].append(as_demanded(evaluator.study, readings[local.metric], local))
        return found


def _search_routes(study: Study, demands: Sequence[Demand]) -> Routes:
    """The devices are the same in every load case, so one that is solved anyway gives their properties too."""
    found = routes(study, demands)
    if len(found) > 1 and "" in found and all(demand.metric.kind is DEVICE for demand in found[""]):
        properties = found.pop("")
        next(iter(found.values())).update(properties)
    return found


class SearchModels(NamedTuple):
    converged: SearchModel  # for the search's metrics alone
    reduced: SearchModel  # the same with the fewest modes that give them well


def rough_model(study: Study) -> SearchModel:
    studies = {"": study, **study.load_cases}
    return SearchModel(study, {name: quick_evaluator(each, rough_system(each)) for name, each in studies.items()})


def search_models(study: Study, samples: Array, demands: Sequence[Demand]) -> SearchModels:
    """`samples` are the variables of a few designs, of which the first is typical."""
    converged, reduced = {}, {}
    for name, own in _search_routes(study, demands).items():
        metrics, each = list(dict.fromkeys(each.metric for each in own.values())), study.load_cases.get(name, study)
        with speaking_of(study, name):
            converged[name], reduced[name] = _evaluators(each, samples, metrics)
    return SearchModels(SearchModel(study, converged), SearchModel(study, reduced))


def _evaluators(study: Study, samples: Array, metrics: Sequence[Metric]) -> tuple[Evaluator, Evaluator]:
    build, typical = partial(study.layout.build, values=samples), partial(study.layout.build, values=samples[:1])
    with gathering():
        evaluator = quick_evaluator(study, rough_system(study))
        if responses := [metric for metric in metrics if metric.kind.is_response and not metric.uncontrolled]:
            wanted = evaluator.wanted(typical(evaluator.loaded.system), responses)
            evaluator = converge(Trials(study, typical, {False: wanted}), responses, CHEAP_WORK, _TOLERANCE).evaluator
        return evaluator, with_fewer_modes(by_first_harmonic(evaluator, typical, metrics), build, metrics)
