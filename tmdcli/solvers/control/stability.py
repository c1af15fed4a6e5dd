"""Whether a loop is stable, and by how much.

With a delay that is judged from the loop's own frequency response, by Nyquist's criterion, as well as from its poles.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.frequency.by_poles import DampedModes
from tmdcli.solvers.frequency.panels import graded, resonances
from tmdcli.solvers.statespace import poles, solve_mass
from tmdcli.solvers.system import Stack

_ROUNDING = 1e-9  # a negative damping ratio that is not growth
_MOST_TURNS = 1000  # of the delay's phase, that are followed


class LoopResponse:
    """The commands that come back from unit commands, with the loop open there. Of one design."""

    def __init__(self, stack: Stack) -> None:
        loop = stack.attached.loop
        assert loop
        idle = replace(stack, attached=replace(stack.attached, loop=replace(loop, wanted=0 * loop.wanted)))
        modes, active = DampedModes.of(idle), loop.is_active
        reading, action = loop.on_motion(loop.command)[:, 0, active], loop.action[0][:, active]
        self._poles, self._out, self._into = modes.poles[0], reading @ modes.shapes[0], modes.from_force[0] @ action
        self._corner, self._delay = loop.corner[0, active], loop.delay[0, active]
        self.at_once = (reading[2] @ solve_mass(idle, action[None])[0]) * np.isinf(self._corner)
        self._shift = 1e-8 * stack.system.omega[0]  # keeps clear of an undamped pole
        every = np.concatenate([self._poles, poles(stack)[0], -self._corner[np.isfinite(self._corner)]])
        top, longest = 50 * abs(every).max(), self._delay.max()
        top = min(top, _MOST_TURNS * math.tau / longest) if longest else top
        corners = np.linspace(0, top, 2 + math.ceil(top * longest / 2))
        _, centre, half = graded(corners, resonances(every[None] - self._shift)[0])
        self.omega = np.append(0, (centre[:, None] + half[:, None] * np.linspace(-0.75, 1, 8)).ravel())

    def at(self, omega: Array) -> Array:
        """(frequencies, actuators, actuators)"""
        s = self._shift + 1j * omega[:, None, None]
        gains = 1 / (s - self._poles)
        returned = sum(s**order * ((out * gains) @ self._into) for order, out in enumerate(self._out) if out.any())
        return np.array(returned * np.exp(-s * self._delay) / (1 + s / self._corner) + 0 * self.at_once)

    def _loci(self, omega: Array) -> Array:
        values = np.linalg.eigvals(matrices) if (matrices := self.at(omega)).shape[1] > 1 else matrices[:, 0]
        return np.take_along_axis(values, np.argsort(abs(values), axis=1), axis=1)

    def crossings(self, miss: Callable[[Array], Array]) -> tuple[Array, Array]:
        """The frequencies at which `miss` of an eigenvalue is zero, and those eigenvalues."""
        misses = miss(self._loci(self.omega))
        gap, locus = np.nonzero(misses[1:-1] * misses[2:] < 0)
        low, high, rows = self.omega[gap + 1], self.omega[gap + 2], np.arange(len(gap))
        for _ in range(6 if len(gap) else 0):  # each narrows the gap 32 times
            tried = np.linspace(low, high, 33).T
            found = miss(self._loci(tried[:, 1:-1].ravel())).reshape(len(gap), 31, -1)[rows, :, locus]
            before = np.cumprod(found * misses[gap + 1, locus, None] > 0, axis=1).sum(axis=1)
            low, high = tried[rows, before], tried[rows, before + 1]
        values = self._loci(low)[rows, locus]
        true = abs(miss(values)) < 1e-3  # and not a place where two eigenvalues change order
        return low[true], values[true]

    def encircling(self) -> float | None:
        """By Nyquist's criterion: about the frequency of a growing motion, or None if there is none."""
        determinants = np.linalg.det(np.eye(len(self._delay)) - self.at(self.omega))
        turned = np.unwrap(np.angle(determinants))
        ends = np.angle(1 - self._loci(self.omega[-1:])).sum()
        if abs(np.linalg.eigvals(self.at_once * (self._delay > 0))).max() >= 1:
            return float(math.pi / self._delay.max())
        return (
            float(self.omega[abs(determinants).argmin()])
            if abs(turned[-1] - ends) > 2 or determinants[0].real < 0
            else None
        )


def growing(stack: Stack) -> Array:
    """For each design, the frequency in rad/s of the motion that grows fastest; NaN where none does."""
    loop = stack.attached.loop
    assert loop
    roots = poles(stack)
    sizes = np.maximum(abs(roots), 100 * stack.system.omega[0] * (abs(roots) < 1e-4 * stack.system.omega[0]))
    grows = roots.real > _ROUNDING * sizes + 1e-14 * abs(roots).max(axis=1, keepdims=True)
    fastest = abs(roots.imag)[np.arange(len(roots)), np.where(grows, roots.real, -1).argmax(axis=1)]
    found = np.where(grows.any(axis=1), fastest, np.nan)
    for index in np.flatnonzero(~grows.any(axis=1) & (loop.delay[:, loop.is_active] > 0).any(axis=1)):
        omega = LoopResponse(stack.take(np.array([index]))).encircling()
        found[index] = np.nan if omega is None else omega
    return found


class Margins(NamedTuple):
    gain_margin: float
    delay_margin: float


def margins(stack: Stack) -> Margins:
    """Of one stable design: the factor on all commands, and the further delay of all, that first make it unstable."""
    response = LoopResponse(stack)
    ends = np.append(np.linalg.eigvals(response.at(np.zeros(1))[0]), at_once := np.linalg.eigvals(response.at_once))
    real = np.append(
        response.crossings(lambda values: np.sin(np.angle(values)))[1], ends[abs(ends.imag) <= 1e-6 * abs(ends)]
    ).real
    if (
        stack.attached.loop and stack.attached.loop.delay.any()
    ):  # a delay turns what comes back at once through every phase
        real = np.append(real, abs(at_once))
    least = real[(real > 1e-7) & (real < 1)].max(initial=0)
    omega, values = response.crossings(lambda values: np.log(abs(values).clip(1e-300)))
    delay = 0.0 if abs(at_once).max() >= 1 else (np.angle(values) % math.tau / omega).min(initial=math.inf)
    return Margins(1 / least if least else math.inf, float(delay))
