"""What the trucks share at the mill, and so may have to wait for."""

import copy
import math
from bisect import bisect_left, insort
from typing import Self

from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.timing import TIME_TOLERANCE, soonest


class Mill:
    """All that a loading needs, as the loadings so far have left it. Whoever times a trip asks here."""

    def __init__(self, problem: Problem) -> None:
        self._bays = Bays(problem)

    def copy(self) -> Self:
        return copy.deepcopy(self)

    def free_from(self, trip: CostedTrip, time: float) -> float:
        """Return the first moment from `time` on at which the mill can load this trip."""
        return self._bays.free_from(time)

    def load(self, trip: CostedTrip, begin: float) -> None:
        """Take what the trip needs, from `begin` on."""
        self._bays.hold(begin)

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
