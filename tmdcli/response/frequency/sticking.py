"""What linearisation misses of friction that only just slips: it holds the device still, and so finds no stroke.

The real one slips in each crest, and may rest as far out as friction can hold its spring. That offset bounds what is
missed.
"""

import numpy as np

from tmdcli.case.device_layout import InstalledDevices
from tmdcli.common.array import Array
from tmdcli.common.units import G


def friction_offset(part: InstalledDevices, copy: int) -> Array:
    """(designs,). A brace is held against the stiffness of the first mode at its place."""
    if "friction" not in part.entry.device.nonlinear_parts():
        return np.zeros(1)
    own = {key: values[:, copy] for key, values in part.properties.items()}
    if "mass" in own:
        spring = own["stiffness"] if "stiffness" in own else own["mass"] * G / own["length"]
    else:
        spring = part.mounting.system.omega[0] ** 2 / part.mounting.flexibility(1)[:, copy].clip(1e-300)
    return np.array(own["friction"] / spring.clip(1e-30))


def error_with_offset(usual_error: float, offset: float, found: float) -> float:
    """The share by which a value is too low, if it has the usual error and also lacks the offset."""
    return 1 - 1 / (1 / (1 - usual_error) + offset / max(found, 1e-9 * offset, 1e-300))
