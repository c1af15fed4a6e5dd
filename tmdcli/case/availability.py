"""Which measures a case's structure and loads give, and which loads each leaves out. Nothing is solved to tell."""

import math

import numpy as np

from tmdcli.case.study import Study
from tmdcli.model.codes import SWAY_HERTZ
from tmdcli.model.limits import Demand
from tmdcli.model.measures import ADDED_DAMPING, HISTORIES, MODES, STEADY_STATE, Nonlinear, Procedure, Subject
from tmdcli.model.metrics import MEASURES, PROCEDURES, Metric
from tmdcli.model.quantities import OF_ACTUATORS
from tmdcli.model.structures.damping import Hysteretic
from tmdcli.solvers.frequency.periodic import families
from tmdcli.solvers.probability.estimates import plain_samples_needed

Lack = tuple[str, str]  # a cause and its cure


def lacks_quantity(study: Study, quantity: str) -> Lack | None:
    """Why the structure has no such quantity, with the cure; None if it has."""
    geometry, first = study.geometry, np.zeros((1, 1))
    if quantity in ("drift", "drift_ratio") and geometry.kind != "storey":
        return f"`{quantity}` needs storeys", "Use `displacement`, or a `shear_building`."
    if quantity == "drift_ratio" and geometry.heights(first) is None:
        return "`drift_ratio` needs the storeys' heights", "Add `height` to a `shear_building`."
    if quantity in ("base_shear", "mass_fraction") and (study.model.ground is None or not study.model.total_mass):
        return f"`{quantity}` needs the structure's mass", "Give it `participation` and `total_mass`."
    if quantity in OF_ACTUATORS and not study.layout.controlled:
        return f"`{quantity}` needs an actuator", "Give a device a `control`."
    if quantity in ("x", "y") and quantity not in geometry.movable:
        return f"a place on this structure has no {quantity}", "Use `device.storey`."
    if quantity == "storey" and not geometry.numbered:
        return "this structure has no storeys", "Use `device.x`."
    return None


def lacks_loads(study: Study, measure: str, quantity: str = "") -> Lack | None:
    """Why the loads give no such measure, with the cure; None if they do."""
    if quantity == "power" and not MEASURES[measure].in_time:
        return "`power` exists only in time histories", "Use `peak` or `rms`."
    only = study.procedures[measure].only if measure in study.procedures else ()
    if measure in study.procedures and not (only and quantity and quantity not in only):
        return not_for_nonlinear(study, measure) if study.nonlinear_parts else None
    if not (possible := [each for each in PROCEDURES if measure in each.names and not each.only]):
        return None
    return f"`{measure}` needs {', or '.join(each.loads for each in possible)}", possible[0].cure


def not_for_nonlinear(study: Study, measure: str) -> Lack | None:
    """Why a nonlinear case has no such measure, though it has the loads for it; None if it has."""
    part, procedure = study.nonlinear_parts[0], study.procedures[measure]
    if procedure is ADDED_DAMPING and lacks_loads(study, "sigma"):
        cause = f"with {part}, `{measure}` depends on the size of the motion"
        return cause, "Give it a random load or a wind, and lead it with that load case's name if it has one."
    stepped = procedure.nonlinear in (Nonlinear.STEPPED, Nonlinear.PERIODIC)
    if stepped and isinstance(study.contents.structure.damping, Hysteretic):
        cause = f"hysteretic damping exists only in the frequency domain, so it cannot go with {part}"
        return cause, "Use `modal` damping."
    if MEASURES[measure].slope_of:
        cause = f"`{measure}` is for linear systems, and cannot take {part}"
        return cause, "Use `band`, or `steady` under `uncertainty`."
    frequencies = [each.harmonics.omega for each in study.forcings if each.harmonics]
    if procedure.nonlinear is Nonlinear.PERIODIC and len(families(frequencies)) > 1:
        return f"the loads share no period, so with {part} there is no steady cycle", "Use `tmd simulate`, and `peak`."
    if procedure.nonlinear is Nonlinear.LINEARISED and with_memory(study):
        cause = f"statistical linearisation does not hold for {with_memory(study)}"
        cause += ", which is semi-active" if "variable dashpot" in " ".join(study.nonlinear_parts) else ""
        return f"there is no `sigma`: {cause}", "Use `tmd simulate` with a load that has a time history, and `rms`."
    return None


def with_memory(study: Study) -> str:
    """A part whose force depends on its past; empty if there is none."""
    devices = (entry.names[0] for entry in study.layout.entries if entry.device.lacks_sigma())
    return next(devices, "" if study.model.storey_laws is None else "storeys that yield")


def given_measures(study: Study, procedure: Procedure) -> list[str]:
    """Those of this procedure's measures that it gives here."""
    return [
        name for name in procedure.names if study.procedures.get(name) is procedure and not lacks_loads(study, name)
    ]


def left_out(study: Study, measure: str) -> list[int]:
    """The indices of the loads that would change a measure, but that it does not take in."""
    procedure = study.procedures[measure]
    if procedure is ADDED_DAMPING and study.nonlinear_parts:
        return left_out(study, "sigma")
    taken = study.loads_of(procedure)
    return [index for index in range(len(study.contents.loads)) if procedure.of_all_loads and index not in taken]


def leaves_out_passing_loads(study: Study, measure: str) -> bool:
    """Is it of a linear steady state, beside which every other load ends? Their own peak then adds to it."""
    others = [study.contents.loads[index] for index in left_out(study, measure)]
    is_steady = study.procedures[measure] is STEADY_STATE and not study.nonlinear_parts
    return is_steady and bool(others) and all(HISTORIES in load.procedures for load in others)


def tell_left_out(study: Study, measure: str) -> str:
    """Which loads the measure leaves out, with the cure; empty if it takes in all."""
    if not (indices := left_out(study, measure)):
        return ""
    loads = [study.contents.loads[index] for index in indices]
    listed = " and ".join(f"load {index + 1} ({load.type})" for index, load in zip(indices, loads, strict=True))
    cure = "Put the loads that it leaves out in a load case of their own"
    if MEASURES[measure].in_time and any(HISTORIES in load.PROCEDURES for load in loads):
        cure = "Give the wind `realizations`, or a load case of its own"
    elif not MEASURES[measure].in_time and all(HISTORIES in load.procedures for load in study.contents.loads):
        cure += ", or use `peak`, which takes in all"
    return f"`{measure}` leaves out {listed}. {cure}."


def why_unprovable(study: Study, demand: Demand) -> str:
    """Why no design can prove a limit on this, under these loads; empty if one may."""
    metric = demand.metric
    if (left := tell_left_out(study, metric.measure)) and not leaves_out_passing_loads(study, metric.measure):
        return left
    if few := why_too_few(study, demand):
        return few
    if study.layout.controlled and study.is_powered and metric.kind in MODES.measures and not metric.uncontrolled:
        return f"`{metric.measure}` is that with the power off. Limit `effective_damping` or `stability`."
    slowest = min(variant.structure_frequency for variant in study.variants)
    fastest = max(variant.structure_frequency for variant in study.variants)
    for forcing in study.forcings if metric.kind.is_response and not demand.event else ():
        if why := forcing.out_of_range(slowest) or forcing.out_of_range(fastest):
            return why
    swinging = [entry.names[0] for entry in study.layout.entries if entry.device.HORIZONTAL]
    is_affected = metric.kind.subject in (Subject.RESPONSE, Subject.MODES) and not metric.uncontrolled
    if swinging and study.moves_vertically and is_affected:
        return f"{swinging[0]} damps only horizontal motion, but this structure moves vertically. Use a `tmd`."
    if (
        demand.least
        and metric.at_points
        and not metric.where
        and (study.has_unlisted_joints or study.is_everywhere(metric.measure))
    ):
        return "The least over every place is not sought, and at a support it is zero. Name the limit's place."
    if demand.sway:
        hertz = [study.sway_omega / math.tau * variant.structure_frequency for variant in study.variants]
        if outside := [each for each in hertz if not SWAY_HERTZ[0] <= each <= SWAY_HERTZ[1]]:
            return f"A variant's first mode, at {outside[0]:.3g} Hz, is off the comfort curve. Limit `{metric}` itself."
    return ""


def random_loads(study: Study, metric: Metric) -> dict[int, int]:
    """The loads whose histories are a sample of those that may come, by index, with how many each has."""
    if not (metric.kind.in_time or metric.kind.subject is Subject.GROUND):
        return {}
    counts = {index: len(forcing.histories) for index, forcing in enumerate(study.forcings)}
    return {index: n for index, n in counts.items() if n > 1 or (n and hasattr(study.contents.loads[index], "seed"))}


def renewable_loads(study: Study, metric: Metric) -> list[int]:
    """Those of them that are generated, so that more can be drawn. Motions that are matched to a target are not."""
    generated = (index for index in random_loads(study, metric) if hasattr(study.contents.loads[index], "seed"))
    return [index for index in generated if not study.forcings[index].fit]


def independent_samples(study: Study, metric: Metric) -> int:
    """How many of its scenarios are drawn at random, apart from one another. Zero where all are listed factors."""
    counts = [] if metric.kind.subject in (Subject.GROUND, Subject.DEVICES) else [study.contents.uncertainty.drawn]
    counts += random_loads(study, metric).values()
    is_timed = metric.kind.in_time or metric.kind.subject is Subject.GROUND
    if is_timed and not any(counts) and any(each.is_earthquake for each in study.forcings):
        return 1
    return min(filter(None, counts), default=0)


def why_too_few(study: Study, demand: Demand) -> str:
    """Why the samples that the case fixes cannot prove an allowed chance, even if none breaks the limit."""
    if not (demand.event and demand.event.allowed) or demand.is_chance:
        return ""
    renewable, uncertainty = renewable_loads(study, demand.metric), study.contents.uncertainty
    needed = plain_samples_needed(demand.event.allowed)
    lead = f"A chance of {100 * demand.event.allowed:.6g} % takes {needed:,} plain samples or more to prove"
    if uncertainty.is_fixed and uncertainty.drawn < needed:
        return f"{lead}, and the case fixes {uncertainty.drawn:,}. Remove `samples`, or raise it."
    for index, count in random_loads(study, demand.metric).items():
        if index not in renewable and count < needed:
            return f"{lead}, and load {index + 1} has {count:,} motions. Give it more, or limit the `max(...)`."
    return ""
