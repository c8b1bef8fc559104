"""The one checker. It judges solvers, dispatchers, stored plans and edits alike."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import figure
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip, Violation
from feedroute.pipeline.model.problem_data import Load, Stops
from feedroute.pipeline.model.truck import Body, Truck
from feedroute.pipeline.rules import timing, trip_rules
from feedroute.pipeline.rules.after import after_faults
from feedroute.pipeline.rules.capacity import of_a_welcome_type
from feedroute.pipeline.rules.cleaning import cleaning_due
from feedroute.pipeline.rules.clock_check import at_bays, mill_faults, order_faults, times_of
from feedroute.pipeline.rules.coverage import OrderBook
from feedroute.pipeline.rules.fleet_time import Duty, with_waits
from feedroute.pipeline.rules.flexible import as_planned, with_top_ups
from feedroute.pipeline.rules.load_check import check_load, weight_faults
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.supply_check import run_faults, stock_faults, under_plan, with_final_runs
from feedroute.pipeline.rules.truck_day import TruckDay


def check(problem: Problem, plan: DayPlan) -> DayPlan:
    """Re-cost `plan`, fill in its tanks and times, and list every rule that it breaks."""
    asked, problem = problem, as_planned(problem, plan)
    book = OrderBook(problem)
    faults: list[Violation] = []
    days: dict[object, list[Trip]] = defaultdict(list)
    for at, trip in enumerate(plan.trips):
        stops, unknown = book.identify(trip)
        faults += (_on(trip, fault) for fault in unknown)
        if stops:
            days[at if problem.open_fleet else id_key(trip.truck)].append(
                replace(trip, stops=stops, bay=trip.bay if trip.recorded else None)
            )
    fleet = {id_key(truck.id): truck for truck in problem.trucks}
    known: list[tuple[Truck | None, list[Trip]]] = []
    for day in days.values():
        day.sort(key=lambda trip: trip.number)
        truck = problem.trucks[0] if problem.open_fleet else fleet.get(id_key(day[0].truck))
        if truck is None:
            gone = Violation("unknown_truck", "this truck is not in the day's fleet")
            faults += (_on(trip, gone) for trip in day if not trip.recorded)
        elif not problem.open_fleet and any(trip.truck != truck.id for trip in day):
            day = [replace(trip, truck=truck.id) for trip in day]
        known.append((truck, day))
    trips: list[Trip] = []
    driven, duties = _duties(problem, book, known)
    if problem.production:
        faults += run_faults(problem, problem.production, plan)
        production = under_plan(problem, problem.production, plan, (trip for _, day in known for trip in day))
        driven = replace(driven, production=production)
    driven, duties, _ = with_waits(driven, duties, times_of)
    if driven.production:
        driven = replace(driven, production=with_final_runs(driven, driven.production, duties))
    for own, duty, times in zip(known, duties, times_of(driven, duties), strict=True):
        trips += _check_truck(driven, book, own, duty, times, faults)
    faults += (_on(*pair) for pair in after_faults(asked, [trip for _, day in known for trip in day], trips))
    # An order that is stated to come before the one that it waits for is at fault once, and not twice.
    out_of_turn = {fault.order for fault in faults if fault.rule == "after"}
    faults = [fault for fault in faults if fault.rule != "earliest" or fault.order not in out_of_turn]
    faults += (_on(trips[at], fault) for at, fault in at_bays(problem, trips))
    plan = replace(plan, production=None, runs_open_from=None, stock={}, stock_before=None, counts=())
    plan = replace(plan, unavailable=problem.unavailable, lines_before=(), line_stops=())
    if mill := driven.production:
        stock, short = stock_faults(problem, mill, trips, plan.now or -math.inf)
        faults += (_on(trip, fault) if trip else fault for trip, fault in short)
        plan = replace(plan, production=mill.runs, stock=stock, stock_before=mill.stock if mill.handed_over else None)
        plan = replace(plan, counts=tuple(own for own in mill.changes if own.counted), lines_before=mill.lines_before)
        plan = replace(plan, line_stops=mill.stops)
    faults += book.coverage(trips, plan.unserved, plan.shortfalls)
    if problem.single_tour and len(trips) > 1:
        faults.append(Violation("single_tour", f"A tour is one trip, and this has {len(trips)}.", len(trips) - 1))
    before = {truck.id: truck.last for truck in asked.trucks if truck.last}
    plan = replace(plan, date=problem.date, timezone=problem.timezone, trucks_before=before)
    return with_top_ups(asked, replace(plan, trips=tuple(trips), violations=tuple(faults)))


def _on(trip: Trip, fault: Violation) -> Violation:
    message = say.that("Truck {}, trip {}: {}.", trip.truck, trip.number, fault.message)
    return replace(fault, message=message, truck=trip.truck, trip=trip.number)


def _duties(
    problem: Problem, book: OrderBook, days: list[tuple[Truck | None, list[Trip]]]
) -> tuple[Problem, Sequence[Duty]]:
    """Return the trucks' days. Where a stop's times depend on its trip, the problem gets an order for each stop."""
    rides = [(trip, stop) for _, day in days for trip in day for stop in trip.stops]
    orders = [book.index(stop) for _, stop in rides]
    own = [_as_ridden(problem, problem.orders[at], *ride) for at, ride in zip(orders, rides, strict=True)]
    if problem.waits_for or any(order is not problem.orders[at] for at, order in zip(orders, own, strict=True)):
        problem, orders = replace(problem.part(orders), orders=tuple(own)), list(range(len(own)))
    loads = map(Load, orders, (stop.tons for _, stop in rides))
    return problem, [
        Duty(
            TruckDay(
                problem,
                truck or Truck("", Body(math.inf)),
                [problem.costed(tuple(islice(loads, len(trip.stops)))) for trip in day],
            ),
            [None if trip.depart is None else trip.depart - problem.load_minutes for trip in day],
            [trip.delay if trip.loaded else None for trip in day],
            sum(trip.loaded for trip in day),
            [_as_recorded(trip) for trip in day if trip.recorded],
        )
        for truck, day in days
    ]


def _as_recorded(trip: Trip) -> timing.TripTimes:
    return timing.TripTimes(trip.depart or 0, [stop.arrive or 0 for stop in trip.stops], trip.back or 0)


def _as_ridden(problem: Problem, order: Order, trip: Trip, stop: Stop) -> Order:
    """Nothing that is said of an order afterwards moves a trip that is loaded."""
    if trip.loaded and trip.depart is not None and order.ready is not None:
        order = replace(order, ready=min(order.ready, trip.depart - problem.load_minutes))
    if trip.loaded and stop.arrive is not None and order.earliest is not None and order.earliest > stop.arrive + 1:
        order = replace(order, earliest=stop.arrive)
    if trip.not_before is not None:
        order = replace(order, ready=max(order.ready or 0, trip.not_before))
    return order


def _check_truck(
    problem: Problem,
    book: OrderBook,
    known: tuple[Truck | None, list[Trip]],
    duty: Duty,
    times: list[timing.TripTimes],
    faults: list[Violation],
) -> list[Trip]:
    (truck, day), last, routes = known, duty.day.truck.last, [trip.stops for trip in duty.day.trips]
    checked, free = list[Trip](), last.back if last else problem.start
    for trip, before, route, when in zip(day, [(), *routes], routes, times, strict=False):
        tanks, cleaning = [stop.tanks for stop in trip.stops], cleaning_due(problem, before, route, last)
        if trip.owes_wash and problem.wash_minutes is not None:
            cleaning = {"wash": problem.wash_minutes} | cleaning
        found = list(_turn_faults(problem, route, None if trip.recorded else truck))
        found += mill_faults(problem, duty.day.truck, trip, when, free, cleaning)
        found += order_faults(problem, trip, route, when)
        if truck:
            # A witness may have put a load on the truck without saying in which tanks.
            if not (trip.recorded and (trip.body or truck.body).tanks and not all(tanks)):
                bulks = [problem.bulk_of[at] for at in route]
                tanks, load_faults = check_load(trip.body or truck.body, trip.stops, bulks, book.allowance)
                found += load_faults
            if problem.has_posted_weights:
                found += weight_faults(problem, truck, route, trip.stops, book.allowance)
        faults += (_on(trip, fault) for fault in found)
        stops = tuple(
            replace(stop, tanks=numbers, arrive=arrive)
            for stop, numbers, arrive in zip(trip.stops, tanks, when.arrivals, strict=True)
        )
        trip, free = replace(trip, stops=stops), when.back
        if not trip.recorded:
            driver = _driver(duty.day.truck, when.depart - problem.load_minutes, free)
            miles = _miles(problem, trip, route)
            trip = replace(trip, miles=miles, depart=when.depart, back=free, cleaning=tuple(cleaning), driver=driver)
        checked.append(trip)
    if truck:
        faults += _limit_faults(problem, truck, checked, times)
    return checked


def _miles(problem: Problem, trip: Trip, route: Stops) -> float:
    """A truck that broke down did not drive on to the stops that it had yet to make."""
    stops = zip(route, trip.stops, strict=True)
    return problem.miles([at for at, stop in stops if not (stop.outcome and stop.outcome.status == "not_reached")])


def _driver(truck: Truck, begin: float, back: float) -> str | None:
    shift = timing.outside_shifts(begin, back, truck.shifts)[1] if truck.drivers else 0
    return truck.drivers[shift] or None if shift < len(truck.drivers) else None


def _turn_faults(problem: Problem, route: Stops, truck: Truck | None) -> Iterator[Violation]:
    for rule, first, second in trip_rules.out_of_turn(problem, route):
        early, late = problem.farm_of[first], problem.farm_of[second]
        if rule == "biosecurity":
            message = (
                f"farm {early.id} (biosecurity level {early.biosecurity:g}) comes before "
                f"farm {late.id} (level {late.biosecurity:g})"
            )
            yield Violation(rule, message, early.biosecurity - late.biosecurity, order=problem.orders[first].id)
        elif rule == "cleaning":
            message = f"farm {early.id} is in quarantine and must be the last, but farm {late.id} comes after it"
            yield Violation(rule, message, 1, order=problem.orders[first].id)
        elif rule == "feed_order":
            one, other = problem.orders[first], problem.orders[second]
            message = f"order {other.id} ({other.feed_type}) is unloaded after order {one.id} ({one.feed_type})"
            yield Violation(rule, message, other.tons, order=other.id)
        elif rule == "after":
            one, other = problem.orders[first], problem.orders[second]
            message = f"order {one.id} is unloaded before order {other.id}, which must come first"
            yield Violation(rule, message, one.tons, order=one.id)
        else:
            pickup, delivery = problem.orders[first], problem.orders[second]
            message = say.that(
                "pickup {} comes before delivery {}, with {} on board", pickup.id, delivery.id, say.tons(delivery.tons)
            )
            yield Violation(rule, message, delivery.tons, order=pickup.id)
    for stop in route:
        farm, order = problem.farm_of[stop], problem.orders[stop]
        if truck and not of_a_welcome_type(farm, truck):
            message = say.that(
                "farm {} takes only {} trucks, and this one is {} (order {}, {})",
                farm.id,
                " or ".join(sorted(farm.truck_types)),
                truck.type or "of no stated type",
                order.id,
                say.tons(order.tons),
            )
            yield Violation("truck_type", message, order.tons, order=order.id)


def _limit_faults(
    problem: Problem, truck: Truck, day: list[Trip], times: list[timing.TripTimes]
) -> Iterator[Violation]:
    miles = sum(trip_rules.limited_miles(problem, trip.miles, len(trip.stops)) for trip in day)
    if not trip_rules.within_miles(truck, miles):
        over = miles - truck.max_miles
        rule, what = ("trip_miles", "it runs") if problem.open_fleet else ("daily_miles", "the truck's day comes to")
        message = say.that(
            "{} {}, {} over its limit of {}",
            what,
            say.miles(miles),
            say.number(over, "miles"),
            say.number(truck.max_miles, "miles"),
        )
        yield _on(day[-1], Violation(rule, message, over))
    if truck.single_trip and day[1:]:
        yield _on(day[1], Violation("single_trip", "the file allows no reloads", len(day) - 1))
    minutes = timing.working_minutes(problem, times)
    if not trip_rules.within_hours(truck, minutes):
        over = minutes - truck.max_minutes
        message = say.that(
            "the truck's day comes to {} hours, {} over its limit of {}",
            figure(minutes / 60),
            say.minutes(over, 1),
            figure(truck.max_minutes / 60),
        )
        yield _on(day[-1], Violation("daily_hours", message, over))
