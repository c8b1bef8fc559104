"""The one checker. It judges solvers, dispatchers, stored plans and edits alike."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip, Violation
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.model.wording import clock, figure
from feedroute.pipeline.rules import timing, trip_rules
from feedroute.pipeline.rules.coverage import OrderBook
from feedroute.pipeline.rules.load_check import check_load
from feedroute.pipeline.rules.problem import Problem

# Stored plans give times to the minute.
_ROUNDING_MINUTES = 1.0


def check(problem: Problem, plan: DayPlan) -> DayPlan:
    """Re-cost `plan`, fill in its tanks and times, and list every rule that it breaks."""
    book = OrderBook(problem)
    faults: list[Violation] = []
    days: dict[object, list[Trip]] = defaultdict(list)
    for at, trip in enumerate(plan.trips):
        stops, unknown = book.identify(trip)
        faults += (_on(trip, fault) for fault in unknown)
        if stops:
            days[at if problem.open_fleet else id_key(trip.truck)].append(
                Trip(trip.truck, trip.number, stops, depart=trip.depart)
            )
    fleet = {id_key(truck.id): truck for truck in problem.trucks}
    trips: list[Trip] = []
    for day in days.values():
        day.sort(key=lambda trip: trip.number)
        truck = problem.trucks[0] if problem.open_fleet else fleet.get(id_key(day[0].truck))
        if truck is None:
            faults += (_on(trip, Violation("unknown_truck", "this truck is not in the day's fleet")) for trip in day)
        elif not problem.open_fleet and any(trip.truck != truck.id for trip in day):
            day = [replace(trip, truck=truck.id) for trip in day]
        trips += _check_truck(problem, book, truck, day, faults)
    faults += book.coverage(trips, plan.unserved)
    if problem.single_tour and len(trips) > 1:
        faults.append(Violation("single_tour", f"A tour is one trip, and this has {len(trips)}.", len(trips) - 1))
    return replace(plan, date=problem.date, trips=tuple(trips), violations=tuple(faults))


def _on(trip: Trip, fault: Violation) -> Violation:
    message = f"Truck {trip.truck}, trip {trip.number}: {fault.message}."
    return replace(fault, message=message, truck=trip.truck, trip=trip.number)


def _check_truck(
    problem: Problem, book: OrderBook, truck: Truck | None, day: list[Trip], faults: list[Violation]
) -> list[Trip]:
    routes = [[book.index(stop) for stop in trip.stops] for trip in day]
    times = _times(problem, truck, day, routes)
    checked, free = [], problem.start
    for trip, route, when in zip(day, routes, times, strict=True):
        tanks = [stop.tanks for stop in trip.stops]
        found = [*_turn_faults(problem, route, truck), *_time_faults(problem, trip, route, when, free)]
        if truck:
            tanks, load_faults = check_load(truck.body, trip.stops, book.allowance)
            found += load_faults
        faults += (_on(trip, fault) for fault in found)
        stops = tuple(
            Stop(stop.order, stop.farm, stop.kind, stop.tons, numbers, arrive)
            for stop, numbers, arrive in zip(trip.stops, tanks, when.arrivals, strict=True)
        )
        checked.append(Trip(trip.truck, trip.number, stops, problem.miles(route), when.depart, when.back))
        free = when.back
    if truck:
        faults += _limit_faults(problem, truck, checked, times)
    return checked


def _times(problem: Problem, truck: Truck | None, day: list[Trip], routes: list[list[int]]) -> list[timing.TripTimes]:
    """The model's own schedule, unless the plan states other departures."""
    max_minutes = truck.max_minutes if truck else float("inf")
    times = timing.schedule(problem, routes, max_minutes)
    departs = [
        when.depart if trip.depart is not None and abs(trip.depart - when.depart) < _ROUNDING_MINUTES else trip.depart
        for trip, when in zip(day, times, strict=True)
    ]
    stated = any(depart not in (None, when.depart) for depart, when in zip(departs, times, strict=True))
    if not stated:
        return times
    # A departure stated to the minute may be half a minute either way, and gets the benefit of that.
    readings = [
        timing.schedule(
            problem, routes, max_minutes, [None if depart is None else depart + shift for depart in departs]
        )
        for shift in (0, -0.25, 0.25, -0.5, 0.5)
    ]
    return next((reading for reading in readings if _in_time(problem, routes, reading, max_minutes)), readings[0])


def _in_time(problem: Problem, routes: list[list[int]], times: list[timing.TripTimes], max_minutes: float) -> bool:
    return timing.working_minutes(problem, times) <= max_minutes + timing.INSTANT and not any(
        timing.lateness(problem.orders[stop], arrive)
        for route, when in zip(routes, times, strict=True)
        for stop, arrive in zip(route, when.arrivals, strict=True)
    )


def _turn_faults(problem: Problem, route: list[int], truck: Truck | None) -> Iterator[Violation]:
    for rule, first, second in trip_rules.out_of_turn(problem, route):
        early, late = problem.farm_of[first], problem.farm_of[second]
        if rule == "biosecurity":
            message = (
                f"farm {early.id} (biosecurity level {early.biosecurity:g}) comes before "
                f"farm {late.id} (level {late.biosecurity:g})"
            )
            yield Violation(rule, message, early.biosecurity - late.biosecurity, order=problem.orders[first].id)
        else:
            pickup, delivery = problem.orders[first], problem.orders[second]
            message = f"pickup {pickup.id} comes before delivery {delivery.id}, with {figure(delivery.tons)} t on board"
            yield Violation(rule, message, delivery.tons, order=pickup.id)
    for stop in route:
        farm, order = problem.farm_of[stop], problem.orders[stop]
        if truck and not trip_rules.admits(farm, truck):
            message = (
                f"farm {farm.id} takes only {' or '.join(sorted(farm.truck_types))} trucks, and this one is "
                f"{truck.type or 'of no stated type'} (order {order.id}, {figure(order.tons)} t)"
            )
            yield Violation("truck_type", message, order.tons, order=order.id)


def _time_faults(
    problem: Problem, trip: Trip, route: list[int], when: timing.TripTimes, free: float
) -> Iterator[Violation]:
    loads = None if trip.depart is None else trip.depart - problem.load_minutes
    # Where no rule reads the clock, stale times in a hand-edited plan are simply worked out again.
    if problem.timed and loads is not None and (early := free - loads) > _ROUNDING_MINUTES:
        message = f"it loads at {clock(loads)}, {figure(early, 0)} minutes before the truck is free at {clock(free)}"
        yield Violation("overlap", message, early)
    for stop, index, arrive in zip(trip.stops, route, when.arrivals, strict=True):
        order = problem.orders[index]
        if order.ready is not None and loads is not None and (early := order.ready - loads) > _ROUNDING_MINUTES:
            message = (
                f"order {order.id} is loaded {figure(early, 0)} minutes before it is ready at {clock(order.ready)}"
            )
            yield Violation("ready", message, early, order=order.id)
        opens = order.earliest
        if opens is not None and stop.arrive is not None and (early := opens - stop.arrive) > _ROUNDING_MINUTES:
            message = f"order {order.id} arrives {figure(early, 0)} minutes before its earliest time, {clock(opens)}"
            yield Violation("earliest", message, early, order=order.id)
        if order.deadline is not None and (late := timing.lateness(order, arrive)):
            message = (
                f"order {order.id} arrives at {clock(arrive)}, {figure(late, 1)} minutes after its deadline, "
                f"{clock(order.deadline)}"
            )
            yield Violation("deadline", message, late, order=order.id)


def _limit_faults(
    problem: Problem, truck: Truck, day: list[Trip], times: list[timing.TripTimes]
) -> Iterator[Violation]:
    miles = sum(trip_rules.limited_miles(problem, trip.miles, len(trip.stops)) for trip in day)
    if not trip_rules.within_miles(truck, miles):
        over = miles - truck.max_miles
        rule, what = ("trip_miles", "it runs") if problem.open_fleet else ("daily_miles", "the truck's day comes to")
        message = f"{what} {figure(miles)} miles, {figure(over)} over its limit of {figure(truck.max_miles)}"
        yield _on(day[-1], Violation(rule, message, over))
    minutes = timing.working_minutes(problem, times)
    if not trip_rules.within_hours(truck, minutes):
        over = minutes - truck.max_minutes
        message = (
            f"the truck's day comes to {figure(minutes / 60)} hours, {figure(over, 1)} minutes over its limit of "
            f"{figure(truck.max_minutes / 60)}"
        )
        yield _on(day[-1], Violation("daily_hours", message, over))
