"""Each house's present flock, with the readings and the deliveries that are that flock's."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TypeVar

from feedroute.pipeline.model.errors import Notice, Warn
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Bins, Delivery, Flock, HouseKey, Reading, house_key
from feedroute.pipeline.model.wording import count

_DAY = datetime.timedelta(days=1)
# With no earlier catch on record, a flock's deliveries begin so many days before it is placed.
_DAYS_BEFORE = 7
# A load that came before this minute, or before the trucks start, may be booked to the day before.
_NIGHT_ENDS = 360
# A weighed load differs from the planned one by less than this share of it, or than this many tons.
_SAME_LOAD = 0.05, 0.1
Entry = TypeVar("Entry", Reading, Delivery)


@dataclass(frozen=True)
class History:
    """Up to the end of the day that begins at `midnight`. The bins count as empty at `opened`."""

    flock: Flock
    midnight: datetime.datetime
    opened: float
    readings: Sequence[Reading]
    deliveries: Sequence[Delivery]
    now: float = 0.0

    def time(self, at: datetime.datetime) -> float:
        return (at - self.midnight) / _DAY

    @cached_property
    def placed(self) -> int:
        return (self.flock.placed - self.midnight.date()).days

    @cached_property
    def catch(self) -> int:
        return (self.flock.catch - self.midnight.date()).days

    def eaten(self, time: float) -> float:
        """By the intake table, from the placing on."""
        age = min(max(time, self.placed), self.catch) - self.placed
        day = min(int(age), len(self._sums) - 2)
        return self._sums[day] + (age - day) * (self._sums[day + 1] - self._sums[day])

    @cached_property
    def _sums(self) -> list[float]:
        table, birds = self.flock.program.intake, self.flock.birds
        return [0.0, *accumulate(birds * table[min(age, len(table) - 1)] for age in range(self.catch - self.placed))]


def histories(bins: Bins, date: datetime.date, start: float, warn: Warn) -> tuple[list[History], list[Flock]]:
    """Of the houses with a flock in them or to come. Then the last flock of each house that has none.

    `start` is the minute at which the mill's working day begins.
    """
    midnight, flocks = datetime.datetime.combine(date, datetime.time()), defaultdict[HouseKey, list[Flock]](list)
    for flock in sorted(bins.flocks, key=lambda flock: flock.placed):
        flocks[house_key(flock.farm, flock.house)].append(flock)
    known = {*flocks, *(house_key(house.farm, house.house) for house in bins.unknown)}
    readings = _by_house(bins.readings, "reading", midnight, known, warn)
    sources = [_by_house(source, "delivery", midnight, known, warn) for source in bins.deliveries]
    found, empty = list[History](), list[Flock]()
    for key, own in flocks.items():
        if (present := next((flock for flock in own if flock.catch > date), None)) is None:
            empty.append(own[-1])
            continue
        first = max((f.catch for f in own if f.catch <= date), default=present.placed - _DAYS_BEFORE * _DAY)
        seen = {reading.at: reading for reading in readings[key] if reading.at.date() >= first}
        loads = _once([[load for load in source[key] if load.at.date() >= first] for source in sources], start)
        found.append(
            History(present, midnight, (first - date).days, [seen[at] for at in sorted(seen)], loads, bins.now / 1440)
        )
    return found, empty


def _by_house(
    entries: Sequence[Entry], what: str, midnight: datetime.datetime, known: set[HouseKey], warn: Warn
) -> defaultdict[HouseKey, list[Entry]]:
    houses, later = defaultdict[HouseKey, list[Entry]](list), list[Entry]()
    for entry in entries:
        (later if entry.at >= midnight + _DAY else houses[house_key(entry.farm, entry.house)]).append(entry)
    if later:
        message = f"this {what} is after {midnight.date()}, so it does not count ({count(len(later), 'row')} in all)."
        warn(Notice("later_row", message, later[0].where))
    farms = {farm for farm, _ in known}
    if nameless := [entry for (farm, house), own in houses.items() if not house and farm in farms for entry in own]:
        message = f"this {what} names no house, so it does not count ({count(len(nameless), 'row')} in all)."
        warn(Notice("no_house", message, nameless[0].where))
    for first, *others in (own for key, own in houses.items() if key not in known and key[1]):
        house, rows = f"house {first.house} of farm {first.farm}", count(1 + len(others), "row")
        warn(Notice("unknown_house", f"{house} is not among the flocks, so it is not forecast ({rows}).", first.where))
    return houses


def _once(sources: Sequence[Sequence[Delivery]], start: float) -> list[Delivery]:
    """Like rows of one source are separate loads. A later source adds only what the earlier ones lack."""

    def working_day(load: Delivery) -> datetime.date:
        return (load.at - datetime.timedelta(minutes=max(start, _NIGHT_ENDS) * load.timed)).date()

    kept: list[Delivery] = []
    for source in filter(None, sources):
        old, new = list(kept), list(source)
        for day_of in (lambda load: load.at.date(), working_day) if kept else ():
            days = defaultdict[datetime.date, tuple[list[Delivery], list[Delivery]]](lambda: ([], []))
            for side, loads in enumerate((old, new)):
                for load in loads:
                    days[day_of(load)][side].append(load)
            new = [load for own in days.values() for load in _further(*own)]
            old = [load for unmatched, _ in days.values() for load in unmatched]
        kept += new
    return sorted(kept, key=lambda load: load.at)


def _further(old: list[Delivery], new: Sequence[Delivery]) -> Iterator[Delivery]:
    """Of one day. A match leaves `old`. What one source has as two loads, the other may have as their sum."""
    unmatched = []
    for load in new:
        alike = (other for other in old if _same_feed(other, load) and _same_tons(other.tons, load.tons))
        if twin := min(alike, key=lambda other: abs(other.tons - load.tons), default=None):
            old.remove(twin)
        else:
            unmatched.append(load)
    for load in unmatched:
        if not _same_tons(*(sum(other.tons for other in own if _same_feed(other, load)) for own in (old, unmatched))):
            yield load


def _same_feed(first: Delivery, second: Delivery) -> bool:
    return not (first.feed and second.feed) or id_key(first.feed) == id_key(second.feed)


def _same_tons(first: float, second: float) -> bool:
    return bool(first and second) and abs(first - second) <= max(_SAME_LOAD[0] * abs(first), _SAME_LOAD[1])
