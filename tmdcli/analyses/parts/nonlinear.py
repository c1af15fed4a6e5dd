"""What an analysis of a nonlinear system assumed and met, and where a device's model stopped holding."""

import numpy as np

from tmdcli.analyses.findings import Findings
from tmdcli.case.device_layout import Designs
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.notices import note, warn
from tmdcli.response.frequency.gaussian import CREST
from tmdcli.response.time.link_events import LinkEvents

_CREEP = 1e-3  # of the acceleration at which it slips: what a stuck damper's linearised motion stays under
_STOPS_MATTER = 2  # deviations


def explain_modes(study: Study) -> None:
    note(f"The modes are those of small motions. They leave out {_listed(study.nonlinear_parts)}.")


def _listed(parts: list[str]) -> str:
    return ", ".join(parts[:6]) + (", and more" if len(parts) > 6 else "")


def check_sliding(found: Findings, designs: Designs, folder: str, measure: str) -> None:
    """Judged by the worst scenario of a measure that is already in the result."""
    if not designs.names:
        return
    factor = CREST if measure == "sigma" else 1
    strokes, velocities = (
        factor * designs.on_resultants(found.result[f"{folder}/{measure}/{quantity}"].max(axis=1)[None])[0]
        for quantity in ("stroke", "stroke_velocity")
    )
    for (name, part, copy), stroke, velocity in zip(designs.copies(), strokes, velocities, strict=True):
        properties = {key: float(values[0, copy]) for key, values in part.properties.items()}
        if part.entry.device.never_slides(properties, stroke, velocity):
            warn(f"By `{measure}`, the friction of {name} never lets it move, so it takes no energy out. Lower it.")


def add_events(found: Findings, designs: Designs, events: LinkEvents) -> None:
    if not np.isnan(designs.column("stop_gap")).all():
        found.result.put("simulate/stops/hits", events.hits.astype(int), "count", "devices/name", "simulate/scenario")
        found.result.put("simulate/stops/force", events.stop_force, "N", "devices/name", "simulate/scenario")
    for name, hits, force, slack in zip(designs.names, events.hits, events.stop_force, events.slack, strict=True):
        if hits.any():
            worst = ", at worst" if len(hits) > 1 else ""
            note(f"{name} hits its stops {hits.max():.0f} times, with up to {units.readable(force.max(), 'N')}{worst}.")
        if slack.any():
            warn(
                f"The cable of {name} goes slack, and is taken as a rod that can push. Limit its stroke, or use a rod."
            )


def explain_sigma(found: Findings, designs: Designs) -> None:
    note("`sigma` is by statistical linearisation. It takes any pendulum's angle as small, and leaves out any stops.")
    goals, stationary = found.study.contents.goals, found.study.procedures["sigma"].names
    is_judged_otherwise = bool(goals or found.study.contents.optimize) and all(
        each.measure not in stationary for each in goals
    )
    if found.result.command != "spectrum" or is_judged_otherwise:
        return
    deviations: Array = found.result["spectrum/sigma/stroke"].max(axis=1)
    crests = found.result.get("spectrum/extreme/stroke", np.full((len(deviations), 1), np.inf)).max(axis=1)
    for (name, part, _), gap, deviation, crest in zip(
        designs.copies(), designs.column("stop_gap")[0], deviations, crests, strict=True
    ):
        if gap < min(_STOPS_MATTER * deviation, crest):
            cause = f"`sigma` leaves out the stops of {name}, which are only {gap / deviation:.2g} deviations away"
            cure = "Use `tmd simulate` with a load that has a time history, or widen `stop_gap`."
            raise InputError(cause, cure, key=("devices", part.entry.index, "stop_gap"))


def explain_friction(found: Findings, designs: Designs) -> None:
    """Under people, whose small loads may never start a damper."""
    if "spectrum/band/stroke" not in found.result:
        return
    strokes = designs.on_resultants(found.result["spectrum/band/stroke"].max(axis=1)[None])[0]
    omega = found.study.model.omega_of(1)
    for name, start, stroke in zip(designs.names, designs.column("slip_acceleration")[0], strokes, strict=True):
        if start > 0:
            text = (
                f"{name} sticks, and starts to work once its place accelerates at {units.readable(start, 'm/s^2', 3)}."
            )
            if stroke * omega**2 < _CREEP * start:
                warn(f"{text} These people hardly pass that, if at all, so it does not help. Lower its friction.")
            else:
                note(text)
