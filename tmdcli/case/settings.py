"""The settings of the four analyses."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, shorten, suggest
from tmdcli.common.files import InputFiles
from tmdcli.model.arrays import series
from tmdcli.model.fields import (
    AnyCase,
    AnyFrequency,
    Count,
    DampingRatio,
    Duration,
    Frequency,
    Model,
    NotNegative,
    Parsed,
    Seed,
    each,
    frequency,
    whole,
    word,
)
from tmdcli.model.metrics import Metric, parse_metric
from tmdcli.optimizers import ALGORITHMS, Parameters

Method = Literal["exact", "newmark", "modal", "fft", "imft", "pseudo_force", "harmonic_balance"]


class ModalSettings(Model):
    """Settings of `tmd modal`."""

    modes: Annotated[int | None, whole(1, capacity.MODES)] = Field(
        None, description="How many modes to report. By default all of a small model, and 10 of a large one."
    )


class Initial(Model):
    """The state at t = 0: one value a storey, degree of freedom or point, then optionally one a damper."""

    displacement: Annotated[Array | None, series(units.LENGTH)] = Field(
        None, description="Relative to the ground. A damper that is not listed starts with no stroke."
    )
    velocity: Annotated[Array | None, series(units.VELOCITY)] = Field(None, description="Relative to the ground.")


class Newmark(Model):
    """Newmark's constants. The defaults are the average acceleration method."""

    beta: NotNegative = Field(0.25, description="The weight of the new acceleration in the displacement.")
    gamma: NotNegative = Field(0.5, description="The weight of the new acceleration in the velocity.")

    @field_validator("gamma")
    @classmethod
    def _stable(cls, gamma: float) -> float:
        if gamma < 0.5:
            raise InputError(
                "a gamma under 0.5 makes the response grow", "Use gamma 0.5; beta is the one that is 0.25."
            )
        return gamma


class SimulateSettings(Model):
    """Settings of time histories."""

    method: Annotated[Method | None, AnyCase] = Field(
        None, description="By default `exact`, or `harmonic_balance` for hysteretic damping."
    )
    dt: Duration | None = Field(None, description="By default the load's step, halved until the response converges.")
    duration: Duration | None = Field(None, description="By default until no higher peak can come.")
    initial: Initial | None = Field(None, description="Initial conditions; by default at rest.")
    newmark: Newmark = Field(default_factory=Newmark, description="Constants of the method `newmark`.")
    histories: Annotated[Literal["auto", "all", "none"], AnyCase] = Field(
        "auto", description="Which histories the result keeps. `auto` keeps up to 10 million numbers."
    )


class SpectrumSettings(Model):
    """Settings of the frequency domain."""

    low: Annotated[Frequency | None, frequency("not negative")] = Field(
        None, alias="from", description="Where the curves and `band` begin."
    )
    high: AnyFrequency | None = Field(None, alias="to", description="Where they end.")
    points: Annotated[int, whole(2, capacity.FREQUENCIES)] = Field(
        2000, description="Evenly spaced frequencies of a curve; more are added around resonances."
    )
    periods: Annotated[Array | None, series(units.TIME, "not negative")] = Field(
        None, description="Periods of the ground motion's response spectrum."
    )
    damping_ratio: DampingRatio = Field(0.05, description="Damping of the response spectrum's oscillators.")


def _parse_objectives(value: Any, files: InputFiles) -> tuple[Metric, ...]:
    if not isinstance(value, list):
        return (parse_metric(value),)
    objectives = tuple(each(Parsed(lambda name, _: parse_metric(name), {}), value, files))
    if len(objectives) not in (1, 2) or len(set(objectives)) < len(objectives):
        raise InputError("expected one metric, or two different ones", "Put the others under `limits`.")
    return objectives


def _parse_algorithm(value: Any, _: InputFiles) -> str:
    name = str(word(value))
    if name not in ALGORITHMS:
        raise InputError(f"unknown algorithm '{shorten(value)}'", suggest(name, ALGORITHMS))
    return name


_NAME = {"type": "string"}
_OBJECTIVES = Parsed(_parse_objectives, {"anyOf": [_NAME, {"type": "array", "items": _NAME, "maxItems": 2}]})


class OptimizeSettings(Parameters):
    """Settings of the search."""

    minimize: Annotated[tuple[Metric, ...], _OBJECTIVES] = Field(
        description="The metric to make least. Two names give a trade-off curve."
    )
    algorithm: Annotated[str, Parsed(_parse_algorithm, {"enum": list(ALGORITHMS)})] = Field(
        "auto", description="The search method."
    )
    seed: Seed = Field(1, description="The same seed gives the same design.")
    evaluations: Count | None = Field(
        None, description="A cap on the designs that a run tries. Population methods use all of it; by default 5,000."
    )
    runs: Annotated[int, whole(1, 1000)] = Field(1, description="Repeat the search with this many seeds in a row.")
    points: Annotated[int, whole(2, 100)] = Field(9, description="How many designs a trade-off curve has at most.")
