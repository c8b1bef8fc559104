"""When a truck can be at each farm: at the soonest, and when the fleet serves the most pressing farms first."""

import heapq
import math
from collections.abc import Mapping

from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.timing import drive
from feedroute.pipeline.rules.trip_rules import admits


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
        bay = -math.inf
        for farm, left in tons.items():
            while left > 0:
                ready, load = heapq.heappop(free)
                bay = max(ready, bay + gap)
                times = drive(self.problem, (self._at[farm],), bay)
                heapq.heappush(free, (times.back, load))
                arrivals[farm], left = max(times.arrivals[0], self.soonest(farm)), left - load
        return arrivals

    def _begins(self, truck: Truck) -> float:
        return max(self.problem.start, truck.shifts[0][0] if truck.shifts else 0)
