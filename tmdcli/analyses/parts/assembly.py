"""The parts of one analysis, for a case with no load cases or for one load case."""

from collections.abc import Callable

from tmdcli.analyses.findings import Findings, variant_labels
from tmdcli.analyses.parts import control, crowd, curves, footfall, inputs, modes, nonlinear, rhythm, spectra, wind
from tmdcli.analyses.parts.histories import add_histories
from tmdcli.analyses.parts.loop_checks import check_loop
from tmdcli.case.availability import lacks_loads
from tmdcli.common.notices import repeat
from tmdcli.model.loads.people.crowd import CROWD
from tmdcli.model.loads.people.footfall import FOOTFALL, WHOLE_FLOOR
from tmdcli.model.loads.people.rhythmic import RHYTHM
from tmdcli.model.loads.wind.storms import GUSTS
from tmdcli.model.loads.wind.vortex import SHEDDING
from tmdcli.model.measures import STEADY_STATE, Nonlinear, Procedure
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.response.measures.stationary import StationaryResponse

# What a guideline writes beside its measures.
_OWN_PARTS: dict[Procedure, Callable[[Findings, Evaluator], None]] = {
    CROWD: crowd.add_crowd,
    FOOTFALL: footfall.add_footfall,
    WHOLE_FLOOR: footfall.add_footfall,
    RHYTHM: rhythm.add_rhythm,
    GUSTS: wind.add_gusts,
    SHEDDING: wind.add_vortices,
}


def analyse_parts(found: Findings, parts: set[str]) -> None:
    """Fill the findings with these parts, as far as the loads allow."""
    study, full = found.study, found.full
    check_loop(study, needs_response=parts != {"modal"})
    timed = "simulate" in parts and not lacks_loads(study, "peak")
    if timed:
        evaluator = full.time_evaluator
    elif "spectrum" in parts:
        evaluator = full.frequency_evaluator
    else:
        evaluator = full.modal_evaluator
    inputs.add_structure(found, evaluator)
    inputs.add_devices(found, evaluator)
    if not study.name:
        control.add_controller(found, evaluator)
    if "modal" in parts:
        modes.add_modes(found, full)
        if study.nonlinear_parts and not study.name:
            nonlinear.explain_modes(study)
    # A harmonic load that never stops is told whole by its resonance curve.
    passing = [
        forcing
        for load, forcing in zip(study.contents.loads, study.forcings, strict=False)
        if forcing.histories
        and not curves.is_guideline(load)
        and (load.windowed or not forcing.harmonics or len(forcing.harmonics.orders) > 1)
    ]
    shaken = bool(study.forcings) and not lacks_loads(study, "ground")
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
        _add_frequency_domain(found, full)
        if full.frequency_measures:
            found.add_accuracy(full.in_frequency, full.frequency_evaluator)
        if passing and not lacks_loads(study, "peak"):
            spectra.add_fourier(found, evaluator)
        if quake:
            spectra.add_ground_spectra(found, evaluator)
    if "modal" in parts or ("spectrum" in parts and not lacks_loads(study, "sigma")):
        modes.add_effective_damping(found, full.modal_evaluator)
    found.finish(evaluator.loaded.key_point)
    control.add_comparison(found)


def _add_frequency_domain(found: Findings, full: FullAnalysis) -> None:
    study, evaluator = found.study, full.frequency_evaluator
    designs = study.layout.build(evaluator.loaded.system)
    for procedure in dict.fromkeys(study.procedures[name] for name in full.frequency_measures):
        found.result.put("spectrum/scenario", [label or "1" for label in variant_labels(study.variants)])
        if procedure is STEADY_STATE and study.nonlinear_parts:
            from tmdcli.analyses.parts.nonlinear_curves import add_periodic

            add_periodic(found, evaluator)
        else:
            _add_measures(found, procedure)
        if procedure is STEADY_STATE:
            nonlinear.check_sliding(found, designs, "spectrum", "steady")
        if isinstance(reader := evaluator.reader_of(procedure.names[0]), StationaryResponse):
            curves.add_power_spectra(found, evaluator, reader)
            nonlinear.check_sliding(found, designs, "spectrum", "sigma")
            if study.nonlinear_parts:
                nonlinear.explain_sigma(found, designs)
        if procedure.nonlinear is Nonlinear.SINUSOIDAL and study.nonlinear_parts:
            nonlinear.explain_friction(found, designs)
        if procedure in _OWN_PARTS:
            _OWN_PARTS[procedure](found, evaluator)
    if not study.nonlinear_parts:  # a curve under a unit load would mean nothing
        curves.add_resonance(found, evaluator)


def _add_measures(found: Findings, procedure: Procedure) -> None:
    """As they were found while the modes were being chosen."""
    converged = found.full.in_frequency
    solution = converged.trials.in_frequency(converged.resolution)
    repeat(solution.notices)
    for bare, readings in solution.readings.items():
        own = {key: each for key, each in readings.items() if found.study.procedures.get(key[0]) is procedure}
        found.add(own, bare, "spectrum")
