"""What a worker does with one run. Each function returns an `Outcome`, whatever happens."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from tmdcli.analyses.running import one_thread
from tmdcli.analyses.saving import analysis, checkpoint_of, fingerprint_of, finished_result, run_into
from tmdcli.analyses.verdicts import judge
from tmdcli.batch.runs import Run
from tmdcli.common.errors import InputError, MissingRecordError, TmdError
from tmdcli.common.version import __version__
from tmdcli.optimizers.checkpoint import belongs_to
from tmdcli.response.evidence import Evidence
from tmdcli.results import Check, Result
from tmdcli.results.reading import DEVICE_FREQUENCY

EXIT_CODES = {"ok": 0, "ready": 0, "skipped": 0, "not met": 1, "bad input": 2, "missing record": 2, "failed": 3}


@dataclass(frozen=True, slots=True)
class Outcome:
    status: str  # a key of EXIT_CODES
    error: str = ""
    metrics: dict[str, float] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    warnings: str = ""
    seconds: float = 0.0
    reused: bool = False  # found finished, from an earlier batch
    unchecked: str = ""


Work = Callable[[Run], Outcome]


def attempt(work: Work, run: Run) -> Outcome:
    began = time.perf_counter()
    try:
        if run.version != __version__:
            raise TmdError(f"this worker has tmd {__version__}, not {run.version}\n  Install one version everywhere.")
        one_thread()  # and for good, since a cluster's worker may run several threads
        outcome = work(run)
    except InputError as error:
        missing = isinstance(error, MissingRecordError)
        outcome = Outcome("missing record" if missing else "bad input", str(error).replace(run.path, run.name))
    except Exception as error:
        outcome = Outcome("failed", str(error) if isinstance(error, TmdError) else f"internal error: {error!r}")
    return replace(outcome, seconds=time.perf_counter() - began)


def _of(result: Result) -> Outcome:
    missed = "; ".join(
        check.limit + ("" if check.proven else " (not proven)") for check in result.limits if not check.met
    )
    metrics = {name: result.metrics[name] for name in result["headline"]}
    metrics |= {name: value for name, value in result.metrics.items() if name.startswith(DEVICE_FREQUENCY)}
    warnings, unchecked = " ".join(result.warnings), "; ".join(map(str, result.unchecked))
    return Outcome("not met" if missed else "ok", missed, metrics, warnings=warnings, unchecked=unchecked)


def validate(run: Run) -> Outcome:
    """`ready`, or the outcome of a result that is already there for the same case, files and version."""
    fingerprint, earlier = fingerprint_of(run.case(), run.command), finished_result(Path(run.output))
    if earlier and earlier.fingerprint == fingerprint:
        return replace(_of(earlier), reused=True)
    return Outcome("ready")


def execute(run: Run) -> Outcome:
    case, output, resume = run.case(), Path(run.output), False
    if run.command == "optimize" and checkpoint_of(output).exists():
        resume = belongs_to(checkpoint_of(output), fingerprint_of(case, run.command))
    return _of(run_into(run.command, case, output, resume=resume).result)


def measure(run: Run) -> Outcome:
    return _of(analysis(run.command)(run.case()))


def verify(run: Run) -> Outcome:
    """The command's expectations. A search must also meet the case's limits."""
    case = run.case()
    result, expected = analysis(run.command)(case), case.contents.expected(run.command)
    checks = [judge(each, [Evidence(result.metrics.get(str(each.metric), math.nan))]).check for each in expected]
    checks += [check for check in result.limits if run.command == "optimize" and not check.met]
    return Outcome("ok" if all(check.met for check in checks) else "not met", checks=tuple(checks))
