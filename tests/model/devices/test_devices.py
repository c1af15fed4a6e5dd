import numpy as np
import pytest
from support import BUILDING, DAMPER, OPEN, OSCILLATOR, QUAKE, SHAKER, optimize, refusal, run


@pytest.mark.parametrize(
    ("rule", "frequency", "damping"),
    [  # worked by hand for a mass ratio of 5 % and 2 % damping
        ("den_hartog", 0.952381, 0.133631),
        ("warburton_force", 0.964212, 0.109772),
        ("warburton_ground", 0.940401, 0.109806),
        ("tsai_lin", 0.930423, 0.138547),
        ("villaverde", 1, 0.243607),
    ],
)
def test_tuning_rules(rule, frequency, damping):
    metrics = run("modal", OSCILLATOR, devices=[{"type": "tmd", "at": 1, "mass_ratio": "5 %", "tuning": rule}]).metrics
    assert metrics["device.frequency.tmd1"] == pytest.approx(5 * frequency, rel=1e-5)
    assert metrics["device.damping_ratio.tmd1"] == pytest.approx(damping, rel=1e-5)


def test_factors_scale_the_rule():
    damper = {"type": "tmd", "at": 1, "mass": 100, "tuning": "den_hartog"}
    metrics = run(
        "modal", OSCILLATOR, devices=[damper, damper | {"stiffness_factor": 0.8, "damping_factor": 0.5}]
    ).metrics
    assert [
        metrics[f"device.{name}.tmd2"] / metrics[f"device.{name}.tmd1"] for name in ("stiffness", "damping")
    ] == pytest.approx([0.8, 0.5])


def test_the_three_mass_bases():
    shape = np.sin(np.pi / 9 * np.arange(1, 5))
    expected = {"total": 4, "modal": shape @ shape / shape[2] ** 2, "participation": shape.sum() ** 2 / (shape @ shape)}
    for basis, storeys in expected.items():
        damper = DAMPER | {"at": 3, "mass": None, "mass_ratio": 0.01, "mass_basis": basis}
        assert run("modal", BUILDING, devices=[damper]).metrics["device.mass"] == pytest.approx(1e3 * storeys)


def test_copies_are_named_in_order_and_act_as_one():
    devices = [DAMPER | {"mass": "2 t"} | more for more in ({}, {"name": "roof", "count": 2}, {"at": [4]}, {"mass": 0})]
    split, whole = (run("simulate", BUILDING, QUAKE, devices=each) for each in (devices, [DAMPER]))
    assert split["devices/name"] == ["tmd1", "roof1", "roof2", "tmd2", "tmd3"]
    assert split["simulate/peak/displacement"] == pytest.approx(whole["simulate/peak/displacement"])
    assert split["simulate/peak/stroke"][:, 0] == pytest.approx([whole.metrics["peak.stroke"]] * 4 + [0])


def test_the_ground_excitations_a_damper_s_mass_but_not_its_inertance():
    damper = {
        "type": "tmd",
        "at": 1,
        "mass": 100,
        "stiffness": 3e5,
        "damping": 900,
        "inertance": 250,
        "inerter_to": "ground",
    }
    result = run(
        "spectrum", OSCILLATOR, SHAKER | {"at": "ground", "amplitude": 1, "frequency": "30 rad/s"}, devices=[damper]
    )
    link, omega = 3e5 + 30j * 900, 10 * np.pi
    matrix = [[2000 * (omega**2 + 0.04j * omega * 30 - 900) + link, -link], [-link, link - 900 * 350]]
    assert result.metrics["steady.displacement"] == pytest.approx(abs(np.linalg.solve(matrix, [2000, 100])[0]))


def test_dashpots_between_storeys_are_storey_damping_and_stiffness():
    braces = [
        {"type": "dashpot", "at": n, "to": n - 1 or "ground", "damping": 1e6, "stiffness": 3e7} for n in range(1, 5)
    ]
    braced = run("simulate", BUILDING | {"damping": {"type": "none"}}, QUAKE, devices=braces, simulate={"dt": 0.01})
    same = BUILDING | {"stiffness": 150e6, "damping": {"type": "storey", "coefficient": 1e6}}
    expected = run("simulate", same, QUAKE, simulate={"dt": 0.01})
    assert braced["simulate/peak/stroke"] == pytest.approx(expected["simulate/peak/drift"])


def test_open_variables_are_for_optimize_alone():
    assert "tmd optimize" in refusal("simulate", BUILDING, QUAKE, devices=[DAMPER | OPEN])
    result = run("modal", BUILDING, devices=[DAMPER | OPEN])
    assert len(result["modal/mode"]) == 4 and "structure without them" in result.notes[0]


def test_a_rule_tunes_the_copies_of_one_entry_as_one_damper():
    whole = {"type": "tmd", "at": 4, "mass": "8 t", "tuning": "den_hartog"}
    one, four = (run("modal", BUILDING, devices=[each]) for each in (whole, whole | {"mass": "2 t", "count": 4}))
    for name in ("frequency", "damping_ratio"):
        assert four[f"devices/{name}"] == pytest.approx([one[f"devices/{name}"][0]] * 4)


@pytest.mark.parametrize("far_end", ["ground", "middle", "top"])
def test_a_rule_with_an_inerter_is_the_optimum_of_its_mode(far_end):
    mode = {"type": "modes", "frequencies": "1 Hz", "modal_masses": "100 t", "damping": {"type": "none"}}
    mode["shapes"] = {"top": [1], "middle": [0.7]}
    damper = {"type": "tmd", "at": "top", "mass": "1 t", "inertance": "8 t", "inerter_to": far_end}
    case = {"structure": mode, "loads": [{"type": "psd", "at": "top", "level": 1}]}
    ruled = run("spectrum", mode, *case["loads"], devices=[damper | {"tuning": "warburton_force"}])
    best = optimize(case | {"devices": [damper | OPEN], "optimize": {"minimize": "sigma.displacement.top"}})
    assert ruled["devices/frequency"] == pytest.approx(best["devices/frequency"], rel=1e-3)
    assert ruled["devices/damping_ratio"] == pytest.approx(best["devices/damping_ratio"], rel=1e-2)
