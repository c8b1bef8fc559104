"""How long a house's feed lasts, how much it must get, and how much it can take."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from feedroute.pipeline.forecast.level import Level, safe_appetite
from feedroute.pipeline.model.flock import Delivery

# The reserve, and the room that is left free, in standard deviations of the forecast.
_RESERVE, _HEADROOM = 3.5, 1.5
# However long a house has gone unread, its reserve is no more than this share of its bins.
_MOST_RESERVE = 0.4
# Feed goes stale, so a house gets no more than it eats in so many days.
_KEEPS_DAYS = 21


class Gap(NamedTuple):
    """The birds have only `has` tons `until` this load comes."""

    load: Delivery
    until: float
    has: float


@dataclass(frozen=True)
class Supply:
    """`reserve_days` of feed are kept on top of the reserve for error."""

    level: Level
    coming: Sequence[Delivery]
    reserve_days: float

    @cached_property
    def appetite(self) -> float:
        return safe_appetite(self.level.appetite)

    @cached_property
    def tons(self) -> float:
        return min(self.level.history.flock.capacity, self.level.tons)

    @property
    def last_day(self) -> int:
        """When it begins. From then on the bins may run empty."""
        return self.level.history.catch - 1

    def eats(self, time: float) -> float:
        house = self.level.history
        return self.appetite * (house.eaten(time) - house.eaten(self.level.time))

    def left(self, time: float) -> float:
        """Below 0 if the birds want more than there is. What is coming counts as there."""
        return self.tons + self.tons_coming - self.eats(time)

    def short(self, time: float) -> float:
        """The tons that it takes to have the whole reserve left at this time."""
        time = min(time, self.last_day)
        if self.eats(covered := min(time + self.reserve_days, self.last_day)) <= 0:
            return 0.0
        reserve = min(_RESERVE * self._error(time), _MOST_RESERVE * self.level.history.flock.capacity)
        return reserve - self.left(covered)

    @cached_property
    def empty_at(self) -> float | None:
        """None if the feed lasts until the catch."""
        if (gap := self.gap) is not None:
            return self._first(lambda time: self.eats(time) > gap.has + 1e-9, gap.until)
        return self._first(lambda time: self.left(time) < -1e-9, self.level.history.catch)

    @cached_property
    def gap(self) -> Gap | None:
        """If the bins run empty before a load that is coming."""
        has = self.tons
        for load in self.coming:
            if self.eats(until := min(self.level.history.time(load.at), self.last_day)) > has + 1e-9 and load.tons > 0:
                return Gap(load, until, has)
            has += load.tons
        return None

    @cached_property
    def low_at(self) -> float | None:
        """When the birds begin on the reserve."""
        return self._first(lambda time: self.short(time) > 1e-9, self.last_day)

    def room(self, arrival: float) -> float:
        """What surely fits. The birds eat some of the margin for error before a truck can be there."""
        margin = max(0.0, _HEADROOM * self._error(arrival) - self.level.appetite / self.appetite * self.eats(arrival))
        capacity = self.level.history.flock.capacity
        return capacity - self.tons - self.tons_coming - self.level.unseen - min(margin, _MOST_RESERVE * capacity / 2)

    @property
    def wanted(self) -> float:
        """All that the flock will eat beyond what it has, as far ahead as feed keeps."""
        return -self.left(max(0, self.level.history.placed) + _KEEPS_DAYS) - self.level.unseen

    @cached_property
    def tons_coming(self) -> float:
        return sum(load.tons for load in self.coming)

    def _error(self, time: float) -> float:
        return math.sqrt(max(0.0, self.level.variance_at(max(time, self.level.time))))

    def _first(self, holds: Callable[[float], bool], until: float) -> float | None:
        early, late = self.level.time, until
        if late <= early or not holds(late):
            return None
        while late - early > 1e-5:
            middle = (early + late) / 2
            early, late = (early, middle) if holds(middle) else (middle, late)
        return early
