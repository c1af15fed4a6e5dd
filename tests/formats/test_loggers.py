"""Records as loggers and phones write them."""

import numpy as np
import pytest
from scipy import io, signal
from support import OSCILLATOR, refusal, run, warned

import tmdcli
from tmdcli.formats.records import read_record

WAVE = np.sin(0.3 * np.arange(50_000))


@pytest.mark.parametrize("values", [WAVE, WAVE[:, None], np.array([0.01 * np.arange(len(WAVE)), WAVE])])
def test_arrays_are_read_either_way_round(tmp_path, values):
    np.save(tmp_path / "a.npy", values)
    io.savemat(tmp_path / "a.mat", {"az": values, "ax": WAVE[:9], "rate": 100})
    for name, keys in (("a.npy", {}), ("a.mat", {"variable": "az"})):
        record = read_record(tmp_path / name, unit="m/s^2", dt=0.01, **keys)
        assert record.dt == 0.01 and np.array_equal(record.acceleration, WAVE)


def test_an_array_states_no_unit_and_must_be_a_table(tmp_path):
    np.save(tmp_path / "a.npy", WAVE)
    np.save(tmp_path / "cube.npy", np.ones((3, 4, 5)))
    load = {"type": "record", "file": str(tmp_path / "a.npy"), "dt": 0.01}
    assert "never guessed" in refusal("simulate", OSCILLATOR, load)
    assert "3 by 4 by 5" in refusal("simulate", OSCILLATOR, load | {"file": str(tmp_path / "cube.npy")})


def test_stale_rows_above_the_heading_are_left_out(tmp_path):
    rows = "".join(f"{20_000 * k},3,{value:.3f}\n" for k, value in enumerate(WAVE[:40]))
    (tmp_path / "log.csv").write_text(f"7,1\n9100000,3,0.5\n# reset\nt_us,ax,az\n{rows}")
    load = {"type": "record", "file": str(tmp_path / "log.csv"), "component": "az", "unit": "m/s^2"}
    result = run("simulate", OSCILLATOR, load)
    assert result.metrics["ground.samples"] == 40 and warned(result, "heading on line 4")


def test_a_phones_uneven_steps_lose_no_response(tmp_path):
    times = np.cumsum(np.random.default_rng(0).uniform(0.009, 0.011, 1500))
    values = np.sin(2 * np.pi * 5 * times)
    np.savetxt(tmp_path / "phone.csv", np.c_[times, values], delimiter=",", header="time (s),az (m/s^2)")
    found = run("simulate", OSCILLATOR, {"type": "record", "file": str(tmp_path / "phone.csv")})
    fine, omega = np.arange(times[0], times[-1], 2e-4), 10 * np.pi
    exact = signal.lsim(([1], [1, 0.04 * omega, omega**2]), np.interp(fine, times, values), fine - fine[0])[1]
    assert found.metrics["peak.displacement"] == pytest.approx(abs(exact).max(), rel=1e-3)


STAMPS = np.arange(37, 4000) * 0.01
DECAY = 0.5 * np.exp(-0.13 * (STAMPS - 4)) * np.sin(2 * np.pi * 2.1 * (STAMPS - 4)) * (STAMPS > 4)
DECAY += 0.005 * np.random.default_rng(0).standard_normal(len(STAMPS))


def log_of(stamps, values=DECAY, heading="time (s),az (m/s^2)"):
    return "\n".join([heading, *(f"{stamp},{value:.4f}" for stamp, value in zip(stamps, values, strict=True))]) + "\n"


SITE_LOGS = {
    "a clock with a colon before its milliseconds": log_of(
        f"13:05:{int(t):02d}:{round(t % 1 * 1000):03d}" for t in STAMPS
    ),
    "whole seconds": log_of(np.floor(STAMPS)),
    "stamps of a twentieth of a second": log_of((np.floor(STAMPS * 20 + 1e-6) / 20).round(2)),
    "batches": log_of((np.arange(len(STAMPS)) // 10 * 0.1 + np.arange(len(STAMPS)) % 10 * 5e-4).round(4)),
    "a last line cut short": log_of(STAMPS.round(2)) + "40.0",
    "dropped readings": log_of(STAMPS.round(2), np.where(np.arange(len(STAMPS)) % 500, DECAY + 9.81, 0)),
    "a column of the resultant": log_of(
        (f"{t:.2f},{abs(a):.4f}" for t, a in zip(STAMPS, DECAY, strict=True)),
        heading="Time (s),Absolute acceleration (m/s^2),Linear Acceleration z (m/s^2)",
    ),
}


@pytest.mark.parametrize("text", SITE_LOGS.values(), ids=SITE_LOGS)
def test_a_log_from_site_gives_its_one_mode(tmp_path, text):
    (tmp_path / "log.csv").write_text(text)
    found = tmdcli.identify({"measurements": [{"type": "decay", "file": str(tmp_path / "log.csv")}]})
    assert found["measured/modes/frequency"] == pytest.approx([2.1], rel=5e-4)
    assert found["measured/modes/damping_ratio"] == pytest.approx([0.13 / (2 * np.pi * 2.1)], rel=0.03)
