from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import BUILDING, DAMPER, OSCILLATOR, QUAKE, tmd, write_case

EXPECT = {"structure": OSCILLATOR, "expect": {"modal": ["mode.period.1 == 200 ms +- 0.1 %"]}}


def test_expected_is_shown_against_found_and_written_as_junit(here):
    write_case("a.yaml", EXPECT | {"sweep": {"structure.frequency": ["5 Hz", "4 Hz"]}})
    out = tmd("verify", "a.yaml", "--junit", "j.xml", code=1).stdout
    assert "PASS a.yaml [structure.frequency=5 Hz]" in out and "found 250 ms" in out
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert "found 250 ms" in suite.find("testcase/failure").get("message")


def test_a_missing_record_fails_unless_it_may_be_skipped(here):
    load = {"type": "record", "file": "nowhere.at2"}
    write_case("a.yaml", {"structure": OSCILLATOR, "loads": [load], "expect": {"simulate": ["peak.displacement <= 1"]}})
    assert "FAIL" in tmd("verify", ".", code=2).stdout
    assert "SKIP" in tmd("verify", ".", "--skip-missing-records", "--junit", "j.xml").stdout
    assert ElementTree.parse("j.xml").getroot().get("skipped") == "1"


@pytest.mark.long
def test_recording_starts_a_regression_suite_and_never_replaces_one(here):
    write_case("a.yaml", {"structure": BUILDING, "devices": [DAMPER], "loads": [QUAKE]})
    Path("a.yaml").write_text(before := "# my comment\n" + Path("a.yaml").read_text())
    assert "--record" in tmd("verify", "a.yaml", code=2).stderr
    assert tmd("verify", "--record", "a.yaml").stdout.count("PASS") == 3
    recorded = Path("a.yaml").read_text()
    assert recorded.startswith(before + "expect:")
    Path("a.yaml").write_text(changed := recorded.replace("8 t", "9 t"))
    tmd("verify", "--record", "a.yaml", code=1)
    assert Path("a.yaml").read_text() == changed


def test_recording_a_sweep_says_what_it_cannot_hold(here):
    write_case("a.yaml", {"structure": BUILDING, "devices": [DAMPER], "sweep": {"devices.0.mass": ["4 t", "8 t"]}})
    assert "The sweep changes device.mass" in tmd("verify", "--record", "a.yaml").stderr
