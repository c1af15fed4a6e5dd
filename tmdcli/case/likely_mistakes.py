"""Warnings about a case that is valid, but probably not what its author meant."""

import itertools
import math
import re

import numpy as np

from tmdcli.case.checks import why_uncheckable
from tmdcli.case.load_cases import sources, speaking_of
from tmdcli.case.study import Study
from tmdcli.common import stages, units
from tmdcli.common.errors import within
from tmdcli.common.notices import warn
from tmdcli.model.structures.matrices import Matrices
from tmdcli.model.structures.modes import KnownModes
from tmdcli.solvers.geometry import Position

_HEAVY = 0.2  # a damping ratio that hardly a structure has, but many have as a per cent


def warn_of_mistakes(study: Study) -> None:
    _structure(study)
    _goals(study)
    _reach_of_limits(study)
    _swinging(study)
    for each in study.loaded:
        with speaking_of(study, each.name):
            _damping(each)
            _loads(each)
            _influence(each)
            _planes(each)


def _planes(study: Study) -> None:
    """On a beam that bends both ways a place with no direction is vertical, and a wind's force may be square to it."""
    goals, driven = [each for each in study.contents.goals if each.at_points], study.driven_directions
    if not (driven and goals) or any(each.where not in study.points for each in goals):
        return
    if not any(study.geometry.direction_of(study.points[each.where]) in driven for each in goals):
        name = f"{re.sub(r'[.][xyz]$', '', goals[0].where)}.{min(driven)}"
        warn(f"These loads act only along {min(driven)}, but `{goals[0]}` is in another direction. Limit {name} too.")


def _swinging(study: Study) -> None:
    for entry in study.layout.entries:
        if entry.device.HORIZONTAL and study.moves_vertically:
            warn(
                f"A {entry.device.type.replace('_', ' ')} damps only horizontal motion, but under these loads the "
                f"structure seems to move vertically. If it does, the gain from {entry.names[0]} is false: use a `tmd`."
            )


def _damping(study: Study) -> None:
    if study.contents.structure.any_damping is None:
        warn("The structure has no `damping`, so it is undamped. Add it, or write `damping: {type: none}`.")


def _structure(study: Study) -> None:
    with within("structure"):
        period = math.tau / study.model.omega_of(1)
    if not 2e-4 < period < 30:
        text = (
            f"The first period is {units.digits(period)} s, which is unlikely. Check the units of mass and stiffness."
        )
        warn(text)
        stages.suspect(text)
    written = study.case.source.data["structure"].get("damping")
    ratio = written.get("ratio") if isinstance(written, dict) else None
    if isinstance(ratio, float) and _HEAVY <= ratio < 1:
        warn(f"The structure's damping `ratio` of {ratio:g} is {100 * ratio:g} %: did you mean {ratio:g} %?")
    if (heights := getattr(study.contents.structure, "height", None)) is not None and heights.max() > 25:
        warn(f"A storey is {heights.max():g} m high, which is unlikely. `height` is each storey's, in m if it is bare.")


def _loads(study: Study) -> None:
    quakes = []
    for number, (load, forcing) in enumerate(zip(study.contents.loads, study.forcings, strict=False), 1):
        if forcing.is_earthquake:
            quakes.append((forcing.direction, number, load.start or 0, load.end or math.inf))
        if not isinstance(forcing.at, tuple):
            continue
        if study.geometry.axes and study.geometry.is_held(forcing.at):
            warn(f"Load {number} is on a support, so it moves nothing.")
        elif _without_mass(study, forcing.at):
            cure = " Put it on a node, or use the `consistent` mass matrix." if study.geometry.axes else ""
            warn(f"Load {number} acts where there is no mass, so velocities and accelerations there mean little.{cure}")
    for (along, *one), (other_along, *other) in itertools.pairwise(sorted(quakes)):
        if along == other_along and max(one[1], other[1]) < min(one[2], other[2]):
            warn(
                f"Loads {one[0]} and {other[0]} are added into one ground motion. To take records in turn, list "
                "them in one load: `file: [a, b]`."
            )


def _influence(study: Study) -> None:
    structure, shaken = study.contents.structure, any(forcing.at == "ground" for forcing in study.forcings)
    if study.geometry.directions:
        _components(study)
    elif shaken and isinstance(structure, Matrices) and structure.influence is None and study.model.problem.size > 1:
        warn(
            "The structure has no `influence`, so the ground moves every degree of freedom alike, rotations and other "
            "directions too. Give 1 for each along the shaking and 0 for the rest, or `influence: 1` for all."
        )


def _components(study: Study) -> None:
    model, pairs = study.model, zip(study.contents.loads, study.forcings, strict=False)
    seeds = {(load.type, getattr(load, "seed", None), each.direction) for load, each in pairs if each.direction}
    if any(one[:2] == other[:2] and one[1] is not None for one, other in itertools.combinations(seeds, 2)):
        warn("Two components are generated from one `seed`, so the ground moves along a diagonal. Give each its own.")
    if model.ground is None or not model.total_mass or not isinstance(study.contents.structure, KnownModes):
        return
    shares = (model.ground**2 / model.problem.mass.diagonal()).sum(axis=1) / model.total_mass
    for direction, share in zip(study.geometry.directions, shares, strict=True):
        if share < 0.8 and any(each.direction == direction for each in study.forcings):
            warn(
                f"The modes hold only {100 * share:.0f} % of the mass along {direction}. "
                "Export more, or check `total_mass`."
            )


def _without_mass(study: Study, position: Position) -> bool:
    load = abs(study.geometry.unit_loads(np.array([position], float))[0])
    return bool(np.delete(load, study.model.problem.massive).max(initial=0) > 1e-9 * load.max())


def _reach_of_limits(study: Study) -> None:
    for limit in study.contents.all_limits:
        metric = limit.metric
        if why := why_uncheckable(study, metric):
            warn(f"No command can check `{limit.text}`: {why}. Correct it, or remove it.")
        elif metric.kind.needs_loads and not (metric.load_case or limit.of_code):
            held = sources(study, limit.demands[0])
            if passed := [name for name in study.load_cases if name not in held]:
                warn(
                    f"`{limit.text}` passes over {' and '.join(passed)}, where there is no `{metric.measure}`. Give "
                    f"each a limit that its loads have, and move this one into {' and '.join(held)}."
                )


def _goals(study: Study) -> None:
    for limit in study.contents.all_limits:
        likely = 0.2 if limit.metric.quantity == "drift_ratio" else 1
        if limit.metric.dimension is units.RATIO and limit.bound >= likely and "%" not in limit.text:
            warn(f"`{limit.text}` has a bound of {100 * limit.bound:g} %: did you mean {limit.bound:g} %?")
        moves = limit.metric.quantity in ("stroke", "displacement", "drift")
        if moves and limit.bound >= 10 and limit.text.rstrip()[-1].isdigit():
            warn(f"`{limit.text}` allows {limit.bound:g} m. For millimetres, write `{limit.bound:g} mm`.")
    anywhere = [metric for metric in study.contents.goals if metric.at_points and not metric.where]
    anywhere = [each for each in anywhere if not any(own.is_everywhere(each.measure) for own in study.loaded)]
    corners = [position for position in study.named.values() if position[0] >= study.geometry.size[0]]
    if anywhere and study.geometry.has_only_centres and not corners:
        warn(
            f"`{anywhere[0]}` is the largest over the floors' centres of mass, and a floor that turns moves more at "
            "its corners. Name them under `points`, as {storey, x, y}, or export the joints too."
        )
    if anywhere and study.geometry.axes and study.named:
        shape = study.model.problem.lowest(1)[1][:, 0]
        named, usual = (
            abs(study.geometry.unit_loads(np.array(list(points.values()), float)) @ shape).max()
            for points in (study.named, study.geometry.default_points())
        )
        if named < 0.9 * usual:
            warn(
                f"`{anywhere[0]}` is the largest over the named `points` alone, and the first mode is larger "
                "elsewhere. Name a point there too."
            )
