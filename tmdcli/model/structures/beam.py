"""Euler-Bernoulli beams, by cubic finite elements. Each node has a deflection and a rotation."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, within
from tmdcli.model.arrays import one_or_each, series
from tmdcli.model.fields import AnyCase, AnyPlace, Length, Mass, Model, quantity, whole
from tmdcli.model.structures.base import KEEP_MODES, FullModel, ModeCount, Structure
from tmdcli.model.structures.continuum import Continuum
from tmdcli.model.structures.damping import Damping, Hysteretic
from tmdcli.model.structures.two_planes import TwoPlanes, TwoProblems, joined_models, joined_systems
from tmdcli.solvers.geometry import Position
from tmdcli.solvers.modes.eigen import Eigenproblem
from tmdcli.solvers.system import System

Support = Annotated[Literal["pinned", "fixed", "free"], AnyCase]

# Of an element of unit length.
_STIFFNESS = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
_MASS = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) / 420
_LUMPED = np.diag([0.5, 0, 0.5, 0])
_UNIFORM_LOAD = np.array([6, 1, 6, -1]) / 12
_MOST_ELEMENTS = 400  # in a span, where the case does not say


class PointMass(Model):
    """A mass fixed to the beam."""

    mass: Mass = Field(description="The mass.")
    x: Annotated[float | None, quantity(units.LENGTH)] = Field(None, description="Its distance from the left end.")
    at: AnyPlace | None = Field(None, description="The same as a place: {x: 1 m}.")

    @model_validator(mode="after")
    def _placed(self) -> Self:
        return self.need_one("x", "at")


class Lateral(Model):
    """Bending sideways, in y, with the same mass."""

    second_moment: Annotated[Array, series(units.SECOND_MOMENT, "positive")] = Field(
        description="About the vertical axis: one value, or one a span."
    )
    supports: list[Support] | None = Field(None, description="Sideways; by default the vertical ones.")
    damping: Damping | None = Field(None, description="Of the lateral modes; by default as for the vertical ones.")


class BeamGeometry(Continuum):
    kind = "beam"
    axes = ("x",)

    def __init__(self, joints: Array, supports: list[str], elements: int) -> None:
        self._joints, self._supports, self.size = joints, supports, joints[-1:]
        self.nodes = np.interp(np.arange(elements * (len(joints) - 1) + 1) / elements, range(len(joints)), joints)
        free = np.ones((len(self.nodes), 2), bool)
        free[::elements] = [[support == "free", support != "fixed"] for support in supports]
        self.free = np.flatnonzero(free)

    def unit_loads(self, positions: Array) -> Array:
        element = np.searchsorted(self.nodes[1:-1], positions[:, 0], "right")
        h = np.diff(self.nodes)[element]
        s = (positions[:, 0] - self.nodes[element]) / h
        shapes = [(1 - s) ** 2 * (1 + 2 * s), h * s * (1 - s) ** 2, s**2 * (3 - 2 * s), h * s**2 * (s - 1)]
        loads = np.zeros((len(positions), 2 * len(self.nodes)))
        np.put_along_axis(loads, 2 * element[:, None] + np.arange(4), np.transpose(shapes), axis=1)
        return loads.take(self.free, axis=1)

    def default_points(self) -> dict[str, Position]:
        points: dict[str, Position] = {"left": (0.0,)} if self._supports[0] == "free" else {}
        for index, span in enumerate(spans := np.diff(self._joints)):
            for name, share in (("quarter", 0.25), ("mid", 0.5), ("three_quarter", 0.75)):
                points[f"{name}{index + 1 if len(spans) > 1 else ''}"] = (float(self._joints[index] + share * span),)
        return points | ({"tip": (float(self.size[0]),)} if self._supports[-1] == "free" else {})

    def sketch(self) -> dict[str, Any]:
        return {"joints": self._joints, "supports": self._supports}


class Beam(Structure):
    """A straight beam in bending, continuous over its spans."""

    type: Literal["beam"] = Field(description="The kind of structure.")
    length: Length | None = Field(None, description="The length of a single span.")
    spans: Annotated[Array | None, series(units.LENGTH, "positive")] = Field(None, description="Each span's length.")
    youngs_modulus: Annotated[Array, series(units.PRESSURE, "positive")] = Field(
        description="One value, or one a span."
    )
    second_moment: Annotated[Array, series(units.SECOND_MOMENT, "positive")] = Field(
        description="Of the section's area: one value, or one a span."
    )
    mass_per_length: Annotated[Array, series(units.MASS_PER_LENGTH, "positive")] = Field(
        description="One value, or one a span."
    )
    supports: list[Support] = Field(description="One for each end and each joint between spans.")
    elements: Annotated[int | None, whole(1, capacity.SPAN_ELEMENTS, "More only add rounding error: use fewer.")] = (
        Field(None, description="Elements in each span; by default 60, and more where many modes are needed.")
    )
    mass_matrix: Annotated[Literal["consistent", "lumped"], AnyCase] = Field(
        "consistent", description="Lumped puts each element's mass at its nodes, with no rotary inertia."
    )
    point_masses: list[PointMass] = Field([], description="Masses fixed to the beam.")
    lateral: Lateral | None = Field(None, description="Makes it bend sideways too.")
    modes: ModeCount = Field(None, description=KEEP_MODES)

    @model_validator(mode="after")
    def _supported(self) -> Self:
        self.need_one("length", "spans")
        for key, plane in zip(((), ("lateral",)), self._planes, strict=False):
            if len(plane.supports) != (needed := len(self._spans) + 1):
                cause = f"{len(plane.supports)} supports for {needed} ends and joints"
                raise InputError(cause, f"Give {needed}, with `free` where there is none.", key=(*key, "supports"))
        if len({each.damping.loss_factor if isinstance(each.damping, Hysteretic) else 0 for each in self._planes}) > 1:
            cause = "hysteretic damping is the same for the whole structure"
            raise InputError(cause, "Use `modal` damping in both planes.", key=("lateral", "damping"))
        return self

    @property
    def _planes(self) -> list["Beam"]:
        """A beam that bends one way for each plane, the vertical first."""
        if self.lateral is None:
            return [self]
        own = {name: getattr(self.lateral, name) for name in self.lateral.given(*Lateral.model_fields)}
        return [self.model_copy(update=changes | {"lateral": None}) for changes in ({}, own)]

    def with_damping(self, damping: Damping) -> Self:
        lateral = self.lateral and self.lateral.model_copy(update={"damping": None})
        return super().with_damping(damping).model_copy(update={"lateral": lateral})

    def system(self, model: FullModel, modes: int | None, loads: Array) -> System:
        """Each plane has its own damping, and enough modes of its own for a change in their count to show."""
        problem, geometry, systems = model.problem, model.geometry, []
        if not (isinstance(problem, TwoProblems) and isinstance(geometry, TwoPlanes)):
            return super().system(model, modes, loads)
        wanted = model.keep or modes or problem.size
        shapes = problem.lowest(wanted)[1][:, :wanted]
        for beam, part, own, line in zip(self._planes, problem.parts, problem.spans, geometry.planes, strict=True):
            count = int(shapes[own].any(axis=0).sum())
            if model.keep and (not count or shapes.shape[1] < wanted):
                cause = f"the lowest {wanted} modes " + ("are more than it has" if count else "are all in one plane")
                raise InputError(cause, "Remove `modes`.", key=("structure", "modes"))
            plane = replace(model, problem=part, geometry=line, ground=None, surface=None, keep=model.keep and count)
            systems.append(beam.system(plane, max(count, wanted // 3, 1), loads[own]))
        return joined_systems(model, systems, shapes.shape[1])

    @property
    def _spans(self) -> Array:
        return np.array([self.length]) if self.spans is None else self.spans

    def _usual_elements(self, fineness: int) -> int:
        """A short span gets fewer, since very stiff elements would cost the long ones their digits."""
        spans = self._spans
        most = min(_MOST_ELEMENTS, capacity.ELEMENTS // len(spans))
        return max(10, min(60 * fineness, most, int(600 * fineness * min(spans) / max(spans))))

    def model(self) -> FullModel:
        return self._meshed(self.elements or self._usual_elements(1))

    def meshed_for(self, model: FullModel, modes: int) -> FullModel:
        fineness = math.ceil(modes / (model.resolved or modes))
        return model if self.elements or fineness == 1 else self._meshed(self._usual_elements(fineness))

    def _meshed(self, elements: int) -> FullModel:
        if self.lateral:
            vertical, lateral = self._planes
            model = vertical._meshed(elements)
            with within("lateral"):
                return joined_models(model, lateral._meshed(elements))
        spans = self._spans
        capacity.check(elements * len(spans), capacity.ELEMENTS, "elements", "Use fewer.", ("elements",))
        line = BeamGeometry(np.concatenate([[0], spans.cumsum()]), list(self.supports), elements)
        modulus, moment, density = (
            one_or_each(getattr(self, name), len(spans), "spans", name).repeat(elements)
            for name in ("youngs_modulus", "second_moment", "mass_per_length")
        )
        size, lumped = 2 * len(line.nodes), self.mass_matrix == "lumped"
        (mass, stiffness), surface = np.zeros((2, size, size)), np.zeros(size)
        for index, h in enumerate(np.diff(line.nodes)):
            own, scale = slice(2 * index, 2 * index + 4), np.array([1, h, 1, h])
            stiffness[own, own] += modulus[index] * moment[index] / h**3 * _STIFFNESS * np.outer(scale, scale)
            mass[own, own] += density[index] * h * (_LUMPED if lumped else _MASS) * np.outer(scale, scale)
            surface[own] += h * _UNIFORM_LOAD * scale
        ground, total = mass[line.free, ::2].sum(axis=1), float(density @ np.diff(line.nodes))
        mass, stiffness = (each[np.ix_(line.free, line.free)] for each in (mass, stiffness))
        for index, added in enumerate(self.point_masses):
            with within("point_masses", index), within("at") if added.at else within():
                row = line.unit_loads(np.array([line.locate(added.at or {"x": added.x})]))[0]
            mass += added.mass * np.outer(row, row)
            ground, total = ground + added.mass * row, total + added.mass
        rigid = 0 if "fixed" in self.supports else max(0, 2 - self.supports.count("pinned"))
        if np.count_nonzero(mass.diagonal()) <= rigid:
            raise InputError("with so few elements the beam has no mode", "Use more.", key=("elements",))
        if size > 400:
            from scipy.sparse import csr_array

            mass, stiffness = csr_array(mass), csr_array(stiffness)
        shift = 200 * float((modulus * moment / density).mean()) / spans.sum() ** 4 if rigid else 0.0
        return FullModel(
            Eigenproblem(mass, stiffness, rigid, shift),
            line,
            ground,
            total,
            surface[line.free],
            keep=self.modes,
            rigid=["", "it can turn about its one pinned support", "it has no support"][rigid],
            resolved=max(1, elements * int(spans.sum() / spans.max()) // 2),
            own_mesh=self.elements is None,
        )
