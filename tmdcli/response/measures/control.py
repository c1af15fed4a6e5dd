"""An active loop's margins, and what any measure of a controlled structure rests on."""

import math
from dataclasses import replace

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.model.controllers import STABILITY, Lqr
from tmdcli.model.measures import EFFECTIVE_DAMPING, Flaw
from tmdcli.model.metrics import MEASURES
from tmdcli.response.conditions import Condition
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.measures.base import Reader
from tmdcli.response.reach import load_reach
from tmdcli.response.readings import Reading, Readings, Wanted, merge, with_conditions
from tmdcli.solvers.control.loop import DELAY_HOLDS_TO
from tmdcli.solvers.control.stability import growing, margins

_DEVIATIONS = 3  # of a random force, that must be under its limit


def worst_margins(loaded: LoadedModel, designs: Designs) -> Array:
    """(designs, 2): the least gain margin and the least delay margin of the variants."""
    stack = loaded.stack(designs, loaded.study.variants)
    found = np.full((len(stack), 2), np.inf)
    if stack.attached.loop:
        found[:] = [margins(stack.take(np.array([index]))) for index in range(len(stack))]
    return np.array(found.reshape(-1, len(loaded.study.variants), 2).min(axis=1))


class Stability(Reader):
    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        worst = worst_margins(self.loaded, designs)[:, None, None].repeat(len(self.loaded.study.variants), axis=2)
        return {
            ("stability", name): Reading(("",), worst[..., column]) for column, name in enumerate(STABILITY.quantities)
        }


def stable_loop(loaded: LoadedModel, designs: Designs) -> Condition:
    """That the law could be designed, and that no motion grows in any variant."""
    study, loop = loaded.study, designs.loop
    assert loop
    omega = np.full((len(designs), len(study.variants)), np.nan)
    if study.is_active:
        omega = growing(loaded.stack(designs, study.variants)).reshape(omega.shape)

    def why() -> str:
        if not loop.is_designed[0]:
            return (
                "The optimal law has no solution: an undamped mode is one that no actuator moves, "
                "that no scaled signal "
                "has, or that no sensor sees. Give the structure its damping, or move the actuator "
                "or a sensor off that "
                "mode's node."
            )
        index = int(np.isfinite(omega[0]).argmax())
        factors = [
            f"{name.replace('_', '.')} x {each:.4g}"
            for name, each in study.variants[index]._asdict().items()
            if each != 1
        ]
        where = f"the variant {', '.join(factors)}" if factors else "the nominal variant"
        return (
            f"The loop is unstable: a motion at {omega[0, index] / math.tau:.4g} Hz grows, in {where}. "
            f"{_cause(loaded, omega[0, index])}"
        )

    return Condition(Flaw.UNSTABLE, np.where(np.isfinite(omega).any(axis=1) | ~loop.is_designed, 2.0, 0.0), why)


def _cause(loaded: LoadedModel, omega: float) -> str:
    laws, system = [each.law for each in loaded.study.layout.controlled], loaded.system
    mode = int(abs(system.omega[: system.modes] - omega).argmin()) + 1
    if (designed := [law.modes for law in laws if isinstance(law, Lqr) and law.modes]) and mode > max(designed):
        return (
            f"That is mode {mode}, which the law was not designed on (spillover). Raise its `modes`, or "
            "lower its force."
        )
    if any(omega * (law.delay or 0) + math.atan(omega / math.tau / (law.bandwidth or math.inf)) > 0.3 for law in laws):
        return "The actuator's lag or delay is the likely cause. Lower the gain, or use a faster actuator."
    if any(isinstance(law, Lqr) for law in laws):
        return "The law is too strong for a structure that is not the one it was designed on. Lower the force's scale."
    return (
        "A gain is too high or has the wrong sign. A small `velocity_gain` damps when it is above zero on an active "
        "mass, and below zero on a `dashpot`."
    )


def _under_limits(designs: Designs, loaded: LoadedModel, forces: Array, measure: str) -> list[Condition]:
    loop = designs.loop
    assert loop

    def condition(index: int, name: str) -> Condition:
        def why() -> str:
            needed, most = (units.readable(each[0, index], "N") for each in (forces, loop.force_limit))
            return (
                f"By `{measure}`, the actuator of {name} needs {needed}, which is over its `max_force` of {most}, so "
                "the linear result does not hold. Lower the gain, or raise `max_force`. Only a time history clips it."
            )

        return Condition(Flaw.OUT_OF_RANGE, forces[:, index] / loop.force_limit[:, index], why)

    actuators = loaded.study.layout.controlled
    return [condition(index, each.name) for index, each in enumerate(actuators) if loop.force_limit[0, index] > 0]


def read_with_loop(reader: Reader, designs: Designs, wanted: Wanted, split: bool) -> Readings:
    """An unstable loop has a finite frequency response, which looks like a good design. So it is given none."""
    loaded, study = reader.loaded, reader.loaded.study
    kinds = [MEASURES[measure] for measure in wanted]
    if not (study.is_powered and any(each.is_response or each is EFFECTIVE_DAMPING for each in kinds) and designs.loop):
        return reader.read(designs, wanted, split)
    conditions, names = (
        [stable := stable_loop(loaded, designs)],
        tuple(designs.names[each.device] for each in study.layout.controlled),
    )
    is_clipped = (designs.loop.force_limit[0, designs.loop.is_active] > 0).any()
    crest = reader.crest_of(kinds[0].name) if is_clipped and not kinds[0].in_time else None
    if crest:
        readings = reader.read(
            designs, wanted | {crest[0]: merge(wanted.get(crest[0], {}), {"control_force": names})}, split
        )
        forces = readings[crest[0], "control_force"].largest_at(names) * (_DEVIATIONS if crest[1] > 1 else 1)
        conditions += _under_limits(designs, loaded, forces, crest[0])
    else:
        readings = reader.read(designs, wanted, split)
    if (delay := designs.loop.delay.max()) and STABILITY not in kinds:
        slow = (
            f"A delay of {delay:g} s is over a cycle of the loads' frequencies, which is not followed. Check its unit."
        )
        usage = np.full(len(designs), delay * load_reach(study) / DELAY_HOLDS_TO)
        conditions.append(Condition(Flaw.UNRESOLVED, usage, lambda: slow))
    if (unstable := stable.usage > 1).any():
        for key, reading in readings.items():
            worst = 0.0 if MEASURES[key[0]].less_is_worse else np.inf
            pieces = None if reading.pieces is None else np.where(unstable[:, None, None, None], worst, reading.pieces)
            readings[key] = replace(
                reading, values=np.where(unstable[:, None, None], worst, reading.values), pieces=pieces
            )
    return with_conditions(readings, conditions)
