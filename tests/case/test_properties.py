"""Whatever a parser is given, it returns a right value or raises our own error."""

import copy
import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CASES, SAMPLES

import tmdcli
from tmdcli.analyses.describe import describe
from tmdcli.case.document import parse
from tmdcli.case.loading import case_from_text
from tmdcli.common import units
from tmdcli.common.files import InputFiles
from tmdcli.formats.records import read_record
from tmdcli.model.limits import parse_limit

NAMES = "beams/lightest_three beams/footbridge_walker buildings/steel_frame_design_placement plates/slab_from_modes"
NAMES += " frequency/three_storey_combined frequency/oscillator_design_robust frequency/three_storey_periodic"
TEXTS = [(CASES / f"{name}.yaml").read_text() for name in NAMES.split()]
FORMATS = sorted(SAMPLES.glob("record.*"))
PIECES = [
    "peak",
    ".",
    "drift",
    "max(",
    ")",
    "<=",
    "==",
    "+-",
    "%",
    " ",
    "1",
    "0",
    "e9",
    "m",
    "kN",
    "/",
    "^",
    "-",
    "(",
    "²",
]
ODD = [None, True, 0, -1, 2, 1e99, 1e-99, 0.5, "", "all", "ground", "3 m", "1 Hz", [], [0], [[1]], [1, "x"], {}]
ODD += [{"x": 0}, {"min": 0, "max": 1}, {"mode": 99}, {"file": "none"}, {"choose": 2, "from": []}, {"values": {}}]


@st.composite
def damaged(draw, texts):
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = (
            text[:at]
            + draw(st.text(" \n\t:,.-+eE09[]{}&*!#\"'%é;", max_size=3))
            + text[at + draw(st.integers(0, 30)) :]
        )
    return text


@given(
    st.floats(-1e30, 1e30),
    st.sampled_from([("mm", 1e-3), ("m", 1), ("in", 0.0254), ("kN*m/N", 1e3)]),
    st.sampled_from(["", " "]),
)
def test_a_quantity_reads_back(number, unit, gap):
    assert units.to_si(f"{number!r}{gap}{unit[0]}", units.LENGTH) == pytest.approx(number * unit[1], rel=1e-14)


@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_is_a_finite_value_or_our_error(text):
    with suppress(tmdcli.InputError):
        assert math.isfinite(units.to_si(text, units.LENGTH))
    for line in (text, f"peak.drift <= {text}", f"{text} == 1 +- 1 %"):
        with suppress(tmdcli.InputError):
            assert math.isfinite(parse_limit(line).bound)


@given(damaged(TEXTS))
def test_a_damaged_case_is_valid_or_our_error_with_its_file(text):
    try:
        assert describe(case_from_text(text, Path("c.yaml"), InputFiles(Path()))).commands
    except tmdcli.InputError as error:
        assert all(fault.file and fault.line for fault in error.faults)


@settings(max_examples=400)
@given(st.sampled_from(TEXTS), st.data())
def test_any_value_anywhere_is_valid_or_our_error(text, data):
    node = case = parse(text)[0]
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or data.draw(st.integers(0, 4)) == 0:
            break
        node = node[key]
    node[key] = copy.deepcopy(data.draw(st.sampled_from(ODD)))
    with suppress(tmdcli.TmdError):
        assert describe(tmdcli.load_case(case)).commands


@settings(max_examples=400)
@given(damaged([path.read_text() for path in FORMATS]))
def test_a_damaged_record_is_finite_or_our_error_with_its_file(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(text, "utf-8")
    try:
        record = read_record(path, component="1")
        assert np.isfinite(record.acceleration).all() and record.dt > 0
    except tmdcli.InputError as error:
        assert error.faults[0].file
