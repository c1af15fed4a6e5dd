"""The cheapest model on which a search can judge its designs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.notices import gathering
from tmdcli.model.metrics import MODAL, RESPONSES, Metric
from tmdcli.response.accuracy.convergence import CHEAP_WORK, converge
from tmdcli.response.accuracy.trials import Trials
from tmdcli.response.evaluator import Evaluator, quick_evaluator
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.reach import least_modes, rough_system

_TOLERANCE = 0.01  # the design is fitted to the full analysis afterwards
_REDUCED = 5e-4  # what fewer modes may change


class SearchModels(NamedTuple):
    converged: Evaluator  # for the search's metrics alone
    reduced: Evaluator  # the same with the fewest modes that give them well


def search_models(study: Study, samples: Array, metrics: Sequence[Metric]) -> SearchModels:
    """`samples` are the variables of a few designs, of which the first is typical."""
    build, typical = partial(study.layout.build, values=samples), partial(study.layout.build, values=samples[:1])
    with gathering():
        evaluator = quick_evaluator(study, rough_system(study))
        if responses := [metric for metric in metrics if metric.measure in RESPONSES and not metric.uncontrolled]:
            wanted = evaluator.wanted(typical(evaluator.loaded.system), responses)
            evaluator = converge(Trials(study, typical, {False: wanted}), responses, CHEAP_WORK, _TOLERANCE).evaluator
        full, count = evaluator.loaded.system, max(3, least_modes(study))
        if study.model.keep or full.size < 2 * count + 2 or study.contents.simulate.initial:
            return SearchModels(evaluator, evaluator)
        compared = [metric for metric in metrics if metric.measure in (*RESPONSES, *MODAL)]
        reference = evaluator.values(build(full), compared)
        while (system := study.system(count)).size <= 0.7 * full.size:
            reduced = replace(evaluator, loaded=LoadedModel(study, system))
            if np.allclose(reduced.values(build(system), compared), reference, rtol=_REDUCED, atol=0):
                return SearchModels(evaluator, reduced)
            count += (count + 2) // 3
        return SearchModels(evaluator, evaluator)
