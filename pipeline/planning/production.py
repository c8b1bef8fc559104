"""From the settings and the mill's files to what limits a day's feed."""

import datetime
import math
from collections.abc import Iterator

from feedroute.config import Settings
from feedroute.config.shifts import parse_shifts
from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.clock import DAY_MINUTES, DayClock
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import Notice, raise_together
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.production import FeedRun, Production
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.stock_curve import runs_of


def run_dates(date: datetime.date | None) -> list[datetime.date | None]:
    """Return the dates whose own runs may bear on a day. Those with no date are every day's."""
    return [None, date - datetime.timedelta(days=1), date] if date else [None]


def own_runs(records: Records, date: datetime.date | None) -> list[FeedRun]:
    return [run for key in dict.fromkeys((None, date)) for run in records.runs.get(key, ())]


def overnight_runs(records: Records, date: datetime.date | None) -> list[FeedRun]:
    """Return what is left at midnight of the own runs of the day before, by this day's wall clock."""
    before = own_runs(records, date - datetime.timedelta(days=1)) if date else []
    moved = (run._replace(start=run.start - DAY_MINUTES, end=run.end - DAY_MINUTES) for run in before)
    return [run.since(0) for run in moved if run.end > 0]


def production_of(records: Records, day: Day, settings: Settings) -> Production | None:
    """None where feed is always there. So it is on a recorded day, whose stock nobody knows."""
    mill, clock = settings.production, DayClock(day.date, settings.mill.timezone)

    def in_real_minutes(runs: list[FeedRun]) -> tuple[FeedRun, ...]:
        timed = (run._replace(start=clock.elapsed(run.start), end=clock.elapsed(run.end)) for run in runs)
        return tuple(run for run in timed if run.end > run.start)

    runs, overnight = (in_real_minutes(find(records, day.date)) for find in (own_runs, overnight_runs))
    if day.driven or not (runs or overnight or mill.tons_per_hour):
        return None
    stock = {key: feed.stock_tons for key, feed in records.feeds.items() if feed.stock_tons}
    if runs or not mill.tons_per_hour:
        return Production(stock, runs=(*overnight, *runs), own=True, overnight=overnight)
    hours = [(clock.elapsed(opens), clock.elapsed(closes)) for opens, closes in parse_shifts(mill.hours)]
    hours = hours or [(clock.elapsed(settings.fleet.start_minutes), math.inf)]
    return Production(
        stock,
        tons_per_hour=mill.tons_per_hour,
        lines=mill.lines,
        changeover_minutes=mill.changeover_minutes,
        flush_minutes=mill.flush_minutes,
        hours=tuple(hours),
        open_from=hours[0][0],
        runs=overnight,
        overnight=overnight,
    )


def require_feeds_named(problem: Problem) -> None:
    nameless = (order for order in problem.orders if order.kind == "delivery" and not id_key(order.feed_type))
    raise_together(
        Notice(
            "no_feed",
            f"order {order.id} names no feed, and the mill's feed is limited. Fill in its feed_type.",
            order.where,
        )
        for order in (nameless if problem.production else ())
    )


def held_back_runs(problem: Problem, plan: DayPlan) -> Iterator[Notice]:
    """Warn of each feed of which the mill's own runs would make more than its bins hold."""
    runs = problem.production.cut_runs if problem.production and problem.production.own else ()
    # The next day's trucks make room for what comes later.
    day_ends = problem.clock.elapsed(DAY_MINUTES) if problem.date else math.inf
    until = max([day_ends, *(trip.depart or 0 for trip in plan.trips)])
    for feed, name in {id_key(run.feed_type): run.feed_type for run in runs}.items():
        planned, made = (sum(run.made_by(until) for run in runs_of(feed, own)) for own in (runs, plan.production or ()))
        if planned - made > 0.005:
            full = say.that(
                "The bins of {} get full, so {} of the mill's own runs cannot be made",
                name,
                say.tons(planned - made, 1),
            )
            full += say.that(" on {}, up to {}", problem.date, problem.clock.text(until)) if problem.date else ""
            yield Notice("bins_full", say.that("{}. The production sheet shows when the line must stop.", full))
