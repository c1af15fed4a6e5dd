"""Statistical linearisation: the linear springs and dashpots that do the same work in a Gaussian motion."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.common.array import Array
from tmdcli.solvers.fixed_point import fixed_point
from tmdcli.solvers.nonlinear.laws import with_partners
from tmdcli.solvers.system import Attachments, Stack, System

Deviations = Callable[[Designs], tuple[Array, Array]]  # of each device's stroke and its velocity: (designs, devices)

_LINEARISED = ("drag", "friction", "round_friction", "cubic_stiffness")
_LOWER_MODES = 4
_LOCKED = 1e5  # times a link's usual spring or dashpot


def equivalent_damping(drag: Array, exponent: Array | float, deviation: Array) -> Array:
    from scipy.special import gamma

    factor = 2 ** ((exponent + 1) / 2) * gamma(1 + exponent / 2) / math.sqrt(math.pi)
    coefficient: Array = drag * deviation ** (exponent - 1) * factor
    return coefficient


def linearised(designs: Designs, system: System, deviations: Deviations) -> tuple[Designs, Array]:
    """The linear designs, and whether each was found. Pendulums keep small angles, and stops are left out."""
    attached = designs.attached
    if not (laws := attached.laws):
        return designs, np.ones(len(designs), bool)
    linear, table = replace(attached, laws=None), laws.table
    if not any(table[name].any() for name in _LINEARISED):
        return replace(designs, attached=linear), np.ones(len(designs), bool)
    devices = np.searchsorted(designs.links, laws.links)
    gauge = 1.0 if attached.gauge is None else attached.gauge[:, laws.links]
    rows = np.broadcast_to(attached.stretch[:, laws.links], (*table.shape, attached.stretch.shape[2]))
    mobility = np.einsum("dln,dnl->dl", rows, np.linalg.solve(Stack(system, linear).mass, rows.mT))
    # Without the higher modes' share, or a link that friction holds would creep more with each mode that is kept.
    of_lower = mobility - ((rows[..., : system.size] @ system.shapes[:, _LOWER_MODES:]) ** 2).sum(axis=2)
    inertia = 1 / np.where(of_lower > 1e-3 * mobility, of_lower, mobility).clip(1e-30)
    usual = np.stack([inertia * system.omega[0] ** 2, inertia * system.omega[0]])  # springs, then dashpots
    present = np.stack([table["cubic_stiffness"], table["drag"] + table["friction"] + table["round_friction"]]) > 0

    def with_added(logarithms: Array) -> Designs:
        stiffness, damping = linear.stiffness.copy(), linear.damping.copy()
        springs, dashpots = np.where(present, usual * np.exp(logarithms), 0)
        stiffness[:, laws.links] += springs
        damping[:, laws.links] += dashpots
        return replace(designs, attached=replace(linear, stiffness=stiffness, damping=damping))

    logarithms = np.where(present, math.log(0.2), math.log(1e-12))

    def called_for(values: Array, going: Array) -> Array:
        logarithms[:, going] = values
        stroke, velocity = ((each[:, devices] / gauge).clip(1e-30, 1e30) for each in deviations(with_added(logarithms)))
        dashpots = equivalent_damping(table["drag"], table["exponent"], velocity)
        dashpots += equivalent_damping(
            table["friction"] + table["round_friction"], 0.0, with_partners(table["partner"], velocity)
        )
        found: Array = np.log(
            (np.stack([3 * table["cubic_stiffness"] * stroke**2, dashpots]) / usual).clip(1e-12, _LOCKED)
        )
        return found[:, going]

    solved, settled = fixed_point(called_for, logarithms.copy(), math.log(_LOCKED))
    return with_added(solved), settled


def largest_force(attached: Attachments, link: int, stroke: Array, velocity: Array) -> Array | None:
    """In a cycle with these amplitudes, each (designs,). None for a link that is not linearised.

    An equivalent dashpot does the same work as a power law, but does not have its crests.
    """
    if not attached.laws or link not in attached.laws.links:
        return None
    law = attached.laws.table[:, attached.laws.links.tolist().index(link), None]
    if not any(law[name].any() for name in _LINEARISED):
        return None
    gauge, angles = 1.0 if attached.gauge is None else attached.gauge[:, link], np.linspace(0, math.pi / 2, 91)
    bounded = np.isfinite(stroke + velocity)
    x = np.outer(np.where(bounded, stroke, 0) / gauge, np.cos(angles))
    v = np.outer(np.where(bounded, velocity, 0) / gauge, np.sin(angles))
    force = (
        attached.stiffness[:, link, None] * x + law["cubic_stiffness"] * x**3 + law["friction"] + law["round_friction"]
    )
    force += attached.damping[:, link, None] * v + law["drag"] * v ** law["exponent"]
    return np.where(bounded, force.max(axis=1), np.inf)
