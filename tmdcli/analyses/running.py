"""What surrounds every analysis: the checks before it, and the handling of its notices and failures."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any

import numpy as np

from tmdcli.case import Case, checks
from tmdcli.case.availability import lacks_loads
from tmdcli.case.likely_mistakes import warn_of_mistakes
from tmdcli.case.load_cases import speaking_of
from tmdcli.case.preparing import prepare
from tmdcli.case.study import Study
from tmdcli.common.errors import InputError, SolverError
from tmdcli.common.notices import Notices, gathering, merge_load_cases, without_repeats
from tmdcli.model.measures import DEVICE, GROUND
from tmdcli.response.evaluator import check_readers


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """The matrices are small, so more BLAS threads only fight the workers, and they change the last digits."""
    limited: AbstractContextManager[Any] = _threads().limit(limits=1)
    return limited


@contextmanager
def running(case: Case) -> Iterator[Notices]:
    already = all(os.environ.get(name) == "1" for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"))
    with case.placing_faults(), gathering() as notices, nullcontext() if already else one_thread():
        try:
            with np.errstate(all="ignore"):  # what matters of it shows in the metrics, which are checked
                yield notices
            notices.warnings[:] = merge_load_cases(without_repeats(notices.warnings), case.contents.load_cases)
            notices.notes[:] = merge_load_cases(notices.notes, case.contents.load_cases)
        except (np.linalg.LinAlgError, OverflowError, ZeroDivisionError) as error:
            raise SolverError(
                f"the equations cannot be solved: {error}\n  Check the case's values and units."
            ) from None
        except MemoryError:
            raise SolverError("memory ran out\n  Keep fewer modes, points, histories, variants or records.") from None


def parts_of(case: Case, command: str) -> set[str]:
    """The command's own part, and any other that its expectations name."""
    expected = {case.contents.underlying(limit.metric).kind for limit in case.contents.expected(command)} - {DEVICE}
    expected -= {GROUND} if command == "spectrum" else set()
    return {command} | {measure.command for measure in expected}


def opened(case: Case, command: str | None) -> Study:
    """The study, once all that can be checked without solving is checked. None stands for any command."""
    if not case.has_structure:
        raise InputError("`structure` is missing", "Add it. Only `tmd identify` runs on `measurements` alone.")
    modes_alone = command == "modal" and parts_of(case, command) == {"modal"}
    study = prepare(case, loads=not modes_alone, is_outline=command is None)
    checks.check_metrics(study)
    warn_of_mistakes(study)
    if command and not modes_alone:
        checks.refuse_rigid(study)
    for each in study.loaded if not modes_alone else ():
        with speaking_of(study, each.name):
            checks.check_combination(each)
            if study.nonlinear_parts:
                checks.check_nonlinear(each, command)
            if command != "simulate":
                check_readers(each)
    if command == "optimize":
        if not study.layout.variables:
            cure = "Write a device's number as a range, like `stiffness: {min: 3 MN/m, max: 4 MN/m}`."
            raise InputError("there is no design variable", cure, key=("devices",))
        if case.contents.optimize is None or not case.contents.optimize.minimize:
            raise InputError("there is no objective", "Add one like `optimize: {minimize: peak.displacement}`.")
    elif command and not modes_alone:
        checks.refuse_open_variables(study)
    if command == "simulate" and all(lacks_loads(each, "peak") for each in study.loaded):
        cure = "Add one, `simulate.initial`, or a wind's `realizations`. `tmd spectrum` takes the other loads."
        key = ("load_cases",) if study.load_cases else ("loads",)
        raise InputError("there is nothing to simulate: no load has a time history", cure, key=key)
    if command == "spectrum" and not any(each.forcings for each in study.loaded):
        raise InputError("there are no loads", "Add one; a `harmonic` load gives resonance curves.", key=("loads",))
    return study
