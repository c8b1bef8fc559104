"""The list of each house's bins, and of their sensors."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Bin, HouseKey, house_key

BIN_TONS = (0.25, 1000)


class BinPlace(NamedTuple):
    farm: str
    house: str
    bin: str


@dataclass
class BinList:
    """`sensors` are by `id_key`."""

    houses: defaultdict[HouseKey, list[Bin]] = field(default_factory=lambda: defaultdict(list))
    sensors: dict[str, BinPlace] = field(default_factory=dict)


def read_bins(table: Table) -> BinList:
    found = BinList()
    for row in table.sound_rows():
        if not table.complete(row, "farm", "house", "bin", "capacity"):
            continue
        bins, tons = found.houses[house_key(row.farm, row.house)], table.tons(row, "capacity", "unit")
        if tons is None or not BIN_TONS[0] <= tons <= BIN_TONS[1]:
            table.fault(row, "capacity", say.that("no bin holds {}. Check the unit.", say.amount(tons or 0, "tons", 3)))
        elif any(id_key(own.name) == id_key(row.bin) for own in bins):
            table.fault(row, "bin", f"house {row.house} of farm {row.farm} has a bin {row.bin} already. Keep one.")
        elif other := found.sensors.get(id_key(row.sensor or "")):
            place = f"bin {other.bin} of house {other.house} of farm {other.farm}"
            table.fault(row, "sensor", f"sensor {row.sensor} is in {place} already. Give each bin its own.")
        else:
            bins.append(Bin(row.bin, tons))
            if row.sensor:
                found.sensors[id_key(row.sensor)] = BinPlace(row.farm, row.house, row.bin)
    return found
