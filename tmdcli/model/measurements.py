"""Records from site, from which `tmd identify` finds modes."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from tmdcli.common.errors import InputError, within
from tmdcli.common.files import InputFiles
from tmdcli.formats.records import requested
from tmdcli.formats.records.base import Request
from tmdcli.formats.records.measured import Channels, Selection, read_channels
from tmdcli.model.fields import TEXT, AnyCase, Instant, Parsed, Positive, Text, each, place, whole
from tmdcli.model.loads.earthquakes.record import RecordFile


def _one_or_list(item: Parsed) -> Parsed:
    def parse(value: Any, files: InputFiles) -> tuple[Any, ...]:
        return tuple(each(item, value, files)) if isinstance(value, list) else (item.parse(value, files),)

    return Parsed(parse, {"anyOf": [item.schema, {"type": "array", "items": item.schema}]})


class Measurement(RecordFile):
    """Accelerations that were recorded on the structure."""

    type: Annotated[Literal["decay", "ambient"], AnyCase] = Field(
        description="`decay` is free vibration after a jump or a pull. `ambient` is that from wind and traffic."
    )
    at: Annotated[tuple[Any, ...], _one_or_list(place())] = Field(
        (), description="The place of each sensor, in the order of the columns."
    )
    file: Text = Field(description="The record.")
    devices: Annotated[Literal["absent", "locked", "free"], AnyCase] = Field(
        "absent", description="The state of the case's devices while it was recorded."
    )
    column: Annotated[tuple[int, ...], _one_or_list(whole())] = Field(
        (), description="The column of each sensor, from 1, counting time."
    )
    component: Annotated[tuple[str, ...], _one_or_list(TEXT)] = Field((), description="Or the name of each.")
    start: Instant = Field(0.0, alias="from", description="The start of the part to use, from the first sample.")
    end: Instant | None = Field(None, alias="to", description="The end of that part.")
    scale: Positive = Field(1.0, description="Factor on the values, such as a logger's units a count.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.column and self.component:
            raise InputError("both `column` and `component` are given", "Keep one.", key=("component",))
        if self.end is not None and self.end <= self.start:
            raise InputError("`to` is not after `from`", "Correct one of them.", key=("to",))
        return self

    def read(self, files: InputFiles) -> Channels:
        with within("file"):
            path, *more = files.find_records(self.file)
            if more:
                raise InputError(f"{len(more) + 1} files match", "Give each file a measurement of its own.")
        selection = Selection(self.column, self.component, len(self.at) or None, self.start, self.end or math.inf)
        asked = Request(path, "", self.unit, self.dt, time_unit=self.time_unit)
        with requested(asked, self.sheet, self.variable, self.format) as request:
            channels = read_channels(request, selection, self.format)
        return Channels(self.scale * channels.values, channels.dt, channels.start, channels.clipped)
