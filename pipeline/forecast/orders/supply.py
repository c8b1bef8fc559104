"""How long a house's feed lasts, how much it must get, and how much it can take."""

import copy
import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from feedroute.pipeline.forecast.levels.level import Level
from feedroute.pipeline.model.flock import Delivery

# No truck stops for less, unless the birds would go hungry.
SMALLEST_TONS = 0.5
# The reserve, and the room that is left free, in standard deviations of the forecast.
_RESERVE, _HEADROOM = 2.5, 1.5
# However long a house has gone unread, its reserve is no more than this share of its bins.
_MOST_RESERVE = 0.4
# Feed goes stale, so a house gets no more than it eats in so many days.
_KEEPS_DAYS = 21
# Where the level is unsure by more than this share of the bins, the last loads aim short by so many times the excess.
_SURE, _SHY = 0.03, 1.25
# That is at most this share of the last day's feed, as birds are taken off feed some hours before the catch.
_FASTS = 1 / 3
# However well a house is read, its level is unsure by this share of its bins: some feed clings, and scales drift.
_CLINGS = 0.008


class Gap(NamedTuple):
    """The birds have only `has` tons `until` this load comes."""

    load: Delivery
    until: float
    has: float


class Supply:
    """`reserve_days` of feed are kept on top of the reserve for error."""

    def __init__(self, level: Level, reserve_days: float) -> None:
        self.level, self.house, self.reserve_days = level, level.history, reserve_days
        self.capacity = self.house.flock.capacity
        self.tons = min(self.capacity, level.estimate.tons)
        self.tons_coming = sum(own.load.tons for own in level.coming)
        # What the birds eat at their own pace, and the variance of the level, from now to the end of each day.
        ahead, bias = copy.copy(level.estimate), level.tracker.bias_variance + (_CLINGS * self.capacity) ** 2
        self._times, self._eaten, self._variances = [ahead.time], [0.0], [ahead.tt + bias]
        for day in range(math.floor(ahead.time) + 1, self.house.catch + 1):
            if day >= self.house.placed:
                ahead.advance(day)
                self._times.append(day)
                self._eaten.append(level.estimate.tons - ahead.tons)
                self._variances.append(ahead.tt + bias)

    @property
    def last_day(self) -> int:
        """When it begins. From then on the bins may run empty."""
        return self.house.catch - 1

    def eats(self, time: float) -> float:
        """Return what the birds are fed for, from now until then."""
        if self.level.by_table:
            return max(0.0, self.house.eaten(time) - self.house.eaten(self.level.time))
        return self.likely_eats(time)

    def likely_eats(self, time: float) -> float:
        return self._between(self._eaten, time)

    def left(self, time: float) -> float:
        """Below 0 if the birds want more than there is. What is coming counts as there."""
        return self.tons + self.tons_coming - self.eats(time)

    def reserve(self, time: float) -> float:
        """Return the tons that are kept against the forecast's error at that time."""
        return min(_RESERVE * self.error(time), _MOST_RESERVE * self.capacity)

    def short(self, time: float) -> float:
        """Return the tons that it takes to have the whole reserve left at this time."""
        time = min(time, self.last_day)
        if self.eats(covered := min(time + self.reserve_days, self.last_day)) <= 0:
            return 0.0
        return self.reserve(time) - self.left(covered)

    @cached_property
    def empty_at(self) -> float | None:
        """None if the feed lasts until the catch."""
        if (gap := self.gap) is not None:
            return self.first_time(lambda time: self.eats(time) > gap.has + 1e-9, gap.until)
        return self.first_time(lambda time: self.left(time) < -1e-9, self.house.catch)

    @cached_property
    def gap(self) -> Gap | None:
        """If the bins run empty before a load that is coming."""
        has = self.tons
        for load, stated, _, _ in self.level.coming:
            if self.eats(until := min(stated, self.last_day)) > has + 1e-9 and load.tons > 0:
                return Gap(load, until, has)
            has += load.tons
        return None

    @cached_property
    def low_at(self) -> float | None:
        """When the birds begin on the reserve."""
        return self.first_time(lambda time: self.short(time) > 1e-9, self.last_day)

    def room(self, arrival: float, waits: bool = False) -> float:
        """Return what fits, if the level is the lower of those in doubt.

        The birds eat some of the margin for error before a truck can be there. What they eat beyond that counts only
        for a load that `waits` until then, as others may go at any time.
        """
        margin = min(_HEADROOM * self.error(arrival), _MOST_RESERVE * self.capacity / 2)
        margin -= min(self.likely_eats(arrival), self.tons + self.tons_coming)
        return self.capacity - self.tons - self.tons_coming - (margin if waits else max(0.0, margin))

    @property
    def wanted(self) -> float:
        """All that the flock will eat beyond what it has, as far ahead as feed keeps."""
        eats = self.likely_eats(max(0, self.house.placed) + _KEEPS_DAYS)
        last_day = self.likely_eats(self.house.catch) - self.likely_eats(self.last_day)
        shy = min(max(0.0, _SHY * (self.error(0) - _SURE * self.capacity)), _FASTS * last_day)
        return eats - self.tons - self.tons_coming - self.level.unseen - shy

    def error(self, time: float) -> float:
        """Return the standard deviation of the level at that time."""
        return math.sqrt(max(0.0, self._between(self._variances, time)))

    def _between(self, figures: Sequence[float], time: float) -> float:
        times = self._times
        if (at := bisect_right(times, time)) in (0, len(times)):
            return figures[max(0, at - 1)]
        return figures[at - 1] + (figures[at] - figures[at - 1]) * (time - times[at - 1]) / (times[at] - times[at - 1])

    def first_time(self, holds: Callable[[float], bool], until: float) -> float | None:
        """Return the first time from now on at which something holds that then goes on holding."""
        early, late = self.level.time, until
        if late <= early or not holds(late):
            return None
        while late - early > 1e-5:
            middle = (early + late) / 2
            early, late = (early, middle) if holds(middle) else (middle, late)
        return early
