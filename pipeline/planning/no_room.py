"""Why a plan leaves out an order that some plan could serve, with the nearest miss."""

import math
from dataclasses import replace

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.model.plan import Unserved
from feedroute.pipeline.model.problem_data import Load
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.reasons import (
    at_best,
    minutes_off,
    not_admitted,
    not_after,
    with_first_moment,
)
from feedroute.pipeline.rules.capacity import admits, full_load
from feedroute.pipeline.rules.cutting import is_full_loads
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.stock_curve import runs_of
from feedroute.pipeline.rules.timing import TIME_TOLERANCE
from feedroute.pipeline.rules.trip_rules import DISTANCE_TOLERANCE, carries
from feedroute.pipeline.rules.truck_day import TruckDay
from feedroute.pipeline.search.schedule import Schedule


def no_room(schedule: Schedule, index: int) -> Unserved:
    """Tell why the trucks do not make one more trip for an order that the schedule does not serve in full."""
    problem, tons = schedule.problem, schedule.left.get(index, 0.0)
    order, before = problem.orders[index], problem.waits_for.get(index, ())
    if not schedule.left.keys().isdisjoint(before):
        return Unserved(order.id, tons, *not_after(problem, index))
    reason, message = _why(schedule, index, tons)
    message = with_first_moment(problem, index, message)
    if problem.production and order.kind == "delivery" and reason in ("not_planned", "loading_bay"):
        return for_want_of_feed(problem, index, tons)
    if before and reason == "not_planned":
        reason, message = "after", f"No truck was found that brings it in time, and after order {order.after}."
    return Unserved(order.id, tons, reason, message)


def for_want_of_feed(problem: Problem, index: int, tons: float) -> Unserved:
    order = problem.orders[index]
    when = "" if order.deadline is None else say.that(" in time for {}", problem.clock.deadline_text(order.deadline))
    message = say.that("No way was found to have {} of {} for it{}", say.tons(tons), order.feed_type, when)
    runs = runs_of(problem.feed_of[index], problem.production.cut_runs if problem.production else ())
    if runs and problem.production and problem.production.own:
        made = say.that(
            "{} of it, from {}",
            say.tons(sum(run.tons for run in runs)),
            problem.clock.text(min(r.start for r in runs)),
        )
        message += say.that(
            ". The mill's own runs make {} to {}.", made, problem.clock.text(max(run.end for run in runs))
        )
    else:
        message += ", beside the other orders' feed."
    return Unserved(order.id, tons, "no_feed", with_first_moment(problem, index, message))


def _why(schedule: Schedule, index: int, tons: float) -> tuple[str, str]:
    problem, farm = schedule.problem, schedule.problem.farm_of[index]
    welcome = [day for day in schedule.days if admits(farm, day.truck)]
    if not welcome:
        return not_admitted(farm, problem.trucks, "none of those is in service")
    days = [day for day in welcome if _can_take(schedule, day.truck, index, tons)] or welcome
    trip = problem.costed((Load(index, min(tons, max(full_load(problem, index, day.truck) for day in days))),))
    full = say.that("The fleet is full: the round trip to farm {} is {}, and", farm.id, say.miles(trip.miles, 1))
    if not (roomy := [day for day in days if trip.miles <= day.spare_miles + DISTANCE_TOLERANCE]):
        best = max(days, key=lambda day: day.spare_miles)
        left = say.that(
            "no truck that could take it has more than {} left", say.number(max(best.spare_miles, 0), "miles", 1)
        )
        return "fleet_full", say.that(
            "{} {}: {}", full, left, at_best(say.miles(trip.miles - best.spare_miles, 1) + " short", best.truck)
        )
    late, over, truck = math.inf, math.inf, roomy[0].truck
    for day in roomy:
        if late + over and sum(misses := day.nearest_miss(trip)) < late + over:
            (late, over), truck = misses, day.truck
    if late > TIME_TOLERANCE:
        return "fleet_full", say.that(
            "{} no truck is free for it in time: {}", full, at_best(minutes_off(late, "late"), truck)
        )
    if over > TIME_TOLERANCE:
        return "fleet_full", say.that(
            "{} no truck has the hours left: {}", full, at_best(minutes_off(over, "too long"), truck)
        )
    if problem.chained and (why := _by_the_clock(roomy, trip)):
        return why[0], say.that("{} {}.", full, why[1])
    return "not_planned", say.that(
        "The solver left it out, although truck {} has the {} and the time for a trip.",
        say.truck(truck.id),
        say.in_units("miles", "range"),
    )


def _by_the_clock(days: list[TruckDay], trip: CostedTrip) -> tuple[str, str] | None:
    """Tell which rule of the clock stands in the way, where these trucks have the miles and the hours."""
    problem = days[0].problem
    if free := next((day.truck for day in days if day.best_turn(trip) is not None), None):
        wait = say.that(
            "truck {} has the time, but not to queue for {}",
            say.truck(free.id),
            count(problem.loading_bays or 0, "bay"),
        )
        return ("loading_bay", wait) if problem.has_queue else None
    no_cleaning = replace(problem, wash_minutes=None, flush_minutes=0)
    for day in days:
        if TruckDay(no_cleaning, day.truck, day.trips).best_turn(trip) is not None:
            return (
                "cleaning",
                say.that(
                    "truck {} has the time for it, but not for the wash or flush that goes with it",
                    say.truck(day.truck.id),
                ),
            )
    in_shifts = any(day.truck.shifts for day in days)
    return "fleet_full", "no truck has room for it within a shift" if in_shifts else "no truck is free for it in time"


def _can_take(schedule: Schedule, truck: Truck, index: int, tons: float) -> bool:
    """Whether a trip of this truck would be one more load of the order, as the rule for cuts has it."""
    problem = schedule.problem
    size, sizes = full_load(problem, index, truck), problem.full_sizes[index]
    loads = (load for ride in schedule.rides.get(index, ()) for load in ride.trip.loads if load.order == index)
    if sizes and any(load.cut != "full" for load in loads):
        return size in sizes and size <= tons + WEIGHT_TOLERANCE and is_full_loads(tons - size, sizes)
    return bool(sizes) or carries(problem, (index,), truck)
