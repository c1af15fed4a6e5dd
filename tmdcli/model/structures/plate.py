"""Thin rectangular plates (Kirchhoff): in closed form when simply supported, and otherwise by Rayleigh-Ritz."""

import itertools
import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, shorten
from tmdcli.common.files import InputFiles
from tmdcli.common.notices import warn
from tmdcli.model.arrays import series
from tmdcli.model.fields import Length, Modulus, Parsed, between, quantity
from tmdcli.model.structures.base import KEEP_MODES, FullModel, ModeCount, Structure
from tmdcli.model.structures.continuum import Continuum
from tmdcli.model.structures.plate_basis import Polynomials, Sines
from tmdcli.solvers.geometry import Position
from tmdcli.solvers.modes.eigen import Eigenproblem

_TERMS = 48  # across the short side, which gives the deflection under a point load within 0.1 %
_MOST_TERMS = 200


def _parse_edges(value: Any, _: InputFiles) -> str:
    letters = re.sub(r"[\s,-]", "", "".join(map(str, value)) if isinstance(value, list) else str(value)).upper()
    if not re.fullmatch("[SCF]{4}", letters):
        cure = "Give S (simple), C (clamped) or F (free) for x = 0, y = 0, x = a and y = b, as in SCSF."
        raise InputError(f"'{shorten(value)}' is not four edges", cure)
    return letters


class PlateGeometry(Continuum):
    kind = "plate"
    axes = ("x", "y")

    def __init__(self, size: Array, edges: str) -> None:
        self.size, self._edges = size, edges
        counts = np.minimum(_TERMS * size / size.min(), _MOST_TERMS).round().astype(int)
        self.sides = [
            Sines(length, count) if edges[axis::2] == "SS" else Polynomials(length, count, edges[axis::2])
            for axis, (length, count) in enumerate(zip(size, counts, strict=True))
        ]

    def unit_loads(self, positions: Array) -> Array:
        along_x, along_y = (side.at(positions[:, axis]) for axis, side in enumerate(self.sides))
        loads: Array = (along_x[:, :, None] * along_y[:, None]).reshape(len(positions), -1)
        return loads

    def read(self, positions: Array, basis: Array) -> Array:
        """The basis is summed along x once for each different x, which on a grid is far less work."""
        (each_x, of_x), (each_y, of_y) = (np.unique(each, return_inverse=True) for each in positions.T)
        along_y, rows = self.sides[1].at(each_y), np.empty((len(positions), basis.shape[1]))
        by_x = basis.reshape(-1, along_y.shape[1] * basis.shape[1])
        for index, along_x in enumerate(self.sides[0].at(each_x)):
            # One product a position, so that a design's numbers do not depend on the batch it is in.
            there, summed = of_x == index, (along_x @ by_x).reshape(along_y.shape[1], -1)
            rows[there] = (along_y[of_y[there], None] @ summed)[:, 0]
        return rows

    def default_points(self) -> dict[str, Position]:
        shares: dict[str, Position] = {"centre": (0.5, 0.5)}
        shares |= {f"quarter{k}": at for k, at in enumerate(itertools.product((0.25, 0.75), repeat=2), 1)}
        corners, middles = [(0, 0), (1, 0), (1, 1), (0, 1)], [(0, 0.5), (0.5, 0), (1, 0.5), (0.5, 1)]
        for k, edge in enumerate(self._edges):
            shares |= {f"edge{k + 1}": middles[k]} if edge == "F" else {}
            shares |= {f"corner{k + 1}": corners[k]} if edge == self._edges[(k + 1) % 4] == "F" else {}
        return {name: tuple((self.size * share).tolist()) for name, share in shares.items()}

    def sketch(self) -> dict[str, Any]:
        return {"edges": self._edges}


class Plate(Structure):
    """A thin rectangular plate of one thickness."""

    type: Literal["plate"] = Field(description="The kind of structure.")
    size: Annotated[Array, series(units.LENGTH, "positive")] = Field(description="[a, b]: its sides along x and y.")
    thickness: Length = Field(description="Its thickness.")
    youngs_modulus: Modulus = Field(description="Young's modulus.")
    poisson_ratio: Annotated[float, between(0, 0.5)] = Field(description="Poisson's ratio.")
    density: Annotated[float, quantity(units.DENSITY, "positive")] = Field(description="Mass per volume.")
    added_mass: Annotated[float, quantity(units.MASS_PER_AREA, "not negative")] = Field(
        0.0, description="Mass per area that adds no stiffness, such as finishes."
    )
    edges: Annotated[str, Parsed(_parse_edges, {"type": ["string", "array"]})] = Field(
        description="S, C or F for each of x = 0, y = 0, x = a and y = b."
    )
    modes: ModeCount = Field(None, description=KEEP_MODES)

    @model_validator(mode="after")
    def _thin(self) -> Self:
        if len(self.size) != 2:
            raise InputError(f"a plate has two sides, not {len(self.size)}", "Write [a, b].", key=("size",))
        slenderness, aspect = self.size.min() / self.thickness, self.size.max() / self.size.min()
        shape = f"plate's short side is {slenderness:.3g} times its thickness"
        if slenderness < 2:
            raise InputError(f"the {shape}, far outside thin-plate theory", "Check its unit.", key=("thickness",))
        if aspect > 100:
            raise InputError(
                f"one side is {aspect:.3g} times the other", "Check their units, or use a `beam`.", key=("size",)
            )
        if slenderness < 10:
            warn(f"The {shape}. Thin-plate theory needs 10 or more: it ignores shear, so the frequencies are too high.")
        if slenderness > 300:
            warn(f"The {shape}. Thin-plate theory holds only while the deflection is well under the thickness.")
        if aspect > 10:
            warn(f"One side of the plate is {aspect:.3g} times the other, so point loads are resolved less well.")
        return self

    def model(self) -> FullModel:
        from scipy.sparse import csr_array, kron

        sheet, nu = PlateGeometry(self.size, self.edges), self.poisson_ratio
        along_x, along_y = sheet.sides

        def term(in_x: tuple[int, int], in_y: tuple[int, int]) -> Any:
            return kron(csr_array(along_x.products(*in_x)), csr_array(along_y.products(*in_y)), format="csr")

        rigidity = self.youngs_modulus * self.thickness**3 / (12 * (1 - nu**2))
        per_area = self.density * self.thickness + self.added_mass
        crossed = term((2, 0), (0, 2))
        bending = term((2, 2), (0, 0)) + term((0, 0), (2, 2)) + nu * (crossed + crossed.T)
        stiffness = rigidity * (bending + 2 * (1 - nu) * term((1, 1), (1, 1)))
        rigid = {"FFFF": 3, "FFFS": 1}.get("".join(sorted(self.edges)), 0)
        shift = 100 * rigidity / per_area / self.size.max() ** 4 if rigid else 0.0
        surface = np.kron(along_x.integrals, along_y.integrals)
        return FullModel(
            Eigenproblem(per_area * term((0, 0), (0, 0)), stiffness, rigid, shift),
            sheet,
            per_area * surface,
            per_area * float(self.size.prod()),
            surface,
            keep=self.modes,
            rigid={0: "", 1: "it can turn about its one supported edge", 3: "all its edges are free"}[rigid],
            resolved=len(surface) // 6,
            own_mesh=True,
        )
