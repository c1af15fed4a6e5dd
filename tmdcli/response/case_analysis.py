"""The full analysis of a whole case: a metric is the largest over the load cases that it comes from."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tmdcli.case.load_cases import routes, speaking_of
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.model.metrics import Metric
from tmdcli.response.accuracy.trials import Build
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.full_analysis import FullAnalysis


class CaseAnalysis:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.of = {name: FullAnalysis(each) for name, each in {"": study, **study.load_cases}.items()}

    def values(
        self,
        metrics: Sequence[Metric],
        build: Build | None = None,
        changed: Callable[[Evaluator], Evaluator] | None = None,
    ) -> Array:
        """As `FullAnalysis.values`."""
        found = dict.fromkeys(metrics, -math.inf)
        for name, own in routes(self.study, metrics).items():
            with speaking_of(self.study, name):
                values = self.of[name].values(list(own.values()), build, changed)
            for metric, value in zip(own, values.tolist(), strict=True):
                found[metric] = max(value, found[metric])
        return np.array([found[metric] for metric in metrics])

    def judged(self, metrics: Sequence[Metric]) -> tuple[dict[Metric, float], dict[Metric, float]]:
        """Each one's value, and the margin that a limit on it needs to be proven."""
        parts: dict[Metric, list[tuple[float, float]]] = {metric: [] for metric in metrics}
        for name, own in routes(self.study, metrics).items():
            with speaking_of(self.study, name):
                values = self.of[name].judged(list(own.values()))
                for metric, local in own.items():
                    parts[metric].append((values[local], self.of[name].doubt(local)))
        found = {metric: largest(each) for metric, each in parts.items()}
        return {metric: value for metric, (value, _) in found.items()}, {
            metric: doubt for metric, (_, doubt) in found.items()
        }


def largest(parts: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Of values with their errors: the largest, and how far above it any of them may truly be."""
    top = max(value for value, _ in parts)
    return top, max([0.0, *(value + error - top for value, error in parts if error)])
