"""Backtracking search (Civicioglu 2013), as in section 3.8.2 of Rossato (2017)."""

import itertools

import numpy as np

from tmdcli.optimizers.parameters import Parameters
from tmdcli.optimizers.problem import beats
from tmdcli.optimizers.search import Search


def bsa(search: Search, parameters: Parameters, random: np.random.Generator) -> None:
    shape = count, size = parameters.population or 10, search.problem.size
    points, earlier = random.random(shape), random.random(shape)
    objective, violation = search.evaluate(points)
    for _ in itertools.count():
        if random.random() < random.random():
            earlier = points
        earlier = random.permutation(earlier)
        mutant = points + parameters.bsa.amplitude * random.standard_normal() * (earlier - points)
        changed = np.ones(count)
        if random.random() < random.random():
            changed = np.ceil(parameters.bsa.mix_rate * random.random(count) * size).clip(1)
        trial = np.where(random.random(shape).argsort(axis=1) < changed[:, None], mutant, points)
        trial = np.where((trial < 0) | (trial > 1), random.random(shape), trial)
        scores = search.evaluate(trial)
        won = beats(scores, (objective, violation))
        points[won], objective[won], violation[won] = trial[won], scores[0][won], scores[1][won]
