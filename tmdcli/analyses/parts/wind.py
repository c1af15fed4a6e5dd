"""The wind's own part of a result."""

import math

from tmdcli.analyses.findings import Findings, side, subjects
from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import NOMINAL, Variant
from tmdcli.common.notices import warn
from tmdcli.model.loads.wind.along_wind import GustyWind
from tmdcli.model.metrics import Metric
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.measures.vortex import VortexResponse

_NEAR_LOCK_IN = 1.5  # times the damping that the air takes away
_UNITS = {"speed": "m/s", "damping_ratio": "1", "negative_damping": "1", "scruton": "number"}


def _lead_with_damping(found: Findings, evaluator: Evaluator) -> None:
    number = int(abs(evaluator.loaded.system.omega - found.study.sway_omega).argmin()) + 1
    found.further_headline.append(Metric("effective_damping", "", str(number)))


def add_gusts(found: Findings, evaluator: Evaluator) -> None:
    _lead_with_damping(found, evaluator)
    result, folder, hertz = found.result, "spectrum/wind", found.study.sway_omega / math.tau
    result.put(f"{folder}/first_mode", hertz, "Hz")
    varied = [hertz * variant.structure_frequency for variant in found.study.variants]
    result.put(f"{folder}/variant_first_mode", varied, "Hz", "spectrum/scenario")
    for gusts in (each.gusts for each in found.study.forcings if isinstance(each, GustyWind)):
        result.put(f"{folder}/height", gusts.heights, "m")
        result.put(f"{folder}/speed", gusts.speeds, "m/s", f"{folder}/height")
        result.put(f"{folder}/deviation", gusts.deviation, "m/s")
        result.put(f"{folder}/frequency", gusts.nodes[1:], "Hz")
        result.put(f"{folder}/power", gusts.spectrum(gusts.nodes[1:])[:, -1], "m^2/s^2/Hz", f"{folder}/frequency")


def add_vortices(found: Findings, evaluator: Evaluator) -> None:
    wind = evaluator.reader(VortexResponse)
    _lead_with_damping(found, evaluator)
    for bare, designs in subjects(evaluator):
        variants, folder = found.study.variants, side("spectrum/vortex", bare)
        states = [_state(wind, designs, variant) for variant in variants]
        for name, unit in _UNITS.items():
            found.result.put(f"{folder}/{name}", [each[name] for each in states], unit, "spectrum/scenario")
        if variants != [NOMINAL]:
            nominal = states[variants.index(NOMINAL)] if NOMINAL in variants else _state(wind, designs, NOMINAL)
            for name, unit in _UNITS.items():
                found.result.put(f"{folder}/nominal/{name}", nominal[name], unit)
        if not bare:
            _warn_of_lock_in(
                min(states, key=lambda each: each["damping_ratio"] / each["most"]), designs, len(variants) > 1
            )


def _state(wind: VortexResponse, designs: Designs, variant: Variant) -> dict[str, float]:
    balance = wind.balance(wind.linearised(designs, variant)[0], variant)
    air, ratio = balance.shedding, float(balance.effective_damping[0])
    scruton = 4 * math.pi * ratio / air.mass_ratio
    return {
        "speed": air.speed,
        "damping_ratio": ratio,
        "negative_damping": air.negative_damping,
        "scruton": scruton,
        "most": air.most_negative_damping,
    }


def _warn_of_lock_in(state: dict[str, float], designs: Designs, is_varied: bool) -> None:
    ratio, taken = state["damping_ratio"], state["negative_damping"]
    if taken < ratio < state["most"]:
        warn(
            f"The air takes away {100 * taken:.3g} % of damping at this Reynolds number, but "
            f"{100 * state['most']:.3g} % within a factor of two of it, and the stack has only {100 * ratio:.3g} %. "
            "One like it has moved five times as far as predicted. Add damping, to stay clear of lock-in."
        )
    if ratio >= _NEAR_LOCK_IN * taken:
        return
    lost, cure = ("tuning", "Use a heavier damper") if designs.names else ("damping", "Add a damper")
    warn(
        f"The stack is {'in' if ratio < taken else 'near the edge of'} lock-in: its effective damping is "
        f"{100 * ratio:.3g} %, and the air takes away {100 * taken:.3g} %. A small loss of {lost} would multiply its "
        f"motion. {cure}{'' if is_varied else ', and design under `uncertainty`'}."
    )
