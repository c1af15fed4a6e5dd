import numpy as np
import pytest
from made_up_records import accelerations, made_up, scored
from scipy import signal

from tmdcli.solvers.identification.ambient import ambient_modes
from tmdcli.solvers.identification.decay import decay_modes

TIMES = 0.01 * np.arange(6000)
OMEGA = 4 * np.pi


def modes_of(record):
    return (ambient_modes if record.kind == "ambient" else decay_modes)(record.values, record.dt)[0]


def test_a_clean_decay_gives_its_undamped_frequency():
    omega, ratio = 2 * np.pi * 3.1, 0.04
    wave = np.exp(-ratio * omega * TIMES) * np.cos(omega * np.sqrt(1 - ratio**2) * TIMES)
    noise = 1e-5 * np.random.default_rng(0).standard_normal(len(TIMES))
    (mode,), _ = decay_modes((np.roll(wave, 300) + noise)[:, None], 0.01)
    assert mode.hertz == pytest.approx(3.1, rel=1e-4) and mode.damping_ratio == pytest.approx(ratio, rel=2e-3)


@pytest.mark.parametrize("method", [ambient_modes, decay_modes])
def test_noise_and_a_steady_tone_are_no_modes(method):
    times = 0.02 * np.arange(30_000)
    values = np.random.default_rng(1).standard_normal(len(times)) + np.sin(2 * np.pi * 4.3 * times)
    assert method(values[:, None], 0.02)[0] == []


def test_two_tests_in_a_record_are_two_estimates():
    drops = sum(np.exp(-(((TIMES - at) / 0.04) ** 2)) for at in (3, 32))
    values = accelerations(drops, 0.01, 2.5, 0.015) + 2e-3 * np.random.default_rng(2).standard_normal(len(TIMES))
    (mode,), _ = decay_modes(values[:, None], 0.01)
    assert mode.tests == 2 and mode.damping_ratio == pytest.approx(0.015, rel=0.02)


@pytest.mark.parametrize("seeds", [range(1, 30, 2), pytest.param(range(0, 24, 2), marks=pytest.mark.long)])
def test_made_up_records_give_true_modes_within_their_intervals(seeds):
    rows = np.array([row for record in map(made_up, seeds) for row in scored(record, modes_of(record))])
    is_true, covers_frequency, covers_damping = rows.T
    assert len(rows) > len(seeds) and is_true.all() and min(covers_frequency.mean(), covers_damping.mean()) > 0.85


@pytest.mark.long
@pytest.mark.parametrize("seed", [112, 170])
def test_a_broad_hump_is_no_mode(seed):
    record = made_up(seed)
    modes = ambient_modes(record.values, record.dt).modes
    assert [is_true for is_true, *_ in scored(record, modes)] == [True] * len(record.hertz)


@pytest.mark.parametrize(("pace", "end"), [(1.75, 17.8), (1.87, 10.3), (2.17, 12)])
def test_jumping_beside_the_resonance_adds_no_mode(pace, end):
    times = np.arange(0, 80, 0.01)
    values = accelerations(np.sin(2 * np.pi * pace * times).clip(0) * (times > 4) * (times < end), 0.01, 2, 0.005)
    values += 0.003 * abs(values).max() * np.random.default_rng(0).standard_normal(len(times))
    assert [mode.hertz for mode in decay_modes(values[:, None], 0.01)[0]] == pytest.approx([2], rel=1e-3)


def stepped(restoring, seconds=40):
    """The acceleration of a unit mass that is let go at 1 m/s^2 after 2 s, by plain stepping of its own law."""
    moved, speed, found = -1 / OMEGA**2, 0.0, np.zeros(1000 * seconds)
    for step in range(2000, len(found)):
        found[step] = -restoring(moved, speed)
        speed += 1e-3 * found[step]
        moved += 1e-3 * speed
    return (found[::10] + 3e-3 * np.random.default_rng(0).standard_normal(100 * seconds))[:, None]


def test_friction_gives_its_damping_at_each_amplitude():
    """Coulomb's force F is a ratio of 2 F / (pi A) at an acceleration of A."""
    (mode,), _ = decay_modes(stepped(lambda x, v: OMEGA**2 * x + 0.006 * np.tanh(v / 1e-4)), 0.01)
    assert mode.hertz == pytest.approx(2, rel=1e-3) and len(mode.by_amplitude) == 2
    for size, ratio in mode.by_amplitude:
        assert ratio == pytest.approx(2 * 0.006 / np.pi / size, rel=0.15)


def test_a_spring_that_softens_is_one_mode():
    (mode,), _ = decay_modes(stepped(lambda x, v: OMEGA**2 * x * (1 - 15 * abs(x)) + 0.012 * OMEGA * v), 0.01)
    assert 1.92 < mode.hertz < 2 and mode.damping_ratio == pytest.approx(0.006, rel=0.1)


@pytest.mark.parametrize(("ratio", "seconds"), [(0.03, 8), (0.08, 20), (0.12, 20), (0.001, 22)])
def test_a_brief_or_a_slight_decay_is_measured(ratio, seconds):
    (mode,), _ = decay_modes(stepped(lambda x, v: OMEGA**2 * x + 2 * ratio * OMEGA * v, seconds), 0.01)
    assert mode.hertz == pytest.approx(2, rel=5e-3) and mode.damping_ratio == pytest.approx(ratio, rel=0.04)


@pytest.mark.long
def test_handling_before_and_after_a_decay_is_passed_over():
    values = np.vstack([np.zeros((600, 1)), 0.3 * stepped(lambda x, v: OMEGA**2 * x + 0.02 * OMEGA * v)])
    for start in (0, len(values) - 200):
        shaken = signal.lfilter([2], [1, -0.8], np.random.default_rng(start).standard_normal(200))
        values[start : start + 200, 0] += shaken * np.hanning(200)
    (mode,), _ = decay_modes(values, 0.01)
    assert mode.hertz == pytest.approx(2, rel=1e-3) and mode.damping_ratio == pytest.approx(0.01, rel=0.03)


def test_a_well_damped_second_mode_is_kept():
    blow = np.exp(-(((TIMES - 3) / 0.02) ** 2))
    values = accelerations(blow, 0.01, 2, 0.005) + accelerations(blow, 0.01, 3.3, 0.045)
    values += 1e-3 * np.random.default_rng(0).standard_normal(len(TIMES))
    assert [mode.hertz for mode in decay_modes(values[:, None], 0.01)[0]] == pytest.approx([2, 3.3], rel=2e-3)


def in_the_wind(seed, seconds=900, dt=0.04):
    random = np.random.default_rng(seed)
    values = accelerations(random.standard_normal(round(seconds / dt)), dt, 2, 0.01)
    return dt * np.arange(len(values)), values / values.std() + 0.05 * random.standard_normal(len(values))


def test_a_chance_neighbour_does_not_hide_a_strong_mode():
    (mode,) = ambient_modes(in_the_wind(7)[1][:, None], 0.04).modes
    assert mode.hertz == pytest.approx(2, rel=5e-3)


@pytest.mark.parametrize("is_switched", [False, True])
@pytest.mark.long
def test_a_machine_that_changes_its_speed_is_no_mode(is_switched):
    times, values = in_the_wind(2, 1200)
    speeds = 5 + 0.03 * (times // 100 % 2) + np.interp(times, np.arange(0, 1201, 20), 0.01 * np.sin(np.arange(61) ** 2))
    values += 0.7 * np.sin(2 * np.pi * 0.04 * np.cumsum(speeds)) * ((times % 300 < 130) | (not is_switched))
    assert [mode.hertz for mode in ambient_modes(values[:, None], 0.04).modes] == pytest.approx([2], rel=5e-3)
