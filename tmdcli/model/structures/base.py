"""What every structure provides, and how its full model becomes a `System`."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from tmdcli.common import capacity
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, within
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import warn
from tmdcli.model.fields import Count, DampingRatio, Hertz, Model, whole
from tmdcli.model.structures.damping import Damping, Hysteretic, MatrixDamping, NoDamping, Undamped
from tmdcli.solvers.geometry import Geometry
from tmdcli.solvers.modes.eigen import Eigenproblem, dense, gather_participation
from tmdcli.solvers.modes.reduction import static_corrections
from tmdcli.solvers.system import REPEATED, AddedMasses, System

ModeCount = Annotated[int | None, whole(1, capacity.MODES)]
KEEP_MODES = "Keep exactly this many modes. By default enough are kept for the response to converge."


@immutable
class FullModel:
    """A structure in its own coordinates, before damping and reduction."""

    problem: Eigenproblem
    geometry: Geometry
    ground: Array | None  # M times the influence vector; with directions, a row for each
    total_mass: float | None
    surface: Array | None = None
    whole: bool = False  # small enough to be solved with all its modes
    keep: int | None = None  # the user's own count of modes
    rigid: str = ""  # why it can move as a rigid body, if it can
    resolved: int | None = None  # how many modes its mesh or basis gives within about 0.5 %
    own_mesh: bool = False  # is that mesh or basis our choice, and not the user's model?
    storey_laws: Array | None = None  # (storeys,), where they yield
    shaken_along: tuple[str, ...] = ()  # the directions for which `ground` is known
    moved_mass: Array | None = None  # in each direction, where that is not the total mass
    carried: tuple[AddedMasses, ...] = ()  # what loads have added to it
    measured: tuple[Array, ...] = ()  # M times the shape of each mode that is as measured

    @property
    def reduced(self) -> bool:
        """Is it left to the analysis how many modes to keep?"""
        return not self.whole and not self.keep

    def carrying(self, added: AddedMasses) -> "FullModel":
        from scipy.sparse import csr_array

        geometry, mass, driven = self.geometry, self.problem.mass, np.zeros((1, 1))
        for region in added.regions:
            rows, masses = csr_array(geometry.unit_loads(region.positions)), added.total * region.shares
            on_positions = region.mass_matrix(masses)
            more = rows.T @ on_positions @ rows
            mass = mass + (more.toarray() if isinstance(mass, np.ndarray) else more)
            driven = driven + (rows.T @ (on_positions @ geometry.influence(region.positions))).T
        return replace(
            self,
            problem=self.problem.with_mass(mass),
            ground=None if self.ground is None else self.ground + driven.reshape(self.ground.shape),
            total_mass=self.total_mass and self.total_mass + added.total,
            moved_mass=None if self.moved_mass is None else self.moved_mass + added.total,
            carried=(*self.carried, added),
        )

    def omega_of(self, mode: int) -> float:
        omega = self.problem.lowest(min(mode, capacity.MODES))[0]
        if mode > len(omega):
            raise InputError(f"there is no mode {mode}: the structure has {len(omega)}", "Name a lower mode.")
        return float(omega[mode - 1])


class MeasuredMode(Model):
    """A mode as it was found on site. Its shape and mass stay those of the model."""

    mode: Count = Field(description="Its number in the model, before any measured value is put in.")
    frequency: Hertz | None = Field(None, description="Its undamped frequency, with no devices.")
    damping_ratio: DampingRatio | None = Field(None, description="Its damping ratio.")


class Structure(Model):
    type: str
    damping: Damping | None = Field(None, description="The structure's own damping. It never acts on a device.")
    measured: list[MeasuredMode] = Field([], description="Modes as measured, which `tmd identify` writes.")

    @abstractmethod
    def model(self) -> FullModel: ...

    @property
    def any_damping(self) -> Damping | None:
        """The case's, or else what came with the model."""
        return self.damping

    def with_damping(self, damping: Damping) -> Self:
        """It replaces any measured damping too."""
        measured = [each.model_copy(update={"damping_ratio": None}) for each in self.measured]
        return self.model_copy(update={"damping": damping, "measured": measured})

    def meshed_for(self, model: FullModel, modes: int) -> FullModel:
        """The model with a mesh fine enough for so many modes, as far as the mesh is ours to choose."""
        return model

    def system(self, model: FullModel, modes: int | None, loads: Array) -> System:
        """The system with the lowest `modes` (None for all) and a static correction for each column of `loads`."""
        problem = model.problem
        massless = np.zeros(0, bool)
        if modes is None and model.keep is None and problem.every_mode:
            basis, mass, stiffness = np.eye(problem.size), dense(problem.mass), dense(problem.stiffness)
            omega, shapes = problem.every_mode
            shapes, count = gather_participation(omega, shapes, model.ground), problem.size
        else:
            omega, basis = _kept_modes(model, modes)
            count = len(omega)
            if model.keep is None and not model.rigid:
                more, vectors, massless = static_corrections(problem, omega, basis, self._with_damped(model, loads))
                omega, basis = np.concatenate([omega, more]), np.hstack([basis, vectors])
            mass, stiffness, shapes = np.eye(len(omega)), np.diag(omega**2), np.eye(len(omega))
        available = max(count, len(problem.massive)) if model.whole and modes is None else None
        bare = Undamped(mass, stiffness, omega, shapes, count, basis, model.geometry, model.omega_of, available)
        with within("structure", "damping"):
            damping = (self.any_damping or NoDamping.model_construct(type="none")).build(bare)
        # What has no true mass must settle at once, not ring.
        settling = count + np.flatnonzero(massless)
        damping[settling, settling] += 2 * omega[settling]
        return System(
            mass,
            damping,
            stiffness,
            self.damping.loss_factor if isinstance(self.damping, Hysteretic) else 0.0,
            omega,
            shapes,
            count,
            model.geometry,
            basis,
            None if model.ground is None else np.atleast_2d(model.ground) @ basis,
            model.total_mass,
            None if model.surface is None else model.surface @ basis,
            model.storey_laws,
            model.moved_mass,
            bool(model.carried),
        )

    def _with_damped(self, model: FullModel, loads: Array) -> Array:
        """A dashpot at a massless degree of freedom loads it, so it needs a correction too."""
        if not isinstance(self.damping, MatrixDamping):
            return loads
        problem = model.problem
        with within("structure", "damping"):
            dashpots = self.damping.on(model.geometry, problem.size)
        damped = np.flatnonzero((dashpots.diagonal() > 0) & (problem.mass.diagonal() == 0))
        cure = "Use rayleigh or modal damping, and add dashpot devices."
        capacity.check(len(damped), 500, "damped massless degrees of freedom", cure, ("structure", "damping"))
        unit = np.zeros((problem.size, len(damped)))
        unit[damped, np.arange(len(damped))] = 1
        return np.hstack([loads, unit])


def _kept_modes(model: FullModel, modes: int | None) -> tuple[Array, Array]:
    count = model.keep or modes or model.problem.size
    omega, shapes = model.problem.lowest(count)
    if model.keep is None:
        count = int((omega <= omega[:count][-1] * (1 + REPEATED)).sum())  # never part repeated modes
    elif count > len(omega):
        cause = f"{count} modes are asked for, but the model has {len(omega)}"
        raise InputError(cause, "Ask for fewer, or refine the model.", key=("structure", "modes"))
    elif count < len(omega) and omega[count] < omega[count - 1] * (1 + REPEATED):
        warn(
            f"Modes {count} and {count + 1} share a frequency, so keeping one alone is arbitrary. "
            "Raise `structure.modes`."
        )
    return omega[:count], gather_participation(omega, shapes, model.ground)[:, :count]
