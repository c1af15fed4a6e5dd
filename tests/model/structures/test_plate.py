import itertools

import numpy as np
import pytest
import scipy.linalg
import skfem
from skfem.helpers import dd, ddot, trace
from support import PLATE, refusal, run, warned

RIGIDITY = 3e10 * 0.15**3 / (12 * (1 - 0.3**2))


def distinct_edges():
    """One of each set that turning or mirroring a plate makes alike."""
    turns = [("".join(edges) * 2) for edges in itertools.product("CFS", repeat=4)]
    return sorted({min(each[k : k + 4] for each in (edges, edges[::-1]) for k in range(4)) for edges in turns})


@pytest.fixture(scope="module")
def finite_elements():
    """Conforming bicubic elements on a mesh that is finer toward the edges."""
    nodes = (1 - np.cos(np.linspace(0, np.pi, 14))) / 2
    basis = skfem.Basis(skfem.MeshQuad.init_tensor(6 * nodes, 8 * nodes), skfem.ElementQuadBFS(), intorder=6)
    bending = skfem.BilinearForm(lambda u, v, _: 0.7 * ddot(dd(u), dd(v)) + 0.3 * trace(dd(u)) * trace(dd(v)))
    return basis, RIGIDITY * bending.assemble(basis), 375 * skfem.BilinearForm(lambda u, v, _: u * v).assemble(basis)


def test_there_are_21_edge_combinations():
    assert len(distinct_edges()) == 21


@pytest.mark.parametrize("edges", distinct_edges())
def test_frequencies_agree_with_scikit_fem(edges, finite_elements):
    basis, stiffness, mass = finite_elements
    held = [np.zeros(0, int)]
    for edge, (axis, at) in zip(edges, [(0, 0), (1, 0), (0, 6), (1, 8)], strict=True):
        dofs = basis.get_dofs(lambda x, axis=axis, at=at: np.isclose(x[axis], at))
        held += {"F": [], "C": [dofs.all()], "S": [dofs.all(["u", "u_y" if axis == 0 else "u_x"])]}[edge]
    free = np.setdiff1d(np.arange(basis.N), np.concatenate(held))
    stiffness, mass = (each[free][:, free].toarray() for each in (stiffness, mass))
    squares = 1 / scipy.linalg.eigh(mass, stiffness + 100 * mass, eigvals_only=True)[::-1][:10] - 100
    expected = np.sqrt(squares[squares > 1][:6]) / 2 / np.pi
    assert run("modal", PLATE | {"edges": edges})["modal/frequency"][:6] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("edges", "at", "coefficient"),
    [
        ("SSSS", "centre", 0.011601),
        ("CCCC", "centre", 0.005612),
        ("SSSS", "surface", 0.004062),
        ("CCCC", "surface", 0.001265),
    ],
)
def test_slow_loads_give_the_tabulated_deflection_of_a_square(edges, at, coefficient):
    load = {"type": "harmonic", "at": at, "amplitude": 1, "frequency": "0.001 Hz"}
    settings = {"spectrum": {"to": "1 Hz"}, "simulate": {"duration": 1}}
    result = run("spectrum", PLATE | {"size": [6, 6], "edges": edges}, load, **settings)
    expected = coefficient * 6 ** (4 if at == "surface" else 2) / RIGIDITY
    assert result.metrics["steady.displacement.centre"] == pytest.approx(expected, rel=2e-3)


def test_a_modal_mass_ratio_takes_repeated_modes_together():
    damper = {"type": "tmd", "at": {"x": 1.5, "y": 3}, "mode": 2, "mass_ratio": 0.01, "tuning": "den_hartog"}
    masses = [
        run("modal", PLATE | {"size": [6, 6]}, devices=[damper | changes]).metrics["device.mass"]
        for changes in ({}, {"mode": 3}, {"at": {"x": 3, "y": 1.5}})
    ]
    assert masses == pytest.approx([0.01 * 375 * 36 / 4] * 3)


def test_added_mass_lowers_the_frequency():
    closed = np.pi / 2 * (1 / 36 + 1 / 64) * np.sqrt(RIGIDITY / 475)
    assert run("modal", PLATE | {"added_mass": "100 kg/m^2"}).metrics["mode.frequency.1"] == pytest.approx(closed)


def test_dimensions_outside_thin_plate_theory():
    assert warned(run("modal", PLATE | {"thickness": 1}), "Thin-plate theory")
    assert "thin-plate theory" in refusal("modal", PLATE | {"thickness": 150})
