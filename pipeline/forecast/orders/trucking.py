"""When a truck can be at each farm: at the soonest, and when the fleet serves the most pressing farms first."""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from statistics import fmean

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.day import plan_day
from feedroute.pipeline.planning.shortage import daily_miles, working_minutes
from feedroute.pipeline.rules.capacity import admits, full_load
from feedroute.pipeline.rules.mill import Mill
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.timing import drive, trip_window

# A real trip calls at further farms, and so takes about this many times as long as one straight there and back.
_SLOWER = 1.4
# Whole trips fill at least about this share of a truck's day.
_USABLE = 0.7
_TRIAL_SECONDS = 0.5


class Trucking:
    """`problem` has one order for each farm. Times are minutes."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._trips = (
            problem,
            {o.farm: _straight_trip(problem, at) for at, o in enumerate(problem.orders)},
        )

    def soonest(self, farm: str) -> float:
        trip, mill, kinds = self._trips[farm], Mill(self.problem), self.problem.kinds
        begin = min(_begin(mill, trip, kinds[kind], self.problem.start) for kind in self._kinds(farm))
        return drive(self.problem, trip.loads, begin).arrivals[0]

    def in_turn(self, tons: Mapping[str, float]) -> dict[str, float]:
        """When the last of these tons arrives, if the farms are served in this order, with a trip for each load."""
        problem, mill, arrivals = self.problem, Mill(self.problem), dict[str, float]()
        free = [[problem.start] * problem.kind_of.count(kind) for kind in range(len(problem.kinds))]
        cleaning = max(problem.wash_minutes or 0, problem.flush_minutes)
        for farm, left in tons.items():
            trip, kinds = self._trips[farm], self._kinds(farm)
            while left > 0:
                begin, kind = min((_begin(mill, trip, problem.kinds[own], free[own][0]), own) for own in kinds)
                mill.load(trip, begin)
                times = drive(problem, trip.loads, begin)
                heapq.heapreplace(free[kind], begin + _SLOWER * (times.back - begin) + cleaning)
                arrivals[farm] = max(times.arrivals[0], arrivals.get(farm, 0))
                left -= self._full_load(farm, kind)
        return arrivals

    def may_be_short(self, tons: Mapping[str, float]) -> bool:
        """Whether these tons may be more than the fleet has the miles or the hours for, by a generous count."""
        problem, spare = self.problem, defaultdict[int, float](float)
        for kind, miles in zip(problem.kind_of, daily_miles(problem), strict=True):
            spare[kind] += _USABLE * miles
        for farm, left in tons.items():
            kind = max(self._kinds(farm), key=spare.__getitem__)
            trip, trips = self._trips[farm], math.ceil(left / self._full_load(farm, kind))
            as_miles = trip.window.minutes / max(problem.minutes_per_mile[0], 1e-9)
            spare[kind] -= trips * (as_miles if working_minutes(problem.kinds[kind]) < math.inf else trip.miles)
        return min(spare.values()) < 0

    def left_out(self, loads: Sequence[tuple[str, float]]) -> int:
        """Return how many of these loads, each a farm and its tons, a quick plan leaves out."""
        places = {order.farm: at for at, order in enumerate(self.problem.orders)}
        day = self.problem.part([places[farm] for farm, _ in loads], [tons for _, tons in loads])
        day = replace(day, orders=tuple(replace(order, id=str(at)) for at, order in enumerate(day.orders)))
        return len(plan_day(day, "savings", Request(0), _TRIAL_SECONDS).unserved)

    def _full_load(self, farm: str, kind: int) -> float:
        truck = self.problem.kinds[kind]
        return full_load(self.problem, self._trips[farm].stops[0], truck) or truck.body.full_load

    def late_by(self, now: float) -> float:
        """Once the day has begun, every truck may have just left."""
        return now - self.problem.start + self._usual_trip if now > self.problem.start else 0.0

    @cached_property
    def late_in_the_day(self) -> float:
        """The last time that a load is made to wait for. Two fifths of the trucks' working day are then still ahead."""
        start = self.problem.start
        spans = (truck.shifts or [(start, start + min(truck.max_minutes, 1440))] for truck in self.problem.kinds)
        ends = [max(end for _, end in own) for own in spans]
        return start + 0.6 * (min(*ends, start + 1440) - start)

    @cached_property
    def _usual_trip(self) -> float:
        return fmean(trip.window.minutes for trip in self._trips.values())

    def _kinds(self, farm: str) -> list[int]:
        """Return the kinds of truck that the farm admits. Where it admits none, the plan will say so."""
        every = range(len(self.problem.kinds))
        return [kind for kind in every if admits(self.problem.farms[farm], self.problem.kinds[kind])] or list(every)


def _straight_trip(problem: Problem, order: int) -> CostedTrip:
    """Return a trip to the farm and back, with its times even on a day that has no rule of the clock."""
    trip = problem.costed(problem.whole([order]))
    return replace(trip, window=trip_window(problem, trip.loads))


def _begin(mill: Mill, trip: CostedTrip, truck: Truck, free: float) -> float:
    """A trip that no shift has room for is taken to begin after the last, as its feed is needed anyway."""
    begin = mill.soonest_begin(trip, truck, free)
    return begin if begin < math.inf else max([free, *(ends for _, ends in truck.shifts)])
