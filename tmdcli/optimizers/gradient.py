"""Local searches on the epigraph, from one start: scipy's SLSQP and its `trust-constr`."""

import warnings
from contextlib import suppress

import numpy as np

from tmdcli.common.array import Array
from tmdcli.optimizers.epigraph import Epigraph
from tmdcli.optimizers.parameters import Parameters
from tmdcli.optimizers.problem import Problem, Rank, Retraced, SearchHistory
from tmdcli.optimizers.search import Job, Search

_SETTLED = 1e-6  # a smaller gain is none
_STILL = 1e-3  # a smaller move in the unit box is none
_AT_REST = 1e-7  # two moves in a row that are smaller show that no step helps
_ARRIVED = 5e-3  # how near to a known optimum a descent is given up
_SHORT_STEPS = (0.05, 0.005)  # in the unit box
_ROUGH = 5e-4  # of a limit's bound
_FAR_OUTSIDE = 0.1
_LAP = 6  # iterations over which the pace is judged
_HOPE = 3  # laps at that pace in which a rival must be reached


class _Stalled(Exception):
    pass


def gained(old: Rank, new: Rank, share: float) -> bool:
    """Is the new rank better by more than this share?"""
    if old.violation > 0:
        return new.violation < old.violation * (1 - 10 * share)
    return new.violation == 0 and new.objective < old.objective - share * abs(old.objective)


def descend(problem: Problem, history: SearchHistory, start: Array, rival: float) -> None:
    """SLSQP, given up once its progress is too slow to reach the objective of a `rival` design."""
    _slsqp(Epigraph(problem, history, start), history, rival)
    # SLSQP wanders where no step meets the limits, so go straight for them.
    if history.rank.violation and rival == np.inf:
        nearest = Epigraph(problem, history, history.point)
        nearest.relax()
        _slsqp(nearest, history, rival)
        if not history.rank.violation:
            _slsqp(Epigraph(problem, history, history.point), history, rival)


def descend_roughly(problem: Problem, history: SearchHistory, start: Array, rival: float) -> None:
    """To within a few thousandths, which tells one optimum from another.

    A start far outside the limits seeks them first.
    """
    epigraph = Epigraph(problem, history, start, _ROUGH)
    if history.rank.violation > _FAR_OUTSIDE:
        epigraph.relax()
        _slsqp(epigraph, history, np.inf, 10 * _ROUGH)
        if history.rank.violation > 10 * _ROUGH:
            return
        epigraph = Epigraph(problem, history, history.point, _ROUGH)
    _slsqp(epigraph, history, rival, _ROUGH / 5)


def _slsqp(epigraph: Epigraph, history: SearchHistory, rival: float, tolerance: float = 1e-8) -> None:
    from scipy.optimize import Bounds, minimize

    path: list[Rank] = []
    steps: list[Array] = []
    window = min(3 + epigraph.count // 2, 30)

    def watch(z: Array) -> None:
        path.append(history.rank)
        steps.append(z[: epigraph.count].copy())
        if history.known and history.rank >= Rank(0, rival) and epigraph.is_near(z, history.known, _ARRIVED):
            raise Retraced
        if len(steps) > 2 and np.ptp(steps[-3:], axis=0).max() < _AT_REST:
            raise _Stalled
        if len(path) > _LAP:
            now, earlier = path[-1], path[-1 - _LAP]
            pace = earlier.objective - now.objective
            if rival < np.inf and not earlier.violation and now.objective - rival > _HOPE * pace > 0:
                raise _Stalled
        # Under a limit the iterates may close in from outside, so a lack of gain counts only once they slow down.
        if len(path) > window and not gained(path[-1 - window], path[-1], _SETTLED):
            still = np.ptp(steps[-window:], axis=0).max() < _STILL
            if still or (len(path) > 30 and not gained(path[-31], path[-1], _SETTLED)):
                raise _Stalled

    if epigraph.count:
        with suppress(_Stalled), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(
                lambda z: (epigraph.cost @ z, epigraph.cost.copy()),
                epigraph.initial,
                method="SLSQP",
                jac=True,
                bounds=Bounds(epigraph.low, epigraph.high),
                constraints={"type": "ineq", "fun": epigraph.constraints, "jac": epigraph.jacobian},
                callback=watch,
                options={"maxiter": 300, "ftol": tolerance},
            )


def _follow_barrier(problem: Problem, history: SearchHistory, start: Array, rival: float) -> None:
    from scipy.optimize import BFGS, Bounds, NonlinearConstraint, minimize

    epigraph = Epigraph(problem, history, start.clip(0.05, 0.95))  # from any nearer to a bound it cannot move
    # A barrier has no room between the two sides of a tight equality, so those become one true equality.
    values = epigraph.constraints(epigraph.initial)
    rows, low, high = np.ones(len(values), bool), np.zeros(len(values)), np.full(len(values), np.inf)
    for goal in problem.pairs:
        row = epigraph.first_rows[goal]
        if (width := values[row] + values[row + 1]) < 1e-2:
            rows[row + 1], low[row], high[row] = False, width / 2, width / 2
    constraints = NonlinearConstraint(
        lambda z: epigraph.constraints(z)[rows], low[rows], high[rows], lambda z: epigraph.jacobian(z)[rows], BFGS()
    )
    size = len(epigraph.cost)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it remarks on each linear or dependent constraint
        minimize(
            lambda z: (epigraph.cost @ z, epigraph.cost),
            epigraph.initial,
            method="trust-constr",
            jac=True,
            hess=lambda z: np.zeros((size, size)),
            bounds=Bounds(epigraph.low, epigraph.high, keep_feasible=np.isfinite(epigraph.low)),
            constraints=constraints,
            options={"maxiter": 300, "gtol": 1e-9, "xtol": 1e-8, "barrier_tol": 1e-7}
            | {"initial_tr_radius": 0.2, "initial_barrier_parameter": 1e-2, "initial_barrier_tolerance": 1e-2},
        )


def starts(problem: Problem) -> Array:
    """The case's `start` values. Where it gives none: the middle of the box, and each rule's tuning there."""
    middle = np.where(np.isnan(problem.start), 0.5, problem.start)[None]
    points = np.where(np.isnan(problem.start), np.vstack([middle, problem.hints(middle)]), problem.start)
    return np.unique(points, axis=0)


def _descend_in_short_steps(problem: Problem, history: SearchHistory, start: Array, rival: float) -> None:
    """SLSQP confined to a small box round the best design, and again for as long as that helps.

    On wide ranges a free first step may leave the resonance altogether, from where no slope leads back.
    """
    history.score(problem, start[None])
    for reach in _SHORT_STEPS:
        for _ in range(round(1 / _SHORT_STEPS[0])):
            before, epigraph = history.rank, Epigraph(problem, history, history.point)
            epigraph.confine(reach)
            _slsqp(epigraph, history, rival)
            if not gained(before, history.rank, 1e-4):
                break


def polish(problem: Problem, history: SearchHistory, start: Array, rival: float) -> None:
    descend(problem, history, start, rival)
    _descend_in_short_steps(problem, history, history.point, rival)


def _from_start(search: Search, job: Job) -> None:
    def helps(descent: Job) -> bool:
        before = search.history.rank
        search.begin(descent, search.history.point, 1e9, alone=True, race=False)
        search.finish()
        return gained(before, search.history.rank, 1e-4)

    search.evaluate(starts(search.problem))
    for _ in range(10):  # again, with fresh curvature, for as long as that helps
        if not helps(job) and not helps(_descend_in_short_steps):
            break


def sqp(search: Search, parameters: Parameters, random: np.random.Generator) -> None:
    _from_start(search, descend)


def interior_point(search: Search, parameters: Parameters, random: np.random.Generator) -> None:
    _from_start(search, _follow_barrier)
