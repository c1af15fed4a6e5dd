"""Modes from another program: by joint with directions, and along a line."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support import BEAM, CASES, QUAKE, optimize, refusal, run, warned

import tmdcli
from tmdcli.analyses.describe import describe
from tmdcli.report.page import write_page

FOLDER = CASES / "imported"
TOWER = {"type": "modes", "file": str(FOLDER / "building_modes.csv"), "total_mass": "1200 t"}
TOWER |= {"shapes": {"file": str(FOLDER / "building_shapes.csv")}, "damping": {"type": "modal", "ratio": 0.02}}
ALONG, ACROSS = QUAKE | {"direction": "x"}, QUAKE | {"direction": "y", "seed": 2}
DAMPER = {"type": "tmd", "at": "403.x", "mass": "15 t", "frequency": "1.05 Hz", "damping_ratio": 0.12}
CORNERS = [(0.0, 0.0), (8.0, 0.0), (8.0, 6.0), (0.0, 6.0)]


def eccentric_frame(ops):
    """Two storeys of columns and beams, whose masses and columns differ from corner to corner."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 1.0, 0.0, 0.0)
    ops.geomTransf("Linear", 2, 0.0, 0.0, 1.0)
    masses = {}
    for level in range(3):
        for corner, (x, y) in enumerate(CORNERS):
            ops.node(node := 100 * level + corner + 1, x, y, 3.5 * level)
            if not level:
                ops.fix(node, 1, 1, 1, 1, 1, 1)
                continue
            masses[node] = 1e4 * (1 + corner)
            ops.mass(node, masses[node], masses[node], 0, 0, 0, 0)
            bending = 1e-4 * (4 - 0.6 * corner)
            ops.element("elasticBeamColumn", node, node - 100, node, 0.02, 2e11, 8e10, 1e-5, bending, 1.4 * bending, 1)
        for corner in range(4 if level else 0):
            ends = 100 * level + corner + 1, 100 * level + (corner + 1) % 4 + 1
            ops.element("elasticBeamColumn", 1000 + ends[0], *ends, 0.005, 2e11, 8e10, 1e-5, 4e-4, 4e-4, 2)
    return masses


def test_an_eccentric_frame_from_opensees_with_two_dampers_and_two_components(here):
    ops = pytest.importorskip("openseespy.opensees")
    masses = eccentric_frame(ops)
    omega = np.sqrt(ops.eigen("-fullGenLapack", 16))
    shapes = np.array([[ops.nodeEigenvector(node, mode + 1)[:2] for node in masses] for mode in range(16)])
    weights = np.array(list(masses.values()))[:, None]
    modal = (weights * shapes**2).sum(axis=(1, 2))
    table = np.column_stack([omega, modal, (weights * shapes).sum(axis=1) / modal[:, None], 0.2 / omega])
    headings = "omega (rad/s),modal mass (kg),Participation x,Participation y,Damping ratio"
    np.savetxt("modes.csv", table, delimiter=",", header=headings, comments="")
    rows = [f"{node} {k + 1} {shapes[k, j, 0]} {shapes[k, j, 1]}" for k in range(16) for j, node in enumerate(masses)]
    Path("shapes.txt").write_text("\n".join(["Node Mode UX UY", *rows]))
    structure = {"type": "modes", "file": "modes.csv", "shapes": {"file": "shapes.txt", "unit": "m"}}
    springs = {"x": 4000 * omega[0] ** 2, "y": 4000 * omega[1] ** 2}
    dampers = [
        {"type": "tmd", "at": f"roof.{d}", "mass": 4000, "stiffness": k, "damping": 8e3} for d, k in springs.items()
    ]
    sections = {"points": {"roof": 203}, "devices": dampers, "limits": ["peak.displacement.roof <= 1 m"]}
    ours = run("simulate", structure, ALONG, ACROSS, **sections)

    eccentric_frame(ops)
    ops.region(1, "-nodeOnly", *masses, "-rayleigh", 0.4, 0.0, 0.0, 0.0)
    for axis, (load, spring) in enumerate(zip((ALONG, ACROSS), springs.values(), strict=True), 1):
        ops.node(900 + axis, *CORNERS[2], 7.0)
        ops.fix(900 + axis, *(int(freedom != axis) for freedom in range(1, 7)))
        ops.mass(900 + axis, *(4000.0 * (freedom == axis) for freedom in range(1, 7)))
        ops.uniaxialMaterial("Elastic", axis, spring, 8e3)
        ops.element("zeroLength", 900 + axis, 203, 900 + axis, "-mat", axis, "-dir", axis)
        ops.timeSeries("Path", axis, "-dt", 0.02, "-values", *run("simulate", structure, load)["ground/1/acceleration"])
        ops.pattern("UniformExcitation", axis, axis, "-accel", axis)
    ops.system("BandGeneral")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    history = []
    for _ in range(5000):
        ops.analyze(1, 0.002)
        history.append([*ops.nodeDisp(203)[:2], ops.nodeDisp(902, 2)])
    x, y, damper = np.transpose(history)
    theirs = {"displacement.roof.x": x, "displacement.roof.y": y, "displacement.roof.xy": np.hypot(x, y)}
    for name, values in (theirs | {"stroke.tmd2": damper - y, "displacement.roof": np.array([x, y])}).items():
        assert ours.metrics[f"peak.{name}"] == pytest.approx(abs(values).max(), rel=0.01), name


def test_the_components_of_a_suite_are_paired():
    both = [load | {"realizations": 3} for load in (ALONG, ACROSS)]
    suite, first = run("simulate", TOWER, *both), run("simulate", TOWER, ALONG, ACROSS)
    assert len(suite["simulate/scenario"]) == 3
    assert suite["simulate/peak/displacement"][:, 0] == pytest.approx(
        first["simulate/peak/displacement"][:, 0], rel=5e-3
    )
    assert "cannot be paired" in refusal("simulate", TOWER, both[0], ACROSS | {"realizations": 2})
    assert warned(run("simulate", TOWER, ALONG, ACROSS | {"seed": 1}), "one `seed`")


def test_a_slow_push_shows_each_direction_alone():
    slow = {"type": "harmonic", "at": "ground", "direction": "y", "amplitude": 1, "frequency": "0.001 Hz"}
    tank = {"type": "tank", "at": "403.y", "length": 5, "width": 2, "depth": 1}
    metrics = run("spectrum", TOWER, slow, devices=[DAMPER, tank]).metrics
    assert metrics["steady.acceleration.403.y"] == pytest.approx(1, rel=1e-4)
    assert metrics["steady.acceleration.403.x"] < 1e-4
    assert metrics["steady.base_shear.y"] == pytest.approx(1210e3, rel=1e-4)
    assert metrics["steady.base_shear.x"] < 100


def test_a_search_chooses_a_joint_and_a_direction_for_a_resultant(tmp_path):
    damper = DAMPER | {"at": {"choose": 1, "from": ["401.x", "401.y", "101.x"]}, "type": "pendulum"}
    case = {"structure": TOWER, "devices": [damper], "loads": [ALONG | {"pga": "0.02 g"}]}
    result = optimize(case | {"optimize": {"minimize": "rms.displacement.401.xy"}})
    assert result["devices/place"] == ["401.x"]
    parts = [result.metrics[f"rms.displacement.401.{each}"] for each in "xy"]
    assert result.metrics["rms.displacement.401.xy"] == pytest.approx(math.hypot(*parts))
    write_page(result, tmp_path / "report.html")
    assert "401.xy" in (tmp_path / "report.html").read_text()


def test_an_etabs_workbook_in_millimetres_with_other_output_cases(here):
    book = openpyxl.Workbook()
    shapes, modes = book.create_sheet("Joint Displacements"), book.create_sheet("Modal Periods And Frequencies")
    shapes.append(["TABLE:  Joint Displacements"])
    shapes.append(["Story", "Label", "Unique Name", "Output Case", "Case Type", "Step Type", "Step Number", "Ux", "Uy"])
    shapes.append([None] * 7 + ["mm", "mm"])
    # Shapes in mm for 1 N mm s^2 are the same numbers as shapes in m for 1 kN m s^2.
    for line in (FOLDER / "building_shapes.csv").read_text().splitlines()[3:]:
        joint, _, _, _, mode, x, y, _ = line.split(",")
        shapes.append(["S", 1, int(joint), "Modal", "LinModEigen", "Mode", int(mode), float(x), float(y)])
        shapes.append(["S", 1, int(joint), "Buckle", "LinBuckling", "Mode", int(mode), 5, 5])
        shapes.append(["S", 1, int(joint), "Dead", "LinStatic", None, None, 7, 7])
    for row in (["TABLE: Modal"], ["Case", "Mode", "Frequency", "Eigenvalue"], [None, None, "cyc/sec", "rad²/sec²"]):
        modes.append(row)
    for mode, hertz in enumerate(run("modal", TOWER)["modal/frequency"], 1):
        modes.append(["Modal", mode, hertz, 1.0])
    factors = book.create_sheet("Modal Participation Factors")
    for row in (["Case", "Mode", "ModalMass"], [None, None, "kN-m-s²"], *(["Modal", k, 1e-6] for k in range(1, 13))):
        factors.append(row)
    book.save("model.xlsx")
    structure = TOWER | {"file": "model.xlsx", "shapes": {"file": "model.xlsx"}}
    ours, theirs = (run("modal", each, devices=[DAMPER])["modal/frequency"] for each in (structure, TOWER))
    assert ours == pytest.approx(theirs)
    assert not run("modal", structure).warnings
    assert "ModalMass" in refusal("modal", structure | {"modal_masses": "1 t"})
    assert warned(run("modal", structure | {"total_mass": "1200 kg"}), "out of keeping")


def test_a_row_of_units_may_spell_seconds_with_a_capital(here):
    rows = ["TABLE:  Modal Periods", "OutputCase,StepNum,Period,Frequency", "Text,Unitless,Sec,Cyc/sec"]
    Path("modes.csv").write_text("\n".join([*rows, "MODAL,1,0.5,2", "MODAL,2,0.2,5"]))
    structure = {"type": "modes", "file": "modes.csv", "modal_masses": "1 t", "shapes": {"top": [1, 1]}}
    assert run("modal", structure)["modal/frequency"] == pytest.approx([2, 5])


@pytest.mark.long
def test_a_large_model_reports_what_the_case_names(here):
    rows = [f"{j},{m},{math.sin(m * j / 700)},{j / 1e4}" for j in range(1, 1001) for m in (1, 2)]
    Path("shapes.csv").write_text("\n".join(["Joint,Mode,U1 (m),U2 (m)", *rows]))
    structure = {
        "type": "modes",
        "frequencies": ["1 Hz", "2 Hz"],
        "modal_masses": 1e5,
        "shapes": {"file": "shapes.csv"},
    }
    damper = DAMPER | {"at": {"choose": 1, "from": "all"}, "mass": 2000, "frequency": "0.98 Hz"}
    load = {"type": "harmonic", "at": "500.x", "amplitude": 1e3, "frequency": "1 Hz"}
    case = {
        "structure": structure,
        "devices": [damper],
        "loads": [load],
        "optimize": {"minimize": "steady.displacement.77"},
    }
    result = optimize(case)
    assert {"77.x", "77.y", "500.x"} <= set(result["points/name"])
    assert len(result["points/name"]) < 10
    assert int(result["devices/place"][0].removesuffix(".x")) > 900


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda lines: lines[:-1], "184: structure.shapes.file: joint 404 has no row for mode 12"),
        (lambda lines: [*lines, lines[5]], "196: structure.shapes.file: joint 101 comes twice in mode 3"),
        (lambda lines: [each for each in lines if "Mode,12," not in each], "mode 12 has a frequency but no shape"),
        (lambda lines: lines[:2] + lines[3:], "states no unit"),
        (lambda lines: [*lines, lines[5].replace("MODAL", "RITZ")], "several output cases: MODAL, RITZ"),
        (
            lambda lines: [*lines[:-1], lines[-1].replace("0.01346368", "nan")],
            "195: structure.shapes.file: 'nan' is not a number",
        ),
    ],
)
def test_a_faulty_table_of_joints(here, change, words):
    Path("shapes.csv").write_text("\n".join(change((FOLDER / "building_shapes.csv").read_text().splitlines())))
    assert words in refusal("modal", TOWER | {"shapes": {"file": "shapes.csv"}})


@pytest.mark.parametrize(
    ("load", "sections", "words"),
    [
        (QUAKE, {}, "needs one"),
        (QUAKE | {"direction": "z"}, {}, "no participation in the direction z"),
        (ALONG, {"devices": [DAMPER | {"at": 403}]}, "needs a direction"),
        (ALONG, {"devices": [DAMPER | {"at": "403.z"}]}, "'403' has no motion in the direction 'z'"),
        (ALONG, {"devices": [{"type": "dashpot", "at": "403.x", "to": "303.y", "damping": 1}]}, "different directions"),
    ],
)
def test_a_missing_or_wrong_direction(load, sections, words):
    assert words in refusal("simulate", TOWER, load, **sections)


def test_shapes_along_a_line_serve_as_the_beam_does(here):
    beam = BEAM | {"modes": 3}
    omega = 2 * math.pi * run("modal", beam)["modal/frequency"]
    rows = [[1e3 * (1200 + x), *np.sin(np.arange(1, 4) * math.pi * x / 10)] for x in np.linspace(10, 0, 31)]
    np.savetxt("shapes.csv", rows, delimiter=";", header="Station (mm);Mode 1;Mode 2;Mode 3", comments="")
    line = {"type": "modes", "frequencies": {"unit": "rad/s", "values": omega.tolist()}, "modal_masses": 2500}
    line |= {"shapes": {"file": "shapes.csv", "along": "station"}, "damping": BEAM["damping"]}
    walker = {"type": "walking", "weight": 700, "frequency": "2 Hz", "load_factors": [0.4, 0.1], "speed": 1.5}
    wave = {"type": "harmonic", "at": "surface", "amplitude": 20, "frequency": "9 Hz", "end": 3}
    damper = {"type": "tmd", "mass_ratio": 0.02, "tuning": "den_hartog"}
    ours = run("simulate", line, walker, wave, devices=[damper | {"at": {"x": 1204.4}}]).metrics
    theirs = run("simulate", beam, walker, wave, devices=[damper | {"at": {"x": 4.4}}]).metrics
    for name in ("peak.displacement.mid", "peak.acceleration.quarter", "peak.stroke", "device.mass"):
        assert ours[name] == pytest.approx(theirs[name], rel=2e-3)
    assert "from 1200 to 1210 m" in refusal("modal", line, points={"mid": {"x": 5}})
    facts = describe(tmdcli.load_case({"structure": line, "devices": [damper | {"at": "quarter"}]})).facts
    assert facts["mode 1"].endswith("largest at 1205 m, with a modal mass there of 2500 kg")
    assert facts["modal mass"] == "5000 kg at tmd1, in mode 1"
    assert "frequencies are of modes 1, 2" in refusal("modal", line | {"frequencies": ["1 Hz", "2 Hz"]})


def test_the_summary_is_of_a_point_that_moves_along_the_load():
    result = run("simulate", TOWER, QUAKE | {"direction": "y"}, points={"roof": 403})
    assert result["points/key"].endswith(".y")
