"""Each flock with the readings and the deliveries that are its own."""

import datetime
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.forecast.readings.counted_once import NIGHT_ENDS, counted_once
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.errors import Notice, Warn, Where
from feedroute.pipeline.model.flock import Bins, Delivery, Flock, HouseKey, Reading, house_key, minute_of

DAY = datetime.timedelta(days=1)
# With no earlier catch on record, a flock's deliveries begin so many days before it is placed.
_DAYS_BEFORE = 7
# A load's stated time may be that of its ticket, of the plan or of the booking, and so this many days off.
_TIME_OFF = 0.5
# The ages at which birds begin to feel the weather, and feel it fully.
_WEATHERED = 18, 28


class Arrival(NamedTuple):
    """A load, the time that its record gives, and the span in which it may really have come."""

    load: Delivery
    stated: float
    first: float
    last: float


@dataclass(frozen=True)
class History:
    """Times are days after `midnight`. The bins count as empty at `opened`.

    `heard_until` is the time of the mill's latest reading, in any house: its records say nothing of what came after.
    `weather` is the share by which all of the mill's older birds eat more than their tables, on each day.
    """

    flock: Flock
    midnight: datetime.datetime
    opened: float
    readings: Sequence[Reading]
    deliveries: Sequence[Delivery]
    now: float = 0.0
    heard_until: float = 0.0
    weather: Mapping[int, float] = field(default_factory=dict)
    illegible: Sequence[Delivery] = ()

    def time(self, at: datetime.datetime) -> float:
        return (at - self.midnight) / DAY

    def time_of(self, reading: Reading) -> float:
        return (reading.minute - self._first_minute) / DAY_MINUTES

    @cached_property
    def _first_minute(self) -> int:
        return minute_of(self.midnight)

    @cached_property
    def placed(self) -> int:
        return (self.flock.placed - self.midnight.date()).days

    @cached_property
    def catch(self) -> int:
        return (self.flock.catch - self.midnight.date()).days

    @cached_property
    def arrivals(self) -> list[Arrival]:
        found = []
        for load in self.deliveries:
            stated = self.time(load.at)
            last = stated + _TIME_OFF if load.timed else stated + 0.5 + NIGHT_ENDS / DAY_MINUTES
            found.append(Arrival(load, stated, stated - (_TIME_OFF if load.timed else 0.5), last))
        return found

    def eaten(self, time: float) -> float:
        """Return the tons that the intake table and the weather give the flock from its placing until then."""
        age, sums = time - self.placed, self.eaten_by_age
        if age <= 0:
            return 0.0
        if (day := int(age)) >= len(sums) - 1:
            return sums[-1]
        return sums[day] + (age - day) * (sums[day + 1] - sums[day])

    @cached_property
    def eaten_by_age(self) -> list[float]:
        weather, days = self.weather, enumerate(self.by_table)
        return [0.0, *accumulate(tons * (1 + weathered(age) * weather.get(self.placed + age, 0)) for age, tons in days)]

    @cached_property
    def by_table(self) -> list[float]:
        """The tons that the intake table gives the flock at each age."""
        table = self.flock.program.intake
        return [birds * table[min(age, len(table) - 1)] for age, birds in enumerate(self.flock.heads)]


def weathered(age: int) -> float:
    """Return how fully birds of this age feel the weather. Chicks are kept warm anyway."""
    return min(max((age - _WEATHERED[0]) / (_WEATHERED[1] - _WEATHERED[0]), 0.0), 1.0)


class Houses:
    """The mill's records, by house. `start` is the minute at which its working day begins."""

    def __init__(self, bins: Bins, start: float) -> None:
        self.bins, self.flocks = bins, defaultdict[HouseKey, list[Flock]](list)
        for flock in sorted(bins.flocks, key=attrgetter("placed")):
            self.flocks[flock.key].append(flock)
        sources = defaultdict[HouseKey, list[list[Delivery]]](lambda: [[] for _ in bins.deliveries])
        for number, source in enumerate(bins.deliveries):
            for load in source:
                sources[house_key(load.farm, load.house)][number].append(load)
        self.deliveries = {key: counted_once(own, start) for key, own in sources.items()}
        self._latest: dict[int, int] = {}

    def present(self, date: datetime.date) -> Iterator[Flock]:
        """Yield the flock that each house has, or else its next."""
        return filter(None, (next((f for f in own if f.catch > date), None) for own in self.flocks.values()))

    def last_caught(self, date: datetime.date) -> Iterator[Flock]:
        """Yield the last flock of each house that stands empty."""
        begun = ([flock for flock in own if flock.placed <= date] for own in self.flocks.values())
        return (own[-1] for own in begun if own and own[-1].catch <= date)

    def finished(self, date: datetime.date) -> Iterator[Flock]:
        return (flock for own in self.flocks.values() for flock in own if flock.catch <= date)

    def history(self, flock: Flock, date: datetime.date, until: datetime.date | None = None) -> History:
        """Return a flock's records as seen from `date`: to the end of that day, or to the start of `until`."""
        earlier = [own.catch for own in self.flocks[flock.key] if own.catch <= flock.placed]
        first, end = max(earlier, default=flock.placed - _DAYS_BEFORE * DAY), until or date + DAY
        readings = self._readings_before(flock.key, minute_of(end))
        return History(
            flock,
            midnight=datetime.datetime.combine(date, datetime.time()),
            opened=(first - date).days,
            readings=readings[bisect_left(readings, minute_of(first), key=attrgetter("minute")) :],
            deliveries=[load for load in self.deliveries.get(flock.key, ()) if first <= load.at.date() < end],
            now=self.bins.now / DAY_MINUTES,
            heard_until=(self.latest_minute(minute_of(end)) - minute_of(date)) / DAY_MINUTES,
            illegible=[
                load
                for load in self.bins.illegible
                if house_key(load.farm, load.house) == flock.key and first <= load.at.date() < end
            ],
        )

    def latest_minute(self, before: int) -> int:
        """Return the minute of the last reading before this one, in any house, or 0."""
        if before not in self._latest:
            places = ((own, bisect_left(own, before, key=attrgetter("minute"))) for own in self.bins.readings.values())
            self._latest[before] = max((own[at - 1].minute for own, at in places if at), default=0)
        return self._latest[before]

    def _readings_before(self, key: HouseKey, minute: int) -> Sequence[Reading]:
        readings = self.bins.readings.get(key, ())
        return readings[: bisect_left(readings, minute, key=attrgetter("minute"))]

    def warn_of_unused(self, date: datetime.date, warn: Warn) -> None:
        """Tell of the rows that a forecast for `date` cannot use."""

        def tell(code: str, message: str, where: Where, rows: int) -> None:
            warn(Notice(code, say.that("{} ({} in all).", message, count(rows, "row")), where))

        end = minute_of(date + DAY)
        later = [own[bisect_left(own, end, key=attrgetter("minute")) :] for own in self.bins.readings.values()]
        if first := next(filter(None, later), None):
            tell(
                "later_row",
                say.that("this reading is after {}, so it does not count", date),
                first[0].where,
                sum(map(len, later)),
            )
        if loads := [load for own in self.deliveries.values() for load in own if load.at.date() > date]:
            tell(
                "later_row",
                say.that("this delivery is after {}, so it does not count", date),
                loads[0].where,
                len(loads),
            )
        known = {*self.flocks, *(house_key(house.farm, house.house) for house in self.bins.unknown)}
        farms = {farm for farm, _ in known}
        if loads := [
            load for (farm, house), own in self.deliveries.items() if not house and farm in farms for load in own
        ]:
            tell("no_house", "this delivery names no house, so it does not count", loads[0].where, len(loads))
        for loads in (own for key, own in self.deliveries.items() if key not in known and key[1]):
            house = f"house {loads[0].house} of farm {loads[0].farm}"
            tell("unknown_house", f"{house} is not among the flocks, so it is not forecast", loads[0].where, len(loads))
