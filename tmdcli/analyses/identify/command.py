"""`identify`: from the case's measurements to modes, tunings and the case as built."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tmdcli.analyses.identify import as_built, stored
from tmdcli.analyses.identify.installed import installed_tuning
from tmdcli.analyses.identify.pairing import Pair, Sensed, is_like_a_pace
from tmdcli.analyses.identify.records import Analysed, ambient_length, analyse_record, length_text
from tmdcli.analyses.optimize.design_file import written_devices
from tmdcli.analyses.parts.inputs import add_provenance
from tmdcli.analyses.running import running
from tmdcli.case import Case, checks
from tmdcli.case.device_layout import Designs
from tmdcli.case.loading import as_case
from tmdcli.case.preparing import prepare
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.errors import InputError, within
from tmdcli.common.notices import gathering, note, warn
from tmdcli.model.measurements import Measurement
from tmdcli.response.reach import named_modes
from tmdcli.results import Result
from tmdcli.results.contents import Unchecked
from tmdcli.results.layout import check_declared
from tmdcli.solvers.identification.found import FoundMode, combined

_MODES = 24  # of a large model, among which measured modes are looked for
_AS_STATED = 0.002, 0.2  # the errors of a frequency and a damping ratio under `structure.measured`
_DISAGREE = 0.02
_AS_BROAD_AS_A_CROWD = 0.035  # a damping ratio


def identify(case: Case) -> Result:
    """Frequencies and damping from records on site, the tuning of installed dampers, and the case as built."""
    with running(case := as_case(case)) as notices:
        result, site = Result("identify", case.title, warnings=notices.warnings, notes=notices.notes), Site(case)
        records = []
        for index, measurement in enumerate(case.contents.measurements):
            with within("measurements", index):
                records.append(site.analyse(measurement))
            stored.add_record(result, f"measured/records/{index + 1}", records[-1])
        site.add_to(result, records)
        add_provenance(result, site.study)
        result.put("headline", list(result.metrics))
    check_declared(result.data)
    return result


class Site:
    """A case's structure and devices, and the modes that its records have given so far."""

    def __init__(self, case: Case) -> None:
        if not case.contents.measurements:
            cure = "Add one like `measurements: [{type: decay, at: mid, file: test.csv}]`."
            raise InputError("there are no `measurements`", cure)
        self._case, self.study = case, _unloaded(case)
        checks.check_metrics(replace(self.study, case=_with_expectations(self.study.case, case)))
        checks.refuse_rigid(self.study)
        self._system = self.study.system(max(_MODES, named_modes(self.study)) if self.study.model.reduced else None)
        # Modes are numbered, and paired, as they are before any earlier measurement is put in.
        first = (
            _unloaded(case.changed({"structure.measured": None})) if case.contents.structure.measured else self.study
        )
        self._modelled = first.system(self._system.modes if first.model.reduced else None)
        self._designs = None if self.study.layout.variables else self.study.layout.build(self._system)
        self._pairs: dict[int, list[Pair]] = {}
        self._others: list[FoundMode] = []
        for index, measurement in enumerate(case.contents.measurements):
            with within("measurements", index):
                self._check(measurement)
                with within("file"):
                    case.files.find_records(measurement.file)
        self.study = replace(self.study, case=case)

    def _check(self, measurement: Measurement) -> None:
        if self._case.has_structure and not measurement.at:
            raise InputError("`at` is missing", "Add the place of each sensor.")
        if measurement.devices == "absent":
            return
        if not (self._case.has_structure and self.study.layout.names):
            cause = f"`devices: {measurement.devices}` needs a structure with devices"
            raise InputError(cause, "Add them as they were built, or remove this key.", key=("devices",))
        if self._designs is None:
            cause = f"{self.study.layout.variables[0].name} is open, so the installed devices are not known"
            raise InputError(cause, "Take them from a result with `--design RESULT.h5`.", key=("devices",))
        if braces := [entry.names[0] for entry in self.study.layout.entries if not entry.is_damper]:
            cause = f"{braces[0]} has no moving mass, so it is neither locked nor free"
            raise InputError(cause, "Measure before it is fitted, with `devices: absent`.", key=("devices",))

    def _on_the_model(self) -> Designs:
        """The same hardware, on the model whose modes have the numbers."""
        assert self._designs
        if self._modelled is self._system:
            return self._designs
        changes = {"devices": written_devices(self.study, self._designs), "structure.measured": None}
        return _unloaded(self._case.changed(changes)).layout.build(self._modelled)

    def analyse(self, measurement: Measurement) -> Analysed:
        if not self._case.has_structure:
            record = analyse_record(measurement, self._case.files, None)
            self._others += record.modes
            _warn_of_paces(record, record.modes)
            return record
        with within("at"):
            positions = [self.study.geometry.resolve(place, self.study.load_context.points) for place in measurement.at]
        locked = self._on_the_model() if measurement.devices == "locked" else None
        sensed = Sensed(self._modelled, np.array(positions, float), locked)
        record = analyse_record(measurement, self._case.files, sensed.lowest)
        if measurement.devices != "free":
            pairs, others = sensed.paired(record.modes, is_ambient=measurement.type == "ambient")
            self._others += others
            _warn_of_paces(record, others)
            for pair in pairs:
                self._pairs.setdefault(pair.number, []).append(pair)
            _warn_of_pairing(record, pairs, sensed)
        return record

    def _tunings(self, records: list[Analysed], modes: dict[int, FoundMode]) -> dict[str, FoundMode]:
        known = {number: mode for number, mode in modes.items() if as_built.has_damping(mode)}
        for each in self._case.contents.structure.measured:
            if each.frequency and each.damping_ratio:
                known.setdefault(each.mode, FoundMode(each.frequency, each.damping_ratio, *_AS_STATED, np.ones(1), 0))
        estimates: dict[str, list[FoundMode]] = {}
        for index, record in enumerate(records):
            if record.measurement.devices == "free":
                with within("measurements", index):
                    found = installed_tuning(self._modelled, self._on_the_model(), known, record)
                for name, tuning in found.items():
                    estimates.setdefault(name, []).append(tuning)
        return {name: _together(name, each) for name, each in estimates.items()}

    def add_to(self, result: Result, records: list[Analysed]) -> None:
        others = list(_merged(self._others))
        if not self._case.has_structure:
            stored.add_table(result, "measured/modes", rows := [(str(k), mode) for k, mode in enumerate(others, 1)])
            _explain(rows, records)
            return
        modes = {k: _together(f"mode {k}", [pair.mode for pair in self._pairs[k]]) for k in sorted(self._pairs)}
        tunings, rows = self._tunings(records, modes), [(str(number), mode) for number, mode in modes.items()]
        _explain([*rows, *tunings.items()], records)
        stored.add_table(result, "measured/modes", [*rows, *(("", mode) for mode in others)])
        stored.add_table(result, "measured/devices", list(tunings.items()))
        system = self._modelled
        modelled = {str(k): (system.omega_of(k) / math.tau, system.damping_ratio_of(k)) for k in modes}
        stored.add_modelled(result, "measured/modes", modelled)
        if modes:
            alike = [min(pair.likeness for pair in self._pairs[number]) for number in modes]
            result.put("measured/modes/likeness", alike + [math.nan] * len(others), "1", "measured/modes/name")
        if designs := self._designs:
            own = zip(designs.column("frequency")[0], designs.column("damping_ratio")[0], strict=True)
            stored.add_modelled(result, "measured/devices", dict(zip(designs.names, own, strict=True)))
            if self._case.contents.structure.measured:  # the ratio that was designed is no longer in the case
                note("For the retuning of a case that is already as built, run `tmd optimize` on the new one.")
            else:
                was_free = any(each.measurement.devices == "free" for each in records)
                sure = {k: mode for k, mode in modes.items() if not all(pair.doubt for pair in self._pairs[k])}
                as_built.add_retuning(result, designs, sure, tunings, was_free)
        if modes or tunings:
            changes = as_built.changes_as_built(self.study, self._designs, modes, tunings)
            result.put("measured/changes", json.dumps(changes))
            result.put("measured/case", as_built.measured_text(self._case, changes, None))
        for limit in self._case.contents.all_limits:
            command = "optimize" if self._designs is None else self._case.contents.underlying(limit.metric).kind.command
            result.unchecked.append(Unchecked(limit.text, f"tmd {command} on the case as built"))


def _unloaded(case: Case) -> Study:
    """The structure was measured with no crowd on it, and needs no load's files."""
    bare = case.contents.model_copy(update={"loads": [], "load_cases": {}})
    with gathering():
        return prepare(replace(case, contents=bare.with_metrics(lambda _: None)), loads=False)


def _with_expectations(unloaded: Case, case: Case) -> Case:
    expect = unloaded.contents.expect.model_copy(update={"identify": case.contents.expect.identify})
    return replace(unloaded, contents=unloaded.contents.model_copy(update={"expect": expect}))


def _warn_of_pairing(record: Analysed, pairs: list[Pair], sensed: Sensed) -> None:
    file, lowest = record.measurement.file, sensed.lowest
    for pair in (each for each in pairs if each.doubt):
        warn(
            f"{file}: the mode at {pair.mode.hertz:.4g} Hz is taken for the model's mode {pair.number}, but "
            f"{pair.doubt}. Check the model, or measure at more places."
        )
    sharp = [tone for tone in record.tones if abs(math.log(tone / lowest.hertz)) < 0.2]
    if not pairs:
        listed = ", ".join(f"{mode.hertz:.4g}" for mode in record.modes)
        warn(
            f"{file}: the modes at {listed} Hz match none of the model, which has mode {lowest.number} at "
            f"{lowest.hertz:.4g} Hz. Check `at`, the time's unit and the model."
        )
    if sharp and all(pair.number != lowest.number for pair in pairs):
        needed = length_text(ambient_length(sharp[0], lowest.damping_ratio))
        warn(f"{file}: the line at {sharp[0]:.4g} Hz may be mode {lowest.number}. To measure it, record for {needed}.")
    elif record.tones:
        note(f"{file}: steady tones are left out, at {', '.join(f'{tone:.4g}' for tone in record.tones[:6])} Hz.")


def _warn_of_paces(record: Analysed, modes: list[FoundMode]) -> None:
    broad = [f"{mode.hertz:.3g}" for mode in modes if is_like_a_pace(mode, _AS_BROAD_AS_A_CROWD)]
    if broad and record.measurement.type == "ambient":
        warn(
            f"{record.measurement.file}: what is found at {', '.join(broad)} Hz is broad, and may be the pace of "
            "people walking or a harmonic of it. If there were any, record when there are none, or test a `decay`."
        )


def _together(name: str, estimates: list[FoundMode]) -> FoundMode:
    low, high = min(each.hertz for each in estimates), max(each.hertz for each in estimates)
    if high / low - 1 > _DISAGREE + 2 * max(each.hertz_error for each in estimates):
        warn(f"The records disagree on {name}: from {low:.4g} to {high:.4g} Hz. Check the `devices` of each.")
    return combined(estimates)


def _merged(modes: list[FoundMode]) -> Iterator[FoundMode]:
    """One for each mode that several records show."""
    same: list[FoundMode] = []
    for mode in sorted(modes, key=lambda each: each.hertz):
        if same and not (mode.is_same(same[0]) and mode.hertz / same[0].hertz < 1.02):
            yield combined(same)
            same = []
        same.append(mode)
    if same:
        yield combined(same)


def _explain(rows: list[tuple[str, FoundMode]], records: list[Analysed]) -> None:
    for name, mode in rows:
        title = f"mode {name}" if name.isdecimal() else name
        if not as_built.has_damping(mode):
            longest = max(len(each.channels.values) * each.channels.dt for each in records)
            needed = length_text(longest * (mode.damping_error / 0.3) ** 2)
            warn(f"The damping of {title} is too uncertain to give. Record for {needed}, or test a larger decay.")
        if mode.by_amplitude:
            parts = (f"{100 * ratio:.2g} % at {units.readable(size, 'm/s^2', 2)}" for size, ratio in mode.by_amplitude)
            warn(
                f"The damping of {title} changes with amplitude: {', and '.join(parts)}. The value given lies "
                "between. Use the one nearest to the motion that the limits allow."
            )
