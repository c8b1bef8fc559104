"""The flocks, and their head counts."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import figure
from feedroute.pipeline.files.records.bin_list import BIN_TONS, BinList
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.programs import Programs
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.flock import BINS_DIFFER, Flock, HouseKey, Unknown, house_key

_MOST_DAYS = 1000
_MOST_BIRDS = 5_000_000
# A count may be this share above the birds placed, as hatcheries send a few extra.
_EXTRA_BIRDS = 0.1


def read_flocks(
    table: Table, farms: FarmBook, programs: Programs, bins: BinList, warnings: list[Notice]
) -> tuple[list[Flock], list[Unknown]]:
    """Return the flocks, and the houses that have a row with a blank or a fault."""
    houses, unknown = defaultdict[HouseKey, list[tuple[Flock, Any]]](list), list[Unknown]()
    for row in (row for row in table.sound_rows() if table.complete(row, "farm", "house")):
        where, own_bins = table.where(row), tuple(bins.houses.get(house_key(row.farm, row.house), ()))
        farm, program = farms.find(row.farm, None, where), programs.find(row.program or "", where)
        in_bins = sum(own.capacity for own in own_bins)
        capacity = table.tons(row, "bin_capacity", "unit") or in_bins
        figures = {"bin_capacity": capacity, "birds": row.birds, "placed": row.placed, "catch": row.catch}
        if table.is_rejected(row):
            continue
        if blank := [name for name, value in figures.items() if not value]:
            unknown.append(Unknown(farm, row.house, f"it has no {' and no '.join(blank)}", where))
        elif isinstance(program, str):
            unknown.append(Unknown(farm, row.house, program, where, lacks_program=True))
        elif _sensible(table, row, capacity):
            flock = Flock(farm, row.house, capacity, row.birds, row.placed, row.catch, program, where, bins=own_bins)
            houses[flock.key].append((flock, row))
    for own in houses.values():
        own.sort(key=lambda pair: pair[0].placed)
        for (first, _), (second, row) in pairwise(own):
            if second.placed < first.catch:
                held = f"house {first.house} of farm {first.farm} still holds the flock on row {first.where.row}"
                table.fault(row, "placed", say.that("on {}, {}. Keep one row for each flock.", second.placed, held))
        warnings += _other_capacity(own[-1][0])
    for row in (row for row in table.rows() if row.farm and row.house and table.is_rejected(row)):
        fault = table.rejected[row.origin.where, row.row]
        unknown.append(Unknown(row.farm, row.house, say.clause(str(fault)), fault.where, fault=fault))
    return [flock for own in houses.values() for flock, row in own if not table.is_rejected(row)], unknown


def _sensible(table: Table, row: Any, capacity: float) -> bool:
    if not BIN_TONS[0] <= capacity <= BIN_TONS[1]:
        table.fault(
            row, "bin_capacity", say.that("no house has bins of {}. Check the unit.", say.amount(capacity, "tons", 3))
        )
    elif not 0 < row.birds <= _MOST_BIRDS:
        table.fault(row, "birds", f"{row.birds:g} is not a number of birds in one house.")
    elif not 0 < (row.catch - row.placed).days <= _MOST_DAYS:
        table.fault(
            row, "catch", say.that("{} is not 1 to {:,} days after the placing, {}.", row.catch, _MOST_DAYS, row.placed)
        )
    else:
        return True
    return False


def _other_capacity(flock: Flock) -> list[Notice]:
    listed = sum(own.capacity for own in flock.bins)
    if not listed or abs(listed - flock.capacity) <= BINS_DIFFER * flock.capacity:
        return []
    counts = "The rest counts as one more bin" if flock.unlisted_tons else "The smaller figure counts"
    holds = say.that("holds {}, and its listed bins hold {}", say.tons(flock.capacity), say.tons(listed))
    return [
        Notice(
            "bins_differ", say.that("house {} of farm {} {}. {}.", flock.house, flock.farm, holds, counts), flock.where
        )
    ]


def with_counts(flocks: Sequence[Flock], unknown: Sequence[Unknown], table: Table) -> list[Flock]:
    """Give each flock the head counts of its days. Of two for one day, the later row counts."""
    houses, counts = defaultdict[HouseKey, list[int]](list), defaultdict[int, dict[datetime.date, float]](dict)
    for at, flock in enumerate(flocks):
        houses[flock.key].append(at)
    named, date = {house_key(house.farm, house.house) for house in unknown}, None
    for row in table.rows():
        date = row.date or (None if (row.origin.where, row.row, "date") in table.illegible else date)
        if table.is_rejected(row):
            continue
        if not table.complete(row._replace(date=date), "date", "farm", "house", "birds") or date is None:
            continue
        key, house = house_key(row.farm, row.house), f"house {row.house} of farm {row.farm}"
        own = next((at for at in reversed(houses[key]) if flocks[at].placed <= date <= flocks[at].catch), None)
        if own is None:
            if key not in named:
                table.fault(
                    row, "date", say.that("{} has no flock on {}. Check the date, and the list of flocks.", house, date)
                )
        elif not 0 <= row.birds <= (1 + _EXTRA_BIRDS) * flocks[own].birds:
            placed = f"{house}, where {figure(flocks[own].birds)} were placed"
            table.fault(row, "birds", f"{figure(row.birds)} cannot be the birds that are left in {placed}.")
        else:
            counts[own][date] = row.birds
    return [replace(flock, counts=tuple(sorted(counts[at].items()))) for at, flock in enumerate(flocks)]
