"""Follows the feed in one house from sighting to sighting, and works out when each load came."""

import copy
import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, Self

from feedroute.pipeline.forecast.levels.kalman import Estimate, Spread
from feedroute.pipeline.forecast.readings.history import Arrival, History
from feedroute.pipeline.forecast.readings.series import ReadingSource
from feedroute.pipeline.forecast.readings.sightings import Sighting

# Standard deviations as shares of a house's bins: of a source that is not yet known, and of the best sensor.
USUAL_ERROR, _LEAST_ERROR = 0.016, 0.004
# Readings with at least this error are rough: the deliveries may say more than they do.
ROUGH = 0.03
# What the last flock may have left, as a share of the bins.
LEFT_OVER = 0.03
# Birds eat in meals, so a level is off its straight line by this share of a day's feed.
_MEALS = 0.04
# A reading is not mere error if it is off by so many standard deviations, and by this share of the bins.
SURPRISE, _LEAST_SURPRISE = 4.5, 0.04
# A first reading is far short of the deliveries if it is so by as many standard deviations, and this share of the bins.
_FAR_SHORT = 3.5, 0.2
# The loads that may be under way at once, for which every combination is tried.
_MOST_TRIED = 5


class Habits(NamedTuple):
    """What was learnt of the mill: how its flocks eat, each source's error, and each farm's bias with its variance.

    Errors and biases are shares of a house's bins. `weather` is as for a history.
    """

    spread: Spread = Spread()
    errors: Mapping[ReadingSource, float] = {}
    weather: Mapping[int, float] = {}
    biases: Mapping[tuple[str, ReadingSource], tuple[float, float]] = {}


class Miss(NamedTuple):
    """How many tons more a sighting shows than were expected since the sighting before."""

    since: float
    sighting: Sighting
    tons: float
    variance: float

    @property
    def deviations(self) -> float:
        return abs(self.tons) / math.sqrt(self.variance)


class Tracker:
    """`due` has the loads that have not yet come, and `came` the others, each with the time at which it did."""

    def __init__(self, house: History, habits: Habits, appetite_error: float) -> None:
        self.house, self.habits, self.capacity = house, habits, house.flock.capacity
        variances = {"tt": (LEFT_OVER * self.capacity) ** 2, "aa": appetite_error**2, "ss": habits.spread.swing**2}
        self.estimate = Estimate(house, habits.spread, house.opened, **variances)
        self.due, self.came = list(house.arrivals), list[tuple[float, Arrival]]()
        self.path: list[tuple[float, float]] = []
        self.last: Sighting | None = None
        self.bias_variance = self.likelihood = 0.0

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.estimate = copy.copy(self.estimate)
        twin.due, twin.came, twin.path = list(self.due), list(self.came), list(self.path)
        return twin

    def meet(self, sighting: Sighting) -> Miss:
        """Go on to the time of a sighting, with the loads that came before it, and compare the two."""
        estimate, since = self.estimate, self.last.time if self.last else self.house.opened
        tons, noise = self._corrected(sighting)
        if self.due and self.due[0].first < sighting.time:
            for arrival in self._come_by(sighting, tons, noise):
                self.deliver(arrival, min(arrival.stated, sighting.time))
        estimate.advance(sighting.time)
        expected = max(0.0, estimate.tons)
        if sighting.most is not None:
            tons = min(max(expected, tons), tons + sighting.most - sighting.tons)
        return Miss(since, sighting, tons - expected, estimate.tt + noise)

    def is_surprise(self, miss: Miss) -> bool:
        return miss.tons**2 > SURPRISE**2 * miss.variance and abs(miss.tons) > _LEAST_SURPRISE * self.capacity

    def falls_short_of_the_records(self, miss: Miss) -> bool:
        """Whether a first sighting shows far less than the deliveries before it leave, where those seem complete."""
        is_plausible = bool(self.came) and self.estimate.tons <= self.capacity
        return is_plausible and miss.tons < -_FAR_SHORT[1] * self.capacity and miss.deviations > _FAR_SHORT[0]

    def take(self, miss: Miss) -> None:
        """Count the sighting that was just met."""
        estimate, sighting = self.estimate, miss.sighting
        tons, noise = max(0.0, estimate.tons) + miss.tons, miss.variance - estimate.tt
        if self.last is None:
            self._begin(miss, tons, noise)
        elif sighting.most is not None:
            estimate.tons = tons
            if (within := (sighting.most - sighting.tons) ** 2 / 12 + noise) < estimate.tt:
                estimate.restart(tons, within)
        else:
            self.likelihood -= (min(miss.tons**2 / miss.variance, SURPRISE**2) + math.log(miss.variance)) / 2
            self.path += [(sighting.time, max(0.0, estimate.tons))] * (sighting.noise is None)
            if self.is_surprise(miss) or (not tons and not self.is_rough(sighting)):
                estimate.restart(tons, noise)
            elif estimate.tons <= 0:
                # Birds that had nothing to eat say nothing of their appetite.
                kept = estimate.tt / miss.variance
                estimate.restart(kept * tons, kept * noise)
            else:
                estimate.tons = max(0.0, estimate.tons)
                estimate.weigh(tons, noise)
        estimate.tons = min(estimate.tons, self.capacity)
        self.bias_variance = self._bias(sighting)[1] * self.capacity**2
        self.last = sighting
        self.path.append((sighting.time, max(0.0, estimate.tons)))

    def _begin(self, miss: Miss, tons: float, noise: float) -> None:
        """The records before the first reading may have gaps, so they count only where the reading says too little."""
        estimate, sighting = self.estimate, miss.sighting
        agrees = miss.deviations < 3 and estimate.tons > -math.sqrt(estimate.tt)
        agrees &= bool(self.came) or sighting.time <= self.house.placed
        if sighting.time > self.house.placed:
            self.path = []
        if sighting.most is not None and agrees:
            estimate.restart(tons, min(estimate.tt, (sighting.most - sighting.tons) ** 2 / 12))
        elif sighting.most is not None:
            estimate.restart((sighting.tons + sighting.most) / 2, (sighting.most - sighting.tons) ** 2 / 12)
        elif agrees and self.is_rough(sighting):
            estimate.weigh(tons, noise)
        else:
            estimate.restart(tons, noise)

    def deliver(self, arrival: Arrival, time: float) -> None:
        estimate = self.estimate
        estimate.advance(time)
        self.path.append((estimate.time, max(0.0, estimate.tons)))
        estimate.add(arrival.load.tons)
        self.path.append((estimate.time, estimate.tons))
        self.due.remove(arrival)
        self.came.append((estimate.time, arrival))

    def is_rough(self, sighting: Sighting) -> bool:
        return sighting.noise is None and self.habits.errors.get(sighting.source, USUAL_ERROR) >= ROUGH

    def _bias(self, sighting: Sighting) -> tuple[float, float]:
        if sighting.noise is not None:
            return 0.0, 0.0
        return self.habits.biases.get((self.house.flock.farm, sighting.source), (0.0, 0.0))

    def _corrected(self, sighting: Sighting) -> tuple[float, float]:
        """Return the tons without the reader's bias, and their variance."""
        if sighting.noise is None:
            error = self.habits.errors.get(sighting.source, USUAL_ERROR) * self.capacity
            return max(0.0, sighting.tons - self._bias(sighting)[0] * self.capacity), error**2
        daily = self.house.eaten(sighting.time) - self.house.eaten(sighting.time - 1)
        return sighting.tons, max(sighting.noise, _LEAST_ERROR * self.capacity) ** 2 + (_MEALS * daily) ** 2

    def _come_by(self, sighting: Sighting, tons: float, noise: float) -> Sequence[Arrival]:
        """Return the loads that came before a sighting. Of those that may have, it shows which did."""
        time, estimate = sighting.time, self.estimate
        begun = [own for own in self.due if own.first < time]
        unsure = [own for own in begun if own.last > time]
        if not unsure or self.last is None or sighting.most is not None or unsure[_MOST_TRIED:]:
            return [own for own in begun if own.stated < time or (own.stated == time and not own.load.timed)]
        sure = [own for own in begun if own not in unsure]
        ahead = copy.copy(estimate)
        for own in sure:
            ahead.advance(own.stated)
            ahead.add(own.load.tons)
        ahead.advance(time)
        odds = {id(own): _log_odds(own, time) for own in unsure}

        def cost(some: Sequence[Arrival]) -> float:
            expected = max(0.0, ahead.tons + sum(own.load.tons for own in some))
            return (tons - expected) ** 2 / (2 * (ahead.tt + noise)) - sum(odds[id(own)] for own in some)

        best = min((some for size in range(len(unsure) + 1) for some in combinations(unsure, size)), key=cost)
        return [own for own in begun if own in sure or own in best]


def _log_odds(arrival: Arrival, time: float) -> float:
    """Return the logarithm of the odds that a load has come by this time, before any reading is looked at."""
    if arrival.load.timed:
        return min(max(48 * (time - arrival.stated), -2.0), 2.0)
    share = min(max(time - arrival.first, 0.05), 0.95)
    return math.log(share / (1 - share))
