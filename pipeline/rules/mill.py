"""What the trucks share at the mill, and so may have to wait for."""

import copy
import math
from bisect import bisect_left, insort
from collections.abc import Sequence
from typing import Self

from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.stocks import Needs, Stocks
from feedroute.pipeline.rules.timing import TIME_TOLERANCE, soonest


class Mill:
    """All that a loading needs, as the loadings so far have left it. Whoever times a trip asks here.

    With `stocks` it knows of feed too. Trips must then load in the order of time, as `first_with_feed` gives them.
    """

    def __init__(self, problem: Problem, stocks: Stocks | None = None) -> None:
        self._bays, self.stocks = Bays(problem), stocks

    def copy(self) -> Self:
        return copy.deepcopy(self)

    def free_from(self, trip: CostedTrip, time: float) -> float:
        """Return the first moment from `time` on at which a bay is free for this trip."""
        return self._bays.free_from(time)

    def load(self, trip: CostedTrip, begin: float) -> None:
        """Take a bay for the trip, from `begin` on."""
        self._bays.hold(begin)

    def first_with_feed(self, stocks: Stocks, calls: Sequence[tuple[float, Needs]], now: float) -> tuple[float, int]:
        """Return when the next truck can load, from `now` on, and which. If its feed can never come, that is at once.

        Each call has the time from which a truck is there, and what it needs. The most pressing come first.
        """
        while True:
            stocks.run_until(now := self._bays.free_from(max(now, min(ready for ready, _ in calls))))
            here = [(stocks.there_at(needs), at) for at, (ready, needs) in enumerate(calls) if ready <= now]
            if (first := min(here))[0] <= now:
                return now, first[1]
            if stocks.next_change < math.inf:
                now = min(first[0], stocks.next_change, *(ready for ready, _ in calls if ready > now))
            elif not stocks.make_way(calls[first[1]][1]):
                return now, first[1]

    def soonest_begin(self, trip: CostedTrip, truck: Truck, free: float) -> float:
        """Return when a truck that is ready at `free` can begin loading, on time and on shift. Infinite if never."""
        begin = soonest(trip.window, free, truck.shifts)
        while begin < math.inf and (later := self.free_from(trip, begin)) > begin:
            begin = soonest(trip.window, later, truck.shifts)
        return begin


class Bays:
    """The times at which loadings begin. Each holds a bay for the same minutes."""

    def __init__(self, problem: Problem) -> None:
        self.minutes, self.number = problem.load_minutes, problem.loading_bays if problem.has_queue else None
        self._begins = sorted(problem.bays_held)

    def hold(self, begin: float) -> None:
        insort(self._begins, begin)

    def free_from(self, time: float) -> float:
        begins, minutes = self._begins, self.minutes - TIME_TOLERANCE
        while self.number:
            at = bisect_left(begins, time)
            groups = range(max(0, at - self.number), min(at, len(begins) - self.number) + 1)
            full = [
                begins[first]
                for first in groups
                if max(time, begins[first + self.number - 1]) - min(time, begins[first]) < minutes
            ]
            if not full:
                break
            time = full[0] + self.minutes
        return time
