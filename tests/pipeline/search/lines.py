"""Schedules on days whose farms lie along one road, so that every figure can be worked out by hand."""

import math
from dataclasses import replace

from feedroute.pipeline import Request, Route
from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.search.schedule import Schedule

FOREVER = Request(math.inf)


def on_trucks(problem, *days):
    """Each day is a truck's trips. A trip is its orders, or a dict of their tons."""
    routes = [
        Route(list(trip), truck.id, list(trip.values()) if isinstance(trip, dict) else None)
        for truck, day in zip(problem.trucks, days, strict=False)
        for trip in day
    ]
    return Schedule.of(problem, routes)


def trip(problem, *orders):
    return problem.costed(problem.whole(orders))


def stops(schedule):
    return [[trip.stops for trip in day.trips] for day in schedule.days]


def loads(schedule):
    """The tons at each stop, by trip, whatever the truck and the turn."""
    return sorted(sorted((load.order, round(load.tons, 6)) for load in trip.loads) for trip in schedule.trips)


def with_orders(problem, **columns):
    """Each keyword is a field of the orders, with a value for each."""
    rows = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
    return replace(problem, orders=tuple(replace(o, **row) for o, row in zip(problem.orders, rows, strict=True)))


def with_fleet(problem, *trucks):
    """Each truck is its tons, its tanks and its daily miles."""
    fleet = (
        replace(problem.trucks[0], id=f"T{at}", body=Body.equal(tons, tanks), max_miles=miles)
        for at, (tons, tanks, miles) in enumerate(trucks)
    )
    return replace(problem, trucks=tuple(fleet))
