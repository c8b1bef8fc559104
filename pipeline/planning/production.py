"""From the settings and the mill's files to what limits a day's feed."""

import datetime
import math
from collections.abc import Iterator

from feedroute.config import Settings
from feedroute.config.shifts import parse_shifts
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import Notice, raise_together
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.production import FeedRun, Production
from feedroute.pipeline.model.wording import figure, listed
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.stock_curve import runs_of


def own_runs(records: Records, date: datetime.date | None) -> list[FeedRun]:
    return [run for key in dict.fromkeys((None, date)) for run in records.runs.get(key, ())]


def production_of(records: Records, day: Day, settings: Settings) -> Production | None:
    """None where feed is always there. So it is on a recorded day, whose stock nobody knows."""
    mill, clock, runs = settings.production, DayClock(day.date, settings.mill.timezone), own_runs(records, day.date)
    if day.driven or not (runs or mill.tons_per_hour):
        return None
    stock = {key: feed.stock_tons for key, feed in records.feeds.items() if feed.stock_tons}
    if runs:
        timed = (run._replace(start=clock.elapsed(run.start), end=clock.elapsed(run.end)) for run in runs)
        return Production(stock, runs=tuple(run for run in timed if run.end > run.start), own=True)
    hours = [(clock.elapsed(opens), clock.elapsed(closes)) for opens, closes in parse_shifts(mill.hours)]
    hours = hours or [(clock.elapsed(settings.fleet.start_minutes), math.inf)]
    return Production(
        stock,
        tons_per_hour=mill.tons_per_hour or 0,
        lines=mill.lines,
        changeover_minutes=mill.changeover_minutes,
        flush_minutes=mill.flush_minutes,
        hours=tuple(hours),
        open_from=hours[0][0],
    )


def production_doubts(records: Records, settings: Settings, date: datetime.date | None) -> Iterator[Notice]:
    """Tell of what is set, and yet limits nothing."""
    rate = settings.production.tons_per_hour
    if records.driven:
        if rate:
            yield Notice("unused_setting", "[production] does not apply to recorded days, whose stock is not known.")
        return
    dates = [day.date for day in records.days if day.orders and date in (None, day.date)]
    if records.runs and (
        others := [str(own or "a list without a date") for own in dates if not own_runs(records, own)]
    ):
        instead = "the plan chooses the runs" if rate else "feed is taken to be always there"
        yield Notice("no_runs", f"The mill's own schedule has no run for {listed(others, 5)}, so {instead}.")
    stated = any(feed.stock_tons or feed.storage_tons or feed.tons_per_hour for feed in records.feeds.values())
    if stated and not (rate or records.runs):
        message = (
            "The feeds' stock, storage and rates have no effect without production.tons_per_hour or production.csv."
        )
        yield Notice("unused_setting", message)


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
    runs = problem.production.runs if problem.production and problem.production.own else ()
    for feed, name in {id_key(run.feed_type): run.feed_type for run in runs}.items():
        planned, made = (sum(run.tons for run in runs_of(feed, own)) for own in (runs, plan.production or ()))
        if planned - made > 0.005:
            full = (
                f"The bins of {name} get full, so {figure(planned - made, 1)} t of the mill's own runs cannot be made"
            )
            yield Notice("bins_full", f"{full}. The production sheet shows when the line must stop.")
