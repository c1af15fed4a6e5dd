"""The structure as built: measured frequencies and damping, with the shapes and masses of the model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.model.structures.base import FullModel, MeasuredMode
from tmdcli.model.structures.two_planes import TwoProblems
from tmdcli.solvers.modes.eigen import Eigenproblem, gather_participation
from tmdcli.solvers.modes.retuned import retuned
from tmdcli.solvers.system import System

_SAME_MODE = 0.5  # of the squared overlap of two shapes


def _retuned(problem: Eigenproblem, shapes: Array, before: Array, after: Array) -> Eigenproblem:
    if isinstance(problem, TwoProblems):
        planes = zip(problem.parts, problem.spans, strict=True)
        return TwoProblems(*(retuned(part, shapes[own], before, after) for part, own in planes))
    return retuned(problem, shapes, before, after)


def as_measured(model: FullModel, measured: Sequence[MeasuredMode]) -> FullModel:
    if not measured:
        return model
    if model.rigid or model.storey_laws is not None:
        cause = "a structure that yields, or that is not held, cannot take measured modes"
        raise InputError(cause, "Remove them, and scale its `stiffness` instead.", key=("structure", "measured"))
    numbers = [each.mode for each in measured]
    omega, shapes = model.problem.lowest(max(numbers))
    for index, number in enumerate(numbers):
        if number > len(omega) or number in numbers[:index]:
            cause = f"there is no mode {number}" if number > len(omega) else f"mode {number} is given twice"
            raise InputError(cause, "Correct its number.", key=("structure", "measured", index, "mode"))
    columns = np.array(numbers) - 1
    shapes, before = gather_participation(omega, shapes, model.ground)[:, columns], omega[columns]
    after = np.array(
        [math.tau * each.frequency if each.frequency else own for each, own in zip(measured, before, strict=True)]
    )
    momenta = (model.problem.mass @ shapes).T
    return replace(model, problem=_retuned(model.problem, shapes, before, after), measured=tuple(momenta))


def with_measured_damping(system: System, model: FullModel, measured: Sequence[MeasuredMode]) -> System:
    """A mode is known by its shape, since its number may have changed with its frequency."""
    given = [(each.damping_ratio, momentum) for each, momentum in zip(measured, model.measured, strict=True)]
    if all(ratio is None for ratio, _ in given):
        return system
    if system.loss_factor:
        cause = "a measured damping ratio cannot go with hysteretic damping"
        raise InputError(cause, "Use `modal` damping, with half the loss factor.", key=("structure", "damping"))
    damping = system.modal_damping.copy()
    for ratio, momentum in given:
        overlaps = (momentum @ system.basis @ system.shapes) ** 2
        index = int(overlaps.argmax())
        if ratio is not None and index < system.modes and overlaps[index] > _SAME_MODE * overlaps.sum() > 1e-3:
            wanted = 2 * ratio * system.omega[index]
            factor = math.sqrt(wanted / damping[index, index]) if damping[index, index] > 0 else 0.0
            damping[index] *= factor
            damping[:, index] *= factor
            damping[index, index] = wanted
    momenta = system.mass @ system.shapes
    return replace(system, damping=momenta @ damping @ momenta.T)
