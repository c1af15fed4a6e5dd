from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from tmdcli import capacity, units
from tmdcli.errors import Faults, InputError, suggest, within
from tmdcli.fields import TEXT, Count, Duration, Number, Parsed, Text, each, word
from tmdcli.files import InputFiles
from tmdcli.loads.base import PGA, Forcing, GroundLoad, Setting, check_ground_peak, sampled
from tmdcli.notices import note
from tmdcli.records import ALIASES, READERS, read_record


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

    def resolve(self, setting: Setting) -> Forcing:
        with within("file"):
            paths = [path for pattern in self.file for path in setting.files.find_records(pattern)]
            capacity.check(len(paths), capacity.SCENARIOS, "records", "Use fewer.")
        faults, histories = Faults(), []
        names = [path.name for path in paths]
        for path in paths:
            with faults.at():
                options = {name: getattr(self, name) for name in ("format", "unit", "dt", "component", "column")}
                record = read_record(path, **options)
                peak = float(abs(record.acceleration).max())
                if self.pga and not peak:
                    raise InputError("the record is zero throughout", "Check `column` and `component`.", file=path)
                scale = self.pga / peak if self.pga else 1.0 if self.scale is None else self.scale
                scaled = f", scaled by {scale:.4g} to {peak * abs(scale) / units.G:.4g} g" * (scale != 1)
                note(f"Read {record.description}{scaled}.")
                check_ground_peak(peak * abs(scale), path.name)
                label = path.name if names.count(path.name) == 1 else f"{path.parent.name}/{path.name}"
                histories.append(sampled(record.acceleration * scale, record.dt, label))
        faults.raise_any()
        return Forcing("ground", histories)
