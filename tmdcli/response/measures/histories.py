"""`peak` and `rms` of the time histories."""

from dataclasses import replace

from tmdcli.case.device_layout import Designs
from tmdcli.common.immutable import immutable
from tmdcli.response.measures.base import Reader
from tmdcli.response.readings import Readings, Wanted, merge
from tmdcli.response.time.runs import KeptHistories


@immutable
class Histories(Reader):
    keep: KeptHistories | None = None

    def crest_of(self, measure: str) -> tuple[str, float]:
        return "peak", 1

    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        places, split = merge(*wanted.values()), split and "peak" in wanted
        is_plain = not (split or self.keep or self.loaded.study.geometry.directions)
        storeys = places.pop("drift_ratio") if is_plain and places.get("drift", ()) == places.get("drift_ratio") else ()
        readings = self.model.time.read(designs, places, rms="rms" in wanted, split=split, keep=self.keep)
        if storeys:  # a drift ratio is its drift over a height, so it needs no history of its own
            heights = self.loaded.heights_of(storeys)[:, None]
            for (measure, quantity), reading in list(readings.items()):
                if quantity == "drift":
                    readings[measure, "drift_ratio"] = replace(reading, values=reading.values / heights)
        return readings
