"""The search for the design that has one count of dampers."""

from collections.abc import Mapping

import numpy as np

from tmdcli.analyses.optimize.design_file import written_devices
from tmdcli.analyses.optimize.design_search import DesignSearch, Session
from tmdcli.analyses.optimize.layouts.method import LayoutMethod
from tmdcli.analyses.optimize.layouts.sites import Sites
from tmdcli.analyses.optimize.layouts.units import Units
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.model.fields import Json
from tmdcli.optimizers.gradient import descend
from tmdcli.optimizers.problem import Rank, SearchHistory
from tmdcli.optimizers.search import Search
from tmdcli.response.reach import rough_system

_CARRIED = 2  # optima from which the next count starts
_DISTINCT = 5e-3


class LayoutSearch(DesignSearch):
    """`sites` are by the index of each device that has `at: auto`. `fewer` had one less of the device `growing`."""

    def __init__(
        self, study: Study, session: Session, sites: Mapping[int, Sites], growing: int, fewer: "LayoutSearch | None"
    ) -> None:
        self._units = {entry.index: Units(study, entry, sites[entry.index]) for entry in study.layout.automatic}
        self._growing, self._fewer = growing, fewer
        self._is_sketching, self.sketched = False, Rank(np.inf, np.inf)
        self.count = sum(each.count for each in self._units.values())
        super().__init__(study.with_joints(fewer.study.joints) if fewer else study, session)

    def _first_design(self) -> Array:
        base, shares = self.box.typical()[0], np.full(len(self.study.layout.variables), np.nan)
        for units in self._units.values():
            steps = units.steps()
            shares[list(steps)] = list(steps.values())
        self.box.usual_steps = np.where(np.isnan(shares), 1, self.box.steps(shares).clip(max=1))
        fewer = [self._carried(each, base) for each in self._fewer.optima()] if self._fewer else []
        self._method = LayoutMethod(
            self.box, list(self._units.values()), fewer[0] if fewer else base, fewer, self._units[self._growing]
        )
        return self._method.planned()[0][None]

    def optima(self) -> list[Array]:
        """The variables of its best few designs that differ."""
        best = self._best_history
        kept = [(best.rank, best.point)]
        for rank, point in self._method.optima:
            if all(abs(sum(rank) - sum(other)) > _DISTINCT * abs(sum(other)) for other, _ in kept):
                kept.append((rank, point))
        return [self.box.values(point[None])[0] for _, point in kept[:_CARRIED]]

    def _carried(self, before: Array, base: Array) -> Array:
        assert self._fewer
        values = base.copy()
        for old, new in zip(self._fewer.study.layout.entries, self.study.layout.entries, strict=True):
            for name, columns in old.variables.items():
                for source, column in zip(columns, new.variables[name], strict=False):
                    if source is not None and column is not None:
                        values[column] = before[source]
        return values

    @property
    def _best_history(self) -> SearchHistory:
        runs = [run for run in self.runs if run.history.gains] or self.discarded[-self.settings.runs :]
        return min((run.history for run in runs), key=lambda each: each.rank)

    def _explore(self, runner: Search, random: np.random.Generator) -> None:
        if self.settings.algorithm != "auto":
            return super()._explore(runner, random)
        if len(self.discarded) >= self.settings.runs:  # the same search, on a model that has since been mended
            self._method.refine(runner, self._best_history.point)
        else:
            self._method.run(runner, random)
        if not (self._is_sketching or runner.history.rank.violation):
            runner.begin(descend, runner.history.point, 25 * (runner.problem.size + 2), alone=True, race=False)
            runner.finish()

    def sketch(self) -> Rank:
        self._is_sketching = True
        self.sketched = super().sketch()
        self._is_sketching = False
        return self.sketched

    @property
    def is_judged(self) -> bool:
        return any(run.designs for run in self.runs)

    @property
    def rank(self) -> Rank:
        """By the full analysis, or else by the search's own model."""
        return super().rank if self.is_judged else self.sketched

    @property
    def devices(self) -> list[Json]:
        if self.is_judged:
            return self.design.devices
        variables = self.box.values(self._best_history.point[None])
        return written_devices(self.study, self.study.layout.build(rough_system(self.study), variables))
