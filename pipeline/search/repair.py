"""From trips that were made without every rule in view to a schedule that keeps them all."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice
from random import Random

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.trip_rules import carries, out_of_turn
from feedroute.pipeline.search.annealing import anneal
from feedroute.pipeline.search.assignment import assign, requeue
from feedroute.pipeline.search.cutting import insert_order
from feedroute.pipeline.search.insertion import Insert, insert_whole, with_new_trip
from feedroute.pipeline.search.objectives import Objective
from feedroute.pipeline.search.removal import remove_all
from feedroute.pipeline.search.schedule import Schedule
from feedroute.pipeline.search.tours import Tours

# Putting trips on trucks always gets this long, also after a solver that used all its time.
PACKING_SECONDS = 0.6
# So many places are put to the mill's queue, at about a millisecond each.
_PLACES_TRIED = 60


def schedule_trips(
    empty: Schedule, trips: Sequence[CostedTrip], request: Request, effort: float = 1.0, insert: Insert | None = None
) -> Schedule:
    """Put the trips on trucks. If that leaves orders out, change trips until as much is served as can be found."""
    problem, objective = empty.problem, Objective(empty.problem)
    schedule = assign(empty, trips, request.share(0.5), effort)
    requeue(schedule, request)
    if not schedule.left:
        return schedule

    def miles_per_ton(trip: CostedTrip) -> tuple[int, float]:
        level = min(objective.level[order] for order in trip.stops)
        return level, trip.miles / sum(load.tons for load in trip.loads if objective.level[load.order] == level)

    best_first = empty.copy()
    for trip in () if problem.has_queue and request.expired() else sorted(trips, key=miles_per_ton):
        best_first.add_trip(trip)
    best_first.drop_late()
    starts = [insert_waiting(own, request, insert) for own in sorted((schedule, best_first), key=objective.of)]
    rounds = int(effort * min(3000, _rounds(problem)))
    return serve_more(min(starts, key=objective.of), request, rounds, insert)


def _rounds(problem: Problem) -> int:
    return 150 + 20 * len(problem.orders)


def insert_waiting(start: Schedule, request: Request, insert: Insert | None = None) -> Schedule:
    """Give each order that is left out one try: the most urgent first, and of those the fewest miles for a ton."""
    problem, objective, schedule = start.problem, Objective(start.problem), start.copy()
    insert, rng = insert or partial(insert_order, noise=0), Random(0)
    for order in sorted(start.left, key=lambda at: (objective.level[at], problem.miles((at,)) / start.left[at])):
        if request.expired():
            break
        if order not in schedule.rides:
            insert(schedule, order, rng)
        elif order in schedule.left:
            for removed in remove_all(trial := schedule.copy(), [order]):
                insert(trial, removed, rng)
            schedule = min(schedule, trial, key=objective.of)
    make_drivable(schedule)
    return min(schedule, start, key=objective.of)


def serve_more(start: Schedule, request: Request, rounds: int, insert: Insert | None = None) -> Schedule:
    """Search until every order is served, and then a little longer for fewer miles."""
    found = anneal(start, request, rounds, insert=insert or insert_order, until_served=True)
    if found.left:
        return found
    return anneal(found, request, min(rounds, 5 * len(start.problem.orders)), insert=insert or insert_order)


def make_drivable(schedule: Schedule) -> list[CostedTrip]:
    """Drop the trips that break a rule where they stand, unless another turn on their truck suits. Returns them."""
    dropped: list[CostedTrip] = []
    for truck, day in enumerate(schedule.days):
        if not day.drivable():
            free = [trip for trip in day.trips if trip not in schedule.pinned]
            schedule.set_day(truck, day.without(*free))
            dropped += [trip for trip in free if not schedule.add_trip(trip, [truck])]
    return dropped + schedule.drop_late()


def first_on_time(trials: Iterable[Schedule], otherwise: Schedule) -> Schedule:
    """Return the first of a few trials that the rules between trucks accept."""
    return next((trial for trial in islice(trials, _PLACES_TRIED) if trial.on_time()), otherwise)


def on_the_clock(problem: Problem, routes: Sequence[Route], request: Request | None = None) -> list[Route]:
    """Reschedule a solver's routes under shifts, bays, cleaning and weights, and drop the trips that no longer fit.

    With a request, their orders are put on other trips.
    """
    by_the_clock = problem.chained or problem.unload_minutes_per_ton or problem.has_feed_order or problem.has_quarantine
    if not (by_the_clock or problem.has_bulk or problem.has_posted_weights):
        return list(routes)
    if make_drivable(schedule := Schedule.of(problem, routes)) and request:
        schedule = serve_more(schedule, request, _rounds(problem))
    return schedule.routes()


def in_turn(problem: Problem, routes: Sequence[Route], request: Request) -> list[Route]:
    """Move stops and trips of routes on trucks until each order follows the one that it comes `after`, or stays."""
    if not problem.waits_for:
        return list(routes)
    schedule = Schedule.of(problem, routes)
    for truck, day in enumerate(schedule.days):
        schedule.set_trips(truck, (_with_stops_in_turn(problem, trip) for trip in day.trips))
    trips, left = schedule.trips, dict(schedule.left)
    make_drivable(schedule)
    for trip in trips:
        if not request.expired() and schedule.lacks(trip):
            schedule = first_on_time(with_new_trip(schedule, trip), schedule)
    if schedule.left != left:
        schedule = serve_more(schedule, request, _rounds(problem))
    return schedule.routes()


def _with_stops_in_turn(problem: Problem, trip: CostedTrip) -> CostedTrip:
    """Unload each order after the one that it waits for. Two orders of one farm change places at no cost."""
    loads = {load.order: load for load in trip.loads}
    while swap := next((pair for rule, *pair in out_of_turn(problem, trip.stops) if rule == "after"), None):
        stops = tuple(sum(swap) - order if order in swap else order for order in trip.stops)
        trip = problem.costed(tuple(loads[order] for order in stops))
        if len({problem.orders[order].farm for order in swap}) > 1 or not trip.kinds:
            return problem.costed(tuple(loads[order] for order in Tours(problem.weightless).best(stops) or stops))
    return trip


def rejoined(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Return routes on trucks with each order in one piece again that a truck holds, and that gains nothing apart."""
    if not any(route.tons for route in routes):
        return list(routes)
    schedule, objective = Schedule.of(problem, routes), Objective(problem)
    for order in sorted(order for order, rides in schedule.rides.items() if rides[1:]):
        if any(carries(problem, [order], truck) for truck in problem.kinds):
            trial = schedule.copy()
            whole = trial.remove(order) == [order] and insert_whole(trial, order, Random(0))
            if whole and objective.of(trial) <= objective.of(schedule) and trial.drivable():
                schedule = trial
    return schedule.routes()
