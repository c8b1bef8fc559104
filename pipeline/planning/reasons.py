"""Why an order is left out, with the figure that a dispatcher can act on."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from feedroute.pipeline.model.plan import Trip, Unserved
from feedroute.pipeline.model.problem import MILL, Floats, Problem
from feedroute.pipeline.rules import timing, trip_rules
from feedroute.pipeline.wording import clock, count, figure


def shortest_from_mill(legs: Floats) -> Floats:
    """The fewest miles from the mill to each order, by way of any others (Dijkstra)."""
    best, waiting = legs[MILL].copy(), np.ones(len(legs), dtype=bool)
    for _ in range(len(legs)):
        nearest = int(np.where(waiting, best, np.inf).argmin())
        waiting[nearest] = False
        np.minimum(best, best[nearest] + legs[nearest], out=best)
    return np.asarray(best)


class Reasons:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def _shortest(self) -> tuple[Floats, Floats]:
        # A table of miles may make a detour shorter than the direct leg, so "impossible" rests on the shortest way.
        return shortest_from_mill(self.problem.legs), shortest_from_mill(self.problem.legs.T)

    def impossible(self, index: int) -> Unserved | None:
        """The reason, if no plan at all can serve this order."""
        problem, order, farm = self.problem, self.problem.orders[index], self.problem.farm_of[index]
        if problem.allows((index,)):
            return None

        def because(reason: str, message: str) -> Unserved:
            return Unserved(order.id, order.tons, reason, message)

        if not problem.trucks:
            return because("fleet_full", "No truck is in service.")
        trucks = [truck for truck in problem.kinds if trip_rules.admits(farm, truck)]
        if not trucks:
            wanted = " or ".join(sorted(farm.truck_types))
            return because("no_truck_type", f"Farm {farm.id} takes only {wanted} trucks, and the day's fleet has 0.")
        parts = 2 if problem.split_orders else 1
        largest = max(truck.body.full_load for truck in trucks)
        trucks = [truck for truck in trucks if order.tons <= parts * truck.body.full_load + 1e-9]
        if not trucks:
            return because("too_large", f"It is {figure(order.tons)} t, and a truck holds {figure(largest)} t at most.")
        out, home = (float(side[index]) for side in self._shortest)
        miles = trip_rules.limited_miles(problem, out + home, 1)
        limit = max(truck.max_miles for truck in trucks)
        trucks = [truck for truck in trucks if trip_rules.within_miles(truck, miles)]
        if not trucks:
            message = f"The round trip to farm {farm.id} is {figure(miles)} miles, against a limit of {figure(limit)}."
            return because("out_of_range", message)
        arrival = timing.ready_time(problem, [index]) + problem.load_minutes + out * 60 / problem.mph
        if order.deadline is not None and arrival > order.deadline + timing.INSTANT:
            message = (
                f"The earliest possible arrival is {clock(arrival)}, against a deadline of {clock(order.deadline)}."
            )
            return because("deadline", message)
        minutes = problem.load_minutes + problem.unload_minutes + (out + home) * 60 / problem.mph
        if not any(trip_rules.within_hours(truck, minutes) for truck in trucks):
            hours = max(truck.max_minutes for truck in trucks) / 60
            message = f"The round trip takes {figure(minutes / 60)} hours, against a limit of {figure(hours)}."
            return because("daily_hours", message)
        return None

    def fleet_full(self, index: int, trips: Sequence[Trip]) -> Unserved:
        problem, order, farm = self.problem, self.problem.orders[index], self.problem.farm_of[index]
        trucks = [truck for truck in problem.trucks if trip_rules.carries(problem, (index,), truck)] or problem.trucks
        spare = {truck.id: truck.max_miles for truck in trucks}
        for trip in trips:
            if trip.truck in spare:
                spare[trip.truck] -= trip.miles
        miles, most = problem.miles((index,)), max(spare.values())
        message = f"The fleet is full: the round trip to farm {farm.id} is {figure(miles, 1)} miles, and "
        if miles > most:
            message += f"no truck that could take it has more than {figure(max(most, 0), 1)} left."
        elif order.deadline is not None:
            message += f"none of {count(len(trucks), 'truck')} is free to be there by {clock(order.deadline)}."
        else:
            message += f"no truck has the {figure(timing.trip_window(problem, (index,)).minutes / 60, 1)} hours free."
        return Unserved(order.id, order.tons, "fleet_full", message)
