"""A floor's response factor: the larger of that of a walker's harmonics at the worst pace, and that of single steps."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array, chunks
from tmdcli.common.immutable import immutable
from tmdcli.model.loads.people.footfall import Steps, VerticalModes
from tmdcli.response.frequency.sweep import crest_share
from tmdcli.response.measures.people import PaceSweep, PeopleResponse
from tmdcli.response.measures.walkers import Floor, Walkers, WorstOnly
from tmdcli.response.readings import Places, Reading, Readings, Wanted, as_readings, merge
from tmdcli.solvers.frequency.by_poles import PoleModel
from tmdcli.solvers.geometry import Position

_AT_ONCE = 1000  # places
_FEW = 48  # places that stand for a floor in a search
_LIKELIEST = 40  # of each kind, where every place needs a linearisation of its own
_LIVELY = 0.3  # of the most that a place moves: the least for one of those


@immutable
class FootfallResponse(PeopleResponse):
    @cached_property
    def steps(self) -> Steps:
        return next(each for each in self.loaded.study.forcings if isinstance(each, Steps))

    def floor(self, designs: Designs, variant: Variant) -> Floor:
        return Floor(self.steps, PoleModel(self.loaded.stack(designs, [variant])), variant, designs.neighbours)

    @cached_property
    def _vertical(self) -> VerticalModes:
        system = self.loaded.system
        return VerticalModes.of(system.geometry, system.basis @ system.shapes[:, : system.modes])

    def _walkers(self, rows: Array) -> Walkers:
        """For these places to be read."""
        system, factor = self.loaded.system, self.loaded.study.load_factor
        if self.steps.floor is None:
            return Walkers(factor * system.rows(self.steps.at), np.array([self.steps.first_hertz]))
        first = self._vertical.first_at(rows @ system.shapes[:, : system.modes])[0]
        return Walkers(factor * rows, system.omega[first] / math.tau)

    def at_points(self, points: tuple[str, ...]) -> tuple[Array, Walkers]:
        """A walker who may be anywhere drives a place only if it is vertical."""
        rows, influence = self.loaded.rows_at(points)
        if self.steps.floor is not None and self.loaded.system.geometry.directions:
            rows = rows * influence[:, -1:]
        return rows, self._walkers(rows)

    @cached_property
    def _everywhere(self) -> tuple[Array, Array]:
        """The floor's positions, and their rows."""
        assert self.steps.floor is not None
        return self.steps.floor, self.loaded.system.rows(self.steps.floor)

    def _unlike(self, count: int) -> Array:
        """So many places that move much, and each as differently from the others as may be."""
        system, rows = self.loaded.system, self._everywhere[1]
        modes = max(3, np.count_nonzero(system.omega[: system.modes] < 1.5 * self.steps.reach))
        shapes = (rows @ system.shapes / system.omega)[:, :modes]
        if len(rows) <= count:
            return np.arange(len(rows))
        sizes = (shapes**2).sum(axis=1)
        lively, chosen = (
            np.flatnonzero(sizes >= _LIVELY**2 * sizes.max()),
            list(abs(shapes).argmax(axis=0)[: count // 2]),
        )
        distances = (sizes[lively, None] + sizes[chosen] - 2 * abs(shapes[lively] @ shapes[chosen].T)).min(axis=1)
        while len(chosen) < count:
            chosen.append(new := lively[(distances * sizes[lively] ** 2).argmax()])
            distances = np.minimum(distances, sizes[lively] + sizes[new] - 2 * abs(shapes[lively] @ shapes[new]))
        return np.unique(chosen)

    @cached_property
    def _in_a_search(self) -> tuple[Array, Walkers]:
        few = self._everywhere[1][self._unlike(_FEW)]
        rows = np.vstack([few, self.loaded.system.rows(list(self.loaded.study.joints))])
        return rows, self._walkers(rows)

    def _likeliest(self, designs: Designs) -> Array:
        """Where a nonlinear floor may be worst: where it is bare, or as any linear floor that it lies between."""
        rows, found = self._everywhere[1], [self._unlike(_FEW)]
        for variant in self.loaded.study.variants:
            floor = self.floor(designs, variant)
            assert floor.model.links
            stacks = [replace(each, attached=replace(each.attached, laws=None)) for each in floor.model.links.bounds]
            for each in [
                *(replace(floor, model=PoleModel(stack)) for stack in stacks),
                self.floor(self.model.bare, variant),
            ]:
                for pieces in self._factors(
                    each, rows, self._walkers(rows), {"resonant_factor"}, 0.9, WorstOnly
                ).values():
                    found.append(np.argsort(pieces[0].max(axis=1))[-_LIKELIEST:])
            for each in (floor, self.floor(self.model.bare, variant)):
                found.append(np.argsort(each.single_steps(rows, self._walkers(rows))[0])[-3:])
        return np.unique(np.concatenate(found))

    def places(self, designs: Designs) -> tuple[Array, Array]:
        """The positions on the whole floor that are solved for the first design, and their rows."""
        positions, rows = self._everywhere
        some = self._likeliest(designs) if designs.attached.laws and len(rows) > 4 * _LIKELIEST else slice(None)
        return positions[some], rows[some]

    def _over_floor(self, designs: Designs) -> tuple[Array, Walkers]:
        if self.loaded.study.is_searched:
            return self._in_a_search
        return (rows := self.places(designs)[1]), self._walkers(rows)

    def _factors(
        self, floor: Floor, rows: Array, walkers: Walkers, measures: set[str], share: float, kind: type[PaceSweep]
    ) -> dict[str, Array]:
        """Each (designs, places, pieces)."""
        parts = [(rows[some], walkers.take(some)) for some in chunks(len(rows), _AT_ONCE)]
        found = {}
        if measures - {"impulsive_factor"}:
            found["resonant_factor"] = np.hstack(
                [floor.resonance(*each, kind).worst(share, floor.neighbours) for each in parts]
            )
        if measures - {"resonant_factor"}:
            found["impulsive_factor"] = np.hstack([floor.single_steps(*each) for each in parts])[:, :, None]
        return found | ({"response_factor": np.concatenate(list(found.values()), axis=2)} if len(found) == 2 else {})

    def map_of(self, designs: Designs, rows: Array) -> dict[str, Array]:
        """Each measure at these places of the floor, for the first design: (places, variants)."""
        floors = (self.floor(designs, variant) for variant in self.loaded.study.variants)
        found = [self._factors(each, rows, self._walkers(rows), {"response_factor"}, 0.9, WorstOnly) for each in floors]
        return {measure: np.column_stack([each[measure][0].max(axis=1) for each in found]) for measure in found[0]}

    def governing(self, designs: Designs) -> list[Position]:
        positions, rows = self.places(designs)
        return [
            tuple(positions[k].tolist()) for each in self.map_of(designs, rows).values() for k in each.argmax(axis=0)
        ]

    def _strokes(self, floor: Floor, designs: Designs, places: Places, share: float) -> Array:
        walkers = self._walkers(np.zeros(0)) if self.steps.floor is None else self._over_floor(designs)[1]
        readout = self.loaded.readout(floor.model.stack, designs, self.loaded.inputs([]), places)
        return floor.strokes(readout, walkers, share)

    def _in_variant(
        self, floor: Floor, designs: Designs, names: tuple[str, ...], measures: set[str], split: bool
    ) -> dict[str, Array]:
        """Each (designs, names, pieces). The whole floor comes last, and each of its places gives it some pieces."""
        points, share, parts = tuple(filter(None, names)), crest_share(split), []
        if points:
            parts.append(self._factors(floor, *self.at_points(points), measures, share, PaceSweep))
        if "" in names:
            whole = self._factors(floor, *self._over_floor(designs), measures, share, WorstOnly)
            flat = {measure: each.reshape(len(each), 1, -1) for measure, each in whole.items()}
            parts.append(
                flat if split else {measure: each.max(axis=2, keepdims=True) for measure, each in flat.items()}
            )
        return {measure: _side_by_side([each[measure] for each in parts]) for measure in parts[0]}

    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        floors, readings = [self.floor(designs, variant) for variant in self.loaded.study.variants], Readings()
        if factors := {measure: places for measure, places in wanted.items() if measure != "band"}:
            names = tuple(sorted(merge(*factors.values())[""], key=lambda name: not name))
            found = [self._in_variant(floor, designs, names, set(factors), split) for floor in floors]
            for measure in found[0]:
                pieces = np.stack([each[measure] for each in found], axis=-1)
                readings[measure, ""] = Reading(names, pieces.max(axis=2), pieces)
        if places := wanted.get("band"):
            pieces = np.stack([self._strokes(floor, designs, places, crest_share(split)) for floor in floors], axis=-1)
            readings |= as_readings("band", places, pieces.max(axis=2), pieces)
        return readings


def _side_by_side(parts: list[Array]) -> Array:
    """Along the places, with as many pieces each."""
    most = max(each.shape[2] for each in parts)
    return np.hstack([np.pad(each, ((0, 0), (0, 0), (0, most - each.shape[2]))) for each in parts])
