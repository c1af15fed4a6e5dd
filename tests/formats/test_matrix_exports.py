"""Matrices and workbooks as other programs write them."""

import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from support import OSCILLATOR, QUAKE, SAMPLES, refusal, run, tmd

MASS = np.diag([1e4, 2e4, 3e4, 1.5e4])
STIFFNESS = 1e6 * np.array([[9, 1, -4, 0], [1, 7, 0, -3], [-4, 0, 4, 0.5], [0, -3, 0.5, 3]])
NAMES = [(2, 1), (2, 2), (10, 1), (10, 2)]
HERTZ = np.sqrt(scipy.linalg.eigvalsh(STIFFNESS, MASS)) / (2 * np.pi)


def matrices(mass, stiffness, **more):
    files = {"mass": {"unit": "kg"} | mass, "stiffness": {"unit": "N/m"} | stiffness}
    return {"type": "matrices", "damping": {"type": "modal", "ratio": 0.02}} | files | more


def abaqus(path, matrix, order=(0, 1, 2, 3), both=False, named=True):
    def place(k):
        return "{},{}".format(*NAMES[k]) if named else k + 1

    entries = [(i, j) for i in order for j in order if matrix[i, j] and (both or j <= i)]
    path.write_text(
        "** Assembled matrix\n" + "".join(f"{place(i)}, {place(j)}, {matrix[i, j]:.15e}\n" for i, j in entries)
    )
    return {"file": path.name}


def ansys(path, matrix, order):
    lower = scipy.sparse.csc_array(np.tril(matrix[np.ix_(order, order)]))
    lines = ["Matrix from ANSYS", "".join(f"{n:14d}" for n in (9 + 2 * lower.nnz, 5, lower.nnz, lower.nnz, 4))]
    lines += [
        f"RSA{4:25d}{4:14d}{lower.nnz:14d}{0:14d}",
        "(I14)           (I14)           (d25.15)            (d25.15)",
    ]
    lines += [f"F{1:27d}{4:14d}", *(f"{n + 1:14d}" for n in (*lower.indptr, *lower.indices))]
    lines += [f"{value:25.15E}".replace("E", "D") for value in (*lower.data, 1, 2, 3, 4)]
    path.write_text("\n".join(lines) + "\n")
    rows = [f"{row:14d}{NAMES[k][0]:14d}    U{'XY'[NAMES[k][1] - 1]}" for row, k in enumerate(order, 1)]
    path.with_suffix(".mapping").write_text("\n".join(["    Matrix Eqn          Node    DOF", *rows]))
    return {"file": path.name}


@pytest.mark.parametrize("program", ["abaqus", "ansys"])
def test_matrices_are_matched_by_node_and_shaken_by_direction(here, program):
    if program == "abaqus":
        named = matrices(abaqus(here / "m.mtx", MASS, (3, 1, 0, 2)), abaqus(here / "k.mtx", STIFFNESS, both=True))
    else:
        named = matrices(ansys(here / "m.hb", MASS, [3, 1, 0, 2]), ansys(here / "k.hb", STIFFNESS, [2, 0, 1, 3]))
    damper = {"type": "tmd", "mass": 900, "frequency": "1.5 Hz", "damping_ratio": 0.1}
    ours = run("simulate", named, QUAKE | {"direction": "y"}, devices=[damper | {"at": "top.x"}], points={"top": 10})
    plain = named | {"mass": MASS.tolist(), "stiffness": STIFFNESS.tolist(), "influence": [0, 1, 0, 1]}
    theirs = run("simulate", plain, QUAKE, devices=[damper | {"at": 3}]).metrics
    pairs = {"displacement.top.x": "displacement.3", "acceleration.10.y": "acceleration.4", "stroke": "stroke"}
    for name, number in (pairs | {"acceleration.2.x": "acceleration.1", "base_shear.y": "base_shear"}).items():
        assert ours.metrics[f"peak.{name}"] == pytest.approx(theirs[f"peak.{number}"], rel=3e-3)


def test_numbered_entries_may_leave_out_the_last_massless_rows(here):
    light = MASS * [1, 1, 1, 0]
    structure = matrices(abaqus(here / "m.mtx", light, named=False), abaqus(here / "k.mtx", STIFFNESS, named=False))
    expected = np.sort(scipy.linalg.eigvalsh(light, STIFFNESS)[1:] ** -0.5) / (2 * np.pi)
    assert run("modal", structure)["modal/frequency"] == pytest.approx(expected)
    mixed = matrices(abaqus(here / "m.mtx", MASS), abaqus(here / "k.mtx", STIFFNESS, named=False))
    assert "one names its nodes" in refusal("modal", mixed)


def test_matlab_files_old_and_new(here):
    scipy.io.savemat("model.mat", {"M": MASS, "K": scipy.sparse.csc_array(STIFFNESS), "n": 4})
    sparse = scipy.sparse.csc_array(STIFFNESS)
    with h5py.File("new.mat", "w", userblock_size=512) as file:
        file["K/data"], file["K/ir"], file["K/jc"] = sparse.data, sparse.indices, sparse.indptr
        file["K"].attrs.update({"MATLAB_class": np.bytes_("double"), "MATLAB_sparse": 4})
    with open("new.mat", "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    mass = {"file": "model.mat", "variable": "M"}
    for stiffness in ({"file": "model.mat", "variable": "K"}, {"file": "new.mat"}):
        assert run("modal", matrices(mass, stiffness))["modal/frequency"] == pytest.approx(HERTZ)
    assert "Give `variable` as one of: M, K, n" in refusal("modal", matrices(mass, {"file": "model.mat"}))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_a_workbook_serves_wherever_a_table_does(here):
    signal = [["time (s)", "a (g)"], [0, 0], [0.02, 0.1], [0.04, -0.25], [0.06, 0]]
    target = [["T (s)", "Sa (g)"], [0, 0.2], [0.2, 0.5], [0.6, 0.5], [5, 0.05]]
    workbook("book.xlsx", M=MASS.tolist(), K=STIFFNESS.tolist(), quake=signal, target=target)
    structure = matrices({"file": "book.xlsx", "sheet": "M"}, {"file": "book.xlsx", "sheet": "k"})
    assert run("modal", structure)["modal/frequency"] == pytest.approx(HERTZ)
    for load in ({"type": "record"}, {"type": "table", "at": "ground"}):
        result = run("simulate", OSCILLATOR, load | {"file": "book.xlsx", "sheet": "quake"})
        assert result.metrics["ground.pga"] == pytest.approx(0.25 * 9.80665, rel=0.02)
    matched = run("simulate", OSCILLATOR, {"type": "matched", "target": {"file": "book.xlsx", "sheet": "target"}})
    assert matched["ground/target/value"].max() == pytest.approx(0.5 * 9.80665)
    assert "Give `sheet` as one of" in refusal("simulate", OSCILLATOR, {"type": "record", "file": "book.xlsx"})


def test_a_fault_in_a_workbook_names_its_sheet_and_row(here):
    workbook("book.xlsx", quake=[["time (s)", "a (g)"], [0, 0], [0.02, 0.1], [0.04, "=B3*2"], [0.06, 0], [0.08, 0]])
    message = refusal("simulate", OSCILLATOR, {"type": "record", "file": "book.xlsx"})
    assert "book.xlsx:4" in message
    assert "on the sheet 'quake'" in message


def test_a_workbook_that_unpacks_too_far_is_refused(here, monkeypatch):
    monkeypatch.setattr("tmdcli.common.capacity.WORKBOOK_BYTES", 2_000_000)
    with zipfile.ZipFile("book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 3_000_000)
    assert "limit of 2 MB" in refusal("simulate", OSCILLATOR, {"type": "record", "file": "book.xlsx"})


@pytest.mark.parametrize("program", ["abaqus", "harwell_boeing", "matlab", "workbook"])
def test_each_sample_gives_what_it_expects(program):
    assert "1 ok" in tmd("verify", SAMPLES / "imports" / program / "case.yaml").stdout
