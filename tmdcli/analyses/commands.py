"""`modal`, `simulate` and `spectrum`, and the assembly of a result that `optimize` shares."""

from dataclasses import replace

from tmdcli.analyses import curves, inputs, spectra
from tmdcli.analyses.findings import Findings
from tmdcli.analyses.histories import add_histories
from tmdcli.analyses.modes import add_modes
from tmdcli.analyses.running import opened, parts_of, running
from tmdcli.case import Case
from tmdcli.case.checks import lacks_loads
from tmdcli.case.device_layout import DeviceLayout
from tmdcli.case.study import Study
from tmdcli.common.notices import note, warn
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.results import Result
from tmdcli.results.layout import check_declared


def modal(case: Case) -> Result:
    """Frequencies, shapes, damping and participation, with and without devices."""
    return _run("modal", case)


def simulate(case: Case) -> Result:
    """Time histories, peaks and RMS values, with and without devices."""
    return _run("simulate", case)


def spectrum(case: Case) -> Result:
    """Resonance curves, spectra and the stationary random response, as far as the loads allow."""
    return _run("spectrum", case)


def _run(command: str, case: Case) -> Result:
    with running(case) as notices:
        study, parts = opened(case, command), parts_of(case, command)
        result = Result(command, case.title, warnings=notices.warnings, notes=notices.notes)
        inputs.add_provenance(result, study)
        if parts == {"modal"}:
            study = _fit_for_modes(study)
        analyse(result, FullAnalysis(study), parts)
    check_declared(result.data)
    return result


def _fit_for_modes(study: Study) -> Study:
    if study.model.rigid:
        left_out = "Its rigid-body modes and any devices are left out."
        warn(f"The structure can move as a rigid body: {study.model.rigid}. {left_out}")
    elif study.layout.variables:
        note("The devices have open variables, so these are the modes of the bare structure.")
    else:
        return study
    return replace(study, layout=DeviceLayout([], study.model, study.named))


def analyse(result: Result, full: FullAnalysis, parts: set[str]) -> None:
    """Fill the result with these parts, as far as the loads allow."""
    study = full.study
    found = Findings(result, study)
    timed = "simulate" in parts and not lacks_loads(study, "peak")
    if timed:
        evaluator = full.time_evaluator
    elif "spectrum" in parts:
        evaluator = full.frequency_evaluator
    else:
        evaluator = full.modal_evaluator
    inputs.add_structure(found, evaluator)
    inputs.add_devices(found, evaluator)
    if "modal" in parts:
        add_modes(found, full)
    # A harmonic load that never stops is told whole by its resonance curve.
    passing = [
        forcing
        for load, forcing in zip(study.contents.loads, study.forcings, strict=False)
        if forcing.histories and (load.windowed or not forcing.harmonics or len(forcing.harmonics.orders) > 1)
    ]
    shaken = not lacks_loads(study, "ground")
    quake = any(forcing.at == "ground" for forcing in passing) or (
        shaken and study.contents.spectrum.periods is not None
    )
    if shaken and (
        quake or "simulate" in parts or any(each.measure == "ground" for _, each in study.contents.mentions())
    ):
        inputs.add_ground(found, evaluator)
    if timed:
        add_histories(found, evaluator)
        found.add_accuracy(full.in_time, evaluator)
    if "spectrum" in parts and study.forcings:
        curves.add_resonance(found, full.frequency_evaluator)
        if not lacks_loads(study, "sigma"):
            curves.add_random(found, full.frequency_evaluator)
        if not lacks_loads(study, "sigma") or not lacks_loads(study, "steady"):
            found.add_accuracy(full.in_frequency, full.frequency_evaluator)
        if passing:
            spectra.add_fourier(found, evaluator)
        if quake:
            spectra.add_ground_spectra(found, evaluator)
    found.finish(evaluator.loaded.key_point)
