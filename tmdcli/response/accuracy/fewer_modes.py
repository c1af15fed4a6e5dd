"""The fewest modes that give some metrics as a converged model does, for work that repeats them many times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmdcli.model.measures import Subject
from tmdcli.model.metrics import Metric
from tmdcli.response.accuracy.trials import Build
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.reach import least_modes

_ALLOWED = 5e-4  # what fewer modes may change
_ALLOWED_COSTLY = 5e-3  # the same where each mode costs much more: in a wind, or with nonlinear devices


def with_fewer_modes(evaluator: Evaluator, build: Build, metrics: Sequence[Metric]) -> Evaluator:
    study = evaluator.study
    full, count = evaluator.loaded.system, max(3, least_modes(study))
    if study.model.keep or full.size < 2 * count + 2 or study.contents.simulate.initial or study.layout.controlled:
        return evaluator
    compared = [metric for metric in metrics if metric.kind.subject in (Subject.RESPONSE, Subject.MODES)]
    allowed = _ALLOWED_COSTLY if study.nonlinear_parts or "extreme" in study.procedures else _ALLOWED
    reference = evaluator.values(build(full), compared)
    while (system := study.system(count)).size <= 0.7 * full.size:
        reduced = replace(evaluator, loaded=LoadedModel(study, system))
        if np.allclose(reduced.values(build(system), compared), reference, rtol=allowed, atol=0):
            return reduced
        count += (count + 2) // 3
    return evaluator
