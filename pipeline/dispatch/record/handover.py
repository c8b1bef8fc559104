"""What a day leaves to those after it: each truck's last trip and its outages, and the mill's feed."""

import datetime
import math
from collections.abc import Mapping
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.outages import Outage, Outages
from feedroute.pipeline.dispatch.record.sheets import FeedUsed
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.farm import Farm, id_key
from feedroute.pipeline.model.truck import LastTrip
from feedroute.pipeline.rules.joining import FeedLeft, TruckEnd


class LastDriven(NamedTuple):
    """The feeds and the farms of a truck's last trip in the record, and the farms before those since its last wash.

    `level` and `quarantined` are as the farms stood at the time.
    """

    feeds: tuple[FeedUsed, ...] = ()
    farms: tuple[str, ...] = ()
    level: float | None = None
    quarantined: bool = False
    unwashed: tuple[str, ...] = ()


class FinalTrip(NamedTuple):
    """A truck's last trip of a day, driven or planned. `level` and `quarantined` are as its farms stood at the time.

    `driven` is its last trip that the record has of that day.
    """

    date: datetime.date
    back: float
    farms: tuple[str, ...]
    level: float | None
    quarantined: bool
    feeds: tuple[FeedUsed, ...]
    driven: LastDriven | None = None

    def as_day_end(self, farms: Mapping[str, Farm], quarantine_level: float) -> TruckEnd:
        """A farm counts at its level then or now, whichever is higher: disease is found after the truck has called."""
        levels = [farms[name].biosecurity for name in self.farms if name in farms]
        level = max([-math.inf if self.level is None else self.level, *levels])
        feeds = tuple(id_key(feed.name) for feed in self.feeds)
        return TruckEnd(self.date, LastTrip(self.back, level, self.quarantined or level >= quarantine_level, feeds))


class DatedOutages(NamedTuple):
    """A truck's outages as they stood at the end of a day, each from and until a minute of that day."""

    date: datetime.date
    spans: tuple[tuple[float, float | None], ...]


class DatedLack(NamedTuple):
    """The feeds that were unavailable at the end of a day, each until a minute of that day."""

    date: datetime.date
    until: Mapping[str, float]


class Handover(NamedTuple):
    """`trips` and `outages` are by the `id_key` of each truck."""

    trips: Mapping[str, FinalTrip] = {}
    outages: Mapping[str, DatedOutages] = {}
    feed: FeedLeft | None = None
    lack: DatedLack | None = None

    def unavailable_on(self, clock: DayClock) -> dict[str, float]:
        lack = self.lack
        return {feed: until + clock.midnight_of(lack.date) for feed, until in lack.until.items()} if lack else {}

    def outages_on(self, clock: DayClock) -> Outages:
        """Return those that reach into this day, by its clock."""
        found = {}
        for truck, (date, spans) in self.outages.items():
            midnight = clock.midnight_of(date)
            moved = (Outage(begins + midnight, math.inf if ends is None else ends + midnight) for begins, ends in spans)
            found[truck] = tuple(outage for outage in moved if outage.ends > 0)
        return found


def dated(date: datetime.date, outages: tuple[Outage, ...]) -> DatedOutages:
    return DatedOutages(
        date, tuple((own.begins, None if own.ends == math.inf else own.ends) for own in outages if own.lasting)
    )
