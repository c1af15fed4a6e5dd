"""The top level of a case."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, field_validator

from tmdcli.case.settings import ModalSettings, OptimizeSettings, SimulateSettings, SpectrumSettings
from tmdcli.case.uncertainty import Uncertainty
from tmdcli.common import capacity
from tmdcli.common.errors import InputError, Key
from tmdcli.model.devices import AnyDevice
from tmdcli.model.fields import AnyPlace, Model, Text, whole, word
from tmdcli.model.limits import AnyLimit
from tmdcli.model.loads import AnyLoad
from tmdcli.model.metrics import Metric
from tmdcli.model.structures import AnyStructure

CASE_VERSION = 1
COMMANDS = ("modal", "simulate", "spectrum", "optimize")


class Expect(Model):
    """What `tmd verify` expects of each command."""

    modal: list[AnyLimit] = Field([], description="Expected of `tmd modal`.")
    simulate: list[AnyLimit] = Field([], description="Expected of `tmd simulate`.")
    spectrum: list[AnyLimit] = Field([], description="Expected of `tmd spectrum`.")
    optimize: list[AnyLimit] = Field([], description="Expected of `tmd optimize`.")


class CaseContents(Model):
    """A structure with its devices, loads and limits, and the settings of each analysis."""

    version: Annotated[int, whole(1, CASE_VERSION, "This case needs a newer tmd: upgrade it.")] = Field(
        1, description="The version of the case format."
    )
    title: Text | None = Field(None, description="Shown in tables and reports.")
    structure: AnyStructure = Field(description="The bare structure.")
    points: dict[str, AnyPlace] = Field({}, description="Named places, at which results are reported.")
    devices: list[AnyDevice] = Field([], max_length=capacity.DEVICES, description="Dampers and dashpots.")
    loads: list[AnyLoad] = Field([], max_length=capacity.LOADS, description="Loads, which all act together.")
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
    sweep: dict[str, list[Any]] = Field({}, description="Values by path; batch and verify run every combination.")
    expect: Expect = Field(default_factory=Expect, description="Read by `tmd verify` alone.")

    @field_validator("points")
    @classmethod
    def _free_names(cls, points: dict[str, Any]) -> dict[str, Any]:
        for name in points:
            if word(name) in ("", "all", "ground", "surface") or name != name.strip() or not name.isprintable():
                raise InputError(f"{name!r} cannot name a point", "Choose another name.", key=(name,))
        return points

    @field_validator("sweep")
    @classmethod
    def _runnable(cls, sweep: dict[str, list[Any]]) -> dict[str, list[Any]]:
        for path, values in sweep.items():
            if not values or path.split(".")[0] == "sweep":
                raise InputError("there is nothing to sweep", "Give a path in the case and its values.", key=(path,))
        count = math.prod(len(values) for values in sweep.values())
        capacity.check(min(count, 10**16), capacity.SWEEP_RUNS, "runs", "Split the sweep.")
        return sweep

    def mentions(self) -> Iterator[tuple[Key, Metric]]:
        """Every metric that the case names, with its key."""
        for index, limit in enumerate(self.limits):
            yield ("limits", index), limit.metric
        for metric in self.optimize.minimize if self.optimize else ():
            yield ("optimize", "minimize"), metric
        for command in COMMANDS:
            for index, limit in enumerate(getattr(self.expect, command)):
                yield ("expect", command, index), limit.metric

    @property
    def goals(self) -> list[Metric]:
        """The metrics that a design is judged by."""
        return [metric for key, metric in self.mentions() if key[0] != "expect"]
