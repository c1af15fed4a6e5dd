"""Loads: one kind a file, with its fields and its signal."""

from typing import Annotated

from pydantic import Field

from tmdcli.fields import TagInAnyCase
from tmdcli.loads.harmonic import Harmonic
from tmdcli.loads.impulsive import Impulsive
from tmdcli.loads.kanai_tajimi import KanaiTajimi
from tmdcli.loads.periodic import Periodic
from tmdcli.loads.psd import Psd
from tmdcli.loads.record import RecordLoad
from tmdcli.loads.table import TableLoad
from tmdcli.loads.walking import Walking

AnyLoad = Annotated[
    Harmonic | Periodic | Impulsive | TableLoad | Walking | KanaiTajimi | RecordLoad | Psd,
    Field(discriminator="type"),
    TagInAnyCase,
]
