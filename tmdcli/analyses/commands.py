"""`modal`, `simulate` and `spectrum`."""

from tmdcli.analyses.load_cases import analyse
from tmdcli.analyses.parts import inputs
from tmdcli.analyses.running import opened, parts_of, running
from tmdcli.case import Case
from tmdcli.case.device_layout import DeviceLayout
from tmdcli.case.loading import as_case
from tmdcli.case.study import Study
from tmdcli.common.notices import note, warn
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.response.every_joint import with_governing_joints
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
    with running(case := as_case(case)) as notices:
        study, parts = opened(case, command), parts_of(case, command)
        result = Result(command, case.title, warnings=notices.warnings, notes=notices.notes)
        inputs.add_provenance(result, study)
        solved = _fit_for_modes(study) if parts == {"modal"} else with_governing_joints(study, parts)
        analyse(result, CaseAnalysis(solved), parts, study)
    check_declared(result.data)
    return result


def _fit_for_modes(study: Study) -> Study:
    if study.model.rigid:
        left_out = "Its rigid-body modes and any devices are left out."
        warn(f"The structure can move as a rigid body: {study.model.rigid}. {left_out}")
    elif study.layout.variables:
        note("The devices have open variables, so these are the modes of the structure without them.")
    else:
        return study
    return study.with_layout(DeviceLayout([], study.model, study.named))
