"""Replays a mill's history: each reading is predicted from what was known at least a day before it."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import median
from typing import NamedTuple

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.forecast.levels.learning import learn
from feedroute.pipeline.forecast.levels.level import Level
from feedroute.pipeline.forecast.levels.mix_ups import levels_of
from feedroute.pipeline.forecast.levels.tracker import Habits
from feedroute.pipeline.forecast.levels.weather import weather_of
from feedroute.pipeline.forecast.orders.supply import Supply
from feedroute.pipeline.forecast.readings.history import DAY, Arrival, Houses
from feedroute.pipeline.forecast.readings.sightings import Evidence, Sighting, evidence_of
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.flock import Bins, Flock, minute_of

_MOST_UNSURE = 5


class Trial(NamedTuple):
    """A reading, and what was predicted for it. `reserve` is what the forecast would have kept against its error."""

    flock: Flock
    at: datetime.datetime
    read: float
    predicted: float
    reserve: float

    @property
    def error(self) -> float:
        """Above 0 if the forecast counted on feed that was not there."""
        return self.predicted - self.read

    @property
    def is_covered(self) -> bool:
        return self.error <= self.reserve + 1e-9


@dataclass(frozen=True)
class Backtest:
    """`set_aside` readings were faults, as all the others show, and `too_early` had nothing a day before them."""

    trials: Sequence[Trial]
    set_aside: int
    too_early: int


def median_error(trials: Sequence[Trial]) -> float | None:
    return median(abs(own.error) for own in trials) if trials else None


def within_reserve(trials: Sequence[Trial]) -> float | None:
    """Return the percentage of readings that fell short of the forecast by no more than its reserve."""
    return 100 * sum(own.is_covered for own in trials) / len(trials) if trials else None


def by_house(trials: Sequence[Trial]) -> list[tuple[tuple[str, str], list[Trial]]]:
    """Return the trials of each farm and house, the house with the largest errors first."""
    houses = defaultdict[tuple[str, str], list[Trial]](list)
    for own in trials:
        houses[own.flock.farm, own.flock.house].append(own)
    return sorted(houses.items(), key=lambda pair: -(median_error(pair[1]) or 0))


def backtest(bins: Bins, until: datetime.date, settings: Settings, progress: Callable[[str], None]) -> Backtest:
    """Forecast at each midnight, and predict the readings of the day after the one that then begins."""
    records = Houses(bins, settings.fleet.start_minutes)
    days, set_aside = _readings_by_day(records, until)
    trials, too_early, habits, learnt_on, first = list[Trial](), 0, Habits(), None, min(days, default=until)
    for day in sorted(days):
        progress(say.that("replaying {}", day))
        date = day - DAY
        # Learning takes long, and changes little once there are some weeks to learn from.
        if relearn := learnt_on is None or (date - learnt_on).days >= min(14, (date - first).days / 3):
            learnt_on = date
        flocks = (own for own in bins.flocks if own.placed - 7 * DAY <= day < own.catch)
        known = [own for own in (_known_on(records, flock, date) for flock in flocks) if own.sightings]
        habits = learn(known) if relearn else habits._replace(weather=weather_of(known, habits))
        levels = {id(own.history.flock): own for own in levels_of(known, habits)}
        for flock, sightings in days[day]:
            if (level := levels.get(id(flock))) is None:
                too_early += len(sightings)
            else:
                ahead = records.history(flock, date, day + 2 * DAY).arrivals
                trials += _predicted(level, ahead, sightings, settings.forecast.reserve_hours / 24)
    return Backtest(trials, set_aside, too_early)


def _readings_by_day(
    records: Houses, until: datetime.date
) -> tuple[dict[datetime.date, list[tuple[Flock, list[Sighting]]]], int]:
    """Return the sound sightings of each day and flock, and the number of readings that are faults."""
    flocks = [flock for flock in records.bins.flocks if flock.placed <= until]
    last = datetime.date.fromordinal(1 + records.latest_minute(minute_of(until + DAY)) // DAY_MINUTES)
    whole = [evidence_of(records.history(own, last, min(own.catch, until + DAY)), thin=False) for own in flocks]
    days, faults = defaultdict[datetime.date, list[tuple[Flock, list[Sighting]]]](list), 0
    for level in levels_of(whole, learn(whole)):
        spikes = {doubt.reading for doubt in level.doubts if doubt.kind == "spike"}
        faults += len(level.history.readings) - sum(len(own.readings) for own in level.evidence.series) + len(spikes)
        by_day = defaultdict[datetime.date, list[Sighting]](list)
        for own in level.evidence.sightings:
            if own.most is None and own.time > level.history.placed and own.reading not in spikes:
                by_day[own.reading.at.date()].append(own)
        for day, sightings in by_day.items():
            days[day].append((level.history.flock, sightings))
    return days, faults


def _known_on(records: Houses, flock: Flock, date: datetime.date) -> Evidence:
    """Return what the records held when `date` began, with a reading of that very midnight."""
    house = records.history(flock, date)
    readings = [own for own in house.readings if own.minute <= minute_of(date)]
    deliveries = [load for load in house.deliveries if load.at < house.midnight]
    heard = (records.latest_minute(minute_of(date) + 1) - minute_of(date)) / DAY_MINUTES
    return evidence_of(replace(house, readings=readings, deliveries=deliveries, now=0.0, heard_until=heard))


def _predicted(
    level: Level, arrivals: Sequence[Arrival], sightings: Sequence[Sighting], reserve_days: float
) -> Iterator[Trial]:
    """The loads since count as their records have them. Only whether one came before a reading is left to that."""
    supply, house = Supply(level, reserve_days), level.history
    loads = [*level.coming, *(own for own in arrivals if own.stated >= 0)]
    for sighting in sightings:
        time = house.time_of(sighting.reading)
        sure = [own for own in loads if own.last <= time]
        unsure = [own for own in loads if own.first < time < own.last][:_MOST_UNSURE]
        ways = (some for size in range(len(unsure) + 1) for some in combinations(unsure, size))
        levels = (_level_at(supply, [*sure, *some], time) for some in ways)
        predicted = min(levels, key=lambda tons: abs(tons - sighting.tons))
        reserve = supply.reserve(time) + supply.eats(time + reserve_days) - supply.eats(time)
        yield Trial(house.flock, sighting.reading.at, sighting.tons, predicted, reserve)


def _level_at(supply: Supply, loads: Sequence[Arrival], time: float) -> float:
    tons, eaten = supply.tons, 0.0
    for own in sorted(loads, key=lambda own: own.stated):
        so_far = supply.eats(min(own.stated, time))
        tons, eaten = max(0.0, tons - so_far + eaten) + own.load.tons, so_far
    return min(max(0.0, tons - supply.eats(time) + eaten), supply.capacity)
