"""Joins a day to those before it: a truck begins where its last trip left it, and the mill with the feed it had."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.truck import LastTrip
from feedroute.pipeline.rules.cleaning import cleaning_due, left_by
from feedroute.pipeline.rules.problem import Problem

# The key of the mill among the ends of days, where all others are trucks' ids.
THE_MILL = ""


class FeedLeft(NamedTuple):
    """The tons of each feed after a day's last loading and last run, by `id_key`, and when that run ends."""

    date: datetime.date
    stock: Mapping[str, float]
    busy_until: float | None = None


class TruckEnd(NamedTuple):
    """A truck's last trip of a day, timed by that day's clock."""

    date: datetime.date
    last: LastTrip


DayEnd = TruckEnd | FeedLeft


def feed_left(plan: DayPlan, date: datetime.date) -> FeedLeft:
    stock = {id_key(feed): curve[-1][1] for feed, curve in plan.stock.items()}
    return FeedLeft(date, stock, max((run.end for run in plan.production or ()), default=None))


def day_ends(problem: Problem, plan: DayPlan) -> dict[str, DayEnd]:
    """Return how a checked plan leaves each truck that drives, and the mill's feed if that is limited."""
    if plan.date is None:
        return {}
    index, lasts = {order.id: at for at, order in enumerate(problem.orders)}, {trip.truck: trip for trip in plan.trips}
    ends: dict[str, DayEnd] = {
        truck: TruckEnd(plan.date, left_by(problem, [index[stop.order] for stop in trip.stops], trip.back or 0))
        for truck, trip in lasts.items()
    }
    return ends if plan.production is None else ends | {THE_MILL: feed_left(plan, plan.date)}


def after_days(problem: Problem, ends: Mapping[str, DayEnd]) -> Problem:
    """Return the problem with each truck, and with the feed, as an earlier day left them."""
    clock, lasts = problem.clock, {}
    for name, end in ends.items():
        midnight = clock.midnight_of(end.date)
        if isinstance(end, TruckEnd):
            lasts[name] = replace(end.last, back=end.last.back + midnight)
        elif production := problem.production:
            free = max(production.open_from, -math.inf if end.busy_until is None else end.busy_until + midnight)
            problem = replace(
                problem, production=replace(production, stock=end.stock, handed_over=True, open_from=free)
            )
    return after_trips(problem, lasts)


def as_stored(problem: Problem, plan: DayPlan) -> Problem:
    """Return the problem as a stored plan says that earlier days left it, and with the counts that it states."""
    if production := problem.production:
        stock = production.stock if plan.stock_before is None else plan.stock_before
        problem = replace(
            problem,
            production=replace(production, stock=stock, handed_over=plan.stock_before is not None).after(plan.counts),
        )
    return after_trips(problem, plan.trucks_before)


def after_trips(problem: Problem, lasts: Mapping[str, LastTrip]) -> Problem:
    """As `after_days`, with times by this day's clock. A trip that cannot matter is left off, as any slows planning."""
    if not lasts:
        return problem
    joined = replace(problem, trucks=tuple(replace(t, last=lasts.get(t.id, t.last)) for t in problem.trucks))
    trucks = tuple(truck if _matters(joined, truck.last) else replace(truck, last=None) for truck in joined.trucks)
    return problem if trucks == problem.trucks else replace(problem, trucks=trucks)


def _matters(problem: Problem, last: LastTrip | None) -> bool:
    if last is None:
        return False
    orders = range(len(problem.orders) if problem.wash_minutes is not None or problem.has_feed_order else 0)
    return last.back > problem.start or any(cleaning_due(problem, (), (at,), last) for at in orders)
