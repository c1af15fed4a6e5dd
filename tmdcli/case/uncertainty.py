"""Factors on the structure, the devices and the loads, which make an ensemble of variants."""

import itertools
import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, within
from tmdcli.common.files import InputFiles
from tmdcli.model.arrays import series
from tmdcli.model.fields import Model, Parsed, Seed, check_keys, object_schema, quantity, whole


class Variant(NamedTuple):
    """One set of factors on the nominal case."""

    structure_mass: float = 1.0
    structure_damping: float = 1.0
    structure_stiffness: float = 1.0
    devices_stiffness: float = 1.0
    devices_damping: float = 1.0
    loads_frequency: float = 1.0

    @property
    def structure_frequency(self) -> float:
        """The factor that this puts on the bare structure's frequencies."""
        return math.sqrt(self.structure_stiffness / self.structure_mass)

    @property
    def keeps_the_system(self) -> bool:
        return self._replace(loads_frequency=1.0) == NOMINAL


NOMINAL = Variant()
_SAMPLES = whole(2, capacity.SCENARIOS)


@dataclass(frozen=True)
class Scatter:
    cov: float
    samples: int | None
    seed: int | None

    @property
    def spread(self) -> float:
        """The deviation of the factor's logarithm."""
        return math.sqrt(math.log1p(self.cov**2))


def _factors(sign: str) -> Parsed:
    listed, cov = series(units.RATIO, sign), quantity(units.RATIO, "not negative")

    def parse(value: Any, files: InputFiles) -> Any:
        if not isinstance(value, dict):
            return listed.parse(value, files)
        check_keys(value, ("cov",), ("samples", "seed"))
        found: list[Any] = []
        for key, parsed in (("cov", cov), ("samples", _SAMPLES), ("seed", whole(0))):
            with within(key):
                found.append(parsed.parse(value[key], files) if key in value else None)
        if found[0] > 1:
            raise InputError(f"a cov of {found[0]:g} is {100 * found[0]:g} %", "Write 10 % or 0.1.", key=("cov",))
        return Scatter(*found)

    scatter = object_schema(
        ["cov"],
        cov=(cov.schema, "Coefficient of variation of a lognormal factor whose mean is one."),
        samples=(_SAMPLES.schema, "How many samples."),
        seed=(whole(0).schema, "Seed of the samples."),
    )
    return Parsed(parse, {"anyOf": [{"type": "array", "items": cov.schema}, scatter]})


Factors = Annotated[Any, _factors("positive")]
DampingFactors = Annotated[Any, _factors("not negative")]


class Uncertainty(Model):
    """Each key takes a list of factors, or {cov: 10 %}. Lists are combined every way; scatters are drawn together."""

    mass: Factors = Field(None, alias="structure.mass", description="On the structure's mass.")
    damping: DampingFactors = Field(None, alias="structure.damping", description="On its damping matrix.")
    stiffness: Factors = Field(None, alias="structure.stiffness", description="On its stiffness.")
    springs: Factors = Field(None, alias="devices.stiffness", description="On every device's spring.")
    dashpots: DampingFactors = Field(None, alias="devices.damping", description="On every device's dashpot.")
    frequency: Factors = Field(
        None, alias="loads.frequency", description="On the frequency of every load that has one."
    )
    samples: Annotated[int, _SAMPLES] = Field(
        20, description="How many samples of the scattered factors. If it is given, no more are ever drawn."
    )
    seed: Seed = Field(1, description="Seed of the samples.")

    @property
    def _columns(self) -> list[Any]:
        """In the order of `Variant`."""
        return [self.mass, self.damping, self.stiffness, self.springs, self.dashpots, self.frequency]

    @property
    def _counts(self) -> set[int]:
        return {each.samples for each in self._columns if isinstance(each, Scatter) and each.samples}

    @model_validator(mode="after")
    def _countable(self) -> Self:
        if len(self._counts) > 1:
            raise InputError("scattered factors are drawn together, but their `samples` differ", "Make them equal.")
        count = math.prod(len(each) for each in self._columns if isinstance(each, np.ndarray)) * (self.drawn or 1)
        capacity.check(count, capacity.SCENARIOS, "combinations", "Use fewer factors, or `cov`.")
        return self

    @property
    def drawn(self) -> int:
        """How many samples are drawn at random."""
        return (
            max(self._counts, default=self.samples) if any(isinstance(each, Scatter) for each in self._columns) else 0
        )

    @property
    def is_fixed(self) -> bool:
        """Does the case say how many samples to draw?"""
        return bool(self.drawn and (self._counts or "samples" in self.model_fields_set))

    @property
    def scatters(self) -> dict[str, Scatter]:
        """By their fields of `Variant`."""
        pairs = zip(Variant._fields, self._columns, strict=True)
        return {name: each for name, each in pairs if isinstance(each, Scatter)}

    @property
    def listed(self) -> Array:
        """Every combination of the lists: (combinations, factors)."""
        lists = [each if isinstance(each, np.ndarray) else [1.0] for each in self._columns]
        return np.array(list(itertools.product(*lists)))

    def normals(self, count: int) -> Array:
        """A Latin hypercube, with one sample from each of `count` equally likely slices: (samples, scatters)."""
        drawn = np.zeros((count or 1, len(self.scatters)))
        for column, (name, each) in enumerate(self.scatters.items()):
            random = np.random.default_rng([self.seed if each.seed is None else each.seed, Variant._fields.index(name)])
            shares = (random.permutation(count) + random.uniform(1e-9, 1 - 1e-9, count)) / count
            drawn[:, column] = [NormalDist().inv_cdf(share) for share in shares]
        return drawn

    def variants_at(self, normals: Array) -> list[Variant]:
        """Each combination of the lists at each of these standard normal samples, which run fastest."""
        drawn = np.ones((len(normals), len(Variant._fields)))
        for (name, each), normal in zip(self.scatters.items(), normals.T, strict=True):
            drawn[:, Variant._fields.index(name)] = np.exp(each.spread * normal - each.spread**2 / 2)
        return [Variant(*row) for row in (self.listed[:, None] * drawn).reshape(-1, drawn.shape[1]).tolist()]

    def variants(self) -> list[Variant]:
        return self.variants_at(self.normals(self.drawn))
