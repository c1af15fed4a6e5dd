from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from tmdcli.common import capacity, units
from tmdcli.common.errors import Faults, InputError, shorten, suggest, within
from tmdcli.common.files import InputFiles
from tmdcli.common.notices import note, warn
from tmdcli.formats.records import ALIASES, READERS, Record, read_record
from tmdcli.model.fields import TEXT, AnyCase, Count, Duration, Number, Parsed, Text, TimeUnit, each, word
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


def _parse_files(value: Any, files: InputFiles) -> list[str]:
    if value == []:
        raise InputError("the list of files is empty", "Name at least one.")
    return each(TEXT, value, files) if isinstance(value, list) else [TEXT.parse(value, files)]


_FILES = Parsed(_parse_files, {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]})


class RecordLoad(GroundLoad):
    """Recorded ground acceleration. Several files make an ensemble."""

    type: Literal["record"] = Field(description="The kind of load.")
    file: Annotated[list[str], _FILES] = Field(description="A file, a list of files or a glob.")
    unit: Text | None = Field(None, description="The unit, where the file does not state it.")
    dt: Duration | None = Field(None, description="The time step, where the file does not state it.")
    component: Text | None = Field(None, description="A channel of the file, by name or number.")
    column: Count | None = Field(None, description="The column of a plain file, from 1, counting time.")
    time_unit: TimeUnit | None = Field(None, description="The unit of a plain file's time, where it states none.")
    baseline: Annotated[Literal["none", "mean"], AnyCase] = Field(
        "none", description="`mean` takes away each record's mean, such as gravity or an offset."
    )
    format: Text | None = Field(None, description=f"Overrides detection: {', '.join(READERS)}.")
    scale: Number | None = Field(None, description="Factor on each record.")
    pga: Annotated[float | None, PGA] = Field(None, description="Scale each record to this peak.")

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

    def model_post_init(self, context: Any) -> None:
        if self.given("scale", "pga"):
            self.need_one("scale", "pga")

    def resolve(self, context: LoadContext) -> Forcing:
        with within("file"):
            matches = [context.files.find_records(pattern) for pattern in self.file]
            capacity.check(sum(map(len, matches)), capacity.SCENARIOS, "records", "Use fewer.")
        faults, histories = Faults(), []
        names = [path.name for paths in matches for path in paths]
        options = {name: getattr(self, name) for name in ("format", "unit", "dt", "component", "column", "time_unit")}
        for paths in matches:
            records = {}
            for path in paths:
                with faults.at():
                    records[path] = read_record(path, **options)
            for path, record in _horizontal(records).items():
                label = path.name if names.count(path.name) == 1 else f"{path.parent.name}/{path.name}"
                with faults.at():
                    histories.append(self._history(path, record, label))
        faults.raise_any()
        return Forcing("ground", histories)

    def _history(self, path: Path, record: Record, label: str) -> History:
        values, changes = record.acceleration, ""
        if self.baseline == "mean":
            values, changes = values - values.mean(), f", less its mean of {values.mean() / units.G:.4g} g"
        check_offset(values, record.dt, path.name, "Add `baseline: mean` to the load to take it away.")
        peak = float(abs(values).max())
        if self.pga and not peak:
            raise InputError("the record is zero throughout", "Check `column` and `component`.", file=path)
        scale = 1.0 if self.scale is None else self.scale
        if self.pga:
            scale = self.pga / peak
        if scale != 1:
            changes += f", scaled by {scale:.4g} to {peak * abs(scale) / units.G:.4g} g"
        note(f"Read {record.description}{changes}.")
        check_ground_peak(peak * abs(scale), path.name)
        return sampled(values * scale, record.dt, label)


def _horizontal(records: dict[Path, Record]) -> dict[Path, Record]:
    """Of the records that one name or glob matches. Vertical ones are kept only if it matches nothing else."""
    vertical = [path.name for path, record in records.items() if record.vertical]
    if not vertical:
        return records
    listed = shorten(", ".join(vertical), 200)
    if len(vertical) == len(records):
        warn(f"{listed}: this is a vertical component, and it shakes the model along its one direction. Check that.")
        return records
    warn(f"{listed}: left out of the glob, as a vertical component is no horizontal shaking. To use it, name it.")
    return {path: record for path, record in records.items() if not record.vertical}
