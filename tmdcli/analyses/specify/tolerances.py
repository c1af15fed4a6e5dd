"""How far springs and dashpots may stray: one at a time, and all together.

A quick model finds each end, and the full analysis then proves it.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tmdcli.analyses.specify.strays import Strays
from tmdcli.common.array import Array

# Logarithms of the factors that are tried, outwards. An end beyond the last is unbounded.
_STEPS = {
    "frequency": np.array([0.005, 0.01, *np.arange(0.02, 0.2, 0.02), 0.24, 0.3, 0.4, 0.55, 0.75, 1, 1.5, 2.3]),
    "damping": np.array([0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4.5, 7]),
}
_WIDEST = {"frequency": 0.1, "damping": 0.5}  # of a box, as a share of the value
_AT_ONCE, _SETTLED = 5, 2e-5
_PROOFS, _SITS = 6, 2e-3
_EVERY_CORNER, _CORNERS = 6, 48  # up to so many parts; and how many are drawn beyond that
_PROVEN_CORNERS = 3
_ALONG_AN_EDGE, _MOST_SCANNED = 13, 6


class Box(NamedTuple):
    low: Array  # factors, one a part
    high: Array
    designs: int  # that were tried at its corners and edges


def _crossing(excess: Callable[[Array], Array], steps: Array) -> float:
    """The first step at which the excess passes zero, from inside. Infinite if there is none."""
    inside = 0.0
    for first in range(0, len(steps), _AT_ONCE):
        tried = steps[first : first + _AT_ONCE]
        if (broken := excess(tried) > 0).any():
            break
        inside = tried[-1]
    else:
        return math.inf
    while True:
        inside, outside = np.append(inside, tried)[[broken.argmax(), broken.argmax() + 1]]
        if outside - inside < _SETTLED + 2e-4 * outside:
            return float(inside)
        tried = np.linspace(inside, outside, 5)[1:]
        broken = np.append(excess(tried[:-1]) > 0, True)


def end_of(strays: Strays, index: int, side: int) -> float:
    """The factor to which one part may stray alone: downwards for a `side` of -1, and upwards for 1."""
    steps, offsets, proven, failed = _STEPS[strays.parts[index].quantity], strays.offsets, 0.0, math.inf

    def design(logarithms: Array) -> Array:
        return strays.alone(index, np.exp(side * logarithms))

    def excess(logarithms: Array) -> Array:
        return strays.excess(design(logarithms), offsets)

    for attempt in range(_PROOFS):
        step = _crossing(excess, steps)
        if step >= failed or step < proven or (attempt > 2 and failed < math.inf):
            step = (proven + min(failed, steps[-1])) / 2 if attempt > 2 or step > failed else 0.998 * step
        if not step:
            break
        tried = np.array([min(step, steps[-1])])
        is_met, offsets = strays.judged(design(tried)[0])
        proven, failed = (max(step, proven), failed) if is_met else (proven, min(tried[0], failed))
        if is_met and (math.isinf(step) or excess(tried)[0] > -_SITS):
            break
    return math.exp(side * proven)


def _corners(strays: Strays, low: Array, high: Array) -> Array:
    """From -1 to 1 for each part. Of many parts: those that move alike, a sample, and the worst near that."""
    count = len(strays.parts)
    is_spring = np.array([part.quantity == "frequency" for part in strays.parts])
    alike = np.array([np.where(is_spring, *signs) for signs in itertools.product((-1, 0, 1), repeat=2)])
    # A resonance may lie between two corners, so the springs also run along the edges.
    along = itertools.product(np.linspace(-1, 1, _ALONG_AN_EDGE), (-1, 1))
    alike = np.vstack([alike, *(np.where(is_spring, *signs) for signs in along)])
    if count <= _EVERY_CORNER:
        return np.unique(np.vstack([alike, list(itertools.product((-1, 1), repeat=count))]), axis=0)
    signs = np.vstack([alike, np.random.default_rng(0).choice((-1, 1), (_CORNERS, count))])
    excess = strays.excess(_placed(signs, low, high))
    for _ in range(count):
        worst = np.where(signs[excess.argmax()] == 0, 1, signs[excess.argmax()])
        more = strays.excess(_placed(flipped := worst * (1 - 2 * np.eye(count, dtype=int)), low, high))
        if more.max() <= excess.max():
            break
        signs, excess = np.vstack([signs, flipped[more.argmax()]]), np.append(excess, more.max())
    return signs


def _placed(signs: Array, low: Array, high: Array) -> Array:
    return np.array(1 + abs(signs) * (np.where(signs < 0, low, high) - 1))


def _worst_near(strays: Strays, signs: Array, low: Array, high: Array, offsets: Array) -> Array:
    """From one design in the box, by moving each spring in turn: across its range, and then in fine steps."""
    springs = [index for index, part in enumerate(strays.parts) if part.quantity == "frequency"]
    for index in springs[:_MOST_SCANNED]:
        for steps, is_fine in ((np.linspace(-1, 1, _ALONG_AN_EDGE), False), (np.linspace(-1, 1, 7), True)):
            tried = np.tile(signs.astype(float), (len(steps) + 1, 1))
            tried[1:, index] = (signs[index] + 2 * steps / _ALONG_AN_EDGE).clip(-1, 1) if is_fine else steps
            signs = tried[strays.excess(_placed(tried, low, high), offsets).argmax()]
    return signs


def excess_within(strays: Strays, low: Array, high: Array) -> float:
    """The share by which the worst corner of a box passes a limit, by the quick model."""
    return float(strays.excess(_placed(_corners(strays, low, high), low, high)).max())


def box_of(strays: Strays, lowest: Array, highest: Array) -> Box:
    """The largest share of these ends, in steps of 0.1 %, within which all parts may stray together."""
    widest = np.array([_WIDEST[part.quantity] for part in strays.parts])
    below, above = np.minimum(1 - lowest, widest), np.minimum(highest - 1, widest)

    def ends(share: float) -> tuple[Array, Array]:
        return 1 - np.floor(1000 * share * below + 1e-6) / 1000, 1 + np.floor(1000 * share * above + 1e-6) / 1000

    signs, offsets, most = _corners(strays, *ends(0.5)), strays.offsets, 1.0
    for _ in range(_PROOFS):
        inside, outside, worst = 0.0, most, signs
        for share in (most, *[math.nan] * 6):
            share = (inside + outside) / 2 if math.isnan(share) else share
            # Corners that have broken a limit are likely to again, so they are tried first.
            excess = strays.excess(_placed(worst, *ends(share)), offsets)
            if excess.max() > 0:
                outside, worst = share, worst[np.argsort(-excess)[:8]]
            elif (inside := share) == most:
                break
        excess = strays.excess(_placed(signs, *ends(inside)), offsets)
        signs = np.vstack([signs, _worst_near(strays, signs[excess.argmax()], *ends(inside), offsets)])
        corners = _placed(signs, *ends(inside))
        excess = np.append(excess, strays.excess(corners[-1:], offsets))
        is_met = excess.max() <= 0
        worst_first = dict.fromkeys(map(tuple, corners[np.argsort(-excess)].round(9)))
        for corner in np.array(list(worst_first)[:_PROVEN_CORNERS]) if is_met else ():
            is_met, found = strays.judged(corner)
            if not is_met:
                offsets = np.minimum(offsets, found)
                break
        if is_met:
            return Box(*ends(inside), len(signs))
        if not (most := 0.9 * inside):
            break
    return Box(*ends(0), 0)


def _around(lowest: float, highest: float, least: float, most: float, count: int) -> Array:
    """Factors from a little below one end to a little above the other, or to `most` where that is nearer."""
    return np.geomspace(max(lowest, 1 / most) ** 1.5 / least, min(highest, most) ** 1.5 * least, count)


def region_of(strays: Strays, indices: tuple[int, int], lowest: Array, highest: Array) -> tuple[Array, Array, Array]:
    """Factors on one damper's spring and dashpot, and the excess on their grid: (dashpots, springs)."""
    springs = _around(lowest[indices[0]], highest[indices[0]], least=1.03, most=1.3, count=17)
    dashpots = _around(lowest[indices[1]], highest[indices[1]], least=1.3, most=3, count=13)
    factors = np.ones((len(dashpots), len(springs), len(strays.parts)))
    factors[:, :, indices[0]], factors[:, :, indices[1]] = springs, dashpots[:, None]
    return springs, dashpots, strays.excess(factors.reshape(-1, len(strays.parts))).reshape(factors.shape[:2])
