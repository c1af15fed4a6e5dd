"""Closed-form tuning rules: (modal mass ratio, structure's damping ratio) to (frequency ratio, damping ratio)."""

from collections.abc import Callable

import numpy as np

from tmdcli.common.array import Array

Tuning = tuple[Array, Array]


def den_hartog(mu: Array, b: float) -> Tuning:
    return 1 / (1 + mu), np.sqrt(3 * mu / (8 * (1 + mu)))


def warburton_force(mu: Array, b: float) -> Tuning:
    return np.sqrt(1 + mu / 2) / (1 + mu), np.sqrt(mu * (1 + 3 * mu / 4) / (4 * (1 + mu) * (1 + mu / 2)))


def warburton_ground(mu: Array, b: float) -> Tuning:
    return np.sqrt(1 - mu / 2) / (1 + mu), np.sqrt(mu * (1 - mu / 4) / (4 * (1 + mu) * (1 - mu / 2)))


def tsai_lin(mu: Array, b: float) -> Tuning:
    r = np.sqrt(mu)
    frequency = np.sqrt(1 - mu / 2) / (1 + mu) + np.sqrt(1 - 2 * b**2) - 1
    frequency -= (2.375 - 1.034 * r - 0.426 * mu) * b * r + (3.730 - 16.903 * r + 20.496 * mu) * b**2 * r
    damping = np.sqrt(3 * mu / (8 * (1 + mu) * (1 - mu / 2))) + 0.151 * b - 0.170 * b**2
    return frequency, damping + (0.163 * b + 4.980 * b**2) * mu


def villaverde(mu: Array, b: float) -> Tuning:
    # phi sqrt(m / m_effective), with phi scaled to a participation factor of one, is sqrt(mu).
    return np.ones_like(mu), b + np.sqrt(mu)


RULES: dict[str, Callable[[Array, float], Tuning]] = {
    rule.__name__: rule for rule in (den_hartog, warburton_force, warburton_ground, tsai_lin, villaverde)
}


# The loads that each was made for: whether they act at the ground, and whether they are random.
MADE_FOR = {"den_hartog": (False, False), "warburton_force": (False, True), "tsai_lin": (True, False)}
MADE_FOR |= dict.fromkeys(("warburton_ground", "villaverde"), (True, True))


def tune(rule: str, mu: Array, b: float) -> Tuning:
    """The rule's ratios, NaN where it has no answer."""
    with np.errstate(invalid="ignore", divide="ignore"):
        frequency, damping = RULES[rule](mu, b)
    valid = (frequency > 0) & np.isfinite(damping)
    return np.where(valid, frequency, np.nan), np.where(valid, damping, np.nan)
