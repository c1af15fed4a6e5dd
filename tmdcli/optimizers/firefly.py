"""The firefly algorithm (Yang 2009), as in section 3.8.1 of Rossato (2017).

Each firefly moves toward every brighter one, by x += beta exp(-gamma r^2) (x_brighter - x) + alpha eps with eps
uniform in [-1/2, 1/2], and is evaluated once a generation. The brightest takes the random step alone.
"""

import math

import numpy as np

from tmdcli.optimizers.parameters import Parameters
from tmdcli.optimizers.problem import order
from tmdcli.optimizers.search import Search


def firefly(search: Search, parameters: Parameters, random: np.random.Generator) -> None:
    own, count = parameters.firefly, parameters.population or 10
    points, generations = random.random((count, search.problem.size)), math.ceil(search.left / count)
    for generation in range(generations):
        lights = points[order(*search.evaluate(points))]
        done = generation / generations
        alpha, points = own.alpha ** (1 - done) * own.alpha_end**done, lights.copy()
        for rank in reversed(range(count - 1)):
            dimmer = points[rank + 1 :]
            toward = lights[rank] - dimmer
            dimmer += own.beta * np.exp(-own.gamma * (toward**2).sum(axis=1, keepdims=True)) * toward
            dimmer += alpha * (random.random(dimmer.shape) - 0.5)
        points[0] += alpha * (random.random(points.shape[1]) - 0.5)
        points = points.clip(0, 1)
