import numpy as np
import pytest
import scipy.io
import scipy.sparse
from support import BUILDING, DAMPER, QUAKE, SHAKER, refusal, run, warned

import tmdcli

DAMPING = {"damping": BUILDING["damping"]}


def chain(size):
    return scipy.sparse.diags_array(
        [[-1.0] * (size - 1), [2.0] * (size - 1) + [1], [-1.0] * (size - 1)], offsets=[-1, 0, 1]
    )


def matrices(mass, stiffness, **more):
    return {"type": "matrices", "mass": mass, "stiffness": stiffness} | DAMPING | more


@pytest.mark.parametrize("name", ["k.csv", "k.npy", "sparse.mtx", "dense.mtx"])
def test_a_matrix_file_gives_the_building_that_it_describes(name, here):
    np.savetxt("k.csv", 120 * chain(4).toarray(), delimiter=",")
    np.save("k.npy", 120 * chain(4).toarray())
    scipy.io.mmwrite("sparse.mtx", 120 * chain(4), symmetry="symmetric")
    scipy.io.mmwrite("dense.mtx", 120 * chain(4).toarray())
    found = run("simulate", matrices([1e5] * 4, {"unit": "MN/m", "file": name}), QUAKE, devices=[DAMPER])
    expected = run("simulate", BUILDING, QUAKE, devices=[DAMPER]).metrics
    assert found.metrics == pytest.approx({name: expected[name] for name in found.metrics})


def test_massless_degrees_of_freedom_are_condensed_and_still_take_loads():
    result = run(
        "spectrum",
        matrices([0, 5], [[300, -100], [-100, 100]], damping={"type": "none"}),
        SHAKER | {"frequency": "2 rad/s"},
    )
    expected = np.linalg.solve([[300, -100], [-100, 100 - 4 * 5]], [100, 0])
    assert result["spectrum/steady/displacement"][:, 0] == pytest.approx(expected, rel=1e-6)
    assert warned(result, "no mass")


def test_a_large_sparse_model_is_reduced_with_static_correction(here):
    size = 3000
    scipy.io.mmwrite("k.mtx", 1e9 * chain(size))
    scipy.io.mmwrite("m.mtx", 10 * scipy.sparse.eye_array(size))
    structure = matrices({"file": "m.mtx", "unit": "kg"}, {"file": "k.mtx", "unit": "N/m"})
    closed = 2e4 * np.sin((2 * np.arange(1, 11) - 1) * np.pi / (4 * size + 2)) / 2 / np.pi
    assert run("modal", structure)["modal/frequency"] == pytest.approx(closed)
    result = run("spectrum", structure, SHAKER | {"at": 700, "frequency": "0.001 Hz"})
    assert result.metrics["steady.displacement.700"] == pytest.approx(100 * 700 / 1e9, rel=1e-5)
    assert len(result["structure/mass"]) < 60


@pytest.mark.parametrize(
    ("mass", "stiffness", "cause"),
    [
        ([1, 1], [[2, -1], [-1.5, 1]], "not symmetric: entry (1, 2)"),
        ([1, 1], [[1, -2], [-2, 1]], "indefinite"),
        ([1, -1], [[2, -1], [-1, 1]], "mass matrix is indefinite"),
        ([1, 1, 1], [[2, -1], [-1, 1]], "has size 3"),
        ([1, 1], [[2, -1], [-1]], "must be square"),
        ([1, 1], [[1, -1], [-1, 1]], "rigid body"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(mass, stiffness, cause):
    assert cause in refusal("modal", matrices(mass, stiffness))


@pytest.mark.parametrize(
    ("damping", "expected"),
    [
        ({"type": "rayleigh", "ratio": 0.05, "modes": [1, 3]}, lambda w: 0.05 * (w[0] * w[2] / w + w) / (w[0] + w[2])),
        ({"type": "modal", "ratio": [0.01, 0.04, 0.02, 0.03]}, lambda w: [0.01, 0.04, 0.02, 0.03]),
        ({"type": "stiffness_proportional", "ratio": 0.03, "mode": 2}, lambda w: 0.03 * w / w[1]),
        ({"type": "storey", "coefficient": 1.2e5}, lambda w: w / 2000),
        ({"type": "matrix", "matrix": [2e5] * 4}, lambda w: 1 / w),
        ({"type": "hysteretic", "loss_factor": 0.06}, lambda w: [0.03] * 4),
    ],
)
def test_each_kind_of_damping_gives_its_ratios(damping, expected):
    result = run("modal", BUILDING | {"damping": damping})
    assert result["modal/damping_ratio"] == pytest.approx(expected(2 * np.pi * result["modal/frequency"]))


@pytest.mark.parametrize("form", ["inline", "a row a point", "a row a mode", "one table"])
def test_imported_modes_reproduce_the_building_that_they_came_from(form, here):
    modal, names = run("modal", BUILDING), ["a", "b", "c", "roof"]
    shapes, hertz, factors = modal["modal/shapes"] * 300, modal["modal/frequency"], modal["modal/participation"] / 300
    structure = {"type": "modes", "total_mass": 4e5} | DAMPING
    listed = {"frequencies": {"unit": "Hz", "values": hertz}, "modal_masses": 9e4, "participation": factors}
    if form == "one table":
        header = "mode,frequency (Hz),modal mass (t),participation," + ",".join(names)
        np.savetxt(
            "m.csv",
            np.column_stack([range(1, 5), hertz, [90] * 4, factors, shapes.T]),
            delimiter=",",
            header=header,
            comments="",
        )
        structure["file"] = "m.csv"
    else:
        rows = [["point", 1, 2, 3, 4], *([name, *row] for name, row in zip(names, shapes, strict=True))]
        rows = rows if form == "a row a point" else [names, *shapes.T]
        (here / "s.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        structure |= listed | {
            "shapes": dict(zip(names, shapes, strict=True)) if form == "inline" else {"file": "s.csv"}
        }
    found = run("simulate", structure, QUAKE, devices=[DAMPER | {"at": "roof"}], simulate={"dt": 0.01}).metrics
    expected = run("simulate", BUILDING, QUAKE, devices=[DAMPER], simulate={"dt": 0.01}).metrics
    for name in ("peak.displacement", "peak.acceleration", "peak.stroke", "peak.base_shear"):
        assert found[name] == pytest.approx(expected[name])


def test_modes_with_no_participation_cannot_be_shaken():
    structure = {"type": "modes", "frequencies": ["2 Hz"], "modal_masses": [1e3], "shapes": {"top": [1]}}
    assert "participation" in refusal("simulate", structure, QUAKE)


@pytest.mark.parametrize("size", [6, 500])
@pytest.mark.parametrize(("penalty", "token_mass"), [(1e36, 1), (1e20, 1), (1e15, 1), (1e36, 0), (1e22, 1e-20)])
@pytest.mark.long
def test_a_badly_scaled_model_gives_the_response_of_the_plain_one(tmp_path, size, penalty, token_mass):
    ones = np.ones(size)
    stiffness = 1e6 * size * scipy.sparse.diags_array([-ones[1:], 2 * ones, -ones[1:]], offsets=[-1, 0, 1]).tolil()
    mass = 600 / size * scipy.sparse.diags_array([ones[1:], 4 * ones, ones[1:]], offsets=[-1, 0, 1]).tolil()
    plain = mass[1:-1, 1:-1], stiffness[1:-1, 1:-1]
    stiffness[0, 0] = stiffness[-1, -1] = penalty
    scale = scipy.sparse.diags_array([token_mass, *ones[2:], token_mass]).sqrt()
    found = []
    for matrices, at in ((plain, size // 2), ((scale @ mass @ scale, stiffness), size // 2 + 1)):
        structure = {"type": "matrices", "damping": {"type": "rayleigh", "ratio": 0.02}}
        for name, matrix, unit in zip(("mass", "stiffness"), matrices, ("kg", "N/m"), strict=True):
            scipy.io.mmwrite(tmp_path / f"{name}.mtx", scipy.sparse.coo_array(matrix))
            structure[name] = {"unit": unit, "file": str(tmp_path / f"{name}.mtx")}
        devices = [{"type": "tmd", "at": at, "mass": 50, "tuning": "den_hartog"}]
        sections = {"devices": devices, "expect": {"modal": [f"steady.displacement.{at} >= 0", "peak.stroke >= 0"]}}
        load = {"type": "harmonic", "at": at, "amplitude": 1, "frequency": {"mode": 1}}
        if size > 6:
            sections["expect"]["modal"].pop()
        metrics = run("modal", structure, load, **sections).metrics
        found.append(
            [metrics.get(name, 0) for name in ("mode.frequency.1", f"steady.displacement.{at}", "peak.stroke")]
        )
    assert found[1] == pytest.approx(found[0], rel=1e-3)


def test_modes_that_rounding_has_spoilt_are_refused():
    building = {"type": "shear_building", "storeys": 3, "mass": 1e5, "stiffness": [1e8, 1e26, 1e8]}
    with pytest.raises(tmdcli.TmdError, match="orders of magnitude"):
        run("modal", building)
    rigid = run("modal", building | {"stiffness": [1e8, 1e18, 1e8]}).metrics["mode.frequency.1"]
    assert rigid == pytest.approx(np.sqrt(1000 * (1 - np.sqrt(0.5))) / 2 / np.pi, rel=1e-5)


@pytest.mark.parametrize("kind", ["modal", "rayleigh", "stiffness_proportional"])
def test_a_period_and_a_logarithmic_decrement_give_that_free_vibration(kind):
    structure = {"type": "oscillator", "mass": 1, "period": "2 s", "damping": {"type": kind, "log_decrement": 0.3}}
    result = run("simulate", structure, simulate={"initial": {"displacement": 1}, "dt": 0.002, "duration": 3})
    assert result["simulate/history/1/displacement"][0, 500:].max() == pytest.approx(np.exp(-0.3), rel=1e-5)
    assert run("modal", structure).metrics["mode.period.1"] == pytest.approx(2)


def test_an_amplified_drift_is_what_the_code_limits():
    drift = run("simulate", BUILDING, QUAKE).metrics["peak.drift_ratio"]
    limits = [{"code": "NBR 15421", "category": "I", "amplification": share * 0.02 / drift} for share in (0.99, 1.01)]
    checks = run("simulate", BUILDING, QUAKE, limits=limits).limits
    assert [check.met for check in checks] == [True, False] and "the elastic drift, amplified" in checks[0].limit
