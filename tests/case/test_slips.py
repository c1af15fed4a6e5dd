"""Input that is nearly right: each slip gets its own cure, and none gives a quiet pass."""

from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array
from support import (
    BEAM,
    BUILDING,
    DAMPER,
    DESIGN,
    OPEN,
    OSCILLATOR,
    QUAKE,
    SAMPLES,
    SHAKER,
    optimize,
    refusal,
    run,
    warned,
    write_case,
)

import tmdcli

CASE = {"structure": BUILDING, "devices": [DAMPER], "loads": [QUAKE], "simulate": {"dt": 0.02}}
ROWS = "1,0.5,38,25,1.0\n2,2.5,31,12,-0.7\n"


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"structure.mass": [100, 100, 100, "90 t"]}, "the bare 100, which is read as kg"),
        ({"structure.height": 3000}, "3000 m high"),
        ({"loads.0.pga": 0.3}, "write `0.3 g`"),
        ({"devices.0.mass": 8}, "too light"),
        ({"limits": ["peak.drift_ratio <= 1"]}, "did you mean 1 %"),
        ({"limits": ["max(peak.stroke) <= 300"]}, "allows 300 m"),
        ({"loads": [QUAKE, QUAKE | {"seed": 2}]}, "added into one ground motion"),
        ({"simulate.duration": 2}, "stops at 2 s, before load 1"),
    ],
)
def test_a_slip_is_warned_of(changes, warning):
    assert warned(tmdcli.simulate(tmdcli.load_case(CASE, changes)), warning)


def test_a_limit_met_on_the_mean_alone_is_warned_of():
    sections = {"uncertainty": {"loads.frequency": [0.8, 1, 1.2]}}
    result = run("spectrum", OSCILLATOR, SHAKER, limits=["steady.displacement <= 1 mm"], **sections)
    assert result.met and warned(result, "missed in 1 of 3 variants or records, at worst with 1.267 mm")  # F / (2 z k)
    assert run("spectrum", OSCILLATOR, SHAKER, limits=["mean(steady.displacement) <= 1 mm"], **sections).warnings == []


@pytest.mark.parametrize(("x", "expected"), [(1, True), (5, False)])
def test_a_limit_over_named_points_that_miss_the_peak_is_warned_of(x, expected):
    sections = {"points": {"p": {"x": x}}, "limits": ["steady.displacement <= 1 mm"]}
    assert warned(run("spectrum", BEAM, SHAKER | {"at": "p"}, **sections), "named `points` alone") == expected


def test_an_objective_that_no_design_bounds_is_refused():
    changes = {"loads": [{"type": "psd", "at": 4, "level": 1}], "optimize.minimize": "sigma.acceleration.4"}
    with pytest.raises(tmdcli.InputError, match="unbounded for every design tried: white noise"):
        optimize(DESIGN, changes)


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"devices.1.mass": 1}, "count from 0"),
        ({"optimize.maximize": "device.mass"}, "cannot maximise"),
        ({"devices.0.frequency_ratio": [0.8, 1.1]}, "{min: ..., max: ...}"),
        ({"structure.stiffness": "K.csv"}, "{unit: N/m, file: K.csv}"),
        ({"structure.mass": "200 T"}, "Use kg, t or lbm"),
        ({"structure.damping": "2 %"}, "{type: modal, ratio: 2 %}"),
        ({"limits": [{"peak.stroke": "300 mm"}]}, "has no <="),
        ({"loads": [{"type": "record", "file": str(SAMPLES)}]}, "is a folder"),
        ({"structure": BEAM, "devices.0.at": "4 m"}, "{x: 4 m}"),
    ],
)
def test_a_mistake_gets_its_own_cure(changes, cure):
    with pytest.raises(tmdcli.InputError) as caught:
        tmdcli.simulate(tmdcli.load_case(CASE, changes))
    assert cure in str(caught.value)


@pytest.mark.parametrize(
    ("line", "cure"), [("mass: [1, 2] t", "{unit: t, values"), (r'file: "C:\Users\me.txt"', "single quotes")]
)
def test_broken_yaml_gets_its_own_cure(here, line, cure):
    Path("c.yaml").write_text(f"structure: {{{line}}}\n")
    with pytest.raises(tmdcli.InputError, match=f"(?s)c.yaml:1: .*{cure}"):
        tmdcli.load_case("c.yaml")


@pytest.mark.parametrize("heading", ["Mass participation (%)", "Participation (%)", "Eigenvalue", "mid (mm)"])
def test_a_column_of_modal_data_is_never_taken_for_a_point(here, heading):
    Path("m.csv").write_text(f"Mode,Frequency (Hz),Modal mass (t),{heading},top\n{ROWS}")
    structure = {"type": "modes", "file": "m.csv"}
    if heading in ("Participation (%)", "mid (mm)"):
        assert f"'{heading}'" in refusal("modal", structure)
    else:
        result = run("modal", structure)
        assert result["points/name"] == ["top"] and heading in result.notes[0]


def test_modal_data_may_have_the_headings_of_other_programs(here):
    Path("m.csv").write_text("Mode no.,Period (s),Generalized mass [t],top (-)\n1,2,38,1\n2,0.4,31,1\n")
    assert run("modal", {"type": "modes", "file": "m.csv"})["modal/frequency"] == pytest.approx([0.5, 2.5])


def test_a_script_may_pass_numpy_values_sparse_matrices_and_paths():
    structure = {"type": "matrices", "mass": np.ones(2), "stiffness": csr_array(np.diag([4.0, 9.0]) * 4 * np.pi**2)}
    case = tmdcli.load_case({"structure": structure, "loads": [{"type": "record", "file": "other"}]})
    case = case.changed({"loads.0.file": SAMPLES / "record.at2", "points": {"p": np.int64(2)}})
    assert tmdcli.modal(case)["modal/frequency"] == pytest.approx([2, 3])
    assert tmdcli.simulate(case).metrics["ground.samples"] == 12


def test_a_script_may_give_paths(here):
    Path("records").mkdir()
    Path("records/r.at2").write_text((SAMPLES / "record.at2").read_text())
    write_case(
        "c.yaml", DESIGN | {"devices": [{"type": "tmd", "at": 4, "mass_ratio": 0.02, "mass_basis": "total"} | OPEN]}
    )
    tmdcli.optimize("c.yaml").save("design.h5")
    case = tmdcli.load_case("c.yaml", {"loads": [{"type": "record", "file": "r.at2"}]}, records="records")
    assert tmdcli.simulate(tmdcli.with_design(case, "design.h5")).metrics["device.mass"] == pytest.approx(8000)
    with pytest.raises(tmdcli.InputError, match="(?s)both `mass` and `mass_ratio`.*The design gives each device"):
        tmdcli.with_design(case, "design.h5", {"devices.0.mass_ratio": 0.05})


def test_a_fault_of_many_records_is_told_once(here):
    for number in range(5):
        np.savetxt(f"r{number}.txt", np.column_stack([np.arange(99) / 50, np.sin(np.arange(99))]))
    text = refusal("simulate", BUILDING, {"type": "record", "file": "r*.txt"})
    assert text.count(".txt") == 1 and "4 more files" in text
