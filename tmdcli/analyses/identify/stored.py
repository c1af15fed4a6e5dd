"""What a result keeps of the measurements."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tmdcli.analyses.identify.as_built import has_damping
from tmdcli.analyses.identify.records import Analysed
from tmdcli.results import Result
from tmdcli.solvers.identification.found import FoundMode

_KEPT_SAMPLES, _KEPT_LINES = 6000, 1500


def add_table(result: Result, folder: str, rows: Sequence[tuple[str, FoundMode]]) -> None:
    """A row with no name is no metric."""
    if not rows:
        return
    result.put(axis := f"{folder}/name", [name for name, _ in rows])
    hertz = [(mode.hertz, mode.hertz_error) for _, mode in rows]
    ratios = [(mode.damping_ratio if has_damping(mode) else math.nan, mode.damping_error) for _, mode in rows]
    for quantity, unit, pairs in (("frequency", "Hz", hertz), ("damping_ratio", "1", ratios)):
        values, errors = np.transpose(pairs)
        for end, factors in (("", 1), ("_low", np.exp(-errors)), ("_high", np.exp(errors))):
            result.put(f"{folder}/{quantity}{end}", values * factors, unit, axis)
        for (name, _), value in zip(rows, values.tolist(), strict=True):
            if name and not math.isnan(value):
                result.metrics[f"measured.{quantity}.{name}"] = value


def add_modelled(result: Result, folder: str, modelled: Mapping[str, tuple[float, float]]) -> None:
    """The case's own frequency and damping ratio, beside each row."""
    if names := result.get(axis := f"{folder}/name"):
        hertz, ratios = np.transpose([modelled.get(name, (math.nan, math.nan)) for name in names])
        result.put(f"{folder}/model_frequency", hertz, "Hz", axis)
        result.put(f"{folder}/model_damping_ratio", ratios, "1", axis)


def add_record(result: Result, folder: str, record: Analysed) -> None:
    """Enough to draw it: the channel that moves most, its fitted decays, and the spectrum of all."""
    from scipy.signal import welch

    channels, dt = record.channels, record.channels.dt
    decays = [each for each in record.decays if each.is_strongest]
    strongest = max(record.modes, key=lambda mode: mode.size)
    channel = decays[0].channel if decays else int(abs(strongest.shape).argmax())
    values = channels.values[:, channel] - np.median(channels.values[:, channel])
    width = math.ceil(2 * len(values) / _KEPT_SAMPLES)
    stretches = values[: len(values) // width * width].reshape(-1, width)
    ends = np.array([stretches.argmin(axis=1), stretches.argmax(axis=1)]) + width * np.arange(len(stretches))
    kept = np.unique(ends) if width > 2 else np.arange(len(values))
    for name in ("file", "type", "devices"):
        result.put(f"{folder}/{name}", getattr(record.measurement, name))
    result.put(axis := f"{folder}/time", channels.start + dt * kept, "s")
    result.put(f"{folder}/acceleration", values[kept], "m/s^2", axis)
    if decays:
        times = np.concatenate([[*each.times, each.times[-1]] for each in decays])
        result.put(axis := f"{folder}/fit/time", channels.start + times, "s")
        result.put(
            f"{folder}/fit/envelope",
            np.concatenate([[*each.envelope, np.nan] for each in decays]),
            "m/s^2",
            axis,
        )
    top = min(2 * record.modes[-1].hertz, 0.5 / dt)
    length = min(len(values) // (8 if record.measurement.type == "ambient" else 1), int(_KEPT_LINES / top / dt))
    window = "hann" if length < len(values) else ("tukey", 0.05)
    hertz, power = welch(channels.values, 1 / dt, window, length, detrend="linear", axis=0)
    shown = (hertz > 0.2 * record.modes[0].hertz) & (hertz <= top)
    result.put(axis := f"{folder}/frequency", hertz[shown], "Hz")
    result.put(f"{folder}/power", power[shown].mean(axis=1), "m^2/s^3", axis)
    result.put(f"{folder}/modes", [mode.hertz for mode in record.modes], "Hz")
    if record.tones:
        result.put(f"{folder}/tones", record.tones, "Hz")
