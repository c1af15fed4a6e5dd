"""The duration, the step and the modes that `tmd` chooses by itself must not hide a peak."""

import numpy as np
import pytest
from support import BEAM, run, warned

UNIT = {"type": "oscillator", "mass": 1000, "frequency": "1 Hz", "damping": {"type": "modal", "ratio": 0.02}}
RESONANT = {"type": "harmonic", "at": 1, "amplitude": 1000, "frequency": "1 Hz"}


def peak_after(impulse):
    """Of UNIT, in closed form."""
    return impulse / (1000 * 2 * np.pi) * np.exp(-0.02 * np.arccos(0.02) / np.sqrt(1 - 0.02**2))


def resonance(hertz, ratio):
    return 1 / (2 * ratio * (2 * np.pi * hertz) ** 2)


@pytest.mark.parametrize("samples", [49, 51])
def test_a_force_table_is_followed_past_its_end(samples):
    times = np.linspace(0, 0.05, samples)
    blow = {"type": "table", "at": 1, "times": times, "values": 1e4 * np.sin(np.pi * times / 0.05)}
    assert run("simulate", UNIT, blow).metrics["peak.displacement"] == pytest.approx(peak_after(1e3 / np.pi), rel=6e-3)
    both = run("simulate", UNIT, blow | {"values": np.ones(samples)}, RESONANT)
    assert both.metrics["peak.displacement"] == pytest.approx(resonance(1, 0.02), rel=6e-3)


@pytest.mark.parametrize("at", [5, 5.0037, 7.77])
def test_a_spike_between_samples_keeps_its_impulse(at):
    spike = {"type": "table", "at": 1, "times": [0, at, at + 1e-5, at + 2e-5, 10, 20, 30]}
    result = run("simulate", UNIT, spike | {"values": [0, 0, 1e8, 0, 0, 0, 0]})
    assert result.metrics["peak.displacement"] == pytest.approx(peak_after(1000), rel=5e-3)


def test_the_duration_follows_the_slowest_mode_and_variant():
    light = run("simulate", UNIT, RESONANT, uncertainty={"structure.damping": [0.25, 1]})
    assert light.metrics["max(peak.displacement)"] == pytest.approx(resonance(1, 0.005), rel=6e-3)
    modes = {"type": "modes", "frequencies": ["1 Hz", "1.5 Hz"], "modal_masses": 1000, "shapes": {"p": [1, 1]}}
    modes["damping"] = {"type": "modal", "ratio": [0.1, 0.002]}
    second = run("simulate", modes, RESONANT | {"at": "p", "frequency": "1.5 Hz"})
    assert second.metrics["peak.displacement"] == pytest.approx(resonance(1.5, 0.002), rel=8e-3)
    assert warned(run("simulate", UNIT | {"damping": {"type": "none"}}, RESONANT), "may still be growing")


def test_the_order_of_records_does_not_choose_the_modes(here):
    times = np.arange(0, 2, 0.005)
    for name, hertz in (("slow", 0.5), ("fast", 42.6)):
        np.savetxt(name, np.c_[times, np.sin(2 * np.pi * hertz * times) * np.sin(np.pi * times / 2) ** 2])
    beam = BEAM | {"length": 40, "second_moment": 7.2e-4}
    sections = {"points": {"p": {"x": 20}}, "limits": ["max(peak.acceleration) <= 5"], "simulate": {"dt": 0.005}}
    found = [
        run("simulate", beam | more, {"type": "record", "file": files, "unit": "m/s^2"}, **sections).limits[0].value
        for files, more in ((["slow", "fast"], {}), (["fast", "slow"], {}), (["fast"], {"modes": 40}))
    ]
    assert found[:2] == pytest.approx([found[2]] * 2, rel=0.01)


@pytest.mark.parametrize("spectrum", [{"frequencies": ["0 Hz", "100 Hz"], "values": 1}, {"level": 1}])
def test_modes_in_other_spans_do_not_pass_for_convergence(spectrum):
    short = BEAM | {"supports": ["fixed", "pinned"], "elements": 12}
    whole = short | {"length": None, "spans": [40] * 6 + [10], "supports": ["pinned"] * 6 + ["fixed", "pinned"]}
    alone, among = (
        run("spectrum", beam, {"type": "psd", "at": "p"} | spectrum, points={"p": {"x": x}}).metrics
        for beam, x in ((short, 3), (whole, 243))
    )
    assert among["sigma.displacement.p"] == pytest.approx(alone["sigma.displacement.p"], rel=5e-3)


def test_a_load_between_lumped_masses_is_warned_of():
    beam = BEAM | {"elements": 10, "mass_matrix": "lumped"}
    assert [warned(run("spectrum", beam, RESONANT | {"at": {"x": x}}), "no mass") for x in (3, 3.3)] == [False, True]


def test_initial_values_are_met_or_said_not_to_be():
    def start(structure, values, **sections):
        return run("simulate", structure, simulate={"duration": 1, "initial": {"displacement": values}}, **sections)

    pair = start(
        UNIT, [0, 0.1, 0.2], devices=[{"type": "tmd", "at": 1, "mass": 50, "count": 2, "tuning": "den_hartog"}]
    )
    assert abs(pair["simulate/history/1/stroke"][:, 0]) == pytest.approx([0.1, 0.2])
    chain = {"type": "matrices", "mass": [1000, 0], "stiffness": [[8e4, -4e4], [-4e4, 4e4]]}
    assert start(chain, [0.01, 0])["simulate/history/1/displacement"][:, 0] == pytest.approx([0.01, 0.01])
    mode = {"type": "modes", "frequencies": "1 Hz", "modal_masses": 1, "shapes": {"top": [1], "mid": [0.3]}}
    assert warned(start(mode, [0.1, 0]), "The nearest is used") and not warned(start(mode, [0.1, 0.03]), "nearest")


def test_a_ground_spectrum_may_be_in_squared_accelerations():
    found = [
        run("spectrum", UNIT, {"type": "psd", "at": "ground", "level": level}).metrics["sigma.displacement"]
        for level in (1, "1 (m/s^2)^2/Hz", "1e4 (cm/s²)²/Hz")
    ]
    assert found == pytest.approx([np.sqrt(1 / (8 * 0.02 * (2 * np.pi) ** 3))] * 3)


def test_a_step_must_suit_the_fastest_variant_of_a_load():
    faster = run("simulate", UNIT, RESONANT, simulate={"dt": 0.05, "duration": 5}, uncertainty={"loads.frequency": [4]})
    assert warned(faster, "too coarse for load 1") and faster["accuracy/fixed"] == ["step"]
