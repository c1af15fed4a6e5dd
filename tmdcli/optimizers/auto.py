"""The default search: a short population search, descents from its best designs, then restarts until gains stop."""

import os

import numpy as np

from tmdcli.optimizers.gradient import descend, gained, starts
from tmdcli.optimizers.parameters import Parameters
from tmdcli.optimizers.problem import Problem, Trail, beats, order
from tmdcli.optimizers.search import Search
from tmdcli.system import Array

E = lambda k, v: float(os.environ.get(k, v))
_ABREAST = 4  # descents under way at once. It shapes the search, so it is fixed, whatever the number of workers.
_GAIN = 2e-4  # a smaller one does not count as progress


def auto(search: Search, parameters: Parameters, random: np.random.Generator) -> None:
    problem, size = search.problem, search.problem.size
    queue = _explore(search, parameters.population or min(12 + 4 * size, 64), random)
    patience = min(2 + E("PAT", 4) * (len(problem.groups) - 1) + 8 * problem.levels.any(), 60)
    effort = min(search.trail.cap, E("EFF", 70000))
    idle = -len(queue)
    while True:
        while search.pending < _ABREAST and search.left > size + 1:
            # Without a feasible design in hand, try longer before giving up.
            if not queue and (
                idle + search.pending >= patience + 8 * (search.trail.rank[0] > 0) or search.trail.count > effort
            ):
                break
            start = queue.pop(0) if queue else _disturb(problem, search.trail.point, random)
            search.begin(_settle, start, E("IT", 80) * (size + 2))
        if not search.pending:
            break
        before = search.trail.rank
        search.finish()
        idle = min(idle, 0) if gained(before, search.trail.rank, _GAIN) else idle + 1
    search.begin(descend, search.trail.point, 100 * (size + 2), alone=True, race=False)
    search.finish()


def _explore(search: Search, count: int, random: np.random.Generator) -> list[Array]:
    """A few generations of differential evolution from a Latin hypercube and the rules. Returns distinct good starts."""
    problem, size = search.problem, search.problem.size
    count = int(max(2, min(count, search.left / 8)))
    points = (random.random((count, size)).argsort(axis=0) + random.random((count, size))) / count
    seeds = starts(problem)
    points = np.vstack([seeds, problem.hints(points[:2]), points])
    objective, violation = search.evaluate(points)
    ruled = seeds[order(objective[: len(seeds)], violation[: len(seeds)])[0]]
    kept = order(objective, violation)[:count]
    points, objective, violation = points[kept], objective[kept], violation[kept]
    for _ in range(int(min(2 + size // 2, 10, search.left / 5 / count))):
        leaders = points[order(objective, violation)[random.integers(max(2, count // 4), size=count)]]
        pull = leaders - points + random.permutation(points) - random.permutation(points)
        trial = (points + random.uniform(0.4, 0.9, (count, 1)) * pull * (random.random(points.shape) < 0.8)).clip(0, 1)
        scores = search.evaluate(trial)
        won = beats(scores, (objective, violation))
        points[won], objective[won], violation[won] = trial[won], scores[0][won], scores[1][won]
    chosen: list[Array] = []
    ranked = points[order(objective, violation)]
    for point in [ranked[0], ruled, *ranked[1:]]:
        if len(chosen) < (2 if len(problem.groups) == 1 else _ABREAST) and all(
            abs(point - each).max() > 0.05 for each in chosen
        ):
            chosen.append(point)
    return chosen


def _disturb(problem: Problem, point: Array, random: np.random.Generator) -> Array:
    """The design with one or two devices drawn afresh, retuned like another, or swapped with another."""
    fields = np.array(problem.fields)
    for index in random.permutation(len(problem.groups))[: random.integers(1, int(E("MANY", 2)) + 1)]:
        group = problem.groups[index]
        alike = [
            other for other in problem.groups if other is not group and np.array_equal(fields[other], fields[group])
        ]
        move, tuning = random.random(), problem.levels[group] == 0
        if alike and move < E("SWAP", 0.25):
            other = alike[random.integers(len(alike))]
            point[group[tuning]], point[other[tuning]] = point[other[tuning]], point[group[tuning]]
        elif alike and move < E("SWAP", 0.25) + E("COPY", 0.25):
            other = alike[random.integers(len(alike))]
            point[group[tuning]] = point[other[tuning]] + 0.05 * random.standard_normal(tuning.sum())
        else:
            point[group] = random.random(len(group))
    return point.clip(0, 1)


def _settle(problem: Problem, trail: Trail, start: Array, rival: float) -> None:
    """Descend; where places are chosen, also try each device at each other place, and descend again if that helps."""
    descend(problem, trail, start, rival)
    while problem.levels.any():
        before, moves = trail.rank, []
        for variable in np.flatnonzero(problem.levels):
            count = problem.levels[variable]
            near = np.argsort(abs(np.arange(count) + 0.5 - count * trail.point[variable]))[:16]
            moves.append(trail.point[None].repeat(len(near), axis=0))
            moves[-1][:, variable] = (near + 0.5) / count
        trail.score(problem, np.vstack(moves))
        if not gained(before, trail.rank, 1e-6):
            return
        descend(problem, trail, trail.point, rival)
