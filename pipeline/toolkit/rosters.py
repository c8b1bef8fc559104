"""The names of `fleets` that came before `Schedule`, on top of it. They are kept for outside plugins alone."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from random import Random
from typing import Any, Self, TypeVar, cast

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.truck_day import TruckDay
from feedroute.pipeline.search.annealing import anneal
from feedroute.pipeline.search.assignment import assign, missing_miles
from feedroute.pipeline.search.insertion import detours, insert_whole, places_for
from feedroute.pipeline.search.objectives import Objective, Score
from feedroute.pipeline.search.repair import insert_waiting, schedule_trips
from feedroute.pipeline.search.routes import costed_trips, with_tons
from feedroute.pipeline.search.schedule import Schedule
from feedroute.pipeline.search.top_up import top_up

Day = tuple[Stops, ...]
Result = TypeVar("Result")


def _costed(problem: Problem, trips: Iterable[Sequence[int]]) -> list[CostedTrip]:
    return [problem.costed(problem.whole(trip)) for trip in trips]


def _stops(trips: Iterable[CostedTrip]) -> Day:
    return tuple(trip.stops for trip in trips)


class Roster:
    """A `Schedule` of whole orders, whose trips are tuples of their indices."""

    def __init__(self, problem: Problem, pinned: Sequence[Day] = ()) -> None:
        self.problem = problem
        self._show(Schedule(problem, [_costed(problem, day) for day in pinned]))

    @classmethod
    def of(cls, problem: Problem, routes: Iterable[Route]) -> Self:
        return cls(problem)._around(Schedule.of(problem, [Route(route.orders, route.truck) for route in routes]))

    def copy(self) -> Self:
        return self._around(self._schedule.copy())

    def _around(self, schedule: Schedule) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._show(schedule)
        return twin

    def _show(self, schedule: Schedule) -> None:
        self._schedule, self.days, self.spare = schedule, list[Day](), list[float]()
        self.place: dict[int, tuple[int, Stops]] = {}
        self._changed(None)

    def _changed(self, result: Result) -> Result:
        """Bring `days`, `spare` and `place` up to date in place, as a plugin may hold on to them."""
        days, rides = self._schedule.days, self._schedule.rides
        self.days[:], self.spare[:] = [_stops(day.trips) for day in days], [day.spare_miles for day in days]
        self.place.clear()
        self.place.update({order: (own[-1].truck, own[-1].trip.stops) for order, own in rides.items()})
        return result

    @property
    def miles(self) -> float:
        return self._schedule.miles

    @property
    def pinned(self) -> frozenset[Stops]:
        return frozenset(_stops(self._schedule.pinned))

    @pinned.setter
    def pinned(self, trips: Collection[Stops]) -> None:
        self._schedule.pinned = frozenset(map(self._trip, trips))

    @property
    def trips(self) -> list[Stops]:
        return list(_stops(self._schedule.trips))

    @property
    def left(self) -> dict[int, float]:
        return self._schedule.left

    @property
    def left_out(self) -> list[int]:
        return [order for order in range(len(self.problem.orders)) if order not in self._schedule.rides]

    def routes(self) -> list[Route]:
        return self._schedule.routes()

    def set_day(self, truck: int, day: Day) -> None:
        self._schedule.set_day(truck, self._day(truck, day))
        self._changed(None)

    def without(self, truck: int, trips: Sequence[Stops]) -> Day:
        return tuple(trip for trip in _stops(self._schedule.days[truck].trips) if trip not in trips)

    def suits(self, truck: int, trip: Stops) -> bool:
        return self._schedule.days[truck].suits(self._trip(trip))

    def slotted(self, truck: int, day: Day, trip: Stops, any_miles: bool = False) -> Day | None:
        longer = self._day(truck, day).adding(self._trip(trip), any_miles)
        return _stops(longer.trips) if longer else None

    def slot(self, truck: int, day: Day, trip: Stops, any_miles: bool = False) -> int | None:
        longer = self.slotted(truck, day, trip, any_miles)
        return longer.index(tuple(trip)) if longer else None

    def queue(self) -> list[Stops]:
        return self._changed(list(_stops(self._schedule.drop_late())))

    def can_drive(self, truck: int, day: Day) -> bool:
        return self._day(truck, day).drivable()

    def add_trip(self, trip: Stops, trucks: Iterable[int] | None = None) -> bool:
        return self._changed(self._schedule.add_trip(self._trip(trip), trucks))

    def remove(self, order: int) -> list[int]:
        return self._changed(self._schedule.remove(order))

    def insertions(self, order: int) -> Iterator[tuple[float, int, Stops, Stops]]:
        near = ((place.truck, place.trip.stops if place.trip else ()) for place in places_for(self._schedule, order))
        for truck, old in dict.fromkeys(near):
            for added, stop in detours(self.problem, old, order):
                yield added, truck, old, (*old[:stop], order, *old[stop:])

    def insert(self, order: int) -> bool:
        return self._changed(insert_whole(self._schedule, order, Random(0)))

    def replace_trip(self, truck: int, old: Stops, new: Stops) -> bool:
        if not old:
            return self.add_trip(new)
        return self._changed(self._schedule.replace_trip(truck, self._trip(old), self._trip(new)))

    def _trip(self, stops: Stops) -> CostedTrip:
        """A trip that is in the schedule must be that very object, even if the problem has forgotten it since."""
        rides = self._schedule.rides.get(stops[0], ()) if stops else ()
        known = (ride.trip for ride in rides if ride.trip.stops == tuple(stops))
        return next(known, None) or _costed(self.problem, [stops])[0]

    def _day(self, truck: int, day: Day) -> TruckDay:
        return self._schedule.days[truck].with_trips(map(self._trip, day))


class _OnRosters(Objective):
    """Shows each schedule of a search to an objective that was written for rosters."""

    def __init__(self, goal: Objective, like: Roster) -> None:
        self._goal, self._like = cast("Any", goal), like
        vars(self).update(problem=goal.problem, level=goal.level, levels=goal.levels, marginal=goal.marginal)

    def penalties_per_ton(self, marginal: int) -> list[float]:
        whole = zip(self._goal.penalties(marginal), self.problem.orders, strict=True)
        return [penalty / (order.tons or 1) for penalty, order in whole]

    def of(self, schedule: Schedule) -> Score:
        return cast("Score", self._goal.of(self._like._around(schedule)))

    def miles(self, schedule: Schedule) -> float:
        return float(self._goal.miles(self._like._around(schedule)))

    def tidy(self, schedule: Schedule) -> None:
        self._goal.tidy(self._like._around(schedule))


def pack(empty: Roster, trips: Sequence[Stops], request: Request, effort: float = 1.0) -> Roster:
    """`assign`, on a roster."""
    return empty._around(assign(empty._schedule, _costed(empty.problem, trips), request, effort))


def dispatch(empty: Roster, trips: Sequence[Stops], request: Request, effort: float = 1.0) -> Roster:
    """`schedule_trips`, on a roster."""
    return empty._around(schedule_trips(empty._schedule, _costed(empty.problem, trips), request, effort, insert_whole))


def mend(
    start: Roster, request: Request, rounds: int, until_served: bool = False, goal: Objective | None = None
) -> Roster:
    """`anneal`, on a roster. With `until_served`, it goes on only a little once all is served."""
    objective = _OnRosters(goal, start) if goal else None
    found = anneal(
        start._schedule, request, rounds, objective=objective, insert=insert_whole, until_served=until_served
    )
    if until_served and not found.left:
        return mend(start._around(found), request, min(rounds, 5 * len(start.problem.orders)), goal=goal)
    return start._around(found)


def miles_short(roster: Roster, trips: Sequence[Stops]) -> float:
    """`missing_miles`, on a roster."""
    return missing_miles(roster._schedule, _costed(roster.problem, trips))


def refill(problem: Problem, routes: Sequence[Route], request: Request, rounds: int) -> list[Route]:
    """`anneal`, on routes. Waiting orders get one try even if there is no time left."""
    return anneal(insert_waiting(Schedule.of(problem, routes), Request(math.inf)), request, rounds).routes()


def fill(
    problem: Problem, routes: Sequence[Route], request: Request, only: Collection[int] | None = None
) -> list[Route]:
    """`top_up`, on routes. With `only`, just those routes change, and none is added."""
    schedule = Schedule.of(problem, routes)
    if only is not None:
        free = {trip.loads for at, trip in enumerate(costed_trips(problem, routes)) if at in only}
        schedule.pinned = frozenset(trip for trip in schedule.trips if trip.loads not in free)
    return top_up(schedule, request, new_trips=only is None).routes()


def without_orders(problem: Problem, routes: Sequence[Route], orders: set[int]) -> Iterator[Route]:
    """Yield the routes less the stops of these orders."""
    for route in routes:
        if kept := [ride for ride in zip(route.orders, route.loads(problem), strict=True) if ride[0] not in orders]:
            yield with_tons(problem, [order for order, _ in kept], [tons for _, tons in kept], route.truck)


def returns(problem: Problem, truck: Truck, day: Sequence[Stops], free: float = -math.inf) -> list[float]:
    """`TruckDay.returns`, for trips of whole orders."""
    return TruckDay(problem, truck, _costed(problem, day)).returns(free)


def day_start(problem: Problem, truck: Truck, day: Sequence[Stops]) -> float | None:
    """`TruckDay.start`, for trips of whole orders."""
    return TruckDay(problem, truck, _costed(problem, day)).start()
