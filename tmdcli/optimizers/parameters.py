"""The settings that belong to single algorithms."""

from typing import Annotated

from pydantic import Field

from tmdcli.common import capacity
from tmdcli.model.fields import Model, NotNegative, Positive, Share, between, whole


class Bsa(Model):
    """Backtracking search."""

    mix_rate: Share = Field(1.0, description="The largest share of the variables that crossover changes.")
    amplitude: Positive = Field(3.0, description="The step is this times a standard normal number.")


class Firefly(Model):
    """The firefly algorithm. Distances are in the unit box."""

    alpha: NotNegative = Field(0.5, description="The random step at the start.")
    alpha_end: NotNegative = Field(5e-5, description="The random step at the end; it falls geometrically.")
    beta: NotNegative = Field(1.0, description="The attraction at no distance.")
    gamma: NotNegative = Field(1.0, description="How fast attraction fades with the square of distance.")


class Evolution(Model):
    """Differential evolution, best/1/bin."""

    mutation: Annotated[float | None, between(0, 1.99)] = Field(
        None, description="The weight of a difference; by default drawn from 0.5 to 1."
    )
    recombination: Share = Field(0.7, description="The chance that a variable comes from the mutant.")


class Parameters(Model):
    population: Annotated[int | None, whole(2, capacity.POPULATION)] = Field(
        None, description="Designs in a generation. By default 10 for `bsa` and `firefly`; the others size their own."
    )
    bsa: Bsa = Field(default_factory=Bsa, description="Parameters of `bsa`.")
    firefly: Firefly = Field(default_factory=Firefly, description="Parameters of `firefly`.")
    differential_evolution: Evolution = Field(
        default_factory=Evolution, description="Parameters of `differential_evolution`."
    )
