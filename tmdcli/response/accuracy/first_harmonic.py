"""Harmonic balance in place of stepping to a steady state, for work that repeats it many times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmdcli.model.measures import STEADY_STATE
from tmdcli.model.metrics import Metric
from tmdcli.response.accuracy.trials import Build
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.measures.steady import SteadyResponse

_NOT_BALANCED = ("series_stiffness", "cubic_stiffness", "yielding_stiffness")
_ALLOWED = 0.015  # what it may change. The design is fitted to the stepped values afterwards


def by_first_harmonic(evaluator: Evaluator, build: Build, metrics: Sequence[Metric]) -> Evaluator:
    """Where the load is one sinusoid, and stepping agrees on these designs. Stops and large angles are left out."""
    study = evaluator.study
    compared = [
        each for each in metrics if study.procedures.get(each.measure) is STEADY_STATE and not each.uncontrolled
    ]
    if not (study.nonlinear_parts and compared) or study.layout.controlled or study.model.storey_laws is not None:
        return evaluator
    designs, (inputs, lines) = build(evaluator.loaded.system), evaluator.reader(SteadyResponse).loads
    laws = designs.attached.laws
    if not laws or any(laws.table[name].any() for name in _NOT_BALANCED):
        return evaluator
    if inputs.count > 1 or len(lines.omega) > 1 or evaluator.loaded.system.loss_factor:
        return evaluator
    balanced = replace(evaluator, by_first_harmonic=True)
    agrees = np.allclose(balanced.values(designs, compared), evaluator.values(designs, compared), _ALLOWED, 0)
    return balanced if agrees else evaluator
