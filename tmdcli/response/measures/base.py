"""What every measure's reader is given, and what it provides."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

from tmdcli.case.device_layout import Designs
from tmdcli.case.study import Study
from tmdcli.common.immutable import immutable
from tmdcli.response.conditions import has_ranges, within_ranges
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.reach import rough_system
from tmdcli.response.readings import Readings, Wanted, merge, with_conditions
from tmdcli.response.time.runs import TimeResponse
from tmdcli.response.time.scenarios import Scenario, plan
from tmdcli.solvers.geometry import Position


@immutable
class ResolvedModel(ABC):
    """A loaded model at one resolution in time."""

    loaded: LoadedModel
    method: str
    divisions: tuple[int, ...] = ()  # of each scenario's step; none for the steps as planned
    doublings: int = 0  # of the time that follows the loads' last change
    cycle_division: int = 1  # of the step in a nonlinear system's steady cycle
    by_first_harmonic: bool = False  # is a nonlinear system's `band` linearised, in place of being stepped?
    only: list[Scenario] | None = None  # some of the planned scenarios, in place of all

    @abstractmethod
    def reader_of(self, measure: str) -> "Reader":
        """That of the procedure by which the loads give this measure."""

    @property
    def study(self) -> Study:
        return self.loaded.study

    @cached_property
    def planned(self) -> list[Scenario]:
        return self.only or plan(self.study, rough_system(self.study))

    @cached_property
    def scenarios(self) -> list[Scenario]:
        period = math.tau / self.study.model.omega_of(1)
        return [scenario.lengthened(self.doublings, period) for scenario in self.planned]

    @cached_property
    def time(self) -> TimeResponse:
        return TimeResponse(self.loaded, self.scenarios, self.method, self.divisions or (1,) * len(self.scenarios))

    @cached_property
    def bare(self) -> Designs:
        return Designs.none(self.loaded.system)


@immutable
class Reader(ABC):
    """Reads the measures of one procedure."""

    model: ResolvedModel

    @property
    def loaded(self) -> LoadedModel:
        return self.model.loaded

    @abstractmethod
    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        """It may give more than is `wanted`. `split` asks also for the smooth pieces of each maximum."""

    def check(self) -> None:  # noqa: B027
        """Refuse, before anything is solved, what would give a number with no meaning."""

    def governing(self, designs: Designs) -> list[Position]:
        """Where a measure that is its own value for a whole region is largest, for the first design."""
        return []

    def crest_of(self, measure: str) -> tuple[str, float] | None:
        """The measure, and the factor on it, that gives the largest strokes of the motion that `measure` is of."""
        return None

    def read(self, designs: Designs, wanted: Wanted, split: bool = False) -> Readings:
        """As `measure`, with the condition that each device stays in the range of its model."""
        if not has_ranges(designs):
            return self.measure(designs, wanted, split)
        crests = {measure: crest for measure in wanted if (crest := self.crest_of(measure))}
        for name, _ in crests.values():
            wanted = wanted | {name: merge(wanted.get(name, {}), {"stroke": designs.names})}
        readings = self.measure(designs, wanted, split)
        for measure, (name, factor) in crests.items():
            strokes = factor * readings[name, "stroke"].largest_at(designs.names)
            by = f"`{name}`" if factor == 1 else f"{factor:g} times `{name}`"
            own = {key: reading for key, reading in readings.items() if key[0] == measure}
            readings |= with_conditions(own, within_ranges(designs, strokes, by))
        return readings
