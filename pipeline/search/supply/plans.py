"""A plan under a limited supply of feed, and how it is put to the rules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.model.production import FeedRun, Lot, Production, changeovers, lots_of
from feedroute.pipeline.rules.fleet_time import Duty, trip_times
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.stocks import needs_of, storage_of
from feedroute.pipeline.rules.supply_check import with_final_runs
from feedroute.pipeline.search.repair import make_drivable
from feedroute.pipeline.search.schedule import Schedule

# A first lot takes a line about so many hours, and fills about this share of its bin at most.
_LOT_HOURS, _LOT_SHARE = 1.3, 0.7


class Timed(NamedTuple):
    """A trip of whole orders, when it begins loading, and the number of its truck."""

    begin: float
    truck: int
    stops: Stops


class Supplied(NamedTuple):
    """Trips, each truck's in the order driven, and the runs that make their feed.

    If they are `held`, no trip may load before its time, as it would take another's feed.
    """

    trips: Sequence[Timed]
    runs: Sequence[FeedRun] = ()
    held: bool = False

    def tons(self, problem: Problem) -> float:
        return sum(problem.orders[order].tons for trip in self.trips for order in trip.stops)


def production_in(problem: Problem) -> Production:
    assert problem.production
    return problem.production


def with_lots(problem: Problem, lots: Sequence[Lot]) -> Problem:
    return replace(problem, production=replace(production_in(problem), lots=tuple(lots)))


def with_runs(problem: Problem, runs: Sequence[FeedRun]) -> Problem:
    """Return the day on which the mill makes its further runs in the order of these."""
    return with_lots(problem, lots_of(further_runs(production_in(problem), runs)))


def further_runs(production: Production, runs: Sequence[FeedRun]) -> list[FeedRun]:
    """Return those that are no part of a run that has its times already."""
    return [run for run in runs if not run.is_part_of(production.runs)]


def first_lots(problem: Problem, trips: Sequence[Timed]) -> list[Lot]:
    """Return lots for a search to start from: one whenever these trips would use up a feed."""
    production, lots = production_in(problem), list[Lot]()
    stock = dict(production.stock)
    for feed, tons in (need for trip in trips for need in needs_of(problem, problem.whole(trip.stops)).items()):
        stock[feed] = stock.get(feed, 0.0) - tons
        if stock[feed] < 0:
            size = max(
                -stock[feed], round(min(_LOT_HOURS * production.tons_per_hour, _LOT_SHARE * storage_of(problem, feed)))
            )
            lots.append(Lot(1 + len(lots) % production.lines, feed, size))
            stock[feed] += size
    return lots


def schedule_of(problem: Problem, trips: Sequence[Timed], pinned: Sequence[Stops] = ()) -> Schedule:
    days = [
        [problem.costed(problem.whole(t.stops)) for t in trips if t.truck == at] for at in range(len(problem.trucks))
    ]
    schedule = Schedule(problem, [[trip for trip in day if trip.stops in pinned] for day in days])
    for truck, day in enumerate(days):
        schedule.set_trips(truck, day)
    return schedule


def as_timed(schedule: Schedule) -> Supplied:
    """Return a schedule's trips with the times that the rules give them, and with the runs that the mill then makes."""
    problem, duties = schedule.problem, [Duty(day) for day in schedule.days]
    trips = sorted(
        Timed(when.depart - problem.load_minutes, truck, trip.stops)
        for truck, (day, times) in enumerate(zip(schedule.days, trip_times(problem, duties), strict=True))
        for trip, when in zip(day.trips, times, strict=True)
    )
    if (mill := problem.production) is None:
        return Supplied(trips)
    return Supplied(trips, [*mill.runs, *further_runs(mill, with_final_runs(problem, mill, duties).runs)])


def within_the_rules(problem: Problem, found: Supplied, pinned: Sequence[Stops], steady: bool) -> Supplied:
    """Return what the rules accept of a plan. Its trips are held to their times only if they must be.

    They must if they would be late otherwise, or cause more changeovers, or in a `steady` plan load at other times.
    """
    problem = with_runs(problem, found.runs)
    free = schedule_of(problem, found.trips, pinned)
    if free.drivable() and changeovers((unheld := as_timed(free)).runs) <= changeovers(found.runs):
        times = {trip.stops: trip.begin for trip in unheld.trips}
        if not steady or all(abs(times[trip.stops] - trip.begin) < 1 for trip in found.trips):
            return found._replace(held=False)
    begins = {order: trip.begin for trip in found.trips for order in trip.stops}
    waits = begins.keys() - {order for stops in pinned for order in stops}
    orders = (replace(order, ready=begins[at]) if at in waits else order for at, order in enumerate(problem.orders))
    make_drivable(schedule := schedule_of(replace(problem, orders=tuple(orders)), found.trips, pinned))
    # The times and the order of the runs stay as they were judged, so that the checker comes to the same.
    kept = [
        Timed(max(begins[order] for order in trip.stops), truck, trip.stops)
        for truck, day in enumerate(schedule.days)
        for trip in day.trips
    ]
    return Supplied(kept, found.runs, held=True)
