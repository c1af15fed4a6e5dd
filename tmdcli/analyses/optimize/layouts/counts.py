"""The best design for each count of dampers, and the fewest that come near the best of all."""

from dataclasses import replace

import numpy as np

from tmdcli.analyses.optimize import tradeoff
from tmdcli.analyses.optimize.design_search import Session
from tmdcli.analyses.optimize.judging import Design
from tmdcli.analyses.optimize.layouts.risks import Risks, mode_in_the_way, modes_at_risk
from tmdcli.analyses.optimize.layouts.search import LayoutSearch
from tmdcli.analyses.optimize.layouts.sites import Sites
from tmdcli.analyses.optimize.layouts.units import open_ranges
from tmdcli.case.device_entries import DeviceEntry
from tmdcli.case.document import dump
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.errors import InputError
from tmdcli.common.notices import gathering, warn
from tmdcli.model.metrics import Metric
from tmdcli.results import Result

USUAL_MOST = 4  # dampers, where the case gives no count
_NEAR_THE_BEST = 0.05
_SHORTEST = 0.15  # m, of a pendulum, a tank or a column of liquid that can be built
_MASS, _COUNT = Metric("device", "mass"), Metric("device", "count")


def _counts_of(entry: DeviceEntry, is_alone: bool) -> range:
    assert entry.auto
    fewest, most = entry.auto.counts or (1, USUAL_MOST if is_alone else 1)
    return range(fewest or 1, most + 1)


class Layouts:
    def __init__(self, study: Study, session: Session) -> None:
        objectives, automatic = session.settings.minimize, study.layout.automatic
        self._counts = {each.index: _counts_of(each, len(automatic) == len(objectives) == 1) for each in automatic}
        if len(ranged := [index for index, counts in self._counts.items() if len(counts) > 1]) + len(objectives) > 2:
            cause = "a trade-off has one count" if objectives[1:] else "only one device may have an open count"
            raise InputError(cause, "Give this `count` one number.", key=("devices", ranged[-1], "count"))
        for entry in automatic if study.moves_vertically else ():
            if entry.device.HORIZONTAL:
                cause = f"a {entry.device.type} damps only horizontal motion, but this structure moves vertically"
                raise InputError(cause, "Use a `tmd`.", key=("devices", entry.index, "type"))
        self._growing = ranged[0] if ranged else max(self._counts, key=lambda index: self._counts[index][0])
        self._study, self._wants_fewest = study, objectives == (_COUNT,)
        self._session = (
            replace(session, settings=session.settings.model_copy(update={"minimize": (_MASS,)}))
            if self._wants_fewest
            else session
        )
        self.risks: Risks = modes_at_risk(study, objectives)
        self.searches: list[LayoutSearch] = []  # those of the counts that the case allows
        self._spent: list[LayoutSearch] = []

    def _arranged(self, sites: dict[int, Sites], count: int) -> Study:
        """With that many of the growing device, and with ranges for all that is left open."""
        case, changes = self._study.case, {}
        for entry in self._study.layout.automatic:
            own = count if entry.index == self._growing else self._counts[entry.index][0]
            written = case.source.data["devices"][entry.index] | open_ranges(entry, sites[entry.index])
            changes[f"devices.{entry.index}"] = written | {"count": own}
        shortlists = {index: each.positions for index, each in sites.items() if not each.is_free}
        with gathering():
            return self._study.with_devices_of(case.changed(changes, "`at: auto`"), shortlists)

    def run(self) -> None:
        """Smaller counts than the case allows are searched too, for the starts that they give."""
        study, settings, allowed, fewer = self._study, self._session.settings, self._counts[self._growing], None
        sites = {entry.index: Sites(study, entry, self.risks) for entry in study.layout.automatic}
        least = 1 if settings.algorithm == "auto" and not self._names_a_damper() else allowed[0]
        # A search's own model ranks the counts well, unless the limits rest on samples that it does not have.
        is_sampled = study.contents.limits_of_chance or any(each.contents.uncertainty.drawn for each in study.loaded)
        judges_each = bool(is_sampled or settings.algorithm != "auto" or settings.runs > 1 or settings.minimize[1:])
        judges_each = judges_each or any(each.metric == _COUNT for each in study.contents.all_limits)
        for count in range(least, allowed[-1] + 1):
            session = replace(
                self._session, name=f"{count} dampers", share=allowed[-1] + 1 - least, earlier=tuple(self._spent)
            )
            self._spent.append(
                fewer := LayoutSearch(self._arranged(sites, count), session, sites, self._growing, fewer)
            )
            self.searches += [fewer] if count in allowed else []
            if count in allowed and judges_each:
                tradeoff.search_for_objectives(fewer)
            else:
                fewer.sketch()
            if self.searches and self._has_enough():
                break
        while not (chosen := self.chosen).is_judged:
            chosen.best(settings.minimize[0])

    def salvage(self) -> bool:
        """After an interruption: judge the best that was found. Is there any design?"""
        self.searches = [each for each in self.searches if each.salvage()]
        return bool(self.searches)

    def _names_a_damper(self) -> bool:
        return any(metric.at_devices and metric.where for metric in self._study.contents.goals)

    def _has_enough(self) -> bool:
        """Where the case sets no count, more are tried only while the last one gained."""
        is_met = not self._session.settings.minimize[1:] and not self.searches[-1].rank.violation
        has_count = any(entry.auto and entry.auto.counts for entry in self._study.layout.automatic)
        return is_met and (self._wants_fewest or (not has_count and self.chosen is not self.searches[-1]))

    @property
    def chosen(self) -> LayoutSearch:
        if len(self.searches) == 1:
            return self.searches[0]
        best = min(each.rank for each in self.searches)
        if best.violation:
            return next(each for each in self.searches if each.rank.violation <= 1.02 * best.violation)
        enough = np.inf if self._wants_fewest else best.objective + _NEAR_THE_BEST * abs(best.objective)
        return next(each for each in self.searches if not each.rank.violation and each.rank.objective <= enough)

    def add_to(self, result: Result, design: Design) -> None:
        chosen, objective = self.chosen, self._session.settings.minimize[0]
        result.metrics["search.evaluations"] = sum(each.evaluations for each in self._spent)
        result.metrics["search.seconds"] = sum(each.seconds for each in self._spent)
        result.put("optimize/objective", map(str, (_COUNT,) if self._wants_fewest else self._session.settings.minimize))
        result.put("optimize/modes_at_risk", self.risks.modes + 1, "count")
        if len(self._session.settings.minimize) == 1:
            result.put(axis := "optimize/counts/count", [each.count for each in self.searches], "count")
            result.put("optimize/counts/chosen", chosen.count, "count")
            result.put("optimize/counts/metric", str(objective))
            result.put(
                "optimize/counts/objective",
                [each.rank.objective for each in self.searches],
                objective.dimension.si,
                axis,
            )
            result.put("optimize/counts/violation", [each.rank.violation for each in self.searches], "1", axis)
            result.put("optimize/counts/checked", [int(each.is_judged) for each in self.searches], "count", axis)
            result.put("optimize/counts/devices", [dump(each.devices) for each in self.searches], "text", axis)
        if result.complete and not result.met:
            self._explain_miss(result, design)
        elif result.complete:
            self._warn_if_fragile(result)
        self._warn_if_hard_to_build(result)

    def _warn_if_hard_to_build(self, result: Result) -> None:
        for entry in self._study.layout.automatic:
            if entry.device.type == "tank" and entry.auto and "damping_ratio" in entry.auto.left_open:
                warn("Plain water gives a tank far less damping than this design has. Give it `screens` to size them.")
        lengths = np.nan_to_num(result.get("devices/length", [np.inf]), nan=np.inf)
        if lengths[index := int(lengths.argmin())] < _SHORTEST:
            warn(
                f"{result['devices/name'][index]} is only {units.readable(lengths[index], 'm', 2)} long, since it is "
                f"tuned to {result['devices/frequency'][index]:.3g} Hz. That can hardly be built: use a `tmd`."
            )

    def _explain_miss(self, result: Result, design: Design) -> None:
        search, most = self.chosen, self.searches[-1].count
        for limit, verdict in design.verdicts.items():
            if not verdict.met and not verdict.reason:
                unit, check = limit.metric.dimension.si, verdict.check
                value, miss = (units.readable(each, unit, like=check.value) for each in (check.value, -check.margin))
                mode = mode_in_the_way(search.model, design.variables[None], limit, self.risks)
                hertz = dict(zip(self.risks.modes + 1, self.risks.hertz, strict=True)).get(mode, 0)
                cause = "No more damping of any mode would mend it, so"
                if mode:
                    cause = f"Mode {mode}, at {hertz:.3g} Hz, is in the way. Allow more dampers, places or mass, or"
                warn(
                    f"No layout of up to {most} was found that meets `{limit.text}`. The nearest has "
                    f"{search.count} and "
                    f"gives {value}, which misses it by {miss}. {cause} relax the limit."
                )

    def _warn_if_fragile(self, result: Result) -> None:
        variants = [variant for each in self._study.loaded for variant in each.variants]
        if "optimize/detuning/shift" not in result or any(
            each.structure_frequency != 1 or each.devices_stiffness != 1 for each in variants
        ):
            return
        values, unit = result["optimize/detuning/value"], result.data["optimize/detuning/value"].units
        off = values[np.isclose(abs(result["optimize/detuning/shift"]), 0.05)].max()
        warn(
            "This layout is tuned to the model's frequencies alone, so it is fragile: with the structure 5 % off, "
            f"`{result['optimize/judged_by']}` goes from {units.readable(values[len(values) // 2], unit, 3, off)} to "
            f"{units.readable(off, unit, 3)}. Add `uncertainty: {{structure.stiffness: [0.9025, 1, 1.1025]}}`, and "
            "limit the `max(...)`."
        )
