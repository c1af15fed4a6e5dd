import re
from pathlib import Path

import numpy as np
import pytest
from support import BEAM, tmd

import tmdcli

FRAME = {"type": "shear_building", "storeys": 3, "mass": 1e5, "stiffness": 6e7, "damping": {"type": "none"}}
DAMPER = {"type": "tmd", "name": "top", "at": 3, "mass": 9e3, "frequency": "1.7 Hz", "damping_ratio": 0.1}
PULSE = {"type": "harmonic", "at": 3, "amplitude": 1e5, "frequency": "1.7 Hz"}
OTHERS = {
    "plain": [DAMPER],
    "mounted": [DAMPER, {"type": "tmd", "mounted_on": "top", "mass": 500, "frequency": "1.6 Hz", "damping": 900}],
    "dashpots": [
        DAMPER,
        *({"type": "dashpot", "at": at, "to": to, "damping": 2e5} for at, to in ((2, 1), (1, "ground"))),
    ],
    "quadratic": [DAMPER | {"damping_ratio": None, "damping_force": 5e4, "damping_exponent": 2, "damping_velocity": 2}],
}


pytestmark = pytest.mark.usefixtures("here")


def exported(tmp_path, program, *options, devices=(DAMPER,), structure=FRAME, code=0):
    tmdcli.modal({"structure": structure, "devices": list(devices)}).save("a.h5")
    said = tmd("export", "a.h5", "--for", program, "-o", "a.txt", *options, code=code)
    return said.stderr if code else (tmp_path / "a.txt").read_text()


@pytest.mark.parametrize("devices", OTHERS.values(), ids=OTHERS)
def test_opensees_runs_the_text_to_the_same_peak(tmp_path, devices):
    """In kN and mm."""
    ops = pytest.importorskip("openseespy.opensees")
    case = {"structure": FRAME, "devices": devices, "loads": [PULSE], "simulate": {"duration": 6}}
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    ops.uniaxialMaterial("Elastic", 1, 60.0)
    for storey in (1, 2, 3):
        ops.node(storey, 0.0, "-mass", 0.1)
        ops.element("zeroLength", storey, storey - 1, storey, "-mat", 1, "-dir", 1)
    exec(exported(tmp_path, "opensees", "--units", "kN,mm", devices=devices), {})
    ops.timeSeries("Trig", 1, 0, 100, 1 / 1.7)
    ops.pattern("Plain", 1, 1)
    ops.load(3, 100.0)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", 1e-9, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    history = [ops.analyze(1, 0.001) or ops.nodeDisp(3, 1) for _ in range(6000)]
    assert np.abs(history).max() / 1000 == pytest.approx(tmdcli.simulate(case).metrics["peak.displacement.3"], rel=4e-3)


@pytest.mark.parametrize("program", ["opensees", "sap2000", "abaqus", "ansys"])
def test_units_are_converted_and_names_stay_names(tmp_path, program):
    text = exported(tmp_path, program, "--units", "kip,in", devices=[DAMPER | {"name": 'a"; $ /EXIT *b'}])
    numbers = np.array(re.findall(r"\d+\.\d+(?:e[-+]\d+)?", text), float) * 4448.2216152605 / 0.0254
    omega = 2 * np.pi * 1.7
    for expected in (9e3, 9e3 * omega**2, 0.2 * 9e3 * omega):
        assert np.isclose(numbers, expected, rtol=1e-7).any()
    assert "/EXIT" not in text and ("has not been run" in text) == (program != "opensees")


def test_a_place_on_a_beam_needs_the_users_joint(tmp_path):
    given = {"devices": [DAMPER | {"at": "mid", "mass": 300}], "structure": BEAM}
    assert "--node top=JOINT" in exported(tmp_path, "ansys", code=2, **given)
    assert "E,41,900001" in (text := exported(tmp_path, "ansys", "--node", "top=41", **given)) and "UZ" in text
    assert "cannot name a node" in exported(tmp_path, "ansys", "--node", "top=4$1", code=2, **given)


def test_what_cannot_be_exported_is_refused_by_name(tmp_path):
    assert "top has friction" in exported(tmp_path, "opensees", devices=[DAMPER | {"friction": 100}], code=2)
    assert "power-law" in exported(tmp_path, "abaqus", devices=OTHERS["quadratic"], code=2)


def test_a_damper_with_directions_adds_its_mass_in_the_others(tmp_path):
    ops = pytest.importorskip("openseespy.opensees")
    devices = [DAMPER | {"at": "mid", "mass": 300, "directions": ["y"]}]
    given = {"devices": devices, "structure": BEAM | {"lateral": {"second_moment": 1e-4}}}
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(7, 5.0, 0.0, 0.0, "-mass", 10.0, 20.0, 30.0, 0.0, 0.0, 4.0)
    exec(exported(tmp_path, "opensees", "--node", "top=7", **given), {})
    assert ops.nodeMass(7) == [310, 20, 330, 0, 0, 4] and ops.nodeMass(900001)[:3] == [0, 300, 0]
    assert "R,tmd_real,300,0,300" in exported(tmp_path, "ansys", "--node", "top=7", **given)
    assert "930001, 7\n*MASS, ELSET=TMD_MASS_930001" in exported(tmp_path, "abaqus", "--node", "top=7", **given)
    assert "along X and Z" in " ".join(tmd("export", "a.h5", "--for", "sap2000", "--node", "top=7").stderr.split())
    given["devices"] = [devices[0] | {"directions": ["y", "z"]}]
    assert "Name its joint alone" in exported(tmp_path, "ansys", "--node", "top=7.y", code=2, **given)


def test_a_chimneys_damper_stands_at_its_top():
    case = {"structure": BEAM | {"supports": ["fixed", "free"]}, "loads": [{"type": "vortex", "diameter": 1}]}
    tmdcli.modal(case | {"devices": [DAMPER | {"at": {"x": 10}, "mass": 50}]}).save("a.h5")
    said = tmd("export", "a.h5", "--for", "sap2000", "--node", "top=7").stderr
    assert "XorR=0   Y=0   Z=10" in Path("a.s2k").read_text() and "Move each new joint" in said
    assert (
        "has no units" in tmd("export", "a.h5", "--for", "sap2000", "--node", "top=7", "--units", "MN,m", code=2).stderr
    )


def test_both_ends_of_a_dashpot_need_the_users_joints(tmp_path):
    dashpot = {"type": "dashpot", "name": "d", "at": 2, "to": 1, "damping": 2e5}
    assert "has two ends" in exported(tmp_path, "ansys", "--node", "d=17", devices=[dashpot], code=2)
