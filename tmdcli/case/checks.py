"""What can be found wrong with a case before it is solved."""

import re
from dataclasses import replace

import numpy as np

from tmdcli.case.availability import lacks_loads, lacks_quantity, not_for_nonlinear, random_loads, with_memory
from tmdcli.case.device_layout import Designs
from tmdcli.case.load_cases import sources
from tmdcli.case.study import Study
from tmdcli.common.errors import Faults, InputError, Key, suggest
from tmdcli.common.notices import note
from tmdcli.model.controllers import Lqr
from tmdcli.model.devices.base import Mounting
from tmdcli.model.limits import Limit
from tmdcli.model.measures import DEVICE, HISTORIES, MEASURED, MODES, PROBABILITY, SPECTRAL, Nonlinear, Subject
from tmdcli.model.metrics import Metric
from tmdcli.model.places import places_meant
from tmdcli.model.structures.damping import Hysteretic


def check_metrics(study: Study) -> None:
    """Refuse the metrics that the case names but cannot give."""
    faults, loads_known = Faults(), any(each.forcings for each in study.loaded) or not _has_loads(study)
    for key, metric in study.contents.mentions():
        with faults.at(*key):
            if metric.kind.subject is Subject.SITE:
                _check_of_site(study, metric, key)
                continue
            if key[:2] == ("expect", "identify"):
                raise InputError(f"`tmd identify` does not give `{metric}`", "Expect `measured.frequency.1`, say.")
            if metric.kind is PROBABILITY:
                _check_probability(study, metric)
            _check_somewhere(study, study.contents.underlying(metric), loads_known)
            if metric.kind.subject is Subject.SEARCH and key[:2] != ("expect", "optimize"):
                raise InputError("only `expect.optimize` can name this", "Cap a search with `optimize.evaluations`.")
    faults.raise_any()
    of_chance = study.contents.limits_of_chance
    for key, limit in study.contents.keyed_limits():
        if loads_known and isinstance(limit, Limit) and limit in of_chance:
            with faults.at(*key):
                _check_scatter(study, limit)
    faults.raise_any()


def _check_of_site(study: Study, metric: Metric, key: Key) -> None:
    if key[:2] != ("expect", metric.kind.command):
        raise InputError(f"only `expect.{metric.kind.command}` can name this", "Move it there.")
    is_mode = metric.kind is MEASURED and metric.where.isdecimal()
    if not is_mode and metric.where not in study.layout.names:
        cure = suggest(metric.where, study.layout.names) or "Add one under `devices`."
        raise InputError(f"there is no device named '{metric.where}'", cure)


def _check_probability(study: Study, metric: Metric) -> None:
    own = study.contents.limit_of(replace(metric, load_case="", uncontrolled=False)).metric
    if metric.load_case and own.load_case not in ("", metric.load_case):
        raise InputError(f"the limit '{metric.where}' holds in {own.load_case} alone", f"Remove `{metric.load_case}.`.")
    if metric.uncontrolled and own.at_devices:
        raise InputError(f"there is no `{own}` without devices", "Remove `uncontrolled.`.")


def _check_scatter(study: Study, limit: Limit) -> None:
    """A load case with nothing random, beside one that has, breaks the limit always or never."""
    studies = [study.load_cases.get(name, study) for name in sources(study, limit.breach)]
    has_scatter = any(scatter.cov for each in studies for scatter in each.contents.uncertainty.scatters.values())
    if studies and not (has_scatter or any(random_loads(each, limit.metric) for each in studies)):
        cure = "Add a scatter under `uncertainty`, such as `structure.stiffness: {cov: 10 %}`. A list is not random."
        raise InputError(f"nothing that `{limit.metric}` depends on is random, so it has no probability", cure)


def _has_loads(study: Study) -> bool:
    return any(each.contents.loads for each in study.loaded)


def why_uncheckable(study: Study, metric: Metric) -> str:
    """Why no command gives a metric of a case that is not refused; empty if one does."""
    metric = study.contents.underlying(metric)
    try:
        _check_somewhere(study, metric, loads_known=True)
    except InputError as error:
        return error.faults[0].cause
    if study.model.rigid and not (metric.uncontrolled and metric.kind in MODES.measures):
        is_modal = metric.kind in MODES.measures and not study.layout.names
        return "" if is_modal else "the structure can move as a rigid body"
    if metric.kind is DEVICE and not metric.is_sum:
        layout = study.layout
        designs = layout.build(study.tuning_system(), (layout.low + layout.high)[None] / 2)
        values = designs.column(metric.quantity)[
            0, [metric.where in ("", *each) for each in zip(layout.names, layout.owners, strict=True)]
        ]
        if np.isnan(values).all():
            return f"{metric.where + ' has no' if metric.where else 'no device has a'} `{metric.quantity}`"
    return ""


def _check_somewhere(study: Study, metric: Metric, loads_known: bool) -> None:
    """A metric that names no load case needs only one that gives it."""
    if metric.load_case:
        candidates = [study.load_cases[metric.load_case]]
    else:
        candidates = study.loaded if metric.kind.needs_loads else [study]
    errors = []
    for each in candidates:
        try:
            return _check_metric(each, metric, loads_known)
        except InputError as error:
            errors.append(error.faults[0])
    # A fault in the name itself is the same in every load case that has the measure.
    having = [
        fault
        for each, fault in zip(candidates, errors, strict=True)
        if not lacks_loads(each, metric.measure, metric.quantity)
    ]
    if having or not candidates[0].name:
        raise InputError.of((having or errors)[:1])
    where = f"the load case '{metric.load_case}' has none" if metric.load_case else "no load case has one"
    raise InputError(f"{errors[0].cause}, and {where}", errors[0].cure)


def _check_metric(study: Study, metric: Metric, loads_known: bool) -> None:
    if lack := lacks_quantity(study, metric.quantity) or (
        loads_known and lacks_loads(study, metric.measure, metric.quantity)
    ):
        raise InputError(*lack)
    if metric.at_devices:
        names = study.layout.names
        further_axes = [name for entry in study.layout.entries if entry.leader is not entry for name in entry.names]
        if metric.quantity == "mass" and metric.where in further_axes:
            raise InputError("a damper has one mass for all its axes", f"Write device.mass.{metric.where[:-2]}.")
        resultants = study.device_resultants(metric.measure) if metric.kind.is_response else ()
        _check_count_is_known(study, metric)
        if metric.where not in ("", *names, *study.layout.owners, *resultants) or not (names or metric.is_sum):
            cause = f"there is no device named '{metric.where}'" if names else f"`{metric}` needs a device"
            raise InputError(cause, suggest(metric.where, names) or "Add one under `devices`.")
    elif metric.quantity == "base_shear":
        if metric.where and metric.where not in (study.model.shaken_along if study.geometry.directions else ()):
            raise InputError(
                f"the base shear has no direction {metric.where}", f"Write {metric.measure}.base_shear alone."
            )
    elif metric.where in study.resultants:
        if metric.where not in study.further_places(metric.measure):
            raise InputError(f"a resultant has no `{metric.measure}`", "Use `peak`, `rms` or `sigma`, or name x or y.")
    elif metric.at_points and not places_meant(metric.where, (*study.points, *study.further_places(metric.measure))):
        raise InputError(f"there is no point '{metric.where}'", suggest(metric.where, study.points))
    elif metric.kind is SPECTRAL:
        periods = study.contents.spectrum.periods
        if periods is None or int(metric.where) > len(periods):
            raise InputError(f"there is no period number {metric.where}", "List it in `spectrum.periods`.")
    elif metric.kind.numbered and int(metric.where) > 2 * (study.model.problem.size + len(study.layout.names)):
        raise InputError(f"there is no mode {metric.where}", "Name a lower mode.")


def _check_count_is_known(study: Study, metric: Metric) -> None:
    for entry in study.layout.entries if metric.where else ():
        is_own = re.fullmatch(rf"{re.escape(entry.device.name or entry.device.type)}[0-9]*(\.[xyz]+)?", metric.where)
        if is_own and entry.auto and not (entry.auto.counts and entry.auto.counts[0] == entry.auto.counts[1]):
            cure = f"Write {replace(metric, where='')}, which is of them all; or give `count` one number."
            raise InputError(f"'{metric.where}' may not be in the design, since its count is open", cure)


def check_devices(designs: Designs) -> None:
    """Check each copy of the first design."""
    faults = Faults()
    for name, part, copy in designs.copies():
        if part.entry.auto:  # its numbers are not yet chosen
            continue
        with faults.at("devices", part.entry.index):
            mounting = Mounting(part.mounting.system, part.mounting.rows[:1, copy : copy + 1])
            properties = {key: values[:1, copy] for key, values in part.properties.items()}
            part.entry.device.check(name, mounting, properties, placed=not part.entry.moves)
    faults.raise_any()


def refuse_open_variables(study: Study) -> None:
    if variables := study.layout.variables:
        raise InputError(
            f"{variables[0].name} is an open design variable",
            "Run `tmd optimize` to choose it, or take a found design with `--design RESULT.h5`.",
            key=variables[0].key,
        )


def check_nonlinear(study: Study, command: str | None) -> None:
    """Refuse a command that could give nothing of what the loads call for. Otherwise say what is left out."""
    for procedure in dict.fromkeys(study.procedures.values()):
        first = procedure.measures[0]
        called_for = first.is_response and command in (first.command, "optimize", None)
        if called_for and (lack := not_for_nonlinear(study, first.name)):
            if procedure is HISTORIES or (command == "spectrum" and not study.name):
                raise InputError(*lack, key=("structure", "damping") if procedure is HISTORIES else ("loads",))
            note(f"{lack[0][0].upper()}{lack[0][1:]}. {lack[1]}")


def _check_control(study: Study) -> None:
    if not (actuators := study.layout.controlled):
        return
    if isinstance(study.contents.structure.damping, Hysteretic):
        cause = "hysteretic damping has no equations in time, so a loop's stability cannot be judged"
        raise InputError(cause, "Use `modal` damping.", key=("structure", "damping"))
    for index, (load, forcing) in enumerate(zip(study.contents.loads, study.forcings, strict=False)):
        of_people = any(each.nonlinear is Nonlinear.SINUSOIDAL for each in load.procedures)
        if study.model.carried and any(isinstance(each.law, Lqr) for each in actuators):
            cause = "an optimal law is designed on the structure alone, so it cannot take `people_mass`"
            raise InputError(cause, "Vary `structure.mass` under `uncertainty`.", key=("loads", index))
        if of_people and study.nonlinear_parts:
            cause = f"under a `{load.type}`, a `control` cannot go with {study.nonlinear_parts[0]}"
            raise InputError(cause, "Use a `harmonic` or `walking` load.", key=("loads", index))
        if (of_people or forcing.moves) and any(getattr(each.law, "load_gain", None) for each in actuators):
            cause = f"`load_gain` needs a force that is known at the device, and a `{load.type}` gives none"
            raise InputError(cause, "Remove `load_gain`.", key=("loads", index))


def check_combination(study: Study) -> None:
    """Refuse loads that give one measure in different ways, or that cannot take this structure or these devices."""
    loads = study.contents.loads
    _check_control(study)
    for index, load in enumerate(loads):
        key = ("loads", index)
        for procedure in load.procedures:
            others = [
                each
                for k, other in enumerate(loads)
                for each in other.procedures
                if k != index and not each.only and (each is not procedure or other.type == load.type)
            ]
            shared = {name for each in others for name in each.names if name in procedure.names}
            if procedure.alone and shared:
                cause = f"this {load.type} and another load both give `{min(shared)}`, and cannot act together"
                raise InputError(cause, "Put each in its own load case.", key=key)
            if not procedure.takes_hysteretic and isinstance(study.contents.structure.damping, Hysteretic):
                raise InputError(f"`{load.type}` cannot take hysteretic damping", "Use `modal` damping.", key=key)
            if procedure.nonlinear is Nonlinear.SINUSOIDAL and (part := with_memory(study)):
                cause = f"a `{load.type}` linearises its devices, which does not hold for {part}"
                raise InputError(cause, "Use another device, or a `harmonic` or `walking` load.", key=key)


def refuse_rigid(study: Study) -> None:
    if study.model.rigid:
        cause = f"the structure can move as a rigid body: {study.model.rigid}"
        raise InputError(cause, "Add a support. Only `tmd modal` takes it as it is.", key=("structure",))
