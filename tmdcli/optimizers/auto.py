"""The default search: a short population search, descents from its best designs, then restarts until gains stop."""

import itertools

import numpy as np

from tmdcli.common.array import Array
from tmdcli.optimizers.bundles import Bundled
from tmdcli.optimizers.gradient import descend, descend_roughly, gained, polish, starts
from tmdcli.optimizers.parameters import Parameters
from tmdcli.optimizers.problem import Problem, SearchHistory, beats, order
from tmdcli.optimizers.restarts import Restarts
from tmdcli.optimizers.search import Search

_ABREAST = 4  # descents under way at once. It shapes the search, so it is fixed, whatever the number of workers.
_FEW = 8  # variables, up to which a sample can show the separate valleys
_EFFORT = 100_000  # evaluations, past which no restart is begun
_EFFORT_WITH_PLACES = 200_000
_MANY = 48  # variables, past which like devices are first searched in bundles
_BUNDLED = 28  # the variables that the bundles then have
_EFFORT_IN_BUNDLES = 5_000
_MOST_IDLE = 60  # restarts in a row of a brief search
_APART = 1e-4  # in the unit box
_FAR = 0.01  # a last descent that gains this much shows that the restarts were far from the optimum
_GAIN, _ROUGH_GAIN = 2e-4, 2e-3  # a smaller one does not count as progress: of a descent, and of a rough one


def auto(search: Search, parameters: Parameters, random: np.random.Generator) -> None:
    problem, size = search.problem, search.problem.size
    if problem.is_costly and size <= _MANY and not problem.levels.any():
        return _search_briefly(search, random)
    if size > _MANY and (bundled := Bundled(problem, _BUNDLED)).size < 0.7 * size:
        search.evaluate(starts(problem))
        with search.in_bundles(bundled, 0.75 * search.left) as coarse:
            _search_widely(coarse, parameters, random, _EFFORT_IN_BUNDLES)
        if not search.history.rank.violation:
            # Like devices with equal values have equal slopes, and would never part.
            apart = (search.history.point + _APART * random.standard_normal(size)).clip(0, 1)
            search.begin(polish, apart, 25 * (size + 2), alone=True, race=False)
            search.finish()
            if not problem.at_one_place:  # each place may want a spread of tunings, which bundles cannot give it
                start = _explore(search, parameters, random)[0]
                search.begin(polish, start, 100 * (size + 2), alone=True, race=False)
                search.finish()
            return
    _search_widely(search, parameters, random, _EFFORT_WITH_PLACES if problem.levels.any() else _EFFORT)


def _search_widely(search: Search, parameters: Parameters, random: np.random.Generator, effort: int) -> None:
    problem, size = search.problem, search.problem.size
    queue = _explore(search, parameters, random)
    restarts = Restarts(search, random)
    if size <= _FEW:  # most other descents will come to the same optimum, and can stop as soon as they do
        _restart(restarts, queue[:1], 0, 0)
        del queue[0]
    _restart(restarts, queue, _patience(problem), effort)
    while size <= _FEW and search.left > 100 * size:  # a ripple may hide a better design close by
        before, best = search.history.rank, search.history.point
        cloud = (best + 0.1 * random.standard_normal((40 * size, size))).clip(0, 1)
        near = _valleys(cloud[order(*search.evaluate(cloud))])
        _restart(restarts, _distinct([best, *near])[1:4], 0, effort)
        if not gained(before, search.history.rank, _GAIN):
            break
    while search.left > size + 1:
        before = search.history.rank
        search.begin(polish, search.history.point, 100 * (size + 2), alone=True, race=False)
        restarts.learn(search.finish())
        if not gained(before, search.history.rank, _FAR):
            break
        _restart(restarts, [], _ABREAST, effort)


def _search_briefly(search: Search, random: np.random.Generator) -> None:
    """Rough descents from a small sample and then from changed optima, until they stop gaining; then one exact one."""
    problem, size, others = search.problem, search.problem.size, len(search.problem.groups) - 1
    points, seeds = _sample(problem, int(max(2, min(12 * size, 96, search.left / 4))), random)
    scores = np.array(search.evaluate(points))
    ranked, ruled = points[order(*scores)], points[order(*scores[:, :seeds])[0]]
    queue = _distinct([ranked[0], ruled, *_valleys(ranked), *ranked[1:4]])[: 3 + (others > 0)]
    restarts, patience = Restarts(search, random), 3 * others
    idle, first, optima = -len(queue), search.history.count, list[float]()
    for done in itertools.count(1):
        # The more optima that differ, the more may still be hidden.
        allowed = min(patience + (1 + 2 * min(others, 2)) * max(len(optima) - 1, 0), _MOST_IDLE)
        allowed += 3 * bool(search.history.rank.violation)
        while search.pending < _ABREAST // 2 and search.left > size + 1 and (queue or idle + search.pending < allowed):
            start = queue.pop(0) if queue else restarts.next()
            search.begin(descend_roughly, start, 60 * (size + 2), known=restarts.known)
        if not search.pending:
            break
        before = search.history.rank
        restarts.learn(found := search.finish())
        if not found.rank.violation and not np.isclose(optima, found.rank.objective, rtol=2 * _FAR).any():
            optima.append(found.rank.objective)
        idle = min(idle + 1, 0) if gained(before, search.history.rank, _ROUGH_GAIN) else idle + 1
        search.expect((search.history.count - first) / done * (max(allowed - idle, 0) + 1))
    for job in (descend, polish, polish):
        if search.left <= size + 1:
            break
        before = search.history.rank
        search.begin(job, search.history.point, 30 * (size + 2), alone=True, race=False)
        search.finish()
        if not gained(before, search.history.rank, _FAR):
            break


def _sample(problem: Problem, count: int, random: np.random.Generator) -> tuple[Array, int]:
    """The starts, some designs tuned by the rules, and a Latin hypercube. Returns them, and how many are starts."""
    points = (random.random((count, problem.size)).argsort(axis=0) + random.random((count, problem.size))) / count
    seeds = starts(problem)
    # Good designs often lie on a bound, so the sample is stretched past the bounds and folded onto them.
    return np.vstack([seeds, problem.hints(points[:2]), (1.2 * points - 0.1).clip(0, 1)]), len(seeds)


def _patience(problem: Problem) -> int:
    """How many restarts in a row may gain nothing. The local optima multiply with the devices and their places."""
    others, places = len(problem.groups) - 1, min(int(problem.levels.sum()), 40)
    return min(2 + 4 * others + others**2, 120) + min(places * max(1, others**2 // 2), 280)


def _restart(restarts: Restarts, queue: list[Array], patience: int, effort: int) -> None:
    """Descend from each start, then from changed copies of a good design until so many in a row gain nothing."""
    search, size = restarts.search, restarts.search.problem.size
    further = min(2 * size**2, 32)
    idle, first = -len(queue), search.history.count
    for done in itertools.count(1):
        while search.pending < _ABREAST and search.left > size + 1:
            # Without a feasible design in hand, try longer before giving up.
            allowed = patience + further if search.history.rank.violation else patience
            if not queue and (idle + search.pending >= allowed or search.history.count > effort):
                break
            start = queue.pop(0) if queue else restarts.next()
            search.begin(_settle, start, 80 * (size + 2), known=restarts.known)
        if not search.pending:
            break
        before = search.history.rank
        restarts.learn(search.finish())
        idle = min(idle, 0) if gained(before, search.history.rank, _GAIN) else idle + 1
        search.expect((search.history.count - first) / done * (max(patience - idle, 0) + 2))


def _explore(search: Search, parameters: Parameters, random: np.random.Generator) -> list[Array]:
    """A Latin hypercube and the rules, then a few generations of differential evolution. Returns good starts."""
    problem, size = search.problem, search.problem.size
    population = parameters.population or min(12 + 4 * size, 64)
    count = int(max(2, min(population, search.left / 8)))
    wide = int(max(count, min(64 * size, 256, search.left / 4)))
    points, seeds = _sample(problem, wide, random)
    objective, violation = search.evaluate(points)
    ruled = points[order(objective[:seeds], violation[:seeds])[0]]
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
