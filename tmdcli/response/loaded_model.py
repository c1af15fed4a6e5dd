"""A structure with its loads connected and its outputs wired, ready for any designs."""

from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tmdcli.case.availability import lacks_quantity
from tmdcli.case.device_layout import Designs
from tmdcli.case.study import Study
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array, chunks
from tmdcli.common.immutable import immutable
from tmdcli.model.loads.base import Connection
from tmdcli.model.metrics import MEASURES
from tmdcli.model.places import places_meant
from tmdcli.model.quantities import AT_DEVICES, AT_POINTS, OF_ACTUATORS, QUANTITIES
from tmdcli.response.readings import Places, rows_of
from tmdcli.response.resultants import device_mix
from tmdcli.solvers.frequency.harmonic import HarmonicSolver, Receptance
from tmdcli.solvers.nonlinear.laws import Laws, scaled
from tmdcli.solvers.system import Inputs, Readout, Stack, StructureFactors, System

DERIVATIVE = {"velocity": 1, "stroke_velocity": 1, "acceleration": 2, "relative_acceleration": 2}
_IN_A_STACK = 2000  # coordinates and outputs, over all the systems that are solved together


class Probes(NamedTuple):
    """Places that are given by their rows, and named by their numbers. They stand in for the study's points."""

    rows: Array
    influence: Array


@immutable
class LoadedModel:
    study: Study
    system: System
    probes: Probes | None = None
    _point_rows: dict[tuple[str, tuple[str, ...]], tuple[Array, Array]] = field(default_factory=dict, repr=False)
    _receptances: dict[tuple[float, ...], Receptance] = field(default_factory=dict, repr=False)

    @cached_property
    def connections(self) -> list[Connection]:
        return [forcing.acting_on(self.system) for forcing in self.study.forcings]

    def inputs(self, loads: list[int]) -> Inputs:
        """The inputs of these loads side by side; a single idle one if there are no loads."""
        parts = [self.connections[index].inputs for index in loads]
        parts = parts or [self.system.inputs_of(np.zeros((self.system.size, 1)))]
        joined = (np.hstack([getattr(part, name) for part in parts]) for name in ("patterns", "ground", "resultant"))
        return Inputs(*(self.study.load_factor * each for each in joined))

    def places_of(self, quantity: str, designs: Designs, measure: str = "") -> tuple[str, ...]:
        """With a `measure`, also the places that it alone has."""
        if quantity in (*AT_POINTS, ""):
            return (*self.study.points, *(self.study.further_places(measure) if measure else ()))
        if quantity in AT_DEVICES:
            has_resultant = measure and designs.names and quantity not in OF_ACTUATORS
            resultants = self.study.device_resultants(measure) if has_resultant else ()
            return (*designs.names, *resultants)
        directed = quantity == "base_shear" and self.system.geometry.directions
        return self.study.model.shaken_along if directed else ("",)

    def every_place(self, designs: Designs, measure: str = "") -> Places:
        """Each quantity that the structure and these designs have, at all its places."""
        quantities = tuple(MEASURES[measure].quantities if measure else QUANTITIES)
        in_time = not measure or MEASURES[measure].in_time
        quantities = (measure in self.study.procedures and self.study.procedures[measure].only) or quantities
        places = {quantity: self.places_of(quantity, designs, measure) for quantity in quantities}
        return {
            name: names
            for name, names in places.items()
            if names and not lacks_quantity(self.study, name) and (name != "power" or in_time)
        }

    def stack(self, designs: Designs, variants: Sequence[Variant], powered: bool = True) -> Stack:
        """Each design in each variant, the variants running fastest."""
        attached = designs.attached
        if powered and self.study.is_powered and designs.loop:
            attached = attached.with_loop(designs.loop)
        if len(variants) == 1 and variants[0].keeps_the_system:
            return Stack(self.system, attached)
        factors = dict(zip(Variant._fields, np.tile(np.transpose(variants), len(designs)), strict=True))
        attached = attached.take(np.arange(len(designs)).repeat(len(variants)))
        springs, dashpots = factors["devices_stiffness"][:, None], factors["devices_damping"][:, None]
        laws = attached.laws and Laws(attached.laws.links, scaled(attached.laws.table, springs, dashpots))
        attached = replace(
            attached, stiffness=attached.stiffness * springs, damping=attached.damping * dashpots, laws=laws
        )
        shared = slice(1) if len(variants) == 1 else slice(None)
        on_structure = (factors[f"structure_{name}"][shared] for name in StructureFactors._fields)
        return Stack(self.system, attached, StructureFactors(*on_structure))

    def harmonic(self, designs: Designs, variant: Variant, inputs: Inputs, places: Places) -> HarmonicSolver:
        """The steady solver of one variant. The bare structure's receptance is kept between calls."""
        key = (variant.structure_mass, variant.structure_damping, variant.structure_stiffness)
        stack = self.stack(designs, [variant])
        receptance = self._receptances.get(key) or Receptance(self.system, stack.factors)
        if len(self._receptances) * receptance.right.size < 10_000_000:
            self._receptances[key] = receptance
        return HarmonicSolver(receptance, stack, inputs, self.readout(stack, designs, inputs, places))

    def harmonics(self, designs: Designs, inputs: Inputs, places: Places) -> Iterator[tuple[HarmonicSolver, slice]]:
        """Steady solvers for all the variants, each with those that it has. They run fastest in its stack."""
        variants, a_variant = self.study.variants, len(designs) * (self.system.size + sum(map(len, places.values())))
        for some in chunks(len(variants), _IN_A_STACK // a_variant if self.system.has_classical_damping else 1):
            if len(variants[some]) == 1:
                yield self.harmonic(designs, variants[some.start], inputs, places), some
            else:
                stack = self.stack(designs, variants[some])
                readout = self.readout(stack, designs, inputs, places)
                yield HarmonicSolver(Receptance(self.system, stack.factors), stack, inputs, readout), some

    def readout(self, stack: Stack, designs: Designs, inputs: Inputs, places: Places) -> Readout:
        """The outputs: each quantity at each of its places, in turn."""
        count, n = sum(map(len, places.values())), self.system.size
        batch = 1 if places.keys() <= AT_POINTS.keys() else len(stack)
        rows: list[Array | None] = [None, None, None]
        direct, link_forces = np.zeros((batch, count, inputs.count)), None
        if stack.is_nonlinear and places.keys() & {"force", *OF_ACTUATORS}:
            link_forces = np.zeros((count, stack.nonlinear_links[0].shape[1]))

        def of_order(order: int) -> Array:
            found = rows[order]
            rows[order] = found = np.zeros((batch, count, stack.size)) if found is None else found
            return found

        for quantity, these in rows_of(places).items():
            names = places[quantity]
            if quantity in AT_POINTS:
                own, influence = self._at_points(quantity, names)
                of_order(DERIVATIVE.get(quantity, 0))[:, these, :n] = own
                if quantity == "acceleration":
                    direct[:, these] = influence @ inputs.ground
            elif quantity == "base_shear":
                along = [self.system.geometry.directions.index(name) if name else 0 for name in names]
                of_order(2)[:, these] = -stack.ground.mT[:, along]
                direct[:, these] = (inputs.resultant - stack.total_mass[:, :, None] * inputs.ground)[:, along]
            else:
                mix, attached = device_mix(designs.names, names), stack.attached
                if attached.loop and quantity in ("force", *OF_ACTUATORS):
                    pushes = np.eye(len(designs.names))[:, [each.device for each in self.study.layout.controlled]]
                    pushes = (pushes if mix is None else mix @ pushes) * (-1 if quantity == "force" else 1)
                    pushes[1::2] *= quantity != "power"
                    reading = stack.reading(pushes @ attached.loop.force, inputs)
                    direct[:, these] = reading.direct
                    for order, part in enumerate(reading.rows):
                        of_order(order)[:, these] += part
                    if link_forces is not None and len(limited := attached.loop.limited):
                        link_forces[these, -len(limited) :] = -pushes[:, limited]
                if quantity == "power":  # each name comes twice: for the force, and then for the stroke's velocity
                    links = designs.links[[*map(designs.names.index, names[1::2])]]
                    of_order(1)[:, these.start + 1 : these.stop : 2] = attached.stretch[:, links]
                if quantity in OF_ACTUATORS:
                    of_order(0)
                    continue
                if quantity != "force":
                    links = designs.links if mix is None else designs.links[mix.any(axis=0)]
                    gauge = 1.0 if attached.gauge is None else attached.gauge[:, links, None]
                    stretch = attached.stretch[:, links] * attached.present[:, links, None] * gauge
                    of_order(DERIVATIVE.get(quantity, 0))[:, these] = (
                        stretch if mix is None else mix[:, mix.any(axis=0)] @ stretch
                    )
                    continue
                shares = designs.in_force if mix is None else mix @ designs.in_force
                for order, values in enumerate((attached.stiffness, attached.damping)):
                    of_order(order)[:, these] += (shares * (values * attached.present)[:, None]) @ attached.stretch
                if attached.laws and link_forces is not None:
                    link_forces[these, : len(attached.laws.links)] = shares[:, attached.laws.links]
        return Readout((rows[0], rows[1], rows[2]), direct, link_forces)

    def heights_of(self, storeys: tuple[str, ...]) -> Array:
        drift, ratio = (np.linalg.norm(self._at_points(each, storeys)[0], axis=1) for each in ("drift", "drift_ratio"))
        return np.array(np.where(ratio > 0, drift / ratio.clip(1e-300), 1.0))

    def rows_at(self, points: tuple[str, ...]) -> tuple[Array, Array]:
        """The rows that read their displacements, and how far each moves with the ground."""
        return self._at_points("displacement", points)

    def _at_points(self, quantity: str, names: tuple[str, ...]) -> tuple[Array, Array]:
        if self.probes:
            numbers = list(map(int, names))
            return self.probes.rows[numbers], self.probes.influence[numbers]
        if (quantity, names) not in self._point_rows:
            geometry, positions = self.study.geometry, np.array([self.study.points[name] for name in names], float)
            drifts = geometry.drifts(positions, self.system.basis) if quantity.startswith("drift") else None
            rows = self.system.rows(positions) if drifts is None else drifts
            if quantity == "drift_ratio" and (heights := geometry.heights(positions)) is not None:
                rows = rows / heights[:, None]
            self._point_rows[quantity, names] = rows, geometry.influence(positions)
        return self._point_rows[quantity, names]

    @cached_property
    def key_point(self) -> str:
        """The point that summaries show: the one that the case is judged at, or else where it moves most easily."""
        names = tuple(self.study.points)
        for metric in [*self.study.contents.goals, *(metric for _, metric in self.study.contents.mentions())]:
            counts = metric in self.study.contents.goals or not self.study.geometry.numbered
            if counts and metric.at_points and metric.where and not metric.quantity.startswith("drift"):
                joint = metric.where.removesuffix(".xy") if metric.where in self.study.resultants else metric.where
                names = tuple(places_meant(joint, names)) or names
                break
        system, geometry = self.system, self.study.geometry
        if not geometry.directions:
            return names[int(abs(self._at_points("displacement", names)[0] @ system.shapes[:, 0]).argmax())]
        # The first mode may not move along the loads. Of two names for one place, the case's own comes last.
        loaded = self.study.driven_directions
        names = tuple(name for name in names if geometry.direction_of(self.study.points[name]) in loaded) or names
        shapes = self._at_points("displacement", names[::-1])[0] @ system.shapes
        flexibility = ((shapes / system.omega) ** 2).sum(axis=1)
        return names[-1 - int(flexibility.argmax())]
