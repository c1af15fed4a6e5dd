"""A case, resolved once against its structure."""

from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from functools import cached_property, reduce

import numpy as np

from tmdcli.case.contents import CaseContents
from tmdcli.case.device_layout import DeviceLayout
from tmdcli.case.loading import Case
from tmdcli.case.uncertainty import NOMINAL, Variant
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import note
from tmdcli.model.controllers import MARGINS
from tmdcli.model.loads.base import Forcing, LoadContext, dimension_at
from tmdcli.model.measures import EXTREME, HISTORIES, SIGMA, STATIC, WITHOUT_LOADS, Procedure
from tmdcli.model.metrics import MEASURES
from tmdcli.model.places import WHOLE_DECK, places_meant
from tmdcli.model.structures.base import FullModel
from tmdcli.model.structures.measured import as_measured, with_measured_damping
from tmdcli.solvers.geometry import Geometry, Position, in_any_case
from tmdcli.solvers.system import System

_SEARCHED_POINTS = 40  # of a model with more, a search reads only those that govern
_CORRECTED_PLACES = 40  # beyond the loads and devices, this many candidates or named points get a static correction


@immutable
class Study:
    case: Case
    model: FullModel
    named: dict[str, Position]
    layout: DeviceLayout
    forcings: list[Forcing]  # one a load; none where the loads were not asked for
    variants: list[Variant]
    load_cases: dict[str, "Study"] = field(default_factory=dict)  # each as a case of its own, with the same devices
    name: str = ""  # of the load case that it is
    peers: int = 1  # how many load cases the whole case has
    load_factor: float = 1.0  # on every load, for a check off the design point
    joints: tuple[Position, ...] = ()  # further ones to report, since something is largest there
    is_powered: bool = True  # do the actuators work?
    is_searched: bool = False  # may a few places, and those joints, stand for a whole floor?
    is_outline: bool = False  # as in `LoadContext`
    _systems: dict[int | None, System] = field(default_factory=dict, repr=False)
    _models: dict[int, FullModel] = field(default_factory=dict, repr=False)

    @property
    def contents(self) -> CaseContents:
        return self.case.contents

    @property
    def geometry(self) -> Geometry:
        return self.model.geometry

    @property
    def load_context(self) -> LoadContext:
        context = LoadContext.of(self.model, self.named or self.geometry.default_points(), self.case.files)
        return replace(context, is_outline=self.is_outline)

    @property
    def sway_omega(self) -> float:
        """Of the first mode that the wind drives."""
        return min(filter(None, (each.sway_omega for each in self.forcings)), default=self.model.omega_of(1))

    @cached_property
    def driven_directions(self) -> set[str]:
        return {direction for forcing in self.forcings for direction in forcing.directions(self.geometry)}

    @cached_property
    def load_frequency_factors(self) -> list[float]:
        """The different ones among the variants."""
        return list(dict.fromkeys(variant.loads_frequency for variant in self.variants))

    @cached_property
    def nonlinear_parts(self) -> list[str]:
        """What the linear solvers would leave out, in words."""
        parts = [
            f"the {part} of {entry.names[0]}" + (f" to {entry.names[-1]}" if len(entry.names) > 1 else "")
            for entry in self.layout.nonlinear
            for part in entry.device.nonlinear_parts()
        ]
        return parts + ([] if self.model.storey_laws is None else ["the yielding of the storeys"])

    @property
    def is_active(self) -> bool:
        """Is there a loop that could be unstable?"""
        return self.is_powered and any(each.law.is_active for each in self.layout.controlled)

    @property
    def moves_vertically(self) -> bool:
        """For a model without directions, of which only the loads tell."""
        underfoot = any(load.is_underfoot for each in self.loaded for load in each.contents.loads)
        return not self.geometry.directions and (underfoot or self.geometry.kind == "plate")

    def load_dimension(self, index: int) -> units.Dimension:
        return dimension_at(self.forcings[index].at, self.geometry)

    @cached_property
    def _load_positions(self) -> list[Position]:
        return [forcing.at for forcing in self.forcings if isinstance(forcing.at, tuple)]

    @cached_property
    def points(self) -> dict[str, Position]:
        """Where results are reported."""
        joints = self.joints if self.has_unlisted_joints else ()
        further = [position for position in joints if position not in self.listed_points.values()]
        return self.listed_points | {str(self.geometry.place_of(position)): position for position in further}

    @cached_property
    def has_unlisted_joints(self) -> bool:
        if not self.geometry.directions or self.geometry.axes:
            return False
        count = len(self.geometry.default_points())
        return not count or (self.is_searched and count > _SEARCHED_POINTS and not self.contents.simulate.initial)

    def with_joints(self, joints: Iterable[Position], is_searched: bool = False) -> "Study":
        every = tuple(sorted({*self.joints, *joints}))
        load_cases = {
            name: replace(each, joints=every, is_searched=is_searched) for name, each in self.load_cases.items()
        }
        return replace(self, joints=every, is_searched=is_searched, load_cases=load_cases)

    @cached_property
    def listed_points(self) -> dict[str, Position]:
        """A point that a metric spells in another letter case is there under both names."""
        points = self._own_points()
        for where in self._mentioned:
            if not places_meant(where, points):
                points = points | self.geometry.other_names(where, points)
            for suffix in ("", *(f".{direction}" for direction in self.geometry.directions)):
                if name := in_any_case(where.removesuffix(".xy") + suffix if suffix else where, points):
                    points = points | {where.removesuffix(".xy") + suffix if suffix else where: points[name]}
        return points

    @property
    def _mentioned(self) -> list[str]:
        return [metric.where for _, metric in self.contents.mentions() if metric.at_points and metric.where]

    @cached_property
    def resultants(self) -> tuple[str, ...]:
        """Of the joints that the case names, where they move in both x and y."""
        joints = (
            [name.rpartition(".")[0] for name in (*self.named, *self._mentioned)] if self.geometry.directions else []
        )
        both = [joint for joint in dict.fromkeys(joints) if {f"{joint}.x", f"{joint}.y"} <= self.listed_points.keys()]
        return tuple(f"{joint}.xy" for joint in both if f"{joint}.xy" not in self.points)

    @cached_property
    def procedures(self) -> dict[str, Procedure]:
        """By measure: the way in which the loads give it."""
        found = [*WITHOUT_LOADS, *(each for load in self.contents.loads for each in load.procedures)]
        found += [HISTORIES] if self.contents.simulate.initial else []
        found += [MARGINS] if self.is_active else []
        found.sort(key=lambda procedure: not procedure.only)
        return {name: procedure for procedure in found for name in procedure.names}

    def loads_of(self, procedure: Procedure) -> list[int]:
        """The indices of the loads that it takes in."""
        return [index for index, load in enumerate(self.contents.loads) if procedure in load.procedures]

    def device_resultants(self, measure: str) -> tuple[str, ...]:
        """Of dampers that move in x and y. That of a steady state costs many outputs, so only where it is named."""
        kind, resultants = MEASURES[measure], self.layout.resultants
        if kind.in_time or kind in (SIGMA, STATIC, EXTREME) or not resultants:
            return resultants
        named = [metric.where for _, metric in self.contents.mentions() if metric.measure == measure]
        return () if kind.slope_of else tuple(each for each in resultants if each in named)

    def is_everywhere(self, measure: str) -> bool:
        return measure in self.procedures and self.procedures[measure].everywhere

    @property
    def deck_name(self) -> str:
        """Of the largest value anywhere on a deck. A point of the case's own keeps its name."""
        return f"{WHOLE_DECK} itself" if WHOLE_DECK in self.points else WHOLE_DECK

    def further_places(self, measure: str) -> tuple[str, ...]:
        """Beside the points: resultants, the deck between the points, or a whole region, which has no name."""
        if MEASURES[measure].in_time or MEASURES[measure] is SIGMA:
            return self.resultants
        if self.is_everywhere(measure):
            return ("",)
        return (self.deck_name,) if measure in self.procedures and self.procedures[measure].whole_deck else ()

    @property
    def paired_loads(self) -> list[int]:
        """Suites of ground motion in different directions, whose records go together in turn. So do winds."""
        if len(winds := [k for k, each in enumerate(self.forcings) if each.sway_omega and len(each.histories) > 1]) > 1:
            return winds
        suites = {
            index: each.direction
            for index, each in enumerate(self.forcings)
            if each.direction and len(each.histories) > 1
        }
        return list(suites) if len(set(suites.values())) > 1 else []

    def _own_points(self) -> dict[str, Position]:
        geometry = self.geometry
        if not self.has_unlisted_joints and (usual := geometry.default_points()):
            return self.named if geometry.axes and self.named else usual | self.named
        # Too many to report: take those that the case refers to.
        positions: list[Position] = []
        for where in self._mentioned:
            if where.isdecimal() and geometry.numbered and 1 <= float(where) <= geometry.size[0]:
                positions.append((float(where) - 1,))
            if "top" not in (where, where.rpartition(".")[0]):
                positions += (geometry.parts_of(where) or geometry.parts_of(where.rpartition(".")[0])).values()
        largest = geometry.largest_in(self.model.problem.lowest(1)[1][:, :3])
        positions += [*self._load_positions, *self.layout.loaded_positions, *largest]
        kept = "those that the case names or uses and those where the first modes peak"
        if geometry.directions:
            kept = f"The largest of each measure is over all. Results keep the joints where it is, {kept}"
        else:
            kept = f"Results, and the largest over all points, cover {kept}"
        if not self.is_searched:
            note(f"This model is too large to report every {geometry.kind}. {kept}. Add others under `points`.")
        places = {position: geometry.place_of(position) for position in sorted(positions)}
        return {str(place): position for position, place in places.items() if not isinstance(place, dict)} | self.named

    def model_for(self, modes: int | None) -> FullModel:
        """The model, on a finer mesh where so many modes need one."""
        if modes is None:
            return self.model
        if modes not in self._models:
            model = self.contents.structure.meshed_for(self.model, modes)
            if model is not self.model:
                model = as_measured(model, self.contents.structure.measured)
                model = reduce(FullModel.carrying, self.model.carried, model)
            self._models[modes] = model
        return self._models[modes]

    def system(self, modes: int | None) -> System:
        """The structure with its lowest `modes` and static corrections, or with all modes for None."""
        if self.model.storey_laws is not None:  # each storey that yields would need a static correction
            modes = None
        if modes not in self._systems:
            model, positions = self.model_for(modes), [*self._load_positions, *self.layout.loaded_positions]
            candidates = [
                entry.candidates for entry in self.layout.entries if entry.candidates is not None and not entry.auto
            ]
            further = [tuple(position) for each in candidates for position in each.tolist()]
            # By reciprocity, a correction at a point makes its static response right wherever a load moves to.
            wandering = ("path",) if self.is_searched else ("path", "floor")
            further += self.points.values() if any(forcing.at in wandering for forcing in self.forcings) else []
            positions += further if len(further) <= _CORRECTED_PLACES else []
            loads = [model.geometry.unit_loads(np.array(list(dict.fromkeys(positions)), float))] if positions else []
            for where, vector in (("ground", model.ground), ("surface", model.surface)):
                if vector is not None and any(forcing.at == where for forcing in self.forcings):
                    loads.append(np.atleast_2d(vector))
            spread = (forcing.static_loads(model.geometry) for forcing in self.forcings)
            loads += [each for each in spread if each is not None and len(each) <= _CORRECTED_PLACES]
            columns = np.concatenate([np.zeros((0, model.problem.size)), *loads]).T
            system = self.contents.structure.system(model, modes, columns)
            self._systems[modes] = with_measured_damping(system, model, self.contents.structure.measured)
        return self._systems[modes]

    def nominal(self) -> "Study":
        """In the nominal variant, with the first history of each load."""
        forcings = [replace(forcing, histories=forcing.histories[:1]) for forcing in self.forcings]
        return replace(self, forcings=forcings, variants=[NOMINAL])

    def with_devices_of(self, case: Case, shortlists: Mapping[int, Array] | None = None) -> "Study":
        """The study of a case that differs from this one in its devices alone."""
        layout = DeviceLayout(case.contents.devices, self.model, self.named, shortlists)
        return replace(self, case=case).with_layout(layout)

    def with_layout(self, layout: DeviceLayout) -> "Study":
        """Its load cases share the layout, which tunes the devices on this study's own structure."""
        load_cases = {}
        for name, each in self.load_cases.items():
            contents = each.contents.model_copy(update={"devices": self.contents.devices})
            load_cases[name] = replace(each, case=replace(each.case, contents=contents), layout=layout, _systems={})
        study = replace(self, layout=layout, load_cases=load_cases, _systems={})
        if load_cases:
            layout.nominal = study.tuning_system
        return study

    def tuning_system(self) -> System:
        """With as many modes as the devices' ratios refer to."""
        highest = max(
            [1, self.layout.control_modes, *(getattr(entry.device, "mode", 1) for entry in self.layout.entries)]
        )
        return self.system(highest if self.model.reduced else None)

    @property
    def loaded(self) -> list["Study"]:
        """Its load cases, or itself if it has none."""
        return list(self.load_cases.values()) or [self]
