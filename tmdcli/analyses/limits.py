"""A case's limits in its result: each one's verdict, or else the command that checks it."""

from tmdcli.analyses.findings import Findings
from tmdcli.analyses.verdicts import Status, Verdict, judge
from tmdcli.case.availability import why_unprovable
from tmdcli.case.checks import why_uncheckable
from tmdcli.case.load_cases import routes, speaking_of
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.notices import warn
from tmdcli.model.limits import Limit
from tmdcli.model.measures import EFFECTIVE_DAMPING
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.results.contents import Unchecked


def add_limits(found: Findings, full: CaseAnalysis, whole: Study) -> None:
    """`whole` has the case's devices, even where this analysis set them aside."""
    result, set_aside = found.result, full.study.layout.names != whole.layout.names
    for limit in whole.contents.all_limits:
        if limit.metric not in found.metrics or (set_aside and not limit.metric.uncontrolled):
            result.unchecked.append(Unchecked(limit.text, _command_for(whole, limit)))
            continue
        verdict = judge(limit, evidence := full.evidence(limit))
        result.limits.append(verdict.check)
        with speaking_of(whole, verdict.evidence.load_case):
            _explain(verdict)
        for each in evidence if verdict.met else ():
            with speaking_of(whole, each.load_case):
                _check_scenarios(limit, each.by_scenario)
    for limit, name in whole.case.limits_left_out:
        result.unchecked.append(Unchecked(limit.text, f"{_usual_command(whole, limit)} --load-case {name}"))


def warn_of_unprovable(study: Study) -> None:
    """What an analysis would say of the limits that no design can prove."""
    for limit in study.contents.all_limits:
        for name, own in routes(study, limit.demands).items():
            if why := why_unprovable(study.load_cases.get(name, study), next(iter(own.values()))):
                with speaking_of(study, name):
                    warn(f"`{limit.text}` cannot be proven. {why}")


def _command_for(study: Study, limit: Limit) -> str:
    return "" if why_uncheckable(study, limit.metric) else _usual_command(study, limit)


def _usual_command(study: Study, limit: Limit) -> str:
    kind = study.contents.underlying(limit.metric).kind
    if study.layout.variables:
        return "tmd optimize"
    under_load = kind is EFFECTIVE_DAMPING and study.nonlinear_parts
    return f"tmd {'spectrum' if under_load else kind.command}"


def _explain(verdict: Verdict) -> None:
    if verdict.reason:
        word = "not proven" if verdict.status is Status.NOT_PROVEN else "not met"
        warn(f"`{verdict.limit.text}` is {word}. {verdict.reason}")


def _check_scenarios(limit: Limit, values: tuple[float, ...]) -> None:
    """A limit on a bare name holds for the mean, which may hide a scenario that breaks it."""
    metric, missed = limit.metric, [each for each in values if not limit.admits(each)]
    if missed and not metric.statistic and limit.relation != "==":
        worst = units.readable(min(missed, key=limit.margin), metric.dimension.si)
        warn(
            f"`{limit.text}` is met on the mean, but missed in {len(missed)} of {len(values)} variants or records, at "
            f"worst with {worst}. Write `{'max' if limit.relation == '<=' else 'min'}({metric})` to hold "
            f"it in each, or `mean({metric})` if the mean is meant."
        )
