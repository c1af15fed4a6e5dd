"""What commit 3ab321c offered and stored still works. Never regenerate `samples/release1`; add one for a new format."""

import inspect
import json
import lzma
import re

import h5py
import numpy as np
import pytest
from support import SAMPLES, tmd
from typer.main import get_command

import tmdcli
from tmdcli.case.schema import schema_text
from tmdcli.cli.app import app

RELEASE = SAMPLES / "release1"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())


@pytest.fixture(params=INTERFACE["runs"])
def stored(request, here):
    (here / "old.h5").write_bytes(lzma.decompress((RELEASE / f"{request.param}.h5.xz").read_bytes()))
    return tmdcli.read_result("old.h5")


@pytest.mark.long
def test_a_stored_result_opens_whole_in_every_view(stored):
    with h5py.File("old.h5") as file:
        datasets = {}
        file.visititems(lambda path, item: datasets.update({path: item}) if isinstance(item, h5py.Dataset) else None)
        assert stored.metrics == {path[8:]: item[()] for path, item in datasets.items() if path.startswith("metrics/")}
        assert [check.value for check in stored.limits] == file["limits/value"][:].tolist() and stored.met
        for path, item in datasets.items():
            if not path.startswith(("metrics/", "limits/", "warnings", "notes")):
                assert np.array_equal(stored[path], item.asstr()[()] if item.dtype.kind == "O" else item[()]), path
    assert stored.title in tmd("show", "old.h5").stdout
    tmd("report", "old.h5")
    tmd("export", "old.h5")


def test_the_same_command_gives_every_key_metric_and_path_again(stored):
    run = INTERFACE["runs"][stored.command]
    found = json.loads(tmd(stored.command, RELEASE / "case.yaml", "--json", *run["arguments"]).stdout)
    assert set(run["json"].split()) <= set(found) and set(stored.metrics) <= set(found["metrics"])
    assert all(set(run["limit"].split()) <= set(each) for each in found["limits"])
    again = tmdcli.read_result(found["output"])
    for path, data in stored.data.items():
        assert (again.data[path].units, again.data[path].axes) == (data.units, data.axes), path
    for name in stored["headline"]:
        assert found["metrics"][name] == pytest.approx(stored.metrics[name], rel=1e-4)


def test_every_flag_case_key_and_exported_name_is_still_there():
    commands = get_command(app).commands
    for name, flags in INTERFACE["flags"].items():
        assert set(flags.split()) <= {flag for each in commands[name].params for flag in each.opts}
    assert set(INTERFACE["case_keys"].split()) <= set(re.findall(r'"([\w.]+)": \{', schema_text()))
    for name, members in INTERFACE["exports"].items():
        exported = getattr(tmdcli, name)
        if inspect.isfunction(exported):
            assert list(inspect.signature(exported).parameters)[: len(members.split())] == members.split()
        else:
            assert set(members.split()) <= {*dir(exported), *getattr(exported, "__dataclass_fields__", ())}
