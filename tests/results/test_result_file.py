import hashlib
import json
import shutil

import h5py
import numpy as np
import pytest
from support import DESIGN, QUAKE, SAMPLES, optimize

import tmdcli
from tmdcli.report.page import write_page


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    case = DESIGN | {"limits": ["peak.stroke <= 1"], "points": {"a/b": 2}, "title": "São João"}
    result = optimize(
        case | {"loads": [QUAKE, {"type": "record", "file": str(SAMPLES / "record.at2")}]}, {"simulate.dt": 0.01}
    )
    result.save(path := tmp_path_factory.mktemp("result") / "r.h5")
    return result, path


def test_a_result_reads_back_whole(stored):
    result, again = stored[0], tmdcli.read_result(stored[1])
    assert again.summary() == result.summary() and (again.title, again.notes) == (result.title, result.notes)
    assert again.data.keys() == result.data.keys()
    for path, data in result.data.items():
        assert np.array_equal(again[path], data.values) and again.data[path].units == data.units, path
        assert again.data[path].axes == (data.axes if any(data.axes) else ())


def test_plain_h5py_reads_it(stored):
    with h5py.File(stored[1]) as file:
        assert (file.attrs["format_version"], file.attrs["command"]) == (1, "optimize")
        items = []
        file.visititems(lambda _, item: items.append(item) if isinstance(item, h5py.Dataset) else None)
        assert all("units" in item.attrs and item.dtype.kind in "fiO" for item in items)
        history = file["simulate/history/1/displacement"]
        assert history.dims[1][0].name == "/simulate/history/1/time" and history.dims[0][0].asstr()[3] == "4"
        assert abs(history[3]).max() == file["metrics/peak.displacement.4"][()]
        assert file["provenance/sha256"].asstr()[0] == hashlib.sha256((SAMPLES / "record.at2").read_bytes()).hexdigest()
        assert json.loads(file["case/resolved"].asstr()[()])["structure"]["mass"] == [1e5] * 4


def test_a_newer_format_is_refused_by_name(stored, tmp_path):
    with h5py.File(shutil.copy(stored[1], tmp_path), "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(tmdcli.InputError, match="format version 2"):
        tmdcli.read_result(tmp_path / "r.h5")


def test_a_damaged_result_is_refused(stored, tmp_path):
    (tmp_path / "cut.h5").write_bytes(stored[1].read_bytes()[:5000])
    with pytest.raises(tmdcli.InputError, match="damaged"):
        tmdcli.read_result(tmp_path / "cut.h5")


def test_a_version_1_result_and_its_case_still_open(tmp_path):
    result = tmdcli.read_result(SAMPLES / "version1.h5")
    with h5py.File(SAMPLES / "version1.h5") as file:
        assert result.metrics == {name: item[()] for name, item in file["metrics"].items()}
        assert np.array_equal(result["simulate/history/1/stroke"], file["simulate/history/1/stroke"])
    (tmp_path / "case.yaml").write_text(result["case/written"])
    again = tmdcli.simulate(tmdcli.with_design(tmdcli.load_case(tmp_path / "case.yaml"), result))
    assert again.metrics["peak.displacement.1"] == pytest.approx(result.metrics["peak.displacement.1"], rel=1e-9)
    write_page(result, tmp_path / "page.html")
    assert "tmd1" in (tmp_path / "page.html").read_text()
