"""From a reading to what a bound is compared with. The verdict and the search both come through here."""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.model.codes import comfortable_sway
from tmdcli.model.limits import Demand
from tmdcli.model.measures import PROBABILITY
from tmdcli.response.readings import Reading


def sway_scales(study: Study, use: str) -> Array:
    """The nominal bound of ISO 10137 over each variant's own."""
    hertz = study.sway_omega / math.tau
    own = [comfortable_sway(use, hertz * variant.structure_frequency) for variant in study.variants]
    return np.array([comfortable_sway(use, hertz) / each for each in own])


def as_demanded(study: Study, reading: Reading, demand: Demand) -> Reading:
    if not demand.sway:
        return reading
    scales = sway_scales(study, demand.sway)
    pieces = None if reading.pieces is None else reading.pieces * scales
    return replace(reading, values=reading.values * scales, pieces=pieces)


def value_of(reading: Reading, demand: Demand) -> Array:
    """(designs,), from a reading that is `as_demanded`."""
    if not demand.flaws:
        return reading.value(demand.metric, demand.least)
    usages = [each.usage for each in reading.conditions if each.flaw in demand.flaws]
    return reduce(np.maximum, usages, np.zeros(len(reading.values)))


def over_load_cases(readings: list[Reading], demand: Demand) -> Array:
    """(designs,), from the reading of each load case that it comes from."""
    least = demand.least and demand.metric.kind is not PROBABILITY  # a probability is that of the worst
    values: Array = reduce(np.minimum if least else np.maximum, (value_of(each, demand) for each in readings))
    return values
