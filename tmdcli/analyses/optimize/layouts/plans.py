"""First layouts, from the physics: the modes at risk in groups of near frequency, with some dampers for each group."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tmdcli.analyses.optimize.layouts.sites import Sites
from tmdcli.analyses.optimize.layouts.units import Unit

Group = tuple[int, ...]  # of the sites' modes

_BANDWIDTH = 0.12  # the range of frequency, as a share, that doubles the mass of one damper
_MOST_GROUPS = 6


def _partitions(modes: int, most: int) -> Iterator[list[Group]]:
    """Into runs of neighbours."""
    for count in range(min(modes, most, _MOST_GROUPS)):
        for cuts in itertools.combinations(range(1, modes), count):
            yield [tuple(range(low, high)) for low, high in itertools.pairwise((0, *cuts, modes))]


def _span(sites: Sites, group: Group) -> float:
    return math.log(sites.hertz[group[-1]] / sites.hertz[group[0]])


def _mass(sites: Sites, group: Group, count: int) -> float:
    """A rough estimate, only to rank plans."""
    return float(sites.mass_for(group).min() * count**-0.2 * (1 + (_span(sites, group) / count / _BANDWIDTH) ** 1.5))


def tuned(sites: Sites, group: Group, places: list[int]) -> list[Unit]:
    """One damper at each of these sites, tuned apart over the group's range. One alone has Den Hartog's tuning."""
    count, total = len(places), _mass(sites, group, len(places))
    mass_ratio = min(total * float((sites.sizes[places[0], list(group)] * sites.peaks[list(group)]).max()) ** 2, 0.2)
    damping = math.sqrt(3 * mass_ratio / 8 / (1 + mass_ratio))
    width = _span(sites, group) + 1.5 * damping
    centre = math.exp(np.average(np.log(sites.hertz[list(group)]), weights=sites.masses[list(group)] ** 0.5)) / (
        1 + mass_ratio
    )
    ratio = min(max((damping + _span(sites, group) / 3) / count**0.6, 0.02), 0.3)
    shifts = width * ((np.arange(count) + 0.5) / count - 0.5)
    return [
        Unit(site, centre * math.exp(shift), total / count, ratio) for site, shift in zip(places, shifts, strict=True)
    ]


def plans(sites: Sites, count: int, most: int) -> list[list[Unit]]:
    """The likeliest first. A group with several dampers has them at its best site, or at its best few in turn."""
    ranked = []
    for groups in _partitions(len(sites.modes), count):
        counts = [1] * len(groups)
        for _ in range(count - len(groups)):  # each further damper goes where it saves most
            savings = [
                _mass(sites, *each) - _mass(sites, each[0], each[1] + 1) for each in zip(groups, counts, strict=True)
            ]
            counts[int(np.argmax(savings))] += 1
        ranked.append((sum(_mass(sites, *each) for each in zip(groups, counts, strict=True)), groups, counts))
    found: list[list[Unit]] = []
    for _, groups, counts in sorted(ranked)[:most]:
        for turn in ((0, 0), (0, 1), (1, 0), (1, 1)):
            units = []
            for group, own in zip(groups, counts, strict=True):
                lobes = sites.lobes(group)
                units += tuned(sites, group, [lobes[turn[copy % 2] % len(lobes)] for copy in range(own)])
            found += [] if units in found else [units]
    return found


def options(sites: Sites) -> list[Unit]:
    """What a further damper may be: a rule's, at each peak of one mode, or between two neighbours."""
    count = len(sites.modes)
    groups = [*((mode,) for mode in range(count)), *((mode, mode + 1) for mode in range(count - 1))]
    near = [group for group in groups if _span(sites, group) < 0.5]
    return [tuned(sites, group, [site])[0] for group in near for site in sites.lobes(group)]
