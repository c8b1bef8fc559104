"""Warnings about the mill's feed: what is set and yet limits nothing, and what looks like a slip of the pen."""

import datetime
from collections.abc import Iterator

from feedroute.config import Settings
from feedroute.config.shifts import parse_shifts
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.feed import Feed
from feedroute.pipeline.model.production import FeedRun, in_succession
from feedroute.pipeline.planning.production import overnight_runs, own_runs

# A run that is longer than this may be one from 11:00 to 1:00 that lacks its PM.
_LONG_RUN_MINUTES = 12 * 60


def production_doubts(records: Records, settings: Settings, date: datetime.date | None) -> Iterator[Notice]:
    """`date` is the one day that is planned, if not all are."""
    rate = settings.production.tons_per_hour
    if records.driven:
        if rate:
            yield Notice(
                "unused_setting",
                say.advice("[production]", "Making the feed")
                + " does not apply to recorded days, whose stock is not known.",
            )
        return
    if not (rate or records.runs):
        if any(feed.stock_tons or feed.storage_tons or feed.tons_per_hour for feed in records.feeds.values()):
            stated = "The feeds' stock, storage and rates have no effect"
            yield Notice(
                "unused_setting",
                say.that(
                    "{} without {} or {}.",
                    stated,
                    say.setting("production.tons_per_hour"),
                    say.advice("production.csv", "the mill's own runs"),
                ),
            )
        return
    dates = [day.date for day in records.days if day.orders and date in (None, day.date)]
    others = [own for own in dates if not (own_runs(records, own) or (not rate and overnight_runs(records, own)))]
    if records.runs and others:
        instead = "the plan chooses the runs" if rate else "feed is taken to be always there"
        days = listed([str(own or "a list without a date") for own in others], 5)
        yield Notice("no_runs", f"The mill's own schedule has no run for {days}, so {instead}.")
    if date and any(day.date and day.date < date for day in records.days):
        begins = say.that("{} begins with the stock in the feed list, as the list's earlier days are not planned", date)
        yield Notice("stock_as_listed", begins + say.advice(". Leave out --date to begin with what they leave.", "."))
    yield from _unlisted_feeds(records)
    for key in dict.fromkeys((None, *(dates or records.runs))):
        runs = records.runs.get(key, ())
        before = {run: earlier for earlier, run in in_succession(runs)}
        for run in runs:
            for doubt in _run_doubts(run, before.get(run), records.feeds.get(id_key(run.feed_type)), settings):
                when = say.that(
                    "{} to {}{}", say.time(run.start), say.time(run.end), say.that(" on {}", key) if key else ""
                )
                message = say.that(
                    "The mill's own run of {} from {} {}. It is planned as written.", run.feed_type, when, doubt
                )
                yield Notice("doubtful_run", message)


def _unlisted_feeds(records: Records) -> Iterator[Notice]:
    ordered = {id_key(o.feed_type): o for day in records.days for o in day.orders if o.kind == "delivery"}
    made = {id_key(run.feed_type): run.feed_type for runs in records.runs.values() for run in runs}
    for key, name in made.items():
        if key not in records.feeds and key not in ordered and (records.feeds or ordered):
            message = f"The mill's own schedule makes '{name}', which is in no order and not in the feed list."
            yield Notice("unknown_feed", say.that("{} Check its spelling.", message))
    for key, order in ordered.items():
        if key and records.feeds and key not in records.feeds and key not in made:
            message = f"the feed '{order.feed_type}' is not in the feed list, so it has no stock. Check its spelling."
            yield Notice("unknown_feed", message, order.where)


def _run_doubts(run: FeedRun, before: FeedRun | None, feed: Feed | None, settings: Settings) -> Iterator[str]:
    mill, minutes = settings.production, run.end - run.start
    rate = (feed and feed.tons_per_hour) or mill.tons_per_hour
    if rate and 60 * run.tons / minutes > 1.01 * rate:
        yield say.that(
            "makes {} an hour, and a line makes {}", say.tons(60 * run.tons / minutes, 1), say.number(rate, "t")
        )
    if mill.given("lines") and run.line > mill.lines:
        yield f"is on line {run.line}, and the mill has {count(mill.lines, 'line')}"
    if mill.hours and not any(a <= run.start and run.end <= b for a, b in parse_shifts(mill.hours)):
        yield say.that("lies outside {}", say.setting("production.hours"))
    if minutes > _LONG_RUN_MINUTES and run.start < 13 * 60 and run.end > 24 * 60:
        yield f"lasts {figure(minutes / 60, 1)} hours. If it ends in the afternoon, add PM"
    if before and feed and id_key(before.feed_type) in feed.not_after:
        gap, needed = run.start - before.end, max(mill.flush_minutes, mill.changeover_minutes)
        if gap <= 0 or gap < needed:
            yield say.that("leaves {} for the flush after {}", say.minutes(gap, 2), before.feed_type)
