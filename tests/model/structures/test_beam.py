import numpy as np
import pytest
from support import BEAM, refusal, run, warned

UNIT = np.sqrt(2e8 / 500) / 100 / 2 / np.pi  # Hz for a root of one
SLOW = {"type": "harmonic", "frequency": "0.0001 Hz"}


def frequencies(**changes):
    return run("modal", BEAM | changes)["modal/frequency"]


def test_frequencies_converge_at_fourth_order():
    errors = [frequencies(elements=count)[1] / (UNIT * 4 * np.pi**2) - 1 for count in (8, 16, 32)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([4, 4], abs=0.05)


@pytest.mark.parametrize("mesh", [{}, {"mass_matrix": "lumped", "elements": 150}, {"elements": 500}])
@pytest.mark.parametrize(
    ("supports", "roots"),
    [
        (["fixed", "free"], [1.875104, 4.694091]),
        (["fixed", "fixed"], [4.730041, 7.853205]),
        (["pinned", "fixed"], [3.926602, 7.068583]),
        (["free", "free"], [4.730041, 7.853205]),
        (["free", "pinned"], [3.926602, 7.068583]),
    ],
)
def test_supports_give_their_closed_forms(supports, roots, mesh):
    assert frequencies(supports=supports, **mesh)[:2] == pytest.approx(UNIT * np.square(roots), rel=4e-4)


@pytest.mark.parametrize("matrix", ["consistent", "lumped"])
def test_a_heavy_point_mass_between_nodes_rides_on_the_static_stiffness(matrix):
    heavy = [{"at": {"x": 3.14}, "mass": 1e8}]
    stiffness = 3 * 2e8 * 10 / (3.14 * 6.86) ** 2
    found = frequencies(point_masses=heavy, mass_matrix=matrix)[0]
    assert found == pytest.approx(np.sqrt(stiffness / 1e8) / 2 / np.pi, rel=1e-4)


def test_spans_may_differ_in_section():
    spans = {"length": None, "spans": [10, 5], "supports": ["pinned", "fixed", "free"], "second_moment": [1e-3, 4e-3]}
    assert frequencies(**spans)[:2] == pytest.approx([UNIT * 3.926602**2, UNIT * 8 * 1.875104**2], rel=1e-5)


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        ({"at": "p", "amplitude": 1e3}, 1e3 * (2.33 * 7.67) ** 2 / (3 * 2e8 * 10)),
        ({"at": "surface", "amplitude": "1 kN/m"}, 1e3 * 2.33 * (1e3 - 20 * 2.33**2 + 2.33**3) / (24 * 2e8)),
        ({"at": "ground", "amplitude": "2 m/s^2"}, 1e3 * 2.33 * (1e3 - 20 * 2.33**2 + 2.33**3) / (24 * 2e8)),
    ],
)
def test_slow_loads_give_the_static_deflection_between_nodes(load, expected):
    result = run("spectrum", BEAM, SLOW | load, points={"p": {"x": 2.33}}, simulate={"duration": 1})
    assert result.metrics["steady.displacement.p"] == pytest.approx(expected, rel=1e-5)


def test_the_default_modes_converge_with_a_damper_that_couples_them():
    sections = {"devices": [{"type": "tmd", "at": {"x": 1.7}, "mass": 400, "frequency": "35 Hz", "damping_ratio": 0.1}]}
    load = {"type": "impulsive", "at": {"x": 8.8}, "shape": "half_sine", "amplitude": 1e4, "duration": 0.01}
    sections["simulate"] = {"dt": 1e-4, "duration": 0.3}
    usual, many = (run("simulate", BEAM | {"modes": modes}, load, **sections) for modes in (None, 100))
    assert usual["simulate/peak/displacement"] == pytest.approx(many["simulate/peak/displacement"], rel=5e-3)
    assert any("Kept" in note for note in usual.notes)


def test_a_free_beam_has_modes_but_no_response():
    free = BEAM | {"supports": ["free", "free"]}
    assert warned(run("modal", free), "rigid body")
    assert "rigid body" in refusal("simulate", free, SLOW | {"at": {"x": 1}, "amplitude": 1})


@pytest.mark.parametrize(
    ("device", "cause"),
    [
        ({"at": {"x": 11}, "mass": 9}, "x = 11 m is off the beam"),
        ({"at": {"x": 10}, "mass": 9}, "on a support"),
        ({"at": 3, "mass": 9}, "has the coordinates x"),
        ({"at": {"x": 5}, "mass_ratio": 0.01, "mode": 2}, "on a node of mode 2"),
    ],
)
def test_a_damper_where_it_cannot_act_is_refused(device, cause):
    damper = {"type": "tmd", "frequency_ratio": 1, "damping_ratio": 0.1}
    assert cause in refusal("modal", BEAM, devices=[damper | device])
