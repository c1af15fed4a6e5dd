import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tmdcli
from tmdcli.common.notices import gathering
from tmdcli.formats.records import read_record

VALUES = [0.5, -1.25, 2.0, -0.75, 0.25, -0.5]
ROWS = "".join(f"{0.02 * k:.2f},{value}\n" for k, value in enumerate(VALUES))
CLEAN = "time (s),acc (m/s²)\n" + ROWS

SAME = {
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', CLEAN),
    "titles": "Ponte São João, 1998\nstation 12\n\n" + CLEAN,
    "empty rows and trailing separators": CLEAN.replace("\n", ",,\n,,,\n"),
    "comments and a footer": "# made up\n% twice\n" + CLEAN + "END OF DATA\n",
    "a row of units": "time,acc\ns,m/s2\n" + ROWS,
    "a row of units under headings that have them": "time (s),acc (m/s2)\ns,-\n" + ROWS,
    "a count before the time": "No,time (s),acc (m/s2)\n"
    + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.split())),
    "Fortran": "t  a (m/s2)\n" + "".join(f"{0.02 * k:.4E}{v:11.4E}\n".replace("E", "D") for k, v in enumerate(VALUES)),
    "a column of remarks": CLEAN.replace("\n", ",seen\n"),
    "one remark": "time (s),acc (m/s2),remark\n" + ROWS.replace("2.0\n", "2.0,the peak of 2\n"),
    "remarks between spaces": "# time (s)  acc (m/s2)  remark\n" + ROWS.replace(",", " ").replace("\n", " all well\n"),
    "a leading column of text": "".join(f"station,{row}\n" for row in CLEAN.splitlines()),
    "an empty column between": CLEAN.replace(",", ",,"),
    "an empty column with a heading": "time (s),acc (m/s2),remark\n" + ROWS.replace("\n", ",\n"),
    "a unit beside each value": ROWS.replace("\n", ",m/s2\n"),
    "a(t)": "t,a(t) [m/s2]\n" + ROWS,
    "time last": "acc (m/s2),time (s)\n" + "".join(f"{v},{0.02 * k:.2f}\n" for k, v in enumerate(VALUES)),
    "time last, with no heading": "# in m/s2\n" + "".join(f"{v} {0.02 * k:.2f}\n" for k, v in enumerate(VALUES)),
    "times of day": "when,a (m/s2)\n" + "".join(f"2020-01-01 10:00:00.{2 * k:02},{v}\n" for k, v in enumerate(VALUES)),
    "seconds from 1970": "time (s),a (m/s2)\n" + ROWS.replace("\n0.", "\n1700000000.").replace("0.00", "1700000000", 1),
    "nanoseconds": "timestamp (ns),a (m/s2)\n" + "".join(f"{17e17 + 2e7 * k:.0f},{v}\n" for k, v in enumerate(VALUES)),
    "a misprinted time": CLEAN.replace("0.04", "0.06"),
    "a row twice": CLEAN.replace("0.04,2.0\n", "0.04,2.0\n" * 2),
    "a header with the unit and the rate": "Units: M/SEC/SEC\nSampling rate: 50 Hz\n" + "\n".join(map(str, VALUES)),
    "pairs across": "Acceleration in m/s2\n0 .5 .02 -1.25 .04 2 .06 -.75\n.08 .25 .1 -.5\n",
    "pairs down": "Acceleration in m/s2\n0 .5 .06 -.75\n.02 -1.25 .08 .25\n.04 2 .1 -.5\n",
    "milliseconds and gal": "t [ms],a [gal]\n" + "".join(f"{20 * k},{100 * v}\n" for k, v in enumerate(VALUES)),
}
FAULTS = {
    "a gap": (CLEAN.replace("0.04,2.0", "0.04,"), ":4: "),
    "a word": (CLEAN.replace("2.0", "n/a"), ":4: 'n/a' is not a number"),
    "nan": (CLEAN.replace("2.0", "NaN"), ":4: 'NaN' is not a number"),
    "a bad first row": (CLEAN.replace("0.00,0.5", "0.00,#REF!"), ":2: "),
    "a word in the first row": (CLEAN.replace("0.00,0.5", "about 0,0.5"), ":2: 'about 0' is not a number"),
    "a bad last row": (CLEAN.replace("-0.5", "-0.5x"), ":7: "),
    "backwards": (CLEAN.replace("0.06", "0.03"), ":5: time runs backwards"),
    "many lost rows": (CLEAN.replace("0.10,", "0.30,"), ":7: there is a gap"),
    "a unit on each value": (ROWS.replace("\n", " g\n"), ":4: every row holds text, such as 'g'"),
    "a unit beside each value that the heading lacks": (ROWS.replace("\n", ",m/s\n"), ":1: .*not a unit of accel"),
    "milliseconds with no unit": ("t,a (g)\n0,0\n20,1\n40,0\n", ":2: .*no unit, and steps by 20"),
    "no unit": (ROWS, ":1: the file does not state its unit"),
    "velocity": (CLEAN.replace("m/s²", "m/s"), ":1: .*not a unit of acceleration"),
    "two components": ("t,x (g),y (g)\n" + ROWS.replace("\n", ",1\n"), ":2: the file has 2 columns"),
    "thousands or decimals": ("t;a (gal)\n0;1.250\n1;2.500\n2;-1.125\n", ":2: .*thousands"),
}


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "r.csv").write_bytes(text.encode(encoding))
    return read_record(tmp_path / "r.csv", **options)


@pytest.mark.parametrize("name", SAME)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("cp1252", "\r")])
def test_a_table_saved_another_way_reads_the_same(tmp_path, name, encoding, end):
    record = read(tmp_path, SAME[name].replace("\n", end), encoding)
    assert record.acceleration == pytest.approx(VALUES) and record.dt == 0.02


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_an_error_with_its_line(tmp_path, name):
    with pytest.raises(tmdcli.InputError, match=f"r.csv{FAULTS[name][1]}"):
        read(tmp_path, FAULTS[name][0])


def test_typeset_signs_and_digits_are_plain_ones(tmp_path):
    text = CLEAN.replace("0.00,0.5", "０.００,0.5").replace("-", "−").replace(" (", "\xa0（").replace(")", "）")
    assert read(tmp_path, text).acceleration == pytest.approx(VALUES)


def test_columns_and_streams_must_be_told_apart(tmp_path):
    text, keys = "0.5 -1.25\n-2.0 0.75\n-3.0 0.5\n", {"unit": "m/s^2", "dt": 0.01}
    assert read(tmp_path, text, column=2, **keys).acceleration.tolist() == [-1.25, 0.75, 0.5]
    assert read(tmp_path, text, format="stream", **keys).acceleration.tolist() == [0.5, -1.25, -2, 0.75, -3, 0.5]
    with pytest.raises(tmdcli.InputError, match="format: stream"):
        read(tmp_path, text, **keys)


def test_uneven_steps_are_resampled_with_a_warning(tmp_path):
    with gathering() as notices:
        record = read(tmp_path, "0 0\n0.01 1\n0.04 4\n0.06 0\n0.07 1\n0.10 -2\n0.12 0\n", unit="m/s^2")
    assert record.acceleration == pytest.approx([0, 1, 2, 3, 4, 2, 0, 1, 0, -1, -2, -1, 0]) and record.dt == 0.01
    assert "uneven" in notices.warnings[0]


@given(
    st.lists(st.floats(-20, 20), min_size=3, max_size=20),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ","), ("  ", ".")]),
    st.sampled_from(["{:.5f}", "{:.6e}", "{:+.4E}", "{:.3f}", "{:g}"]),
)
def test_any_dialect_gives_the_right_values_or_our_error(tmp_path_factory, values, marks, form):
    rows = [f"{0.005 * k:.3f}|{form.format(value)}" for k, value in enumerate(values)]
    text = "\n".join(rows).replace(".", marks[1]).replace("|", marks[0])
    try:
        record = read(tmp_path_factory.getbasetemp(), text, unit="m/s^2")
    except tmdcli.InputError as error:
        assert "may" in str(error)
    else:
        assert np.array_equal(record.acceleration, [float(form.format(value)) for value in values])
