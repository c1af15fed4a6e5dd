"""What an actuator buys, and its controller's matrices."""

import math
from dataclasses import replace

import numpy as np

from tmdcli.analyses.findings import Findings
from tmdcli.case.actuators import Actuator
from tmdcli.case.device_layout import Designs
from tmdcli.case.regulator import Regulator
from tmdcli.common.array import Array
from tmdcli.common.notices import gathering, note, warn
from tmdcli.model.controllers import GAINS, Direct, Lqr
from tmdcli.model.metrics import Metric
from tmdcli.response.evaluator import Evaluator

_GRID, _ROUNDS = 7, 6  # of the search for the best passive tuning


def add_controller(found: Findings, evaluator: Evaluator) -> None:
    """As x' = A x + B input, command = C x + D input, before any lag, delay or limit."""
    designs = found.study.layout.build(evaluator.loaded.system)
    if not designs.control:
        return
    (actuators, plant), result = designs.control, found.result
    note("The modes are those with the power off.")
    regulator, every = actuators.regulator(plant), actuators.all
    optimal = [index for index, each in enumerate(every) if isinstance(each.law, Lqr)]
    if regulator and not regulator.sensors:
        _say_it_is_a_bound(has_limits=bool(found.study.case.contents.all_limits))
    inputs, a, b, c, d = _of_regulator(regulator, [every[each] for each in optimal], plant.system.size)
    gains = {
        (index, f"{key.removesuffix('_gain')} at {each.name}"): float(each.number(key, plant.values)[0])
        for index, each in enumerate(every)
        if isinstance(each.law, Direct)
        for key in each.law.given(*GAINS)
    }
    out, passed = np.zeros((len(every), len(a))), np.zeros((len(every), len(inputs) + len(gains)))
    out[optimal], passed[optimal, : len(inputs)] = c, d
    for column, ((index, _), gain) in enumerate(gains.items(), len(inputs)):
        passed[index, column] = gain
    if not passed.size:
        return
    result.put("controller/input", [*inputs, *(name for _, name in gains)])
    result.put("controller/output", [f"command of {each.name}" for each in every])
    for name, matrix in {"A": a, "B": np.pad(b, ((0, 0), (0, len(gains)))), "C": out, "D": passed}.items():
        if matrix.size:
            result.put(f"controller/{name}", matrix, "SI")


def _say_it_is_a_bound(has_limits: bool) -> None:
    text = "With no `sensors` the law knows the whole state, which no building allows. The result is a bound."
    if has_limits:
        warn(f"{text} Give the law its `sensors` and `disturbance` before you rely on a verdict.")
    else:
        note(text)


def _of_regulator(
    regulator: Regulator | None, actuators: list[Actuator], size: int
) -> tuple[list[str], Array, Array, Array, Array]:
    if regulator is None:
        return [], (none := np.zeros((0, 0))), none, none, none
    if regulator.sensors:
        inputs = [*(each.name for each in regulator.sensors), *(f"control_force.{each.name}" for each in actuators)]
        driven = np.hstack([regulator.from_sensors[0], regulator.from_forces[0]])
        return inputs, regulator.matrix[0], driven, -regulator.gain[0], np.zeros((len(actuators), len(inputs)))
    gain = -regulator.gain[0] @ regulator.state[0]
    names = [f"coordinate {k + 1}" if k < size else f"mass {k - size + 1}" for k in range(gain.shape[1] // 2)]
    inputs = [f"{kind} of {name}" for kind in ("displacement", "velocity") for name in names]
    return inputs, np.zeros((0, 0)), np.zeros((0, len(inputs))), np.zeros((len(actuators), 0)), gain


def add_comparison(found: Findings) -> None:
    """On the first of the main metrics that is of the structure."""
    study, result = found.study, found.result
    if not (study.layout.controlled and study.is_powered):
        return
    metric = next((each for each in found.headline if each.at_points and not each.uncontrolled), None)
    if metric is None:
        return
    with gathering():
        evaluator = found.full.evaluator_for(metric.kind)
        evaluator = evaluator.of(replace(study, is_powered=False))
        designs = replace(study.layout.build(evaluator.loaded.system), control=None)
        if designs.attached.laws and all(each.startswith("the variable dashpot") for each in study.nonlinear_parts):
            designs = replace(designs, attached=replace(designs.attached, laws=None))
        result.put("control/metric", str(metric))
        result.put("control/power_off", best := evaluator.values(designs, [metric])[0, 0], metric.dimension.si)
        if all(each.entry.device.type == "tmd" for each in study.layout.controlled) and not designs.attached.laws:
            for omega in _tunings(evaluator, designs):
                best = min(best, _best_passive(evaluator, designs, metric, omega))
            result.put("control/best_passive", best, metric.dimension.si)


def _tunings(evaluator: Evaluator, designs: Designs) -> Array:
    """The frequencies to search about: of each damper's `mode`, and of the mode that is nearest to its own tuning."""
    actuators, system = evaluator.study.layout.controlled, evaluator.loaded.system
    named = [system.omega_of(getattr(each.entry.device, "mode", 1)) for each in actuators]
    own = math.tau * designs.column("frequency")[0, [each.device for each in actuators]]
    nearest = system.omega[abs(system.omega[: system.modes] - own[:, None]).argmin(axis=1)]
    return np.array(np.unique([named, nearest], axis=0))


def _best_passive(evaluator: Evaluator, designs: Designs, metric: Metric, omega: Array) -> float:
    """With the same masses and any stroke, on a grid of frequency and damping ratios that closes in."""
    actuators = evaluator.study.layout.controlled
    links, masses = (
        designs.links[[each.device for each in actuators]],
        designs.column("mass")[0, [each.device for each in actuators]],
    )
    centre, reach, best = np.log([0.95, 0.08]), np.array([0.3, 2.0]), math.inf
    steps = np.stack(np.meshgrid(*[np.linspace(-1, 1, _GRID)] * 2), axis=-1).reshape(-1, 2)
    for _ in range(_ROUNDS):
        frequency, ratio = np.exp(trials := centre + reach * steps).T[:, :, None]
        attached = designs.attached.take(np.zeros(len(steps), int))
        attached.stiffness[:, links], attached.damping[:, links] = (
            masses * (frequency * omega) ** 2,
            2 * ratio * masses * frequency * omega,
        )
        values = evaluator.values(replace(designs, attached=attached), [metric])[:, 0]
        centre, reach, best = trials[values.argmin()], reach / 2.5, min(best, float(values.min()))
    return best
