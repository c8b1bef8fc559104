"""Why no plan at all can serve an order, with the nearest miss: the figure that a dispatcher can act on."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import product

import numpy as np

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import figure
from feedroute.pipeline.model.farm import GONE, WHY_GONE, Farm
from feedroute.pipeline.model.plan import Unserved
from feedroute.pipeline.model.problem_data import MILL, Floats
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.no_feed import never_made
from feedroute.pipeline.rules import timing, trip_rules
from feedroute.pipeline.rules.capacity import admits, full_load, of_a_welcome_type
from feedroute.pipeline.rules.farm_hours import hours_of
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE
from feedroute.pipeline.rules.problem import Problem


def shortest_from_mill(legs: Floats) -> Floats:
    """The fewest miles from the mill to each order, by way of any others (Dijkstra)."""
    best, waiting = legs[MILL].copy(), np.ones(len(legs), dtype=bool)
    for _ in range(len(legs)):
        nearest = int(np.where(waiting, best, np.inf).argmin())
        waiting[nearest] = False
        np.minimum(best, best[nearest] + legs[nearest], out=best)
    return np.asarray(best)


def at_best(miss: str, truck: Truck) -> str:
    return say.that("{} at best, on truck {}.", miss, say.truck(truck.id))


def minutes_off(minutes: float, how: str) -> str:
    return say.that("{} {}", say.minutes(minutes, 1), how)


def _opening_hours(problem: Problem, farm: Farm) -> str:
    return say.joined(" to ", map(problem.clock.text, hours_of(farm, problem.clock)))


def with_first_moment(problem: Problem, index: int, reason: str) -> str:
    """Add to a reason what holds the order back. A lacking feed comes first, as the rest follows from it."""
    farm, feed, clock = problem.farm_of[index], problem.feed_of[index], problem.clock.text
    if feed in problem.unavailable and problem.orders[index].kind == "delivery":
        return say.that(
            "There is no {} until {}. {}", problem.feed_name(feed), clock(problem.unavailable[feed]), reason
        )
    return (
        say.that("{} Farm {} is open from {}.", reason, farm.id, _opening_hours(problem, farm))
        if farm.hours
        else reason
    )


def not_admitted(farm: Farm, trucks: Iterable[Truck], none: str) -> tuple[str, str]:
    """Tell why the farm admits none of these trucks. `none` says that no truck is of its types."""
    if own := [truck for truck in trucks if of_a_welcome_type(farm, truck)]:
        best = min(own, key=lambda truck: truck.body.tare or 0)
        posted = say.that("Farm {} has a weight limit of {}", farm.id, say.tons(farm.max_gross_tons or 0))
        return (
            "gross_weight",
            say.that(
                "{}, and the lightest truck, {}, weighs {} empty.",
                posted,
                say.truck(best.id),
                say.tons(best.body.tare or 0),
            ),
        )
    return "no_truck_type", f"Farm {farm.id} takes only {' or '.join(sorted(farm.truck_types))} trucks, and {none}."


def impossible_orders(problem: Problem) -> dict[int, Unserved]:
    reasons = enumerate(map(Impossible(problem).reason, range(len(problem.orders))))
    return with_followers(problem, {at: why for at, why in reasons if why})


def with_followers(problem: Problem, left_out: dict[int, Unserved]) -> dict[int, Unserved]:
    """With the orders that come after these, and so cannot go either."""
    while more := {
        at: Unserved(problem.orders[at].id, problem.orders[at].tons, *not_after(problem, at))
        for at, loads in problem.waits_for.items()
        if at not in left_out and not left_out.keys().isdisjoint(loads)
    }:
        left_out = left_out | more
    return left_out


def not_after(problem: Problem, index: int) -> tuple[str, str]:
    return "after", f"It may go only after all of order {problem.orders[index].after}, and not all of that one goes."


class Impossible:
    """Tells the orders of which no plan at all can serve a ton."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def _shortest(self) -> tuple[Floats, Floats]:
        # A table of miles may make a detour shorter than the direct leg, so "impossible" rests on the shortest way.
        return shortest_from_mill(self.problem.legs), shortest_from_mill(self.problem.legs.T)

    @cached_property
    def _quickest(self) -> tuple[Floats, Floats]:
        minutes = self.problem.all_driving_minutes()
        return shortest_from_mill(minutes), shortest_from_mill(minutes.T)

    def _round_trip(self, index: int) -> float:
        """No trip with this order is shorter: the stops before and after it cannot be one and the same."""
        legs, (out, home) = self.problem.legs, self._shortest
        there, back = out + legs[:, index], legs[index] + home
        there[index] = back[index] = math.inf
        pairs = product(np.argsort(there)[:2].tolist(), np.argsort(back)[:2].tolist())
        return float(min(there[a] + back[b] for a, b in pairs if a != b or a == len(legs) - 1))

    def reason(self, index: int) -> Unserved | None:
        problem, order = self.problem, self.problem.orders[index]
        if problem.farm_of[index].source == GONE:
            return Unserved(order.id, order.tons, "unknown_farm", WHY_GONE)
        if too_soon := self._due_before_its_turn(index):
            return Unserved(order.id, order.tons, "after", too_soon)
        limited = problem.production or problem.feed_of[index] in problem.unavailable
        if limited and (no_feed := never_made(problem, index, float(self._quickest[0][index]))):
            return Unserved(order.id, order.tons, "no_feed", no_feed)
        # A kind has the widest limits of its trucks, so it stands for a real truck only if they are all alike.
        trucks = [None] if len(problem.models) == len(problem.kinds) else problem.models
        if any(problem.allows((index,), truck) for truck in trucks):
            return None
        why = self._why(index)
        return why and Unserved(order.id, order.tons, *why)

    def _due_before_its_turn(self, index: int) -> str | None:
        problem, order = self.problem, self.problem.orders[index]
        opens = max((problem.orders[at].earliest or 0 for at in problem.waits_for.get(index, ())), default=0)
        if order.deadline is None or not opens or not timing.lateness(order, opens):
            return None
        due, first = problem.clock.deadline_text(order.deadline), problem.clock.text(opens)
        return say.that(
            "It is due by {}, and may go only after order {}, which may not come before {}.", due, order.after, first
        )

    def _why(self, index: int) -> tuple[str, str] | None:
        problem, order, farm = self.problem, self.problem.orders[index], self.problem.farm_of[index]
        if not problem.trucks:
            return "fleet_full", "No truck is in service."
        trucks = [truck for truck in problem.models if admits(farm, truck)]
        if not trucks:
            return not_admitted(farm, problem.models, "the day's fleet has 0")
        largest = max(full_load(problem, index, truck) for truck in trucks)
        if not problem.full_sizes[index] and order.tons > largest * (1 + problem.split_orders) + WEIGHT_TOLERANCE:
            return "too_large", say.that(
                "It is {}, and a truck holds {} at most.", say.tons(order.tons), say.tons(largest)
            )
        miles = trip_rules.limited_miles(problem, self._round_trip(index), 1)
        best = max(trucks, key=lambda truck: truck.max_miles)
        trucks = [truck for truck in trucks if trip_rules.within_miles(truck, miles)]
        if not trucks:
            trip = say.that("The round trip to farm {} is {}", farm.id, say.miles(miles))
            miss = at_best(say.miles(miles - best.max_miles, 1) + " too far", best)
            return "out_of_range", say.that(
                "{}, against a limit of {}: {}", trip, say.number(best.max_miles, "miles"), miss
            )
        best = max(trucks, key=lambda truck: truck.max_minutes)
        out, home = (float(side[index]) for side in self._quickest)
        arrival = timing.ready_time(problem, [index]) + problem.load_minutes + out
        arrival = max(arrival, -math.inf if order.earliest is None else order.earliest)
        if order.deadline is not None and (late := timing.lateness(order, arrival)):
            clock = problem.clock.text
            times = say.that(
                "The earliest possible arrival is {}, against a deadline of {}",
                clock(arrival),
                problem.clock.deadline_text(order.deadline),
            )
            if farm.hours:
                times += say.that(", as farm {} is open from {}", farm.id, _opening_hours(problem, farm))
            return "deadline", say.that("{}: {}", times, at_best(minutes_off(late, "late"), best))
        minutes = problem.load_minutes + problem.unload_minutes + out + home
        if not trip_rules.within_hours(best, minutes):
            hours = f"The round trip takes {figure(minutes / 60)} hours, against a limit of "
            miss = at_best(minutes_off(minutes - best.max_minutes, "too long"), best)
            return "daily_hours", say.that("{}{}: {}", hours, figure(best.max_minutes / 60), miss)
        trucks = [truck for truck in trucks if trip_rules.within_hours(truck, minutes)]
        outside, best = min(((self._outside_shifts(index, truck), truck) for truck in trucks), key=lambda pair: pair[0])
        if outside > timing.TIME_TOLERANCE:
            trip = f"The trip takes {figure(minutes / 60)} hours, and no shift holds it in time"
            miss = at_best(minutes_off(outside, "outside a shift"), best)
            return "shift", with_first_moment(problem, index, say.that("{}: {}", trip, miss))
        return None

    def _outside_shifts(self, index: int, truck: Truck) -> float:
        """The least by which a trip with this order, on the shortest way, begins before a shift or ends after it."""
        problem, order = self.problem, self.problem.orders[index]
        out, home = (float(side[index]) for side in self._quickest)
        opens, closes = -math.inf if order.earliest is None else order.earliest, order.deadline
        misses = []
        for begins, ends in truck.shifts:
            arrival = max(max(begins, timing.ready_time(problem, [index])) + problem.load_minutes + out, opens)
            late = 0 if closes is None else max(0, arrival - closes)
            misses.append(late + max(0, arrival - late + problem.unload_minutes + home - ends))
        return min(misses, default=0)
