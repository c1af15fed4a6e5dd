"""Loads: one kind a file, with its fields and its signal."""

from typing import Annotated

from pydantic import Field

from tmdcli.model.fields import TagInAnyCase
from tmdcli.model.loads.crowd import Crowd
from tmdcli.model.loads.footfall import Footfall
from tmdcli.model.loads.harmonic import HarmonicLoad
from tmdcli.model.loads.impulsive import Impulsive
from tmdcli.model.loads.kanai_tajimi import KanaiTajimi
from tmdcli.model.loads.matched import Matched
from tmdcli.model.loads.periodic import Periodic
from tmdcli.model.loads.psd import Psd
from tmdcli.model.loads.record import RecordLoad
from tmdcli.model.loads.table import TableLoad
from tmdcli.model.loads.vortex import Vortex
from tmdcli.model.loads.walking import Walking
from tmdcli.model.loads.wind import Wind

AnyLoad = Annotated[
    HarmonicLoad
    | Periodic
    | Impulsive
    | TableLoad
    | Walking
    | KanaiTajimi
    | Matched
    | RecordLoad
    | Psd
    | Crowd
    | Footfall
    | Wind
    | Vortex,
    Field(discriminator="type"),
    TagInAnyCase,
]
