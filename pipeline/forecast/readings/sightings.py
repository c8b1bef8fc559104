"""From a house's readings, sifted, to what each says of the feed in the whole house."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

from feedroute.pipeline.forecast.readings.dropouts import without_dropouts, without_excess
from feedroute.pipeline.forecast.readings.history import History
from feedroute.pipeline.forecast.readings.series import Doubt, ReadingSource, Series, series_of
from feedroute.pipeline.forecast.readings.standstill import without_standstills
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Reading

# Bins that are read within so many days of each other are read together.
_ONE_VISIT = 1 / 24 + 1e-9
# A sensor's readings count once an hour in the last week, and four times a day before. More would add little.
_RECENT_DAYS, _RECENT_GAP, _EARLIER_GAP = 7, 0.9 / 24, 5.5 / 24
# Shares of a house's capacity. A total that is known to within the first is a reading. A change of the second is news.
_NARROW, _JUMP = 0.025, 0.08
# No flock eats more than this many times the table from a bin that nobody reads.
_MOST_APPETITE = 1.3
# A bin counts as unread once it has missed its visits for so many days.
_SILENT = 0.25


class Sighting(NamedTuple):
    """The feed in the whole house at `time`: `tons`, or where some bin was not read, from `tons` to `most`.

    `noise` is as for a series. `reading` is the first of those that it is made of.
    """

    time: float
    tons: float
    source: ReadingSource
    noise: float | None
    reading: Reading
    unproven: bool = False
    most: float | None = None


@dataclass(frozen=True)
class Evidence:
    """`series` has the readings that are left after sifting, and `doubts` tells of the others."""

    history: History
    series: Sequence[Series]
    sightings: Sequence[Sighting]
    doubts: Sequence[Doubt]

    def in_weather(self, weather: Mapping[int, float]) -> "Evidence":
        return replace(self, history=replace(self.history, weather=weather)) if weather else self


def evidence_of(house: History, thin: bool = True) -> Evidence:
    """Sift a house's readings. Unless `thin` is false, a sensor's are then taken no more often than is of use."""
    every = series_of(house)
    doubts = [doubt for series in every for doubt in without_excess(series)]
    by_people = [series for series in every if series.source.by_person]
    doubts += (d for own in every if not own.source.by_person for d in without_dropouts(house, own, by_people))
    doubts += without_standstills(house, every)
    by_bin = [series for series in every if series.bin]
    sightings = [own for series in every if not series.bin for own in _of_whole_house(series)]
    if by_bin:
        visits = _Visits(house, by_bin)
        sightings += visits.sightings()
        doubts += visits.silent_bins(doubts)
    if house.readings and not sightings:
        # All that is known is that the house has bins.
        first = house.readings[0]
        sightings = [Sighting(house.time_of(first), 0.0, every[0].source, None, first, most=house.flock.capacity)]
    # Of two at one time, the person's is the last word.
    sightings.sort(key=attrgetter("time", "source.by_person"))
    return Evidence(house, every, _thinned(sightings, house.flock.capacity) if thin else sightings, doubts)


def _of_whole_house(series: Series) -> Iterator[Sighting]:
    for time, tons, reading in zip(series.times, series.tons, series.readings, strict=True):
        yield Sighting(time, tons, series.source, series.noise, reading, reading.minute in series.unproven)


def _thinned(sightings: Sequence[Sighting], capacity: float) -> list[Sighting]:
    kept, before, jump = list[Sighting](), math.inf, _JUMP * capacity
    for own in sightings:
        gap = _RECENT_GAP if own.time > -_RECENT_DAYS else _EARLIER_GAP
        is_news = own.noise is None or abs(own.tons - before) > jump or own is sightings[-1]
        if is_news or own.time - kept[-1].time >= gap:
            kept.append(own)
        before = own.tons
    return kept


class _Seen(NamedTuple):
    time: float
    tons: float
    series: Series
    reading: Reading


class _Visits:
    """Adds up the bins of a house. One that was not read may have lost what the birds ate, or got a load."""

    def __init__(self, house: History, every: Sequence[Series]) -> None:
        self.house, flock = house, house.flock
        self.sizes = {id_key(own.name): own.capacity for own in flock.bins}
        if not flock.unlisted_tons and not any(own.bin in self.sizes for own in every):
            # The readings call the listed bins by other names.
            self.sizes = {}
        if flock.unlisted_tons and all(own.bin in self.sizes for own in every):
            self.sizes[""] = flock.unlisted_tons
        self.sizes |= {own.bin: own.capacity for own in every}
        rows = (zip(own.times, own.tons, [own] * len(own.tons), own.readings, strict=True) for own in every)
        self.seen = sorted((_Seen(*row) for own in rows for row in own), key=attrgetter("time"))
        self.last: dict[str, _Seen] = {}

    def sightings(self) -> Iterator[Sighting]:
        visit: dict[str, _Seen] = {}
        for own in self.seen:
            if visit and (own.series.bin in visit or own.time - next(iter(visit.values())).time > _ONE_VISIT):
                yield self._total(visit)
                visit = {}
            visit[own.series.bin] = own
        if visit:
            yield self._total(visit)

    def _total(self, visit: dict[str, _Seen]) -> Sighting:
        self.last |= visit
        first, capacity = next(iter(visit.values())), self.house.flock.capacity
        least = most = sum(own.tons for own in visit.values())
        for name in self.sizes.keys() - visit.keys():
            low, high = self._unread(name, first.time)
            least, most = least + low, most + high
        noises = [own.series.noise for own in visit.values()]
        noise = None if None in noises else math.hypot(*filter(None, noises))
        unproven = any(own.reading.minute in own.series.unproven for own in self.last.values())
        sighting = Sighting(
            first.time, min((least + most) / 2, capacity), first.series.source, noise, first.reading, unproven
        )
        if most - least <= _NARROW * capacity:
            return sighting
        return sighting._replace(tons=min(least, capacity), most=min(most, capacity))

    def _unread(self, name: str, time: float) -> tuple[float, float]:
        house = self.house
        if (last := self.last.get(name)) is None:
            return 0.0, self.sizes[name]
        since = (own.load for own in house.arrivals if own.last > last.time and own.first < time)
        loads = [
            load.tons
            for load in since
            if id_key(load.bin) == name or id_key(load.bin) not in self.sizes or not load.bin
        ]
        eaten = _MOST_APPETITE * (house.eaten(time) - house.eaten(last.time))
        low = last.tons - eaten + sum(tons for tons in loads if tons < 0)
        return max(0.0, low), min(self.sizes[name], last.tons + sum(tons for tons in loads if tons > 0))

    def silent_bins(self, doubts: Sequence[Doubt]) -> list[Doubt]:
        """Tell of each bin that the latest readings leave out, unless that is because its own were set aside."""
        told = {doubt.reading.bin for doubt in doubts if not doubt.settled}
        silent = []
        for name in (name for name in self.sizes if self.seen and name not in told):
            last = self.last.get(name)
            if last is None or self.seen[-1].time - last.time > _SILENT:
                since = next(own for own in self.seen if last is None or own.time > last.time + _ONE_VISIT)
                silent.append(Doubt("bin_not_read", since.reading, self.seen[-1].reading, settled=False, other=name))
        return silent
