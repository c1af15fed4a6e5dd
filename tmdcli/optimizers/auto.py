"""The default search: a short population search, descents from its best designs, then restarts until gains stop."""

import numpy as np

from tmdcli.common.array import Array
from tmdcli.optimizers.gradient import descend, gained, starts
from tmdcli.optimizers.parameters import Parameters
from tmdcli.optimizers.problem import Problem, SearchHistory, beats, order
from tmdcli.optimizers.search import Search

_ABREAST = 4  # descents under way at once. It shapes the search, so it is fixed, whatever the number of workers.
_FEW = 8  # variables, up to which a sample can show the separate valleys
_EFFORT = 70_000  # evaluations, past which no restart is begun
_GAIN = 2e-4  # a smaller one does not count as progress
_SLACK = 1e-3  # how much worse than the best a design to restart from may be, for each restart that gained nothing


def auto(search: Search, parameters: Parameters, random: np.random.Generator) -> None:
    problem, size = search.problem, search.problem.size
    queue = _explore(search, parameters.population or min(12 + 4 * size, 64), random)
    others = len(problem.groups) - 1
    patience = min(2 + 4 * others + others**2 // 2 + min(int(problem.levels.sum()), 40), 80)
    _restart(search, queue, patience, random)
    while size <= _FEW and search.left > 100 * size:  # a ripple may hide a better design close by
        before, best = search.history.rank, search.history.point
        cloud = (best + 0.1 * random.standard_normal((40 * size, size))).clip(0, 1)
        near = _valleys(cloud[order(*search.evaluate(cloud))])
        _restart(search, _distinct([best, *near])[1:4], 0, random)
        if not gained(before, search.history.rank, _GAIN):
            break
    search.begin(descend, search.history.point, 100 * (size + 2), alone=True, race=False)
    search.finish()


def _restart(search: Search, queue: list[Array], patience: int, random: np.random.Generator) -> None:
    """Descend from each start, then from changed copies of a good design until so many in a row gain nothing.

    That design is the best one at first. While gains fail it may be a slightly worse one, to leave the valley.
    """
    problem, size = search.problem, search.problem.size
    effort, further = min(search.history.cap, _EFFORT), min(2 * size**2, 32)
    idle, base = -len(queue), search.history.point
    while True:
        while search.pending < _ABREAST and search.left > size + 1:
            # Without a feasible design in hand, try longer before giving up.
            allowed = patience + further if search.history.rank.violation else patience
            if not queue and (idle + search.pending >= allowed or search.history.count > effort):
                break
            start = queue.pop(0) if queue else _disturb(problem, base.copy(), random)
            search.begin(_settle, start, 80 * (size + 2))
        if not search.pending:
            break
        before = search.history.rank
        found = search.finish()
        best = search.history.rank
        slack = _SLACK * max(idle, 0) * abs(best.objective)
        if best < before:
            base = search.history.point
        elif not found.rank.violation and found.rank.objective < best.objective + slack:
            base = found.point
        idle = min(idle, 0) if gained(before, search.history.rank, _GAIN) else idle + 1


def _explore(search: Search, count: int, random: np.random.Generator) -> list[Array]:
    """A Latin hypercube and the rules, then a few generations of differential evolution. Returns good starts."""
    problem, size = search.problem, search.problem.size
    count = int(max(2, min(count, search.left / 8)))
    wide = int(max(count, min(64 * size, 256, search.left / 4)))
    points = (random.random((wide, size)).argsort(axis=0) + random.random((wide, size))) / wide
    seeds = starts(problem)
    # Good designs often lie on a bound, so the sample is stretched past the bounds and folded onto them.
    points = np.vstack([seeds, problem.hints(points[:2]), (1.2 * points - 0.1).clip(0, 1)])
    objective, violation = search.evaluate(points)
    ruled = seeds[order(objective[: len(seeds)], violation[: len(seeds)])[0]]
    valleys = _valleys(points[order(objective, violation)]) if size <= _FEW else []
    kept = order(objective, violation)[:count]
    points, objective, violation = points[kept], objective[kept], violation[kept]
    for _ in range(int(min(2 + size // 2, 10, search.left / 5 / count))):
        leaders = points[order(objective, violation)[random.integers(max(2, count // 4), size=count)]]
        pull = leaders - points + random.permutation(points) - random.permutation(points)
        moved = points + random.uniform(0.4, 0.9, (count, 1)) * pull
        trial = np.where(random.random(points.shape) < 0.8, moved, points).clip(0, 1)
        scores = search.evaluate(trial)
        won = beats(scores, (objective, violation))
        points[won], objective[won], violation[won] = trial[won], scores[0][won], scores[1][won]
    ranked = points[order(objective, violation)]
    chosen = _distinct([ranked[0], ruled, *ranked[1:]])[: 2 if len(problem.groups) == 1 else _ABREAST]
    return _distinct([*chosen, *valleys])


def _valleys(ranked: Array) -> list[Array]:
    """The best of the points that have no better one among their nearest neighbours."""
    distance = np.linalg.norm(ranked[:, None] - ranked, axis=2)
    nearest = distance.argsort(axis=1, kind="stable")[:, : 1 + ranked.shape[1]]
    lowest = np.flatnonzero(nearest.min(axis=1) == np.arange(len(ranked)))
    return list(ranked[lowest[lowest < len(ranked) / 4][:5]])


def _distinct(points: list[Array]) -> list[Array]:
    kept: list[Array] = []
    for point in points:
        if all(abs(point - each).max() > 0.05 for each in kept):
            kept.append(point)
    return kept


def _disturb(problem: Problem, point: Array, random: np.random.Generator) -> Array:
    """The design with one or two devices drawn afresh, retuned like another, or swapped with another."""
    fields = np.array(problem.fields)
    for index in random.permutation(len(problem.groups))[: random.integers(1, 3)]:
        group = problem.groups[index]
        alike = [
            other for other in problem.groups if other is not group and np.array_equal(fields[other], fields[group])
        ]
        move, tuning = random.random(), problem.levels[group] == 0
        if alike and move < 0.25:
            other = alike[random.integers(len(alike))]
            point[group[tuning]], point[other[tuning]] = point[other[tuning]], point[group[tuning]]
        elif alike and move < 0.5:
            other = alike[random.integers(len(alike))]
            point[group[tuning]] = point[other[tuning]] + 0.05 * random.standard_normal(tuning.sum())
        else:
            point[group] = random.random(len(group))
    return point.clip(0, 1)


def _settle(problem: Problem, history: SearchHistory, start: Array, rival: float) -> None:
    """Descend; where places are chosen, also try each device at each other place, and descend again if that helps."""
    descend(problem, history, start, rival)
    while problem.levels.any():
        before, moves = history.rank, []
        for variable in np.flatnonzero(problem.levels):
            count = problem.levels[variable]
            near = np.argsort(abs(np.arange(count) + 0.5 - count * history.point[variable]))[:16]
            moves.append(history.point[None].repeat(len(near), axis=0))
            moves[-1][:, variable] = (near + 0.5) / count
        history.score(problem, np.vstack(moves))
        if not gained(before, history.rank, 1e-6):
            return
        descend(problem, history, history.point, rival)
