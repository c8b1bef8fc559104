"""What a house has on hand and how well its birds eat, by a Kalman filter over its readings and deliveries."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from feedroute.pipeline.forecast.history import History
from feedroute.pipeline.model.flock import Delivery, Reading

# Standard deviations, as shares of the table's intake: of one day's eating, and of a day's drift in appetite.
_DAILY, _DRIFT = 0.045, 0.004
# Of a flock's appetite before anything is read: for most flocks, and for the few that the table does not fit.
_USUAL, _ODD, _SHARE_ODD = 0.06, 0.35, 0.02
# Of a reading, as a share of the bin, with the logarithm of how likely that is beforehand.
_READING_ERRORS = {0.004: -1.0, 0.01: -1.0, 0.016: 0.0, 0.03: -1.0, 0.06: -2.0}
_HOUSES_SAMPLED = 80
# A reading so many standard deviations off is not mere error.
_SURPRISE = 4.5
# A reading up to this share above the bin's size is of a full bin.
_HEAPED = 0.1
_APPETITES = 0.1, 3.0
OFF_CURVE = 0.25


class Doubt(NamedTuple):
    kind: Literal["above_bin", "feed_rose", "feed_fell"]
    reading: Reading
    expected: float


@dataclass
class Level:
    """The state at `time`. `unseen` is feed that may be there too: it takes room, and is not counted on."""

    history: History
    time: float
    appetite_variance: float
    tons: float = 0.0
    appetite: float = 1.0
    variance: float = 0.0
    covariance: float = 0.0
    unseen: float = 0.0
    read_at: float | None = None
    likelihood: float = 0.0
    doubts: list[Doubt] = field(default_factory=list)
    path: list[tuple[float, float]] = field(default_factory=list)

    def variance_at(self, time: float) -> float:
        eaten = self.history.eaten(time) - self.history.eaten(self.time)
        days = max(1.0, min(time, self.history.catch) - max(self.time, self.history.placed))
        # Part of a day is as unsteady as that part of a whole one.
        daily = max(eaten / days, self.history.eaten(time) - self.history.eaten(time - 1))
        return (
            self.variance - 2 * eaten * self.covariance + eaten**2 * self.appetite_variance + _DAILY**2 * eaten * daily
        )

    def advance(self, time: float) -> None:
        if time > self.time:
            eaten = self.history.eaten(time) - self.history.eaten(self.time)
            self.variance = self.variance_at(time)
            self.covariance -= eaten * self.appetite_variance
            self.appetite_variance += _DRIFT**2 * (time - self.time) * bool(eaten)
            self.tons, self.time = self.tons - self.appetite * eaten, time
            self.path.append((time, max(0.0, self.tons)))

    def deliver(self, load: Delivery) -> None:
        self.advance(self.history.time(load.at))
        # Birds cannot eat what is not there, though bins that only seem empty may not have been.
        self.tons = max(0.0, max(self.tons, -math.sqrt(self.variance)) + load.tons)
        self.path.append((self.time, self.tons))

    def read(self, reading: Reading, error: float, most: float) -> None:
        """`most` is the last reading and all that was delivered since."""
        capacity, noise = self.history.flock.capacity, (error * self.history.flock.capacity) ** 2
        tons, spread = min(reading.tons, capacity), self.variance + noise
        miss, first = tons - self.tons, self.read_at is None
        if reading.tons > capacity + 1e-6:
            self.doubts.append(Doubt("above_bin", reading, self.tons))
        if reading.tons > capacity * (1 + _HEAPED):
            if first and not self.history.deliveries:
                self._restart(capacity / 2, noise)
                self.unseen = capacity / 2
            return
        if not first and tons > most + _SURPRISE * math.sqrt(2 * noise) + 0.02 * capacity and not self.unseen:
            self.doubts.append(Doubt("feed_rose", reading, self.tons))
            self.unseen = tons - max(0.0, self.tons)
            self.likelihood -= _SURPRISE**2 / 2 + math.log(spread) / 2
            return
        surprise = miss**2 > _SURPRISE**2 * spread
        if not first:
            self.likelihood -= min(miss**2 / spread, _SURPRISE**2) / 2 + math.log(spread) / 2
        if first or surprise or not tons:
            self.doubts += [Doubt("feed_fell", reading, self.tons)] * (
                surprise and miss < -0.1 * capacity and not first
            )
            self._restart(tons, noise)
        else:
            self.tons = min(capacity, self.tons + miss * self.variance / spread)
            self.appetite = min(max(self.appetite + miss * self.covariance / spread, _APPETITES[0]), _APPETITES[1])
            self.appetite_variance -= self.covariance**2 / spread
            self.variance, self.covariance = self.variance * noise / spread, self.covariance * noise / spread
        self.unseen, self.read_at = 0.0, self.time
        self.path.append((self.time, max(0.0, self.tons)))

    def _restart(self, tons: float, noise: float) -> None:
        self.path = [] if self.read_at is None and self.time > self.history.placed else self.path
        self.tons, self.variance, self.covariance, self.read_at = tons, noise, 0.0, self.time


def levels(houses: Sequence[History]) -> list[tuple[Level, list[Delivery]]]:
    """Each house as of now or of its later reading, with the deliveries that are still to come then.

    How exact a reading is differs between mills, so it is taken from how well each figure explains theirs.
    """
    sample = [house for house in houses if house.readings[1:]]
    sample = sample[:: 1 + len(sample) // _HOUSES_SAMPLED]
    error = max(_READING_ERRORS, key=lambda e: _READING_ERRORS[e] + sum(_level(own, e)[0].likelihood for own in sample))
    return [_level(house, error) for house in houses]


def _level(house: History, error: float) -> tuple[Level, list[Delivery]]:
    usual = _filtered(house, error, _USUAL, 0.0)
    if not house.readings[1:]:
        return usual
    odd = _filtered(house, error, _ODD, math.log(_SHARE_ODD))
    return max(usual, odd, key=lambda pair: pair[0].likelihood)


def _filtered(house: History, error: float, appetite_error: float, likelihood: float) -> tuple[Level, list[Delivery]]:
    level, loads, most = (
        Level(house, house.opened, appetite_error**2, likelihood=likelihood),
        deque(house.deliveries),
        0.0,
    )
    for reading in house.readings:
        unsure = [load for load in loads if not load.timed and load.at.date() == reading.at.date()]
        loads = deque(load for load in loads if load.timed or load.at.date() != reading.at.date()) if unsure else loads
        while loads and loads[0].at < reading.at:
            most += loads[0].tons
            level.deliver(loads.popleft())
        level.advance(house.time(reading.at))
        if unsure and _came_before(level, reading, unsure):
            for load in unsure:
                most += load.tons
                level.deliver(replace(load, at=reading.at))
        elif unsure:
            loads = deque(sorted([*unsure, *loads], key=lambda load: load.at))
        level.read(reading, error, most)
        most = max(min(reading.tons, house.flock.capacity), level.tons) if level.read_at == level.time else most
    learnt, own_pace = level.appetite, replace(level, path=[])
    level.appetite = safe_appetite(learnt)
    past = [load for load in loads if house.time(load.at) < max(house.now, level.time)]
    for own in (level, own_pace):
        for load in past:
            own.deliver(load)
        own.advance(house.now)
        own.tons = max(0.0, own.tons)
    level.appetite, level.unseen = learnt, level.unseen + own_pace.tons - level.tons
    return level, list(loads)[len(past) :]


def safe_appetite(learnt: float) -> float:
    """Birds that seem to eat far too little may be getting feed that nobody records, so the table counts."""
    return 1.0 if learnt < 1 - OFF_CURVE else learnt


def _came_before(level: Level, reading: Reading, loads: Sequence[Delivery]) -> bool:
    """Of deliveries without a time, on the day of a reading. The reading itself shows it, where one went before."""
    if level.time % 1 == 0:
        return False
    if level.read_at is None:
        return reading.at >= loads[0].at
    miss = reading.tons - max(0.0, level.tons)
    return abs(miss - sum(load.tons for load in loads)) <= abs(miss)
