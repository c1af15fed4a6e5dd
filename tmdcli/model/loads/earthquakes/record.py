from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from tmdcli.common import capacity, units
from tmdcli.common.errors import Faults, InputError, shorten, suggest, within
from tmdcli.common.files import InputFiles
from tmdcli.common.notices import note, warn
from tmdcli.formats.records import ALIASES, READERS, Record, read_record
from tmdcli.model.fields import TEXT, AnyCase, Count, Duration, Model, Number, Parsed, Text, TimeUnit, each, word
from tmdcli.model.loads.base import (
    PGA,
    Forcing,
    GroundLoad,
    History,
    LoadContext,
    check_ground_peak,
    check_offset,
    sampled,
)
from tmdcli.model.loads.earthquakes.scaling import ScaleTo


def _parse_files(value: Any, files: InputFiles) -> list[str]:
    if value == []:
        raise InputError("the list of files is empty", "Name at least one.")
    return each(TEXT, value, files) if isinstance(value, list) else [TEXT.parse(value, files)]


_FILES = Parsed(_parse_files, {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]})


class RecordFile(Model):
    """What a record's file may leave unsaid."""

    unit: Text | None = Field(None, description="The unit, where the file does not state it.")
    dt: Duration | None = Field(None, description="The time step, where the file does not state it.")
    sheet: Text | None = Field(None, description="The sheet of a workbook that has several.")
    variable: Text | None = Field(None, description="The variable of a MATLAB file that has several.")
    time_unit: TimeUnit | None = Field(None, description="The unit of a plain file's time, where it states none.")
    format: Text | None = Field(None, description=f"Overrides detection: {', '.join(READERS)}.")

    @field_validator("unit")
    @classmethod
    def _of_acceleration(cls, unit: str) -> str:
        units.unit_factor(unit, units.ACCELERATION)
        return unit

    @field_validator("format")
    @classmethod
    def _known(cls, name: str) -> str:
        name = ALIASES.get(word(name), word(name))
        if name not in READERS:
            raise InputError(f"unknown format '{name}'", suggest(name, READERS))
        return name


class RecordLoad(GroundLoad, RecordFile):
    """Recorded ground acceleration. Several files make an ensemble."""

    type: Literal["record"] = Field(description="The kind of load.")
    file: Annotated[list[str], _FILES] = Field(description="A file, a list of files or a glob.")
    component: Text | None = Field(None, description="A channel of the file, by name or number.")
    column: Count | None = Field(None, description="The column of a plain file, from 1, counting time.")
    baseline: Annotated[Literal["none", "mean"], AnyCase] = Field(
        "none", description="`mean` takes away each record's mean, such as gravity or an offset."
    )
    scale: Number | None = Field(None, description="Factor on each record.")
    pga: Annotated[float | None, PGA] = Field(None, description="Scale each record to this peak.")
    scale_to: ScaleTo | None = Field(None, description="Scale the suite to a target spectrum.")

    def model_post_init(self, context: Any) -> None:
        if self.given("scale", "pga", "scale_to"):
            self.need_one("scale", "pga", "scale_to")

    def resolve(self, context: LoadContext) -> Forcing:
        with within("file"):
            matches = [context.files.find_records(pattern) for pattern in self.file]
            capacity.check(sum(map(len, matches)), capacity.SCENARIOS, "records", "Use fewer.")
        faults, histories, descriptions = Faults(), [], []
        names = [path.name for paths in matches for path in paths]
        options = {name: getattr(self, name) for name in ("format", "unit", "dt", "component", "column", "time_unit")}
        for paths in matches:
            records = {}
            for path in paths:
                with faults.at():
                    records[path] = read_record(path, sheet=self.sheet, variable=self.variable, **options)
            for path, record in (_vertical if self.direction == "z" else _horizontal)(records).items():
                label = path.name if names.count(path.name) == 1 else f"{path.parent.name}/{path.name}"
                values, description = record.acceleration, record.description
                if self.baseline == "mean":
                    description += f", less its mean of {values.mean() / units.G:.4g} g"
                    values = values - values.mean()
                check_offset(values, record.dt, path.name, "Add `baseline: mean` to the load to take it away.")
                with faults.at():
                    if self.pga and not values.any():
                        raise InputError("the record is zero throughout", "Check `column` and `component`.", file=path)
                histories.append(sampled(values, record.dt, label))
                descriptions.append(description)
        faults.raise_any()
        if self.scale_to:
            with within("scale_to"):
                factors, fit = self.scale_to.factors(histories, context.files)
        else:
            factors, fit = np.array([self._factor(history) for history in histories]), None
        return Forcing("ground", list(map(_scaled, histories, factors.tolist(), descriptions)), fit=fit)

    def _factor(self, history: History) -> float:
        if self.pga and history.samples is not None:
            return self.pga / float(abs(history.samples).max())
        return 1.0 if self.scale is None else self.scale


def _scaled(history: History, factor: float, description: str) -> History:
    assert history.samples is not None
    peak = float(abs(factor * history.samples).max())
    scaled = f", scaled by {factor:.4g} to {peak / units.G:.4g} g" if factor != 1 else ""
    note(f"Read {description}{scaled}.")
    check_ground_peak(peak, history.label)
    return sampled(factor * history.samples, history.step, history.label)


def _horizontal(records: dict[Path, Record]) -> dict[Path, Record]:
    """Of the records that one name or glob matches. Vertical ones are kept only if it matches nothing else."""
    vertical = [path.name for path, record in records.items() if record.vertical]
    if not vertical:
        return records
    listed = shorten(", ".join(vertical), 200)
    if len(vertical) == len(records):
        warn(f"{listed}: this is a vertical component, and it shakes the model as if it were not. Check that.")
        return records
    warn(f"{listed}: left out of the glob, as a vertical component is no horizontal shaking. To use it, name it.")
    return {path: record for path, record in records.items() if not record.vertical}


def _vertical(records: dict[Path, Record]) -> dict[Path, Record]:
    """For shaking along z: the vertical ones, if any says that it is."""
    vertical = {path: record for path, record in records.items() if record.vertical}
    if 0 < len(vertical) < len(records):
        warn(
            f"{len(records) - len(vertical)} horizontal components are left out of the glob, as the shaking is along z."
        )
    return vertical or records
