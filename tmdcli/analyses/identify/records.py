"""The modes in one record, or why it gives none."""

import math
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.files import InputFiles
from tmdcli.common.notices import note
from tmdcli.formats.records.measured import Channels
from tmdcli.model.measurements import Measurement
from tmdcli.solvers.identification.ambient import ambient_modes
from tmdcli.solvers.identification.decay import Decay, decay_modes
from tmdcli.solvers.identification.found import FoundMode

_SAMPLES_A_CYCLE = 3
_CLIPPED_CRESTS = 6
_DECAYS = 50  # times in which a mode dies away by e, for its damping within about 30 %
_FEWEST_SAMPLES = {"decay": 64, "ambient": 1000}


class Expected(NamedTuple):
    """The lowest mode of the model that the sensors can see."""

    number: int
    hertz: float
    damping_ratio: float


class Analysed(NamedTuple):
    measurement: Measurement
    channels: Channels
    modes: list[FoundMode]
    decays: list[Decay]
    tones: list[float]


def length_text(seconds: float) -> str:
    return f"{math.ceil(seconds / 10) * 10} s" if seconds < 180 else f"{math.ceil(seconds / 60)} min"


def ambient_length(hertz: float, damping_ratio: float) -> float:
    return _DECAYS / (math.tau * hertz * max(damping_ratio, 0.002))


def analyse_record(measurement: Measurement, files: InputFiles, expected: Expected | None) -> Analysed:
    channels = measurement.read(files)
    _check_range(measurement, channels)
    if expected and expected.hertz * channels.dt * _SAMPLES_A_CYCLE > 1:
        cause = (
            f"{measurement.file} has {1 / channels.dt:.3g} samples a second, too few for mode {expected.number} at "
            f"about {expected.hertz:.3g} Hz"
        )
        raise InputError(cause, f"Record at {math.ceil(10 * expected.hertz)} Hz or more.", key=("file",))
    values, modes, decays, tones = channels.values, list[FoundMode](), list[Decay](), list[float]()
    if len(values) >= _FEWEST_SAMPLES[measurement.type] and np.ptp(values, axis=0).any():
        if measurement.type == "decay":
            modes, decays = decay_modes(values, channels.dt, may_overlap=measurement.devices == "free")
        else:
            modes, tones = ambient_modes(values, channels.dt)
    too_fast = [mode for mode in modes if mode.hertz * channels.dt * _SAMPLES_A_CYCLE > 1]
    if too_fast:
        note(
            f"{measurement.file}: a peak at {too_fast[0].hertz:.3g} Hz is left out, since it has under "
            f"{_SAMPLES_A_CYCLE} samples a cycle. To measure it, record at {math.ceil(10 * too_fast[0].hertz)} Hz."
        )
    if not (modes := modes[: len(modes) - len(too_fast)]):
        raise _no_mode(measurement, channels, tones, expected, bool(too_fast))
    return Analysed(measurement, channels, modes, decays, tones)


def _check_range(measurement: Measurement, channels: Channels) -> None:
    times: Array = channels.clipped
    if (crests := np.count_nonzero(np.diff(times, prepend=-math.inf) > 2.5 * channels.dt)) >= _CLIPPED_CRESTS:
        last = channels.start + times[-1]
        cause = f"{measurement.file} is clipped: {crests} crests stay at the end of the range, the last at {last:.4g} s"
        later = f", or use only what follows with `from: {math.ceil(last)} s`" if measurement.type == "decay" else ""
        raise InputError(cause, f"Record again with a wider range{later}.", key=("file",))


def _no_mode(
    measurement: Measurement, channels: Channels, tones: list[float], expected: Expected | None, is_slow: bool
) -> InputError:
    length = len(channels.values) * channels.dt
    cause = f"no mode can be measured in the {length:.4g} s of {measurement.file}"
    if is_slow:
        return InputError(f"{cause}: it is sampled too slowly", "Record ten samples a cycle or more.", key=("file",))
    if measurement.type == "decay":
        hertz, ratio = (expected.hertz, max(expected.damping_ratio, 0.002)) if expected else (2.0, 0.01)
        needed = length_text(max(20 / hertz, 1.5 / (math.tau * hertz * ratio)))
        cure = (
            f"Record at least {needed} after the forcing ends, from a motion ten times the noise. "
            "Leave out any handling with `from` and `to`. If there was no test, use `type: ambient`."
        )
        return InputError(f"{cause}: it holds no free decay that stands above the noise", cure, key=("file",))
    hertz, ratio = (expected.hertz, expected.damping_ratio) if expected else (tones[0] if tones else 2.0, 0.01)
    if (seconds := ambient_length(hertz, ratio)) > length:
        cure = f"Record for {length_text(seconds)}, for a mode of {hertz:.3g} Hz and {100 * ratio:.2g} % damping."
        return InputError(f"{cause}: it is too short", cure, key=("file",))
    lines = f" and steady tones, as at {tones[0]:.4g} Hz" if tones else ""
    cure = f"Use a more sensitive sensor, record for {length_text(4 * length)} in wind or traffic, or test a `decay`."
    return InputError(f"{cause}: it holds only noise{lines}", cure, key=("file",))
