"""Which load cases a metric comes from, and how what one of them says is told of the whole case."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from tmdcli.case.availability import lacks_loads
from tmdcli.case.study import Study
from tmdcli.common.errors import Fault, InputError
from tmdcli.common.notices import Notices, gathering, note, said_so_far, warn
from tmdcli.model.limits import Demand
from tmdcli.model.measures import PROBABILITY, SPECTRAL, Subject
from tmdcli.model.metrics import Metric
from tmdcli.model.places import WHOLE_DECK

Routes = dict[
    str, dict[Demand, Demand]
]  # by load case: each demand of the whole case, and that load case's words for it


def _as_solved(study: Study, demand: Demand) -> Demand:
    """A probability is solved as the chance of its limit's breach."""
    if demand.metric.kind is not PROBABILITY:
        return demand
    return replace(study.contents.limit_of(demand.metric).breach, is_chance=True)


def sources(study: Study, demand: Demand) -> list[str]:
    """The load cases whose worst value it is. The name '' stands for the study itself."""
    demand = _as_solved(study, demand)
    metric = demand.metric
    if metric.load_case or not study.load_cases:
        return [metric.load_case]
    if metric.kind.needs_loads:
        return [name for name, each in study.load_cases.items() if gives(each, metric)]
    varied = demand.everywhere and metric.kind.subject is Subject.MODES
    return ["", *(name for name in study.load_cases if varied and has_own_modes(study, name))]


def has_own_modes(study: Study, name: str) -> bool:
    """Does that load case change the structure, or have factors of its own?"""
    own = study.contents.load_cases[name]
    return bool(own.given("damping", "uncertainty")) or study.load_cases[name].model is not study.model


def gives(load_case: Study, metric: Metric) -> bool:
    """Do its loads and settings give this metric?"""
    periods = load_case.contents.spectrum.periods
    if metric.kind is SPECTRAL and (periods is None or int(metric.where) > len(periods)):
        return False
    if not metric.kind.needs_loads or lacks_loads(load_case, metric.measure, metric.quantity):
        return False
    return metric.where != WHOLE_DECK or WHOLE_DECK in (*load_case.named, *load_case.further_places(metric.measure))


def routes(study: Study, demands: Sequence[Demand]) -> Routes:
    found: Routes = {}
    for demand in demands:
        solved = _as_solved(study, demand)
        for name in sources(study, solved):
            found.setdefault(name, {})[demand] = replace(solved, metric=replace(solved.metric, load_case=""))
    return found


@contextmanager
def speaking_of(study: Study, name: str) -> Iterator[None]:
    """Inside, faults are placed on that load case's own lines, and what is said is led by its name."""
    if not name:
        yield
        return
    before, said = said_so_far(), Notices()
    try:
        with gathering() as said:
            yield
    except InputError as error:
        error.faults = [_placed(study, name, fault) for fault in error.faults]
        raise
    finally:
        for tell, texts, old in ((warn, said.warnings, before.warnings), (note, said.notes, before.notes)):
            for text in texts:
                if text not in old:  # what holds for the whole case is said once
                    tell(f"In {name}: {text}")


def _placed(study: Study, name: str, fault: Fault) -> Fault:
    key = fault.key[1:] if fault.key[:2] == ("structure", "damping") else fault.key
    own = study.contents.load_cases[name].given("loads", "damping", "uncertainty", "simulate", "spectrum")
    if key and key[0] in own:
        return replace(fault, key=("load_cases", name, *key))
    # The load case keeps only some of the case's metrics, so their numbers in a list are not the file's.
    key = fault.key[:1] if fault.key[:1] in (("limits",), ("expect",)) else fault.key
    return replace(fault, key=key, cause=f"in {name}, {fault.cause}")
