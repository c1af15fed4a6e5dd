import csv

import numpy as np
import pytest
from support import OSCILLATOR, SAMPLES, run

import tmdcli
from tmdcli.case.document import parse
from tmdcli.common.notices import gathering
from tmdcli.formats.records import read_record

VALUES = np.array([0, 12.5, -25, 50, -100, 75, -37.5, 25, -12.5, 6.25, 6.25, 0]) / 100  # of every made-up sample
FORMATS = {"at2": "peer", "asc": "esm", "knet": "knet", "v2": "csmip", "smc": "smc", "v2a": "geonet", "csv": "columns"}


def read(tmp_path, suffix, edit=lambda text: text, **options):
    """The name tells nothing, so the format must come from the content."""
    (tmp_path / "quake.txt").write_bytes(edit((SAMPLES / f"record.{suffix}").read_text()).encode())
    with gathering() as notices:
        record = read_record(tmp_path / "quake.txt", **({"component": "1"} if "v2" in suffix else {}) | options)
    return record, notices.warnings


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r\r\n"])
def test_each_format_is_detected_and_read(tmp_path, suffix, end):
    record, warnings = read(tmp_path, suffix, lambda text: text.replace("\n", end))
    assert record.acceleration == pytest.approx(VALUES, abs=1e-7) and record.dt == pytest.approx(0.01)
    assert f"format {FORMATS[suffix]}" in record.description and not warnings


@pytest.mark.parametrize("suffix", ["v2", "v2a"])
def test_a_component_is_chosen_by_name_or_number(tmp_path, suffix):
    for component in ("2", "up"):
        assert read(tmp_path, suffix, component=component)[0].acceleration == pytest.approx(VALUES / 2)
    with pytest.raises(tmdcli.InputError, match=r"2 \(Up\)"):
        read(tmp_path, suffix, component=None)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("options", "cause"), [({"unit": "m/s^2"}, "but the case says m/s"), ({"dt": 0.02}, "time step")]
)
def test_a_case_that_contradicts_the_header_is_an_error(tmp_path, suffix, options, cause):
    with pytest.raises(tmdcli.InputError, match=rf"quake.txt:\d+: .*{cause}"):
        read(tmp_path, suffix, **options)


@pytest.mark.parametrize("suffix", ["at2", "asc", "knet", "smc", "v2", "v2a"])
def test_a_file_cut_short_is_an_error(tmp_path, suffix):
    lost = {"v2": 22, "v2a": 33}.get(suffix, 1)
    with pytest.raises(tmdcli.InputError, match=r"(?s)quake.txt:\d+: .*cut short"):
        read(tmp_path, suffix, lambda text: "".join(text.splitlines(keepends=True)[:-lost]))


def test_a_peak_unlike_the_header_s_is_warned_of(tmp_path):
    assert "its header says 80" in read(tmp_path, "asc", lambda text: text.replace(": -100.0", ": 80"))[1][0]


def test_velocity_and_unknown_formats_are_refused_by_name(tmp_path):
    with pytest.raises(tmdcli.InputError, match="VT2 file holds velocity"):
        read(tmp_path, "at2", lambda text: text.replace("ACCELERATION", "VELOCITY"))
    with pytest.raises(tmdcli.InputError, match="tried cosmos, esm, knet, smc, geonet, csmip, peer and plain columns"):
        read(tmp_path, "at2", lambda text: "no numbers\nat all\n")


@pytest.mark.parametrize(("keys", "factor"), [({"scale": -2}, -2), ({"pga": "0.5 g"}, 4.903325)])
def test_scaling(keys, factor):
    result = run("simulate", OSCILLATOR, {"type": "record", "file": str(SAMPLES / "record.asc")} | keys)
    assert result["ground/1/acceleration"] == pytest.approx(factor * VALUES)


def test_real_files_give_their_listed_count_step_and_peak(records):
    with (records / "formats.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    assert rows
    for row in rows:
        load = {"type": "record", "file": f"formats/{row['file']}"} | parse(row["keys"])[0]
        if row["samples"] == "refused":
            with pytest.raises(tmdcli.InputError, match="velocity"):
                run("simulate", OSCILLATOR, load)
            continue
        result = run("simulate", OSCILLATOR, load)
        found = [result.metrics[f"ground.{name}"] for name in ("samples", "dt", "pga")]
        assert found == pytest.approx([float(row[name]) for name in ("samples", "dt", "pga")], rel=2e-5), row["file"]
        assert not [text for text in result.warnings if "header says" in text and "values" not in text]
