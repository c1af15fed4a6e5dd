"""A few samples of the scatters that lie where a tuned damper usually fails."""

import numpy as np

from tmdcli.case.uncertainty import Uncertainty
from tmdcli.common.array import Array

_DETUNINGS = (
    {"structure_stiffness": 1, "structure_mass": -1, "devices_stiffness": -1},
    {"structure_stiffness": -1, "structure_mass": 1, "loads_frequency": 2},
)
_THIN, _THICK = {"structure_damping": -0.4, "devices_damping": -1}, {"structure_damping": -0.4, "devices_damping": 1}
_TILT = 0.35  # of a detuned sample toward thin or thick damping


def extreme_normals(uncertainty: Uncertainty, radius: float, between: int = 0) -> Array:
    """The middle; and, so many deviations out, detuned either way and with too little or too much damping.

    So many more lie `between` the middle and each detuned end. A load of one frequency may resonate at any of them.
    """

    def direction(powers: dict[str, float] | dict[str, int]) -> Array:
        vector = np.array([powers.get(name, 0) * each.spread for name, each in uncertainty.scatters.items()])
        return np.array(vector / (np.linalg.norm(vector) or 1))

    detunings = [direction(each) for each in _DETUNINGS[: 1 + ("loads_frequency" in uncertainty.scatters)]]
    dampings = [direction(_THIN), direction(_THICK)]
    tilted = [sign * detuning + _TILT * damping for detuning in detunings for sign in (-1, 1) for damping in dampings]
    points = np.array([*tilted, dampings[0], np.zeros(len(uncertainty.scatters))])
    points *= radius / np.linalg.norm(points, axis=1, keepdims=True).clip(1e-9)
    inner = np.linspace(-radius, radius, 2 * between + 3)[1:-1]
    points = np.vstack([points, *(np.outer(inner, each) for each in detunings[-1:])])
    return np.unique(points.round(9) + 0.0, axis=0) if points.size else points[:1]
