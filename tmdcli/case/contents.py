"""The top level of a case."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from tmdcli.case.settings import ModalSettings, OptimizeSettings, SimulateSettings, SpectrumSettings
from tmdcli.case.uncertainty import Uncertainty
from tmdcli.common import capacity
from tmdcli.common.errors import InputError, Key, suggest, within
from tmdcli.model.codes import AnyLimit, Comfort
from tmdcli.model.devices import AnyDevice
from tmdcli.model.devices.auto import is_auto
from tmdcli.model.fields import AnyPlace, LineOfJoints, Model, Text, whole, word
from tmdcli.model.limits import Limit
from tmdcli.model.loads import AnyLoad
from tmdcli.model.measurements import Measurement
from tmdcli.model.measures import DEVICE, PROBABILITY
from tmdcli.model.metrics import Metric, check_load_case_name
from tmdcli.model.structures import AnyStructure
from tmdcli.model.structures.base import FullModel
from tmdcli.model.structures.damping import Damping
from tmdcli.model.structures.measured import as_measured

CASE_VERSION = 1
COMMANDS = ("modal", "simulate", "spectrum", "optimize", "specify", "identify")
_NO_STRUCTURE = {"type": "oscillator", "mass": 1, "stiffness": 1}  # stands in where there are only measurements


def _bounded(limit: Limit | Comfort) -> Limit:
    assert isinstance(limit, Limit), "`load_case` gives each comfort class its bound"
    return limit


class Expect(Model):
    """What `tmd verify` expects of each command."""

    modal: list[AnyLimit] = Field([], description="Expected of `tmd modal`.")
    simulate: list[AnyLimit] = Field([], description="Expected of `tmd simulate`.")
    spectrum: list[AnyLimit] = Field([], description="Expected of `tmd spectrum`.")
    optimize: list[AnyLimit] = Field([], description="Expected of `tmd optimize`.")
    specify: list[AnyLimit] = Field([], description="Expected of `tmd specify`.")
    identify: list[AnyLimit] = Field([], description="Expected of `tmd identify`.")


class LoadCase(Model):
    """Loads that act together. A section that is given here replaces the case's."""

    loads: list[AnyLoad] = Field(min_length=1, max_length=capacity.LOADS, description="Its loads.")
    damping: Damping | None = Field(None, description="The structure's damping under these loads.")
    uncertainty: Uncertainty | None = Field(None, description="Factors that make an ensemble.")
    simulate: SimulateSettings | None = Field(None, description="The method, step and length of time histories.")
    spectrum: SpectrumSettings | None = Field(None, description="The frequencies and periods of curves and spectra.")
    control: bool = Field(True, description="`false` is a power cut, which leaves each device passive.")
    limits: list[AnyLimit] = Field([], description="Limits on this load case's metrics, beside the case's own.")


class CaseContents(Model):
    """A structure with its devices, loads and limits, and the settings of each analysis."""

    version: Annotated[int, whole(1, CASE_VERSION, "This case needs a newer tmd: upgrade it.")] = Field(
        1, description="The version of the case format."
    )
    title: Text | None = Field(None, description="Shown in tables and reports.")
    structure: AnyStructure = Field(description="The structure, without its devices.")
    lines: dict[str, LineOfJoints] = Field({}, description="Named lines through the joints of an imported model.")
    points: dict[str, AnyPlace] = Field({}, description="Named places, at which results are reported.")
    devices: list[AnyDevice] = Field([], max_length=capacity.DEVICES, description="Dampers and dashpots.")
    loads: list[AnyLoad] = Field(
        [], max_length=capacity.LOADS, description="Loads that act together. A measure must take in all."
    )
    load_cases: dict[str, LoadCase] = Field(
        {}, max_length=capacity.LOADS, description="In place of `loads`: named sets of loads that never act together."
    )
    limits: list[AnyLimit] = Field(
        [], description="Checked by each analysis that computes them; the search obeys them."
    )
    uncertainty: Uncertainty = Field(default_factory=Uncertainty, description="Factors that make an ensemble.")
    modal: ModalSettings = Field(default_factory=ModalSettings, description="How many modes `tmd modal` lists.")
    simulate: SimulateSettings = Field(
        default_factory=SimulateSettings, description="The method, step and length of time histories."
    )
    spectrum: SpectrumSettings = Field(
        default_factory=SpectrumSettings, description="The frequencies and periods of curves and spectra."
    )
    optimize: OptimizeSettings | None = Field(None, description="Settings of the search.")
    measurements: list[Measurement] = Field(
        [], max_length=capacity.LOADS, description="Records from site, for `tmd identify`."
    )
    sweep: dict[str, list[Any]] = Field({}, description="Values by path; batch and verify run every combination.")
    expect: Expect = Field(default_factory=Expect, description="Read by `tmd verify` alone.")

    @model_validator(mode="before")
    @classmethod
    def _lightest_by_default(cls, data: Any) -> Any:
        """Where the search lays out dampers and chooses their mass."""
        devices = data.get("devices") if isinstance(data, dict) else None
        if not isinstance(devices, list) or not isinstance(settings := data.get("optimize") or {}, dict):
            return data
        automatic = (each for each in devices if isinstance(each, dict) and is_auto(each.get("at")))
        masses = (each.get("mass") or each.get("mass_ratio") or each.get("width") or {} for each in automatic)
        is_open = any(isinstance(mass, dict) for mass in masses)
        return data | {"optimize": {"minimize": "device.mass"} | settings} if is_open else data

    @model_validator(mode="before")
    @classmethod
    def _measurements_alone(cls, data: Any) -> Any:
        is_alone = isinstance(data, dict) and data.get("measurements") and data.get("structure") is None
        return data | {"structure": _NO_STRUCTURE} if is_alone else data

    @field_validator("points")
    @classmethod
    def _free_names(cls, points: dict[str, Any]) -> dict[str, Any]:
        for name in points:
            if word(name) in ("", "all", "ground", "surface") or name != name.strip() or not name.isprintable():
                raise InputError(f"{name!r} cannot name a point", "Choose another name.", key=(name,))
        return points

    @field_validator("load_cases")
    @classmethod
    def _usable_names(cls, load_cases: dict[str, LoadCase]) -> dict[str, LoadCase]:
        for name, load_case in load_cases.items():
            check_load_case_name(name)
            for index, limit in enumerate(load_case.limits):
                if limit.metric.load_case not in ("", name):
                    cause = f"a limit of '{name}' names the load case '{limit.metric.load_case}'"
                    raise InputError(cause, "Move it to the case's own `limits`.", key=(name, "limits", index))
        return load_cases

    @model_validator(mode="after")
    def _known_load_cases(self) -> Self:
        if self.loads and self.load_cases:
            cure = "Move the loads into a load case: each holds all that acts in it."
            raise InputError("both `loads` and `load_cases` are given", cure, key=("loads",))
        for key, metric in self.mentions():
            if metric.load_case and metric.load_case not in self.load_cases:
                cure = suggest(metric.load_case, self.load_cases) or "Remove it, or add it under `load_cases`."
                raise InputError(f"there is no load case '{metric.load_case}'", cure, key=key)
        return self

    @model_validator(mode="after")
    def _known_limits(self) -> Self:
        names: list[str] = []
        for key, limit in self.keyed_limits():
            if limit.name and limit.name in names:
                raise InputError(f"two limits are named '{limit.name}'", "Give each its own `name`.", key=key)
            names += [limit.name] if limit.name else []
        for key, metric in self.mentions():
            if metric.kind is PROBABILITY and metric.where not in names:
                cure = suggest(metric.where, names) or f"Write a limit as {{limit: ..., name: {metric.where}}}."
                raise InputError(f"there is no limit named '{metric.where}'", cure, key=key)
        for command in COMMANDS:
            for index, limit in enumerate(getattr(self.expect, command)):
                if limit.name or limit.probability:
                    cure = "Put it under `limits` with a `name`, and expect `probability.NAME`."
                    raise InputError("an expectation has no probability", cure, key=("expect", command, index))
        return self

    @field_validator("sweep")
    @classmethod
    def _runnable(cls, sweep: dict[str, list[Any]]) -> dict[str, list[Any]]:
        for path, values in sweep.items():
            if not values or path.split(".")[0] == "sweep":
                raise InputError("there is nothing to sweep", "Give a path in the case and its values.", key=(path,))
        count = math.prod(len(values) for values in sweep.values())
        capacity.check(min(count, 10**16), capacity.SWEEP_RUNS, "runs", "Split the sweep.")
        return sweep

    def model(self) -> FullModel:
        with within("structure"):
            model = self.structure.model()
        model = as_measured(model, self.structure.measured)
        for name, (joints, is_straight) in self.lines.items():
            with within("lines", name):
                places = [self.points.get(each, each) if isinstance(each, str) else each for each in joints]
                model = replace(model, geometry=model.geometry.with_line(name, places, is_straight))
        return model

    def keyed_limits(self) -> Iterator[tuple[Key, Limit | Comfort]]:
        for index, limit in enumerate(self.limits):
            yield ("limits", index), limit
        for name, load_case in self.load_cases.items():
            for index, limit in enumerate(load_case.limits):
                metric = replace(limit.metric, load_case="" if limit.metric.kind is DEVICE else name)
                yield ("load_cases", name, "limits", index), replace(limit, metric=metric)

    @property
    def all_limits(self) -> list[Limit]:
        """The case's own, then those of its load cases."""
        return [_bounded(limit) for _, limit in self.keyed_limits()]

    def limit_of(self, probability: Metric) -> Limit:
        """The limit whose chance of being broken that metric is, in the load case and on the side that it names."""
        limit = next(each for each in self.all_limits if each.name == probability.where)
        load_case, is_bare = probability.load_case or limit.metric.load_case, probability.uncontrolled
        metric = replace(limit.metric, load_case=load_case, uncontrolled=is_bare or limit.metric.uncontrolled)
        return replace(limit, metric=metric)

    def underlying(self, metric: Metric) -> Metric:
        """What must be solved for it: itself, or a probability's own limit's metric."""
        return self.limit_of(metric).breach.metric if metric.kind is PROBABILITY else metric

    @property
    def limits_of_chance(self) -> list[Limit]:
        """Those that have a `probability`, or whose probability the case names."""
        named = {metric.where for _, metric in self.mentions() if metric.kind is PROBABILITY}
        return [limit for limit in self.all_limits if limit.probability or limit.name in named]

    def expected(self, command: str) -> list[Limit]:
        return [_bounded(limit) for limit in getattr(self.expect, command)]

    def mentions(self) -> Iterator[tuple[Key, Metric]]:
        """Every metric that the case names, with its key."""
        for key, limit in self.keyed_limits():
            yield key, limit.metric
        for metric in self.optimize.minimize if self.optimize else ():
            yield ("optimize", "minimize"), metric
        for command in COMMANDS:
            for index, limit in enumerate(getattr(self.expect, command)):
                yield ("expect", command, index), limit.metric

    @property
    def goals(self) -> list[Metric]:
        """The metrics that a design is judged by."""
        return [metric for key, metric in self.mentions() if key[0] != "expect"]

    def with_metrics(self, translate: Callable[[Metric], Metric | None]) -> "CaseContents":
        """With each metric that it names translated, and without the lines for which that gives None."""

        def kept(limits: list[Limit | Comfort]) -> list[Limit | Comfort]:
            return [replace(limit, metric=metric) for limit in limits if (metric := translate(limit.metric))]

        expect = Expect.model_construct(None, **{command: kept(getattr(self.expect, command)) for command in COMMANDS})
        changes: dict[str, Any] = {"limits": kept(self.limits), "expect": expect}
        if self.optimize:
            objectives = tuple(filter(None, map(translate, self.optimize.minimize)))
            changes["optimize"] = self.optimize.model_copy(update={"minimize": objectives})
        return self.model_copy(update=changes)

    def of_load_case(self, name: str) -> "CaseContents":
        """The case that has this load case's loads and sections as its own, and every limit of the whole."""
        own = self.load_cases[name]
        changes: dict[str, Any] = {"loads": own.loads, "load_cases": {}, "limits": self.all_limits}
        changes |= {section: getattr(own, section) for section in own.given("uncertainty", "simulate", "spectrum")}
        if own.damping:
            changes["structure"] = self.structure.with_damping(own.damping)
        return self.model_copy(update=changes)
