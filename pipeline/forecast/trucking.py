"""When a truck can be at each farm: at the soonest, and when the fleet serves the most pressing farms first."""

import heapq
import math
from collections.abc import Mapping
from functools import cached_property
from statistics import fmean

from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.timing import Window, drive, soonest
from feedroute.pipeline.rules.trip_rules import admits

# A real trip calls at further farms, and so takes about this many times as long as one straight there and back.
_SLOWER = 1.4


class Trucking:
    """`problem` has one order for each farm. Times are minutes."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._at = problem, {order.farm: at for at, order in enumerate(problem.orders)}

    def soonest(self, farm: str) -> float:
        trucks = [
            truck for truck in self.problem.kinds if admits(self.problem.farms[farm], truck)
        ] or self.problem.kinds
        return drive(self.problem, (self._at[farm],), min(map(self._begins, trucks))).arrivals[0]

    def in_turn(self, tons: Mapping[str, float]) -> dict[str, float]:
        """When the last of these tons arrives, if the farms are served in this order, with a trip for each load."""
        free = sorted((self._begins(truck), truck.body.full_load) for truck in self.problem.trucks)
        arrivals, gap = {}, self.problem.load_minutes / (self.problem.loading_bays or math.inf)
        bay, cleaning = -math.inf, max(self.problem.wash_minutes or 0, self.problem.flush_minutes)
        for farm, left in tons.items():
            while left > 0:
                ready, load = heapq.heappop(free)
                bay = self._on_duty(max(ready, bay + gap), farm)
                times = drive(self.problem, (self._at[farm],), bay)
                heapq.heappush(free, (bay + _SLOWER * (times.back - bay) + cleaning, load))
                arrivals[farm], left = max(times.arrivals[0], self.soonest(farm)), left - load
        return arrivals

    def late_by(self, now: float) -> float:
        """Once the day has begun, every truck may have just left."""
        return now - self.problem.start + self._usual_trip if now > self.problem.start else 0.0

    @cached_property
    def _usual_trip(self) -> float:
        return fmean(drive(self.problem, (at,), 0).back for at in self._at.values())

    def _on_duty(self, time: float, farm: str) -> float:
        """When a trip can begin that is to end within one of the fleet's shifts."""
        minutes = drive(self.problem, (self._at[farm],), time).back - time
        begins = min(soonest(Window(minutes, time, math.inf), time, truck.shifts) for truck in self.problem.kinds)
        return begins if begins < math.inf else time

    def _begins(self, truck: Truck) -> float:
        return max(self.problem.start, truck.shifts[0][0] if truck.shifts else 0)
