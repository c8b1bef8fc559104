"""Joins a day to those before it: a truck begins where its last trip left it, and the mill with the feed it had."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.production import LineEnd, LineStop, Production
from feedroute.pipeline.model.truck import LastTrip
from feedroute.pipeline.rules.cleaning import cleaning_due, left_by
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.unavailable import with_unavailable

# The key of the mill among the ends of days, where all others are trucks' ids.
THE_MILL = ""


class FeedLeft(NamedTuple):
    """The tons of each feed after a day's last loading and last run, by `id_key`, and how each line ended.

    `after_midnight` has the part of those tons that is made only after the day's end.
    """

    date: datetime.date
    stock: Mapping[str, float]
    after_midnight: Mapping[str, float]
    lines: Sequence[LineEnd]


class TruckEnd(NamedTuple):
    """A truck's last trip of a day, timed by that day's clock."""

    date: datetime.date
    last: LastTrip


DayEnd = TruckEnd | FeedLeft


def feed_left(plan: DayPlan, date: datetime.date) -> FeedLeft:
    stock = {id_key(feed): curve[-1][1] for feed, curve in plan.stock.items()}
    runs, later = sorted(plan.production or (), key=lambda run: run.end), dict[str, float]()
    for run in runs:
        feed = id_key(run.feed_type)
        later[feed] = later.get(feed, 0.0) + run.since(plan.clock.elapsed(DAY_MINUTES)).tons
    ends = {own.line: own for own in plan.lines_before}
    ends |= {run.line: LineEnd(run.line, run.feed_type, run.end) for run in runs}
    for stop in plan.line_stops:
        if plan.clock.elapsed(DAY_MINUTES) < stop.until < math.inf:
            end = ends.get(stop.line, LineEnd(stop.line, "", 0.0))
            ends[stop.line] = end._replace(stops=[*end.stops, [stop.since, stop.until]])
    return FeedLeft(date, stock, later, tuple(ends.values()))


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
            # What is made after midnight comes with this day's overnight runs, where it has them.
            follows = problem.date == end.date + datetime.timedelta(days=1)
            overnight = {id_key(run.feed_type) for run in production.overnight if follows}
            stock = {
                feed: tons - end.after_midnight.get(feed, 0.0) * (feed in overnight) for feed, tons in end.stock.items()
            }
            lines = [LineEnd(own.line, own.feed_type, own.end + midnight) for own in end.lines if own.feed_type]
            stops = (
                LineStop(own.line, max(0.0, since + midnight), until + midnight)
                for own in end.lines
                for since, until in own.stops
            )
            # What this day says of a stop is the later word. Of two that reach over midnight, the longer counts.
            production = production.with_stops((*sorted(stops), *production.stops))
            problem = _after_runs(problem, production.taking_over(stock), lines)
    return after_trips(problem, lasts)


def as_stored(problem: Problem, plan: DayPlan) -> Problem:
    """Return the problem as a stored plan says that earlier days left it, and with what it says of the feed."""
    if production := problem.production:
        if plan.stock_before is not None:
            production = production.taking_over(plan.stock_before)
        problem = _after_runs(problem, production.after(plan.counts).with_stops(plan.line_stops), plan.lines_before)
    return after_trips(with_unavailable(problem, plan.unavailable), plan.trucks_before)


def _after_runs(problem: Problem, production: Production, lines: Sequence[LineEnd]) -> Problem:
    """No new run begins until the earlier day's are over, with any flush that one of them may call for."""
    barred, free = {feed for own in problem.feeds.values() for feed in own.not_after}, production.open_from
    for line in lines:
        if line.line not in {run.line for run in production.overnight}:
            free = max(free, line.end + production.flush_minutes * (id_key(line.feed_type) in barred))
    return replace(problem, production=replace(production, open_from=free, lines_before=tuple(lines)))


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
