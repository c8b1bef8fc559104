"""Writes the sheets of trips that are still to load, and notes what the record needs to know of the mill."""

import math
from collections.abc import Iterable
from itertools import product
from typing import Any

from feedroute.config.settings import IngestSettings
from feedroute.pipeline.dispatch.plan.lacking_feed import lacking_feed
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip, WorkingPlan
from feedroute.pipeline.dispatch.record.sheets import (
    THE_MILL,
    Consignment,
    KnownFeed,
    KnownTruck,
    MillFacts,
    Sheet,
    SheetStop,
    Survey,
)
from feedroute.pipeline.model.farm import Farm, id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import Trip
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import quarantined


def sheet_of(checker: PlanChecker, run: PlannedTrip, trip: Trip, blocked: bool = False) -> Sheet:
    """Return the sheet of a run, given its checked trip."""
    problem, route, stops = checker.problem, checker.stops(run.loads), []
    for place, (at, load, stop) in enumerate(zip(route, run.loads, trip.stops, strict=True), 1):
        stops.append(
            SheetStop(
                **_names(problem, problem.orders[at]),
                tons=load.tons,
                key=load.key,
                arrive=stop.arrive or 0,
                miles_if_last=trip.miles if place == len(route) else problem.miles(route[:place]),
                tanks=stop.tanks,
                level=problem.farm_of[at].biosecurity,
                quarantined=quarantined(problem, at),
                ordered=problem.orders[at].most,
            )
        )
    body = checker.bodies.get(run.truck)
    minutes = {"wash": problem.wash_minutes or 0, "flush": problem.flush_minutes}
    return Sheet(
        key=run.key,
        truck=run.truck,
        begin=(trip.depart or 0) - problem.load_minutes,
        depart=trip.depart or 0,
        back=trip.back or 0,
        stops=tuple(stops),
        pinned=run.depart if run.pinned else None,
        capacity=body.capacity if body else None,
        body=body,
        driver=trip.driver,
        bay=trip.bay,
        cleaning=trip.cleaning,
        cleaning_minutes=max((minutes.get(due, 0) for due in trip.cleaning), default=0),
        miles_out=problem.rows[MILL][route[0]],
        blocked=blocked,
    )


def fresh_sheets(checker: PlanChecker, working: WorkingPlan, runs: Iterable[PlannedTrip]) -> list[Sheet]:
    """Return the sheets of runs that are not loaded, as the checker now times them."""
    trips, held_up = checker.trips(working), held_up_runs(checker, working)
    return [sheet_of(checker, run, trips[run.key], run.key in held_up) for run in runs]


def held_up_runs(checker: PlanChecker, working: WorkingPlan) -> set[int]:
    """Return the keys of the runs that the clock must not presume: a late truck's, and from one that lacks feed on."""
    trucks, lacking, keys = {truck for truck, _ in working.late}, lacking_feed(checker, working), set[int]()
    for run in (run for run in working.runs if not run.loaded):
        if run.truck in trucks or run.key in lacking:
            trucks.add(run.truck)
            keys.add(run.key)
    return keys


def consignment(problem: Problem, order: Order, tons: float) -> Consignment:
    return Consignment(**_names(problem, order), tons=tons)


def _names(problem: Problem, order: Order) -> dict[str, Any]:
    feed, farm = problem.feeds.get(id_key(order.feed_type)), problem.farms.get(order.farm)
    return {
        "order": order.id,
        "farm": order.farm,
        "kind": order.kind,
        "farm_name": farm.name if farm else "",
        "house": order.house,
        "bin": order.bin,
        "feed_type": order.feed_type,
        "medicated": feed.medicated if feed else "",
    }


def mill_facts(
    problem: Problem, farms: Iterable[Farm], orders: Iterable[Order], ingest: IngestSettings, basis: str = ""
) -> MillFacts:
    """A mill with no list of feeds knows those of its `orders`."""
    feeds = {key: KnownFeed(f.name, f.medicated, tuple(sorted(f.not_after))) for key, f in problem.feeds.items()}
    feeds = {id_key(order.feed_type): KnownFeed(order.feed_type) for order in orders if order.feed_type} | feeds
    codes = {id_key(code): feeds.get(id_key(name), KnownFeed(name)) for code, name in ingest.feed_codes.items()}
    return MillFacts(
        trucks={} if problem.open_fleet else {id_key(truck.id): _known(truck) for truck in problem.trucks},
        feeds=feeds | codes,
        levels={farm.id: farm.biosecurity for farm in farms if farm.biosecurity},
        quarantine_level=problem.quarantine_level if problem.quarantine_level < math.inf else None,
        wash_minutes=problem.wash_minutes,
        start=problem.start,
        load_minutes=problem.load_minutes,
        unload_minutes=problem.unload_minutes,
        unload_minutes_per_ton=problem.unload_minutes_per_ton,
        trip_gap_minutes=ingest.trip_gap_minutes,
        basis=basis,
    )


def _known(truck: Truck) -> KnownTruck:
    ends: list[float | None] = [end for _, end in truck.shifts] or [None]
    return KnownTruck(truck.id, truck.body, tuple(zip(ends, truck.drivers, strict=False)))


def surveyed(survey: Survey, problem: Problem, trips: Iterable[Iterable[str]]) -> Survey:
    """Add the legs among each trip's farms, and the mill. Each of those farms has an order in the problem."""
    places = {order.farm: at for at, order in enumerate(problem.orders)} | {THE_MILL: MILL}
    names, legs = dict(survey.names), {here: dict(row) for here, row in survey.legs.items()}
    for farms in ([farm for farm in (THE_MILL, *trip) if farm in places] for trip in trips):
        names |= {farm: problem.farms[farm].name for farm in farms if farm in problem.farms}
        for here, there in product(farms, farms):
            leg = problem.rows[places[here]][places[there]], problem.driving_minutes(places[here], places[there])
            legs.setdefault(here, {}).setdefault(there, (0.0, 0.0) if here == there else leg)
    return Survey(names=names, legs=legs)
